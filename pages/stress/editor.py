"""The fields in which a scenario is written, and the scenario that they hold."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import html
from dash.development.base_component import Component

from ...components.typed import read_date, read_number
from ...components.widgets import button, date_field, number_field, select
from ...engine.analyses.capital.market import SHARES, SPREADS
from ...engine.balance.deposits import UNINSURED
from ...engine.common.wording import unit_of_input
from ...engine.contract.scenario import Assumption
from ...engine.errors import InputError
from .offer import DRIVER, KINDS, Json, Offer

# The falls among these are typed as positive numbers.
_SIZES = {
    SPREADS: Assumption("Rise, bp", 200, 0, 1000, 10),
    SHARES: Assumption("Fall, %", -30, 0, 95, 1),
    "holdings": Assumption("Fall in price, %", -20, 0, 100, 1),
    UNINSURED: Assumption("Uninsured deposits that leave, %", -50, 0, 100, 1),
    "assets": Assumption("Fall, %", -2, 0, 10, 0.05),
    "capital": Assumption("Loss, % of capital", -25, 0, 100, 1),
}
_TARGETS = {"entity": "Institutions", "country": "Countries", "group": "Groups"}
_PICKS = {"class": "Class", "issuer": "Issuer", "security": "Security"}
_DATES = {"replay": "From", "until": "Until"}
_EVERYONE = "everyone:"
_MOST_LISTED = 2000  # securities; any other can be named in a saved scenario or an address
_SLIDER_REACH = 5  # typical shocks


def part(kind: str, row: Any, name: Any = "") -> Json:
    return {"type": f"stress-{kind}", "row": row, "name": name}


def field(row: str, name: str) -> Json:
    return part("field", row, name)


def shock_row(row: str, shock: Json, offer: Offer, removable: bool) -> Component:
    kind = offer.kind_of(shock)
    label = KINDS.get(kind, kind.removeprefix(DRIVER))
    kinds = offer.kinds if kind in offer.kinds else offer.kinds | {kind: label}
    fields = [
        select("What happens", field(row, "kind"), kinds, kind),
        _who(row, kind, shock, offer),
    ]
    if kind == "holdings" and offer.test.given:
        fields += filter(None, (_pick(row, name, shock.get(name), offer) for name in _PICKS))
    if kind == "replay":
        dates = [date_field(title, field(row, n), shock.get(n)) for n, title in _DATES.items()]
        fields.append(html.Div(dates, className="pair"))
    if kind == SPREADS and SPREADS in offer.quotes:
        units = {"bp": "Basis points", "percent": "Percent"}
        fields.append(select("Unit", field(row, "unit"), units, shock.get("unit", "bp")))
    if "size" in shock:
        fields.append(
            dial(row, "size", _scale(kind, shock, offer), shock["size"] * _sign(kind) + 0)
        )
    remove = button("Remove", part("press", row), hidden=not removable)
    return html.Div([*fields, remove], className="shock")


def _sign(kind: str) -> int:
    return -1 if kind in _SIZES and _SIZES[kind].value < 0 else 1


def _scale(kind: str, shock: Json, offer: Offer) -> Assumption:
    if kind == SPREADS and shock.get("unit") == "percent":
        return replace(_SIZES[kind], label="Rise, %", highest=300, step=5)
    if kind in _SIZES:
        return _SIZES[kind]
    own = offer.market.options
    unit, typical = (own.shock_unit or own.unit, own.typical_size) if own else ("", None)
    unit, typical = (own.variables if own else {}).get(kind.removeprefix(DRIVER), (unit, typical))
    unit = {"percent": "%", "bp": "bp"}.get(shock.get("unit", ""), unit_of_input(unit))
    step = float(10 ** np.floor(np.log10(abs(typical or 1) / 10)))
    reach = float(np.ceil(_SLIDER_REACH * abs(typical or 1) / step) * step)
    reach = min(reach, 95) if unit == "%" and (typical or 0) < 0 else reach
    return Assumption(f"Size{f', {unit}' * bool(unit)}", 0, -reach, reach, step)


def _who(row: str, kind: str, shock: Json, offer: Offer) -> Component:
    in_market = kind in (SPREADS, SHARES, "replay", "own", "distress") or kind.startswith(DRIVER)
    entities = (
        offer.market.entities if in_market or not offer.test.given else offer.test.books.entities
    )
    table, sovereign = entities.rename_axis("entity").reset_index(), entities["type"] == "sovereign"
    groups: dict[str, dict[str, str]] = {}
    if kind not in ("fails", "distress"):
        plain = kind in (SPREADS, "replay") and "variable" not in shock
        groups["System"] = {
            _EVERYONE: "Everyone" if plain and "issuer" not in shock else "Every bank"
        }
    if kind == SPREADS:
        names = offer.market.sovereigns
        countries = {*names.index, *offer.issuers, shock.get("issuer", "")} - {""}
        labels = {f"issuer:{country}": names.get(country, country) for country in countries}
        groups["Sovereigns"] = dict(sorted(labels.items(), key=lambda item: item[1]))
    if kind in (SPREADS, SHARES):
        table = table[~sovereign.to_numpy()]
    for key, title in _TARGETS.items():
        groups[title] = {f"{key}:{n}": n for n in sorted({*table[key], shock.get(key, "")} - {""})}
    keys = (*_TARGETS, *["issuer"] * (kind == SPREADS))
    return dmc.Select(
        id=field(row, "who"),
        label="Who is hit",
        data=[
            {"group": title, "items": [{"value": v, "label": text} for v, text in items.items()]}
            for title, items in groups.items()
            if items
        ],
        value=next((f"{key}:{shock[key]}" for key in keys if key in shock), _EVERYONE),
        size="xs",
        allowDeselect=False,
        searchable=True,
    )


def _pick(row: str, name: str, chosen: str | None, offer: Offer) -> Component | None:
    sheets = offer.test.sheets
    table = sheets.securities.assign(held=sheets.holdings.sum(axis=0))
    held = table.groupby("country" if name == "issuer" else name)["held"].sum()
    names = sorted({*held.nlargest(_MOST_LISTED).index, chosen or ""} - {""})
    if not names:
        return None
    labels = {one: one.replace("_", " ") for one in names}
    any_one = {"placeholder": "Any", "clearable": True, "allowDeselect": True}
    return select(_PICKS[name], field(row, name), labels, chosen, **any_one)


def dial(row: str, name: str, scale: Assumption, value: float) -> Component:
    """A slider for exploring, beside a box for any exact number."""
    slider = dmc.Slider(
        id=part("slider", row, name),
        min=min(scale.lowest, value),
        max=max(scale.highest, value),
        step=scale.step,
        precision=-min(0, int(Decimal(str(scale.step)).as_tuple().exponent)),
        value=value,
        updatemode="drag",
        thumbLabel=scale.label,
        size="sm",
    )
    box = number_field("", part("number", row, name), value, **{"aria-label": scale.label})
    return html.Div([html.Span(scale.label), slider, box], className="stress-dial")


def written(inputs: Sequence[Sequence[Json]]) -> dict[str, Json]:
    """By row: the values of its fields, from a callback's inputs."""
    rows: dict[str, Json] = {}
    for entry in (entry for group in inputs for entry in group):
        rows.setdefault(entry["id"]["row"], {})[entry["id"]["name"]] = entry.get("value")
    return rows


def number_in(typed: object, label: str) -> float:
    if (value := read_number(typed, label)) is None:
        raise InputError(f"{label} needs a number. Enter one.")
    return value


def edited(shock: Json, fields: Mapping[str, Any]) -> Json:
    """The shock as it was drawn, with what its fields now say. Whatever has no field stays."""
    kind, (target, _, name) = fields["kind"], (fields.get("who") or _EVERYONE).partition(":")
    gone = (*_TARGETS, *_PICKS, *_DATES, "unit" * ("unit" in fields))
    found = {key: value for key, value in shock.items() if key not in gone}
    found |= {target: name} if name else {}
    if kind == SPREADS and "issuer" in shock and target != "issuer":
        found["variable"] = SPREADS
    found |= {key: fields[key] for key in (*_PICKS, "unit") if fields.get(key)}
    found |= {
        key: day for key, label in _DATES.items() if (day := read_date(fields.get(key), label))
    }
    if "size" in fields:
        found["size"] = _sign(kind) * number_in(fields["size"], "The shock's size") + 0
    if kind == "holdings" and not found.keys() & _PICKS:
        raise InputError("Choose the class, the issuer or the security that loses value.")
    if kind == "replay" and "replay" not in found:
        raise InputError("A replay needs its first day. Enter one.")
    return found
