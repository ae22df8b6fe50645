"""What the durability tests run in a process of its own."""

import resource
import sys
import threading
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.files import StorageError
from contagion_monitor.engine.runs.folder import load_run, save_run
from contagion_monitor.engine.runs.jobs import Jobs
from contagion_monitor.engine.runs.local import LocalRunner
from contagion_monitor.engine.store import audit
from contagion_monitor.engine.store.workspace import Workspace
from tests.support.processes import ENDLESS, MODEL, QUICK, assert_same_result, ended


def numbered_dataset(number, days=50):
    prices = np.random.default_rng(number).uniform(1, 2, (days, 3))
    index = pd.bdate_range("2000-01-03", periods=days)
    return Dataset({"prices": pd.DataFrame(prices, index, list("ABC"))}, name=str(number))


def numbered_table(number):
    return pd.DataFrame({"x": np.random.default_rng(number).normal(size=20_000)})


class _NeverDone:
    """Saves starting twenty workers. The test of a shared server kills one with a real worker."""

    slots = 1

    def run(self, task, progress, stop):
        threading.Event().wait()


def write_until_killed(path, first, dataset_id, result, journal):
    """Every kind of write, without pause. The journal is told of each that has returned."""
    workspace = Workspace(path)
    workspace.tidy()
    job = Jobs(workspace, _NeverDone()).submit(MODEL, dataset_id, ENDLESS)
    journal.send(("job", job.id))
    for number in count(first):
        dataset = numbered_dataset(number)
        id = workspace.save_dataset(dataset)
        workspace.save_run(f"run-{number}", replace(result, data=dataset.hash), {}, cache=True)
        if number % 2:
            workspace.delete_dataset(id)
        else:
            journal.send(("dataset", number))
        workspace.scenarios.save({"number": number}, f"scenario-{number}")
        journal.send(("scenario", number))
        workspace.reports.save({"number": number}, "report", {"chart": numbered_table(number)})
        journal.send(("report", number))


def _refused(write):
    try:
        write()
    except StorageError as error:
        return "the disk is full" in str(error)
    return False


def live_through_a_full_disk(disk, source, how):
    """`disk` is a small file system to fill, or else the size of any file is capped."""
    other = Workspace(source)
    dataset, result = other.dataset(other.datasets()[0].id), other.run("run")
    workspace = Workspace(disk / "workspace")
    dataset_id, spare = map(workspace.save_dataset, (dataset, numbered_dataset(0)))
    workspace.save_run("run", result, {})
    workspace.reports.save({"number": 1}, "report", {"chart": numbered_table(1)})
    save_run(result, disk / "run")
    runner = LocalRunner(1)
    runner.warm_up()
    jobs = Jobs(workspace, runner)

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    if how == "filled":
        assert _refused(lambda: _fill(disk / "filler"))
    else:
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    assert _refused(lambda: workspace.save_dataset(numbered_dataset(1, days=5000)))
    assert _refused(lambda: workspace.save_run("run", replace(result, n_obs=0), {}))
    assert _refused(lambda: workspace.reports.save({"number": 2}, "report"))
    assert _refused(lambda: save_run(replace(result, n_obs=0), disk / "run"))
    job = ended(jobs, jobs.submit(MODEL, dataset_id, QUICK))
    assert job.state == "failed" and "the disk is full" in job.message, job
    workspace.cache.put(dataset_id, "key", bytes(100_000))
    audit.record(workspace.path, "someone", "delete", dataset=spare)

    reopened = Workspace(workspace.path)
    assert {info.id for info in reopened.datasets()} == {dataset_id, spare}
    assert reopened.dataset(dataset_id).hash == dataset.hash
    assert reopened.reports.list() == [("report", {"number": 1})]
    assert_same_result(reopened.run("run"), result)
    assert_same_result(load_run(disk / "run"), result)
    assert not [*disk.rglob(".partial-*"), *disk.glob("workspace/cache/*/*")]
    reopened.delete_dataset(spare)

    (disk / "filler").unlink(missing_ok=True)
    resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert ended(jobs, jobs.submit(MODEL, dataset_id, QUICK)).state == "done"
    jobs.close()


def _fill(path):
    from contagion_monitor.engine.files import writing_to

    with writing_to(path), path.open("wb", buffering=0) as filler:
        for _ in range(64):  # bounded, should the disk not be the small one
            filler.write(bytes(2**20))


if __name__ == "__main__":
    live_through_a_full_disk(Path(sys.argv[1]), sys.argv[2], sys.argv[3])
