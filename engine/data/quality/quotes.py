"""Which spreads and share prices were doubtful on a day, and why, from nothing later than it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import TypeAlias

import numpy as np
import pandas as pd

from ...memo import memoized
from ..dataset import Dataset
from ..kinds import STANDARD_TENOR, Kind
from .liquidity import YEAR, thin_or_late
from .moves import Doubt, Floats, Moves, contract_changes, freezes, splits, ticks

Day: TypeAlias = str | pd.Timestamp

_PHRASES = {
    "tick": "a quote was a bad tick that reverted",
    "frozen": "its quotes had been frozen",
    "contract": "the contract behind its spread changed",
    "split": "its shares were split",
    "illiquid": "its quotes are illiquid",
    "lagging": "its quotes lag the others' by a day",
}
# Moves so large that no doubt about the quotes sets them aside.
_CRASH_FALL, _CRASH_RATIO, _CRASH_WIDENING = 0.15, 1.5, 100
_HOLIDAYS = pd.Timedelta(days=4)


@dataclass(frozen=True, eq=False)
class Screened:
    """Shared between callers, who must not edit it."""

    kind: str
    given: pd.DataFrame  # dates x entities, without the zeros that mean "missing"
    moves: Moves
    found: list[Doubt]  # those that single dates show

    @cached_property
    def clean(self) -> pd.DataFrame:
        """For taking moves: without ticks and repeats, and rescaled before each break."""
        values = self.given.to_numpy(copy=True)
        for column, reason, first, last, factor in self.found:
            if reason in ("tick", "frozen"):
                values[first : last + 1, column] = np.nan
            elif reason != "question":
                values[:first, column] *= factor
        return pd.DataFrame(values, self.given.index, self.given.columns, copy=False)

    def thin_or_late(self, stop: int) -> dict[int, str]:
        """By column, in the year of dates before this position."""
        year = slice(max(stop - YEAR - 1, 0), stop)
        steps = np.diff(np.log(self.clean.to_numpy()[year]), axis=0)
        sector = self.moves.sector[year][1:]
        return thin_or_late(steps, sector, self.moves.banks, self.kind == Kind.CDS)

    @cached_property
    def doubts(self) -> pd.DataFrame:
        """entity, reason, start, end, factor. Liquidity is that of the last year."""
        return self._table([doubt for doubt in self.found if doubt.reason != "question"])

    def during(self, start: Day, end: Day) -> dict[str, str]:
        """Whose move between these two closes is a matter of the data, and why."""
        first, last = self._position(start), self._position(end)
        dates, reasons = self.given.index, self.thin_or_late(last + 1)
        for doubt in self.found:
            at_start = doubt.first <= first <= doubt.last
            if doubt.reason == "tick":
                touches = at_start or doubt.first <= last <= doubt.last
            elif doubt.reason == "frozen":  # the move then catches up with earlier weeks
                touches = at_start and dates[first] - dates[doubt.first] > _HOLIDAYS
            else:
                touches = doubt.reason != "question" and first < doubt.first <= last
            if touches:
                reasons[doubt.column] = doubt.reason
        return {
            self.given.columns[column]: _PHRASES[reason]
            for column, reason in sorted(reasons.items())
            if not self._crashed(column, first, last)
        }

    def questions(self, start: Day, end: Day) -> dict[str, str]:
        """Whose fall may be a split. It stays a move, since no capitalisation tells."""
        first, last = self._position(start), self._position(end)
        return {
            self.given.columns[doubt.column]: f"it may be a {split_in_words(doubt.factor)}"
            for doubt in self.found
            if doubt.reason == "question" and first < doubt.first <= last
        }

    def _position(self, day: Day) -> int:
        return int(self.given.index.searchsorted(pd.Timestamp(day), "right")) - 1

    def _crashed(self, column: int, first: int, last: int) -> bool:
        quotes = self.clean.to_numpy()[: last + 1, column]
        before, since = (part[~np.isnan(part)] for part in np.split(quotes, [first + 1]))
        if not len(before) or not len(since):
            return False
        if self.kind == Kind.CDS:
            return bool(since.max() >= max(_CRASH_RATIO * before[-1], before[-1] + _CRASH_WIDENING))
        return bool(since.min() <= (1 - _CRASH_FALL) * before[-1])

    def _table(self, doubts: list[Doubt]) -> pd.DataFrame:
        stop = len(self.given)
        for column, reason in self.thin_or_late(stop).items():
            doubts.append(Doubt(column, reason, max(stop - YEAR, 0), stop - 1))
        table = pd.DataFrame(doubts, columns=list(Doubt._fields))
        column, first, last = (table[name].to_numpy(int) for name in ("column", "first", "last"))
        dates = self.given.index
        return table[["reason", "factor"]].assign(
            entity=self.given.columns[column], start=dates[first], end=dates[last]
        )[["entity", "reason", "start", "end", "factor"]]


def screened(dataset: Dataset, kind: str, day: Day | None = None) -> Screened:
    """The `cds` at the standard tenor, or the `prices`, up to `day`. Empty if there are none."""
    market, up_to = _screens(dataset)[kind]
    dates = market.quotes.index
    return up_to(len(dates) if day is None else int(dates.searchsorted(pd.Timestamp(day), "right")))


def split_in_words(factor: float) -> str:
    ratio = max(factor, 1 / factor)
    old = next(n for n in (1, 2) if abs(ratio * n - round(ratio * n)) < 1e-6)
    new = round(ratio * old)
    return f"{new}-for-{old} split" if factor < 1 else f"{old}-for-{new} reverse split"


class _Market:
    """What depends on no later date is worked out once, and cut for each day."""

    def __init__(self, dataset: Dataset, kind: str) -> None:
        variable = STANDARD_TENOR if kind == Kind.CDS else ""
        self.quotes = pd.DataFrame(index=pd.DatetimeIndex([], name="date"), dtype=float)
        if variable in dataset.variables(kind):
            self.quotes = dataset.wide(kind, variable).where(lambda quotes: quotes > 0)
        self.banks = (dataset.entities["type"][self.quotes.columns] != "sovereign").to_numpy()
        self._beside: dict[tuple[_Market, str], Floats] = {}

    @cached_property
    def moves(self) -> Moves:
        return Moves.of(self.quotes, self.banks)

    def beside(self, other: "_Market", what: str) -> Floats:
        """The `logs` or `steps` of another market, on this one's dates and entities."""
        if (other, what) not in self._beside:
            values = getattr(other.moves, what)
            frame = pd.DataFrame(values, other.quotes.index, other.quotes.columns)
            self._beside[other, what] = frame.reindex_like(self.quotes).to_numpy(float)
        return self._beside[other, what]

    def sector_beside(self, other: "_Market") -> Floats:
        quoted = other.quotes.loc[:, other.banks].count(axis=1) >= 3
        return np.asarray(
            quoted.where(quoted).mul(other.moves.sector).reindex(self.quotes.index), float
        )


@memoized
def _screens(dataset: Dataset) -> dict[str, tuple[_Market, Callable[[int], Screened]]]:
    markets = {kind: _Market(dataset, kind) for kind in ("cds", "prices", "market_cap")}
    return {
        kind: (markets[kind], lru_cache(3)(partial(_screen, markets, kind)))
        for kind in ("cds", "prices")
    }


def _screen(markets: dict[str, _Market], kind: str, rows: int) -> Screened:
    own, other = markets[kind], markets["prices" if kind == Kind.CDS else "cds"]
    moves, others = own.moves.head(rows), own.beside(other, "steps")[:rows]
    found = list(ticks(moves, kind, others))
    if kind == Kind.CDS:
        breaks = list(contract_changes(moves, others, own.sector_beside(other)[:rows]))
    else:
        breaks = list(splits(moves, own.beside(markets["market_cap"], "logs")[:rows], others))
    # Neither a tick nor the way back from it is a break.
    spoilt = {(one.column, row) for one in found for row in range(one.first, one.last + 1)}
    for one in breaks:
        earlier = np.flatnonzero(~np.isnan(moves.logs[: one.first, one.column]))[-1]
        if not spoilt & {(one.column, one.first), (one.column, earlier)}:
            found.append(one)
    return Screened(kind, own.quotes.iloc[:rows], moves, [*freezes(moves), *found])
