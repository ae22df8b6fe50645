"""Shares as awkward as real ones, with or without links."""

import numpy as np

from benchmarks import hard_nulls
from contagion_monitor.engine.data.dataset import Dataset
from tests.engine.models.frailty.systems import planted_links

BANKS, DAYS = 10, 1500


def sample(kind, seed, planted=False):
    """The dataset, and the planted links as source and target."""
    rng = np.random.default_rng(seed)
    moves = hard_nulls.moves(DAYS, hard_nulls.loadings(BANKS, rng), kind, rng)
    links = planted * planted_links(BANKS)
    for day in range(1, DAYS * planted):
        moves[day] += links @ moves[day - 1]
    prices = hard_nulls.levels(hard_nulls.stale(moves, kind, rng), 100, 0.01)
    names = prices.columns
    return Dataset({"prices": prices}), {(names[j], names[i]) for i, j in np.argwhere(links)}
