"""The models and their settings as tables, made from their declarations."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..common.wording import setting_text
from .registry import MODEL_NAMES, get_model

_BOUNDS = {
    "minimum": "from",
    "exclusiveMinimum": "above",
    "maximum": "up to",
    "exclusiveMaximum": "below",
}
_TYPES = {
    "boolean": "true, false",
    "integer": "a whole number",
    "number": "a number",
    "array": "a list",
    "string": "text",
}


def list_models(model: str | None = None) -> pd.DataFrame:
    """Each model with its question and needs; or one model's settings, presets and bounds."""
    if model is None:
        models = map(get_model, MODEL_NAMES)
        rows = [(m.name, m.title, m.question, "; ".join(map(str, m.needs))) for m in models]
        return pd.DataFrame(rows, columns=["model", "title", "question", "needs"])
    settings = get_model(model).settings
    fields = settings.model_json_schema()["properties"]
    return pd.DataFrame(
        {
            "setting": name,
            "default": _text(field.get("default")),
            "under monitor": _text(settings.MONITOR.get(name)),
            "allowed": _allowed(field),
            "meaning": field.get("description", ""),
        }
        for name, field in fields.items()
    )


def _text(value: object) -> str:
    return "" if value is None else setting_text(value)


def _allowed(field: Mapping[str, Any]) -> str:
    forms = [form for form in field.get("anyOf", [field]) if form.get("type") != "null"]
    return ", or ".join(map(_form_in_words, forms))


def _form_in_words(form: Mapping[str, Any]) -> str:
    if "enum" in form or "const" in form:
        return ", ".join(map(str, form.get("enum") or [form["const"]]))
    if form.get("format") == "date":
        return "a date, YYYY-MM-DD"
    bounds = (f"{word} {form[key]:.12g}" for key, word in _BOUNDS.items() if key in form)
    return " ".join([_TYPES[form["type"]], *bounds])
