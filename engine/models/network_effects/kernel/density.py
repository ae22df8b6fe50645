"""The density of one date's clean residuals, which depends on them through q = e'Σ⁻¹e alone.

Student-t errors are multivariate, with one random scale a date. ν = inf gives Gaussian errors.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import digamma, gammaln

from .arrays import Floats

Counts = NDArray[np.intp]
NU_BOUNDS = (0.5, 200.0)


def log_constant(n: Counts, nu: float) -> Floats:
    if np.isinf(nu):
        return np.asarray(-0.5 * n * np.log(2 * np.pi))
    return np.asarray(gammaln((nu + n) / 2) - gammaln(nu / 2) - 0.5 * n * np.log(nu * np.pi))


def log_density(q: Floats, n: Counts, nu: float) -> Floats:
    kernel = q if np.isinf(nu) else (nu + n) * np.log1p(q / nu)
    return log_constant(n, nu) - 0.5 * kernel


def date_weights(q: Floats, n: Counts, nu: float) -> Floats:
    """What a date counts for in least squares: little, if its residuals are large."""
    return np.ones(q.shape) if np.isinf(nu) else (nu + n) / (nu + q)


def log_nu_score(log_ratio: Floats, weights: Floats, n: Counts, nu: float) -> Floats:
    """Each date's derivative in log ν, from log(1 + q/ν) and the date's weight."""
    return np.asarray(
        0.5 * nu * (digamma((nu + n) / 2) - digamma(nu / 2) - log_ratio + 1 - weights)
    )
