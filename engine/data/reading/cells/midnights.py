"""Local midnights that were saved in another time zone, and so seem to be the evening before."""

import re

import numpy as np
import pandas as pd

from ..account import Reading
from ..opening.grid import Cells

_IN_UTC = re.compile(r"(?i)(z|utc|gmt|\+00:?(00)?)$|^\d{10}(\d{3})?$")
_HOUR = 3600
_WESTERN_MIDNIGHTS = (0, 3 * _HOUR, 4 * _HOUR, 5 * _HOUR)  # London, São Paulo and New York in UTC
_FRIDAY, _SUNDAY = 4, 6
_SUNDAYS_WITHOUT_A_ZONE = 3


def on_their_days(observed: pd.DataFrame, written: list[Cells], reading: Reading) -> pd.DataFrame:
    """`observed` has a date, to the second, and the number of its series."""
    moments = observed["date"].to_numpy()
    days = moments.astype("datetime64[D]")
    seconds = (moments - days).astype("timedelta64[s]").astype(np.int64)
    if not (late := seconds >= 12 * _HOUR).any():
        return observed
    if stated := reading.settings.times:
        moved = late & (stated == "nearest-midnight")
    else:
        in_utc = any(_IN_UTC.search(text) for cells in written for text in cells[:5].distinct()[1])
        moved = _midnights(observed["series"], days, seconds, in_utc) & late
    note = ""
    if moved.any():
        example = moments[moved][0].astype("datetime64[m]")
        note = (
            "Some dates look like local midnights saved in another time zone, and go to the "
            f"nearest midnight: {str(example).replace('T', ' ')} is {days[moved][0] + 1}."
        )
    reading.choose("times", "nearest-midnight" if note else "as-written", note, doubtful=bool(note))
    return observed.assign(date=np.where(moved, (days + 1).astype(moments.dtype), moments))


def _midnights(
    series: pd.Series, days: np.ndarray, seconds: np.ndarray, in_utc: bool
) -> np.ndarray:
    """For each value, whether its series is stamped at a midnight east of the file's zone."""
    late, weekday = seconds >= 12 * _HOUR, pd.DatetimeIndex(days).day_of_week
    facts = {
        "odd times": seconds % (_HOUR // 2) != 0,
        "second quotes": pd.DataFrame({"series": series.to_numpy(), "day": days}).duplicated(),
        "sundays": late & (weekday == _SUNDAY),
        "fridays": late & (weekday == _FRIDAY),
        "nights": seconds >= 22 * _HOUR,  # no exchange closes then
    }
    count = pd.DataFrame(facts).groupby(series.to_numpy()).transform("sum")
    possible = count["odd times"] + count["second quotes"] == 0
    # A daily series that is a day early has no Fridays. Monthly dates fall on any day.
    sparse = pd.Series(days).groupby(series.to_numpy()).transform(_is_sparse).astype(bool)
    possible &= sparse | (count["fridays"] == 0)
    shown = ~sparse & (count["sundays"] >= (1 if in_utc else _SUNDAYS_WITHOUT_A_ZONE))
    shown |= (count["nights"] > 0) & (in_utc | (~sparse & (count["sundays"] > 0)))
    western = np.isin(seconds, _WESTERN_MIDNIGHTS).any()
    beside_others = in_utc and bool((possible & shown).any() or western)
    return np.asarray(possible & (shown | beside_others))


def _is_sparse(days: pd.Series) -> bool:
    return bool(days.sort_values().diff().median() > pd.Timedelta(days=4))
