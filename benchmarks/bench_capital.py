"""Cascades and fire sales beside plain loops, and a step of the lab's sliders."""

import json
from functools import partial

import numpy as np
import pandas as pd

from contagion_monitor.components.figures import figure
from contagion_monitor.engine.analyses.capital.lab import CHANNELS, Lab
from contagion_monitor.engine.analyses.capital.words import verdict
from contagion_monitor.engine.analyses.stress.respond import parse_scenario, respond
from contagion_monitor.engine.balance.sheets import sheets_of
from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.models.cascade.contagion import each_in_turn
from contagion_monitor.engine.models.cascade.settings import CascadeSettings
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.reports.sources.capital import located
from tests.engine.models.cascade.twins import losses_in_turn
from tests.engine.models.fire_sales.twins import threshold
from tests.support.balance import assets_fall, system

from .bench_overlap import BANKS, one_report
from .harness import REAL_DATA, measure, report

N = 500


def cascades() -> None:
    """A fifth of all pairs have a claim, of very unequal size, so that failures do spread."""
    rng = np.random.default_rng(0)
    capital = rng.lognormal(6, 0.7, N)
    shares = rng.lognormal(0, 2, (N, N)) * (rng.random((N, N)) < 0.2) * (1 - np.eye(N))
    shares /= shares.sum(axis=1, keepdims=True)
    cases = [("default", 2.5, "1 s"), ("clearing", 2.5, "5 s")]
    for method, lent, goal in [*cases, ("debtrank", 2.5, "5 s"), ("debtrank", 0.98, "5 s")]:
        claims = lent * capital[:, None] * shares
        assets = 15 * capital + claims.sum(axis=0)
        dataset, values = system(capital, claims, assets=assets), {"method": method}
        sheets = sheets_of(estimate("cascade", dataset))
        ours = measure(partial(each_in_turn, sheets, claims, CascadeSettings(**values)))
        peer = measure(partial(losses_in_turn, method, claims, capital, assets))
        gap = np.abs((ours.value.indirect - peer.value) / capital[:, None]).max()
        assert gap < 1e-8
        work = f"Every bank failed in turn, {N} banks, {method}, spectral radius {lent}"
        report(work, ours, goal, "a plain loop", peer, f"losses {gap:.0e} of capital")
    whole = measure(lambda: estimate("cascade", dataset).n_obs)
    report(f"A whole fit of the default cascade, {N} banks", whole, "")


def fire_sale() -> None:
    dataset = one_report(BANKS)
    held, rng = dataset.table("holdings"), np.random.default_rng(0)
    books, outstanding = (held.groupby(by)["amount"].sum() for by in ("entity", "security"))
    assets = (5 * books).rename("value").reset_index().assign(date=held["date"].iloc[0])
    equity = assets.assign(value=assets["value"] / rng.uniform(15, 30, BANKS))
    markets = {"security": outstanding.index, "daily_volume": 0.05 * outstanding.to_numpy()}
    securities = pd.DataFrame(markets).assign(volatility=0.005)
    dataset = dataset.with_tables({"assets": assets, "equity": equity, "securities": securities})
    name = "120 banks × 240,000 securities, 2.4 million holdings"
    report(
        f"A fit of fire sales, {name}", measure(lambda: estimate("fire-sales", dataset).n_obs), ""
    )

    result, scenario = estimate("fire-sales", dataset), {"shocks": [assets_fall(1)]}
    ours = measure(lambda: respond(result, scenario).table["indirect"].to_numpy())
    sheets = sheets_of(result)

    def plainly() -> np.ndarray:
        dense, left = 0.99 * sheets.holdings.toarray(), sheets.capital - 0.01 * sheets.size
        depth = 0.4 * 20**0.5 * sheets.securities["daily_volume"].to_numpy() / 0.005
        rest = 0.99 * sheets.size - dense.sum(axis=1)
        return 100 * threshold(dense, rest, left, 33, depth)[0] / sheets.capital

    peer = measure(plainly)
    gap = np.abs(ours.value - peer.value).max()
    assert gap < 1e-8 and ours.value.min() > 0
    agreement = f"losses {gap:.0e}% of capital"
    report(f"A fire sale, {name}", ours, "2 s, 2 GB", "a plain loop", peer, agreement)


def slider_step() -> None:
    """What the server does at each step: the answer in all networks, its words and its figure."""
    dataset = read(REAL_DATA / "eba-2020")
    runs = {model: estimate(model, dataset) for model in CHANNELS}

    def step(fall: float) -> int:
        lab = Lab(runs, parse_scenario({"shocks": [assets_fall(fall)]}))
        view, context = located(lab)[0]
        return len(verdict(lab) + json.dumps(figure(view.chart(), context, 920)))

    step(1)
    slowest = max((measure(partial(step, fall), 3) for fall in (1, 2, 3)), key=lambda m: m.seconds)
    report("A slider's step in the lab on eba-2020, both channels, on the server", slowest, "0.2 s")


def main() -> None:
    cascades()
    fire_sale()
    if (REAL_DATA / "eba-2020").exists():
        slider_step()


if __name__ == "__main__":
    main()
