"""Settings in words, for pages and reports. Commands keep the names that are typed.

A field's `title` is its label, and `json_schema_extra={"options": {VALUE: WORDS}}` names its
choices. Without those, the tables here do, and failing them the name itself.
"""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from pydantic.fields import FieldInfo

from ..contract.declaration import Need
from ..data.derived import DERIVED
from ..data.kinds import TITLES
from ..data.transforms import TRANSFORMS, name_in_words, variable_in_words
from .registry import MODEL_NAMES, get_model

PRESETS = {"monitor": "Monitoring", "paper": "As published"}
_LABELS = {
    "start": "First date",
    "end": "Last date",
    "entities": "Institutions",
    "dependent": "Dependent variable",
    "window": "Rolling window",
    "step": "Step between windows",
    "placebo": "Placebo draws",
    "bootstrap": "Bootstrap draws",
    "scale": "Scale of the network",
    "dynamic": "Varies over time",
    "by": "Links between",
    "incomplete": "Incomplete observations",
    "cutoff": "Cut-off",
    "compare": "Compare measures",
    "default_set": "Banks that default together",
    "lgd": "Loss given default",
    "lrmes": "Long-run shortfall",
}
_OPTIONS = {
    **PRESETS,
    "ml": "maximum likelihood",
    "als": "asymptotic least squares",
    "ols": "least squares",
    "tvp": "time-varying parameters",
    "elastic-net": "elastic net",
    "garch": "GARCH",
    "gaussian": "Gaussian",
    "student": "Student-t",
    "entity": "institution",
    "auto": "chosen from the data",
    "debtrank": "DebtRank",
    "max-entropy": "maximum entropy",
    "min-density": "minimum density",
    "true": "yes",
    "false": "no",
}
_VARIABLE = re.compile(rf"(?<![\w:])\w+:(?:{'|'.join(TRANSFORMS)})\b")
_ASSIGNMENT = re.compile(r"(?<![\w=])([a-z][a-z_]+)=(-?\w(?:[\w:.\-]*\w)?)")
_JOINED = re.compile(r"(?<![\w=/.])[a-z]+(?:_[a-z]+)+(?![\w=]|\.\w)")


def settings_in_words(model: str, requested: Mapping[str, Any]) -> str:
    """A request in one line: "Monitoring preset; dependent variable: change in CDS spreads"."""
    preset = "Monitoring preset" if requested.get("preset") == "monitor" else "As published"
    rows = setting_rows(model, {name: v for name, v in requested.items() if name != "preset"})
    return "; ".join([preset, *(f"{_lowered(label)}: {value}" for label, value in rows)])


def setting_rows(model: str, settings: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The label and the value of each setting that has one."""
    return [
        (setting_label(model, name), value_in_words(model, name, value))
        for name, value in settings.items()
        if value is not None
    ]


def setting_label(model: str, name: str) -> str:
    field = _fields(model).get(name)
    return (field and field.title) or _LABELS.get(name) or name.replace("_", " ").capitalize()


def value_in_words(model: str, name: str, value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(value_in_words(model, name, item) for item in value) or "none"
    field = _fields(model).get(name)
    extra: Any = (field and field.json_schema_extra) or {}
    text = str(value).lower() if isinstance(value, bool) else str(value)
    if extra.get("offers") == "variables":
        return variable_in_words(text)
    if "offers" in extra:  # a name of the user's
        return text
    return str(extra.get("options", {}).get(text) or _OPTIONS.get(text, text))


def need_in_words(need: Need) -> str:
    return f"{' or '.join(TITLES[kind] for kind in need.any_of)} for {in_words(need.purpose)}"


def in_words(text: str, model: str = "") -> str:
    """A note or message that was written for the command line, as a page says it."""

    def assignment(found: re.Match[str]) -> str:
        name, value = found.groups()
        if name not in _fields(model):
            return found[0]
        return f"“{setting_label(model, name)}: {value_in_words(model, name, value)}”"

    def joined(found: re.Match[str]) -> str:
        if found[0] in _fields(model):
            return _lowered(setting_label(model, found[0]))
        ours = found[0] in (*DERIVED, "bid_ask", "market_cap")
        return name_in_words(found[0]) if ours else found[0]

    text = _ASSIGNMENT.sub(assignment, text)
    return _JOINED.sub(joined, _VARIABLE.sub(lambda found: variable_in_words(found[0]), text))


@cache
def _fields(model: str) -> dict[str, FieldInfo]:
    """Those of every model, if this one is not known."""
    models = [model] if model in MODEL_NAMES else MODEL_NAMES
    return {n: f for one in models for n, f in get_model(one).settings.model_fields.items()}


def _lowered(label: str) -> str:
    return label[0].lower() + label[1:] if label[1:2].islower() else label
