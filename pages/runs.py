"""What a page calls the runs."""

from collections.abc import Iterable

from ..engine.models.registry import get_model
from ..engine.models.wording import settings_in_words
from ..engine.store.current import current_runs
from ..engine.store.packing import RunInfo

__all__ = ["current_runs", "run_labels"]


def run_labels(runs: Iterable[RunInfo]) -> dict[str, str]:
    return {
        run.id: f"{get_model(run.model).title}: {settings_in_words(run.model, run.requested)} "
        f"({run.created.astimezone():%d %b %H:%M})"
        for run in runs
    }
