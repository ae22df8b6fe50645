"""A bank's sensitivity to its systematic factor, from how their spreads move together."""

from dataclasses import dataclass

import numpy as np

from .pricing import Array

FEWEST_CHANGES = 10
_WEAKEST_INSTRUMENT = 0.2  # as a correlation
_SOVEREIGN_FIT_ERROR = 0.005  # in gamma; a bank's fit takes its sovereign's as exact


@dataclass(frozen=True)
class Sensitivity:
    gamma: float
    std_error: float
    explained: float  # share of the variation in the bank's changes


@dataclass(frozen=True)
class Comovement:
    """Changes of a bank's spread and of its factor's, each over the root of the bank's level.

    Each has two columns, from alternate tenors. With one tenor the two are the same.
    """

    bank: Array
    factor: Array

    def regress(self, rows: slice = slice(None)) -> Sensitivity | None:
        """With Newey-West errors; None if the two seldom move on the same days.

        Noise in the factor's quotes would pull least squares towards zero, so each of its columns
        is the instrument for the other. With one tenor that is least squares.
        """
        y, x = self.bank[rows], self.factor[rows]
        both = ~np.isnan(y + x).any(axis=1)
        y, x, days = y[both], x[both], int(both.sum())
        if days < FEWEST_CHANGES or x.any(axis=1).sum() < FEWEST_CHANGES / 2:
            return None
        y, x = y - y.mean(axis=0), x - x.mean(axis=0)
        bank, factor = y.sum(axis=1), x.sum(axis=1)
        if not (bank.any() and factor.any()):
            return None
        strong = np.vdot(x[:, ::-1], x) > _WEAKEST_INSTRUMENT * np.vdot(x, x)
        instrument = x[:, ::-1] if strong else x
        gamma = np.vdot(instrument, y) / np.vdot(instrument, x)
        score = (instrument * (y - gamma * x)).sum(axis=1)
        lags = int(4 * (days / 100) ** (2 / 9))
        # The Bartlett-weighted sum of autocovariances, written as a moving sum.
        variance = (np.convolve(score, np.ones(lags + 1)) ** 2).sum() / (lags + 1)
        error = np.sqrt(variance * days / (days - 2)) / np.vdot(instrument, x)
        explained = (bank @ factor) ** 2 / ((bank @ bank) * (factor @ factor))
        return Sensitivity(float(gamma), float(error), float(explained))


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
    weight = lagged(level)[:, None] ** -0.5
    return Comovement(*(weight * _halves(np.where(used, c, np.nan)) for c in (ours, theirs)))


def pooled(regression: Sensitivity, gamma: float, std_error: float) -> Sensitivity:
    """With a second estimate from the shape of the curves, each weighted by its precision."""
    variances = np.array([regression.std_error**2, std_error**2 + _SOVEREIGN_FIT_ERROR**2])
    gap = gamma - regression.gamma
    weight = variances[0] / variances.sum()
    error = np.sqrt(weight * variances[1])
    return Sensitivity(float(regression.gamma + weight * gap), float(error), regression.explained)


def _halves(moves: Array) -> Array:
    """Each day's means over its odd and its even tenors."""
    odd = np.cumsum(~np.isnan(moves), axis=1) % 2 == 1
    first, second = (mean_of_present(np.where(half, moves, np.nan)) for half in (odd, ~odd))
    return np.column_stack([first, np.where(np.isnan(second), first, second)])
