"""Quantile regression, solved exactly by descent from vertex to vertex.

An optimum passes through k observations. Each step frees one of them and moves along that edge
to its lowest point, which a weighted median finds. A few steps a parameter suffice.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Basis = NDArray[np.intp]
_JITTER = 1e-9  # of the data's spread: parts tied observations, at which the descent would stall
_NEAREST = 128  # crossings looked at first; most steps end among them


class QuantileFit(NamedTuple):
    coefficients: Array
    basis: Basis  # the observations on the plane; a good start for a like problem


def quantile_fit(x: Array, y: Array, level: float, basis: Basis | None = None) -> QuantileFit:
    """`x` must have full column rank, and hold the constant."""
    parted = y + _JITTER * (y.std() or 1) * np.random.default_rng(0).random(len(y))
    columns, gram, k = np.ascontiguousarray(x.T), x.T @ x, x.shape[1]
    basis = _first_basis(x, parted, level, gram) if basis is None else basis.copy()
    for _ in range(len(y) + 100 * k):
        inverse = np.linalg.inv(x[basis])
        residuals = parted - (inverse @ parted[basis]) @ columns
        residuals[basis] = np.inf
        signs = level - (residuals < 0)
        signs[basis] = 0
        pull = (columns @ signs) @ inverse
        # The loss's slope as the plane rises above, or sinks below, each observation of the basis.
        rising, sinking = 1 - level - pull, level + pull
        slopes = np.minimum(rising, sinking)
        if slopes.min() > -1e-9:
            return QuantileFit(inverse @ y[basis], basis)
        # Steepest for the distance that the plane moves, which halves the number of steps.
        freed = (slopes / np.sqrt((inverse * (gram @ inverse)).sum(axis=0))).argmin()
        speeds = np.copysign(1, sinking[freed] - rising[freed]) * inverse[:, freed] @ columns
        basis[freed] = _lowest_point(residuals, speeds, -slopes[freed])
    raise np.linalg.LinAlgError("the quantile regression did not settle")


def _lowest_point(residuals: Array, speeds: Array, descent: float) -> int:
    """Each observation that the plane crosses adds its speed to the slope: where is that zero?"""
    with np.errstate(divide="ignore", invalid="ignore"):
        soonness = speeds / residuals
    count = min(_NEAREST, len(speeds))
    while True:
        nearest = np.argpartition(soonness, -count)[-count:]
        nearest = nearest[np.argsort(-soonness[nearest])]
        stop = int(np.searchsorted(np.abs(speeds[nearest]).cumsum(), descent))
        if stop < count or count == len(speeds):
            return int(nearest[min(stop, count - 1)])
        count = min(8 * count, len(speeds))


def _first_basis(x: Array, y: Array, level: float, gram: Array) -> Basis:
    """Independent observations near the least-squares plane, moved to the quantile."""
    from scipy.linalg import qr

    residuals = y - x @ np.linalg.solve(gram, x.T @ y)
    rank = int(level * len(y))
    distances = np.abs(residuals - np.partition(residuals, rank)[rank])
    k, scale = x.shape[1], np.sqrt(gram.diagonal() / len(y))
    count = min(10 * k, len(y))
    for rows in (np.argpartition(distances, count - 1)[:count], np.arange(len(y))):
        triangle, order = qr((x[rows] / scale).T, mode="r", pivoting=True, check_finite=False)
        if abs(triangle[k - 1, k - 1]) > 1e-9:
            return np.asarray(rows[order[:k]])
    raise np.linalg.LinAlgError("the regressors are collinear")
