"""Which runs a page shows, and what it calls them."""

from collections.abc import Iterable, Mapping
from typing import Any

from engine.common.wording import setting_text
from engine.models.registry import get_model
from engine.runs.following import current_runs
from engine.runs.packing import RunInfo

__all__ = ["current_runs", "run_labels", "settings_in_words"]


def settings_in_words(requested: Mapping[str, Any]) -> str:
    words = [f"{name}={setting_text(value)}" for name, value in requested.items()]
    return "; ".join(words) or "default settings"


def run_labels(runs: Iterable[RunInfo]) -> dict[str, str]:
    return {
        run.id: f"{get_model(run.model).title}: {settings_in_words(run.requested)} "
        f"({run.created.astimezone():%d %b %H:%M})"
        for run in runs
    }
