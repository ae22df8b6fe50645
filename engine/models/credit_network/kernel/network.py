"""A sparse network from shocks: the adaptive lasso's path, the choice by BIC, and stability."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ....common.tables import discoveries
from ..shocks import FITTED_TERMS, Shocks
from .correlation import Correlation, correlation
from .lasso import TOLERANCE, Solution, graphical_lasso, lasso_path
from .pricing import Array
from .significance import Tests, link_tests

PENALTY_RATIO = np.sqrt(2)  # between neighbours on the path
# A link enters when its squared partial correlation passes the penalty, and chance alone makes
# that square about 1 / days. So the path ends well inside the noise.
_LAST_PENALTY = 0.25
_FEWEST_PENALTIES = 8
_PROHIBITIVE = 1e6
_DRAW_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Network:
    shocks: Shocks
    correlation: Correlation
    penalties: Array  # falling, from one that leaves no link
    bic: Array
    partials: NDArray[np.float32]  # penalties x pairs, in the order of `np.triu_indices`
    chosen: int
    selection: Solution  # the lasso's own, at the chosen penalty
    solution: Solution  # its links, refitted
    loglik: float
    converged: bool
    tests: Tests | None = None


@dataclass(frozen=True)
class Resampled:
    partials: NDArray[np.float32]  # draws x pairs
    correlations: NDArray[np.float32]  # of the whole shocks, as each draw's network implies


def upper(matrix: Array) -> Array:
    return matrix[np.triu_indices(len(matrix), 1)]


def symmetric(pairs: NDArray[np.floating], size: int, diagonal: float = 0.0) -> Array:
    """The matrices whose upper triangles are the last axis of `pairs`."""
    rows, columns = np.triu_indices(size, 1)
    matrix = np.full((*pairs.shape[:-1], size, size), diagonal)
    matrix[..., rows, columns] = matrix[..., columns, rows] = pairs
    return matrix


def adaptive_weights(found: Correlation) -> Array:
    """One over a pilot estimate, shrunk so that it exists with more banks than days.

    A pair that shares few days is noisier, and pays in proportion.
    """
    size, days = len(found.matrix), _typical_days(found)
    kept = days / (days + size)
    pilot = np.linalg.inv(kept * found.matrix + (1 - kept) * np.eye(size)) / kept
    weights = _scarcity(found) / np.maximum(np.abs(pilot + pilot.T) / 2, 1e-8)
    np.fill_diagonal(weights, 0)
    return weights


def select_network(shocks: Shocks) -> Network:
    found = correlation(shocks.values, shocks.on_common_factor, shocks.on_second_factor)
    size, days = len(found.matrix), _typical_days(found)
    weights = adaptive_weights(found)
    first = max(float((np.abs(upper(found.matrix)) / upper(weights)).max()), 1e-12) * 1.0001
    steps = int(np.log(first * days / _LAST_PENALTY) / np.log(PENALTY_RATIO)) + 1
    penalties = first / PENALTY_RATIO ** np.arange(max(steps, _FEWEST_PENALTIES))

    free_days = max(days - FITTED_TERMS, 1)
    # The extended BIC: among many pairs, more so with few days, some pass the plain one by luck.
    price = np.log(days) + np.log(size) * (1 + min(1.0, size / days))
    cost = price * upper(_scarcity(found))
    selections: list[Solution] = []
    refits: list[Solution] = []
    for selection in lasso_path(found.matrix, weights, penalties):
        same = selections and np.array_equal(
            selection.precision != 0, selections[-1].precision != 0
        )
        refit = refits[-1] if same else refitted(found, weights, selection)
        if not (selection.converged and refit.converged):
            break
        selections.append(selection)
        refits.append(refit)
    deviances = np.array([np.vdot(found.matrix, r.precision) - r.log_det for r in refits])
    bic = free_days * deviances + [cost[upper(r.precision) != 0].sum() for r in refits]
    # Of the penalties that give the best graph, the middle one is furthest from changing it.
    best = np.flatnonzero(bic == bic.min())
    chosen = int(best[len(best) // 2])
    return Network(
        shocks=shocks,
        correlation=found,
        penalties=penalties[: len(bic)],
        bic=bic,
        partials=np.array([upper(r.partial_correlations) for r in refits], np.float32),
        chosen=chosen,
        selection=selections[chosen],
        solution=refits[chosen],
        loglik=_loglik(found, refits[chosen]),
        # A path that breaks off beyond the minimum has still found it.
        converged=len(bic) == len(penalties) or chosen < len(bic) - 2,
    )


def confirmed(network: Network, seed: int) -> Network:
    """With only those selected links that are also significant, refitted."""
    found, selected = network.correlation, network.solution
    tests = link_tests(network.shocks.values, found, selected.precision, seed)
    significant = symmetric(discoveries(upper(tests.p_values)).astype(float), len(found.matrix))
    kept = significant * tests.partials * selected.partial_correlations > 0
    trace = _LAST_PENALTY / _typical_days(found) * adaptive_weights(found)
    penalty = np.where(kept, trace, _PROHIBITIVE)
    np.fill_diagonal(penalty, 0)
    solution = graphical_lasso(found.matrix, penalty)
    return replace(
        network,
        solution=solution,
        loglik=_loglik(found, solution),
        converged=network.converged and solution.converged,
        tests=tests,
    )


def refitted(
    found: Correlation, weights: Array, selection: Solution, tolerance: float = TOLERANCE
) -> Solution:
    """The selected links alone, freed of the lasso's pull towards zero.

    Judged with that pull, BIC would admit false links just to loosen the true ones. A trace of
    the penalty stays, so that the refit exists with more banks than days.
    """
    trace = _LAST_PENALTY / _typical_days(found) * weights
    penalty = np.where(selection.precision != 0, trace, _PROHIBITIVE)
    return graphical_lasso(found.matrix, penalty, selection, tolerance)


def resample(shocks: Shocks, penalty: float, start: Solution, seeds: list[list[int]]) -> Resampled:
    """Circular block bootstrap of the days, with pilot, lasso and refit redone in each draw."""
    days = len(shocks.values)
    length = max(1, round(days ** (1 / 3)))
    partials, correlations = [], []
    for seed in seeds:
        first = np.random.default_rng(seed).integers(days, size=-(-days // length))
        rows = (first[:, None] + np.arange(length)).ravel()[:days] % days
        found = correlation(shocks.values[rows], shocks.on_common_factor, shocks.on_second_factor)
        weights = adaptive_weights(found)
        selection = graphical_lasso(found.matrix, penalty * weights, start, _DRAW_TOLERANCE)
        refit = refitted(found, weights, selection, _DRAW_TOLERANCE)
        if selection.converged and refit.converged:
            partials.append(upper(refit.partial_correlations))
            correlations.append(upper(found.with_factors(refit.covariance)))
    pairs = len(upper(start.precision))
    return Resampled(
        *(np.array(m, np.float32).reshape(-1, pairs) for m in (partials, correlations))
    )


def _loglik(found: Correlation, solution: Solution) -> float:
    deviance = np.vdot(found.matrix, solution.precision) - solution.log_det
    return float(-_typical_days(found) / 2 * (deviance + len(found.matrix) * np.log(2 * np.pi)))


def _typical_days(found: Correlation) -> float:
    shared = upper(found.counts)
    return float(np.median(shared[shared > 0] if shared.any() else np.diag(found.counts)))


def _scarcity(found: Correlation) -> Array:
    """Typical days over each pair's own; prohibitive for a pair that shares too few."""
    return np.asarray(_typical_days(found) / np.maximum(found.counts, 1e-6))
