"""Time a call and its peak memory, and print rows of a comparison."""

import multiprocessing
import resource
import sys
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from time import perf_counter
from typing import Any

REAL_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
HEADER = (
    "| Work | Ours | Peer | Its time | Ratio | Goal | Agreement |\n"
    "| --- | --- | --- | --- | --- | --- | --- |"
)


@dataclass(frozen=True)
class Measured:
    value: Any
    seconds: float
    megabytes: float  # peak of the whole process: interpreter, libraries and input included

    def __str__(self) -> str:
        time = f"{self.seconds:.3g} s" if self.seconds >= 0.1 else f"{1e3 * self.seconds:.3g} ms"
        return f"{time}, {self.megabytes:,.0f} MB"


def measure(call: Callable[[], Any], repeat: int = 1) -> Measured:
    """The best of `repeat` calls, in a forked process so that the peak is this call's own."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_run, args=(call, repeat, sender))
    process.start()
    sender.close()
    measured: Measured = receiver.recv()
    process.join()
    return measured


def _run(call: Callable[[], Any], repeat: int, sender: Connection) -> None:
    times = []
    for _ in range(repeat):
        began = perf_counter()
        value = call()
        times.append(perf_counter() - began)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    sender.send(Measured(value, min(times), peak / (2**20 if sys.platform == "darwin" else 2**10)))


def report(
    work: str,
    ours: Measured | str,
    goal: str,
    peer_name: str = "",
    peer: Measured | None = None,
    agreement: str = "",
) -> None:
    """Print one row. Callers assert agreement first, and pass the difference that they found."""
    ratio = f"{peer.seconds / ours.seconds:,.1f}×" if peer and isinstance(ours, Measured) else ""
    cells = (work, ours, peer_name, peer or "", ratio, goal, agreement)
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
