"""Run tasks on a Dask cluster. A job is one Dask task, which submits its own windows and draws."""

import logging
import operator
import pickle
import secrets
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from ..contract.work import Progress, Work
from ..errors import InputError, listing
from .request import computed_by
from .runner import POLL_SECONDS, StoppedError, Task, WorkerLostError, attempt, throttled, value_of
from .scheduler import connect, import_distributed, worker_count

QUIET_SECONDS = 2.0  # a longer wait for a worker is explained
_TOPIC = "contagion-progress"
log = logging.getLogger("contagion")


class ClusterRunner:
    slots = 16

    def __init__(self, address: str) -> None:
        self._address = address
        self._watchers: dict[str, Progress] = {}
        self._lock = threading.Lock()
        self._client: Any = None
        self._connected()

    def run(self, task: Task, progress: Progress, stop: Callable[[], bool]) -> Any:
        client, key = self._connected(), f"contagion-job-{secrets.token_hex(16)}"
        progress(0.0, "Waiting for a worker of the cluster")
        watch = _Watch(self._address, client, progress)
        self._watchers[key] = watch.hear

        def stop_or_explain() -> bool:
            watch.explain_a_wait()
            return stop()

        try:
            call = partial(_run_job, pickle.dumps(task), key, _versions())
            return _wait(_submit(client, key, pickle.dumps(call)), stop_or_explain)
        finally:
            del self._watchers[key]

    def faults(self) -> list[str]:
        workers = worker_count(self._address)
        if workers is None:
            return [f"The scheduler at {self._address} does not answer, so no model can be run."]
        return [] if workers else [f"{_no_workers(self._address)} Until then, jobs wait."]

    def close(self) -> None:
        self._client.close()

    def _connected(self) -> Any:
        """A new client if the scheduler was lost, so that its restart needs none here."""
        with self._lock:
            if self._client is None or self._client.status != "running":
                self._client = connect(self._address)
            # Each time: a client that came back by itself has lost its subscription.
            self._client.subscribe_topic(_TOPIC, self._heard)
            return self._client

    def _heard(self, event: tuple[float, Any]) -> None:
        key, fraction, message = event[1]
        if watcher := self._watchers.get(key):
            watcher(fraction, message)


class _Watch:
    """Passes a job's progress on, and says what is awaited when there is none."""

    def __init__(self, address: str, client: Any, progress: Progress) -> None:
        self._address, self._client, self._progress = address, client, progress
        self._fraction: float | None = None  # until a worker takes the job
        self._checked, self._said = time.monotonic(), ""

    def hear(self, fraction: float, message: str) -> None:
        self._fraction, self._checked, self._said = fraction, time.monotonic(), ""
        self._progress(fraction, message)

    def explain_a_wait(self) -> None:
        if time.monotonic() - self._checked < QUIET_SECONDS:
            return
        awaited, self._checked = self._awaited(), time.monotonic()
        if awaited and awaited != self._said:
            log.warning("%s", awaited)  # a command shows progress in a terminal only
            self._progress(self._fraction or 0.0, awaited)
        self._said = awaited

    def _awaited(self) -> str:
        try:
            ask = self._client.scheduler.ncores
            workers = self._client.sync(ask, callback_timeout=QUIET_SECONDS)
        except (OSError, AttributeError, RuntimeError):  # a client that was cut off has no `ncores`
            return f"Waiting for the scheduler at {self._address}, which does not answer."
        if not workers:
            return f"Waiting for a worker. {_no_workers(self._address)}"
        if self._fraction is None:
            return f"Waiting for a worker at {self._address} to take the job."
        return ""


def _no_workers(address: str) -> str:
    return f"The cluster has no workers. Start one with `contagion worker {address}`."


def _submit(client: Any, key: str, call: bytes, *arguments: Any) -> Any:
    """The scheduler sees bytes and built-in functions, so it needs none of our code.

    A function sent by value would be bytecode, on which a worker with another Python crashes
    before it can say so.
    """
    from dask.task_spec import Task as Step

    called = Step(None, operator.call, Step(None, pickle.loads, call), *arguments)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(pickle.dumps, called, key=key)


def _wait(future: Any, stop: Callable[[], bool]) -> Any:
    from concurrent.futures import CancelledError

    distributed = import_distributed()
    try:
        while not stop():
            if future.done():
                return value_of(pickle.loads(future.result()))
            time.sleep(POLL_SECONDS)  # `distributed.wait` would need a default client
        raise StoppedError
    except distributed.KilledWorker as error:
        raise WorkerLostError from error
    except (CancelledError, OSError) as error:
        raise WorkerLostError(
            "The cluster stopped answering. Run it again once its scheduler is back."
        ) from error
    except ImportError as error:
        raise InputError(
            f"A worker of the cluster cannot run this job ({error}). Install this version of "
            "Contagion Monitor there and start it with `contagion worker`."
        ) from error
    finally:
        future.release()  # which cancels it if it still runs


def _versions() -> dict[str, str]:
    return {"Python": f"{sys.version_info.major}.{sys.version_info.minor}", **computed_by()}


def _other_version(expected: dict[str, str]) -> tuple[str, InputError] | None:
    own = _versions()
    others = [
        "Contagion Monitor" if name == "fingerprint" else f"{name} ({own[name]}, not {version})"
        for name, version in expected.items()
        if own[name] != version
    ]
    if not others:
        return None
    address = import_distributed().get_worker().address
    return "error", InputError(
        f"The worker {address} runs another version of {listing(others)}. "
        "Install the same bundle everywhere and restart the workers."
    )


def _run_job(task: bytes, key: str, expected: dict[str, str]) -> tuple[str, Any]:
    worker = import_distributed().get_worker()
    tell = throttled(lambda *state: worker.log_event(_TOPIC, (key, *state)), 0.2)

    def unwanted() -> bool:
        # Dask cannot stop a thread. It marks the task, on a cancel or the client's death.
        return key not in worker.state.tasks or worker.state.tasks[key].state == "cancelled"

    def progress(fraction: float, message: str) -> None:
        if unwanted():
            raise StoppedError
        tell(fraction, message)

    tell(0.0, "Starting")
    work = Work(progress=progress, mapper=partial(_over_cluster, unwanted))
    return _other_version(expected) or attempt(task, work)


def _over_cluster(
    stop: Callable[[], bool], function: Callable[[Any], Any], items: Sequence[Any]
) -> Iterator[Any]:
    token = secrets.token_hex(16)
    with import_distributed().worker_client() as client:
        # The function holds the data. As a task, it travels to each worker once and, unlike
        # scattered data, outlives the loss of one.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = client.submit(bytes, pickle.dumps(function), key=f"contagion-data-{token}")
        futures = []
        try:
            for number, item in enumerate(items):
                call = pickle.dumps(partial(_run_part, _versions(), item))
                futures.append(_submit(client, f"contagion-part-{token}{number:08x}", call, shared))
            for future in futures:
                yield _wait(future, stop)
        finally:
            for future in (shared, *futures):
                future.release()


def _run_part(expected: dict[str, str], item: Any, function: bytes) -> tuple[str, Any]:
    task = pickle.dumps(partial(_apply, function, item))
    return _other_version(expected) or attempt(task, Work())


def _apply(function: bytes, item: Any, work: Work) -> Any:
    from threadpoolctl import threadpool_limits

    loaded = pickle.loads(function)
    with threadpool_limits(1):
        return loaded(item)
