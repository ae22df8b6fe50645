"""Which runs a page shows, and what it calls them."""

from collections.abc import Iterable, Mapping
from typing import Any

from engine.models.registry import MODEL_NAMES, get_model
from engine.runs.packing import RunInfo
from engine.runs.workspace import Workspace
from engine.views.wording import setting_text


def current_runs(workspace: Workspace, dataset_id: str) -> list[RunInfo]:
    """One converged run a model: that on the overview's settings, or else the latest."""
    converged = [run for run in workspace.runs(dataset_id) if run.converged]
    current = []
    for name in MODEL_NAMES:
        own = [run for run in converged if run.model == name]
        standard = [run for run in own if run.requested == get_model(name).overview_settings]
        current += (standard or own)[:1]
    return current


def settings_in_words(requested: Mapping[str, Any]) -> str:
    words = [f"{name}={setting_text(value)}" for name, value in requested.items()]
    return "; ".join(words) or "default settings"


def run_labels(runs: Iterable[RunInfo]) -> dict[str, str]:
    return {
        run.id: f"{get_model(run.model).title}: {settings_in_words(run.requested)} "
        f"({run.created.astimezone():%d %b %H:%M})"
        for run in runs
    }
