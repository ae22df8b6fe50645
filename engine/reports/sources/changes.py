"""What changed since a dataset's previous version, and the alerts."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import pandas as pd

from ...analyses.changes import Changes, Thresholds, Version, compare
from ...analyses.changes.views import change_views
from ...analyses.context import dataset_context
from ...analyses.state.verdict import verdict
from ...store.standing_requests import baseline, same_run
from ...store.thresholds import thresholds_of
from ...store.workspace import Workspace
from .source import (
    Address,
    Fields,
    Fixed,
    Located,
    Source,
    in_context,
    parse_date,
    results_at,
)
from .state import StateAddress, state_at

Ids = tuple[str | None, tuple[str, ...]]  # of a version and its runs


class ChangesAddress(StateAddress):
    thresholds: Fixed[dict[str, Any] | None] = None


def changes_at(workspace: Workspace, address: Address | Fields) -> Changes:
    at = ChangesAddress.of(address)
    dataset_id, runs = at.dataset, at.runs
    earlier = baseline(workspace, dataset_id)
    same = [same_run(workspace, run, earlier) for run in runs] if earlier else []
    earlier_runs = tuple(r.id for r in same if r and r.converged and workspace.has_run(r.id))
    thresholds = thresholds_of(workspace, at.thresholds)
    as_of = parse_date(at.as_of)
    weights = tuple(state_at(workspace, at).weights.items())
    versions = (dataset_id, runs), (earlier, earlier_runs)
    return _compared(workspace, *versions, as_of, thresholds, weights)


@lru_cache(maxsize=16)  # ids follow from the content
def _compared(
    workspace: Workspace,
    now: Ids,
    earlier: Ids,
    as_of: pd.Timestamp | None,
    limits: Thresholds,
    weights: tuple[tuple[str, float], ...],
) -> Changes:
    def version(ids: Ids) -> Version:
        return Version(workspace.dataset(ids[0] or ""), [workspace.run(run) for run in ids[1]])

    latest = version(now)
    found = compare(
        latest.dataset,
        latest.results,
        version(earlier) if earlier[0] else None,
        as_of,
        limits,
        dict(weights),
    )
    place: dict[str, object] = {"dataset": now[0], "as_of": f"{as_of:%Y-%m-%d}" if as_of else None}
    places = {"series": place, "overview": place | {"runs": list(now[1])}}
    alerts = [replace(a, chart={**a.chart, **places[a.chart["source"]]}) for a in found.alerts]
    return replace(found, alerts=alerts)


def _changes(workspace: Workspace, at: ChangesAddress) -> list[Located]:
    changes, dataset = changes_at(workspace, at), workspace.dataset(at.dataset)
    sample = f"as of {changes.date:%Y-%m-%d}" if changes.date else ""
    context = replace(dataset_context(dataset, *results_at(workspace, at.runs)), sample=sample)
    return in_context(change_views(changes), context)


def _verdict(workspace: Workspace, at: ChangesAddress) -> str:
    changes = changes_at(workspace, at)
    news = (f"- {sentence}" for sentence in changes.summary)
    return "\n".join([verdict(state_at(workspace, at), changes.story_start), *news])


SOURCES = {
    "changes": Source(ChangesAddress, _changes),
    "verdict": Source(ChangesAddress, lambda *_: [], _verdict),
}
