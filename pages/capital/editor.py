"""The fields in which the lab's shocks and assumptions are written."""

import secrets
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ...components.widgets import button, select
from ...engine.analyses.capital import spreads
from ...engine.analyses.capital.lab import SALES, Lab
from ...engine.contract.scenario import Assumption, Shock
from ...engine.errors import InputError
from ...engine.models.fire_sales.portfolios import telling_fall

Json = dict[str, Any]
ASSUMED = "assumed"  # the row of the assumptions
_KINDS = {
    "fails": "A bank fails",
    "assets": "Outside assets lose value",
    "prices": "Holdings lose value",
    "capital": "Capital is lost",
    "spread": "A sovereign's spread widens",
}
_SIZES = {
    "assets": Assumption("Fall, %", 2, 0, 10, 0.05),
    "prices": Assumption("Fall in price, %", 20, 0, 100, 1),
    "capital": Assumption("Loss, % of capital", 25, 0, 100, 1),
    "spread": Assumption("Rise, bp", 200, 0, 1000, 10),
}
_TARGETS = {"entity": "Institutions", "country": "Countries", "group": "Groups"}
_PICKS = {"class": "Class", "issuer": "Issuer", "security": "Security"}
_EVERYONE = "everyone:"
_MOST_LISTED = 2000  # securities; any other can be named in a saved scenario or an address


def part(kind: str, row: Any, name: Any = "") -> Json:
    return {"type": f"lab-{kind}", "row": row, "name": name}


def kind_of(shock: Mapping[str, Any]) -> str:
    if shock.get("size") is None:
        return "fails"
    if shock.get("unit") == "bp":
        return "spread"
    return "prices" if shock.keys() & _PICKS else shock.get("variable", "capital")


def issuers(lab: Lab) -> dict[str, str]:
    """The sovereigns whose bonds are held, the largest first, by country."""
    known = spreads.sovereigns_of(lab.market)
    bonds = spreads.sovereign_bonds(lab.sheets, lab.bonds, known)
    return {c: known.get(c, c) for c in bonds["held"].sort_values(ascending=False).index}


def fresh_shock(kind: str, lab: Lab) -> Json:
    """A telling one of this kind."""
    sheets = lab.sheets
    if kind == "fails":
        ranking = next(iter(lab.runs.values())).ranking
        return {"entity": ranking["entity"].iloc[0], "default": True}
    size = _SIZES[kind].value
    if kind == "spread":
        return {"issuer": _telling_issuer(lab), "size": size, "unit": "bp"}
    if kind == "assets" and SALES in lab.runs:
        size = telling_fall(sheets, lab.selling)
    if kind != "prices":
        return {"variable": kind, "size": -size}
    table = sheets.securities.assign(held=sheets.holdings.sum(axis=0))
    largest = table.sort_values(["marketable", "held"]).iloc[-1]
    name = "class" if largest["class"] else "security"
    return {name: largest[name], "size": -size}


def _telling_issuer(lab: Lab) -> str:
    """The one whose bonds weigh most in the average bank's capital, of those with a spread."""
    known, sheets = spreads.sovereigns_of(lab.market), lab.sheets
    bonds = spreads.sovereign_bonds(sheets, lab.bonds, known)
    exposed = {
        country: lab.in_percent(lab.hit_by([Shock(**pick, size=-100)]).direct).clip(0, 100).sum()
        for country, pick in bonds["pick"].items()
    }
    return max(exposed, key=lambda country: (country in known.index, exposed[country]))


def kinds(lab: Lab) -> dict[str, str]:
    lacking = {"prices": lab.sheets.securities.empty, "spread": not issuers(lab)}
    lacking["assets"] = "minimum_ratio" not in lab.offered
    return {kind: label for kind, label in _KINDS.items() if not lacking.get(kind)}


def shock_rows(shocks: Sequence[Json], lab: Lab) -> list[Component]:
    # New ids each time: a redrawn row must not inherit the state of the one that it replaces.
    return [_row(secrets.token_hex(4), shock, lab, len(shocks) > 1) for shock in shocks]


def _row(row: str, shock: Json, lab: Lab, removable: bool) -> Component:
    kind = kind_of(shock)
    offered = kinds(lab) | {kind: _KINDS[kind]}
    fields: list[Component | None] = [select("What happens", part("kind", row), offered, kind)]
    if kind == "spread" and "issuer" in shock:
        known = {shock["issuer"]: shock["issuer"]} | issuers(lab)
        by_name = dict(sorted(known.items(), key=lambda item: item[1]))
        fields.append(select("Sovereign", part("field", row, "issuer"), by_name, shock["issuer"]))
    else:
        fields.append(_who(row, shock, lab, everyone=kind != "fails"))
    if kind == "prices":
        fields += [_pick(row, name, shock.get(name), lab) for name in _PICKS]
    if kind != "fails":
        is_rise = kind == "spread" or not shock.keys() & {"variable", *_PICKS}
        fields.append(dial(row, "size", _SIZES[kind], shock["size"] * (1 if is_rise else -1)))
    remove = button("Remove", part("remove", row), hidden=not removable)
    return html.Div([*fields, remove], className="shock")


def _who(row: str, shock: Json, lab: Lab, everyone: bool) -> Component:
    entities = lab.system.entities.reset_index()
    listed = [
        {"group": title, "items": [{"value": f"{key}:{name}", "label": name} for name in names]}
        for key, title in _TARGETS.items()
        if (names := sorted({*entities[key], shock.get(key, "")} - {""}))
    ]
    whole = [{"group": "System", "items": [{"value": _EVERYONE, "label": "Every bank"}]}]
    return dmc.Select(
        id=part("field", row, "who"),
        label="Who is hit",
        data=whole * everyone + listed,
        value=next((f"{key}:{shock[key]}" for key in _TARGETS if key in shock), _EVERYONE),
        size="xs",
        allowDeselect=False,
        searchable=True,
    )


def _pick(row: str, name: str, chosen: str | None, lab: Lab) -> Component | None:
    table = lab.sheets.securities.assign(held=lab.sheets.holdings.sum(axis=0))
    held = table.groupby("country" if name == "issuer" else name)["held"].sum()
    names = sorted({*held.nlargest(_MOST_LISTED).index, chosen or ""} - {""})
    if not names:
        return None
    labels = {one: one.replace("_", " ") for one in names}
    any_one = {"placeholder": "Any", "clearable": True, "allowDeselect": True}
    return select(_PICKS[name], part("field", row, name), labels, chosen, **any_one)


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
    labelled: Json = {"aria-label": scale.label}
    box = dmc.NumberInput(
        id=part("number", row, name), value=value, step=scale.step, size="xs", **labelled
    )
    return html.Div([html.Span(scale.label), slider, box], className="lab-dial")


def written(inputs: Sequence[Sequence[Json]]) -> dict[str, Json]:
    """By row, in the page's order: the values of its fields, from a callback's inputs or states."""
    rows: dict[str, Json] = {}
    for entry in (entry for group in inputs for entry in group):
        rows.setdefault(entry["id"]["row"], {})[entry["id"]["name"] or "kind"] = entry.get("value")
    return rows


def shock_from(fields: Mapping[str, Any]) -> Json:
    kind, (target, _, name) = fields["kind"], (fields.get("who") or _EVERYONE).partition(":")
    shock = {target: name} if name else {}
    shock |= {pick: fields[pick] for pick in _PICKS if fields.get(pick)}
    if kind == "fails":
        return shock | {"default": True}
    if not isinstance(size := fields.get("size"), int | float):
        raise InputError("A shock needs a size. Enter one.")
    if kind == "spread":
        return shock | {"size": size, "unit": "bp"}
    if kind == "prices" and not shock.keys() & _PICKS:
        raise InputError("Choose the class, the issuer or the security that loses value.")
    return shock | {"size": -size} | ({} if kind == "prices" else {"variable": kind})


def shock_or_fresh(fields: Mapping[str, Any], lab: Lab) -> Json:
    """A half-written row must not stop another from being added or removed."""
    try:
        return shock_from(fields)
    except InputError:
        return fresh_shock(fields["kind"], lab)
