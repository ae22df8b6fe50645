"""The rows in which a scenario's shocks are written."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
import numpy as np
import pandas as pd
from dash import html
from dash.development.base_component import Component

from ..engine.common.wording import unit_of_input
from ..engine.contract.scenario import StressOptions
from ..engine.data.transforms import name_in_words
from .widgets import button, select

FIELDS = ("who", "what", "size", "unit", "replay", "until")
_EVERYONE, _OWN, _REPLAY_ALL = "everyone:", "own:", "replay:"
_SLIDER_REACH = 5  # typical shocks
_DEEPEST_FALL = -95  # percent
_BARE = "bare"  # a choice cannot be ""
_UNITS = {"bp": "Basis points", "percent": "Percent", "": "The model's own"}
# The options in each unit that a shock can have, the usual one first; "" is a size without one.
Offer = Mapping[str, StressOptions]


def field_id(row: Any, field: str) -> dict[str, Any]:
    return {"type": f"shock-{field}", "row": row}


def shock_from_fields(fields: Mapping[str, Any], options: StressOptions) -> dict[str, Any]:
    """One row's values as the JSON of a shock."""
    target, _, name = (fields["who"] or _EVERYONE).partition(":")
    kind, _, variable = (fields["what"] or _OWN).partition(":")
    shock = {target: name, "variable": variable}
    if kind == "replay":
        shock |= {"replay": fields["replay"], "until": fields["until"]}
    elif variable or options.typical_size is not None:
        shock["size"] = fields["size"]
        shock["unit"] = "" if variable or fields["unit"] == _BARE else fields["unit"]
    return {key: value for key, value in shock.items() if value not in (None, "")}


def fresh_shock(
    shock: Mapping[str, Any], what: str, offer: Offer, unit: str | None = None
) -> dict[str, Any]:
    """The same target with another kind of move, at a telling size or date."""
    kind, _, variable = what.partition(":")
    unit = next(iter(offer)) if unit is None else unit.replace(_BARE, "")
    options = offer[unit]
    fields = {
        "who": _who(shock),
        "what": what,
        "size": options.variables[variable][1] if variable else options.typical_size,
        "unit": unit,
        "replay": shock.get("replay") or (options.replay_dates[-1] if kind == "replay" else None),
        "until": shock.get("until"),
    }
    return shock_from_fields(fields, options)


def with_unit(shock: Mapping[str, Any], offer: Offer) -> dict[str, Any]:
    """A bare size that means basis points says so, and keeps that meaning on another run."""
    bare = "size" in shock and not {"unit", "variable"} & set(shock)
    return (
        {**shock, "unit": "bp"} if bare and offer[""].unit == "bp" and "bp" in offer else {**shock}
    )


def shock_row(
    row: str,
    shock: Mapping[str, Any],
    offer: Offer,
    entities: pd.DataFrame,
    removable: bool,
) -> Component:
    variable, replay = shock.get("variable", ""), "replay" in shock
    stated = "" if variable else with_unit(shock, offer).get("unit", "")
    options = offer.get(stated, offer[""])
    units = {name or _BARE: _UNITS[name] for name in (*offer, stated) if name or not stated}
    what = f"replay:{variable}" if replay else f"variable:{variable}" if variable else _OWN
    unit, typical = options.variables.get(
        variable, (options.shock_unit or options.unit, options.typical_size)
    )
    sized = not replay and typical is not None
    common: dict[str, Any] = {"size": "xs", "allowDeselect": False, "searchable": True}
    who = dmc.Select(
        id=field_id(row, "who"),
        label="Who is hit",
        data=_targets(options, entities),
        value=_who(shock),
        **common,
    )
    dates = [
        dmc.TextInput(
            id=field_id(row, field),
            label=label,
            value=str(shock.get(field, "")),
            placeholder="YYYY-MM-DD",
            debounce=500,
            size="xs",
        )
        for field, label in (("replay", "Date"), ("until", "Until (optional)"))
    ]
    return html.Div(
        [
            who,
            select("What moves", field_id(row, "what"), _moves(options), what),
            html.Div(
                select("Unit", field_id(row, "unit"), units, stated or _BARE),
                hidden=bool(variable) or not sized or len(units) < 2,
            ),
            html.Div(_size(row, shock.get("size"), unit, typical or 1.0), hidden=not sized),
            html.Div(html.Div(dates, className="pair"), hidden=not replay),
            button("Remove", field_id(row, "remove"), hidden=not removable),
        ],
        className="shock",
    )


def _who(shock: Mapping[str, Any]) -> str:
    named = (f"{key}:{shock[key]}" for key in ("entity", "country", "group") if key in shock)
    return next(named, _EVERYONE)


def _targets(options: StressOptions, entities: pd.DataFrame) -> list[dict[str, Any]]:
    groups = {
        ("Institutions", "entity"): sorted({*options.entities, *entities.index}),
        ("Countries", "country"): sorted(set(entities["country"]) - {""}),
        ("Groups", "group"): sorted(set(entities["group"]) - {""}),
    }
    listed = [
        {"group": title, "items": [{"value": f"{key}:{name}", "label": name} for name in names]}
        for (title, key), names in groups.items()
        if names
    ]
    return [*listed, {"group": "System", "items": [{"value": _EVERYONE, "label": "Everyone"}]}]


def _moves(options: StressOptions) -> dict[str, str]:
    sized = options.typical_size is not None
    subject = options.subject or ("share price" if options.shock_unit else "own value")
    own = f"Its {subject}" if sized else "Falls into the tail"
    moves = {_OWN: own} | {f"variable:{name}": name_in_words(name) for name in options.variables}
    if options.replay_dates:
        moves[_REPLAY_ALL] = "Replay of a past date"
        moves |= {
            f"replay:{name}": f"Replay of {name_in_words(name)}" for name in options.variables
        }
    return moves


def _size(row: str, size: float | None, unit: str, typical: float) -> list[Component]:
    step = 10 ** np.floor(np.log10(abs(typical) / 10))
    reach = float(np.ceil(_SLIDER_REACH * abs(typical) / step) * step)
    unit = unit_of_input(unit)
    box = dmc.NumberInput(
        id=field_id(row, "size"), label=f"Size ({unit})", value=size, step=step, size="xs"
    )
    slider = dmc.Slider(
        id=field_id(row, "slider"),
        min=max(-reach, _DEEPEST_FALL) if unit == "%" else -reach,
        max=min(reach, -_DEEPEST_FALL) if unit == "%" and typical < 0 else reach,
        step=step,
        precision=max(0, int(-np.log10(step))),
        value=size or 0,
        startPointValue=0,
        updatemode="drag",
        thumbLabel=f"Size ({unit})",
        size="sm",
        mt=10,
    )
    return [box, slider]
