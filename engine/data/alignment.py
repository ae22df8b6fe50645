"""Put series with their own dates on one calendar."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Frequency = Literal["daily", "weekly", "monthly", "quarterly", "yearly"]
Interpolation = Literal["none", "linear", "cubic"]

PERIOD_DAYS: dict[Frequency, float] = {
    "daily": 1,
    "weekly": 7,
    "monthly": 30.4,
    "quarterly": 91.3,
    "yearly": 365.25,
}
PERIODS_A_YEAR: dict[Frequency, int] = {
    "daily": 252,
    "weekly": 52,
    "monthly": 12,
    "quarterly": 4,
    "yearly": 1,
}
PERIOD_NOUN: dict[Frequency, str] = {
    "daily": "day",
    "weekly": "week",
    "monthly": "month",
    "quarterly": "quarter",
    "yearly": "year",
}
LONGEST_CARRIED_GAP = 5  # business days
_PANDAS_PERIOD = {"weekly": "W-FRI", "monthly": "M", "quarterly": "Q", "yearly": "Y"}


def _days(dates: pd.Index) -> NDArray[np.datetime64]:
    return np.asarray(dates, dtype="datetime64[D]")


def own_frequency(dates: pd.Index) -> Frequency:
    """The highest frequency that observations on these dates support."""
    spacing = np.median(np.diff(_days(dates)).astype(int)) if len(dates) > 1 else 1
    return min(PERIOD_DAYS, key=lambda name: abs(np.log(spacing / PERIOD_DAYS[name])))


def period_end(day: pd.Timestamp, frequency: Frequency) -> pd.Timestamp:
    """The last calendar day of the week, month, quarter or year that holds this day."""
    if frequency == "daily":
        return day
    return day.to_period(_PANDAS_PERIOD[frequency]).end_time.normalize()


@dataclass(frozen=True)
class Calendar:
    """Periods, each named by its last calendar day; the last one by the last observation."""

    frequency: Frequency
    starts: pd.DatetimeIndex
    ends: pd.DatetimeIndex
    last_observed: pd.Timestamp

    @classmethod
    def covering(
        cls, observed: pd.DatetimeIndex, first: pd.Timestamp, frequency: Frequency
    ) -> "Calendar":
        """Periods from `first` to the end of `observed`.

        A few days on which nothing was observed are holidays and no period: filling them would
        invent days without change. A longer hole stays in, so that no difference spans it.
        """
        last = observed[-1]
        if frequency != "daily":
            periods = pd.period_range(first, last, freq=_PANDAS_PERIOD[frequency])
            ends = periods.end_time.normalize()[:-1].append(observed[-1:])
            ends = ends.as_unit("ns").rename("date")
            return cls(frequency, periods.start_time.as_unit("ns"), ends, last)
        seen = _days(observed)
        span = np.arange(_days(pd.DatetimeIndex([first]))[0], seen[-1])
        unseen = np.setdiff1d(span[np.is_busday(span)], seen)
        following = np.searchsorted(seen, unseen)
        hole = np.busday_count(seen[following - 1] + 1, seen[following])
        kept = unseen[(following == 0) | (hole > LONGEST_CARRIED_GAP)]
        days = pd.DatetimeIndex(np.union1d(seen, kept), name="date").as_unit("ns")
        return cls(frequency, days, days, last)


def weekdays(first: pd.Timestamp, last: pd.Timestamp) -> pd.DatetimeIndex:
    """Both ends included. `pd.bdate_range` builds its dates one by one."""
    days = pd.date_range(first, last, unit="ns")
    return days[days.day_of_week < 5]


@dataclass(frozen=True)
class Aligned:
    values: pd.DataFrame
    carried: pd.DataFrame  # cells taken over a short gap from an earlier period
    held: list[str]  # columns published less often than the calendar, held between observations


def last_observations(frame: pd.DataFrame, calendar: Calendar, hold_slower: bool) -> Aligned:
    """Each period's last observation, with short gaps carried and long ones left missing whole."""
    starts, ends = _days(calendar.starts), _days(calendar.ends)
    beyond = _days(pd.DatetimeIndex([calendar.last_observed])) + 1
    dates, cells = _days(frame.index), frame.to_numpy(float)
    values = np.full((len(ends), frame.shape[1]), np.nan)
    carried = np.zeros(values.shape, bool)
    held = []
    for column, name in enumerate(frame.columns):
        present = ~np.isnan(cells[:, column])
        seen = dates[present]
        if not len(seen):
            continue
        latest = np.searchsorted(seen, ends, side="right") - 1
        gaps = np.busday_count(seen + 1, np.append(seen[1:], beyond))
        inside = (latest >= 0) & (seen[latest] >= starts)
        carried[:, column] = (latest >= 0) & ~inside & (gaps[latest] <= LONGEST_CARRIED_GAP)
        usable = inside | carried[:, column]
        spacing = np.median(np.diff(seen).astype(int)) if len(seen) > 1 else 0
        if hold_slower and spacing > max(8, 1.5 * PERIOD_DAYS[calendar.frequency]):
            usable |= (latest >= 0) & ((ends - seen[latest]).astype(int) <= 1.5 * spacing)
            held.append(str(name))
        values[usable, column] = cells[present, column][latest[usable]]
    return Aligned(
        pd.DataFrame(values, index=calendar.ends, columns=frame.columns),
        pd.DataFrame(carried, index=calendar.ends, columns=frame.columns),
        held,
    )


def report_in_force(report_dates: pd.Index, dates: pd.Index, lag_days: int) -> NDArray[np.intp]:
    """For each date, the position of the latest report published by then; -1 before the first."""
    return np.searchsorted(_days(report_dates) + lag_days, _days(dates), side="right") - 1


def hold_reports(
    reports: pd.DataFrame,
    dates: pd.DatetimeIndex,
    lag_days: int = 0,
    interpolation: Interpolation = "none",
) -> pd.DataFrame:
    """Each column's latest published report at each date. Interpolation uses later reports."""
    position = report_in_force(reports.index, dates, lag_days)
    values = reports.ffill().to_numpy(float)[position]
    values[position < 0] = np.nan
    if interpolation != "none":
        published = (_days(reports.index) + lag_days).astype(float)
        for column in range(reports.shape[1]):
            known = reports.iloc[:, column].to_numpy(float)
            # A report of zero marks a failure: nothing glides towards it or away from it.
            real = ~np.isnan(known) & (known != 0)
            between = _interpolate(published[real], known[real], dates, interpolation)
            use = ~np.isnan(between) & (values[:, column] != 0)
            values[use, column] = between[use]
    return pd.DataFrame(values, index=dates, columns=reports.columns)


def _interpolate(
    days: NDArray[np.float64],
    values: NDArray[np.float64],
    dates: pd.DatetimeIndex,
    interpolation: Interpolation,
) -> NDArray[np.float64]:
    wanted = _days(dates).astype(float)
    if len(days) < 2:
        return np.full(len(dates), np.nan)
    if interpolation == "linear":
        return np.interp(wanted, days, values, left=np.nan, right=np.nan)
    from scipy.interpolate import CubicSpline

    return np.asarray(CubicSpline(days, values, bc_type="natural", extrapolate=False)(wanted))
