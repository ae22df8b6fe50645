"""ρ beside a hidden common factor: y = ρWy + bf + e, for the y that regressors leave unexplained.

A factor with unequal loadings makes banks move together as a network of correlations says, so ρ
alone cannot tell the two apart. With the factor in the model the likelihood is often flat in ρ,
and its ratio is far from χ². The test therefore rests on the score at ρ = 0, with all that the
factor could imitate taken out of each date's network. What is left, e′Ae, has a mean of zero
whatever the volatility of the factor and of each bank is on that date.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr

from ..common.optima import bartlett_sums
from .panel import Array
from .scaling import ScaledNetwork

FEWEST_BANKS = 4  # among three, one factor can give any correlations
_FEWEST_DATES = 12
_DATES_A_REGRESSOR = 4
_DEGREES = 4.0  # of the Student-t likelihood, which keeps a few extreme dates from deciding
_EDGE, _SECOND_START = 0.99, 0.7  # of ρ, as shares of its stable range
_LEAST_OWN_SHARE = 0.05  # of a bank's standard deviation: no bank is the factor itself


class BeyondFactor(NamedTuple):
    rho: float
    p_value: float  # of ρ = 0, against ρ > 0


UNTESTED = BeyondFactor(np.nan, np.nan)


def beyond_factor(y: Array, x: Array, network: ScaledNetwork) -> BeyondFactor:
    """For y as dates x banks and x as dates x banks x regressors, the most telling first."""
    fresh = _freshly_quoted(y, network.alive)
    tested = fresh.sum(axis=1) >= FEWEST_BANKS
    if tested.sum() < _FEWEST_DATES:
        return UNTESTED
    model, spent = _unexplained(y, x, fresh, network)
    null = model.climb(model.start(), free=False)
    scores = model.network_scores(null)[tested]
    if np.abs(scores).max() < 1e-6:  # the factor can imitate the whole network
        return UNTESTED
    if not np.array_equal(fresh, network.alive):  # the determinant is that of all who are alive
        model, _ = _unexplained(y, x, network.alive, network)
    # From far up too, where the network stands in for the factor: each often has its own peak.
    far = np.concatenate([[_SECOND_START], null[1:]])
    far[1 + y.shape[1] :] /= 2
    best = min((model.climb(start) for start in (null, far)), key=lambda at: model.loss(at)[0])
    rho = round(best[0], 4)  # further digits are the search's own
    return BeyondFactor(float(rho / network.radius), _p_value(scores, spent))


def _freshly_quoted(y: Array, alive: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Neither a repeated quote nor the move that catches up after it. Banks that catch up on one
    date share the factor's past as well, which would be a second factor."""
    stale = alive & (y == 0)
    stale[1:] |= alive[1:] & (y[1:] == y[:-1])
    fresh = alive & ~stale
    fresh[1:] &= ~stale[:-1]
    return np.asarray(fresh)


def _p_value(scores: Array, spent: float) -> float:
    """Robust to serial correlation. `spent` is the share of the dates that the regressors took."""
    sums = bartlett_sums(scores - scores.mean())
    width = len(sums) - len(scores) + 1
    error = np.linalg.norm(sums) / np.sqrt((1 - spent) * (1 - width / len(scores)))
    return float(stdtr(1.5 * len(scores) / width, -scores.sum() / error))


@dataclass(frozen=True, eq=False)
class FactorModel:
    """A point is ρ times the radius, then log σ, then b/σ. Absent cells are zero."""

    own: Array  # y less what the regressors explain, in units of `sizes`
    spilled: Array  # W times that, over the radius
    alive: Array
    sizes: Array
    network: ScaledNetwork

    def start(self) -> Array:
        signs = np.sign(self.own)
        values, vectors = np.linalg.eigh(signs.T @ signs / len(signs))
        return np.concatenate([np.zeros(1 + len(values)), vectors[:, -1] * np.sqrt(values[-1])])

    def climb(self, start: Array, free: bool = True) -> Array:
        from scipy.optimize import minimize

        n = len(self.sizes)
        bounds = [(-_EDGE * free, _EDGE * free), *[(np.log(_LEAST_OWN_SHARE), 5)] * n]
        bounds += [(-np.inf, np.inf)] * n
        options = {"ftol": 1e-12, "gtol": 1e-6, "maxiter": 300, "maxcor": 20}
        found = minimize(self.loss, start, jac=True, bounds=bounds, options=options)
        return np.asarray(found.x)

    def loss(self, at: Array) -> tuple[float, Array]:
        """Minus the log-likelihood of a date, and its gradient."""
        network, alive = self.network, self.alive
        log_sigma, b = np.split(at[1:], 2)
        errors, factor, precision, squares = self._parts(at)
        counts, dates = alive.sum(axis=1), alive.sum(axis=0)
        uses = np.bincount(network.index, minlength=len(network.matrices))
        roots = network.eigenvalues / network.radius
        gaps = 1 - at[0] * roots
        loglik = uses @ np.log(np.abs(gaps)).sum(axis=1) - dates @ log_sigma
        loglik -= ((_DEGREES + counts) @ np.log1p(squares / _DEGREES) + np.log(precision).sum()) / 2

        weights = (_DEGREES + counts) / (_DEGREES + squares)
        pull = weights[:, None] * (errors - np.outer(factor, b) * alive)
        by_rho = np.einsum("ti,ti->i", pull, self.spilled) @ np.exp(-log_sigma)
        gradient = [
            [by_rho - uses @ (roots / gaps).sum(axis=1).real],
            np.einsum("ti,ti->i", pull, errors) - dates,
            factor @ pull - b * (1 / precision @ alive),
        ]
        return -loglik / len(alive), -np.concatenate(gradient) / len(alive)

    def network_scores(self, null: Array) -> Array:
        """Each date's weighted e′Ae. A is the nearest matrix to the score's own, C + C′ with
        C = σ⁻¹Wσ, that has a zero diagonal and Ab = 0: it is C + C′ − bv′ − vb′ off the diagonal.
        """
        log_sigma, b = np.split(null[1:], 2)
        errors, _, _, squares = self._parts(null)
        network, sigma = self.network, self.sizes * np.exp(log_sigma)
        loadings = b * self.alive
        side = network.lag(loadings * sigma) / sigma
        side += network.lag(loadings / sigma, transposed=True) * sigma
        v = _imitated(loadings, side * self.alive)
        whole = (errors / sigma * network.lag(errors * sigma)).sum(axis=1)
        imitated = (errors @ b) * (errors * v).sum(axis=1) - (errors**2 * v) @ b
        weights = (_DEGREES + self.alive.sum(axis=1)) / (_DEGREES + squares)
        return np.asarray(2 * weights * (whole - imitated) / network.radius)

    def _parts(self, at: Array) -> tuple[Array, Array, Array, Array]:
        """(y − ρWy)/σ, and by date the factor's mean, its precision and the squared distance."""
        log_sigma, b = np.split(at[1:], 2)
        errors = (self.own - at[0] * self.spilled) * np.exp(-log_sigma)
        precision = 1 + self.alive @ b**2
        factor = errors @ b / precision
        squares = np.einsum("ti,ti->t", errors, errors) - factor**2 * precision
        return errors, factor, precision, squares


def _imitated(b: Array, side: Array) -> Array:
    """Row by row, v with (diag(b′b − 2b²) + bb′) v = side, by Sherman and Morrison."""
    diagonal = (1 + 1e-9) * (b**2).sum(axis=1, keepdims=True) - 2 * b**2 + 1e-100
    share = (b * side / diagonal).sum(axis=1) / (1 + (b**2 / diagonal).sum(axis=1))
    return np.asarray((side - b * share[:, None]) / diagonal)


def _unexplained(
    y: Array, x: Array, used: NDArray[np.bool_], network: ScaledNetwork
) -> tuple[FactorModel, float]:
    """Each bank has its own coefficients, or a market that moves them unequally would be a second
    factor. Its previous value takes out persistence, as of levels and of smoothed quotes."""
    left, spent = np.zeros(y.shape), 0
    for bank in np.flatnonzero(used.any(axis=0)):
        rows = np.flatnonzero(used[:, bank])
        own = y[rows, bank] - y[rows, bank].mean()
        columns = np.column_stack([np.append(0, own[:-1]), x[rows, bank]])
        columns = columns[:, np.ptp(columns, axis=0) > 0][:, : len(rows) // _DATES_A_REGRESSOR]
        columns = (columns - columns.mean(axis=0)) / columns.std(axis=0)
        left[rows, bank] = own - columns @ np.linalg.lstsq(columns, own, rcond=1e-8)[0]
        spent += columns.shape[1] + 1
    sizes = np.abs(left).sum(axis=0) / np.maximum(used.sum(axis=0), 1)
    sizes = np.where(sizes > 1e-12 * sizes.max(), sizes, sizes.max() or 1.0)
    spilled = network.lag(left) * used / network.radius
    model = FactorModel(left / sizes, spilled / sizes, used.astype(float), sizes, network)
    return model, spent / used.sum()
