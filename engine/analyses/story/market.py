"""Spreads and share prices up to a day, on one calendar, as logarithms in which worse is up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...common.turbulence import row_medians
from ...data.dataset import Dataset
from ...data.kinds import STANDARD_TENOR
from ...data.quality.quotes import Screened, screened
from ...errors import InputError
from ...memo import memoized

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]

WORSE = {"cds": 1, "prices": -1}
MATERIAL = {"cds": 10.0, "prices": 5.0}  # bp and percent: from 8 to 12 bp is no event
FEWEST_FOR_A_SECTOR = 3
_FEWEST_SOUND = 8
WEEK = pd.Timedelta(weeks=1)
_CARRIED = np.timedelta64(6, "D")  # over holidays, but never from the week before


@dataclass(frozen=True, eq=False)
class Market:
    dates: pd.DatetimeIndex
    series: pd.DataFrame  # one row for each column below: entity, variable, type, country, doubt
    quotes: Floats  # dates x series: the latest quote, without bad ticks, splits or new contracts
    quoted_on: Rows  # the row of that quote, or -1

    @cached_property
    def levels(self) -> Floats:
        return np.asarray(np.log(self.quotes) * np.where(self.is_spread, 1, -1))

    @cached_property
    def groups(self) -> dict[tuple[str, str], Rows]:
        """The columns of the banks' spreads, the banks' shares and the sovereigns' spreads."""
        kinds, variables = self.series["type"].to_numpy(), self.series["variable"].to_numpy()
        keys = dict.fromkeys(zip(kinds, variables, strict=True))
        return {key: np.flatnonzero((kinds == key[0]) & (variables == key[1])) for key in keys}

    @cached_property
    def is_spread(self) -> NDArray[np.bool_]:
        return np.asarray(self.series["variable"] == "cds")

    @cached_property
    def is_bank(self) -> NDArray[np.bool_]:
        return np.asarray(self.series["type"] == "bank")

    @cached_property
    def home(self) -> Rows:
        """For a bank's series, the column of its sovereign's spread; otherwise -1."""
        sovereigns = self.series[~self.is_bank & self.is_spread & (self.series["country"] != "")]
        column = dict(zip(sovereigns["country"], sovereigns.index, strict=True))
        return np.where(self.is_bank, [column.get(c, -1) for c in self.series["country"]], -1)

    @cached_property
    def pairs(self) -> tuple[Rows, Rows]:
        """The columns of the spread and of the shares of each entity that has both."""
        names = self.series["entity"].to_numpy()
        spreads, shares = np.flatnonzero(self.is_spread), np.flatnonzero(~self.is_spread)
        _, one, other = np.intersect1d(names[spreads], names[shares], return_indices=True)
        return spreads[one], shares[other]

    @cached_property
    def sound(self) -> NDArray[np.bool_]:
        return np.asarray(self.series["doubt"] == "")

    @cached_property
    def _current(self) -> NDArray[np.bool_]:
        days = self.dates.to_numpy()
        return np.asarray(
            (self.quoted_on >= 0) & (days[:, None] - days[self.quoted_on] <= _CARRIED)
        )

    def in_units(self, moves: Floats, before: Floats) -> Floats:
        """Signed logarithms, for every series, as basis points of spread or percent of price."""
        return np.where(self.is_spread, before * np.expm1(moves), 100 * np.expm1(-moves))

    def rows(self, days: pd.DatetimeIndex) -> Rows:
        """The last row on or before each day, or -1."""
        return np.asarray(self.dates.searchsorted(days, "right") - 1)

    def changes(self, since: Rows, until: Rows) -> Floats:
        """Known where a series was current at `since` and has been quoted again."""
        known = self._current[since] & (self.quoted_on[until] > since[:, None])
        known &= (since >= 0)[:, None]
        return np.where(known, self.levels[until] - self.levels[since], np.nan)

    def trusted(self, columns: Rows) -> Rows:
        """Those without a doubt, if they are enough: a few liquid sovereigns are the weak ones."""
        sound = columns[self.sound[columns]]
        return sound if len(sound) >= _FEWEST_SOUND else columns

    def medians(self, values: Floats) -> Floats:
        """Each series' group's median, row by row. The mean would be ruled by one failure.

        A group that is too small, such as one sovereign, takes that of the largest group.
        """
        found = np.full(values.shape, np.nan)
        by_size = sorted(self.groups.values(), key=len, reverse=True)
        for columns in by_size:
            own = row_medians(values[:, self.trusted(columns)], FEWEST_FOR_A_SECTOR)
            for others in (columns, *by_size):
                if (lacking := np.isnan(own)).any():
                    own[lacking] = row_medians(values[np.ix_(lacking, others)], FEWEST_FOR_A_SECTOR)
            found[:, columns] = own[:, None]
        return found


def quoted_kinds(dataset: Dataset) -> dict[str, str]:
    """The table behind each variable. Capitalisations stand in where there are no prices."""
    kinds = {"cds": "cds"} if STANDARD_TENOR in dataset.variables("cds") else {}
    shares = [kind for kind in ("prices", "market_cap") if dataset.has(kind)]
    return kinds | ({"prices": shares[0]} if shares else {})


@memoized
def quoted_days(dataset: Dataset) -> pd.DatetimeIndex:
    days = [np.array([], "datetime64[ns]")]
    for kind in quoted_kinds(dataset).values():
        table = dataset.table(kind)
        days.append(pd.unique(table["date"].to_numpy()[table["value"].to_numpy() > 0]))
    return pd.DatetimeIndex(np.unique(np.concatenate(days)))


def last_quoted(dataset: Dataset) -> pd.Timestamp | None:
    """The last date of any spread or share price: a balance sheet or a factor may run ahead."""
    days = quoted_days(dataset)
    return days[-1] if len(days) else None


def screens(dataset: Dataset, end: pd.Timestamp) -> dict[str, Screened]:
    return {
        name: screened(dataset if kind == name else _as_prices(dataset), name, end)
        for name, kind in quoted_kinds(dataset).items()
    }


def set_aside(screen: Screened, start: pd.Timestamp, end: pd.Timestamp) -> dict[str, str]:
    """Whose move is not trusted, and why. If all quotes are thin, their past is the guard."""
    doubts, thin = screen.during(start, end), screen.thin_or_late(len(screen.given))
    if len(thin) < screen.given.loc[start:].notna().any().sum():
        return doubts
    return {name: why for name, why in doubts.items() if "illiquid" not in why}


@memoized
def _as_prices(dataset: Dataset) -> Dataset:
    return dataset.with_tables({"prices": dataset.table("market_cap"), "market_cap": None})


def market_of(
    dataset: Dataset, first: pd.Timestamp, start: pd.Timestamp, end: pd.Timestamp
) -> Market:
    """From `first` to `end`. A series' `doubt` says why its move since `start` is not trusted."""
    days = quoted_days(dataset)
    days = days[(days >= first) & (days <= end)]
    frames, series = [], []
    for variable, screen in screens(dataset, end).items():
        frame = screen.clean.reindex(days).dropna(axis=1, how="all")
        doubts = set_aside(screen, start, end)
        frames.append(frame.to_numpy(float))
        series += [(name, variable, doubts.get(name, "")) for name in frame.columns]
    if not series:
        raise InputError(f"No quote up to {end:%Y-%m-%d} can be used. See the data's findings.")
    table = pd.DataFrame(series, columns=["entity", "variable", "doubt"])
    described = dataset.entities.loc[table["entity"]]
    table["type"] = np.where(described["type"] == "sovereign", "sovereign", "bank")
    table["country"] = described["country"].to_numpy(object)
    given = np.hstack(frames)
    quoted_on = np.maximum.accumulate(np.where(given > 0, np.arange(len(days))[:, None], -1))
    quotes = np.where(quoted_on >= 0, np.take_along_axis(given, quoted_on, axis=0), np.nan)
    return Market(days, table, quotes, quoted_on)
