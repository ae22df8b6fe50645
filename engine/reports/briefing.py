"""The ready weekly briefing: the verdict, This week's charts, and what changed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..store.current import current_runs
from ..store.workspace import Workspace
from .address import text_at, views_at
from .content import Item, Pinned, Report, Text
from .origin import as_drawn
from .sources.source import Address
from .style import house_style

TITLE = "Weekly briefing: {}"
_WEEK = ("moves", "network", "exposed", "gauges", "spread", "outlook")  # as on This week
_WITHOUT_QUOTES = ("network", "vulnerable", "spreaders", "history")


def briefing(
    workspace: Workspace,
    dataset_id: str,
    remarks: Sequence[str] = (),
    thresholds: Mapping[str, object] | None = None,
) -> Report:
    """Of the stored runs. `remarks`, such as on a model that failed, follow the verdict."""
    items = [
        replace(item, origin=as_drawn(workspace, address))
        for item, address in addressed_items(workspace, dataset_id, thresholds)
    ]
    if remarks:
        bullets = "\n".join(f"- {' '.join(remark.split())}" for remark in remarks)
        items.insert(1, Text("Remarks", bullets, typed=False))
    title = TITLE.format(workspace.versions.of(dataset_id).name)
    numbered = {str(number): item for number, item in enumerate(items)}
    return Report(title, numbered, style=house_style(workspace))


def addressed_items(
    workspace: Workspace, dataset_id: str, thresholds: Mapping[str, object] | None = None
) -> Iterator[tuple[Item, Address]]:
    runs = [run.id for run in current_runs(workspace, dataset_id)]
    place: dict[str, Any] = {"dataset": dataset_id, "runs": runs}
    place |= {"thresholds": dict(thresholds)} if thresholds else {}
    verdict = place | {"source": "verdict"}
    yield Text("The state of the system", text_at(workspace, verdict) or "", typed=False), verdict
    week = list(_charts(workspace, place | {"source": "week"}, _WEEK))
    yield from week or _charts(workspace, place | {"source": "overview"}, _WITHOUT_QUOTES)
    yield from _charts(workspace, place | {"source": "changes"}, ("changes", "alerts"))


def _charts(
    workspace: Workspace, address: dict[str, Any], keys: Sequence[str]
) -> Iterator[tuple[Item, Address]]:
    offered = {view.key: (view, context) for view, context in views_at(workspace, address)}
    for view, context in (offered[key] for key in keys if key in offered):
        yield Pinned(view.chart(), context), address | {"view": view.key}
