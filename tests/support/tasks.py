"""Small tasks for workers, which import this module by name."""

import os
import time
from functools import partial

from contagion_monitor.engine.runs import spread, worker


def own_pid(work):
    return os.getpid()


def divide_by_zero(work):
    return 1 / 0


def crash(work):
    os._exit(1)


def blas_threads(work):
    import numpy  # noqa: F401
    from threadpoolctl import threadpool_info

    return {library["num_threads"] for library in threadpool_info()}


def square(number):
    return number * number, os.getpid()


def slow_pid(item):
    time.sleep(0.1)
    return os.getpid()


def pids_of_a_map(work):
    return work.map(slow_pid, range(12), "Asking")


def pids_of_a_long_map(work):
    worker.cores, spread.WORTH_SECONDS = lambda: 3, 0
    return work.map(slow_pid, range(5), "Asking")


def sign_in(folder, item):
    (folder / str(os.getpid())).touch()
    time.sleep(0.1)


def sign_in_for_ever(folder, work):
    worker.cores = lambda: 3
    work.map(partial(sign_in, folder), range(3000), "Signing in")


def tick_for_ever(file, work):
    while True:
        with file.open("a") as ticks:
            ticks.write(".")
        work.progress(0.5, "Ticking")
        time.sleep(0.01)
