"""A bank's sensitivity to its systematic factor, from how their spreads move together."""

from dataclasses import dataclass

import numpy as np

from .pricing import Array

FEWEST_CHANGES = 10


@dataclass(frozen=True)
class Sensitivity:
    gamma: float
    std_error: float
    explained: float  # share of the variation in the bank's changes


@dataclass(frozen=True)
class Comovement:
    """Changes of a bank's spread and of its factor's, each over the root of the bank's level."""

    bank: Array
    factor: Array

    def regress(self, rows: slice = slice(None)) -> Sensitivity | None:
        """Least squares with Newey-West errors; None if the two seldom move on the same days."""
        y, x = self.bank[rows], self.factor[rows]
        both = ~np.isnan(y + x)
        y, x = y[both], x[both]
        if len(x) < FEWEST_CHANGES or np.count_nonzero(x) < FEWEST_CHANGES / 2 or not y.any():
            return None
        y, x = y - y.mean(), x - x.mean()
        gamma = x @ y / (x @ x)
        score = x * (y - gamma * x)
        lags = int(4 * (len(x) / 100) ** (2 / 9))
        # The Bartlett-weighted sum of autocovariances, written as a moving sum.
        variance = (np.convolve(score, np.ones(lags + 1)) ** 2).sum() / (lags + 1)
        error = np.sqrt(variance * len(x) / (len(x) - 2)) / (x @ x)
        return Sensitivity(float(gamma), float(error), float(gamma**2 * (x @ x) / (y @ y)))


def changes(levels: Array) -> Array:
    """Differences along the first axis, with NaN in the first row."""
    return np.diff(levels, axis=0, prepend=np.nan)


def lagged(levels: Array) -> Array:
    return np.concatenate([np.full_like(levels[:1], np.nan), levels[:-1]])


def mean_of_present(values: Array) -> Array:
    """Row means of the cells that are not NaN; NaN for a row with none."""
    count = (~np.isnan(values)).sum(axis=1)
    return np.asarray(np.nansum(values, axis=1) / np.where(count > 0, count, np.nan))


def curve_comovement(bank: Array, factor_moves: Array, level: Array) -> Comovement:
    """From days x tenors: at the tenors that the two share, or else at all those of each."""
    ours, theirs = changes(bank), factor_moves
    shared = ~np.isnan(ours + theirs)
    used = shared | ~shared.any(axis=1, keepdims=True)
    weight = lagged(level) ** -0.5
    return Comovement(
        *(weight * mean_of_present(np.where(used, c, np.nan)) for c in (ours, theirs))
    )


def pooled(regression: Sensitivity, gamma: float, std_error: float) -> Sensitivity:
    """With a second estimate from the shape of the curves, each weighted by its precision."""
    weight = regression.std_error**2 / (regression.std_error**2 + std_error**2)
    return Sensitivity(
        regression.gamma + weight * (gamma - regression.gamma),
        float(np.sqrt(weight) * std_error),
        regression.explained,
    )
