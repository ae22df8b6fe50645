"""A line of progress in a terminal, and nothing in a log."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..engine.contract.work import Progress, no_progress
from ..engine.runs.runner import throttled


@contextmanager
def progress_line() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield no_progress
        return
    try:
        yield throttled(lambda fraction, message: _overwrite(f"{fraction:4.0%} {message}"), 0.1)
    finally:
        _overwrite("")


def _overwrite(text: str) -> None:
    print(f"\r{text:<70.70}\r", end="", file=sys.stderr, flush=True)
