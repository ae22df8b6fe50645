"""Which two closes a story compares, and whether the data can tell it."""

from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from ...errors import InputError, counted
from .market import FEWEST_FOR_A_SECTOR, WEEK, Market, market_of, quoted_days
from .surprise import HISTORY, Past, past_of

Day = str | date | None
_FEWEST_STEPS = 12
_WEEKEND = pd.Timedelta(days=4)  # with a holiday on either side


@dataclass(frozen=True)
class Period:
    start: pd.Timestamp
    end: pd.Timestamp
    step: pd.Timedelta  # a week, or the data's own interval where that is longer
    note: str = ""


def period_of(dataset: Dataset, start: Day, end: Day) -> Period:
    days = quoted_days(dataset)
    if days.empty:
        raise InputError(
            "A story needs share prices or 5-year CDS spreads, and the data has neither. "
            "Add a 'prices' or 'cds' table."
        )
    last = days[-1] if end is None else _day("end", end)
    first = last - WEEK if start is None else _day("start", start)
    if first >= last:
        raise InputError(
            f"start ({first:%Y-%m-%d}) must be before end ({last:%Y-%m-%d}): a move runs from the "
            "close of one to that of the other."
        )
    known = days[days <= last]
    interval = pd.Timedelta(np.median(np.diff(known[-21:].to_numpy()))) if len(known) > 1 else WEEK
    slow = interval > 1.5 * WEEK
    if known.empty or known[-1] <= (min(first, last - interval) if slow else first):
        raise InputError(
            f"There is no spread or share price after {first:%Y-%m-%d} and up to {last:%Y-%m-%d}. "
            f"The quotes run from {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}; choose other dates."
        )
    if slow:  # a month's move must not pass for the week's
        first = known[max(0, min(known.searchsorted(first, "right"), len(known) - 1) - 1)]
        note = f"The quotes are about {interval.days} days apart, so the period is between two."
        return Period(first, known[-1], interval.round("D"), note)
    if last - known[-1] > _WEEKEND:
        note = f"There is no quote after {known[-1]:%Y-%m-%d}, so the period ends there."
        return Period(first, known[-1], WEEK, note)
    return Period(first, last, WEEK)


def _day(name: str, given: str | date) -> pd.Timestamp:
    try:
        return pd.Timestamp(datetime.fromisoformat(str(given).strip()).date()).as_unit("ns")
    except ValueError:
        raise InputError(f"{name} is '{given}'. Write the date as YYYY-MM-DD.") from None


def prepared(dataset: Dataset, period: Period) -> tuple[Market, Past]:
    start, end, days = period.start, period.end, quoted_days(dataset)
    if (steps := int((start - days[0]) / period.step)) < _FEWEST_STEPS:
        unit = "week" if period.step == WEEK else "period"
        raise InputError(
            f"The history is too short: there are {counted(max(steps, 0), unit)} of quotes before "
            f"{start:%Y-%m-%d}, and it takes {_FEWEST_STEPS} to know what is usual. Add earlier "
            "quotes, or choose a later period."
        )
    first = start - min(HISTORY + 1, steps + 1) * period.step
    market = market_of(dataset, first, start, end)
    moves = market.changes(
        market.rows(pd.DatetimeIndex([start])), market.rows(pd.DatetimeIndex([end]))
    )
    most = max(int((~np.isnan(moves[0, columns])).sum()) for columns in market.groups.values())
    if most < FEWEST_FOR_A_SECTOR:
        raise InputError(
            f"From {start:%Y-%m-%d} to {end:%Y-%m-%d} usable quotes in one market cover "
            f"only {counted(most, 'bank')}. It takes {FEWEST_FOR_A_SECTOR} to tell a "
            "bank's move from the sector's. Add more banks, or choose other dates."
        )
    past = past_of(market, start, period.step)
    if (~np.isnan(past.sector)).any(axis=1).sum() < _FEWEST_STEPS - 1:
        raise InputError(
            f"The history is too short: before {start:%Y-%m-%d}, {FEWEST_FOR_A_SECTOR} banks were "
            f"quoted together fewer than {_FEWEST_STEPS} times. Add earlier quotes, or choose a "
            "later period."
        )
    return market, past
