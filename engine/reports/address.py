"""Every chart has an address, in JSON, from which it can be drawn again for a page or an export."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from ..analyses.bank import bank_views
from ..analyses.comparison import comparison_views
from ..analyses.context import ChartContext, dataset_context, result_context
from ..analyses.overview import figures_by_title, overview_views
from ..analyses.standard import views_of
from ..analyses.stress.respond import parse_scenario, respond
from ..analyses.stress.views import (
    across_models,
    answers_alike,
    harm_ranking,
    response_numbers,
    response_view,
    reverse_stress,
    scenarios_compared,
)
from ..charts import Chart
from ..contract.result import Result
from ..contract.view import Control, View
from ..data.kinds import BANK_SERIES_KINDS
from ..errors import InputError, unknown
from ..runs.workspace import Workspace

Address = Mapping[str, Any]  # source, what the source needs, and optionally view and choices
Located = tuple[View, ChartContext]


def resolve(workspace: Workspace, address: Address) -> tuple[Chart, ChartContext]:
    view, context = locate(workspace, address)
    return view.chart(_choices(address)), context


def locate(workspace: Workspace, address: Address) -> Located:
    found = {view.key: (view, context) for view, context in views_at(workspace, address)}
    key = str(address.get("view", next(iter(found), "")))
    if key not in found:
        raise unknown("chart", key, found)
    return found[key]


def views_at(workspace: Workspace, address: Address) -> list[Located]:
    """All the views of an address's source."""
    source = str(address.get("source")) if isinstance(address, Mapping) else ""
    if source not in _SOURCES:
        raise unknown("source of charts", source, _SOURCES)
    build, needs = _SOURCES[source]
    if not all(isinstance(address.get(name), kind) for name, kind in needs.items()):
        raise InputError("This chart's address is incomplete. Reload the page.")
    return build(workspace, address)


def parse_date(text: object) -> pd.Timestamp | None:
    if not text:
        return None
    date = pd.to_datetime(str(text), format="%Y-%m-%d", errors="coerce")
    if pd.isna(date):
        raise InputError(f"'{text}' is not a date. Write it like 2024-12-31.")
    return date


def _choices(address: Address) -> Mapping[str, object]:
    choices = address.get("choices")
    return choices if isinstance(choices, Mapping) else {}


def _results(workspace: Workspace, address: Address) -> list[Result]:
    return [workspace.run(str(run)) for run in address["runs"]]


def _all(views: Sequence[View], context: ChartContext) -> list[Located]:
    return [(view, context) for view in views]


def _only(key: str, build: Callable[[], Chart], *results: Result) -> list[Located]:
    return [(View(key, "summary", build), result_context(*results))]


def _run(workspace: Workspace, address: Address) -> list[Located]:
    result = workspace.run(address["run"])
    return _all(views_of(result), result_context(result))


def _comparison(workspace: Workspace, address: Address) -> list[Located]:
    a, b = workspace.run(address["run"]), workspace.run(address["beside"])
    return _all(comparison_views(a, b), result_context(a, b))


def _overview(workspace: Workspace, address: Address) -> list[Located]:
    dataset, results = workspace.dataset(address["dataset"]), _results(workspace, address)
    context, as_of = dataset_context(dataset, *results), parse_date(address.get("as_of"))
    if date := as_of or (dataset.span and dataset.span[1]):
        context = replace(context, sample=f"as of {date:%Y-%m-%d}")

    def context_of(view: View) -> ChartContext:
        if view.key != "history":
            return context
        figure = view.controls[0].pick(_choices(address).get("figure"))
        _, run = figures_by_title(dataset, results)[figure]
        used = dataset_context(dataset, run) if run else dataset_context(dataset)
        return replace(context, provenance=used.provenance)

    return [(view, context_of(view)) for view in overview_views(dataset, results, as_of)]


def _bank(workspace: Workspace, address: Address) -> list[Located]:
    dataset = workspace.dataset(address["dataset"])
    return [
        (view, result_context(*used) if used else dataset_context(dataset))
        for view, used in bank_views(dataset, _results(workspace, address), address["bank"])
    ]


def _coverage(workspace: Workspace, address: Address) -> list[Located]:
    from ..data.quality.coverage import coverage_chart

    dataset = workspace.dataset(address["dataset"])
    kinds = [kind for kind in dataset.tables if kind in BANK_SERIES_KINDS] or list(dataset.tables)
    build = partial(coverage_chart, dataset)
    view = View("coverage", "summary", build, [Control("kind", "Table", kinds)])
    return [(view, dataset_context(dataset))]


def _stress(workspace: Workspace, address: Address) -> list[Located]:
    result, scenario = workspace.run(address["run"]), parse_scenario(address["scenario"])
    response = respond(result, scenario)
    own = [
        View(f"detail-{position}", "summary", partial(response.charts.__getitem__, position))
        for position in range(len(response.charts))
    ]
    numbers = View("numbers", "summary", partial(response_numbers, result, scenario, response))
    views = [response_view(result, scenario, response), *own, numbers]
    return _all(views, result_context(result))


def _across(workspace: Workspace, address: Address) -> list[Located]:
    results = [workspace.run(address["run"]), *_results(workspace, address)]
    build = partial(across_models, results, parse_scenario(address["scenario"]))
    return _only("across", build, *(r for r in results if answers_alike(r, results[0])))


def _harm(workspace: Workspace, address: Address) -> list[Located]:
    result, scenario = workspace.run(address["run"]), parse_scenario(address["scenario"])
    return _only("harm", partial(harm_ranking, result, scenario, address["size"]), result)


def _reverse(workspace: Workspace, address: Address) -> list[Located]:
    result, scenario = workspace.run(address["run"]), parse_scenario(address["scenario"])
    build = partial(reverse_stress, result, scenario, address["target"], address["move"])
    return _only("reverse", build, result)


def _scenarios(workspace: Workspace, address: Address) -> list[Located]:
    result, scenarios = workspace.run(address["run"]), map(parse_scenario, address["scenarios"])
    return _only("scenarios", partial(scenarios_compared, result, list(scenarios)), result)


_SCENARIO = {"run": str, "scenario": dict}
_SOURCES: dict[str, tuple[Callable[[Workspace, Address], list[Located]], dict[str, Any]]] = {
    "run": (_run, {"run": str}),
    "comparison": (_comparison, {"run": str, "beside": str}),
    "overview": (_overview, {"dataset": str, "runs": list}),
    "bank": (_bank, {"dataset": str, "runs": list, "bank": str}),
    "coverage": (_coverage, {"dataset": str}),
    "stress": (_stress, _SCENARIO),
    "across": (_across, _SCENARIO | {"runs": list}),
    "harm": (_harm, _SCENARIO | {"size": int | float | None}),
    "reverse": (_reverse, _SCENARIO | {"target": str, "move": int | float}),
    "scenarios": (_scenarios, {"run": str, "scenarios": list}),
}
