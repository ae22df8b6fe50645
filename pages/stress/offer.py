"""What can be made to happen on this data, and a telling example of each."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...engine.analyses.capital.market import SHARES, SPREADS, Market, quotes_in
from ...engine.analyses.capital.stress_test import StressTest
from ...engine.analyses.stress.respond import quote_of
from ...engine.balance.deposits import UNINSURED
from ...engine.contract.scenario import Shock
from ...engine.data.transforms import name_in_words

Json = dict[str, Any]
KINDS = {
    SPREADS: "A spread widens",
    SHARES: "Shares fall",
    "holdings": "Bonds or other holdings lose value",
    "fails": "A bank fails",
    UNINSURED: "Deposits leave",
    "assets": "Outside assets lose value",
    "capital": "Capital is lost",
    "replay": "A past episode is replayed",
    "own": "The model's own variable moves",
    "distress": "A bank falls into the tail",
}
DRIVER = "driver:"  # before the name of one of the market model's variables
_SIZES = {SHARES: -30, UNINSURED: -50, "assets": -2, "capital": -25}


@dataclass(frozen=True)
class Offer:
    test: StressTest  # with no shock: the books, and the runs in use

    @property
    def market(self) -> Market:
        return self.test.market

    @cached_property
    def quotes(self) -> set[str]:
        return {*quotes_in(self.market.dataset), *map(quote_of, self.market.runs)} - {""}

    @cached_property
    def issuers(self) -> pd.Index:
        """The countries whose bonds are held, the largest first."""
        held = self.test.bonds["held"] if self.test.given else pd.Series(dtype=float)
        return held.sort_values(ascending=False).index

    @cached_property
    def kinds(self) -> dict[str, str]:
        test, own = self.test, self.market.options
        sheets = test.sheets if test.given else None
        possible = {
            SPREADS: SPREADS in self.quotes or len(self.issuers),
            SHARES: SHARES in self.quotes,
            "holdings": sheets and len(sheets.securities),
            "fails": sheets,
            UNINSURED: sheets and test.has_liquidity.any(),
            "assets": sheets and not np.isnan(sheets.size).any(),
            "capital": sheets,
            "replay": quotes_in(self.market.dataset) or (own and own.replay_dates),
            "own": own and own.typical_size and not quote_of(self.market.runs[0]),
            "distress": own and own.typical_size is None,
        }
        drivers = own.variables if own else {}
        return {kind: label for kind, label in KINDS.items() if possible[kind]} | {
            f"{DRIVER}{name}": f"A driver moves: {name_in_words(name)}" for name in drivers
        }

    def kind_of(self, shock: Json) -> str:
        own, variable = self.market.options, shock.get("variable")
        if "replay" in shock:
            return "replay"
        if "size" not in shock:
            return "distress" if "distress" in self.kinds and "default" not in shock else "fails"
        if own and variable in own.variables:
            return f"{DRIVER}{variable}"
        if variable:
            return str(variable) if variable in KINDS else f"{DRIVER}{variable}"
        if shock.get("unit") == "bp":
            return SPREADS
        if shock.keys() & {"security", "class", "issuer"}:
            return "holdings"
        if own and (own.shock_unit or ("unit" not in shock and own.unit != "bp")):
            return "own"
        runs = self.market.runs
        return (quote_of(runs[0]) if runs else min(self.quotes, default="")) or "own"

    def fresh(self, kind: str, entity: str | None = None) -> Json:
        own = self.market.options
        if kind == "replay":
            dataset = self.market.dataset
            quoted = f"{dataset.span[1]:%Y-%m-%d}" if dataset and dataset.span else ""
            return {"replay": own.replay_dates[-1] if own and own.replay_dates else quoted}
        if kind.startswith(DRIVER) and own:
            name = kind.removeprefix(DRIVER)
            return {"variable": name, "size": own.variables[name][1]}
        if kind == "holdings":
            sheets = self.test.sheets
            table = sheets.securities.assign(held=sheets.holdings.sum(axis=0))
            largest = table.sort_values(["marketable", "held"]).iloc[-1]
            name = "class" if largest["class"] else "security"
            return {name: largest[name], "size": -20}
        if kind in (UNINSURED, "assets", "capital"):
            return {"variable": kind, "size": _SIZES[kind]} | ({"entity": entity} if entity else {})
        if kind == SPREADS and not entity and len(self.issuers):
            return {"issuer": self._telling_issuer(), "size": 200, "unit": "bp"}
        who = {"entity": entity or self.leading(kind)}
        rest: dict[str, Json] = {
            SPREADS: {"variable": SPREADS, "size": 100, "unit": "bp"},
            SHARES: {"variable": SHARES, "size": _SIZES[SHARES], "unit": "percent"},
            "fails": {"default": True},
            "own": {"size": own.typical_size if own else 1},
        }
        return who | rest.get(kind, {})

    def quoted(self, quote: str) -> list[str]:
        """Those with a recent quote of this kind."""
        dataset = self.market.dataset
        if dataset is None or quote not in quotes_in(dataset):
            return list(self.market.entities.index)
        rows, day = dataset.table(quote), self.test.scenario.date
        rows = rows[rows["date"] <= pd.Timestamp(day)] if day else rows
        recent = rows[rows["date"] > rows["date"].max() - pd.Timedelta(days=30)]
        moving = recent.groupby(["entity", "variable"], observed=True)["value"].nunique() > 1
        return list(moving[moving].index.unique("entity")) or list(self.market.entities.index)

    def leading(self, kind: str) -> str:
        """The run's top spreader, or else the largest bank."""
        banks, own = list[str](), self.market.options
        if self.test.given:
            banks = list(self.test.sheets.banks[np.argsort(-self.test.sheets.capital)])
        if kind == "fails":
            return banks[0]
        able = self.quoted(kind)
        if own and kind in ("own", "distress", quote_of(self.market.runs[0])):
            ranking = self.market.runs[0].ranking.sort_values("spreads", ascending=False)
            banks, able = list(ranking["entity"]), list(own.entities)
        return next((name for name in banks if name in able), able[0])

    def _telling_issuer(self) -> str:
        """Of those with a spread, the one whose bonds weigh most in the average bank's capital."""
        test, able = self.test, self.quoted(SPREADS)

        def weight(country: str) -> tuple[bool, float]:
            lost = test.hit_by([Shock(**test.bonds["pick"][country], size=-100)]).direct
            return self.market.sovereigns.get(country) in able, test.in_percent(lost).clip(
                0, 100
            ).sum()

        return str(max(self.issuers[:12], key=weight))
