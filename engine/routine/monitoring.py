"""Bring a named dataset's runs up to date, and write what changed."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..analyses.changes import Changes
from ..analyses.confidential import MODES
from ..analyses.story import story_or_none
from ..contract.settings import STANDARD_REQUEST
from ..errors import InputError, listing, unknown
from ..files import replace_files, writing_to
from ..models.registry import MODEL_NAMES, get_model
from ..models.wording import in_words, settings_in_words
from ..reports.sources.changes import changes_at
from ..runs.jobs import Jobs
from ..runs.runner import POLL_SECONDS, Runner
from ..store import audit
from ..store.current import current_runs
from ..store.standing_requests import Asked, answer, outstanding, standing_requests
from ..store.thresholds import thresholds_of
from ..store.workspace import Workspace
from .brief import brief, tables_of
from .figures import figures_csv, figures_of

Failure = tuple[Asked, str]
_PATIENCE = 20  # seconds, after which the brief is written again without the slow models


@dataclass(frozen=True, eq=False)
class Monitored:
    readings: pd.DataFrame  # as in readings.csv
    alerts: pd.DataFrame  # as in alerts.csv
    summary: tuple[str, ...]
    failures: tuple[str, ...]  # a sentence for each run that failed or did not converge
    figures: pd.DataFrame  # as in figures.csv
    story: str  # empty if the data cannot tell one


def monitor(
    name: str,
    out: str | Path | None = None,
    *,
    workspace: str | Path | Workspace | None = None,
    scheduler: str | None = None,
    confidential: str | None = None,
    progress: Callable[[str], None] = lambda _: None,
    **thresholds: Any,
) -> Monitored:
    """Run what the dataset's latest version lacks, and say what changed since the one before.

    The folder `out` gets brief.html, readings.csv, alerts.csv and figures.csv: at once, and again
    as the models end. `confidential` applies to them.
    `move`, `band`, `rank` and `stopped` overrule the workspace's thresholds for alerts.
    """
    place = workspace if isinstance(workspace, Workspace) else Workspace(workspace)
    # What can be refused at once is, before the fits.
    limits = thresholds_of(place, thresholds)
    if confidential not in (None, *MODES):
        raise unknown("confidential mode", str(confidential), MODES)
    dataset_id = place.versions.named(name).latest
    if folder := None if out is None else Path(out):
        with writing_to(folder):
            folder.mkdir(parents=True, exist_ok=True)

    dataset = place.dataset(dataset_id)

    def changes_now() -> Changes:
        runs = [run.id for run in current_runs(place, dataset_id)]
        return changes_at(place, {"dataset": dataset_id, "runs": runs, "thresholds": dict(limits)})

    def write(remarks: Sequence[str]) -> None:
        if folder:
            files = tables_of(place, dataset_id, changes_now(), confidential)
            files["figures.csv"] = figures_csv(place, dataset_id, confidential)
            files["brief.html"] = brief(place, dataset_id, remarks, dict(limits), confidential)
            replace_files(folder, files)
            details = {"dataset": dataset_id, "out": folder, "confidential": confidential}
            audit.record(place.path, audit.local_user(), "export", what="brief", **details)

    def write_without(running: Sequence[Asked]) -> None:
        titles = listing((_title(*asked).removeprefix("The model ") for asked in running), 20)
        write([f"This brief is not final. Still running, and left out: {titles}."])

    told = story_or_none(dataset, changes_now().story_start, None)
    story = told.story if told else ""
    if story and not confidential:
        progress(story)
    requests = outstanding(place, dataset_id)
    failed = run_requests(place, dataset_id, requests, scheduler, progress, write_without)
    failures = failures_in_words(place, dataset_id, failed)
    write(failures)
    changes = changes_now()
    tables = changes.readings_table(), changes.alerts_table()
    figures = figures_of(place, dataset_id)
    return Monitored(*tables, tuple(changes.summary), tuple(failures), figures, story)


def submit(
    jobs: Jobs, dataset_id: str, requests: Sequence[Asked]
) -> tuple[list[str], list[Failure]]:
    """The ids of the jobs, and the requests that this version does not allow."""
    submitted, refused = [], []
    for model, settings in requests:
        try:
            submitted.append(jobs.submit(model, dataset_id, settings).id)
        except InputError as error:
            refused.append(((model, settings), str(error)))
    return submitted, refused


def failed_jobs(jobs: Jobs, ids: Sequence[str]) -> list[Failure]:
    ended = (job for job in map(jobs.get, ids) if not job.active and job.state != "done")
    return [((job.model, job.requested), job.message) for job in ended]


def failures_in_words(
    workspace: Workspace, dataset_id: str, failed: Sequence[Failure]
) -> list[str]:
    lines = [
        f"{_title(*asked)} failed, and is left out. {in_words(why, asked[0])}"
        for asked, why in failed
    ]
    for asked in standing_requests(workspace, dataset_id):
        if (run := answer(workspace, dataset_id, asked)) and not run.converged:
            lines.append(f"{_title(*asked)} did not converge, and is left out.")
    return lines


def _title(model: str, settings: Mapping[str, Any]) -> str:
    if model not in MODEL_NAMES:
        return model
    own = "" if settings == STANDARD_REQUEST else f" ({settings_in_words(model, settings)})"
    return f"The model '{get_model(model).title}'{own}"


def run_requests(
    workspace: Workspace,
    dataset_id: str,
    requests: Sequence[Asked],
    scheduler: str | None = None,
    progress: Callable[[str], None] = lambda _: None,
    meanwhile: Callable[[Sequence[Asked]], None] = lambda _: None,
) -> list[Failure]:
    """Each in a worker, so that one which runs out of memory takes no other with it.

    `meanwhile` is given those that still run: at the start, and when the wait grows long.
    """
    if not requests:
        return []
    runner: Runner | None = None
    if scheduler:
        from ..runs.cluster import ClusterRunner

        runner = ClusterRunner(scheduler)
    jobs = Jobs(workspace, runner)
    try:
        ids, refused = submit(jobs, dataset_id, requests)
        waiting, told, due = list(ids), 0, 0.0
        while waiting:
            for job in [job for job in map(jobs.get, waiting) if not job.active]:
                waiting.remove(job.id)
                details = {"model": job.model, "dataset": dataset_id, "job": job.id}
                audit.record(workspace.path, audit.local_user(), "run", **details)
                progress(f"{_title(job.model, job.requested)}: {job.state}.")
            if waiting and len(waiting) != told and time.monotonic() >= due:
                meanwhile([(job.model, job.requested) for job in map(jobs.get, waiting)])
                told, due = len(waiting), time.monotonic() + _PATIENCE
            time.sleep(POLL_SECONDS)
        return [*refused, *failed_jobs(jobs, ids)]
    finally:
        jobs.close()
