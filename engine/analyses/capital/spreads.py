"""From sovereign spreads to the prices of the bonds that the banks hold."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...balance.sheets import Sheets
from ...contract.scenario import OUTCOME_COLUMNS, Assumption, Shock
from ...errors import InputError, listing, unknown
from ...memo import memoized
from .market import SPREADS, Market

ASSUMPTIONS = {
    "duration": Assumption("Bond duration in years", 5, 0, 30, 0.5),
    "knock_on": Assumption("Knock-on to other spreads, times the model's", 1, 0, 3, 0.1),
}
NO_BONDS = (
    "None of the holdings is known to be a sovereign's bonds. Add a 'securities' table with each "
    "one's class and country, or choose the class of the bonds."
)
_MOVES = ("total", *OUTCOME_COLUMNS)
_SOVEREIGN_CLASS = re.compile(r"sov|gov|treasur|public", re.IGNORECASE)


@dataclass(frozen=True)
class Widening:
    moves: pd.DataFrame  # by entity, in bp: the total, its range, and whether it is a `sovereign`
    bonds: pd.DataFrame  # by issuer: `name`, `move` in bp, `fall` in percent, and amount `held`
    shocks: tuple[Shock, ...]  # to the prices of holdings
    notes: tuple[str, ...]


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
    kept, key = _found(sheets), (chosen, tuple(sovereigns.items()))
    if key not in kept:
        kept[key] = _sovereign_bonds(sheets, chosen, sovereigns)
    return kept[key]


@memoized
def _found(_: Sheets) -> dict[Any, pd.DataFrame]:
    return {}


def _sovereign_bonds(sheets: Sheets, chosen: str | None, sovereigns: pd.Series) -> pd.DataFrame:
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


def price_fall(duration: float, bp: Any) -> Any:
    """In percent."""
    return np.minimum(duration * bp / 100, 100)


def widening(sheets: Sheets, market: Market, duration: float, knock_on: float) -> Widening:
    """A price falls by the duration times its spread's rise."""
    sovereigns, alone = market.sovereigns, market.alone
    bonds = sovereign_bonds(sheets, market.scenario.bonds, sovereigns)
    if bonds.empty and len(alone):
        raise InputError(NO_BONDS)
    for country in alone.index.difference(bonds.index.union(sovereigns.index)):
        raise unknown("sovereign", country, sorted({*sovereigns.index, *bonds.index}))
    table = market.total(SPREADS, _MOVES)
    moves = pd.DataFrame(
        {c: table["direct"] + knock_on * (table[c] - table["direct"]) for c in _MOVES}
    )
    moves["sovereign"] = market.entities["type"].reindex(moves.index) == "sovereign"
    notes = [f"No market model says who else widens with {listing(alone.index)}."] * bool(
        len(alone)
    )
    by_country = moves["total"].reindex(sovereigns).set_axis(sovereigns.index).dropna()
    by_country = by_country.add(alone, fill_value=0)
    if still := list(bonds["held"].drop(by_country.index, errors="ignore").nlargest(999).index):
        share = bonds["held"][still].sum() / bonds["held"].sum()
        notes.append(
            f"For lack of a spread, the bonds of {listing(still, 6)} keep their price: "
            f"{share:.0%} of the sovereign bonds held."
        )
    bonds = bonds.join(by_country.rename("move"), how="inner")
    bonds["fall"] = price_fall(duration, bonds["move"])
    bonds["name"] = [sovereigns.get(country, country) for country in bonds.index]
    shocks = tuple(Shock(**row.pick, size=-row.fall) for row in bonds.itertuples())
    return Widening(moves, bonds.drop(columns="pick"), shocks, tuple(notes))
