"""Quotes with nothing to tell: a common factor, fat tails and shared volatility."""

import numpy as np

from benchmarks.hard_nulls import Ingredients, levels, loadings, moves

HARD = Ingredients(factor=True, fat_tails=True, shared_volatility=True)
PLAIN = Ingredients(factor=True)


def null_prices(banks, days, seed, kind=PLAIN):
    rng = np.random.default_rng(seed)
    return levels(moves(days, 1.5 * loadings(banks, rng), kind, rng), 50, 0.012)
