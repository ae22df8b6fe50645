"""Whose shocks make up each series' variance. Rows receive, and each sums to 100."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from .var import Array, Specification, Var

_NODES = np.polynomial.legendre.leggauss(8)
# Persistent series have a sharp peak at frequency zero, so the panels narrow towards it.
_PANELS = np.pi * np.concatenate([[0], 2.0 ** np.arange(-12, -3), np.arange(1, 9) / 8])


def variance_shares(var: Var, specification: Specification) -> Array:
    """Of the forecast errors over the horizon's steps 0 … H − 1; for one fit or a stack."""
    n, kept = var.slopes.shape[-2:]
    response = _impacts(var.covariance, specification.cholesky)
    squares, recent = response**2, response
    for _ in range(specification.horizon - 1):
        response = var.slopes[..., : recent.shape[-2]] @ recent
        squares += response**2
        recent = np.concatenate([response, recent[..., : kept - n, :]], axis=-2)
    return np.asarray(100 * squares / squares.sum(axis=-1, keepdims=True))


def band_shares(var: Var, cycles: Sequence[float], cholesky: bool) -> Array:
    """Bands x n x n, the fastest first, by integrating over frequencies. All bands sum to 100."""
    n = len(var.slopes)
    by_lag = var.slopes.reshape(n, -1, n).swapaxes(0, 1)
    impacts, (nodes, weights) = _impacts(var.covariance, cholesky), _NODES
    cuts = 2 * np.pi / np.asarray(cycles, float)
    bands = np.zeros((len(cuts) + 1, n, n))
    for low, high in pairwise(np.union1d(_PANELS, cuts)):
        half = (high - low) / 2
        turns = np.exp(-1j * np.outer(low + half * (nodes + 1), np.arange(1, len(by_lag) + 1)))
        responses = np.linalg.solve(np.eye(n) - np.tensordot(turns, by_lag, 1), impacts)
        bands[(cuts >= high).sum()] += half * np.tensordot(weights, np.abs(responses) ** 2, 1)
    return np.asarray(100 * bands / bands.sum(axis=(0, 2))[:, None])


def total(shares: Array) -> Array:
    """The mean share that comes from others, over the institutions that are there; else NaN."""
    own = shares.diagonal(axis1=-2, axis2=-1)
    count = (~np.isnan(own)).sum(axis=-1)
    others = np.nansum(shares, axis=(-2, -1)) - np.nansum(own, axis=-1)
    return np.asarray(others / np.where(count > 1, count, np.nan))


def _impacts(covariance: Array, cholesky: bool) -> Array:
    """Column j: what moves at once with a shock of one standard deviation to j."""
    if cholesky:
        return np.asarray(np.linalg.cholesky(covariance))
    return np.asarray(covariance / np.sqrt(covariance.diagonal(axis1=-2, axis2=-1))[..., None, :])
