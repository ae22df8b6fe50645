"""A mapper that hands the rest of a long map to the cores that are free."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from multiprocessing import current_process
from time import perf_counter
from typing import Any

from ..contract.work import Work
from .worker import Worker, cores

WORTH_SECONDS = 6.0  # a process takes about two to start and import a model
Function = Callable[[Any], Any]
_kept: list[Function] = []  # in a helper process: the function, which holds the data


def over_cores(
    function: Function, items: Sequence[Any], free_cores: Callable[[], int] = cores
) -> Iterator[Any]:
    """Start here, and move to processes once it is clear that they will pay."""
    previous = 0.0
    for done, item in enumerate(items, 1):
        began = perf_counter()
        outcome = function(item)
        seconds = perf_counter() - began
        yield outcome
        rest = len(items) - done
        # The quicker of two calls, since the first may include an import.
        worth_it = min(seconds, previous) * rest > WORTH_SECONDS
        # A member of the caller's own pool of processes may have no children.
        if worth_it and not current_process().daemon and (count := min(free_cores(), rest)) > 1:
            yield from _in_processes(function, items[done:], count)
            return
        previous = seconds


def _in_processes(function: Function, items: Sequence[Any], count: int) -> Iterator[Any]:
    workers: dict[int, Worker] = {}
    threads, ended = ThreadPoolExecutor(count), threading.Event()

    def call(item: Any) -> Any:
        if (thread := threading.get_ident()) not in workers:
            workers[thread] = Worker()
            workers[thread].run(partial(_keep, function), Work().progress, ended.is_set)
        return workers[thread].run(partial(_apply, item), Work().progress, ended.is_set)

    try:
        yield from threads.map(call, items)
    finally:
        ended.set()
        threads.shutdown(cancel_futures=True)
        for worker in workers.values():
            worker.kill()


def _keep(function: Function, work: Work) -> None:
    _kept.append(function)


def _apply(item: Any, work: Work) -> Any:
    return _kept[0](item)
