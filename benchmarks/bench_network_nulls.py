"""How often the network models say that the network matters, without contagion and with it.

Shares always have a hidden factor with the loadings of the spreads' own, so the network of their
correlations mirrors a common shock. Where contagion is planted, it runs within four groups of
banks, whose shares have a factor of their own: the models must find it from those shares.

Every condition is put to the test itself, on arrays. The hardest also goes through each whole
model, which takes ten times as long.
"""

from functools import partial

import numpy as np
import pandas as pd

from contagion_monitor.engine.contract.work import Work
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.networks.dated import DatedNetwork
from contagion_monitor.engine.networks.hidden_factor import beyond_factor
from contagion_monitor.engine.networks.scaling import scale_network
from contagion_monitor.engine.networks.verdict import LEVEL, network_holds
from contagion_monitor.engine.notes import Notes

from .hard_nulls import CONDITIONS, Floats, Ingredients, levels, loadings, moves, stale
from .harness import report

BANKS, GROUPS, PLANTED = 16, 4, 0.3
# Periods and calendar of the spreads, then of the shares, and the scale of the network.
SAMPLES = {
    "spatial-lag": ((120, "ME"), (525, "W-FRI"), "eigenvalue"),
    "network-effects": ((750, "B"), (750, "B"), "row"),
}
# The verdict does not hang on the paths, and a window's fit skips the tables that follow it.
QUICK = {"spatial-lag": {}, "network-effects": {"dynamic": False}}


def spreads_and_shares(model: str, kind: Ingredients, rho: float, seed: int) -> list[Floats]:
    rng = np.random.default_rng([seed, rho > 0])
    (periods, _), (quotes, _), _ = SAMPLES[model]
    exposure, group = loadings(BANKS, rng), rng.permutation(BANKS) % GROUPS
    links = (group[:, None] == group) - np.eye(BANKS)
    spread = np.linalg.inv(np.eye(BANKS) - rho * links / links.sum(axis=1))
    spreads = stale(moves(periods, exposure, kind, rng) @ spread.T, kind, rng)
    shares = moves(quotes, exposure, Ingredients(True, kind.fat_tails, kind.shared_volatility), rng)
    return [spreads, shares + (rho > 0) * rng.standard_normal((quotes, GROUPS))[:, group]]


def system(model: str, kind: Ingredients, rho: float, seed: int) -> Dataset:
    spreads, shares = spreads_and_shares(model, kind, rho, seed)
    (_, calendar), (_, share_calendar), _ = SAMPLES[model]
    tables = {
        "cds": levels(spreads, 100, 0.02, calendar),
        "prices": levels(shares, 50, 0.01, share_calendar),
    }
    return Dataset(tables, "Hard null")


def on_arrays(model: str, kind: Ingredients, rho: float, seed: int) -> bool:
    y, shares = spreads_and_shares(model, kind, rho, seed)
    weights = np.corrcoef(shares[:156].T) * (1 - np.eye(BANKS))
    dates = pd.bdate_range("2005", periods=len(y))
    dated = DatedNetwork(list(map(str, range(BANKS))), dates, weights[None], np.zeros(len(y), int))
    network = scale_network(dated, np.ones(y.shape, bool), SAMPLES[model][2], Notes())
    found = beyond_factor(y, np.empty((*y.shape, 0)), network)
    return found.p_value <= LEVEL and found.rho > 0


def whole_model(model: str, kind: Ingredients, rho: float, seed: int) -> bool:
    settings = {"preset": "monitor", **QUICK[model]}
    result = estimate(model, system(model, kind, rho, seed), settings, Work(brief=True))
    return network_holds(result)


def study(work: str, verdict: partial[bool], nulls: int, planted: int) -> None:
    false = np.mean([verdict(0.0, seed) for seed in range(nulls)])
    found = np.mean([verdict(PLANTED, seed) for seed in range(planted)])
    outcome = f"false verdicts {false:.1%} of {nulls}; planted found {found:.1%} of {planted}"
    report(work, outcome, "near 5%; 90%")


if __name__ == "__main__":
    for model, ((periods, _), *_) in SAMPLES.items():
        for name, kind in CONDITIONS.items():
            work = f"Beyond the factor, {BANKS} × {periods}, {name}"
            study(work, partial(on_arrays, model, kind), 200, 100)
    for model in SAMPLES:
        verdict = partial(whole_model, model, CONDITIONS["all together"])
        study(f"`{model}`, all together", verdict, 200, 40)
