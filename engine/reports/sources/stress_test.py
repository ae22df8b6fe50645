"""The charts of the stress test, and of one bank under the saved scenarios."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
from pydantic import Field

from ...analyses.capital import words
from ...analyses.capital.books import MODELS
from ...analyses.capital.exposure import at_rest, survivable
from ...analyses.capital.ratios import rows_of, steps_of
from ...analyses.capital.remedy_views import survivable_bars
from ...analyses.capital.stress_test import StressTest, on_dataset, on_runs
from ...analyses.capital.views import capital_views, compared, market_views
from ...analyses.context import ChartContext, dataset_context, result_context
from ...analyses.stress.respond import parse_scenario
from ...analyses.stress.views import with_caveats
from ...analyses.track_record.wording import answer_line
from ...charts import Waterfall
from ...common.wording import sentences
from ...contract.result import Result
from ...contract.scenario import Scenario
from ...contract.view import View
from ...errors import InputError
from ...memo import memoized
from ...models.registry import get_model
from ...store.standing_requests import answer, same_run
from ...store.workspace import Workspace
from .source import (
    Fields,
    Fixed,
    Located,
    OfDataset,
    OptionalRunId,
    RunIds,
    Source,
    parse_date,
    results_at,
)
from .track_record import with_record

Json = dict[str, Any]
_dataset_context = memoized(dataset_context)


class NoRunError(InputError):
    """The scenario needs a run that the workspace does not have yet."""

    def __init__(self, model: str, settings: Mapping[str, Any]) -> None:
        title = get_model(model).title.lower()
        super().__init__(f"It needs a run of {title}. Open it on the Stress test page.")
        self.model, self.settings = model, settings


class OneScenario(OfDataset):
    runs: RunIds = ()  # of market models, or on balance sheets in place of the dataset's books
    scenario: Fixed[Json]


class Scenarios(OfDataset):
    scenarios: Fixed[list[Json]]


class OneBank(OfDataset):
    bank: Fixed[str]
    as_of: Fixed[str | None] = None


class OfRuns(Fields):
    """Stored pins have this form, in which the methods stand beside the scenario."""

    runs: RunIds
    beside: OptionalRunId = None  # a market model
    methods: Fixed[Json] = Field(default_factory=dict)
    bonds: Fixed[str | None] = None
    scenario: Fixed[Json | None] = None
    scenarios: Fixed[list[Json]] = Field(default_factory=list)


def stress_test_at(
    workspace: Workspace, dataset_id: str, scenario: object, runs: Sequence[str] = ()
) -> StressTest:
    def stored(model: str, settings: Mapping[str, Any]) -> Result:
        if not (run := answer(workspace, dataset_id, (model, settings))):
            raise NoRunError(model, settings)
        return workspace.run(run.id)

    parsed = parse_scenario(scenario)
    given = results_at(workspace, runs or own_runs(workspace, dataset_id, parsed))
    return on_dataset(workspace.dataset(dataset_id), parsed, stored, given)


def runs_used(
    workspace: Workspace, dataset_id: str, test: StressTest, given: Sequence[str]
) -> list[str]:
    """For an address, so that a refresh makes them again on the latest version."""
    chosen, found = results_at(workspace, given), list(given)
    for result in test.market.runs:
        if all(result.settings != other.settings for other in chosen):
            alike = [run.id for run in workspace.runs(dataset_id) if run.model == result.model]
            found += [next(id for id in alike if workspace.run(id).settings == result.settings)]
    return found


def own_runs(workspace: Workspace, dataset_id: str, scenario: Scenario) -> list[str]:
    """Those that a scenario was saved with, on this version where it has the same."""
    found = []
    for id in scenario.runs:
        if not workspace.has_run(id):
            raise InputError(
                "This scenario was saved with a run that is not in the workspace. Take 'runs' out "
                "of it to use the standard ones."
            )
        ours = workspace.run_info(id).dataset_id in workspace.versions.of(dataset_id).ids
        newer = same_run(workspace, id, dataset_id) if ours else None
        found.append(newer.id if newer else id)
    return found


def _context(test: StressTest, runs: Sequence[Result]) -> ChartContext:
    used = list(dict.fromkeys([*runs, *(one.run for one in test.market.moves if one.run)]))
    if dataset := test.market.dataset:
        own = _dataset_context(dataset)
        own = replace(
            own, source=f"{own.source.removesuffix('.')}; Contagion Monitor (stress test)."
        )
        if used:  # a market model may be of another dataset, whose names must be hidden too
            other = result_context(*used)
            own = replace(
                own,
                entities=test.market.entities,
                provenance=(*own.provenance, *other.provenance),
                known_as={**other.known_as, **own.known_as},
                datasets=tuple(dict.fromkeys([*own.datasets, *other.datasets])),
            )
    else:
        own = result_context(*used)
    return replace(own, sample=test.books.dated, books=True) if test.given else own


def located(
    workspace: Workspace, test: StressTest, runs: Sequence[Result] = (), whole: bool = True
) -> list[Located]:
    """A chart that is not `whole` leaves the small print to the page that it stands on."""
    test.check()
    context, doubts, found = _context(test, runs), words.market_warnings(test), []
    for view, moves in market_views(test):
        view = with_record(view, workspace, moves.run, answer_line) if moves.run else view
        found.append(with_caveats(view, *moves.response.notes, *doubts) if whole else view)
    found = [*capital_views(test), *found]
    if whole:
        small_print = words.small_print(test)
        found = [v if v.key == "survivable" else with_caveats(v, small_print) for v in found]
    return [(view, context) for view in found]


def _one(workspace: Workspace, at: OneScenario) -> list[Located]:
    test = stress_test_at(workspace, at.dataset, at.scenario, at.runs)
    return located(workspace, test, results_at(workspace, at.runs))


def _text(workspace: Workspace, at: OneScenario) -> str:
    test = stress_test_at(workspace, at.dataset, at.scenario, at.runs)
    return f"With {test.words}: {words.verdict(test)}"


def _compared(workspace: Workspace, at: Scenarios) -> list[Located]:
    make = partial(stress_test_at, workspace, at.dataset)
    tests = [(one.get("name", ""), partial(make, one)) for one in at.scenarios]
    context = replace(_dataset_context(workspace.dataset(at.dataset)), sample="", books=True)
    return [(View("scenarios", "summary", partial(compared, tests)), context)]


def _on_runs(workspace: Workspace, at: OfRuns, scenario: object) -> StressTest:
    parsed = parse_scenario(scenario)
    methods = {MODELS.get(model, model): str(method) for model, method in at.methods.items()}
    own = {"methods": methods | parsed.methods, "bonds": parsed.bonds or at.bonds}
    runs = results_at(workspace, filter(None, [*at.runs, at.beside]))
    return on_runs(runs, parsed.model_copy(update=own))


def _of_runs(workspace: Workspace, at: OfRuns) -> list[Located]:
    return located(workspace, _on_runs(workspace, at, at.scenario), results_at(workspace, at.runs))


def _compared_on_runs(workspace: Workspace, at: OfRuns) -> list[Located]:
    if not (at.scenarios and at.runs):
        raise InputError("Choose scenarios to compare.")
    tests = [(one.get("name", ""), partial(_on_runs, workspace, at, one)) for one in at.scenarios]
    context = result_context(*results_at(workspace, at.runs))
    return [(View("scenarios", "summary", partial(compared, tests)), context)]


def _saved(
    workspace: Workspace, dataset_id: str, bank: str, as_of: str | None = None
) -> list[tuple[Json, StressTest | None, str]]:
    """Each saved scenario with its test, or with why it says nothing of this bank."""
    found: list[tuple[Json, StressTest | None, str]] = []
    for _, scenario in workspace.scenarios.list():
        try:
            test = stress_test_at(workspace, dataset_id, {"date": as_of, **scenario})
            test.check()
            gaps = words.not_modelled(test).query("entity in ('', @bank)")
            if not test.costs_capital or pd.isna(test.banks["loss"].get(bank)):
                gaps = gaps[(gaps["entity"] != "") | (gaps["part"] == "")]
                raise InputError(next(iter(gaps["reason"]), "it has no books"))
            found.append((scenario, test, ""))
        except InputError as error:
            found.append((scenario, None, str(error).split(". ")[0].rstrip(".")))
    return found


def under_saved_scenarios(workspace: Workspace, dataset_id: str, bank: str) -> pd.DataFrame:
    """A row a scenario. It starts no run."""
    figures = ["ratio_before", "ratio_after", "requirement", "shortfall", "failed", "basis"]
    rows = [
        {"name": scenario["name"], "scenario": json.dumps(scenario), "not_modelled": why}
        | (test.banks.loc[bank].to_dict() if test else {})
        for scenario, test, why in _saved(workspace, dataset_id, bank)
    ]
    return pd.DataFrame(rows, columns=["name", "scenario", *figures, "not_modelled"])


def _under_scenarios(bank: str, saved: list[tuple[Json, StressTest | None, str]]) -> Waterfall:
    steps = {one["name"]: steps_of(test).loc[bank] for one, test, _ in saved if test}
    lacking = [one["name"] for one, test, _ in saved if not test]
    basis = dict.fromkeys(test.books.basis[bank] for _, test, _ in saved if test)
    books = dict.fromkeys(test.books.dated for _, test, _ in saved if test)
    return Waterfall(
        title=f"{bank}: its capital under the saved scenarios",
        unit=f"{' or '.join(basis)}, %",
        sample=next(iter(books)) if len(books) == 1 else "books of each scenario's date",
        data=rows_of(pd.DataFrame(steps).T).assign(entity=bank),
        note=sentences(
            f"The scenario is '{next(iter(steps))}', under its own date, channels and assumptions."
            if len(steps) == 1  # one waterfall is drawn by channel, without its label
            else "Each under its own date, channels and assumptions.",
            f"Not modelled for it: {'; '.join(lacking)}." * bool(lacking),
        ),
    )


def _bank(workspace: Workspace, at: OneBank) -> list[Located]:
    dataset = workspace.dataset(at.dataset)
    rest, views = at_rest(dataset, parse_date(at.as_of)), []
    if rest is None or not rest.books.basis.get(at.bank):
        return []
    saved = _saved(workspace, at.dataset, at.bank, at.as_of)
    if any(test for _, test, _ in saved):
        views.append(View("scenarios", "summary", partial(_under_scenarios, at.bank, saved)))
    with suppress(InputError):
        if at.bank in survivable(rest).index:
            views.append(
                View("survivable", "summary", partial(survivable_bars, rest, bank=at.bank))
            )
    return [(replace(view, wide=False), _context(rest, ())) for view in views]


SOURCES = {
    "stress-test": Source(OneScenario, _one, text=_text),
    "stress-tests": Source(Scenarios, _compared),
    "bank-stress": Source(OneBank, _bank),
    "capital": Source(OfRuns, _of_runs),
    "capital-scenarios": Source(OfRuns, _compared_on_runs),
}
