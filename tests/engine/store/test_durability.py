import multiprocessing
import random
import shutil
import subprocess
import sys
import time
from contextlib import closing, suppress
from dataclasses import replace

import pandas as pd
import pytest

from contagion_monitor.engine.runs.jobs import Jobs
from contagion_monitor.engine.store.workspace import Workspace
from tests.support import writers
from tests.support.processes import MODEL, ROOT, assert_same_result, under_way

pytestmark = pytest.mark.slow


def killed_at_random(moments, context, *arguments):
    """What a writer had acknowledged when it was killed."""
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=writers.write_until_killed, args=(*arguments, sender))
    process.start()
    sender.close()
    # Counted in writes first, so that a slow machine reaches every kind of write too.
    journal = [receiver.recv() for _ in range(moments.randint(1, 6))]
    time.sleep(moments.uniform(0, 0.1))
    assert process.is_alive()
    process.kill()
    process.join()
    with suppress(EOFError, OSError):
        while True:
            journal.append(receiver.recv())
    return journal


def assert_all_whole(workspace, journal, result):
    promised = {kind: [n for k, n in journal if k == kind] for kind in dict(journal)}
    for path in workspace.path.glob("datasets/*/dataset.zip"):
        assert workspace.dataset(path.parent.name).hash.startswith(path.parent.name)
    for path in workspace.path.glob("datasets/*/runs/*.zip"):
        pd.testing.assert_frame_equal(workspace.run(path.stem).links, result.links)
    names = {info.id: info.name for info in workspace.datasets()}
    for number in promised.get("dataset", []):
        assert names[workspace.run_info(f"run-{number}").dataset_id] == str(number)
    for number in promised.get("scenario", []):
        assert workspace.scenarios.get(f"scenario-{number}") == {"number": number}
    if "report" in promised:
        number = workspace.reports.get("report")["number"]
        assert number >= max(promised["report"])
        assert workspace.reports.tables("report")["chart"].equals(writers.numbered_table(number))


def test_twenty_kills_at_random_moments_lose_nothing(workspace, small, result):
    context = multiprocessing.get_context("forkserver")
    late = [
        "contagion_monitor.engine.models.spatial_lag",
        "flask_caching",
        "pyarrow.pandas_compat",
        "pytest",
    ]
    context.set_forkserver_preload(["tests.support.writers", *late])
    dataset_id, moments, journal = workspace.save_dataset(small), random.Random(0), []
    workspace.save_run("first", result, {})
    light = replace(result, tables={"links": result.links}, arrays={})  # each is read 20 times
    for kill in range(20):
        arguments = (workspace.path, 1000 * kill, dataset_id, light)
        journal += (latest := killed_at_random(moments, context, *arguments))
        reopened = Workspace(workspace.path)
        assert_all_whole(reopened, journal, result)
        with closing(Jobs(reopened)) as jobs:
            job = jobs.get(dict(latest)["job"])
        assert job.state == "interrupted" and "Run it again" in job.message
    assert set(dict(journal)) == {"job", "dataset", "scenario", "report"}
    assert_same_result(reopened.run("first"), result)
    with closing(Jobs(reopened)) as jobs:
        under_way(jobs, jobs.submit(MODEL, job.dataset_id, job.requested))


@pytest.mark.parametrize("how", ["filled", "capped"])
def test_a_full_disk_loses_nothing(how, workspace, small, result, tmp_path):
    workspace.save_dataset(small)
    workspace.save_run("run", result, {})
    (disk := tmp_path / "disk").mkdir()
    command = [sys.executable, "-m", "tests.support.writers", disk, workspace.path, how]
    if how == "filled":
        # A 16 MB file system that only this process sees.
        mount = 'mount -t tmpfs -o size=16m small "$0" && exec "$@"'
        private = ["unshare", "--map-root-user", "--mount", "sh", "-c", mount, disk]
        if not shutil.which("unshare") or subprocess.run([*private, "true"]).returncode:
            pytest.skip("this system allows no private mount; the capped case covers the same code")
        command = [*private, *command]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
