"""Parse in another process, under caps on time and memory, so that no file can stop the server.

The caps are watched from outside, which works the same on Linux, macOS and Windows.
"""

import logging
import os
import pickle
import queue
import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ...errors import InputError
from . import limits

_POLL_SECONDS = 0.02
_IDLE_SECONDS = 600
_LARGEST_KEPT = 500 * 2**20  # a process that has grown beyond this is not used again
_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONSAFEPATH": "1"}
_slots = threading.Semaphore(2)
_idle: queue.LifoQueue["_Parser"] = queue.LifoQueue()


class StoppedError(InputError):
    """The reading was cancelled or went over a cap. Another attempt may end otherwise."""


def apart(
    label: str,
    function: Callable[..., Any],
    *arguments: Any,
    progress: Callable[[str], None] | None = None,
    cancelled: Callable[[], bool] = lambda: False,
) -> Any:
    """The function's result. With `progress`, it gets a like function as its last argument."""
    while not _slots.acquire(timeout=_POLL_SECONDS):
        if cancelled():
            raise cancellation(label)
    try:
        parser = _warm_parser() or _Parser()
        try:
            outcome, content = parser.run(label, function, arguments, progress, cancelled)
        except BaseException:
            parser.kill()
            raise
        parser.rest()
    finally:
        _slots.release()
    if outcome == "crashed":
        logging.getLogger(__name__).error("Reading %s failed.\n%s", label, content)
        raise StoppedError(
            f"{label} could not be read, by a fault of this program that is in the server's log. "
            "Save it as a plain CSV and try again."
        )
    if outcome == "refused":
        raise content
    return content


def cancellation(label: str) -> StoppedError:
    return StoppedError(f"The reading of {label} was cancelled. Read it again, or remove it.")


def _warm_parser() -> "_Parser | None":
    with suppress(queue.Empty):
        while not (parser := _idle.get_nowait()).is_fresh():
            parser.kill()
        return parser
    return None


class _Parser:
    def __init__(self) -> None:
        # Unlike multiprocessing's, loky's processes do not run the caller's script again.
        import psutil
        from loky.backend import get_context

        context = get_context("loky")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(
            target=_serve, args=(theirs,), env=_ENVIRONMENT, daemon=True
        )
        self._process.start()
        theirs.close()
        self._watched, self._rested = psutil.Process(self._process.pid), time.monotonic()

    def run(
        self,
        label: str,
        function: Callable[..., Any],
        arguments: tuple[Any, ...],
        progress: Callable[[str], None] | None,
        cancelled: Callable[[], bool],
    ) -> tuple[str, Any]:
        deadline = time.monotonic() + limits.READING_SECONDS
        try:
            self._pipe.send((function, arguments, progress is not None))
            while not cancelled():
                if self._memory() > limits.READING_BYTES:
                    raise StoppedError(limits.too_much_memory(label))
                if time.monotonic() > deadline:
                    raise StoppedError(limits.too_slow(label))
                if self._pipe.poll(_POLL_SECONDS):
                    outcome, content = self._pipe.recv()
                    if outcome == "memory":
                        raise StoppedError(limits.too_much_memory(label))
                    if outcome != "progress":
                        return outcome, content
                    if progress:
                        progress(content)
        except (EOFError, OSError):
            raise StoppedError(
                f"{label} stopped the process that read it, so it is damaged or needs more memory "
                "than there is. Export it again, or split it."
            ) from None
        raise cancellation(label)

    def _memory(self) -> int:
        import psutil

        with suppress(psutil.Error):
            return int(self._watched.memory_info().rss)
        return 0

    def rest(self) -> None:
        if self._memory() > _LARGEST_KEPT or not _idle.empty():
            self.kill()
        else:
            self._rested = time.monotonic()
            _idle.put(self)

    def is_fresh(self) -> bool:
        return self._process.is_alive() and time.monotonic() - self._rested < _IDLE_SECONDS - 10

    def kill(self) -> None:
        import psutil

        with suppress(psutil.Error):
            self._watched.kill()
        self._process.join()
        self._pipe.close()


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def follow_parent() -> None:
        with suppress(EOFError, OSError):
            while True:
                jobs.put(pipe.recv_bytes())
        os._exit(0)

    def report(step: str) -> None:
        pipe.send(("progress", step))

    threading.Thread(target=follow_parent, daemon=True).start()
    with suppress(queue.Empty):
        while job := jobs.get(timeout=_IDLE_SECONDS):
            try:
                function, arguments, reports = pickle.loads(job)
                pipe.send(("done", function(*arguments, *[report] * reports)))
            except InputError as error:
                pipe.send(("refused", error))
            except MemoryError:
                pipe.send(("memory", None))
            except Exception:
                pipe.send(("crashed", traceback.format_exc()))
