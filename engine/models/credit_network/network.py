"""A sparse network from shocks: the adaptive lasso's path, the choice by BIC, and stability."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .lasso import Solution, graphical_lasso, lasso_path
from .pricing import Array
from .shocks import FITTED_TERMS, Correlation, Shocks, correlation

PENALTY_RATIO = np.sqrt(2)  # between neighbours on the path
# A link enters when its squared partial correlation passes the penalty, and chance alone makes
# that square about 1 / days. So the path ends well inside the noise.
_LAST_PENALTY = 0.25
_FEWEST_PENALTIES = 8


@dataclass(frozen=True)
class Network:
    shocks: Shocks
    correlation: Correlation
    penalties: Array  # falling, from one that leaves no link
    bic: Array
    partials: NDArray[np.float32]  # penalties x pairs, in the order of `np.triu_indices`
    chosen: int
    solution: Solution
    loglik: float
    converged: bool


@dataclass(frozen=True)
class Resampled:
    partials: NDArray[np.float32]  # draws x pairs
    correlations: NDArray[np.float32]  # those that each draw's network implies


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
    found = correlation(shocks.values, shocks.on_common_factor)
    size, days = len(found.matrix), _typical_days(found)
    weights = adaptive_weights(found)
    first = max(float((np.abs(upper(found.matrix)) / upper(weights)).max()), 1e-12) * 1.0001
    steps = int(np.log(first * days / _LAST_PENALTY) / np.log(PENALTY_RATIO)) + 1
    penalties = first / PENALTY_RATIO ** np.arange(max(steps, _FEWEST_PENALTIES))

    free_days = max(days - FITTED_TERMS, 1)
    # With few days a bank, plain BIC fills the graph with noise; the extended one does not.
    price = np.log(days) + 2 * np.log(size) * min(1.0, size / days)
    cost = price * upper(_scarcity(found))
    solutions, deviances, bic = [], [], []
    for solution in lasso_path(found.matrix, weights, penalties):
        if not solution.converged:
            break
        solutions.append(solution)
        deviances.append(np.vdot(found.matrix, solution.precision) - solution.log_det)
        bic.append(free_days * deviances[-1] + cost[upper(solution.precision) != 0].sum())
    chosen = int(np.argmin(bic))
    return Network(
        shocks=shocks,
        correlation=found,
        penalties=penalties[: len(bic)],
        bic=np.array(bic),
        partials=np.array([upper(s.partial_correlations) for s in solutions], np.float32),
        chosen=chosen,
        solution=solutions[chosen],
        loglik=float(-days / 2 * (deviances[chosen] + size * np.log(2 * np.pi))),
        # A path that breaks off beyond the minimum has still found it.
        converged=len(bic) == len(penalties) or chosen < len(bic) - 2,
    )


def resample(shocks: Shocks, penalty: float, start: Solution, seeds: list[list[int]]) -> Resampled:
    """Circular block bootstrap of the days, with the pilot and the lasso redone in each draw."""
    days = len(shocks.values)
    length = max(1, round(days ** (1 / 3)))
    partials, correlations = [], []
    for seed in seeds:
        first = np.random.default_rng(seed).integers(days, size=-(-days // length))
        rows = (first[:, None] + np.arange(length)).ravel()[:days] % days
        found = correlation(shocks.values[rows], shocks.on_common_factor)
        solution = graphical_lasso(found.matrix, penalty * adaptive_weights(found), start, 1e-4)
        if solution.converged:
            partials.append(upper(solution.partial_correlations))
            correlations.append(upper(solution.covariance))
    pairs = len(upper(start.precision))
    return Resampled(
        *(np.array(m, np.float32).reshape(-1, pairs) for m in (partials, correlations))
    )


def _typical_days(found: Correlation) -> float:
    shared = upper(found.counts)
    return float(np.median(shared[shared > 0] if shared.any() else np.diag(found.counts)))


def _scarcity(found: Correlation) -> Array:
    """Typical days over each pair's own; prohibitive for a pair that shares too few."""
    return np.asarray(_typical_days(found) / np.maximum(found.counts, 1e-6))
