"""The queue of estimates that a server's users share."""

import json
import logging
import secrets
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

from ..analyses.track_record.settings import RecordSettings
from ..contract.work import Progress
from ..errors import InputError
from ..files import check_may_write
from ..store.file_cache import MissingError
from ..store.packing import unpack_result
from ..store.workspace import Workspace
from .backtest import record_settings, run_backtest
from .job import BACKTEST, SERVER_STOPPED, Job, delete_record, read_records, write_record
from .local import LocalRunner
from .request import Request, cached_result, compute_packed, make_request
from .runner import Runner, StoppedError, WorkerLostError
from .track_records import keep_record

__all__ = ["Job", "Jobs"]

MOST_QUEUED = 100
REMEMBERED = 200  # jobs that have ended
_NO_MEMORY = "The estimate ran out of memory. Use fewer banks, fewer dates or a lower frequency."
_Make = Callable[[Progress, Callable[[], bool]], str | None]  # gives the run's id, if it makes one
log = logging.getLogger("contagion")


class Jobs:
    def __init__(
        self, workspace: Workspace, runner: Runner | None = None, most_queued: int = MOST_QUEUED
    ) -> None:
        self._workspace, self._most_queued = workspace, most_queued
        self._runner = runner or LocalRunner()
        self._threads = ThreadPoolExecutor(self._runner.slots, thread_name_prefix="job")
        self._lock = threading.RLock()
        self._jobs = {job.id: job for job in read_records(workspace)}

    def submit(self, model: str, dataset_id: str, settings: Mapping[str, Any] | None = None) -> Job:
        """Check the request now, and answer it from a stored run, the cache or a worker."""
        check_may_write()
        dataset = self._workspace.dataset(dataset_id)
        if model == BACKTEST:
            asked = record_settings(dataset, settings)
            job = Job(secrets.token_hex(8), model, dataset_id, dict(settings or {}))
            return self._queue(job, partial(self._make_record, dataset_id, asked))
        request = make_request(model, dataset, settings)
        job = Job(secrets.token_hex(8), model, dataset_id, request.settings)
        if self._already_answered(request):
            message = "Served from an identical earlier run"
            job = replace(
                job, state="done", progress=1.0, message=message, run_id=request.key, cached=True
            )
        return self._queue(job, partial(self._make_run, request))

    def _queue(self, job: Job, make: _Make) -> Job:
        with self._lock:
            for other in self._jobs.values():
                if other.active and _identity(other) == _identity(job):
                    return other
            queued = sum(other.state == "queued" for other in self._jobs.values())
            if job.active and queued >= self._most_queued:
                raise InputError(
                    f"{queued} jobs are waiting already, which is the limit. "
                    "Cancel some, or try again when they have run."
                )
            self._jobs[job.id] = job
            write_record(self._workspace, job)
            self._forget_oldest()
            if job.active:
                self._threads.submit(self._attend, job, make)
        return job

    def get(self, id: str) -> Job:
        job = self._jobs.get(id) if isinstance(id, str) else None
        if job is None:
            raise MissingError("job")
        return job

    def cancel(self, id: str) -> Job:
        """Stop the computation, for everyone who asked for it. An ended job stays as it is."""
        check_may_write()
        self._update(self.get(id).id, state="cancelled", message="Cancelled")
        return self.get(id)

    def faults(self) -> list[str]:
        return self._runner.faults()

    def close(self) -> None:
        for id in tuple(self._jobs):
            self._update(id, state="interrupted", message=SERVER_STOPPED)
        self._threads.shutdown(cancel_futures=True)
        self._runner.close()

    def remembered(self) -> tuple[Job, ...]:
        """Every job, without a look at the disk: pages ask twice a second."""
        with self._lock:
            return tuple(self._jobs.values())

    def list(self, dataset_id: str | None = None, records: bool = False) -> list[Job]:
        """The latest job of each request, newest first, but none whose data or run is deleted.

        They are the fits, or with `records` the backtests.
        """
        with self._lock:
            jobs = [job for job in self._jobs.values() if dataset_id in (None, job.dataset_id)]
        latest = {
            _identity(job): job for job in jobs if (job.model == BACKTEST) == records
        }.values()
        datasets = set(filter(self._workspace.has_dataset, {job.dataset_id for job in latest}))
        runs = {None, *(run.id for run in self._workspace.runs(dataset_id))}
        alive = [job for job in latest if job.dataset_id in datasets and job.run_id in runs]
        return sorted(alive, key=lambda job: job.created, reverse=True)

    def _already_answered(self, request: Request) -> bool:
        workspace = self._workspace
        if workspace.has_run(request.key):
            return True
        result = cached_result(workspace.cache, request, workspace.dataset(request.dataset_id))
        if result is not None:
            workspace.save_run(request.key, result, request.settings)
        return result is not None

    def _attend(self, job: Job, make: _Make) -> None:
        id = job.id

        def stop() -> bool:
            active = id in self._jobs and self._jobs[id].active
            return not (active and self._workspace.has_dataset(job.dataset_id))

        def progress(fraction: float, message: str) -> None:
            self._update(id, progress=min(1.0, max(0.0, fraction)), message=message)

        try:
            if stop():
                raise StoppedError
            self._update(id, state="running", message="Starting")
            run_id = make(progress, stop)
            self._update(id, state="done", progress=1.0, message="Done", run_id=run_id)
        except (StoppedError, MissingError):
            self._update(id, state="cancelled", message="Its dataset was deleted")
        except WorkerLostError as error:
            self._update(id, state="interrupted", message=str(error))
        except InputError as error:
            self._update(id, state="failed", message=str(error))
        except MemoryError:
            self._update(id, state="failed", message=_NO_MEMORY)
        except Exception as error:
            log.exception("A job of %s failed", job.model)
            message = f"The estimate met a fault in the program ({error}). The server's log has it."
            self._update(id, state="failed", message=message)

    def _make_run(self, request: Request, progress: Progress, stop: Callable[[], bool]) -> str:
        dataset = self._workspace.packed_dataset(request.dataset_id)
        packed = self._runner.run(partial(compute_packed, request, dataset), progress, stop)
        if stop():
            raise StoppedError
        self._workspace.save_run(request.key, unpack_result(packed), request.settings, cache=True)
        return request.key

    def _make_record(
        self, dataset_id: str, asked: RecordSettings, progress: Progress, stop: Callable[[], bool]
    ) -> None:
        dataset, cache = self._workspace.dataset(dataset_id), self._workspace.cache
        record = run_backtest(dataset, asked, cache, self._runner, progress, stop)
        if stop():
            raise StoppedError
        keep_record(self._workspace, record)

    def _update(self, id: str, **changes: Any) -> None:
        """The first ending stands: a cancelled job cannot later turn out done."""
        with self._lock:
            if id in self._jobs and self._jobs[id].active:
                job = self._jobs[id] = replace(self._jobs[id], **changes)
                if not job.active:
                    write_record(self._workspace, job)

    def _forget_oldest(self) -> None:
        for job in [job for job in self._jobs.values() if not job.active][:-REMEMBERED]:
            del self._jobs[job.id]
            delete_record(self._workspace, job)


def _identity(job: Job) -> str:
    return json.dumps([job.model, job.dataset_id, job.requested], sort_keys=True)
