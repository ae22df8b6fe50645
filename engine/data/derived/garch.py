"""GARCH(1,1) and GJR-GARCH(1,1) with zero mean, by Gaussian quasi-maximum likelihood.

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
# GJR adds the share of α that falls bring, which is a half in a symmetric model.
_BOUNDS = [(-14.0, 3.0), (0.0, 1.0), (0.0, 1.0), (0.0, 1.0)]
_USUAL_TILT = 0.75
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
    gamma: float = 0.0  # what a fall adds to alpha

    def variances(self, returns: Array) -> Array:
        """Of each return as known before it, and last of the one still to come."""
        squares, signed = _news(returns, self.first_variance)
        inputs = self.omega + (self.alpha + self.gamma / 2) * squares + self.gamma / 2 * signed
        inputs[0] += self.beta * self.first_variance
        return recursion(inputs, self.beta)

    def forecasts(self, returns: Array) -> Array:
        """The variance of the next return, as known after each one."""
        return self.variances(returns)[1:]

    def next_variance(self, variance: Array, returns: Array) -> Array:
        weight = self.alpha + self.gamma * (returns < 0)
        return np.asarray(self.omega + weight * returns**2 + self.beta * variance)


def fit_garch(returns: Array, asymmetric: bool = False) -> Garch:
    from scipy.optimize import minimize

    scale = float(np.mean(returns**2))
    squares = returns**2 / scale
    head = squares[: len(_BACKCAST_WEIGHTS)]
    first = np.average(head, weights=_BACKCAST_WEIGHTS[: len(head)])
    news = _news(returns[:-1] / np.sqrt(scale), first)
    starts = [np.append(start, _USUAL_TILT) for start in _STARTS] if asymmetric else _STARTS
    found = minimize(
        _loss,
        min(starts, key=lambda start: _misfit(_variances(start, news), squares)),
        args=(squares, news),
        jac=True,
        method="SLSQP",
        bounds=_BOUNDS[: len(starts[0])],
        options={"ftol": 1e-12, "maxiter": 300},
    )
    omega, mean_alpha, half_gamma, beta = _parameters(found.x)
    loglik = -0.5 * len(returns) * (found.fun + np.log(2 * np.pi * scale))
    alpha, converged = mean_alpha - half_gamma, bool(found.success)
    return Garch(omega * scale, alpha, beta, first * scale, loglik, converged, 2 * half_gamma)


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


def recursion(inputs: Array, beta: float, backwards: bool = False) -> Array:
    """x_t = inputs_t + β x_{t-1}, or the same from the end."""
    from scipy.linalg.blas import dtbsv

    band = np.full((2, len(inputs)), -beta, order="F")
    return np.asarray(dtbsv(1, band, inputs, lower=1, trans=int(backwards), diag=1))


def _news(returns: Array, first_variance: float) -> Array:
    """Two rows: the square before each date, and the same with a plus for a fall."""
    return np.array([np.append(first_variance, returns**2), np.append(0, -returns * abs(returns))])


def _parameters(point: Array) -> tuple[float, float, float, float]:
    """ω, the weights of the two rows of news, and β."""
    log_omega, persistence, share, *tilt = point.tolist()
    alpha = persistence * share
    return np.exp(log_omega), alpha, alpha * (2 * tilt[0] - 1) if tilt else 0.0, persistence - alpha


def _variances(point: Array, news: Array) -> Array:
    omega, alpha, half_gamma, beta = _parameters(point)
    inputs = omega + (alpha, half_gamma) @ news
    inputs[0] += beta * news[0, 0]
    return recursion(inputs, beta)


def _misfit(variances: Array, squares: Array) -> float:
    """Twice the mean negative log-likelihood without its constant."""
    return float((np.log(variances).sum() + (squares / variances).sum()) / len(squares))


def _loss(point: Array, squares: Array, news: Array) -> tuple[float, Array]:
    """The misfit and its gradient."""
    omega, alpha, _, beta = _parameters(point)
    variances = _variances(point, news)
    adjoint = recursion((variances - squares) / variances**2, beta, backwards=True)
    by_square, by_sign = news @ adjoint
    by_beta = adjoint[0] * news[0, 0] + adjoint[1:] @ variances[:-1]
    _, persistence, share, *tilt = point.tolist()
    by_alpha = by_square + (by_sign * (2 * tilt[0] - 1) if tilt else 0)
    gradient = [
        omega * adjoint.sum(),
        share * by_alpha + (1 - share) * by_beta,
        persistence * (by_alpha - by_beta),
        2 * alpha * by_sign,
    ]
    return _misfit(variances, squares), np.array(gradient[: len(point)]) / len(squares)
