"""From placed series to tables in the native units: basis points for CDS, decimals for rates."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ....errors import listing
from ...kinds import (
    AMOUNTS,
    MARKET_WIDE_KINDS,
    STANDARD_TENOR,
    TITLES,
    VARIABLE_KINDS,
)
from ..account import NoTable, Reading
from ..joining.repeats import without_repeats
from ..locating.rows import categorical
from ..vendors.spellings import SIGNED_FIELDS
from ..vocabulary import field_kind, side_field
from .series_kinds import Placed

_IN_BASIS_POINTS = {"bp": 1.0, "percent": 100.0, "decimal": 10_000.0}
_UNIT_WORDS = {"bp": "basis points", "percent": "percent", "decimal": "decimals"}
_KEYS = ["date", "entity", "variable"]


def spread_unit(values: NDArray[np.float64]) -> tuple[str, bool]:
    """The likeliest unit of CDS spreads, and whether another is plausible too."""
    positive = values[values > 0]
    typical = np.median(positive) if len(positive) else 100
    if typical < 0.08:
        return "decimal", bool(typical > 0.04)
    return ("percent", True) if typical < 4 else ("bp", bool(typical < 10))


def rate_unit(values: NDArray[np.float64]) -> tuple[str, bool]:
    high = np.quantile(np.abs(values), 0.9) if len(values) else 0
    if high < 0.25:
        return "decimal", bool(high > 0.08)
    return "percent", bool(high < 0.7 or high > 30)


def finished_tables(
    observed: pd.DataFrame, places: dict[int, Placed], reading: Reading
) -> dict[str, pd.DataFrame]:
    """`observed` has date, series, value and row; `places` says what each series is."""
    if observed.empty:
        raise NoTable(f"{reading.label} has no values: every cell is empty or marked as missing.")
    tables = _without_values(places, set(observed["series"].unique()), reading)
    for kind in dict.fromkeys(place.kind for place in places.values()):
        own = {number: place for number, place in places.items() if place.kind == kind}
        rows = observed[observed["series"].isin(own)] if len(own) < len(places) else observed
        position = pd.Index(list(own)).get_indexer(rows["series"])
        series = list(own.values())
        values = rows["value"].to_numpy()
        if kind in ("cds", "rates"):
            values = _in_native_unit(kind, values, position, series, reading)
        elif any(place.label.unit == "percent" for place in series):
            reading.notes.add("Percentages are kept as written: 5% is 5.")
        signed = np.array([p.label.field.lower() in SIGNED_FIELDS for p in series])[position]
        if (negative := signed & (values < 0)).any():
            values = np.where(negative, -values, values)
            reading.notes.add(
                f"CRSP's minus sign marks the midpoint of bid and ask, and is dropped from "
                f"{negative.sum():,} of the prices."
            )
        _doubt_fields(kind, series, reading)
        if (inverted := np.array([place.inverted for place in series])[position]).any():
            values = np.divide(1, values, out=values.copy(), where=inverted & (values != 0))
        table = pd.DataFrame(
            {
                "date": rows["date"].to_numpy(),
                "entity": categorical([place.entity for place in series], position),
                "variable": categorical([place.variable for place in series], position),
                "value": values,
                "row": rows["row"].to_numpy(),
            }
        )
        for name, frame in (
            _from_quotes(table, position, series, reading) if kind == "cds" else {kind: table}
        ).items():
            tables[name] = pd.concat([tables[name], frame]) if name in tables else frame
    scales = {p.label.scale for p in places.values() if p.kind in AMOUNTS} - {""}
    if len(scales) > 1:
        reading.notes.warn(
            f"The amounts are headed as {listing(sorted(scales))}, and are kept as written. "
            "The models need one unit for all: convert them in the file."
        )
    for place in places.values():
        if place.entity and place.label.other_names and place.kind != "factors":
            reading.other_names.setdefault(place.entity, set()).update(place.label.other_names)
    return {kind: table for kind, table in tables.items() if len(table)}


def _doubt_fields(kind: str, series: list[Placed], reading: Reading) -> None:
    for field in {place.label.field for place in series} if kind in VARIABLE_KINDS else ():
        if (own := field_kind(field)) not in ("", "prices", kind) and not reading.settings.column:
            reading.notes.warn(
                f"'{field}' usually means {TITLES[own]}, but is read as {TITLES[kind]}."
            )


def _without_values(
    places: dict[int, Placed], observed: set[int], reading: Reading
) -> dict[str, pd.DataFrame]:
    """Note the empty series. A contract for which the vendor had nothing still lists its name."""

    def name(place: Placed) -> str:
        return place.variable if place.kind in MARKET_WIDE_KINDS else place.entity

    present = {name(place) for number, place in places.items() if number in observed}
    if empty := sorted({name(place) for place in places.values()} - present):
        reading.notes.add(f"There are no values for {listing(empty)}.")
    asked_for = {place.entity for place in places.values() if place.label.seniority} & set(empty)
    return {"entities": pd.DataFrame({"entity": sorted(asked_for), "row": 0})}


def _in_native_unit(
    kind: str,
    values: NDArray[np.float64],
    position: NDArray[np.intp],
    series: list[Placed],
    reading: Reading,
) -> NDArray[np.float64]:
    native, what = ("bp", "Spreads") if kind == "cds" else ("decimal", "Rates")
    # Of the Svensson parameters only the level shows the unit, and the taus have none.
    telling = np.array(
        [p.variable[:3] not in ("bet", "tau") or p.variable == "beta0" for p in series]
    )
    unmarked = np.array([not place.label.unit for place in series]) & telling
    if unmarked.any():
        unit, doubtful = (spread_unit if kind == "cds" else rate_unit)(values[unmarked[position]])
        note = f"{what} are read as {_UNIT_WORDS[unit]}, going by their size."
    else:
        unit, doubtful = series[0].label.unit or native, False
        note = f"{what} are marked as {_UNIT_WORDS[unit]}."
    if unit != native:
        note = f"{note[:-1]}, and converted to {_UNIT_WORDS[native]}."
    if (earlier := reading.followed.get("unit", unit)) != unit and not doubtful:
        reading.notes.warn(
            f"{what} are read as {_UNIT_WORDS[earlier]}, as in the earlier file, but look like "
            f"{_UNIT_WORDS[unit]}. If they are, set unit={unit}."
        )
    unit = reading.choose("unit", unit, note * (doubtful or unit != native), doubtful=doubtful)
    units = [
        native if p.variable.startswith("tau") else reading.settings.unit or p.label.unit or unit
        for p in series
    ]
    scale = np.array([_IN_BASIS_POINTS[own] / _IN_BASIS_POINTS[native] for own in units])[position]
    # Rounded so that 0.0057 becomes the same 57 that a file in basis points holds.
    with np.errstate(over="ignore", invalid="ignore"):
        converted = np.round(values * scale, 10 if kind == "cds" else 14)
    return np.where(scale == 1, values, converted)


def _from_quotes(
    table: pd.DataFrame, position: NDArray[np.intp], series: list[Placed], reading: Reading
) -> dict[str, pd.DataFrame]:
    """One spread for each name, tenor and day, and ask less bid where both are there."""
    sides = np.array([side_field(place.label.field) for place in series])
    two_sided = {"bid", "ask"} <= set(sides)
    clauses = categorical([place.label.clause for place in series], position)
    if len(clauses.categories) > 1:
        rank = pd.Series(np.argsort(np.argsort(-np.bincount(clauses.codes)))[clauses.codes])
        kept = (rank == rank.groupby([table[key] for key in _KEYS]).transform("min")).to_numpy()
        if not kept.all():
            others = sorted(set(clauses[~kept]))
            reading.notes.add(
                "Where a day has quotes under several restructuring clauses, the most used clause "
                f"is taken. Some quotes of {listing(others)} are left out."
            )
            table, position = table[kept], position[kept]
    if not two_sided:
        return {"cds": table}
    side = sides[position]
    bids, asks = (without_repeats("cds", table[side == s], reading) for s in ("bid", "ask"))
    both = bids.merge(asks[[*_KEYS, "value"]], on=_KEYS, suffixes=("", "_ask"))
    bid, ask = both.pop("value"), both.pop("value_ask")
    mids = table[~np.isin(side, ("bid", "ask"))]
    averaged = both.assign(value=(bid + ask) / 2)[~both["entity"].isin(mids["entity"].unique())]
    if len(averaged):
        reading.notes.add("Without a mid quote, the spread is the average of bid and ask.")
    gaps = both.assign(value=(ask - bid).round(10))[both["variable"] == STANDARD_TENOR]
    reading.notes.add(f"Ask less bid at {STANDARD_TENOR} is kept as the variable bid_ask.")
    return {
        "cds": pd.concat([mids, averaged]),
        "covariates": gaps.assign(variable=categorical(["bid_ask"], np.zeros(len(gaps), int))),
    }
