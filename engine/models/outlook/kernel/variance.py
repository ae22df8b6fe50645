"""Each bank's GJR variance, fed half by its own news and half by the sector's.

The weights are fixed. Fitted bank by bank, they follow whichever crisis is in the sample, and
forecast no better (benchmarks/bench_outlook.py).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating]
Mask = NDArray[np.bool_]

ANY_MOVE, BAD_MOVE, MEMORY = 0.03, 0.09, 0.91
REVERSION = 1 - ANY_MOVE - BAD_MOVE / 2 - MEMORY
SECTOR_SHARE = 0.5
# Standard deviations. Beyond this a move counts in proportion, not squared: a jump says less
# about tomorrow than its square would have it.
JUMP = 4.0
LONG_RUN_HALF_LIFE, BETA_HALF_LIFE = 500, 60
_FIRST_MOVES = 10  # before there is any variance


@dataclass(frozen=True)
class Filtered:
    residuals: Array  # days x banks: each move over its standard deviation as known the day before
    variances: Array  # days x banks: of the next day's move
    long_run: Array  # by bank, on the last day


def growth(residuals: Array, sector: Mask) -> Array:
    """What a day's residuals (banks on the last axis; NaN for none) multiply the variance by."""
    size = np.abs(residuals)
    usual = np.minimum(size, JUMP)
    weighted = usual * np.where(residuals > 0, ANY_MOVE + BAD_MOVE, ANY_MOVE)
    # One failure must not stir up all the others, so the sector's news has no jumps at all.
    heard = sector & (size >= 0)
    total = np.add.reduce(weighted * usual, axis=-1, where=heard, keepdims=True)
    common = total / np.maximum(np.add.reduce(heard, axis=-1, keepdims=True), 1)
    own = weighted * (2 * size - usual)
    return np.asarray((1 - SECTOR_SHARE) * own + (MEMORY + SECTOR_SHARE * common))


def filtered(moves: Array, sector: Mask, days: int) -> Filtered:
    """Over the last `days`. Earlier moves count towards the long-run variance alone."""
    first = max(len(moves) - days, 0)
    long_run = _long_run(moves, first)
    residuals, variances = np.empty_like(long_run), np.empty_like(long_run)
    variance, pull = np.full(moves.shape[1], np.nan), REVERSION * long_run
    for day, move in enumerate(moves[first:]):
        residual = np.divide(move, np.sqrt(variance), out=residuals[day])
        variance = pull[day] + variance * growth(residual, sector)
        # A series starts at its long-run variance, and starts there again after a long gap.
        variances[day] = variance = np.where(variance > 0, variance, long_run[day])
    return Filtered(residuals, variances, long_run[-1])


def _long_run(moves: Array, first: int) -> Array:
    """The exponentially weighted mean square on each day from `first`."""
    # Weights that grow with time give the same means as weights that decay with age.
    weights = 2.0 ** (np.arange(len(moves)) / LONG_RUN_HALF_LIFE)
    squares = np.nan_to_num(moves * moves)

    def running(values: Array) -> Array:
        later = np.cumsum(values[first:] * weights[first:, None], axis=0)
        return np.asarray(weights[:first] @ values[:first] + later)

    moved = squares > 0
    enough = moved[:first].sum(axis=0) + moved[first:].cumsum(axis=0) >= _FIRST_MOVES
    return np.asarray(running(squares) / np.where(enough, running(1.0 - np.isnan(moves)), np.nan))


def row_medians(values: Array) -> Array:
    """Without the missing values; several times as fast as `np.nanmedian`."""
    ordered, count = np.sort(values, axis=1), (~np.isnan(values)).sum(axis=1)
    rows = np.arange(len(values))
    return np.asarray(ordered[rows, (count - 1) // 2] + ordered[rows, count // 2]) / 2


def betas(moves: Array, sector: Mask) -> Array:
    """On the median bank's move, with the weight on recent days."""
    recent = moves[-10 * BETA_HALF_LIFE :]
    median = np.nan_to_num(row_medians(recent[:, sector]))
    weighted = median * 2.0 ** (np.arange(len(recent)) / BETA_HALF_LIFE)
    variation = (weighted * median) @ ~np.isnan(recent)
    return np.asarray(weighted @ np.nan_to_num(recent) / np.where(variation > 0, variation, np.nan))
