"""A test of every link that assumes neither normal nor independent days.

From a sparse precision K, 2K − K·S·K is an estimate of every entry that the selection has not
biased. It is linear in the correlations S, so resampling blocks of days gives its error cheaply.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from .correlation import Correlation, cross_products, from_products
from .pricing import Array

_BLOCKS, _DRAWS = 100, 300
_DRAWS_AT_ONCE = 50


@dataclass(frozen=True)
class Tests:
    partials: Array  # members x members; NaN for a pair that shares too few days
    std_errors: Array
    p_values: Array


def link_tests(values: Array, found: Correlation, precision: Array, seed: int) -> Tests:
    blocks = np.array_split(values, min(_BLOCKS, len(values)))
    products, squares = map(np.array, zip(*map(cross_products, blocks), strict=True))
    # Weights that are never zero keep a short history in every draw.
    weights = np.random.default_rng(seed).exponential(size=(_DRAWS, len(blocks)))
    known, rows = found.counts > 0, precision / np.sqrt(np.diag(precision))[:, None]

    draws = []
    for part in np.split(weights, _DRAWS // _DRAWS_AT_ONCE):
        matrices = from_products(
            np.tensordot(part, products, 1), np.tensordot(part, squares, 1), known
        )
        for factor in found.factors:
            matrices = factor.refitted(matrices).removed(matrices)
        draws.append(rows @ matrices @ rows.T)
    errors = np.concatenate(draws).std(axis=0, ddof=1)
    partials = rows @ found.matrix @ rows.T - 2 * rows / np.sqrt(np.diag(precision))
    usable = known & (errors > 0) & ~np.eye(len(known), dtype=bool)
    partials, errors = (np.where(usable, (m + m.T) / 2, np.nan) for m in (partials, errors))
    shared_blocks = np.maximum((squares > 0).sum(axis=0) - 1, 1)
    degrees = 1 / (1 / np.minimum(shared_blocks, shared_blocks.T) + 1 / _DRAWS)
    return Tests(partials, errors, 2 * stdtr(degrees, -np.abs(partials) / errors))
