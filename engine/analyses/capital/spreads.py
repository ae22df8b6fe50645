"""From sovereign spreads to the prices of the bonds that the banks hold."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...balance.sheets import Sheets
from ...contract.result import Result
from ...contract.scenario import OUTCOME_COLUMNS, Assumption, Scenario, Shock
from ...errors import InputError, listing, unknown
from ...memo import memoized
from ...models.registry import get_model
from ..stress.respond import offered_units, respond, stress_options

ASSUMPTIONS = {
    "duration": Assumption("Bond duration in years", 5, 0, 30, 0.5),
    "knock_on": Assumption("Knock-on to other spreads, times the model's", 1, 0, 3, 0.1),
}
_MOVES = ("total", *OUTCOME_COLUMNS)
_SOVEREIGN_CLASS = re.compile(r"sov|gov|treasur|public", re.IGNORECASE)


@dataclass(frozen=True)
class Widening:
    moves: pd.DataFrame  # by entity, in bp: the total, its range, and whether it is a `sovereign`
    bonds: pd.DataFrame  # by issuer: `name`, `move` in bp, `fall` in percent, and amount `held`
    shocks: tuple[Shock, ...]  # to the prices of holdings
    notes: tuple[str, ...]


def sovereigns_of(market: Result | None) -> pd.Series:
    """Those whose spread the run can shock, by country. None if it cannot answer in bp."""
    return pd.Series(dtype=str) if market is None else _sovereigns_of(market)


@memoized
def _sovereigns_of(market: Result) -> pd.Series:
    table = market.entities.query("type == 'sovereign' and country != ''")
    if table.empty or not (market.converged and get_model(market.model).stress):
        return pd.Series(dtype=str)
    offered = stress_options(market).entities if "bp" in offered_units(market) else []
    table = table[table.index.isin(offered)].drop_duplicates("country")
    return pd.Series(table.index, table["country"])


@memoized
def bond_classes(sheets: Sheets) -> list[str]:
    """The classes that may be sovereign bonds: those that look like it, and can be sold, first."""
    table = sheets.securities
    classes = table[(table["class"] != "") & (table["country"] != "")].groupby("class")
    sellable = classes["marketable"].any()
    return sorted(sellable.index, key=lambda c: (not _SOVEREIGN_CLASS.search(c), not sellable[c]))


def usual_class(sheets: Sheets) -> str | None:
    return next(filter(_SOVEREIGN_CLASS.search, bond_classes(sheets)), None)


def sovereign_bonds(sheets: Sheets, chosen: str | None, sovereigns: pd.Series) -> pd.DataFrame:
    """By issuer: the amount `held`, and the fields of a shock that picks its bonds.

    Where the securities have no class, one that is named like a country or sovereign is its bonds.
    """
    table = sheets.securities.assign(held=sheets.holdings.sum(axis=0))
    classes = bond_classes(sheets)
    if chosen and chosen not in classes:
        raise unknown("class of bonds", chosen, classes)
    if chosen := chosen or usual_class(sheets):
        own = table[(table["class"] == chosen) & (table["country"] != "")]
        held = own.groupby("country")["held"].sum()
        picks = [{"asset_class": chosen, "issuer": country} for country in held.index]
        return held.to_frame().assign(pick=picks)
    names = table["security"]
    country = names.map(dict(zip(sovereigns, sovereigns.index, strict=True))).astype(object)
    like_a_country = names.isin(sovereigns.index) | names.str.fullmatch("[A-Z]{2}")
    own = table.assign(country=country.fillna(names.where(like_a_country))).dropna(subset="country")
    own = own.drop_duplicates("country").set_index("country")
    return own[["held"]].assign(pick=[{"security": name} for name in own["security"]])


def widening(
    sheets: Sheets,
    market: Result | None,
    scenario: Scenario,
    chosen_class: str | None,
    duration: float,
    knock_on: float,
) -> Widening:
    """`scenario` holds the shocks in bp. A price falls by the duration times its spread's rise."""
    sovereigns = sovereigns_of(market)
    bonds = sovereign_bonds(sheets, chosen_class, sovereigns)
    if bonds.empty:
        raise InputError(
            "None of the holdings is known to be a sovereign's bonds. Add a 'securities' table "
            "with each one's class and country, or choose the class of the bonds."
        )
    asked, alone = _split(scenario.shocks, sovereigns, bonds.index, market)
    moves = pd.DataFrame(columns=[*_MOVES, "sovereign"], dtype=float)
    notes: list[str] = []
    if market and asked:
        response = respond(market, Scenario(shocks=asked, date=scenario.date), intervals=False)
        moves, notes = _moves(response.table, market, knock_on), list(response.notes)
    if len(alone):
        notes.append(f"No market model says who else widens with {listing(alone.index)}.")
    by_country = moves["total"].reindex(sovereigns).set_axis(sovereigns.index).dropna()
    by_country = by_country.add(alone, fill_value=0)
    if still := list(bonds["held"].drop(by_country.index, errors="ignore").nlargest(999).index):
        share = bonds["held"][still].sum() / bonds["held"].sum()
        notes.append(
            f"For lack of a spread, the bonds of {listing(still, 6)} keep their price: "
            f"{share:.0%} of the sovereign bonds held."
        )
    bonds = bonds.join(by_country.rename("move"), how="inner")
    bonds["fall"] = np.minimum(duration * bonds["move"] / 100, 100)
    bonds["name"] = [sovereigns.get(country, country) for country in bonds.index]
    shocks = tuple(Shock(**row.pick, size=-row.fall) for row in bonds.itertuples())
    return Widening(moves, bonds.drop(columns="pick"), shocks, tuple(notes))


def _split(
    shocks: Sequence[Shock], sovereigns: pd.Series, held: pd.Index, market: Result | None
) -> tuple[tuple[Shock, ...], pd.Series]:
    """The shocks that the market model can take, and the moves of the issuers that it lacks."""
    asked, alone = [], dict[str, float]()
    for shock in shocks:
        if shock.security or shock.asset_class or shock.variable:
            raise InputError("Only a spread moves in basis points. Give other shocks in percent.")
        if shock.issuer in sovereigns.index:
            asked.append(Shock(entity=sovereigns[shock.issuer], size=shock.size, unit="bp"))
        elif shock.issuer in held:
            alone[str(shock.issuer)] = alone.get(str(shock.issuer), 0) + (shock.size or 0)
        elif shock.issuer:
            raise unknown("sovereign", shock.issuer, sorted({*sovereigns.index, *held}))
        elif market:
            asked.append(shock)
        else:
            raise InputError("A rise in spreads needs a sovereign, or a market model. Choose one.")
    return tuple(asked), pd.Series(alone, dtype=float)


def _moves(response: pd.DataFrame, market: Result, knock_on: float) -> pd.DataFrame:
    table = response.set_index("entity").dropna(subset="total")
    direct = table["direct"]
    moves = pd.DataFrame({c: direct + knock_on * (table[c] - direct) for c in _MOVES})
    return moves.assign(sovereign=market.entities["type"][moves.index] == "sovereign")
