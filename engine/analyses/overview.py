"""The figures for the whole system, each against its own history."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ..contract.declaration import Headline
from ..contract.result import Result
from ..data.dataset import Dataset
from ..data.kinds import STANDARD_TENOR
from ..memo import memoized
from ..models.registry import get_model
from .quotes import bank_spreads

CHANGE_MONTHS = 3
MEDIAN_SPREAD, MEDIAN_SPREAD_KEY = "Median CDS spread", "median-cds-spread"
RAISED, STRAINED = 75, 90  # percentiles of a figure's own history
SHORTEST_HISTORY = 12  # values, below which a figure cannot be called high or low


@dataclass(frozen=True)
class Reading:
    """A headline figure as it stood at a date."""

    date: pd.Timestamp
    value: float
    percentile: float  # among its own values up to that date; ties count half
    change: float | None  # over CHANGE_MONTHS
    may_be_usual: bool = False  # its 90% band holds the median of those values
    higher_is_worse: bool = True

    @property
    def strain(self) -> float:
        """The percentile, counted towards the bad end."""
        return self.percentile if self.higher_is_worse else 100 - self.percentile


def headlines(dataset: Dataset, results: Sequence[Result]) -> list[tuple[Headline, Result | None]]:
    found: list[tuple[Headline, Result | None]] = [(h, None) for h in _market_headlines(dataset)]
    for result in results:
        found += [(headline, result) for headline in _headlines_of(result)]
    return found


@memoized
def _headlines_of(result: Result) -> Sequence[Headline]:
    return get_model(result.model).headlines(result)


@memoized
def _market_headlines(dataset: Dataset) -> list[Headline]:
    if STANDARD_TENOR not in dataset.variables("cds"):
        return []
    spreads = bank_spreads(dataset)
    meaning = "The market's price of insuring the typical institution against default."
    median, quoted = spreads.median(axis=1).dropna(), spreads.count(axis=1)
    headline = Headline(
        MEDIAN_SPREAD,
        "bp",
        median,
        meaning,
        institutions=quoted,
        about="distress",
        key=MEDIAN_SPREAD_KEY,
    )
    return [headline] if len(median) else []


def reading_at(
    headline: Headline, as_of: pd.Timestamp | None, data_end: pd.Timestamp | None = None
) -> Reading | None:
    """A week or month is dated by its last day, which may lie beyond `data_end`."""
    history = headline.history.dropna().sort_index().loc[:as_of]
    if history.empty:
        return None
    date, value = history.index[-1], float(history.iloc[-1])
    earlier = history.loc[: date - pd.DateOffset(months=CHANGE_MONTHS)]
    band = None if headline.bands is None else headline.bands.loc[date]
    return Reading(
        date=min(date, data_end or date),
        value=value,
        percentile=100 * float((history < value).mean() + (history == value).mean() / 2),
        change=value - float(earlier.iloc[-1]) if len(earlier) else None,
        may_be_usual=band is not None and bool(band["q05"] <= history.median() <= band["q95"]),
        higher_is_worse=headline.higher_is_worse,
    )


def figures_by_key(
    dataset: Dataset, results: Sequence[Result]
) -> dict[str, tuple[Headline, Result | None]]:
    """Each headline with the run that gives it; none for a figure of the data alone."""
    return {headline.key: (headline, run) for headline, run in headlines(dataset, results)}
