"""A mapper for a fit that has the machine to itself: long maps go to every core."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from multiprocessing import current_process
from time import perf_counter
from typing import Any

from ..models.work import Work
from .local import LocalRunner, cores

WORTH_SECONDS = 6.0  # a process takes about two to start and import a model
_CHUNKS_A_PROCESS = 8  # each chunk carries the data again


def over_cores(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
    """Start here, and hand the rest to processes once it is clear that they will pay."""
    previous = 0.0
    for done, item in enumerate(items, 1):
        began = perf_counter()
        outcome = function(item)
        seconds = perf_counter() - began
        yield outcome
        rest = len(items) - done
        # The quicker of two calls, since the first may include an import.
        worth_it = rest > 1 and min(seconds, previous) * rest > WORTH_SECONDS
        # A member of the caller's own pool of processes may have no children.
        if worth_it and cores() > 1 and not current_process().daemon:
            yield from in_processes(function, items[done:], min(cores(), rest))
            return
        previous = seconds


def in_processes(function: Callable[[Any], Any], items: Sequence[Any], count: int) -> Iterator[Any]:
    size = -(-len(items) // (count * _CHUNKS_A_PROCESS))
    tasks = [partial(_each, function, items[i : i + size]) for i in range(0, len(items), size)]
    runner, threads, ended = LocalRunner(count), ThreadPoolExecutor(count), threading.Event()
    try:
        for outcomes in threads.map(lambda t: runner.run(t, Work().progress, ended.is_set), tasks):
            yield from outcomes
    finally:
        ended.set()
        threads.shutdown(cancel_futures=True)
        runner.close()


def _each(function: Callable[[Any], Any], items: Sequence[Any], work: Work) -> list[Any]:
    return [function(item) for item in items]
