"""SRISK, the absorption ratio and the distress insurance premium."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from .quantiles import Array

DISTRESS = 0.15  # the share of all debt whose loss is insured
_LOSS_GIVEN_DEFAULT = (0.1, 0.55, 1.0)  # triangular
_YEARS = 5
_NODES = np.polynomial.legendre.leggauss(8)


def shortfall(debt: Array, equity: Array, ratio: float) -> Array:
    """The capital that is missing for equity to be that share of debt plus equity."""
    return np.asarray(ratio * debt - (1 - ratio) * equity)


def covariance(returns: Array) -> Array:
    """A gap counts as the series' mean, and each variance is that of its own dates."""
    centred = np.nan_to_num(returns - np.nanmean(returns, axis=0))
    centred /= np.sqrt((~np.isnan(returns)).sum(axis=0) - 1)
    return np.asarray(centred.T @ centred)


def absorption_ratio(covariances: Array) -> float:
    values = np.linalg.eigvalsh(covariances)
    return float(values[-ceil(len(values) / 5) :].sum() / values.sum())


def default_probability(spread: Array, rate: float) -> Array:
    """A year's, from a five-year spread as a decimal."""
    nodes, weights = _NODES
    times = _YEARS * (nodes + 1) / 2
    discounts = weights * np.exp(-rate * times)
    a, b = discounts.sum(), discounts @ times
    return np.asarray(a * spread / (np.mean(_LOSS_GIVEN_DEFAULT) * a + b * spread))


@dataclass(frozen=True)
class Draws:
    """Firms x paths. The same serve every date, so that the premium moves with the data alone."""

    normals: NDArray[np.float32]
    severities: NDArray[np.float32]

    @classmethod
    def of(cls, n_firms: int, paths: int, seed: int) -> "Draws":
        random = np.random.default_rng(seed)
        severities = random.triangular(*_LOSS_GIVEN_DEFAULT, (n_firms, paths))
        return cls(random.standard_normal((n_firms, paths), np.float32), severities.astype("f4"))

    def premium(self, covariances: Array, default: Array, debt: Array) -> tuple[float, float]:
        """E[L, where L ≥ 15%] and its standard error, with the paths tilted towards distress."""
        n, scale, weights = len(debt), np.sqrt(covariances.diagonal()), debt / debt.sum()
        values, vectors = np.linalg.eigh(covariances / np.outer(scale, scale))
        root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
        towards = root @ weights
        tilt = min(ndtri(weights @ default), 0) * towards / np.linalg.norm(towards)
        thresholds = (ndtri(default) - root @ tilt).astype("f4")
        failed = root.astype("f4") @ self.normals[:n] < thresholds[:, None]
        lost = weights.astype("f4") @ (failed * self.severities[:n])
        likelihood = np.exp(-tilt.astype("f4") @ self.normals[:n] - tilt @ tilt / 2)
        paid = lost * (lost >= DISTRESS) * likelihood
        return float(paid.mean()), float(paid.std() / np.sqrt(len(paid)))
