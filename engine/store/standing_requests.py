"""Runs follow a dataset's name: what was asked of one version is asked of the next."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from ..contract.settings import STANDARD_REQUEST
from ..models.registry import MODEL_NAMES, get_model
from .bundle import DamagedError
from .packing import RunInfo
from .workspace import Workspace

Asked = tuple[str, Mapping[str, Any]]  # a model and its settings


def answer(workspace: Workspace, dataset_id: str, asked: Asked) -> RunInfo | None:
    """The newest run of this request on this version."""
    return next((r for r in workspace.runs(dataset_id) if (r.model, r.requested) == asked), None)


def same_run(workspace: Workspace, run_id: str, dataset_id: str) -> RunInfo | None:
    """The run that answers the same request on another version."""
    run = workspace.run_info(run_id)
    return answer(workspace, dataset_id, (run.model, run.requested))


def standing_requests(workspace: Workspace, dataset_id: str) -> list[Asked]:
    """Every model that the data allows, and the other runs since those were last made.

    A run as of a past date belongs to its version.
    """
    dataset = workspace.dataset(dataset_id)
    asked: list[Asked] = [
        (name, STANDARD_REQUEST) for name in MODEL_NAMES if not get_model(name).lacks(dataset)
    ]
    several = min(2, len(asked))  # one model, run by hand, did not bring a version up to date
    for earlier in workspace.versions.of(dataset_id).before(dataset_id):
        runs = [run for run in workspace.runs(earlier) if "as_of" not in run.requested]
        for run in runs[::-1]:
            if (run.model, run.requested) not in asked:
                asked.append((run.model, run.requested))
        if len({run.model for run in runs if run.requested == STANDARD_REQUEST}) >= several:
            break
    return asked


def outstanding(workspace: Workspace, dataset_id: str) -> list[Asked]:
    """The standing requests that this version has no run for, the longest first."""
    answered = [(run.model, run.requested) for run in workspace.runs(dataset_id)]
    lacking = [one for one in standing_requests(workspace, dataset_id) if one not in answered]
    return sorted(lacking, key=partial(seconds_before, workspace, dataset_id), reverse=True)


def seconds_before(workspace: Workspace, dataset_id: str, asked: Asked) -> float:
    """What it took last time. A long fit that starts late leaves the other workers idle."""
    earlier = baseline(workspace, dataset_id)
    run = answer(workspace, earlier, asked) if earlier else None
    return run.seconds if run else 0.0


def baseline(workspace: Workspace, dataset_id: str) -> str | None:
    """The version to compare with: the last that ended earlier, or that was brought up to date.

    So the files and remedies of one Monday count as one step, however many versions they made.
    """
    earlier = workspace.versions.of(dataset_id).before(dataset_id)
    end = workspace.dataset_info(dataset_id).end
    for id in earlier:
        with suppress(DamagedError):
            was_run = any(run.requested == STANDARD_REQUEST for run in workspace.runs(id))
            if workspace.dataset_info(id).end < end or was_run:
                return id
    return next(iter(earlier), None)
