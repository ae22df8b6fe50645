"""The charts of the scenario lab."""

from dataclasses import replace
from functools import partial
from typing import Any

from pydantic import Field

from ...analyses.capital.lab import CHANNELS, Lab
from ...analyses.capital.views import compared, lab_views
from ...analyses.context import result_context
from ...analyses.stress.respond import parse_scenario
from ...errors import InputError
from ...store.workspace import Workspace
from .source import (
    Address,
    Fields,
    Fixed,
    Located,
    OptionalRunId,
    RunIds,
    Source,
    results_at,
    single,
)


class Channels(Fields):
    runs: RunIds
    beside: OptionalRunId = None  # a market model
    methods: Fixed[dict[str, Any]] = Field(default_factory=dict)
    bonds: Fixed[str | None] = None


class OneScenario(Channels):
    scenario: Fixed[dict[str, Any]]


class Scenarios(Channels):
    scenarios: Fixed[list[dict[str, Any]]]


def lab_at(workspace: Workspace, address: Address | Fields) -> Lab:
    at = OneScenario.of(address)
    results = results_at(workspace, at.runs)
    runs = {model: run for model in CHANNELS for run in results if run.model == model}
    if not runs or len(runs) < len(results):
        raise InputError("The lab takes a run of the default cascade, of fire sales, or of each.")
    market = workspace.run(at.beside) if at.beside else None
    return Lab(runs, parse_scenario(at.scenario), at.methods, market, at.bonds)


def located(lab: Lab) -> list[Located]:
    own = result_context(*lab.runs.values())
    own = replace(own, sample=f"balance sheets of {next(iter(lab.runs.values())).end}")
    if lab.market and lab.moves_spreads:
        sample = f"{own.sample}, spreads to {lab.scenario.date or lab.market.end}"
        own = replace(result_context(*lab.runs.values(), lab.market), sample=sample)
    return [(view, own) for view in lab_views(lab)]


def _scenarios(workspace: Workspace, at: Scenarios) -> list[Located]:
    labs = [lab_at(workspace, {**dict(at), "scenario": one}) for one in at.scenarios]
    if not labs:
        raise InputError("Choose scenarios to compare.")
    return single("scenarios", partial(compared, labs), *labs[0].runs.values())


SOURCES = {
    "capital": Source(OneScenario, lambda workspace, at: located(lab_at(workspace, at))),
    "capital-scenarios": Source(Scenarios, _scenarios),
}
