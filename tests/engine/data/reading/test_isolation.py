"""A parser that runs away, hangs or dies costs only its own file."""

import os
import time

import pytest

from contagion_monitor.engine.data.reading import limits
from contagion_monitor.engine.data.reading.isolation import StoppedError, apart


def hoard():
    held = [b"x" * 2**24 for _ in range(24)]
    time.sleep(60)
    return len(held)


def count(progress):
    for step in "abc":
        progress(step)
    return os.getpid()


def test_progress_comes_from_another_process():
    steps = []
    assert apart("f", count, progress=steps.append) != os.getpid()
    assert steps == list("abc")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("job", "limit", "message"),
    [
        ((hoard,), ("READING_BYTES", 300 * 2**20), "more memory than the limit of 300 MB"),
        ((time.sleep, 60), ("READING_SECONDS", 1), "longer to read than the limit"),
        ((os._exit, 1), ("READING_SECONDS", 60), "stopped the process"),
    ],
)
def test_the_caps_hold_and_the_next_file_is_read(monkeypatch, job, limit, message):
    with monkeypatch.context() as patch, pytest.raises(StoppedError, match=f"bad.csv .*{message}"):
        patch.setattr(limits, *limit)
        apart("bad.csv", *job)
    assert apart("good.csv", abs, -2) == 2
