"""A process on this machine. It runs one task at a time, so a kill harms no other."""

import os
import pickle
import queue
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from multiprocessing import current_process
from typing import Any

from ..contract.work import Progress, Work
from ..models.registry import MODEL_NAMES, get_model
from .runner import POLL_SECONDS, StoppedError, Task, WorkerLostError, attempt, throttled, value_of

_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    "PYTHONSAFEPATH": "1",  # a user's random.py in the current folder must not be imported
}
LOSS_SHOWN_SECONDS = 30.0
Spread = Callable[..., Any]  # a mapper that is told how to count the free cores


def cores() -> int:
    """Those that this process may use, up to four: each worker holds a dataset in memory."""
    from loky import cpu_count

    return int(min(cpu_count(), 4))


class Worker:
    def __init__(self, idle_workers: Callable[[], int] = int, spread: Spread | None = None) -> None:
        self._idle_workers, self._spread = idle_workers, spread
        self._process: Any = None
        self._connection: Any = None
        self._lock = threading.RLock()
        self._busy = False
        self._lost_at = -LOSS_SHOWN_SECONDS

    def was_lost(self) -> bool:
        """Whether the process died of late. One that died idle is started again here."""
        with self._lock:
            if not self._busy and self._process is not None and not self._process.is_alive():
                self._lost_at = time.monotonic()
                with suppress(OSError):  # the next check finds it lost again
                    self.start(preload=True)
        return time.monotonic() - self._lost_at < LOSS_SHOWN_SECONDS

    def start(self, preload: bool = False) -> None:
        # Unlike multiprocessing's, loky's processes do not run the caller's script again.
        from loky.backend import get_context

        with self._lock:
            if self._process is not None and self._process.is_alive():
                return
            context = get_context("loky")
            self._connection, theirs = context.Pipe()
            self._process = context.Process(
                target=_serve,
                args=(theirs, preload, self._spread),
                env=_ENVIRONMENT,
                daemon=True,
            )
            self._process.start()
            theirs.close()

    def kill(self) -> None:
        with self._lock:
            if self._process is not None and self._process.is_alive():
                with suppress(OSError):
                    os.kill(self._process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
                self._process.join()
            self._process = None

    def run(self, task: Task, progress: Progress, stop: Callable[[], bool]) -> Any:
        self._busy = True
        try:
            self.start()
            outcome = self._converse(task, progress, stop)
        except BaseException as error:
            self.kill()
            if isinstance(error, EOFError | OSError):
                self._lost_at = time.monotonic()
                raise WorkerLostError from error
            raise
        finally:
            self._busy = False
        return value_of(outcome)

    def _converse(self, task: Task, progress: Progress, stop: Callable[[], bool]) -> Any:
        self._connection.send(task)
        while not stop():
            if self._connection.poll(POLL_SECONDS):
                kind, content = self._connection.recv()
                if kind == "progress":
                    progress(*content)
                elif kind == "idle?":
                    self._connection.send(self._idle_workers())
                else:
                    return kind, content
        raise StoppedError


def _serve(connection: Any, preload: bool, spread: Spread | None) -> None:
    def free_cores() -> int:
        connection.send(("idle?", None))
        return min(cores() - 1, 1 + int(pickle.loads(messages.get())))  # one is for the pages

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    if hasattr(os, "nice"):
        os.nice(max(0, 5 - os.nice(0)))  # pages answer first
    current_process().daemon = False  # it may have helpers, which follow its death as below
    messages: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(connection, messages), daemon=True).start()
    if preload:
        import_models(until=lambda: not messages.empty())
    while True:
        report = throttled(lambda *state: connection.send(("progress", state)), POLL_SECONDS)
        work = Work(progress=report)
        if spread:
            work = Work(progress=report, mapper=partial(spread, free_cores=free_cores))
        outcome = attempt(messages.get(), work)
        with suppress(OSError):
            connection.send(outcome)


def _listen(connection: Any, messages: queue.SimpleQueue[bytes]) -> None:
    """The pipe closes when the parent dies, however it dies, and this process follows."""
    try:
        while True:
            messages.put(connection.recv_bytes())
    finally:
        os._exit(0)


def import_models(until: Callable[[], bool] = lambda: False) -> None:
    import_module(".request", __package__)
    for name in MODEL_NAMES:
        with suppress(Exception):  # whatever needs the model will report it
            if not until():
                get_model(name)
