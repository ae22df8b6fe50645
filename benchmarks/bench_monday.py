"""From a new week's files to the refreshed slides, and the room that a year of versions takes.

python -m benchmarks.bench_monday [BANKS YEARS SECURITIES]
"""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import pandas as pd

from contagion_monitor import engine
from contagion_monitor.engine.data.extending import up_to
from contagion_monitor.engine.data.native import write_native
from contagion_monitor.engine.reports.briefing import TITLE
from contagion_monitor.engine.reports.store import Reports
from contagion_monitor.engine.simulated import demo
from contagion_monitor.engine.store.packing import pack_dataset
from contagion_monitor.engine.store.standing_requests import outstanding
from contagion_monitor.engine.store.workspace import Workspace

from .harness import measure, report

ROOT = Path(__file__).resolve().parents[1]
WEEK = pd.Timedelta(weeks=1)


def prepare(folder, size):
    """Last week's version in the workspace, and files that overlap it by a week."""
    whole = demo(*size)
    end = whole.span[1]
    engine.add("System", up_to(whole, end - WEEK), workspace=folder / "workspace")
    recent = {
        kind: table[table["date"] > end - 2 * WEEK] if "date" in table else None
        for kind, table in whole.tables.items()
    }
    write_native(whole.with_tables(recent), folder / "week")


def save_briefing(folder):
    workspace = Workspace(folder / "workspace")
    Reports(workspace).create_briefing(workspace.versions.named("System").latest)


def command(folder, *words):
    """Seconds, and the peak in MB of the command and its workers together (Linux only)."""
    line = [sys.executable, ROOT / "cli.py", *words]
    environment = os.environ | {"CONTAGION_WORKSPACE": str(folder / "workspace")}
    began, peak = time.perf_counter(), 0.0
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(line, stderr=log, cwd=folder, env=environment)
        while process.poll() is None:
            peak = max(peak, megabytes(process.pid))
            time.sleep(0.1)
        log.seek(0)
        said = log.read()
    assert process.returncode == 0 and "is left out" not in said, said
    return time.perf_counter() - began, peak


def megabytes(pid):
    try:
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        lists = [path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children")]
    except OSError:  # it has just ended
        return 0.0
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20 + sum(map(megabytes, " ".join(lists).split()))


def room(folder):
    whole, workspace = demo(), Workspace(folder / "year")
    for weeks in range(51, -1, -1):
        version = up_to(whole, whole.span[1] - weeks * WEEK)
        workspace.versions.add("System", lambda _, version=version: version)
    used = sum(path.stat().st_size for path in workspace.path.rglob("*") if path.is_file())
    return used / len(pack_dataset(whole))


def main(size):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        measure(partial(prepare, folder, size))  # in another process, which frees its memory
        command(folder, "monitor", "System", "--out", "last")
        measure(partial(save_briefing, folder))
        add = command(folder, "add", "System", "week")
        saved = ("--saved", TITLE.format("System"), "--refresh")
        refresh = command(folder, "report", *saved, "--out", "monday.pptx")
        workspace = Workspace(folder / "workspace")
        assert not outstanding(workspace, workspace.versions.named("System").latest)
        report(
            f"A new week's files to the refreshed slides, {size[0]} banks × {size[1]} years",
            f"{add[0] + refresh[0]:.0f} s, of which `add` {add[0]:.0f} s; "
            f"{max(add[1], refresh[1]):,.0f} MB",
            "2 min, 4 GB",
        )
        report("52 weekly versions of the demo", f"the room of {room(folder):.1f} copies", "a few")


if __name__ == "__main__":
    main(tuple(map(int, sys.argv[1:])) or (120, 20, 240_000))
