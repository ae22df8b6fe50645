"""A series' latest move and level, measured against its own past. Nothing later is looked at."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...common.wording import number

FEWEST = 12  # earlier values, and lengths of the move, before anything counts as usual
_MEMORY = pd.Timedelta(days=3 * 365)  # long enough that a crisis does not become usual in weeks
_SETTLED = pd.Timedelta(weeks=13)  # a series that hovers at the band's edge is told of once
_YEAR = pd.Timedelta(days=365)


@dataclass(frozen=True)
class UsualMove:
    usual: float  # the median size of earlier moves over as many days, which no slip can inflate
    relative: bool  # of logarithms, for a series that is always above zero

    def size(self, before: float, after: float) -> float | None:
        if self.relative and min(before, after) <= 0:
            return None
        return float(np.log(after / before) if self.relative else after - before) / self.usual


def usual_move(past: pd.Series, length: pd.Timedelta) -> UsualMove | None:
    """From values without gaps, in the order of their dates. None if they are too few."""
    if len(past) <= FEWEST or past.index[-1] - past.index[0] < FEWEST * length:
        return None
    past = past.loc[past.index[-1] - max(_MEMORY, (FEWEST + 1) * length) :]
    dates, values = past.index.to_numpy(), past.to_numpy(float)
    relative = bool(values.min() > 0)
    levels = np.log(values) if relative else values
    # A tenth is forgiven, since months and quarters differ in length.
    starts = dates.searchsorted(dates - (0.9 * length).to_timedelta64(), "right") - 1
    moves = np.abs(levels - levels[starts])[starts >= 0]
    moves = moves[moves > 0]  # a stale quote is no evidence of calm
    if len(moves) < FEWEST:
        return None
    return UsualMove(float(np.median(moves)), relative)


def band_crossed(series: pd.Series, since: pd.Timestamp, band: float) -> tuple[int, float]:
    """1 into the high band, -1 out of it, or 0; and the band's edge as it stood at `since`."""
    past = series.loc[:since]
    if len(past) <= FEWEST or len(past) == len(series) or since - past.index[0] < _YEAR:
        return 0, np.nan
    edge = float(past.quantile(band / 100))
    recent = past.loc[past.index[-1] - _SETTLED :] > edge
    if series.iloc[-1] > edge:
        return int(not recent.any()), edge
    return -int(recent.all()), edge


def move_in_words(before: float, after: float, unit: str) -> str:
    """Such as "rose from 80.0 to 120 bp"."""
    verb = "rose" if after > before else "fell"
    return f"{verb} from {number(before)} to {with_unit(after, unit)}"


def with_unit(value: float, unit: str) -> str:
    """A unit that is a whole phrase is left to the chart."""
    return number(value) + {"%": "%", "percent": "%", "bp": " bp"}.get(unit, "")


def times_usual(size: float) -> str:
    return f"{abs(size):,.1f} times its usual move"
