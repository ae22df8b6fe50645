"""Shares as awkward as real ones, with or without a route from country A to country B."""

import numpy as np
import pandas as pd

from benchmarks import hard_nulls
from contagion_monitor.engine.data.dataset import Dataset

COUNTRIES, WEEKS = np.repeat(list("ABCD"), 4), 520
_CRASH, _CRASH_CHANCE, _PASSED_ON = 10, 0.03, 0.15  # in daily deviations; a week; to each bank


def sample(kind, seed, planted=False, weeks=WEEKS):
    """The dataset, and the planted routes."""
    rng = np.random.default_rng(seed)
    moves = hard_nulls.moves(5 * weeks, hard_nulls.loadings(len(COUNTRIES), rng), kind, rng)
    if planted:
        crashes = rng.random((weeks, len(COUNTRIES))) < _CRASH_CHANCE
        chance = _PASSED_ON * crashes[:-1, COUNTRIES == "A"].sum(axis=1, keepdims=True)
        crashes[1:] |= (rng.random(crashes[1:].shape) < chance) & (COUNTRIES == "B")
        moves[2::5] -= _CRASH * (crashes - crashes.mean(axis=0))
    market_cap = hard_nulls.levels(hard_nulls.stale(moves, kind, rng), 1000, 0.012)
    tables = {
        "market_cap": market_cap,
        "liabilities": 12 * market_cap.rolling(252, min_periods=1).mean()[::63],
        "entities": pd.DataFrame({"entity": market_cap.columns, "country": COUNTRIES}),
    }
    return Dataset(tables), {("A", "B")} if planted else set()
