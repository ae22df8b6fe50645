"""The charts of a scenario put to a run."""

from functools import partial
from typing import Any

from ...analyses.capital.market import ON_BOOKS, QUOTES, Market
from ...analyses.context import result_context
from ...analyses.stress.respond import parse_scenario, quote_of, respond, stress_options
from ...analyses.stress.views import (
    across_models,
    answers_alike,
    basis_of,
    harm_ranking,
    response_numbers,
    response_view,
    reverse_stress,
    scenarios_compared,
    with_caveats,
)
from ...analyses.track_record.wording import answer_line
from ...contract.result import Result
from ...contract.scenario import Scenario
from ...contract.view import View
from ...errors import InputError
from ...models.registry import get_model
from ...models.wording import in_words
from ...store.workspace import Workspace
from .source import (
    Fixed,
    Located,
    OfRun,
    RunIds,
    Source,
    in_context,
    results_at,
    single,
)
from .track_record import with_record


class Stressed(OfRun):
    scenario: Fixed[dict[str, Any]]


class Across(Stressed):
    runs: RunIds


class Harm(Stressed):
    size: Fixed[float | None] = None


class Reverse(Stressed):
    target: Fixed[str]
    move: Fixed[float]


class Scenarios(OfRun):
    scenarios: Fixed[list[dict[str, Any]]]


def _caveated(found: list[Located], result: Result, scenario: Scenario) -> list[Located]:
    """A pin keeps what the answer rests on, and its warnings."""
    response = respond(result, scenario, intervals=False)
    said = [in_words(text, result.model) for text in (*response.notes, *result.warnings)]
    basis = basis_of(result, scenario, response)
    return [(with_caveats(view, *said, sample=basis), context) for view, context in found]


def _stress(workspace: Workspace, at: Stressed) -> list[Located]:
    result, scenario = workspace.run(at.run), parse_scenario(at.scenario)
    response = respond(result, scenario)
    own = [
        View(f"detail-{position}", "summary", partial(response.charts.__getitem__, position))
        for position in range(len(response.charts))
    ]
    numbers = View("numbers", "summary", partial(response_numbers, result, scenario, response))
    bars = with_record(response_view(result, scenario, response), workspace, result, answer_line)
    views = [bars, *own, numbers]
    return _caveated(in_context(views, result_context(result)), result, scenario)


def _across(workspace: Workspace, at: Across) -> list[Located]:
    results = [workspace.run(at.run), *results_at(workspace, at.runs)]
    scenario = parse_scenario(at.scenario)
    alike = [result for result in results if answers_alike(result, results[0], scenario)]
    return single("across", partial(across_models, results, scenario), *(alike or results[:1]))


def _harm(workspace: Workspace, at: Harm) -> list[Located]:
    result, scenario = workspace.run(at.run), parse_scenario(at.scenario)
    return single("harm", partial(harm_ranking, result, scenario, at.size), result)


def _reverse(workspace: Workspace, at: Reverse) -> list[Located]:
    result, scenario = workspace.run(at.run), parse_scenario(at.scenario)
    build = partial(reverse_stress, result, scenario, at.target, at.move)
    return single("reverse", build, result)


def _as_put(result: Result, scenario: Scenario) -> Scenario:
    """The stress test's scenarios say which quote moves, and may shock the books as well."""
    own = stress_options(result).variables
    foreign = {*QUOTES, *ON_BOOKS} - set(own)
    if get_model(result.model).basis == "balance sheets" or not any(
        shock.variable in foreign or shock.issuer for shock in scenario.shocks
    ):
        return scenario
    market, quote = Market(scenario, [result]), quote_of(result)
    others = {None, *QUOTES} - {quote}
    routed = zip(scenario.shocks, market.routes, strict=True)
    shocks = tuple(shock for shock, route in routed if route not in others and not shock.replay)
    for moves in Market(scenario.model_copy(update={"shocks": shocks}), [result]).moves:
        if moves.asked:
            return moves.asked
    raise InputError("it has no shock that this model follows.")


def _scenarios(workspace: Workspace, at: Scenarios) -> list[Located]:
    result, scenarios = workspace.run(at.run), map(parse_scenario, at.scenarios)
    build = partial(scenarios_compared, result, list(scenarios), partial(_as_put, result))
    return single("scenarios", build, result)


SOURCES = {
    "stress": Source(Stressed, _stress),
    "across": Source(Across, _across),
    "harm": Source(Harm, _harm),
    "reverse": Source(Reverse, _reverse),
    "scenarios": Source(Scenarios, _scenarios),
}
