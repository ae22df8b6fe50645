"""What is known of one job, and its record on disk."""

import json
import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from ..files import StorageError, json_bytes, patiently, remove, write_atomic
from ..store.packing import now
from ..store.workspace import Workspace

State = Literal["queued", "running", "done", "failed", "cancelled", "interrupted"]
BACKTEST = "backtest"  # in place of a model's name
SERVER_STOPPED = "The server stopped before this job finished. Run it again."
log = logging.getLogger("contagion")


@dataclass(frozen=True)
class Job:
    """A snapshot: ask `Jobs.get` for a newer one."""

    id: str
    model: str
    dataset_id: str
    requested: Mapping[str, Any]
    state: State = "queued"
    progress: float = 0.0  # 0 to 1
    message: str = "Waiting for a free worker"
    run_id: str | None = None  # once done
    cached: bool = False
    created: datetime = field(default_factory=now)

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")


def _record_file(workspace: Workspace, job: Job) -> Path:
    return workspace.dataset_file(job.dataset_id).parent / "jobs" / f"{job.id}.json"


def write_record(workspace: Workspace, job: Job) -> None:
    """A record that cannot be written must not stop the job from saying how it ended."""
    record = asdict(job) | {"created": job.created.isoformat()}
    try:
        write_atomic(_record_file(workspace, job), json_bytes(record))
    except StorageError as error:
        if workspace.has_dataset(job.dataset_id):
            log.warning("%s", error)


def delete_record(workspace: Workspace, job: Job) -> None:
    with suppress(OSError):
        remove(_record_file(workspace, job))


def read_records(workspace: Workspace) -> list[Job]:
    """The jobs of earlier servers, oldest first. Those that never ended were interrupted."""
    jobs = []
    for path in workspace.path.glob("datasets/*/jobs/*.json"):
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads(patiently(path.read_bytes))
            job = Job(**record | {"created": datetime.fromisoformat(record["created"])})
            jobs.append(
                replace(job, state="interrupted", message=SERVER_STOPPED) if job.active else job
            )
    return sorted(jobs, key=lambda job: job.created)
