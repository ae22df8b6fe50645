"""One scenario on one set of books: the shock itself, a run on deposits, and the channels."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...balance import deposits
from ...balance.deposits import UNINSURED
from ...balance.response import failure_assumptions
from ...balance.rounds import Channel, Flags, Floats, Outcome, spread
from ...balance.settings import FAILURE, BalanceSettings, starting_at
from ...balance.sheets import Sheets
from ...balance.shocks import Hit, hit_of
from ...contract.result import Result
from ...contract.scenario import Assumption, Scenario, Shock
from ...data.dataset import Dataset
from ...errors import InputError, listing, unknown
from ...models.cascade import response as credit
from ...models.cascade.claims import check_clearing
from ...models.cascade.kernel.channels import Claims
from ...models.cascade.settings import CascadeSettings
from ...models.fire_sales import response as selling
from ...models.fire_sales.markets import sales_channel
from ...models.fire_sales.settings import FireSaleSettings
from . import spreads
from .accounts import NO_CAPITAL, NoBooksError, has_capital
from .books import CHANNELS, CLAIMS, HOLDINGS, MODELS, SALES, Books, books_of, books_of_runs
from .market import MARKET, SHARES, SPREADS, Fit, Market, market_of

DIRECT, RUN = "direct", "deposits"
PARTS = {DIRECT: "The shock itself", RUN: "Run on deposits", **CHANNELS}  # of a bank's loss
COLUMNS = {part: f"loss_{part.replace('-', '_')}" for part in PARTS}
_SETTINGS: dict[str, Any] = {CLAIMS: CascadeSettings, SALES: FireSaleSettings}
_BY_METHOD = {CLAIMS: credit.ASSUMPTIONS, SALES: selling.ASSUMPTIONS}
# Basel's minimum CET1 ratio with the conservation buffer, and its minimum leverage ratio.
_CET1 = Assumption("Required CET1 ratio, %", 7, 0, 25, 0.25)
_LEVERAGE = Assumption("Required leverage ratio, %", 3, 0, 25, 0.25)
_SHARES = {
    "pass_through": Assumption("Share of a fall in its shares lost as capital", 0, 0, 1, 0.05)
}
ANY_ASSUMPTION = {
    *("requirement", "leverage_requirement", "injection"),
    *(*FAILURE, *_SHARES, *spreads.ASSUMPTIONS, *deposits.ASSUMPTIONS),
    *(name for methods in _BY_METHOD.values() for one in methods.values() for name in one),
}
_MET = 1e-9  # of capital: a shortfall this small is rounding


@dataclass(frozen=True, eq=False)
class StressTest:
    market: Market
    given: Books | None  # None: the data has no capital, and the test ends with the market

    @property
    def scenario(self) -> Scenario:
        return self.market.scenario

    @property
    def books(self) -> Books:
        if self.given is None:
            raise InputError(NO_CAPITAL)
        return self.given

    @property
    def sheets(self) -> Sheets:
        return self.books.sheets

    @property
    def words(self) -> str:
        return listing(self.market.phrases, 3)

    def changed(self, **fields: Any) -> "StressTest":
        """The same books and runs under another scenario."""
        scenario = self.scenario.model_copy(update=fields)
        return replace(self, market=replace(self.market, scenario=scenario))

    def check(self) -> None:
        """Raises whatever is wrong with the scenario."""
        _ = self.assumed, self.market.moves
        if self.given or self.market.on_books or len(self.market.alone):
            _ = self.outcome

    # What is assumed

    @cached_property
    def channels(self) -> tuple[str, ...]:
        """Those that are on."""
        asked = self.scenario.channels
        for name in asked or ():
            if name not in CHANNELS:
                raise unknown("channel", name, CHANNELS)
        for name in self.scenario.methods.keys() - {*CHANNELS, MARKET}:
            raise unknown("channel", name, (*CHANNELS, MARKET))
        if self.given is None:
            return ()
        wanted = [name for name in CHANNELS if asked is None or name in asked]
        for name in self.books.faults.keys() & wanted:
            raise InputError(f"{self.books.faults[name]} Or leave out the channel '{name}'.")
        return tuple(name for name in wanted if name not in self.books.lacks)

    def method(self, channel: str) -> str:
        usual = self.books.settings.get(channel, {}).get("method") or _SETTINGS[channel]().method
        method = self.scenario.methods.get(channel, usual)
        if method not in _BY_METHOD[channel]:
            raise unknown("method", method, _BY_METHOD[channel])
        return str(method)

    @cached_property
    def has_run(self) -> bool:
        return any(shock.variable == UNINSURED for shock in self.scenario.shocks)

    def moves(self, quote: str) -> bool:
        alone = quote == SPREADS and len(self.market.alone) > 0
        return alone or any(one.quote == quote for one in self.market.moves)

    @cached_property
    def offered(self) -> dict[str, Assumption]:
        """The assumptions that bear on this scenario, at their usual values."""
        found = dict(self.market.offered)
        if self.given is None:
            return found
        books = self.books
        own = books.figures["requirement"].notna().to_numpy()
        found["requirement"] = _CET1 if books.has_rwa.any() else _LEVERAGE
        if books.has_rwa.any() and not (books.has_rwa | np.isnan(books.base)).all():
            found["leverage_requirement"] = _LEVERAGE
        if (own & books.has_rwa).all():
            del found["requirement"]
        if self.moves(SPREADS) and len(self.bonds):
            found |= spreads.ASSUMPTIONS
        found |= _SHARES if self.moves(SHARES) else {}
        found |= deposits.ASSUMPTIONS if self.has_run else {}
        for channel in self.channels:
            own_settings = books.settings.get(channel, {})
            found |= starting_at(_BY_METHOD[channel][self.method(channel)], own_settings)
        leading = books.settings.get(next(iter(self.channels), ""), {})
        return found | starting_at(failure_assumptions(self.sheets), leading)

    @cached_property
    def assumed(self) -> dict[str, float]:
        """A scenario may also hold assumptions for a channel that is off."""
        known = {**deposits.ASSUMPTIONS, **spreads.ASSUMPTIONS, **_SHARES, **self.offered}
        values = {name: one.value for name, one in known.items()}
        for name, value in self.scenario.assumptions.items():
            if name not in {*ANY_ASSUMPTION, *known}:
                raise unknown("assumption", name, [*known, "injection"])
            if name == "injection" and value < 0:
                raise InputError("An injection adds capital. Give it as a positive amount.")
            if (one := known.get(name)) is None:
                continue
            highest = 100 if name.endswith("requirement") else one.highest
            if not one.lowest <= value <= highest:
                raise InputError(
                    f"{one.label} is out of range. Choose from {one.lowest:g} to {highest:g}."
                )
            values[name] = value
        return values

    def _settings(self, channel: str) -> Any:
        declared = _SETTINGS[channel]
        own = {name: value for name, value in self.assumed.items() if name in declared.model_fields}
        given = {**self.books.settings.get(channel, {}), **own, "method": self.method(channel)}
        return declared.model_validate(given)

    @cached_property
    def credit(self) -> CascadeSettings:
        if self.method(CLAIMS) == "clearing" and self.books.claims is not None:
            check_clearing(self.sheets, self.books.claims)
        return CascadeSettings.model_validate(self._settings(CLAIMS))

    @cached_property
    def selling(self) -> FireSaleSettings:
        return FireSaleSettings.model_validate(self._settings(SALES))

    @cached_property
    def failure(self) -> BalanceSettings:
        return BalanceSettings.model_validate({n: self.assumed.get(n, 0) for n in FAILURE})

    @cached_property
    def buffer(self) -> Floats:
        """The loss that fails each bank. A breach of its requirement is no failure."""
        return self.sheets.buffer(self.failure)

    @cached_property
    def requirement(self) -> Floats:
        """In percent of `books.base`. A bank's own is a CET1 ratio, and so needs its `rwa`."""
        books, usual = self.books, self.assumed.get("requirement", np.nan)
        on_leverage = self.assumed.get("leverage_requirement", usual)
        found = np.where(books.has_rwa, books.figures["requirement"].fillna(usual), on_leverage)
        return np.where(np.isnan(books.base), np.nan, found)

    @cached_property
    def headroom(self) -> Floats:
        """The loss that takes each bank to its requirement."""
        return np.asarray(self.sheets.capital - self.requirement / 100 * self.books.base)

    # What happens

    @cached_property
    def bonds(self) -> pd.DataFrame:
        return spreads.sovereign_bonds(self.sheets, self.scenario.bonds, self.market.sovereigns)

    @cached_property
    def widening(self) -> spreads.Widening:
        assumed = self.assumed
        return spreads.widening(self.sheets, self.market, assumed["duration"], assumed["knock_on"])

    @cached_property
    def _share_moves(self) -> pd.Series:
        moves = self.market.total(SHARES)["total"]
        return moves[moves.index.isin(self.sheets.banks)]

    @cached_property
    def shocks(self) -> list[Shock]:
        """To balance sheets, with the market's moves turned into such."""
        found = self.market.on_books
        for shock in found:
            named = shock.entity or shock.country or shock.group
            if why := self.books.left_out.get(shock.entity or ""):
                raise InputError(
                    f"{shock.entity} is not modelled: {why}. Choose another bank, or give the "
                    "scenario a date on which it reported."
                )
            if shock.size is None and (shock.variable or shock.moves_prices or shock.replay):
                raise InputError("A shock needs a size. Add one.")
            if shock.size is None and not named:
                raise InputError("A failure needs a bank, a country or a group. Choose one.")
        if self.moves(SPREADS):
            found += self.widening.shocks
        if share := self.assumed["pass_through"]:
            falls = self._share_moves.clip(-100, 0).items()
            found += [Shock(entity=str(b), variable="capital", size=share * f) for b, f in falls]
        return found

    @cached_property
    def has_liquidity(self) -> Flags:
        return self.books.figures[list(deposits.FIGURES)].notna().all(axis=1).to_numpy()

    def liquidity(self, fall: Floats | float = 0.0) -> deposits.Liquidity:
        assumed = {name: self.assumed[name] for name in deposits.ASSUMPTIONS}
        return deposits.liquidity(self.books.figures, fall=fall, **assumed)

    def hit_by(self, shocks: Sequence[Shock]) -> Hit:
        others = [shock for shock in shocks if shock.variable != UNINSURED]
        hit = hit_of(self.sheets, self.books.entities, others or [Shock(size=0)])
        if len(others) == len(shocks):
            return hit
        leaving = sum(self._leaving(shock) for shock in shocks if shock.variable == UNINSURED)
        if np.max(leaving) > 1 + 1e-12:
            raise InputError("More than 100% of the deposits would leave. Choose a smaller run.")
        # A bank that is made to fail is closed before anyone can withdraw.
        uninsured = self.books.figures[UNINSURED].where(self.has_liquidity & ~hit.forced, 0)
        sellable = self.sheets.marketable.astype(float)
        before, after = self.sheets.holdings @ sellable, hit.holdings @ sellable
        fall = 1 - np.divide(after, before, out=np.ones(len(before)), where=before > 0)
        run = self.liquidity(fall).pay(leaving * uninsured.to_numpy())
        forced = hit.forced | run.out_of_cash
        return replace(hit, direct=hit.direct + run.loss, forced=forced, run=run)

    def _leaving(self, shock: Shock) -> Floats:
        if shock.moves_prices or (shock.size or 0) > 0:
            raise InputError(
                "A run is a fall in deposits alone: -50 means that half of them leave."
            )
        aimed = shock.targets(self.books.entities)
        if not (aimed & self.has_liquidity).any():
            known = self.books.figures.loc[aimed, list(deposits.FIGURES)].notna()
            lacking = [f"'{name}'" for name in known if not known[name].all()]
            raise InputError(
                f"A run on deposits needs the covariates {listing(lacking)}"
                f"{f' of {shock.entity}' * bool(shock.entity)}. Add them, or give the scenario a "
                "date on which they were reported."
            )
        return np.asarray(aimed * -(shock.size or 0) / 100)

    @cached_property
    def hit(self) -> Hit:
        return self.hit_by(self.shocks)

    def run(
        self,
        hit: Hit,
        only: Collection[str] = tuple(CHANNELS),
        claims: Claims | None = None,
        until: int | None = None,
        injected: Floats | None = None,
    ) -> tuple[Outcome, dict[str, Channel]]:
        """Through those of the channels that are on, with the books' claims or with others.

        Capital that is `injected` comes as cash, and does not save a bank that is made to fail or
        runs out of cash.
        """
        books, channels = self.books, dict[str, Channel]()

        def raised(sheets: Sheets) -> Sheets:
            if injected is None:
                return sheets
            return sheets.variant(capital=sheets.capital + injected, size=sheets.size + injected)

        claims = books.claims if claims is None else claims
        if CLAIMS in only and CLAIMS in self.channels and claims is not None:
            channels[CLAIMS] = credit.channel_after(hit, raised(books.sheets), claims, self.credit)
        if SALES in only and SALES in self.channels and books.selling:
            channels[SALES] = sales_channel(hit, raised(books.selling), self.selling)
        buffer = np.where(hit.forced, -np.inf, self.buffer + (0 if injected is None else injected))
        return spread(hit.direct, buffer, list(channels.values()), until), channels

    @cached_property
    def answer(self) -> tuple[Outcome, dict[str, Channel]]:
        return self.run(self.hit)

    @property
    def outcome(self) -> Outcome:
        return self.answer[0]

    @cached_property
    def in_other_networks(self) -> list[Outcome]:
        """Where the links are assumed: in the evenly spread network, then in each sparse one."""
        if CLAIMS not in self.channels:
            return []
        if self.credit.method != "debtrank" and not self.outcome.failed.any():
            return [self.outcome] * len(self.books.networks)  # no claim is called on
        return [self.run(self.hit, claims=claims)[0] for claims in self.books.networks]

    @cached_property
    def cases(self) -> dict[str, tuple[str, ...]]:
        """No channel, each alone, and both, by name."""
        alone = {f"With {CHANNELS[name].lower()}": (name,) for name in self.channels}
        both = {"With both together": self.channels} if len(self.channels) > 1 else {}
        return {"The shock alone": (), **alone, **both}

    # Where it leaves the banks

    @cached_property
    def costs_capital(self) -> bool:
        """False if nothing leads from the scenario to the books."""
        return self.given is not None and bool(self.shocks)

    def _aims(self) -> Iterator[tuple[str, Flags, Flags, str]]:
        """Each shock's part of the loss, whom it is for, whom it can reach, and why not others."""
        books, everyone = self.books, np.ones(len(self.sheets.banks), bool)
        holders = books.covered[HOLDINGS], "no holdings in the data"
        for shock in self.market.on_books:
            aimed = shock.targets(books.entities)
            if shock.variable == UNINSURED:
                yield RUN, aimed, self.has_liquidity, "no figures on deposits or securities"
            else:
                reached, why = holders if shock.moves_prices else (everyone, "")
                yield DIRECT, aimed, reached, why
        if self.moves(SPREADS) and self.widening.shocks:
            yield DIRECT, everyone, *holders
        if self.moves(SHARES) and self.assumed["pass_through"]:
            quoted = self.sheets.banks.isin(self._share_moves.index)
            yield DIRECT, everyone, quoted, "no known move in shares"

    @cached_property
    def gaps(self) -> dict[str, NDArray[np.str_]]:
        """For each part of the loss that the scenario has: why each bank lacks it, or ""."""
        found: dict[str, NDArray[np.str_]] = {}
        for part, aimed, reached, why in self._aims():
            found[part] = np.where(aimed & ~reached, why, found.get(part, ""))
        lacking = {CLAIMS: (CLAIMS, "interbank figures"), SALES: (HOLDINGS, "holdings")}
        for channel in self.channels if found else ():
            table, what = lacking[channel]
            found[channel] = np.where(self.books.covered[table], "", f"no {what} in the data")
        return {part: found[part] for part in PARTS if part in found}

    @cached_property
    def parts(self) -> dict[str, Floats]:
        """Each bank's loss by where it came from. NaN: not modelled, which is not zero."""
        outcome, channels = self.answer
        run = self.hit.run.loss if self.hit.run else np.zeros(len(outcome.direct))
        losses = {DIRECT: outcome.direct - run, RUN: run}
        losses |= dict(zip(channels, outcome.parts, strict=True))
        return {
            part: np.where((why == "") | (losses[part] != 0), losses[part], np.nan)
            for part, why in self.gaps.items()
        }

    @cached_property
    def modelled(self) -> Flags:
        """False where a shock that is meant for a bank cannot reach it, and nothing else does."""
        own = sum(self.parts.get(part, 0.0) for part in (DIRECT, RUN))
        reached = ~np.isnan(own) & self.costs_capital
        return np.asarray(reached | (self.outcome.loss != 0) | self.outcome.failed)

    @cached_property
    def loss(self) -> Floats:
        return np.where(self.modelled, self.outcome.loss, np.nan)

    @cached_property
    def strain(self) -> Floats:
        """The loss as a share of the room above the requirement, or of capital if there is none."""
        room = np.where(self.headroom <= 0, self.sheets.capital, self.headroom)
        return np.asarray(self.loss / room)

    def shortfall(self, loss: Floats) -> Floats:
        """The capital that each bank lacks after this loss. NaN for one with no ratio."""
        lacking = loss - self.headroom
        return np.where(lacking <= _MET * self.sheets.capital, 0, lacking)

    def ratio(self, loss: Floats | float = 0.0) -> Floats:
        return np.asarray(100 * (self.sheets.capital - loss) / self.books.base)

    def in_percent(self, amounts: Floats) -> Floats:
        return np.asarray(100 * amounts / self.sheets.capital)

    @cached_property
    def banks(self) -> pd.DataFrame:
        """By entity, in the order of the books."""
        columns = {
            "ratio_before": self.ratio(),
            "ratio_after": self.ratio(self.loss),
            "requirement": self.requirement,
            "shortfall": self.shortfall(self.loss),
            "loss": self.loss,
            "failed": pd.arrays.BooleanArray(self.outcome.failed, ~self.modelled),
        }
        for part, column in COLUMNS.items():
            columns[column] = np.where(self.modelled, self.parts.get(part, np.nan), np.nan)
        columns["basis"] = self.books.basis.array
        return pd.DataFrame(columns, self.sheets.banks.rename("entity"))


def on_dataset(
    dataset: Dataset, scenario: Scenario, fit: Fit, runs: Sequence[Result] = ()
) -> StressTest:
    """On the books in force at the scenario's date, or on those of runs on balance sheets."""
    if any(run.model in MODELS for run in runs):
        return on_runs(runs, scenario)
    market = market_of(dataset, scenario, fit, runs)
    day = pd.Timestamp(scenario.date) if scenario.date else None
    try:
        return StressTest(market, books_of(dataset, day) if has_capital(dataset) else None)
    except NoBooksError:
        if market.on_books:
            raise
        return StressTest(market, None)


def on_runs(runs: Sequence[Result], scenario: Scenario) -> StressTest:
    """Here a size alone is a loss in percent of capital, as in those runs' own response."""

    def plain(shock: Shock) -> Shock:
        if shock.variable or shock.moves_prices or shock.unit == "bp" or shock.replay:
            return shock
        loss = (
            {"default": True}
            if shock.size is None
            else {"variable": "capital", "size": -shock.size}
        )
        return shock if (shock.size or 0) < 0 else shock.model_copy(update=loss)

    scenario = scenario.model_copy(update={"shocks": tuple(map(plain, scenario.shocks))})
    market = Market(scenario, [run for run in runs if run.model not in MODELS])
    return StressTest(market, books_of_runs([run for run in runs if run.model in MODELS]))
