"""Factor analysis without dynamics: starting values, and the likelihood behind the BIC."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Panel
from .parameters import Parameters

_SMALLEST_OWN_SHARE = 0.005


@dataclass(frozen=True)
class StaticFactors:
    loadings: Floats  # N x K
    noise: Floats  # N variances
    deviance: float  # -2 log-likelihood a period, up to a constant


def factor_analysis(covariance: Floats, k: int) -> StaticFactors:
    """Maximum likelihood, with the loadings concentrated out."""
    from scipy.optimize import fmin_l_bfgs_b

    scale = np.sqrt(covariance.diagonal())
    correlation = covariance / np.outer(scale, scale)

    def concentrated(log_noise: Floats) -> tuple[float, Floats, Floats]:
        root = np.exp(log_noise / 2)
        values, vectors = np.linalg.eigh(correlation / np.outer(root, root))
        values, vectors = values[::-1], vectors[:, ::-1]
        common = np.maximum(values[:k], 1.001)
        deviance = log_noise.sum() + (np.log(common) + values[:k] / common).sum() + values[k:].sum()
        slope = (vectors[:, k:] ** 2) @ (1 - values[k:])
        slope += (vectors[:, :k] ** 2) @ ((common - values[:k]) / common**2)
        return deviance, slope, root[:, None] * vectors[:, :k] * np.sqrt(common - 1)

    n = len(scale)
    bounds = [(np.log(_SMALLEST_OWN_SHARE), 0)] * n
    best = fmin_l_bfgs_b(lambda v: concentrated(v)[:2], np.full(n, -0.7), bounds=bounds)[0]
    deviance, _, loadings = concentrated(best)
    return StaticFactors(scale[:, None] * loadings, scale**2 * np.exp(best), deviance)


def starting_point(panel: Panel, contagion: Floats, k: int, full_noise: bool) -> Parameters:
    """Short-lived factors fitted to what this C leaves."""
    residuals = panel.residuals(contagion) / np.sqrt(panel.counts)
    covariance = residuals.T @ residuals + 1e-3 * np.eye(panel.n)
    static = factor_analysis(covariance, k)
    root = np.sqrt(static.noise)
    return Parameters(
        contagion, static.loadings, np.zeros((k, k)), np.diag(root) if full_noise else root
    )
