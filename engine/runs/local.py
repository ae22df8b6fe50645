"""A pool of worker processes on this machine."""

import queue
from collections.abc import Callable
from typing import Any

from ..contract.work import Progress
from .runner import Task
from .spread import over_cores
from .worker import Worker, cores


class LocalRunner:
    def __init__(self, slots: int | None = None) -> None:
        self.slots = slots or max(2, cores())  # so that a short fit need not wait for a long one
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()  # the warmest goes first
        self._workers = [Worker(self._idle.qsize, over_cores) for _ in range(self.slots)]
        for worker in self._workers:
            self._idle.put(worker)

    def warm_up(self) -> None:
        """Start the processes and import the models before anyone waits for them."""
        for worker in self._workers:
            worker.start(preload=True)

    def run(self, task: Task, progress: Progress, stop: Callable[[], bool]) -> Any:
        worker = self._idle.get()
        try:
            return worker.run(task, progress, stop)
        finally:
            self._idle.put(worker)

    def faults(self) -> list[str]:
        lost = sum(worker.was_lost() for worker in self._workers)
        text = (
            f"{lost} of {self.slots} worker processes stopped unexpectedly, perhaps for lack of "
            "memory. The server starts them again; if this stays, restart it."
        )
        return [text] if lost else []

    def close(self) -> None:
        for worker in self._workers:
            worker.kill()
