"""Series whose quotes come late or seldom, judged on a year of their changes."""

import numpy as np
from numpy.typing import NDArray

from .moves import Floats

YEAR = 250  # dates
_FEWEST_CHANGES = 60
_FOLLOWS = 0.45  # the rank correlation with the sector from which quotes count as traded
_LAG = 0.2  # by which yesterday's sector must explain more than today's
_BOUNCE = -0.2  # a rank autocorrelation, as of quotes that flip between two dealers
_STILL, _STILL_AND_ALOOF, _SELDOM_STILL, _TIGHT_SECTOR = 0.3, 0.15, 0.1, 0.7


def thin_or_late(
    steps: Floats, sector: Floats, banks: NDArray[np.bool_], spreads: bool
) -> dict[int, str]:
    """By column, "illiquid" or "lagging". `steps` has NaN where a change is not known."""
    count = np.count_nonzero(~np.isnan(steps), axis=0)
    if not (judged := count >= _FEWEST_CHANGES).any():
        return {}
    steps, count, banks = steps[:, judged], count[judged], banks[judged]
    sizes = np.abs(steps)
    # Vendors add noise in the last digit to a spread that nobody quoted.
    still = (sizes <= spreads * np.nanmean(sizes, axis=0) / 10).sum(axis=0) / count
    own, common = _scores(steps), _scores(sector[:, None])
    today, yesterday = _correlation(own, common), _correlation(own[1:], common[:-1])
    chance = 3.5 / np.sqrt(count)
    lagging = (yesterday > np.maximum(today + _LAG, 1.5 * chance)) & banks & (still < _STILL)
    # Noise in a traded quote bounces a little too, but leaves it no still days.
    bounce = np.where(still >= _SELDOM_STILL, _BOUNCE, 2 * _BOUNCE)
    illiquid = (still >= _STILL) | (_correlation(own[1:], own[:-1]) < np.minimum(bounce, -chance))
    if spreads and banks.sum() >= 8 and np.quantile(today[banks], 0.75) >= _TIGHT_SECTOR:
        illiquid |= (still >= _STILL_AND_ALOOF) & banks
    reasons = np.where(lagging, "lagging", np.where(illiquid & (today < _FOLLOWS), "illiquid", ""))
    return {int(c): str(why) for c, why in zip(np.flatnonzero(judged), reasons, strict=True) if why}


def _scores(steps: Floats) -> Floats:
    """Signed ranks of sizes, so that a few large moves do not decide. Unknown is zero."""
    ranks = np.empty(steps.shape)
    order = np.abs(steps).argsort(axis=0)
    np.put_along_axis(ranks, order, np.arange(len(steps), dtype=float)[:, None], axis=0)
    return np.asarray(np.nan_to_num(np.sign(steps) * ranks))


def _correlation(first: Floats, second: Floats) -> Floats:
    squares = (first**2).sum(axis=0) * (second**2 * (first != 0)).sum(axis=0)
    return np.asarray((first * second).sum(axis=0) / np.sqrt(np.maximum(squares, 1)))
