"""The covariance of (β, ρ), its tests, and draws from it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr

from ....networks.scaling import ScaledNetwork
from .likelihood import Array, Design, Fit, traces, within

FEW_DATES = 3.5  # effective ones, for a regressor
_FEWEST_DEGREES = 2
_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class Uncertainty:
    covariance: Array  # of β, followed by ρ if the fit has one
    degrees: float  # of freedom of its t tests

    @property
    def std_errors(self) -> Array:
        return np.sqrt(self.covariance.diagonal())

    def p_values(self, estimates: ArrayLike, std_errors: Array) -> Array:
        ratios = np.asarray(estimates) / np.where(std_errors > 0, std_errors, np.nan)
        return np.asarray(2 * stdtr(self.degrees, -np.abs(ratios)))

    def draws(self, fit: Fit, radius: float, seed: int) -> Array:
        """Rows of (β, ρ) from the t distribution of the tests, with ρ in its stable range."""
        random = np.random.default_rng(seed)
        errors = np.where(self.std_errors > 0, self.std_errors, 1)
        values, vectors = np.linalg.eigh(self.covariance / np.outer(errors, errors))
        # The symmetric root, as it does not depend on the signs that the eigenvectors come with.
        root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T * errors
        shape = (_DRAWS // 2, len(errors))
        steps = random.standard_normal(shape) @ root
        steps /= np.sqrt(random.chisquare(self.degrees, (shape[0], 1)) / self.degrees)
        centre = np.append(fit.beta, fit.rho)
        drawn = np.vstack([centre, centre + steps, centre - steps])
        return drawn[np.abs(drawn[:, -1]) * radius < 1]


def uncertainty(design: Design, network: ScaledNetwork, fit: Fit, kind: str) -> Uncertainty:
    columns = design.x_within
    if fit.lagged is not None:
        columns = np.dstack([columns, within(fit.lagged, design.alive)])
    if kind == "classical":
        degrees = design.n_obs - design.alive.any(axis=0).sum() - columns.shape[2]
        return Uncertainty(_classical(design, network, fit), float(degrees))
    # Where a few crisis dates hold most of the error, the sample has that few clusters in effect.
    degrees = max(_FEWEST_DEGREES, effective_dates(fit.residuals[:, :, None])[0] - 1)
    covariance = _jackknife(columns, network, fit)
    # A regressor that moves on a date or two, such as a lone downgrade, fits those dates exactly.
    # No residual is left to show its error, so it gets at least the classical one.
    rare = np.flatnonzero(effective_dates(design.x_within) < FEW_DATES)
    if len(rare):
        floor = _classical(design, network, fit).diagonal()[rare]
        covariance[rare, rare] = np.maximum(covariance[rare, rare], floor)
    return Uncertainty(covariance, float(degrees))


def effective_dates(centred: Array) -> Array:
    """Over how many equally weighty dates each variable's variation is spread."""
    by_date = np.einsum("tik,tik->tk", centred, centred)
    return np.asarray(by_date.sum(axis=0) ** 2 / (by_date**2).sum(axis=0))


def _jackknife(columns: Array, network: ScaledNetwork, fit: Fit) -> Array:
    """Clustered by date: the spread of the estimates without each date, one Newton step each.

    The plain sandwich is too small when a few crisis dates carry the regressors.
    """
    used = network.alive.any(axis=1)
    sizes = np.sqrt(np.einsum("tik,tik->k", columns, columns) / fit.variance)
    # In units that make σ² one and the columns alike, so that the solves are well conditioned.
    z = columns[used] / (sizes * np.sqrt(fit.variance))
    errors = fit.residuals[used] / np.sqrt(fit.variance)
    counts, k = network.alive[used].sum(axis=1), z.shape[2]

    # Each date's first-order conditions for (β, ρ, σ²), and minus their derivatives.
    products = np.einsum("tik,ti->tk", z, errors)
    conditions = np.column_stack([products, (errors**2).sum(axis=1) - counts])
    slopes = np.zeros((len(z), k + 1, k + 1))
    slopes[:, :k, :k], slopes[:, k, :k], slopes[:, k, k] = z.mT @ z, 2 * products, counts
    if fit.lagged is not None:
        first, second = (
            traces(network.eigenvalues, fit.rho, power)[network.index[used]] / sizes[-1] ** power
            for power in (1, 2)
        )
        conditions[:, k - 1] -= first
        slopes[:, k - 1, k - 1] += second
        slopes[:, k - 1, k] = first
    others = slopes.sum(axis=0) - slopes
    steps = np.linalg.solve(others, conditions[:, :, None])[:, :k, 0] / sizes
    return np.asarray(steps.T @ steps * (len(z) - 1) / len(z))


def _classical(design: Design, network: ScaledNetwork, fit: Fit) -> Array:
    """The inverse of the information matrix."""
    k = len(fit.beta)
    rows = design.x_within.reshape(design.y.size, k)
    if fit.lagged is None:
        return np.asarray(fit.variance * np.linalg.inv(rows.T @ rows))
    systematic = np.where(design.alive, design.y - fit.rho * fit.lagged - fit.residuals, 0)
    expected_lag, trace, square_traces = np.zeros(design.y.shape), 0.0, 0.0
    for position, dates in network.spells():
        weights, length = network.matrices[position], dates.stop - dates.start
        g = np.linalg.solve(np.eye(len(weights)) - fit.rho * weights, weights)
        expected_lag[dates] = systematic[dates] @ g.T
        trace += length * g.trace()
        square_traces += length * (np.vdot(g, g) + np.vdot(g, g.T))
    rows = np.column_stack([rows, within(expected_lag, design.alive).ravel()])
    information = rows.T @ rows / fit.variance
    information[k, k] += square_traces - 2 * trace**2 / design.n_obs  # with σ² partialled out
    return np.asarray(np.linalg.inv(information))
