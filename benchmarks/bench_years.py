"""Three years of Mondays: the adds, the disk, one damaged byte, and a server's memory.

python -m benchmarks.bench_years [WEEKS PAGES]

The data is `us-2024`, or else the demo. The models are fitted once, and those runs are stored again
on every version, since a week changes their size very little.
"""

import random
import resource
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import psutil

from contagion_monitor import engine
from contagion_monitor.engine.data.extending import up_to
from contagion_monitor.engine.store.bundle import DamagedError
from contagion_monitor.engine.store.packing import pack_dataset
from contagion_monitor.engine.store.workspace import Workspace
from tests.support.processes import CONTAGION, serving
from tests.support.tab import Tab

from .harness import REAL_DATA, report

WEEK = pd.Timedelta(weeks=1)
MOST_BYTES, MOST_CPU_SECONDS = 6 * 2**30, 1800
NAME = "Banks"


def megabytes(folder, pattern="**/*"):
    return sum(path.stat().st_size for path in folder.glob(pattern) if path.is_file()) / 2**20


def mondays(workspace, whole, weeks):
    """The CPU seconds of each add, and the workspace's megabytes after each brief."""
    last = min(whole.table(kind)["date"].iloc[-1] for kind in ("prices", "market_cap"))
    engine.add(NAME, up_to(whole, last - weeks * WEEK), workspace=workspace)
    engine.monitor(NAME, workspace=workspace)
    runs = [(info, workspace.run(info.id)) for info in workspace.runs()]
    seconds, sizes = [], [megabytes(workspace.path)]
    for number in range(weeks):
        end = last - (weeks - number - 1) * WEEK
        dated = {kind: table for kind, table in whole.tables.items() if "date" in table}
        week = {k: t[t["date"].between(end - 2 * WEEK, end)] for k, t in dated.items()}
        files, began = (
            engine.Dataset(week | {"entities": whole.table("entities")}),
            time.process_time(),
        )
        added = engine.add(NAME, files, workspace=workspace)
        seconds.append(time.process_time() - began)
        for info, result in runs:
            again = replace(result, data=added.dataset.hash)
            workspace.save_run(f"{info.model}-{number}", again, info.requested, cache=True)
        sizes.append(megabytes(workspace.path))
    return seconds, sizes, megabytes(workspace.path, f"datasets/{added.id}/runs/*")


def damage(workspace):
    """The versions that no longer open with one byte of the first changed."""
    ids = workspace.versions.named(NAME).ids
    whole = (file := workspace.dataset_file(ids[0])).read_bytes()
    middle = len(whole) // 2
    file.write_bytes(whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :])
    reopened, lost = Workspace(workspace.path), []
    for id in ids:
        try:
            reopened.dataset(id)
        except DamagedError:
            lost.append(id)
    assert ids[-1] not in lost and len(engine.verify(workspace.path)) == 1
    file.write_bytes(whole)
    return len(lost), len(ids)


def memory(workspace, pages):
    """The server's megabytes after each tenth of the pages. One in ten is of an earlier version."""
    choose, line, found = random.Random(0), workspace.versions.named(NAME), []
    latest, runs = workspace.dataset(line.latest), [run.id for run in workspace.runs()]
    command = [*CONTAGION, "serve", "--workspace", str(workspace.path)]
    with serving(command) as (server, port):
        tab = Tab(port)
        for number in range(1, pages + 1):
            id = line.latest if choose.random() < 0.9 else choose.choice(line.ids)
            path, query = choose.choice(
                [
                    ("/", {}),
                    ("/banks", {}),
                    ("/bank", {"name": choose.choice(latest.entities.index)}),
                    ("/data", {"tab": choose.choice(["contents", "charts", "versions"])}),
                    ("/models", {}),
                    ("/results", {"run": choose.choice(runs)}),
                    ("/stress", {}),
                    ("/report", {}),
                ]
            )
            # Not `open`: a page may rightly say that an early version lacks what it needs.
            search = f"?{urlencode({'dataset': id, **query})}"
            assert "met a fault" not in str(
                tab.fire("location.pathname", path, {"location.search": search})
            )
            if number % (pages // 10) == 0:
                found.append(psutil.Process(server.pid).memory_info().rss / 2**20)
                print(f"{number:,} pages: {found[-1]:,.0f} MB", file=sys.stderr, flush=True)
    return found


def main(weeks=150, pages=1000):
    for limit, most in ((resource.RLIMIT_AS, MOST_BYTES), (resource.RLIMIT_CPU, MOST_CPU_SECONDS)):
        hard = resource.getrlimit(limit)[1]
        resource.setrlimit(
            limit, (most if hard == resource.RLIM_INFINITY else min(most, hard), hard)
        )
    real = REAL_DATA / "us-2024"
    whole = engine.read(real) if real.exists() else engine.demo()
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder, "workspace"))
        seconds, sizes, brief = mondays(workspace, whole, weeks)
        first, last = np.median(seconds[:10]), np.median(seconds[-10:])
        report(
            f"{weeks} weekly adds to {whole.name}",
            f"{first:.2f} s at first, {last:.2f} s at last",
            "no slower",
        )
        data = megabytes(workspace.path, "datasets/*/dataset.zip")
        report(
            f"The disk after them, with {brief:.0f} MB of runs a week",
            f"{sizes[-1]:,.0f} MB; versions {data:,.0f} MB, or "
            f"{data * 2**20 / len(pack_dataset(whole)):.0f} whole copies; "
            f"{(sizes[-1] - sizes[5]) / (weeks - 5):.2f} MB a week",
            "grows with the cells",
        )
        report(
            "Lost to one byte of the first version",
            "{} of {} versions".format(*damage(workspace)),
            "13",
        )
        for work, call in (
            ("`verify`", lambda: engine.verify(workspace)),
            ("`backup`", lambda: engine.backup(Path(folder, "backup.zip"), workspace)),
        ):
            began = time.perf_counter()
            assert call() == []
            report(work, f"{time.perf_counter() - began:.1f} s", "")
        if pages:
            used = memory(workspace, pages)
            report(
                f"A server's memory after {pages // 10:,} and {pages:,} pages",
                f"{used[0]:,.0f} MB and {used[-1]:,.0f} MB; at most {max(used):,.0f} MB",
                "about the same",
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
