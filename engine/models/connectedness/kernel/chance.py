"""What series without links would score, and tests of links against that."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .var import Array, stacked


@dataclass(frozen=True)
class Unlinked:
    """Each series as its own autoregression, redrawn with random signs on its shocks.

    Every shock keeps its size and date, so fat tails, gaps and a volatility that all share stay
    in the draws. Only the links go.
    """

    y: Array
    slopes: Array  # lags x n
    shocks: Array  # zero where unknown

    @classmethod
    def of(cls, y: Array, lags: int) -> "Unlinked":
        slopes, shocks = np.zeros((lags, y.shape[1])), np.zeros(y.shape)
        for column, own in enumerate(y.T):
            rows = stacked(own[:, None], lags)
            whole = np.flatnonzero(~np.isnan(rows).any(axis=1))
            fitted = np.linalg.lstsq(rows[whole, :-1], rows[whole, -1])[0]
            slopes[:, column] = fitted[1:]
            shocks[whole + lags, column] = rows[whole, -1] - rows[whole, :-1] @ fitted
        return cls(y, slopes, shocks)

    def draw(self, random: np.random.Generator) -> Array:
        from scipy.linalg.blas import dtbsv

        drawn = np.asfortranarray(self.shocks * (2 * random.integers(0, 2, self.y.shape) - 1))
        band = np.ones((len(self.slopes) + 1, len(drawn)), order="F")
        for column, slopes in enumerate(self.slopes.T):
            band[1:] = -slopes[:, None]
            drawn[:, column] = dtbsv(len(slopes), band, drawn[:, column], lower=1, diag=1)
        return np.where(np.isnan(self.y), np.nan, drawn)


def link_p_values(shares: Array, drawn: Array) -> Array:
    """Each link over its mean by chance, ranked among the same ratio of all links in all draws.

    A link's own draws alone could give no p-value below 1 / draws, too coarse for many tests.
    """
    both = np.concatenate([shares[None], drawn])
    mean = both.mean(axis=0)
    tested = ~np.eye(len(shares), dtype=bool) & (mean > 0)
    ratios = both[:, tested] / mean[tested]
    pool = np.sort(ratios, axis=None)
    p_values = np.full(shares.shape, np.nan)
    p_values[tested] = 1 - np.searchsorted(pool, ratios[0]) / max(len(pool), 1)
    return p_values


def granger(y: Array, fewest: int, fresh_only: bool = False) -> tuple[Array, Array, Array]:
    """Entry (i, j): the slope of j's lag in i's autoregression, its F test, and that with HC3.

    After a move of zero, a stale series catches up with what the others did a date before, and
    seems to be led by them. `fresh_only` leaves those dates out of its equation.
    """
    from scipy.special import fdtrc

    found = np.full((3, y.shape[1], y.shape[1]), np.nan)
    known = ~np.isnan(y.T)
    fresh = known & (y.T != 0) if fresh_only else known
    filled = np.ascontiguousarray(np.nan_to_num((y - np.nanmean(y, axis=0)).T))
    for target, own in enumerate(filled):
        used = known[:, :-1] & fresh[target, :-1] & known[target, 1:]
        sources = np.flatnonzero((used.sum(axis=1) >= fewest) & (np.arange(len(used)) != target))
        slope, classical, robust, degrees = _lag_tests(own, filled[sources, :-1], used[sources])
        found[:, target, sources] = slope, fdtrc(1, degrees, classical), fdtrc(1, degrees, robust)
    return found[0], found[1], found[2]


def _lag_tests(own: Array, others: Array, used: NDArray[np.bool_]) -> tuple[Array, ...]:
    """By partialling out the constant and the own lag, for all sources at once."""
    count = used.sum(axis=1, keepdims=True)
    current, lag, other = (
        (part - (part * used).sum(axis=1, keepdims=True) / count) * used
        for part in (own[1:], own[:-1], others)
    )
    # A pair in which one never moves, or one date decides all, has no test: NaN.
    with np.errstate(divide="ignore", invalid="ignore"):
        lag /= np.sqrt(np.vecdot(lag, lag))[:, None]
        current -= np.vecdot(current, lag)[:, None] * lag
        other -= np.vecdot(other, lag)[:, None] * lag
        size = np.sqrt(np.vecdot(other, other))
        other /= size[:, None]
        effect, degrees = np.vecdot(other, current), count[:, 0] - 3
        current -= effect[:, None] * other
        inflated = other * current / (1 - 1 / count - lag**2 - other**2)
        classical = effect**2 * degrees / np.vecdot(current, current)
        return effect / size, classical, effect**2 / np.vecdot(inflated, inflated), degrees
