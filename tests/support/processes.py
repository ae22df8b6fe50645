"""Real processes and servers for tests, all on loopback."""

import json
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

ROOT = Path(__file__).resolve().parents[2]
CONTAGION = [sys.executable, str(ROOT / "cli.py")]
MODEL = "spatial-lag"
QUICK = {"placebo": 0}
# Many minutes of work: it never ends by itself within a test.
ENDLESS = {"frequency": "daily", "placebo": 9999, "window": 250, "step": 1}


def eventually(condition, seconds=120):
    """The condition's first true value. The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return value


def ended(jobs, job):
    eventually(lambda: not jobs.get(job.id).active)
    return jobs.get(job.id)


def under_way(jobs, job):
    eventually(lambda: jobs.get(job.id).progress > 0 or not jobs.get(job.id).active)
    assert jobs.get(job.id).state == "running", jobs.get(job.id).message


def is_dead(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def started(command, **options):
    """A process that is gone afterwards, with all that it started."""
    with subprocess.Popen([str(word) for word in command], text=True, **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for member in [*psutil.Process(process.pid).children(recursive=True), process]:
                    with suppress(psutil.NoSuchProcess):
                        member.kill()


@contextmanager
def serving(command, **options):
    """A server's process and port."""
    command = [*command, "--host", "127.0.0.1", "--port", "0"]
    with started(command, stdout=subprocess.PIPE, **options) as process:
        line = process.stdout.readline()
        assert "http://127.0.0.1:" in line
        yield process, int(line.rpartition(":")[2])


def with_demo(workspace, dataset):
    """Make a small dataset the demo, so that a server need not simulate the large one."""
    (workspace.path / "demo.json").write_text(json.dumps({"id": workspace.save_dataset(dataset)}))
    return workspace


def fetch(port, path, body=None, **headers):
    connection = HTTPConnection("127.0.0.1", port, timeout=120)
    try:
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request("GET" if body is None else "POST", path, body, named)
        response = connection.getresponse()
        return response.status, response.read()
    finally:
        connection.close()


def with_one_cell_changed(dataset, by=1e-9):
    table = dataset.table("cds")
    table.loc[len(table) // 2, "value"] += by
    return dataset.with_tables({"cds": table})


def assert_same_result(found, expected):
    """Bit for bit, but for the time taken."""
    for name in ("model", "settings", "data", "n_obs", "loglik", "converged", "notes", "facts"):
        assert getattr(found, name) == getattr(expected, name), name
    for name in ("warnings", "known_as", "simulated", "start", "end"):
        assert getattr(found, name) == getattr(expected, name), name
    assert list(found.tables) == list(expected.tables)
    for name, table in expected.tables.items():
        pd.testing.assert_frame_equal(found.tables[name], table, check_exact=True, obj=name)
    assert list(found.arrays) == list(expected.arrays)
    for name, array in expected.arrays.items():
        np.testing.assert_array_equal(found.arrays[name], array, strict=True)


def contents_of(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}
