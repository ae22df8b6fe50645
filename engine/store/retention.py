"""Remove the runs that later versions have superseded. Each can be made again from its data."""

import json
import logging
from collections.abc import Iterator
from contextlib import suppress

from ..contract.settings import STANDARD_REQUEST
from ..errors import InputError
from .dependents import ids_in_reports
from .file_cache import MissingError
from .lines import Line
from .packing import RunInfo
from .workspace import Workspace

RECENT_VERSIONS = 4  # of those that have runs: a month of Mondays
_OF_A_PAST_DATE = ("as_of", "publication_lag")
log = logging.getLogger("contagion")


def expire_runs(workspace: Workspace, line: Line) -> int:
    """How many went. A fault here must not fail the add that called for it."""
    expired = list(_expired(workspace, line))
    used = set().union(*(ids for _, ids in ids_in_reports(workspace))) if expired else set()
    expired = [run for run in expired if run.id not in used]
    try:
        for id in {run.dataset_id for run in expired}:
            workspace.drop_cached(id)
        for run in expired:
            with suppress(MissingError):
                workspace.delete_run(run.id)
    except InputError as error:
        log.warning("Superseded runs could not be removed: %s", error)
        return 0
    return len(expired)


def _expired(workspace: Workspace, line: Line) -> Iterator[RunInfo]:
    """The first run with her own settings stays: the later ones were made for her."""
    by_version: dict[str, list[RunInfo]] = {id: [] for id in line.ids}
    for run in workspace.runs():
        by_version.get(run.dataset_id, []).append(run)
    fitted = [id for id, runs in by_version.items() if runs]
    asked = set()
    for id in fitted[:-RECENT_VERSIONS]:
        for run in by_version[id]:
            request = json.dumps([run.model, run.requested], sort_keys=True)
            settings = {k: v for k, v in run.requested.items() if k not in _OF_A_PAST_DATE}
            routine = settings == STANDARD_REQUEST or request in asked
            if run.expires and routine and not line.label(id):
                yield run
            asked.add(request)
