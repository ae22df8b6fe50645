"""The charts of the scenario lab."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from ...analyses.capital.lab import CHANNELS, Lab
from ...analyses.capital.views import compared, lab_views
from ...analyses.context import result_context
from ...analyses.stress.respond import parse_scenario
from ...errors import InputError
from ...store.workspace import Workspace
from .source import Address, Located, Source, results_at, single


def lab_at(workspace: Workspace, address: Address) -> Lab:
    """`runs` are the channels; `beside` is a market model, and `methods` and `bonds` overrule."""
    results = results_at(workspace, address)
    runs = {model: run for model in CHANNELS for run in results if run.model == model}
    methods, bonds = address.get("methods", {}), address.get("bonds")
    if not runs or len(runs) < len(results):
        raise InputError("The lab takes a run of the default cascade, of fire sales, or of each.")
    if not isinstance(methods, Mapping) or not isinstance(bonds, str | None):
        raise InputError("This chart's address is incomplete. Reload the page.")
    market = workspace.run(str(address["beside"])) if address.get("beside") else None
    return Lab(runs, parse_scenario(address["scenario"]), methods, market, bonds)


def located(lab: Lab) -> list[Located]:
    own = result_context(*lab.runs.values())
    own = replace(own, sample=f"balance sheets of {next(iter(lab.runs.values())).end}")
    if lab.market and lab.moves_spreads:
        sample = f"{own.sample}, spreads to {lab.scenario.date or lab.market.end}"
        own = replace(result_context(*lab.runs.values(), lab.market), sample=sample)
    return [(view, own) for view in lab_views(lab)]


def _scenarios(workspace: Workspace, address: Address) -> list[Located]:
    labs = [lab_at(workspace, {**address, "scenario": one}) for one in address["scenarios"]]
    if not labs:
        raise InputError("Choose scenarios to compare.")
    return single("scenarios", partial(compared, labs), *labs[0].runs.values())


SOURCES: dict[str, Source] = {
    "capital": (lambda *at: located(lab_at(*at)), {"runs": list, "scenario": dict}),
    "capital-scenarios": (_scenarios, {"runs": list, "scenarios": list}),
}
