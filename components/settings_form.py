"""A form made from a model's declaration of its settings."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ..engine.common.wording import setting_text
from ..engine.contract.declaration import Model
from ..engine.contract.settings import Settings
from ..engine.models.wording import in_words, setting_label, value_in_words
from .typed import read_date, read_number
from .widgets import date_field, number_field, select

Offers = Mapping[str, Mapping[str, str]]  # by what a field asks for, each value with its label
Values = Mapping[str, Any]
_LONGEST_RANGE_LISTED = 30


def settings_form(model: Model, values: Values, offers: Offers, automatic: Values) -> Component:
    """The model's own settings first, then the sample's; advanced ones fold away.

    `automatic` has what an earlier run chose for the fields that are left empty.
    """
    fields = model.settings.model_json_schema()["properties"]
    preset = model.settings.model_validate({"preset": values["preset"]}).model_dump(mode="json")
    hidden = ["preset"]
    hidden += ["window", "step"] if model.rolling_parameters is None else []
    hidden += ["frequency", "interpolation"] if model.basis != "market prices" else []
    groups: dict[str, list[Component]] = {"Model": [], "Sample": [], "Advanced": []}
    for name, field in fields.items():
        if name not in hidden:
            group = "Sample" if name in Settings.model_fields else "Model"
            field = field | {"default": preset[name], "automatic": automatic.get(name)}
            widget = _widget(model.name, name, field, values[name], offers)
            groups["Advanced" if field.get("advanced") else group].append(widget)
    advanced = html.Div(groups.pop("Advanced"), className="form-grid")
    changed = any(fields[name].get("advanced") for name in values if values[name] != preset[name])
    return html.Div(
        [
            *(
                html.Fieldset([html.Legend(title), html.Div(widgets, className="form-grid")])
                for title, widgets in groups.items()
                if widgets
            ),
            html.Details([html.Summary("Advanced settings"), advanced], open=changed),
        ]
    )


def read_form(model: Model, entries: Values) -> dict[str, Any]:
    """The settings that a form's entries ask for."""
    fields, settings = model.settings.model_json_schema()["properties"], {}
    for name, entry in entries.items():
        typed = _typed(fields.get(name, {}))
        settings[name] = typed[1](entry, setting_label(model.name, name)) if typed else entry
    return {name: value for name, value in settings.items() if value != []}


def changed_entries(model: Model, entries: Values, preset: str) -> dict[str, Any]:
    """Those that overrule the preset, as they were typed: right or not, they are hers."""
    implied = model.settings.model_validate({"preset": preset}).model_dump(mode="json")

    def text(value: Any) -> str:
        return "" if value in (None, "", []) else setting_text(value).removesuffix(".0")

    return {name: entry for name, entry in entries.items() if text(entry) != text(implied[name])}


def _forms(field: Values) -> list[Values]:
    return [form for form in field.get("anyOf", [field]) if form.get("type") != "null"]


def _typed(field: Values) -> tuple[Callable[..., Component], Callable[..., Any]] | None:
    """The widget and the reader of a number or a date."""
    form, *others = _forms(field)
    if not others and form.get("type") in ("integer", "number"):
        return number_field, read_number
    return (date_field, read_date) if not others and form.get("format") == "date" else None


def _widget(model: str, name: str, field: Values, value: Any, offers: Offers) -> Component:
    forms = _forms(field)
    form = forms[0] if len(forms) == 1 else {"type": "string"}
    label, id = setting_label(model, name), {"type": "setting", "name": name}
    common: dict[str, Any] = {
        "description": _description(model, field) + _bounds(form),
        "inputWrapperOrder": ["label", "input", "description"],
        "size": "xs",
        "placeholder": _placeholder(model, name, field),
    }
    is_list = form.get("type") == "array"
    listed = value if isinstance(value, list) else [] if value is None else [value]
    chosen = [setting_text(v) for v in listed]
    if (options := _options(model, name, field, forms, offers)) is not None:
        # An earlier run may have a value that is not on offer, such as a logarithm.
        options |= {v: value_in_words(model, name, v) for v in chosen if v not in options}
        if not is_list:
            optional = field["default"] is None
            return select(
                label, id, options, next(iter(chosen), None), clearable=optional, **common
            )
        data: Any = [{"value": key, "label": text} for key, text in options.items()]
        return dmc.MultiSelect(
            id=id, label=label, data=data, value=chosen, searchable=True, clearable=True, **common
        )
    common |= {"id": id, "label": label}
    if is_list:
        return dmc.TagsInput(value=chosen, splitChars=[], clearable=True, **common)
    if typed := _typed(field):
        # Nothing reacts to these fields, and a half-typed entry must count as a change.
        return typed[0](value=value, debounce=False, **common)
    return dmc.TextInput(value="" if value is None else str(value), **common)


def _options(
    model: str, name: str, field: Values, forms: list[Values], offers: Offers
) -> dict[str, str] | None:
    """None where the value is typed."""
    if field.get("offers") in offers:
        # A word that the description quotes, such as 'none', is a value too.
        words = re.findall(r"(?<!\w)'(\w+)'", field.get("description", ""))
        return {word: capital(word) for word in words} | dict(offers[field["offers"]])
    values: list[Any] = []
    for form in forms:
        low, high = form.get("minimum", 0), form.get("maximum", float("inf"))
        if form.get("type") == "boolean":
            values += [True, False]
        elif "enum" in form or "const" in form:
            values += form.get("enum") or [form["const"]]
        elif forms[1:] and form.get("type") == "integer" and high - low < _LONGEST_RANGE_LISTED:
            values += range(low, high + 1)
        else:
            return None
    return {setting_text(value): capital(value_in_words(model, name, value)) for value in values}


def capital(words: str) -> str:
    return words[:1].upper() + words[1:]


def _placeholder(model: str, name: str, field: Values) -> str:
    if _typed(field) == (date_field, read_date) and field["automatic"] is None:
        return "YYYY-MM-DD"
    if field["default"] is not None or name in ("window", "step"):
        return ""
    found = field["automatic"]
    if found is None:
        return "Automatic"
    if isinstance(found, list) and len(found) > 1:
        return f"Automatic: {len(found)} of them"
    return f"Automatic: {value_in_words(model, name, found)}"


def _description(model: str, field: Values) -> str:
    """Without what only the command line needs to be told."""
    text = str(field.get("description", ""))
    for typed in (", as NAME or NAME:TRANSFORM", " 'none' for none."):
        text = text.replace(typed, "")
    text = text.replace("date of the dependent variable", "date of the sample")
    return in_words(text.replace("under monitor", "under the Monitoring preset"), model)


def _bounds(form: Values) -> str:
    low, high = form.get("minimum"), form.get("maximum")
    return f" From {low:,.10g} to {high:,.10g}." if low is not None and high is not None else ""
