"""The charts of the system and of one bank, across models."""

from dataclasses import replace
from functools import lru_cache

import pandas as pd

from ...analyses.context import ChartContext, dataset_context, result_context
from ...analyses.state.bank_views import bank_views
from ...analyses.state.league_views import league_views
from ...analyses.state.state import State
from ...analyses.state.system_views import networks_by_title, system_views
from ...analyses.state.verdict import verdict
from ...analyses.track_record.scores import Record
from ...contract.result import Result
from ...contract.settings import STANDARD_REQUEST
from ...contract.view import View
from ...data.dataset import Dataset
from ...data.known import USUAL_PUBLICATION_LAG, known_on
from ...runs.track_records import find_record
from ...store.current import past_date
from ...store.workspace import Workspace
from .source import (
    Address,
    Fields,
    Fixed,
    Located,
    OfDataset,
    RunIds,
    Source,
    parse_date,
    results_at,
)


class StateAddress(OfDataset):
    runs: RunIds
    as_of: Fixed[str | None] = None


class BankAddress(StateAddress):
    bank: Fixed[str]


def state_at(workspace: Workspace, address: Address | Fields) -> State:
    """Of several runs of one model in the address, the first stands for it."""
    at = StateAddress.of(address)
    dataset = workspace.dataset(at.dataset)
    as_of = past_date(dataset, parse_date(at.as_of))
    record = find_record(workspace, at.dataset)
    if record and record.settings["preset"] != STANDARD_REQUEST["preset"]:
        record = None
    first = {result.model: result for result in results_at(workspace, at.runs)[::-1]}
    return _state(dataset, tuple(first.values())[::-1], as_of, record)


def verdict_at(workspace: Workspace, address: Address | Fields) -> str:
    return verdict(state_at(workspace, address))


@lru_cache(maxsize=2)  # each of a page's cards asks for it
def _state(
    dataset: Dataset, results: tuple[Result, ...], as_of: pd.Timestamp | None, record: Record | None
) -> State:
    return State(_known(dataset, as_of), results, as_of, record)


@lru_cache(maxsize=1)
def _known(dataset: Dataset, as_of: pd.Timestamp | None) -> Dataset:
    return known_on(dataset, as_of, USUAL_PUBLICATION_LAG) if as_of else dataset


def _overview(workspace: Workspace, at: StateAddress) -> list[Located]:
    state, dataset = state_at(workspace, at), workspace.dataset(at.dataset)
    sample = f"as of {state.date:%Y-%m-%d}" if state.date else ""
    context = replace(dataset_context(dataset, *state.results), sample=sample)

    def context_of(view: View) -> ChartContext:
        """A chart of one run cites that run alone."""
        if view.key not in ("history", "network"):
            return context
        choice = view.controls[0].pick(at.choices.get(view.controls[0].name))
        if view.key == "network":
            return result_context(networks_by_title(state)[choice])
        runs = filter(None, [state.figures[choice][1]])
        return replace(dataset_context(dataset, *runs), sample=sample)

    return [(view, context_of(view)) for view in (*system_views(state), *league_views(state))]


def _bank(workspace: Workspace, at: BankAddress) -> list[Located]:
    state = state_at(workspace, at)
    rolling = [result for result in results_at(workspace, at.runs) if result not in state.results]
    plain = replace(
        dataset_context(workspace.dataset(at.dataset)),
        sample=dataset_context(state.dataset).sample,
    )
    return [
        (view, result_context(*used) if used else plain)
        for view, used in bank_views(state, at.bank, rolling)
    ]


SOURCES = {
    "overview": Source(StateAddress, _overview),
    "bank": Source(BankAddress, _bank),
}
