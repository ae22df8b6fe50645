"""The seam between jobs and the place where they run: local processes or a cluster."""

import pickle
import time
import traceback
from collections.abc import Callable
from typing import Any, Protocol

from ..contract.work import Progress, Work
from ..errors import InputError

Task = Callable[[Work], Any]  # must pickle: a module-level function or a partial of one
POLL_SECONDS = 0.05


class StoppedError(Exception):
    """The task was stopped on request."""


class WorkerLostError(InputError):
    """The process that ran the task died."""

    def __init__(
        self,
        message: str = "The worker stopped before this job finished, perhaps for lack of memory. "
        "Run it again, or with fewer banks or dates.",
    ) -> None:
        super().__init__(message)


class Runner(Protocol):
    slots: int  # how many tasks may run at once

    def run(self, task: Task, progress: Progress, stop: Callable[[], bool]) -> Any:
        """Wait for the task's value or error. Once `stop()` holds, end it: StoppedError."""

    def faults(self) -> list[str]:
        """What keeps tasks from running now, in sentences for users. It may take two seconds."""

    def close(self) -> None: ...


def attempt(task: bytes, work: Work) -> tuple[str, Any]:
    """On the worker: a pickled task's value, or its error in a form that can travel back."""
    try:
        return "value", pickle.loads(task)(work)
    except WorkerLostError as error:  # a helper of this worker
        return "error", error
    except InputError as error:
        return "error", InputError(str(error))
    except MemoryError:
        return "error", MemoryError()
    except Exception as error:
        failure = RuntimeError(f"{type(error).__name__}: {error}")
        failure.add_note(traceback.format_exc())
        return "error", failure


def value_of(outcome: tuple[str, Any]) -> Any:
    kind, content = outcome
    if kind == "error":
        raise content
    return content


def throttled(progress: Progress, seconds: float) -> Progress:
    """Pass on one report in every interval, however often a tight loop reports."""
    last, last_message = -seconds, ""

    def report(fraction: float, message: str) -> None:
        nonlocal last, last_message
        if message != last_message or time.monotonic() - last >= seconds:
            last, last_message = time.monotonic(), message
            progress(float(fraction), message)

    return report
