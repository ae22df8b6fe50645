"""One market's quotes as log moves, and who cannot be forecast."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...data.alignment import LONGEST_CARRIED_GAP, own_frequency, weekdays
from ...data.dataset import Dataset
from ...data.derived.declaration import equity_prices
from ...data.kinds import STANDARD_TENOR
from ...data.observed import observed
from .kernel.variance import Array, Mask

PRICES, CDS = "prices", "cds"
MARKETS = {PRICES: "Share prices", CDS: "CDS spreads"}
UNITS = {PRICES: "%", CDS: "bp"}
HISTORY = 1250  # days that are replayed
FEWEST_DAYS, _FEWEST_MOVES = 125, 25
_RECENT_DAYS, _FEWEST_RECENT_MOVES = 21, 3


@dataclass(frozen=True)
class Panel:
    """Days x names, with those that have no forecast too: they are part of the sector's past."""

    variable: str
    dates: pd.DatetimeIndex
    names: pd.Index
    levels: Array  # logarithms, signed so that worse is higher
    sector: Mask  # the banks; everyone, if there are only sovereigns
    reasons: Mapping[str, str]  # why each of these has no forecast

    @property
    def moves(self) -> Array:
        return np.diff(self.levels, axis=0)

    @property
    def forecast(self) -> Mask:
        return np.asarray(~self.names.isin(list(self.reasons)))


def kinds_of(dataset: Dataset) -> dict[str, str]:
    """The table behind each variable that the data has."""
    shares = equity_prices(dataset)
    return ({PRICES: shares} if dataset.has(shares) else {}) | (
        {CDS: CDS} if STANDARD_TENOR in dataset.variables(CDS) else {}
    )


def quotes_until(dataset: Dataset, kind: str, day: pd.Timestamp | None) -> pd.DataFrame:
    given = observed(dataset, kind).loc[:day]
    return given.where(given > 0)


def sector_of(dataset: Dataset, names: pd.Index) -> Mask:
    banks = np.asarray(dataset.entities["type"][names] != "sovereign")
    return banks if banks.any() else ~banks


def last_full_day(quotes: pd.DataFrame) -> pd.Timestamp | None:
    """One feed that runs ahead of the others must not make them all look stopped."""
    counts = quotes.count(axis=1)
    counts = counts[counts > 0]
    return counts.index[counts >= counts.tail(250).median() / 2][-1] if len(counts) else None


def build_panel(variable: str, quotes: pd.DataFrame, sector: Mask, day: pd.Timestamp) -> Panel:
    quotes = quotes.loc[:day]
    quoted = quotes.notna().to_numpy()
    dates = pd.DatetimeIndex(quotes.index[quoted[:, sector].any(axis=1)])
    frequency = own_frequency(dates[-HISTORY:])
    if frequency == "weekly":  # each week's move then falls on one of its five days
        dates = weekdays(dates[0], dates[-1] + pd.offsets.BDay(0))
    carried = quotes.reindex(quotes.index.union(dates)).ffill(limit=LONGEST_CARRIED_GAP).loc[dates]
    levels = np.log(carried.to_numpy()) * (1 if variable == CDS else -1)
    if frequency in ("daily", "weekly"):
        last = quotes.index[len(quotes) - 1 - quoted[::-1].argmax(axis=0)] if len(dates) else None
        reasons = _reasons(levels, last, day)
    else:
        reasons = [f"its quotes are {frequency}, not daily or weekly"] * quotes.shape[1]
    said = {name: reason for name, reason in zip(quotes.columns, reasons, strict=True) if reason}
    return Panel(variable, dates, quotes.columns, levels, sector, said)


def _reasons(levels: Array, last: pd.Index | None, day: pd.Timestamp) -> list[str]:
    if last is None:
        return [f"no bank is quoted by {day:%Y-%m-%d}"] * levels.shape[1]
    sizes = np.abs(np.diff(levels[-HISTORY - 1 :], axis=0))
    days, moves, recent = (
        n.sum(axis=0) for n in (sizes >= 0, sizes > 0, sizes[-_RECENT_DAYS:] > 0)
    )
    age = np.busday_count(last.to_numpy("datetime64[D]"), day.to_datetime64().astype("M8[D]"))

    def reason(bank: int) -> str:
        if age[bank] > LONGEST_CARRIED_GAP or np.isnan(levels[-1, bank]):
            return f"its quotes stopped or froze on {last[bank]:%Y-%m-%d}"
        if days[bank] < FEWEST_DAYS:
            return f"it has under {FEWEST_DAYS} days of quotes"
        if moves[bank] < _FEWEST_MOVES or recent[bank] < _FEWEST_RECENT_MOVES:
            return "its quote hardly moves"
        return ""

    return [reason(bank) for bank in range(levels.shape[1])]
