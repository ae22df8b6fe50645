"""The charts of one run, or of two side by side."""

from ...analyses.comparison import comparison_views
from ...analyses.context import result_context
from ...analyses.standard import views_of
from ...analyses.track_record.wording import ranking_line
from ...store.workspace import Workspace
from .source import (
    Located,
    OfRun,
    RunId,
    Source,
    in_context,
)
from .track_record import with_record


class TwoRuns(OfRun):
    beside: RunId


def _run(workspace: Workspace, at: OfRun) -> list[Located]:
    result = workspace.run(at.run)
    views = [
        with_record(view, workspace, result, ranking_line) if view.key == "ranking" else view
        for view in views_of(result)
    ]
    return in_context(views, result_context(result))


def _comparison(workspace: Workspace, at: TwoRuns) -> list[Located]:
    a, b = workspace.run(at.run), workspace.run(at.beside)
    return in_context(comparison_views(a, b), result_context(a, b))


SOURCES = {
    "run": Source(OfRun, _run),
    "comparison": Source(TwoRuns, _comparison),
}
