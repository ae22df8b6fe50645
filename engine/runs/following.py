"""Runs follow a dataset's name: what was asked of one version is asked of the next."""

from collections.abc import Mapping
from typing import Any

from ..contract.settings import STANDARD_REQUEST
from ..models.registry import MODEL_NAMES, get_model
from .packing import RunInfo
from .versions import Line
from .workspace import Workspace

Asked = tuple[str, Mapping[str, Any]]  # a model and its settings


def current_runs(workspace: Workspace, dataset_id: str, dated: bool = False) -> list[RunInfo]:
    """One converged run a model: that on the overview's settings, or else the latest.

    `dated` prefers a rolling run on those settings, whose ranks can follow a date.
    """
    converged = [run for run in workspace.runs(dataset_id) if run.converged]
    current = []
    for name in MODEL_NAMES:
        own = [run for run in converged if run.model == name]
        standard = [run for run in own if run.requested == STANDARD_REQUEST]
        rolling = [run for run in own if dated and _rolls(run)]
        current += (rolling or standard or own)[:1]
    return current


def _rolls(run: RunInfo) -> bool:
    others = {name: v for name, v in run.requested.items() if name not in ("window", "step")}
    return bool(run.requested.get("window")) and others == STANDARD_REQUEST


def answer(workspace: Workspace, dataset_id: str, asked: Asked) -> RunInfo | None:
    """The newest run of this request on this version."""
    return next((r for r in workspace.runs(dataset_id) if (r.model, r.requested) == asked), None)


def same_run(workspace: Workspace, run_id: str, dataset_id: str) -> RunInfo | None:
    """The run that answers the same request on another version."""
    run = workspace.run_info(run_id)
    return answer(workspace, dataset_id, (run.model, run.requested))


def standing_requests(
    workspace: Workspace, dataset_id: str, line: Line | None = None
) -> list[Asked]:
    """Every model that the data allows, and the other runs since those were last made."""
    dataset = workspace.dataset(dataset_id)
    asked: list[Asked] = [
        (name, STANDARD_REQUEST) for name in MODEL_NAMES if not get_model(name).lacks(dataset)
    ]
    for earlier in (line or workspace.versions.of(dataset_id)).before(dataset_id):
        runs = workspace.runs(earlier)
        for run in runs[::-1]:
            if (run.model, run.requested) not in asked:
                asked.append((run.model, run.requested))
        if any(run.requested == STANDARD_REQUEST for run in runs):
            break
    return asked


def outstanding(workspace: Workspace, dataset_id: str) -> list[Asked]:
    """The standing requests that this version has no run for."""
    answered = [(run.model, run.requested) for run in workspace.runs(dataset_id)]
    return [asked for asked in standing_requests(workspace, dataset_id) if asked not in answered]
