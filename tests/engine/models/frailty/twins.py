"""The same model in statsmodels, which runs an ordinary Kalman filter."""

import numpy as np
from statsmodels.tsa.statespace.dynamic_factor import DynamicFactor

from tests.engine.models.frailty.systems import column, matrix


def peer_model(demeaned, k=1, full_noise=False):
    """The first row is only a lag. A value without its own lag is missing; a missing lag is 0."""
    lags = demeaned[:-1]
    return DynamicFactor(
        np.where(np.isnan(lags), np.nan, demeaned[1:]),
        k_factors=k,
        factor_order=1,
        exog=np.nan_to_num(lags),
        error_cov_type="unstructured" if full_noise else "diagonal",
        tolerance=0,  # or the filter takes small variances for a steady state
    )


def peer_parameters(contagion, loadings, phi, noise, full_noise=False):
    spread = (
        np.linalg.cholesky(noise)[np.tril_indices(len(noise))] if full_noise else np.diag(noise)
    )
    return np.concatenate([np.ravel(loadings), np.ravel(contagion), spread, np.ravel(phi)])


def published_parameters(result):
    """Of a one-factor result, from its public tables alone."""
    noise = np.diag(column(result, "sigma") ** 2)
    return peer_parameters(matrix(result), column(result, "loading"), column(result, "phi"), noise)


def eight_banks_demeaned(us, result):
    """Straight from the capitalisations, with the day before the sample as the first lag."""
    levels = us.wide("market_cap")[list(result.entities.index)]
    moves = (levels / levels.shift() - 1).loc[: result.end].tail(result.n_obs + 1)
    return (moves - moves.mean()).to_numpy()
