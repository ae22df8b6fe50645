"""Which runs, methods and market model the lab uses, as the page's address says."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dash.development.base_component import Component

from ...components.widgets import goto
from ...engine.analyses.capital import spreads
from ...engine.analyses.capital.lab import CHANNELS, Lab
from ...engine.analyses.capital.words import METHODS
from ...engine.models.registry import get_model
from ...engine.store.current import current_runs
from ...engine.store.packing import RunInfo
from ...engine.store.workspace import Workspace
from ..runs import run_labels

_OFF = "off"
_BEST_FOR_SPREADS = "connectedness"  # it answers for every sovereign, whatever moves them together


@dataclass(frozen=True)
class Choices:
    runs: dict[str, list[RunInfo]]  # by model, the chosen one first
    markets: dict[str, str]  # labels of the runs that can say who else widens
    address: dict[str, Any]  # of the lab's charts, but for the scenario


def choices_in(workspace: Workspace, query: Mapping[str, str]) -> Choices:
    current, own = current_runs(workspace, query["dataset"]), workspace.runs(query["dataset"])
    asked_for = [query.get(name) for name in ("run", *(f"{model}-run" for model in CHANNELS))]
    usable = [run for run in own if run.id in asked_for or "as_of" not in run.requested]
    usable.sort(key=lambda r: (r.id not in asked_for[1:], r.id != asked_for[0], r not in current))
    runs = {m: found for m in CHANNELS if (found := [run for run in usable if run.model == m])}
    on = [model for model in runs if query.get(model) != _OFF] or list(runs)[:1]
    if len(on) > 1 and len({runs[model][0].end for model in on}) > 1:
        # Runs of two dates cannot be joined: keep the one asked for, unless the address wants both.
        asked = [model for model in on if model in query or runs[model][0].id in asked_for]
        on = asked or on[:1]
    address: dict[str, Any] = {"source": "capital", "runs": [runs[model][0].id for model in on]}
    if methods := {model: query[model] for model in on if query.get(model) in METHODS[model]}:
        address["methods"] = methods
    markets = _markets(workspace, query["dataset"], current) if runs else {}
    local = next((run.id for run in _best_first(current) if run.id in markets), None)
    if (market := query.get("market", local)) in markets:
        address["beside"] = market
    if "bonds" in query:
        address["bonds"] = query["bonds"]
    return Choices(runs, markets, address)


def _best_first(runs: list[RunInfo]) -> list[RunInfo]:
    return sorted(runs, key=lambda run: run.model != _BEST_FOR_SPREADS)


def _markets(workspace: Workspace, dataset_id: str, current: list[RunInfo]) -> dict[str, str]:
    """Balance sheets often come without prices, so other datasets' runs are offered too."""
    found = {
        run.id: get_model(run.model).title
        for run in _best_first(current)
        if get_model(run.model).basis == "market prices"
    }
    simulated = workspace.dataset_info(dataset_id).simulated
    for other in workspace.datasets():
        if other.id != dataset_id and other.simulated == simulated and "cds" in other.kinds:
            for run in current_runs(workspace, other.id):
                if run.model == _BEST_FOR_SPREADS:
                    found[run.id] = f"{get_model(run.model).title} on {other.name}, to {run.end}"
    return {id: name for id, name in found.items() if len(spreads.sovereigns_of(workspace.run(id)))}


def channel_fields(choices: Choices, lab: Lab) -> list[Component]:
    fields = []
    for model, runs in choices.runs.items():
        on = model in lab.runs
        off = {_OFF: "Off"} if len(lab.runs) > on else {}
        method = lab.method(model) if on else _OFF
        fields.append(goto(CHANNELS[model], model, METHODS[model] | off, method))
        if on and len(runs) > 1:
            label = f"Run of {get_model(model).title.lower()}"
            fields.append(goto(label, f"{model}-run", run_labels(runs), runs[0].id))
    return fields


def spread_fields(choices: Choices, lab: Lab) -> list[Component]:
    markets = choices.markets | {_OFF: "Nobody: no market model"}
    fields = [goto("Who else widens", "market", markets, choices.address.get("beside", _OFF))]
    if len(classes := spreads.bond_classes(lab.sheets)) > 1:
        labels = {name: name.replace("_", " ") for name in classes}
        chosen = lab.bonds or spreads.usual_class(lab.sheets)
        fields.append(goto("Class of the sovereign bonds", "bonds", labels, chosen))
    return fields
