"""Vector autoregressions by least squares or elastic net, many at a time. NaN is a gap."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
_RIDGE = 1e-11  # keeps a window solvable in which two series happen to coincide
_TOLERANCE, _MOST_STEPS = 1e-7, 20_000
_PATTERNS_AT_ONCE = 64


@dataclass(frozen=True)
class Specification:
    method: str = "ols"
    lags: int = 1
    horizon: int = 10
    cholesky: bool = False
    penalty: float | None = None
    mix: float = 0.5

    def penalty_for(self, regressors: int, rows: int | Array) -> float | Array:
        """By default its lasso part is √(log k / T), about the largest correlation of chance."""
        return self.penalty or np.sqrt(np.log(regressors) / rows) / self.mix


class Var(NamedTuple):
    slopes: Array  # ... x n x (lags n): rows are equations, and the first lag comes first
    covariance: Array  # ... x n x n, of the shocks


def stacked(y: Array, lags: int) -> Array:
    """For each date after the first `lags`: a one, the lags and the current values."""
    rows = len(y) - lags
    earlier = (y[lags - lag : len(y) - lag] for lag in range(1, lags + 1))
    return np.hstack([np.ones((rows, 1)), *earlier, y[lags:]])


def from_moments(moments: Array, n: int, specification: Specification) -> Var:
    """From ... x m x m cross-products of `stacked` rows without gaps."""
    covariances, rows = _centred(moments)
    xx, xy, yy = covariances[..., :-n, :-n], covariances[..., :-n, -n:], covariances[..., -n:, -n:]
    slopes = _slopes(xx, xy, yy.diagonal(axis1=-2, axis2=-1), rows, specification).mT
    explained = slopes @ xy
    if specification.method == "ols":
        return Var(slopes, yy - explained)
    return Var(slopes, yy - explained - explained.mT + slopes @ xx @ slopes.mT)


def fit_var(y: Array, specification: Specification) -> Var:
    """Each equation uses the dates that its institution has. A missing lag counts as its mean."""
    n, rows = y.shape[1], stacked(y - np.nanmean(y, axis=0), specification.lags)
    present = ~np.isnan(rows[:, -n:])
    if not np.isnan(y).any():
        return from_moments(rows.T @ rows, n, specification)
    rows = np.nan_to_num(rows)
    x, current = rows[:, :-n], rows[:, -n:]
    xx, counts = _centred(_by_equation(x, present))
    means = current.sum(axis=0) / counts[:, 0, 0]
    current = (current - means) * present
    xy = (current.T @ x[:, 1:])[:, :, None] / counts
    variances = (current**2).sum(axis=0)[:, None] / counts[:, 0]
    slopes = _slopes(xx, xy, variances, counts, specification)[:, :, 0]
    residuals = (current - x[:, 1:] @ slopes.T) * present
    residuals = (residuals - residuals.sum(axis=0) / counts[:, 0, 0]) * present
    deviations = np.sqrt((residuals**2).sum(axis=0) / counts[:, 0, 0])
    return Var(slopes, correlations(residuals, present) * np.outer(deviations, deviations))


def correlations(centred: Array, present: NDArray[np.bool_]) -> Array:
    """Of each pair on the dates that both have. `centred` is zero elsewhere."""
    squares = (centred**2).T @ present
    scale = np.sqrt(squares * squares.T)
    return np.asarray(centred.T @ centred / np.where(scale > 0, scale, np.inf))


def explosive(slopes: Array) -> NDArray[np.bool_]:
    """For a stack of fits: whether a root lies on or outside the unit circle."""
    count, n, k = slopes.shape
    power = np.concatenate([slopes, np.broadcast_to(np.eye(k - n, k), (count, k - n, k))], axis=1)
    companion, doubtful = power, np.arange(count)
    # A power with a norm below one proves stability, and costs far less than eigenvalues.
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in range(4):
            power = power @ power
            power = power @ power
            unproven = ~(np.einsum("wij,wij->w", power, power) < 1)
            power, doubtful = power[unproven], doubtful[unproven]
    found = np.zeros(count, bool)
    found[doubtful] = np.abs(np.linalg.eigvals(companion[doubtful])).max(axis=1, initial=0) >= 1
    return found


def _centred(moments: Array) -> tuple[Array, Array]:
    """Covariances and counts from cross-products whose first column is of ones."""
    rows = moments[..., :1, :1]
    means = moments[..., :1, 1:] / rows
    return moments[..., 1:, 1:] / rows - means.mT * means, rows


def _by_equation(x: Array, present: NDArray[np.bool_]) -> Array:
    """x′x over each institution's dates, with one product for all dates that have the same ones."""
    _, first, which = np.unique(
        [row.tobytes() for row in np.packbits(present, axis=1)],
        return_index=True,
        return_inverse=True,
    )
    total = np.zeros((present.shape[1], x.shape[1] ** 2))
    for start in range(0, len(first), _PATTERNS_AT_ONCE):
        patterns = np.arange(len(first))[start : start + _PATTERNS_AT_ONCE]
        products = [(part.T @ part).ravel() for part in (x[which == p] for p in patterns)]
        total += present[first[patterns]].T.astype(float) @ products
    return total.reshape(-1, x.shape[1], x.shape[1])


def _slopes(
    xx: Array, xy: Array, variances: Array, rows: Array, specification: Specification
) -> Array:
    k, spread = xx.shape[-1], xx.diagonal(axis1=-2, axis2=-1)[..., None]
    spread = np.where(spread > 0, spread, 1)  # a lag that an equation never meets
    if specification.method == "ols":
        return np.asarray(np.linalg.solve(xx + _RIDGE * spread * np.eye(k), xy))
    x_scale, y_scale = np.sqrt(spread), np.sqrt(variances)[..., None, :]
    penalty, mix = specification.penalty_for(k, rows), specification.mix
    gram = xx / x_scale / x_scale.mT + penalty * (1 - mix) * np.eye(k)
    return elastic_net(gram, xy / x_scale / y_scale, penalty * mix) * y_scale / x_scale


def elastic_net(gram: Array, cross: Array, lasso: float | Array) -> Array:
    """Minimise b′Gb/2 − c′b + lasso |b| for each column c, by accelerated proximal steps."""
    # The largest row sum of G² bounds the square of the largest eigenvalue, and tightly.
    step = 1 / np.sqrt(np.abs(gram @ gram).sum(axis=-1).max(axis=-1))[..., None, None]
    slopes = ahead = np.zeros_like(cross)
    age = np.zeros_like(cross[..., :1, :])
    for _ in range(_MOST_STEPS):
        moved = ahead - step * (gram @ ahead - cross)
        moved -= np.clip(moved, -step * lasso, step * lasso)
        if np.abs((moved - ahead) / step).max() < _TOLERANCE:
            return moved
        overshot = ((ahead - moved) * (moved - slopes)).sum(axis=-2, keepdims=True) > 0
        age = np.where(overshot, 0, age + 1)
        slopes, ahead = moved, moved + age / (age + 3) * (moved - slopes)
    raise np.linalg.LinAlgError("the elastic net did not settle")
