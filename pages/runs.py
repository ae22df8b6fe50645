"""Which runs a page shows, and what it calls them."""

from collections.abc import Iterable, Mapping
from typing import Any

from engine.contract.settings import STANDARD_REQUEST
from engine.models import wording
from engine.models.registry import MODEL_NAMES, get_model
from engine.runs.packing import RunInfo
from engine.runs.workspace import Workspace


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


def run_labels(runs: Iterable[RunInfo]) -> dict[str, str]:
    return {
        run.id: f"{get_model(run.model).title}: "
        f"{wording.settings_in_words(run.model, run.requested)} "
        f"({run.created.astimezone():%d %b %H:%M})"
        for run in runs
    }


def settings_in_words(requested: Mapping[str, Any]) -> str:
    return wording.settings_in_words("", requested)
