"""A form made from a model's declaration of its settings."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from engine.common.wording import setting_text
from engine.contract.settings import Settings

from .widgets import select

Offers = Mapping[str, Sequence[str]]  # what a field can offer: "entities" and "variables"


def settings_form(
    declaration: type[Settings], values: Mapping[str, Any], offers: Offers, rolls: bool = True
) -> Component:
    """The model's own settings first, then the sample's; advanced ones fold away."""
    fields = declaration.model_json_schema()["properties"]
    groups: dict[str, list[Component]] = {"Model": [], "Sample": [], "Advanced": []}
    for name, field in fields.items():
        if name in ("window", "step") and not rolls:
            continue
        group = "Sample" if name in Settings.model_fields else "Model"
        value = values.get(name, field.get("default"))
        groups["Advanced" if field.get("advanced") else group].append(
            _widget(name, field, value, offers)
        )
    advanced = html.Div(groups.pop("Advanced"), className="form-grid")
    changed = any(fields.get(name, {}).get("advanced") for name in values)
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


def _widget(name: str, field: Mapping[str, Any], value: Any, offers: Offers) -> Component:
    forms = [form for form in field.get("anyOf", [field]) if form.get("type") != "null"]
    form = forms[0] if len(forms) == 1 else {"type": "string"}
    label = name.replace("_", " ").capitalize()
    id = {"type": "setting", "name": name}
    common: dict[str, Any] = {
        "description": field.get("description", "") + _bounds(form),
        "inputWrapperOrder": ["label", "input", "description"],
        "size": "xs",
    }
    offered = list(offers.get(field.get("offers", ""), ()))
    if "enum" in form or form.get("type") == "boolean":
        options = [str(option) for option in form.get("enum", ("true", "false"))]
        chosen = None if value is None else setting_text(value)
        optional = field.get("default") is None
        return select(
            label, id, options, chosen, clearable=optional, placeholder="Automatic", **common
        )
    common |= {"id": id, "label": label}
    if form.get("type") == "array":
        tags = [str(item) for item in value or ()]
        return dmc.TagsInput(value=tags, data=offered, splitChars=[], clearable=True, **common)
    if form.get("type") in ("integer", "number"):
        # Out-of-range input is refused with a message, and never moved into range.
        number = "" if value is None else value
        return dmc.NumberInput(value=number, clampBehavior="none", hideControls=True, **common)
    text = "" if value is None else str(value)
    if offered:
        return dmc.Autocomplete(value=text, data=offered, **common)
    placeholder = "YYYY-MM-DD" if form.get("format") == "date" else ""
    return dmc.TextInput(value=text, placeholder=placeholder, **common)


def _bounds(form: Mapping[str, Any]) -> str:
    low, high = form.get("minimum"), form.get("maximum")
    return f" From {low:,g} to {high:,g}." if low is not None and high is not None else ""
