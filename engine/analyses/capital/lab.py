"""One scenario on one system, with each channel on or off."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...balance.response import failure_assumptions
from ...balance.rounds import Channel, Floats, Outcome, spread
from ...balance.settings import FAILURE, BalanceSettings, starting_at
from ...balance.sheets import Sheets, sheets_of
from ...balance.shocks import Hit, hit_of
from ...balance.wording import shocks_in_words
from ...contract.result import Result
from ...contract.scenario import Assumption, Scenario, Shock
from ...errors import InputError, unknown
from ...models.cascade import response as credit
from ...models.cascade.claims import check_clearing
from ...models.cascade.networks import rivals_of
from ...models.cascade.settings import CascadeSettings
from ...models.fire_sales import response as selling
from ...models.fire_sales.markets import sales_channel
from ...models.fire_sales.settings import FireSaleSettings
from . import spreads
from .system import System, system_of

CASCADE, SALES = "cascade", "fire-sales"
CHANNELS = {CASCADE: "Losses on claims", SALES: "Fire sales"}
_BY_METHOD = {CASCADE: credit.ASSUMPTIONS, SALES: selling.ASSUMPTIONS}
_ANY_ASSUMPTION = {
    *FAILURE,
    *spreads.ASSUMPTIONS,
    *(name for methods in _BY_METHOD.values() for one in methods.values() for name in one),
}


@dataclass(frozen=True)
class Lab:
    runs: Mapping[str, Result]  # by model: the channels that are on
    scenario: Scenario
    methods: Mapping[str, str] = field(default_factory=dict)  # by model, in place of the run's
    market: Result | None = None  # says who else widens
    bonds: str | None = None  # the class of sovereign bonds, if not the one that looks like it

    @cached_property
    def system(self) -> System:
        return system_of(self.runs.get(CASCADE), self.runs.get(SALES))

    @property
    def sheets(self) -> Sheets:
        return self.system.sheets

    @property
    def words(self) -> str:
        return shocks_in_words(self.written)

    @cached_property
    def written(self) -> list[Shock]:
        """The scenario's shocks for the reader, with a sovereign's name in place of its country."""
        names = spreads.sovereigns_of(self.market)
        return [
            shock.model_copy(update={"issuer": names.get(shock.issuer, shock.issuer)})
            if shock.unit == "bp"
            else shock
            for shock in self.scenario.shocks
        ]

    @property
    def moves_spreads(self) -> bool:
        return any(shock.unit == "bp" for shock in self.scenario.shocks)

    def method(self, model: str) -> str:
        method = self.methods.get(model) or self.runs[model].settings["method"]
        if not isinstance(method, str) or method not in _BY_METHOD[model]:
            raise unknown("method", str(method), _BY_METHOD[model])
        return method

    @cached_property
    def offered(self) -> dict[str, Assumption]:
        """The assumptions that bear on these channels, at the runs' values."""
        found = dict(spreads.ASSUMPTIONS)
        for model, run in self.runs.items():
            found |= starting_at(_BY_METHOD[model][self.method(model)], run.settings)
        leading = self.runs.get(CASCADE) or self.runs[SALES]
        return found | starting_at(failure_assumptions(self.sheets), leading.settings)

    @cached_property
    def assumed(self) -> dict[str, float]:
        """A scenario may also hold assumptions for a channel that is off."""
        values = {name: one.value for name, one in self.offered.items()}
        for name, value in self.scenario.assumptions.items():
            if name not in _ANY_ASSUMPTION:
                raise unknown("assumption", name, self.offered)
            if (one := self.offered.get(name)) is None:
                continue
            if not one.lowest <= value <= one.highest:
                raise InputError(
                    f"{one.label} is out of range. Choose from {one.lowest:g} to {one.highest:g}."
                )
            values[name] = value
        return values

    def _settings(self, declared: type[BalanceSettings], model: str) -> Any:
        own = {name: value for name, value in self.assumed.items() if name in declared.model_fields}
        given = {**self.runs[model].settings, **own, "method": self.method(model)}
        return declared.model_validate(given)

    @cached_property
    def credit(self) -> CascadeSettings:
        run = self.runs[CASCADE]
        if self.method(CASCADE) == "clearing":
            check_clearing(sheets_of(run), run.arrays["claims"])
        return self._settings(CascadeSettings, CASCADE)

    @cached_property
    def selling(self) -> FireSaleSettings:
        return self._settings(FireSaleSettings, SALES)

    @property
    def failure(self) -> BalanceSettings:
        return self.credit if CASCADE in self.runs else self.selling

    @cached_property
    def buffer(self) -> Floats:
        return self.sheets.buffer(self.failure)

    @cached_property
    def widening(self) -> spreads.Widening:
        in_bp = tuple(shock for shock in self.scenario.shocks if shock.unit == "bp")
        scenario = self.scenario.model_copy(update={"shocks": in_bp})
        duration, knock_on = self.assumed["duration"], self.assumed["knock_on"]
        return spreads.widening(self.sheets, self.market, scenario, self.bonds, duration, knock_on)

    @cached_property
    def shocks(self) -> list[Shock]:
        """To balance sheets, with those to spreads turned into prices."""
        own = [shock for shock in self.scenario.shocks if shock.unit != "bp"]
        for shock in own:
            if shock.variable not in (None, "assets", "capital"):
                raise unknown("variable", str(shock.variable), ("assets", "capital"))
            named = shock.entity or shock.country or shock.group
            if shock.size is None and (shock.variable or shock.moves_prices or shock.replay):
                raise InputError("A shock needs a size. Add one.")
            if shock.size is None and not named:
                raise InputError("A failure needs a bank, a country or a group. Choose one.")
        return [*own, *(self.widening.shocks if self.moves_spreads else ())]

    def hit_by(self, shocks: Sequence[Shock]) -> Hit:
        return hit_of(self.sheets, self.system.entities, shocks or [Shock(size=0)])

    @cached_property
    def hit(self) -> Hit:
        return self.hit_by(self.shocks)

    def run(
        self,
        hit: Hit,
        models: Collection[str] = tuple(CHANNELS),
        claims: Floats | None = None,
        until: int | None = None,
    ) -> tuple[Outcome, dict[str, Channel]]:
        """Through those of the channels that are on, with the run's claims or with others."""
        channels: dict[str, Channel] = {}
        if CASCADE in models and CASCADE in self.runs:
            claims = self.runs[CASCADE].arrays["claims"] if claims is None else claims
            padded = self.system.padded(claims)
            channels[CASCADE] = credit.channel_after(hit, self.sheets, padded, self.credit)
        if SALES in models and SALES in self.runs:
            channels[SALES] = sales_channel(hit, self.sheets, self.selling)
        return spread(hit.direct, self.buffer, list(channels.values()), until), channels

    @cached_property
    def answer(self) -> tuple[Outcome, dict[str, Channel]]:
        return self.run(self.hit)

    @property
    def outcome(self) -> Outcome:
        return self.answer[0]

    @cached_property
    def in_other_networks(self) -> list[Outcome]:
        """Where the links are assumed: in the evenly spread network, then in each sparse one."""
        rivals = rivals_of(self.runs[CASCADE]) if CASCADE in self.runs else ()
        return [self.run(self.hit, claims=claims)[0] for claims in rivals]

    @cached_property
    def cases(self) -> dict[str, tuple[str, ...]]:
        """No channel, each alone, and both, by name."""
        alone = {f"With {CHANNELS[model].lower()}": (model,) for model in self.runs}
        both = {"With both together": tuple(CHANNELS)} if len(self.runs) > 1 else {}
        return {"The shock alone": (), **alone, **both}

    @cached_property
    def dangers(self) -> list[str]:
        """What changes how to read any chart of this scenario, beside the runs' own caveats."""
        sheets, found = self.sheets, []
        if CASCADE in self.runs:
            found.append(credit.explosive(self.runs[CASCADE], self.credit))
        if below := int((sheets.minimum(self.failure) >= sheets.capital).sum()):
            found.append(
                f"Banks at or below the minimum before any shock: {below}. They count as failed "
                "only when their capital is gone."
            )
        if (baseline := self.run(self.hit_by([]))[0]).loss.any():
            found.append(
                "Sales that the leverage limit forces with no shock at all are included: they "
                f"cost {sheets.share_lost(baseline.loss):.2g}% of all capital."
            )
        return list(filter(None, found))

    def in_percent(self, amounts: Floats) -> Floats:
        return np.asarray(100 * amounts / self.sheets.capital)
