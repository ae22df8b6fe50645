"""Each bank's GJR variance, fed half by its own news and half by the sector's.

The weights are fixed, so no search can fail, and a variance rests on earlier days alone.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....common.turbulence import row_medians

Array = NDArray[np.floating]
Mask = NDArray[np.bool_]

ANY_MOVE, BAD_MOVE = 0.03, 0.09
SECTOR_SHARE = 0.5
JUMP = 4.0  # standard deviations: a larger move says less about tomorrow than its square has it
LONG_RUN_HALF_LIFE, BETA_HALF_LIFE = 500, 60
_FIRST_MOVES = 10  # before there is any variance


@dataclass(frozen=True)
class Dynamics:
    memory: float  # the weight of the last variance
    jumps_count: bool  # beyond JUMP, a bank's own news grows in a straight line, or not at all
    run: int  # consecutive days that are drawn, on average

    @property
    def reversion(self) -> float:
        return 1 - ANY_MOVE - BAD_MOVE / 2 - self.memory


SHARES = Dynamics(memory=0.91, jumps_count=True, run=5)
# Spreads are quoted slowly. So they trend, and a jump is mostly a quote that catches up.
SPREADS = Dynamics(memory=0.88, jumps_count=False, run=20)


@dataclass(frozen=True)
class Filtered:
    residuals: Array  # days x banks: each move over its standard deviation as known the day before
    variances: Array  # days x banks: of the next day's move
    long_run: Array  # by bank, on the last day


def growth(residuals: Array, sector: Mask, dynamics: Dynamics) -> Array:
    """What each day's residuals multiply the variances by. Both are days x banks."""
    return _growth(np.abs(residuals), _weights(residuals), sector / sector.sum(), dynamics)


def _weights(moves: Array) -> Array:
    return np.where(moves > 0, ANY_MOVE + BAD_MOVE, ANY_MOVE)


def _growth(size: Array, weight: Array, share: Array, dynamics: Dynamics) -> Array:
    usual = np.minimum(size, JUMP)
    weighted = weight * usual
    capped = weighted * usual
    # One failure must not stir up all the others, so the sector's news has no jumps at all.
    common = dynamics.memory + SECTOR_SHARE * (capped @ share)
    own = weighted * (size + size - usual) if dynamics.jumps_count else capped
    return np.asarray((1 - SECTOR_SHARE) * own.T + common).T


def filtered(moves: Array, sector: Mask, days: int, dynamics: Dynamics) -> Filtered:
    """Over the last `days`. Earlier moves count towards the long-run variance alone."""
    first = max(len(moves) - days, 0)
    long_run, moves = _long_run(moves, first), moves[first:]
    # A series starts at its long-run variance, and starts there again after a long gap.
    running = ~np.isnan(moves)
    running[0] = False
    running[1:] &= ~np.isnan(long_run[:-1])
    pulls = np.nan_to_num(long_run, nan=1.0) * np.where(running, dynamics.reversion, 1)
    heard = running & sector
    shares = heard / np.maximum(heard.sum(axis=1, keepdims=True), 1)
    sizes, variance = np.where(running, np.abs(moves), 0), np.ones(moves.shape[1])
    variances = np.empty_like(long_run)
    rows = zip(sizes, _weights(moves), shares, running.astype(float), pulls, variances, strict=True)
    for size, weight, share, goes_on, pull, row in rows:
        factor = _growth(size / np.sqrt(variance), weight, share, dynamics)
        variance = np.add(pull, goes_on * variance * factor, out=row)
    residuals = np.where(running, moves / np.sqrt(np.roll(variances, 1, axis=0)), np.nan)
    return Filtered(residuals, np.where(np.isnan(long_run), np.nan, variances), long_run[-1])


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


def betas(moves: Array, sector: Mask) -> Array:
    """On the median bank's move, with the weight on recent days."""
    recent = moves[-10 * BETA_HALF_LIFE :]
    median = np.nan_to_num(row_medians(recent[:, sector]))
    weighted = median * 2.0 ** (np.arange(len(recent)) / BETA_HALF_LIFE)
    variation = (weighted * median) @ ~np.isnan(recent)
    return np.asarray(weighted @ np.nan_to_num(recent) / np.where(variation > 0, variation, np.nan))
