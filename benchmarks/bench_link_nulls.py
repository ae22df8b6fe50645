"""False verdicts and power of `credit-network`, `tail` and `frailty` on awkward simulated data.

A verdict is false if a sample without links has any link between institutions marked.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from contagion_monitor.engine.contract.settings import STANDARD_REQUEST
from contagion_monitor.engine.contract.work import Work
from contagion_monitor.engine.models.fitting import estimate
from tests.engine.models.credit_network import awkward as spreads
from tests.engine.models.frailty import awkward as shares
from tests.engine.models.tail import awkward as crashes

from .hard_nulls import CONDITIONS, Ingredients
from .harness import report

NULLS, PLANTED = range(1000, 1200), range(2000, 2100)
SAMPLES = {"credit-network": spreads.sample, "tail": crashes.sample, "frailty": shares.sample}
# The published specifications are held to shared volatility alone, beside a factor and t(4) shocks.
PUBLISHED = {"credit-network": {}, "tail": {"lag": 1}}
TURBULENT = Ingredients(factor=True, fat_tails=True, shared_volatility=True)


def outcome(
    model: str,
    settings: Mapping[str, Any],
    kind: Ingredients,
    seed: int,
    planted: bool,
    **size: int,
) -> tuple[int, int, int]:
    """The links that are planted, found, and false."""
    dataset, truth = SAMPLES[model](kind, seed, planted, **size)
    links = estimate(model, dataset, settings, Work(brief=True)).links
    marked = links[links["significant"].fillna(False)]
    found = set(zip(marked["source"], marked["target"], strict=True))
    if model == "frailty":
        found = {(source, target) for source, target in found if source != target}
    return len(truth), len(found & truth), len(found - truth)


def study(
    model: str, settings: Mapping[str, Any], name: str, kind: Ingredients, **size: int
) -> None:
    drawn = partial(outcome, model, settings, kind, **size)
    false = np.array([drawn(seed, False)[2] for seed in NULLS])
    planted, found, _ = np.transpose([drawn(seed, True) for seed in PLANTED])
    monitor = settings == STANDARD_REQUEST
    report(
        f"`{model}`, {'monitor' if monitor else 'paper'}, {name}",
        f"a false verdict in {np.mean(false > 0):.1%} of {len(NULLS)} samples, "
        f"{false.mean():.2f} links a sample",
        "0.7 links a sample" if model == "credit-network" and not monitor else "near 5%",
        agreement=f"at least half of a planted network found in {np.sum(2 * found >= planted)} of "
        f"{len(PLANTED)}; {found.sum() / planted.sum():.0%} of its links",
    )


if __name__ == "__main__":
    for model in SAMPLES:
        for name, kind in CONDITIONS.items():
            study(model, STANDARD_REQUEST, name, kind)
    study("tail", STANDARD_REQUEST, "all together, 15 years", CONDITIONS["all together"], weeks=780)
    for model, settings in PUBLISHED.items():
        study(model, settings, "factor, t(4) shocks and shared volatility", TURBULENT)
