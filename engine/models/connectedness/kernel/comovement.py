"""What the others do when some move by a given amount: a conditional Student-t.

Moves are rows x institutions. A move may span several rows, `overlap`: a week's, on every day.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from .var import Array, correlations

CAP = 3.0  # recent standard deviations
MEMORY_YEARS = 5
_LARGE = 2.0  # standard deviations: the moves on which the answer is calibrated
_FEWEST_LARGE = 30
_DEGREES = 4.0  # about those of weekly moves in spreads and shares
_SMALLEST_EIGENVALUE = 0.02


def trailing_volatility(y: Array, half_life: float) -> Array:
    """The root of the exponentially weighted mean square, up to and with each date."""
    from scipy.linalg.lapack import dtbtrs

    band = np.full((2, len(y)), -(0.5 ** (1 / half_life)))
    squares, weights = (
        dtbtrs(band, cells, uplo="L", diag="U")[0]
        for cells in (np.nan_to_num(y) ** 2, ~np.isnan(y))
    )
    return np.asarray(np.sqrt(squares / np.where(squares > 0, weights, np.nan)))


def standardised(y: Array, half_life: float) -> Array:
    return np.where(y == 0, 0, np.clip(y / trailing_volatility(y, half_life), -CAP, CAP))


@dataclass(frozen=True)
class Comovement:
    correlation: Array
    volatility: Array
    degrees: float  # of the Student-t
    periods: Array  # how many effective observations stand behind each institution
    carry: float = 1.0  # the share of the usual co-movement that large moves have brought

    def given(self, hit: NDArray[np.bool_], sizes: Array) -> tuple[Array, Array, Array]:
        """Everyone's central move, its standard error, and half the outcome's 90% range."""
        moves, across = sizes / self.volatility[hit], self.correlation[:, hit]
        weights = np.linalg.solve(across[hit], across.T).T
        left = np.maximum(1 - np.vecdot(weights, across), 0)
        distance = moves @ np.linalg.solve(across[hit], moves)
        centre = self.carry * weights @ moves
        periods = np.minimum(self.periods, self.periods[hit].min())
        error = np.sqrt(left * distance / periods)
        degrees = self.degrees + hit.sum()
        scale = np.sqrt(left * (self.degrees - 2 + distance) / degrees + error**2)
        found = np.where(hit, 0, np.array([centre, error, stdtrit(degrees, 0.95) * scale]))
        found *= self.volatility
        found[0, hit] = sizes
        return found[0], found[1], found[2]


def plain_comovement(moves: Array, overlap: int) -> Comovement:
    """The sample's covariance, with tails as heavy as its kurtosis says."""
    centred, present = moves - np.nanmean(moves, axis=0), ~np.isnan(moves)
    volatility = np.nanstd(moves, axis=0)
    excess = max(float(np.median(np.nanmean((centred / volatility) ** 4, axis=0))) - 3, 0.01)
    correlation = _positive(correlations(np.nan_to_num(centred), present))
    periods = present.sum(axis=0) / overlap / (1 + excess / 3)
    return Comovement(correlation, volatility, 4 + 6 / excess, periods)


def recent_comovement(moves: Array, overlap: int, rows_a_year: int) -> Comovement:
    """Correlations of the last years' capped moves, with today's volatilities of the same."""
    recent = slice(-MEMORY_YEARS * rows_a_year, None)
    reach = CAP * trailing_volatility(moves, rows_a_year)
    capped = np.clip(moves, -reach, reach)
    scaled, volatility = (capped / reach)[recent], trailing_volatility(capped, rows_a_year)
    present = ~np.isnan(scaled)
    correlation = _positive(correlations(np.nan_to_num(scaled), present))
    weights = present * 0.5 ** (np.arange(len(present))[::-1, None] / rows_a_year)
    periods = weights.sum(axis=0) ** 2 / (weights**2).sum(axis=0) / overlap
    carry = _carry((moves / volatility)[recent], correlation, _FEWEST_LARGE * overlap)
    return Comovement(correlation, volatility[-1], _DEGREES, periods, carry)


def _carry(scaled: Array, correlation: Array, fewest: int) -> float:
    """The factor with the least absolute error on the sample's own large moves, from 0 to 1.

    A large move is more often one bank's own news than a usual one is, so less of it carries over.
    """
    dates, sources = np.nonzero(np.abs(scaled) > _LARGE)
    expected = scaled[dates, sources, None] * correlation[sources]
    expected[np.arange(len(dates)), sources] = 0
    used = (expected != 0) & ~np.isnan(scaled[dates])
    if len(dates) < fewest or not used.any():
        return 1.0
    ratios, weights = scaled[dates][used] / expected[used], np.abs(expected[used])
    return float(np.clip(np.quantile(ratios, 0.5, weights=weights, method="inverted_cdf"), 0, 1))


def _positive(correlation: Array) -> Array:
    """Pairs measured on different dates need not fit together; lift what would be impossible."""
    values, vectors = np.linalg.eigh(correlation)
    lifted = vectors * np.maximum(values, _SMALLEST_EIGENVALUE) @ vectors.T
    return np.asarray(lifted / np.sqrt(np.outer(lifted.diagonal(), lifted.diagonal())))
