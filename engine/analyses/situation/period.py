"""The period that the pages look at: a week, a month, a quarter or any two dates."""

from dataclasses import dataclass

import pandas as pd

from ...data.dataset import Dataset
from ...errors import InputError, unknown
from ..story import last_quoted
from ..story.wording import day_in_words

LENGTHS = {
    "week": pd.DateOffset(days=7),
    "month": pd.DateOffset(months=1),
    "quarter": pd.DateOffset(months=3),
}
_DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Period:
    """From the close of `start` to that of `end`."""

    start: pd.Timestamp
    end: pd.Timestamp
    length: str  # one of LENGTHS, or "" for two dates
    latest: bool  # it ends with the data, and so moves on with it

    @property
    def as_of(self) -> pd.Timestamp | None:
        return None if self.latest else self.end

    @property
    def title(self) -> str:
        opening = self.length.capitalize() or day_in_words(
            self.start, self.start.year != self.end.year
        )
        return f"{opening} to {day_in_words(self.end)}"

    @property
    def words(self) -> str:
        """For the end of a clause: "in the week to 30 May 2018"."""
        return (
            f"in the {self.title[0].lower()}{self.title[1:]}"
            if self.length
            else f"from {self.title}"
        )

    @property
    def dates(self) -> tuple[str, str]:
        return f"{self.start:%Y-%m-%d}", f"{self.end:%Y-%m-%d}"

    @property
    def fields(self) -> dict[str, str | None]:
        """As an address holds it. The latest week needs none."""
        start, end = self.dates
        return {
            "as_of": None if self.latest else end,
            "period": self.length if self.length not in ("", "week") else None,
            "start": None if self.length else start,
        }


def period_of(
    dataset: Dataset,
    end: pd.Timestamp | None = None,
    length: str | None = None,
    start: pd.Timestamp | None = None,
) -> Period:
    """A `start` overrules the `length`. An end beyond the data is the data's end."""
    first, last = extent(dataset)
    end = last if end is None else min(end, last)
    if end < first:
        raise InputError(
            f"The data starts on {day_in_words(first)}, after {day_in_words(end)}. "
            "Choose a later date."
        )
    if start is not None:
        if start >= end:
            raise InputError(
                f"The period would start on {day_in_words(start)} and end on "
                f"{day_in_words(end)}. Choose an earlier start or a later end."
            )
        return Period(start, end, "", end == last)
    if (length := length or "week") not in LENGTHS:
        raise unknown("period", length, LENGTHS)
    return Period(end - LENGTHS[length], end, length, end == last)


def extent(dataset: Dataset) -> tuple[pd.Timestamp, pd.Timestamp]:
    """From the first date to the last quote. Data without dates describes today."""
    first, last = dataset.span or (pd.Timestamp.today().normalize(),) * 2
    return first, last_quoted(dataset) or last


def stepped(dataset: Dataset, period: Period, forward: bool) -> Period | None:
    """The next period of the same length, or the one before. None at either end of the data."""
    first, last = extent(dataset)
    if period.latest if forward else period.start <= first:
        return None
    size = LENGTHS.get(period.length, period.end - period.start)
    end = min(period.end + size, last) if forward else period.start
    return period_of(dataset, end, period.length, None if period.length else end - size)


def event_periods(dataset: Dataset) -> dict[str, Period]:
    """By name, the latest first. An event of one day gets the week that begins with it."""
    first, last = extent(dataset)
    periods = {}
    for name, began, ended in dataset.events.sort_values("start").to_numpy()[::-1]:
        eve = began - _DAY
        start, end = max(eve, first), min(eve + LENGTHS["week"] if pd.isna(ended) else ended, last)
        if start < end:
            periods[name] = period_of(dataset, end, start=start)
    return periods
