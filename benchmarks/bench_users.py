"""A server's first start on loopback, and then twenty users who browse while a long fit runs.

A user loads the app, then opens a page every 2 to 8 seconds and polls the job in between.
The 95th percentile is of pages alone, since the many quick polls would flatter it.
"""

import json
import random
import re
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import psutil

from contagion_monitor.engine.contract.settings import STANDARD_REQUEST
from contagion_monitor.engine.models.registry import MODEL_NAMES
from contagion_monitor.engine.store.workspace import Workspace
from tests.support.processes import CONTAGION, ENDLESS, MODEL, eventually, serving
from tests.support.tab import Tab

from .harness import report

USERS, SECONDS = 20, 60
READING_SECONDS = (2, 8)
TABS = ("summary", "matrix", "network", "time", "estimates", "diagnostics")


def first_visit(analyst, workspace):
    """The demo with every model run, as the overview leaves it."""
    for name in MODEL_NAMES:
        analyst.run(name, workspace.demo_id(), STANDARD_REQUEST)
    eventually(lambda: time.sleep(0.2) or len(workspace.runs()) == len(MODEL_NAMES), seconds=170)
    analyst.open("/")
    return {run.model: run.id for run in workspace.runs()}


def next_page(choose, runs, banks):
    bank, run = choose.choice(banks), choose.choice(list(runs.values()))
    scenario = json.dumps({"shocks": [{"entity": bank, "size": choose.randrange(10, 300)}]})
    pages = [
        ("/", {}),
        ("/data", {}),
        ("/models", {}),
        ("/results", {"run": run, "tab": choose.choice(TABS)}),
        ("/bank", {"name": bank}),
        ("/stress", {"run": runs[MODEL], "scenario": scenario}),
        ("/report", {}),
    ]
    return choose.choices(pages, weights=(2, 1, 1, 6, 2, 3, 1))[0]


def browse(port, dataset_id, runs, banks, seed):
    """Each request's path and seconds. Any error ends the benchmark."""
    choose, waits = random.Random(seed), []

    def timed(name, request):
        began = time.perf_counter()
        request()
        waits.append((name, time.perf_counter() - began))

    end = time.monotonic() + SECONDS
    time.sleep(choose.uniform(0, READING_SECONDS[1]))
    tab = Tab(port)
    for file in ("/_dash-layout", *re.findall(r'(?:src|href)="(/[^"]+)"', tab.get("/").decode())):
        timed("file", partial(tab.get, file))
    while time.monotonic() < end:
        path, query = next_page(choose, runs, banks)
        timed(path, partial(tab.open, path, dataset=dataset_id, **query))
        for _ in range(choose.randint(*READING_SECONDS)):
            time.sleep(1)
            if path in ("/", "/models"):
                timed("poll", partial(tab.jobs, MODEL, dataset_id))
    return waits


def main():
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(folder)
        with serving([*CONTAGION, "serve", "--workspace", folder]) as (server, port):
            runs = first_visit(analyst := Tab(port), workspace)
            dataset_id, banks = workspace.demo_id(), list(workspace.run(runs[MODEL]).entities.index)
            analyst.run(MODEL, dataset_id, ENDLESS | {"step": 2})  # within the limit on windows
            before = sum(psutil.Process(server.pid).cpu_times()[:2])
            with ThreadPoolExecutor(USERS) as users:
                visits = users.map(partial(browse, port, dataset_id, runs, banks), range(USERS))
                waits = [wait for visit in visits for wait in visit]
            assert "job-active" in analyst.jobs(MODEL, dataset_id), "the fit ended too soon"
            process = psutil.Process(server.pid)
            busy, memory = sum(process.cpu_times()[:2]) - before, process.memory_info().rss

    pages = [seconds for name, seconds in waits if name.startswith("/")]
    median, slow = np.quantile(pages, [0.5, 0.95])
    report(
        f"{USERS} users browsing during a long fit: {len(pages)} pages, {len(waits)} requests",
        f"95th percentile {slow:.2f} s, median {median:.2f} s; "
        f"server {busy:.0f} s of CPU, {memory / 2**20:,.0f} MB",
        "under 1 s",
        agreement="no error",
    )
    assert slow < 1, "the 95th percentile misses its goal"


if __name__ == "__main__":
    main()
