"""GARCH(1,1) with zero mean, by Gaussian quasi-maximum likelihood.

The variance recursion and its gradient are one banded solve each, which is what makes this
several times faster than the `arch` package that it is tested against.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...errors import listing
from ...notes import Notes

Array = NDArray[np.float64]
FEWEST_RETURNS = 60
_BACKCAST_WEIGHTS = 0.94 ** np.arange(75)
# The search runs over log ω, the persistence α + β and α's share of it, on standardised returns.
_LOWER, _UPPER = np.array([-14.0, 0.0, 0.0]), np.array([3.0, 1.0, 1.0])
_STARTS = [
    np.array([np.log(1 - persistence), persistence, share])
    for persistence in (0.5, 0.9, 0.98, 0.995)
    for share in (0.05, 0.15)
]


@dataclass(frozen=True)
class Garch:
    omega: float
    alpha: float
    beta: float
    first_variance: float  # stands in for the squared return and the variance before the first
    loglik: float
    converged: bool

    def forecasts(self, returns: Array) -> Array:
        """The variance of the next return, as known after each one."""
        earlier = np.append(self.first_variance, returns**2)
        return _variances(earlier, self.omega, self.alpha, self.beta)[1:]


def fit_garch(returns: Array) -> Garch:
    from scipy.optimize import minimize

    scale = float(np.mean(returns**2))
    squares = returns**2 / scale
    head = squares[: len(_BACKCAST_WEIGHTS)]
    earlier = np.append(np.average(head, weights=_BACKCAST_WEIGHTS[: len(head)]), squares[:-1])
    found = minimize(
        _loss,
        min(_STARTS, key=lambda start: _loss(start, squares, earlier)[0]),
        args=(squares, earlier),
        jac=True,
        method="SLSQP",
        bounds=list(zip(_LOWER, _UPPER, strict=True)),
        options={"ftol": 1e-12, "maxiter": 300},
    )
    omega, alpha, beta = _parameters(found.x)
    loglik = -0.5 * len(returns) * (found.fun + np.log(2 * np.pi * scale))
    return Garch(omega * scale, alpha, beta, earlier[0] * scale, loglik, bool(found.success))


def garch_volatility(
    returns: pd.DataFrame,
    notes: Notes | None = None,
    until: pd.Timestamp | None = None,
    periods_a_year: int = 252,
) -> pd.DataFrame:
    """Annualised volatility, in the unit of the returns, as known at each date's close.

    Parameters come from the returns up to `until`. A column with too few of them, or whose fit
    does not converge, is missing.
    """
    values = returns.to_numpy(float)
    early = np.ones(len(returns), bool) if until is None else returns.index <= until
    variances = np.full(values.shape, np.nan)
    failed = []
    for column, name in enumerate(returns.columns):
        present = ~np.isnan(values[:, column])
        fitted_on = values[present & early, column]
        enough = np.count_nonzero(fitted_on) >= FEWEST_RETURNS
        if enough and (garch := fit_garch(fitted_on)).converged:
            variances[present, column] = garch.forecasts(values[present, column])
        elif len(fitted_on):
            failed.append(name)
    if failed and notes:
        notes.add(
            f"There is no GARCH volatility for {listing(failed)}: it needs {FEWEST_RETURNS} "
            "returns other than zero, and a fit that converges."
        )
    return pd.DataFrame(np.sqrt(periods_a_year * variances), returns.index, returns.columns)


def _parameters(point: Array) -> tuple[float, float, float]:
    log_omega, persistence, share = point
    return float(np.exp(log_omega)), persistence * share, persistence * (1 - share)


def _recursion(inputs: Array, beta: float, backwards: bool = False) -> Array:
    """x_t = inputs_t + β x_{t-1}, or the same from the end."""
    from scipy.linalg.blas import dtbsv

    band = np.full((2, len(inputs)), -beta, order="F")
    return np.asarray(dtbsv(1, band, inputs, lower=1, trans=int(backwards), diag=1))


def _variances(earlier_squares: Array, omega: float, alpha: float, beta: float) -> Array:
    inputs = omega + alpha * earlier_squares
    inputs[0] += beta * earlier_squares[0]
    return _recursion(inputs, beta)


def _loss(point: Array, squares: Array, earlier: Array) -> tuple[float, Array]:
    """Twice the mean negative log-likelihood without its constant, and the gradient."""
    omega, alpha, beta = _parameters(point)
    variances = _variances(earlier, omega, alpha, beta)
    ratio = squares / variances
    adjoint = _recursion((1 - ratio) / variances / len(squares), beta, backwards=True)
    by_alpha = adjoint @ earlier
    by_beta = adjoint[0] * earlier[0] + adjoint[1:] @ variances[:-1]
    _, persistence, share = point
    gradient = [
        omega * adjoint.sum(),
        share * by_alpha + (1 - share) * by_beta,
        persistence * (by_alpha - by_beta),
    ]
    return float(np.mean(np.log(variances) + ratio)), np.array(gradient)
