"""What is known of a dataset at the end of a period, worked out once for all its charts."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import pandas as pd

from ...balance.reports import accounts_on, exchange_rates, outdated
from ...data.dataset import Dataset
from ...data.kinds import STANDARD_TENOR
from ...data.quality.quotes import screened
from ...errors import InputError
from ...models.outlook.forecast import Outlook, outlook_on
from ...notes import Notes
from ..story import Explanation, explain
from .period import Period, stepped


@dataclass(frozen=True)
class Quote:
    """How spreads or share prices are spoken of."""

    key: str
    noun: str
    unit: str
    worse: int  # the sign of a move for the worse
    large_move: str


SPREADS = Quote("cds", "CDS spreads", "bp", 1, "widening")
SHARES = Quote("prices", "Share prices", "%", -1, "fall")
QUOTES = {quote.key: quote for quote in (SPREADS, SHARES)}
_ONE_CHANGE = pd.Timedelta(days=14)  # some series take a change of contract days late
_NO_MOVES = pd.DataFrame(columns=["before", "after", "move", "surprise"], dtype=float)


@dataclass(frozen=True, eq=False)
class Situation:
    dataset: Dataset
    period: Period

    @cached_property
    def _explained(self) -> Explanation | str:
        try:
            return explain(self.dataset, self.period.start, self.period.end)
        except InputError as error:
            return str(error)

    @property
    def explanation(self) -> Explanation | None:
        return None if isinstance(self._explained, str) else self._explained

    @property
    def story(self) -> str:
        """Or else why there is none."""
        return self._explained if isinstance(self._explained, str) else self._explained.story

    @property
    def measured(self) -> Period:
        """What the moves span. Monthly quotes, or those that stop early, cannot fill the period."""
        found, period = self.explanation, self.period
        if found is None or (found.start, found.end) == (period.start, period.end):
            return period
        return Period(found.start, found.end, "", period.latest)

    @cached_property
    def of_subject(self) -> "Situation":
        """Over the dates in which the first subject stood out, such as a month's slide."""
        found = self.explanation
        if found is None or not found.subjects or found.standouts["span"].iloc[0] == "period":
            return self
        since, until = found.standouts[["since", "until"]].iloc[0]
        other = situation_of(self.dataset, Period(since, until, "", self.period.latest))
        return other if other.explanation else self

    @cached_property
    def outlook(self) -> Outlook:
        return outlook_on(self.dataset, self.period.end)

    @cached_property
    def banks(self) -> pd.Index:
        return self.dataset.entities.index[self.dataset.entities["type"] != "sovereign"]

    @cached_property
    def quotes(self) -> list[Quote]:
        """Those that the dataset has, spreads first."""
        has_spreads = STANDARD_TENOR in self.dataset.variables("cds")
        return [SPREADS] * has_spreads + [SHARES] * self.dataset.has("prices")

    def moves(self, quote: Quote) -> pd.DataFrame:
        """By entity, as in the explanation."""
        if self.explanation is None:
            return _NO_MOVES
        moves = self.explanation.moves
        return moves[moves["variable"] == quote.key].set_index("entity")

    def chances(self, quote: Quote) -> pd.DataFrame:
        """By entity, as in the outlook."""
        table = self.outlook.table
        own = table[table["variable"] == quote.key].set_index("entity")
        return own.drop(columns="variable").astype(float)

    def levels(self, quote: Quote, years: int | None = None) -> pd.DataFrame:
        """Dates x entities, without bad ticks and frozen quotes. Shares are adjusted for splits."""
        screen = screened(self.dataset, quote.key, self.period.end)
        clean = screen.clean.loc[self.since(years) :]
        return clean if quote is SHARES else screen.given.loc[clean.index].where(clean.notna())

    @property
    def contract_changes(self) -> list[pd.Timestamp]:
        """The days on which spreads jumped together with no news."""
        if SPREADS not in self.quotes:
            return []
        doubts = screened(self.dataset, SPREADS.key, self.period.end).doubts
        days = pd.to_datetime(doubts.loc[doubts["reason"] == "contract", "start"]).sort_values()
        return [day for day, gap in zip(days, days.diff(), strict=True) if not gap < _ONE_CHANGE]

    def since(self, years: int | None) -> pd.Timestamp | None:
        """The start of a chart of so many years, which also holds the whole period."""
        if not years:
            return None
        return min(self.period.end - pd.DateOffset(years=years), self.period.start)

    @property
    def books_day(self) -> pd.Timestamp:
        """Reports dated up to this day count. The story and the stress test use the same."""
        if self.period.latest:
            return self.dataset.span[1] if self.dataset.span else self.period.end
        return self.period.end

    @cached_property
    def accounts(self) -> pd.DataFrame:
        """`capital`, `assets` and their `date`, in one currency. Outdated reports are left out."""
        try:
            accounts = accounts_on(self.dataset, self.books_day)
            rates = exchange_rates(self.dataset, accounts.index, self.books_day, Notes())
        except InputError:
            return pd.DataFrame(columns=["capital", "assets", "date"], dtype=float)
        accounts[["capital", "assets"]] = accounts[["capital", "assets"]].div(rates, axis=0)
        return accounts[~outdated(accounts, self.books_day)]

    @property
    def capital(self) -> pd.Series:
        """Of the banks that have any to set an amount against."""
        return self.accounts["capital"][self.accounts["capital"] > 0]


@lru_cache(maxsize=8)  # each of a page's cards asks for it
def situation_of(dataset: Dataset, period: Period) -> Situation:
    return Situation(dataset, period)


def prepare_steps(situation: Situation) -> None:
    """Work out the periods on either side, so that a step to one only has to draw it."""
    for forward in (False, True):
        if period := stepped(situation.dataset, situation.period, forward):
            beside = situation_of(situation.dataset, period)
            _ = beside.of_subject.explanation and beside.outlook
