"""What changed since a dataset's previous version, and the alerts."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import pandas as pd

from ...analyses.changes import Changes, Thresholds, Version, compare
from ...analyses.changes.views import change_views
from ...analyses.context import dataset_context
from ...store.standing_requests import baseline, same_run
from ...store.thresholds import thresholds_of
from ...store.workspace import Workspace
from .source import Address, Located, Source, in_context, parse_date, results_at
from .state import state_at

Ids = tuple[str | None, tuple[str, ...]]  # of a version and its runs


def changes_at(workspace: Workspace, address: Address) -> Changes:
    """Beside `dataset` and `runs`, the address may have `as_of` and `thresholds`."""
    dataset_id, runs = address["dataset"], tuple(map(str, address["runs"]))
    earlier = baseline(workspace, dataset_id)
    same = [same_run(workspace, run, earlier) for run in runs] if earlier else []
    earlier_runs = tuple(r.id for r in same if r and r.converged and workspace.has_run(r.id))
    given = address.get("thresholds")
    thresholds = thresholds_of(workspace, given if isinstance(given, Mapping) else None)
    as_of = parse_date(address.get("as_of"))
    weights = tuple(state_at(workspace, address).weights.items())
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


def _changes(workspace: Workspace, address: Address) -> list[Located]:
    changes, dataset = changes_at(workspace, address), workspace.dataset(address["dataset"])
    sample = f"as of {changes.date:%Y-%m-%d}" if changes.date else ""
    context = replace(dataset_context(dataset, *results_at(workspace, address)), sample=sample)
    return in_context(change_views(changes), context)


SOURCES: dict[str, Source] = {"changes": (_changes, {"dataset": str, "runs": list})}
