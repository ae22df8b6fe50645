"""The scenario's shocks to spreads and shares, and who else moves with them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...balance.deposits import UNINSURED
from ...balance.wording import shock_in_words
from ...common.spreads import spreads_on
from ...common.wording import scenario_in_words
from ...contract.result import Result
from ...contract.scenario import Assumption, Response, Scenario, Shock, StressOptions
from ...contract.settings import STANDARD_REQUEST
from ...data.dataset import Dataset
from ...data.kinds import STANDARD_TENOR
from ...data.quality.quotes import screened
from ...errors import InputError, listing, unknown
from ...memo import memoized
from ...models.registry import MODEL_NAMES, get_model
from ..stress.respond import in_plain_percent, quote_of, respond, stress_options

SPREADS, SHARES = "cds", "prices"
QUOTES = {SPREADS: "CDS spreads", SHARES: "share prices"}
UNITS = {SPREADS: "bp", SHARES: "%"}
ON_BOOKS = ("assets", "capital", UNINSURED)
# The default answers for every bank and sovereign, whatever moves them together.
MARKET, FORECAST, NO_MODEL = "market", "connectedness", "none"
_OWN, _REPLAY = "own", "replay"
_OLDEST_QUOTE = pd.Timedelta(days=14)
Fit = Callable[[str, Mapping[str, Any]], Result]


def market_models() -> dict[str, str]:
    models = (get_model(name) for name in MODEL_NAMES)
    return {m.name: m.title for m in models if m.stress and m.basis != "balance sheets"}


def quotes_in(dataset: Dataset | None) -> list[str]:
    if dataset is None:
        return []
    has = {SPREADS: STANDARD_TENOR in dataset.variables(SPREADS), SHARES: dataset.has(SHARES)}
    return [quote for quote in QUOTES if has[quote]]


def sovereigns_of(run: Result | None) -> pd.Series:
    """Those whose spread the run can shock, by country."""
    return pd.Series(dtype=str) if run is None else _sovereigns_of(run)


@memoized
def _sovereigns_of(run: Result) -> pd.Series:
    named = _by_country(run.entities)
    if named.empty or not (run.converged and get_model(run.model).stress):
        return pd.Series(dtype=str)
    return named[named.isin(stress_options(run).entities if quote_of(run) == SPREADS else [])]


def _by_country(entities: pd.DataFrame) -> pd.Series:
    table = entities[(entities["type"] == "sovereign") & (entities["country"] != "")]
    table = table.drop_duplicates("country")
    return pd.Series(table.index, table["country"], dtype=str)


@dataclass(frozen=True)
class Moves:
    """Of one kind of quote. Without a `run`, they are the shocks themselves, or a past episode."""

    quote: str  # "" for a model that answers in another quantity
    response: Response
    run: Result | None = None
    asked: Scenario | None = None  # as it was put to the run


@dataclass(frozen=True, eq=False)
class Market:
    scenario: Scenario
    runs: Sequence[Result] = ()  # the first also takes the shocks that name no kind of quote
    dataset: Dataset | None = None

    @cached_property
    def options(self) -> StressOptions | None:
        return stress_options(self.runs[0]) if self.runs else None

    @property
    def offered(self) -> Mapping[str, Assumption]:
        return self.options.assumptions if self.options else {}

    def run_for(self, quote: str) -> Result | None:
        return next((run for run in self.runs if quote_of(run) == quote), None)

    def route(self, shock: Shock) -> str | None:
        """The kind of quote that a shock moves. None for one to the balance sheets."""
        own = self.options
        if shock.unit == "bp" and (
            shock.security or shock.asset_class or shock.variable in ON_BOOKS
        ):
            raise InputError("Only a spread moves in basis points. Give other shocks in percent.")
        if (
            shock.default
            or shock.variable in ON_BOOKS
            or (shock.moves_prices and shock.unit != "bp")
        ):
            return None
        if own and shock.variable in own.variables:
            return _OWN
        if shock.variable not in (None, *QUOTES):
            known = (*ON_BOOKS, *QUOTES, *(own.variables if own else ()))
            raise unknown("variable", str(shock.variable), known)
        if shock.replay:
            return _OWN if own and own.replay_dates and not shock.variable else _REPLAY
        if shock.variable or shock.unit == "bp":
            return shock.variable or SPREADS
        if shock.size is None:
            return _OWN if own and own.typical_size is None else None
        return _OWN if own else next(iter(quotes_in(self.dataset)), None)

    @cached_property
    def routes(self) -> list[str | None]:
        return [self.route(shock) for shock in self.scenario.shocks]

    def _on(self, route: str | None) -> list[Shock]:
        return [s for s, r in zip(self.scenario.shocks, self.routes, strict=True) if r == route]

    @property
    def on_books(self) -> list[Shock]:
        return self._on(None)

    @cached_property
    def entities(self) -> pd.DataFrame:
        sources: list[Dataset | Result] = [*filter(None, [self.dataset]), *self.runs]
        tables = [one.entities[["country", "type", "group"]] for one in sources]
        table = pd.concat(tables or [pd.DataFrame(columns=["country", "type", "group"])])
        return table[~table.index.duplicated()]

    @cached_property
    def sovereigns(self) -> pd.Series:
        """Their names, by country."""
        return sovereigns_of(self.run_for(SPREADS)).combine_first(_by_country(self.entities))

    @cached_property
    def alone(self) -> pd.Series:
        """By country, in bp: the widening of issuers that no run answers for."""
        known, found = sovereigns_of(self.run_for(SPREADS)), dict[str, float]()
        for shock in self._on(SPREADS):
            if shock.issuer and shock.issuer not in known.index:
                found[shock.issuer] = found.get(shock.issuer, 0) + (shock.size or 0)
        return pd.Series(found, dtype=float)

    @cached_property
    def moves(self) -> list[Moves]:
        to_run: dict[Result, list[Shock]] = {}
        found = []
        if own := self._on(_OWN):
            to_run[self.runs[0]] = [in_plain_percent(self.runs[0], shock) for shock in own]
        for quote in QUOTES:
            run = self.run_for(quote)
            shocks = [one for s in self._on(quote) for one in self._plain(s, quote, run)]
            if shocks and run:
                to_run.setdefault(run, []).extend(shocks)
            elif shocks:
                found.append(self._unaided(quote, shocks))
        replays = [moves for shock in self._on(_REPLAY) for moves in self._replayed(shock)]
        return [*(self._answer(*asked) for asked in to_run.items()), *found, *replays]

    def _plain(self, shock: Shock, quote: str, run: Result | None) -> list[Shock]:
        """As a run takes it: a move of its own variable, with a unit."""
        if shock.size is None:
            raise InputError("A shock needs a size. Add one.")
        if quote == SHARES and shock.unit == "bp":
            raise InputError("Shares move in percent. Leave unit out.")
        unit = shock.unit or ("bp" if quote == SPREADS else "percent")
        plain = shock.model_copy(update={"variable": None, "issuer": None, "unit": unit})
        if shock.issuer:
            name = sovereigns_of(run).get(shock.issuer)
            return [plain.model_copy(update={"entity": name})] if name else []
        if run and shock.variable and not (shock.entity or shock.country or shock.group):
            there = run.entities["type"].reindex(stress_options(run).entities)
            if (sovereign := there == "sovereign").any():  # "every bank" spares them
                return [plain.model_copy(update={"entity": e}) for e in there.index[~sovereign]]
        return [plain]

    def _answer(self, run: Result, shocks: list[Shock]) -> Moves:
        options, scenario = stress_options(run), self.scenario
        later = not options.dates or str(scenario.date) > options.dates[-1]
        asked = Scenario(
            shocks=tuple(shocks),
            date=None if later else scenario.date,
            horizon=scenario.horizon,
            assumptions={n: v for n, v in scenario.assumptions.items() if n in options.assumptions},
        )
        quote = "" if options.shock_unit else quote_of(run)
        return Moves(quote, respond(run, asked), run, asked)

    def _unaided(self, quote: str, shocks: list[Shock]) -> Moves:
        if quote not in quotes_in(self.dataset):
            way_out = ', or name a country whose bonds are held in "issuer"' * (quote == SPREADS)
            raise InputError(f"The data has no {QUOTES[quote]} to shock. Add them{way_out}.")
        total = pd.Series(0.0, self.entities.index)
        for shock in shocks:
            if quote == SPREADS and shock.unit != "bp":
                raise InputError("With no market model, a spread moves in bp. Give it that unit.")
            named = shock.entity or shock.country or shock.group
            spared = (self.entities["type"] == "sovereign") & (quote == SHARES or not named)
            total += (shock.targets(self.entities) & ~spared) * (shock.size or 0)
        return _given(quote, total[total != 0], "No market model says who else moves.")

    def _replayed(self, shock: Shock) -> list[Moves]:
        """From the close before the first day to that of the last."""
        quotes = [q for q in quotes_in(self.dataset) if shock.variable in (None, q)]
        if not (self.dataset and quotes):
            what = QUOTES.get(shock.variable or "", "spreads or share prices")
            raise InputError(f"The data has no {what} to replay. Add them.")
        first, last = (
            pd.Timestamp(str(shock.replay)),
            pd.Timestamp(str(shock.until or shock.replay)),
        )
        chosen, found = self.entities.index[shock.targets(self.entities)], []
        for quote in quotes:
            table = screened(self.dataset, quote, last).clean
            table = table.loc[:, table.columns.isin(chosen)]
            before = table.loc[first - _OLDEST_QUOTE : first - pd.Timedelta(days=1)]
            after = table.loc[max(first, last - _OLDEST_QUOTE) : last]
            if before.empty or after.empty:
                continue
            start, end = before.ffill().iloc[-1], after.ffill().iloc[-1]
            move = end - start if quote == SPREADS else 100 * (end / start - 1)
            lacking = listing(move.index[move.isna()], 6)
            note = f"No {QUOTES[quote]} at both ends of the episode: {lacking}." * bool(lacking)
            if move.notna().any():
                found.append(_given(quote, move.dropna(), "These moves are as observed.", note))
        if not found:
            raise InputError(
                f"Nothing was quoted both before and during {shock_in_words(shock)}. Choose dates "
                "within the data."
            )
        return found

    def total(self, quote: str, columns: Sequence[str] = ("total",)) -> pd.DataFrame:
        """`direct` and these columns by entity, in bp for spreads and in percent for shares."""
        tables = []
        for moves in (one for one in self.moves if one.quote == quote):
            table = moves.response.table.set_index("entity").dropna(subset="total")
            table = table.reindex(columns=["direct", *columns]).astype(float)
            if (quote, moves.response.unit) == (SPREADS, "%") and moves.run and moves.asked:
                levels = spreads_on(moves.run, moves.asked.date)[0]
                tables.append(table.mul(levels[table.index] / 100, axis=0))
            elif moves.response.unit == UNITS[quote]:
                tables.append(table)
        if len(tables) == 1:
            return tables[0]
        if not tables:
            return pd.DataFrame(columns=["direct", *columns], dtype=float)
        summed = pd.concat(tables).groupby(level=0, sort=False)[["direct", "total"]].sum()
        return summed.reindex(columns=["direct", *columns])  # ranges do not add up

    @cached_property
    def written(self) -> list[Shock]:
        """The scenario's shocks, with what each moves made plain."""
        found = []
        for shock, route in zip(self.scenario.shocks, self.routes, strict=True):
            if route == _OWN:
                shock = in_plain_percent(self.runs[0], shock)
                own = self.options
                if (
                    own
                    and not (shock.variable or own.shock_unit)
                    and (shock.unit or own.unit == "bp")
                ):
                    route = quote_of(self.runs[0]) if shock.size is not None else route
            if route in QUOTES:
                unit = shock.unit or ("bp" if route == SPREADS else "percent")
                name = self.sovereigns.get(shock.issuer, shock.issuer) if shock.issuer else None
                everyone = shock.variable is None and not (shock.entity or shock.country or name)
                changes = {"variable": route, "unit": unit, "issuer": name}
                if everyone and not shock.group and route == SPREADS:
                    changes["issuer"] = "everyone"
                shock = shock.model_copy(update=changes)
            found.append(shock)
        return found

    @cached_property
    def phrases(self) -> list[str]:
        return [
            scenario_in_words(Scenario(shocks=(shock,)), self.options)
            if route == _OWN and shock.variable not in QUOTES
            else shock_in_words(shock)
            for shock, route in zip(self.written, self.routes, strict=True)
        ]

    @property
    def words(self) -> str:
        """Without the shocks to the books, which move no quote here."""
        return listing((text for text, r in zip(self.phrases, self.routes, strict=True) if r), 3)


def _given(quote: str, moves: pd.Series, *notes: str) -> Moves:
    table = pd.DataFrame({"entity": moves.index, "direct": moves.to_numpy(), "indirect": np.nan})
    table["total"] = table["direct"]
    return Moves(quote, Response(table, UNITS[quote], tuple(filter(None, notes))))


def market_of(
    dataset: Dataset, scenario: Scenario, fit: Fit, given: Sequence[Result] = ()
) -> Market:
    """With the runs that the scenario needs. `fit` gives a model's run under some settings.

    Of the runs that are `given`, the first stands in for the scenario's market model.
    """
    model, quotes = scenario.methods.get(MARKET, FORECAST), quotes_in(dataset)
    if model not in (NO_MODEL, *market_models()):
        raise unknown("market model", model, (*market_models(), NO_MODEL))
    runs = list(given)
    if model == NO_MODEL or not quotes:
        return Market(scenario, runs, dataset)
    in_market = any(
        s.unit == "bp" or not (s.default or s.moves_prices or s.variable in ON_BOOKS)
        for s in scenario.shocks
    )
    if not runs and model != FORECAST and in_market:
        runs.append(fit(model, STANDARD_REQUEST))
    market = Market(scenario, runs, dataset)
    for quote in quotes:
        if quote in market.routes and not market.run_for(quote):
            other = {} if quote == quotes[0] else {"dependent": f"{quote}:return"}
            runs = [*runs, fit(FORECAST, {**STANDARD_REQUEST, **other})]
    return Market(scenario, runs, dataset)
