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
from ...data.quality.quotes import screened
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
    quoted: Array  # the same of the spreads as they were quoted, before any change of contract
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
    """Without bad ticks, frozen quotes, splits and changes of contract, as far as then known."""
    if kind != "market_cap":
        return screened(dataset, kind, day).clean
    given = observed(dataset, kind).loc[:day]
    return given.where(given > 0)


def all_quotes(dataset: Dataset, day: pd.Timestamp | None = None) -> dict[str, pd.DataFrame]:
    return {name: quotes_until(dataset, kind, day) for name, kind in kinds_of(dataset).items()}


def panels_of(
    dataset: Dataset, quotes: Mapping[str, pd.DataFrame]
) -> tuple[pd.Timestamp | None, list[Panel]]:
    """The last day of these quotes, and each variable up to it."""
    quotes = {variable: own.dropna(axis=1, how="all") for variable, own in quotes.items()}
    sectors = {name: _sector(dataset, own.columns) for name, own in quotes.items() if own.size}
    ends = [_last_full_day(quotes[name].loc[:, sector]) for name, sector in sectors.items()]
    day = max(ends, default=None)
    return day, [
        _panel(dataset, name, quotes[name].loc[:day], sector, day)
        for name, sector in sectors.items()
    ]


def _sector(dataset: Dataset, names: pd.Index) -> Mask:
    banks = np.asarray(dataset.entities["type"][names] != "sovereign")
    return banks if banks.any() else ~banks


def _last_full_day(quotes: pd.DataFrame) -> pd.Timestamp:
    """One feed that runs ahead of the others must not make them all look stopped."""
    counts = quotes.count(axis=1)
    counts = counts[counts > 0]
    return counts.index[counts >= counts.tail(250).median() / 2][-1]


def _panel(
    dataset: Dataset, variable: str, quotes: pd.DataFrame, sector: Mask, day: pd.Timestamp
) -> Panel:
    present = quotes.notna().to_numpy()
    dates = pd.DatetimeIndex(quotes.index[present[:, sector].any(axis=1)])
    frequency = own_frequency(dates[-HISTORY:])
    if frequency == "weekly":  # each week's move then falls on one of its five days
        dates = weekdays(dates[0], dates[-1] + pd.offsets.BDay(0))

    def logs(frame: pd.DataFrame) -> Array:
        carried = frame.reindex(frame.index.union(dates)).ffill(limit=LONGEST_CARRIED_GAP)
        return np.asarray(np.log(carried.loc[dates].to_numpy()))

    if variable == CDS:
        levels, given = logs(quotes), screened(dataset, CDS, day).given
        quoted = logs(given.reindex_like(quotes).where(present))
    else:
        levels = quoted = -logs(quotes)
    if frequency in ("daily", "weekly"):
        last = quotes.index[len(quotes) - 1 - present[::-1].argmax(axis=0)]
        reasons = _reasons(levels, last, day)
    else:
        reasons = [f"the quotes are {frequency}, not daily or weekly"] * quotes.shape[1]
    said = {name: reason for name, reason in zip(quotes.columns, reasons, strict=True) if reason}
    return Panel(variable, dates, quotes.columns, levels, quoted, sector, said)


def _reasons(levels: Array, last: pd.Index, day: pd.Timestamp) -> list[str]:
    sizes = np.abs(np.diff(levels[-HISTORY - 1 :], axis=0))
    days, moves, recent = (
        n.sum(axis=0) for n in (sizes >= 0, sizes > 0, sizes[-_RECENT_DAYS:] > 0)
    )
    age = np.busday_count(last.to_numpy("datetime64[D]"), day.to_datetime64().astype("M8[D]"))

    def reason(bank: int) -> str:
        if age[bank] > LONGEST_CARRIED_GAP or np.isnan(levels[-1, bank]):
            return f"the quotes stopped or froze on {last[bank]:%Y-%m-%d}"
        if days[bank] < FEWEST_DAYS:
            return f"there are under {FEWEST_DAYS} days of quotes"
        if moves[bank] < _FEWEST_MOVES or recent[bank] < _FEWEST_RECENT_MOVES:
            return "the quotes hardly move"
        return ""

    return [reason(bank) for bank in range(levels.shape[1])]
