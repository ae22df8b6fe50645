"""Put calm and turbulent periods on one scale, so that a few extreme days do not decide the links.

Each move is divided by its bank's volatility before it, and multiplied by that bank's average
volatility, which keeps its unit.
"""

import numpy as np
import pandas as pd

from ...common.turbulence import moving_mean, out_of_step
from ...errors import listing
from ...notes import Notes

_MEMORY = 15  # a half-life, in periods
_FIRST = 20  # moves whose mean stands in for the volatility before them
_LARGEST = 5  # mean absolute moves: four standard deviations of a normal shock
_CALMEST = 0.1  # of the average volatility
_EXTREME = 0.995  # a quantile, beyond which a move says no more about volatility


def fresh_moves(y: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """A late quote follows the others by a period, as if it received contagion."""
    late = pd.DataFrame(out_of_step(y.to_numpy()), y.index, y.columns)
    if (counts := late.sum()).any():
        notes.add(
            "A repeated quote and the move after it are left out: "
            f"{counts.sum():,} observations of {listing(counts.index[counts > 0])}."
        )
    return y.mask(late)


def relative_volatility(y: pd.DataFrame) -> pd.DataFrame:
    """As known before each period, and 1 on average for each bank."""
    sizes = y.abs().clip(upper=y.abs().quantile(_EXTREME), axis=1)
    known = pd.DataFrame(moving_mean(sizes.to_numpy(), _MEMORY), y.index, y.columns).shift()
    early = sizes.notna().cumsum() <= _FIRST
    known = known.mask(early, sizes.where(early).mean(), axis=1)
    return (known / known.where(y.notna()).mean()).clip(lower=_CALMEST)


def on_one_scale(y: pd.DataFrame, volatility: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    scaled = y / volatility
    # The median, as one jump can carry the mean. Of normal moves it is 0.845 of the mean.
    limit = _LARGEST / 0.845 * scaled.abs().median().replace(0, np.inf)
    notes.add(
        "Each move is measured against its institution's volatility at the time, and the "
        f"{(scaled.abs() > limit).sum().sum():,} largest of {y.count().sum():,} are cut to "
        "four standard deviations."
    )
    return scaled.clip(-limit, limit, axis=1)
