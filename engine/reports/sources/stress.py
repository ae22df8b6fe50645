"""The charts of a scenario put to a run."""

from functools import partial

from ...analyses.context import result_context
from ...analyses.stress.respond import parse_scenario, respond
from ...analyses.stress.views import (
    across_models,
    answers_alike,
    harm_ranking,
    response_numbers,
    response_view,
    reverse_stress,
    scenarios_compared,
)
from ...analyses.track_record.wording import answer_line
from ...contract.view import View
from ...store.workspace import Workspace
from .source import Address, Located, Source, in_context, results_at, single
from .track_record import with_record


def _stress(workspace: Workspace, address: Address) -> list[Located]:
    result, scenario = workspace.run(address["run"]), parse_scenario(address["scenario"])
    response = respond(result, scenario)
    own = [
        View(f"detail-{position}", "summary", partial(response.charts.__getitem__, position))
        for position in range(len(response.charts))
    ]
    numbers = View("numbers", "summary", partial(response_numbers, result, scenario, response))
    bars = with_record(response_view(result, scenario, response), workspace, result, answer_line)
    views = [bars, *own, numbers]
    return in_context(views, result_context(result))


def _across(workspace: Workspace, address: Address) -> list[Located]:
    results = [workspace.run(address["run"]), *results_at(workspace, address)]
    scenario = parse_scenario(address["scenario"])
    alike = [result for result in results if answers_alike(result, results[0], scenario)]
    return single("across", partial(across_models, results, scenario), *(alike or results[:1]))


def _harm(workspace: Workspace, address: Address) -> list[Located]:
    result, scenario = workspace.run(address["run"]), parse_scenario(address["scenario"])
    return single("harm", partial(harm_ranking, result, scenario, address["size"]), result)


def _reverse(workspace: Workspace, address: Address) -> list[Located]:
    result, scenario = workspace.run(address["run"]), parse_scenario(address["scenario"])
    build = partial(reverse_stress, result, scenario, address["target"], address["move"])
    return single("reverse", build, result)


def _scenarios(workspace: Workspace, address: Address) -> list[Located]:
    result, scenarios = workspace.run(address["run"]), map(parse_scenario, address["scenarios"])
    return single("scenarios", partial(scenarios_compared, result, list(scenarios)), result)


_SCENARIO = {"run": str, "scenario": dict}
SOURCES: dict[str, Source] = {
    "stress": (_stress, _SCENARIO),
    "across": (_across, _SCENARIO | {"runs": list}),
    "harm": (_harm, _SCENARIO | {"size": int | float | None}),
    "reverse": (_reverse, _SCENARIO | {"target": str, "move": int | float}),
    "scenarios": (_scenarios, {"run": str, "scenarios": list}),
}
