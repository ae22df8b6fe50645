"""A real scheduler and two `contagion worker` processes."""

import os
import subprocess
import sys
from contextlib import ExitStack, closing
from functools import partial

import psutil
import pytest

from contagion_monitor import cli, engine
from contagion_monitor.engine.contract.work import Work
from contagion_monitor.engine.data.native import write_native
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.runs import cluster, scheduler
from contagion_monitor.engine.runs.backtest import record_settings, run_backtest
from contagion_monitor.engine.runs.cluster import ClusterRunner
from contagion_monitor.engine.runs.folder import load_run
from contagion_monitor.engine.runs.jobs import Jobs
from contagion_monitor.engine.runs.runner import StoppedError
from contagion_monitor.engine.store.workspace import Workspace
from tests.support import tasks
from tests.support.processes import (
    CONTAGION,
    ENDLESS,
    MODEL,
    QUICK,
    assert_same_result,
    ended,
    eventually,
    free_port,
    is_listening,
    serving,
    started,
    under_way,
    with_demo,
)
from tests.support.tab import Tab

pytestmark = pytest.mark.slow


WINDOWS_AND_DRAWS = {"frequency": "weekly", "placebo": 39, "window": 52, "step": 52}
UNPROFILED = os.environ | {"DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False"}


class Cluster:
    def __init__(self, stack, folder):
        self.stack, self.folder, port = stack, folder, free_port()
        self.address = f"tcp://127.0.0.1:{port}"
        command = [sys.executable, "-m", "dask", "scheduler", "--host", "127.0.0.1", "--port", port]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        self.scheduler = self.start(command)
        eventually(lambda: is_listening(port))
        self.client = stack.enter_context(cluster.connect(self.address))
        self.workers = []

    def start(self, command):
        process = started(command, cwd=self.folder, stderr=subprocess.DEVNULL, env=UNPROFILED)
        return self.stack.enter_context(process)

    def have_two_workers(self):
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < 2:
            self.workers.append(self.start([*CONTAGION, "worker", self.address, "--processes", 1]))
        eventually(lambda: len(self.client.nthreads()) == 2)

    def busy(self):
        executing = self.client.run(lambda dask_worker: len(dask_worker.active_keys))
        return any(self.client.processing().values()) or any(executing.values())

    def lose_the_worker_that_holds_the_job(self):
        processing = self.client.processing().items()
        [address] = [worker for worker, keys in processing if "contagion-job" in str(keys)]
        process = psutil.Process(self.client.run(os.getpid, workers=[address])[address])
        [machine] = [worker for worker in self.workers if worker.pid == process.ppid()]
        machine.kill()  # first, or it would start the process again
        machine.wait()
        process.kill()


@pytest.fixture(scope="module")
def running_cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(stack, tmp_path_factory.mktemp("cluster"))


@pytest.fixture
def dask(running_cluster):
    running_cluster.have_two_workers()
    return running_cluster


@pytest.fixture
def runner(dask):
    with closing(ClusterRunner(dask.address)) as runner:
        yield runner


@pytest.fixture(scope="module")
def local(small):
    return estimate(MODEL, small, WINDOWS_AND_DRAWS)


def test_fit_gives_the_same_numbers_as_a_local_run(dask, small, local, tmp_path):
    write_native(small, tmp_path / "data")
    settings = [f"--set={name}={value}" for name, value in WINDOWS_AND_DRAWS.items()]
    words = ["fit", MODEL, str(tmp_path / "data"), *settings, "--out", str(tmp_path / "run")]
    with cluster.import_distributed().get_task_stream(dask.client) as stream:
        assert cli.main([*words, "--scheduler", dask.address]) == 0
    assert_same_result(load_run(tmp_path / "run"), local)
    parts = [task for task in stream.data if "contagion-part" in task["key"]]
    assert len(parts) > len(local.tables["rolling_windows"])


def test_bootstrap_draws_give_the_same_numbers_as_a_local_run(dask, small):
    settings = {"frequency": "weekly", "start": "2024-01-01", "bootstrap": 40}
    with cluster.import_distributed().get_task_stream(dask.client) as stream:
        found = engine.fit("credit-network", small, settings, scheduler=dask.address)
    assert_same_result(found, estimate("credit-network", small, settings))
    parts = [task for task in stream.data if "contagion-part" in task["key"]]
    assert len(parts) > len(small.entities) and len({task["worker"] for task in parts}) == 2


def test_a_records_cutoffs_are_spread_and_give_the_same_scores(dask, small, workspace):
    settings = {"models": "overlap", "cutoffs": "2023-12-31,2024-12-31"}
    with cluster.import_distributed().get_task_stream(dask.client) as stream:
        found = engine.backtest(small, settings, scheduler=dask.address)
    here = run_backtest(small, record_settings(small, settings), workspace.cache)
    assert found.scores.equals(here.scores) and len(found.scores)
    # A job for each cut-off, and one for the month-ends of each of 2023, 2024 and 2025.
    assert sum("contagion-job" in task["key"] for task in stream.data) == 2 + 3


def test_workers_listen_only_where_they_meet_the_scheduler(dask):
    machines = [psutil.Process(worker.pid) for worker in dask.workers]
    processes = [*machines, *(child for machine in machines for child in machine.children())]
    sockets = [s for p in processes for s in p.net_connections() if s.status == psutil.CONN_LISTEN]
    assert {s.laddr.ip for s in sockets} == {"127.0.0.1"}


def test_a_map_reaches_both_workers(runner):
    assert len(set(runner.run(tasks.pids_of_a_map, Work().progress, lambda: False))) == 2


def test_errors_come_back_as_from_a_local_worker(runner, workspace, small):
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        runner.run(tasks.divide_by_zero, Work().progress, lambda: False)
    with closing(Jobs(workspace, runner)) as jobs:
        job = ended(jobs, jobs.submit(MODEL, workspace.save_dataset(small), {"entities": "Nobody"}))
    assert job.state == "failed" and "Nobody" in job.message


@pytest.mark.parametrize("part", ["Python", "fingerprint", "numpy", "scipy", "pandas"])
def test_a_worker_of_another_version_is_refused(runner, monkeypatch, part):
    ours = cluster._versions() | {part: "0.1"}
    monkeypatch.setattr(cluster, "_versions", lambda: ours)
    named = "Contagion Monitor" if part == "fingerprint" else f"{part} .*not 0.1"
    with pytest.raises(InputError, match=f"worker tcp://.* another version of {named}"):
        runner.run(tasks.own_pid, Work().progress, lambda: False)


def test_cancel_frees_the_cluster(dask, runner, workspace, small, tmp_path):
    ticks = tmp_path / "ticks"
    with pytest.raises(StoppedError):
        runner.run(partial(tasks.tick_for_ever, ticks), Work().progress, ticks.exists)
    eventually(lambda: not dask.busy())
    with closing(Jobs(workspace, runner)) as jobs:
        under_way(jobs, job := jobs.submit(MODEL, workspace.save_dataset(small), ENDLESS))
        assert dask.busy()
        jobs.cancel(job.id)
        eventually(lambda: not dask.busy(), seconds=60)


def test_the_server_sends_its_jobs_to_the_cluster(dask, small, result):
    workspace = with_demo(Workspace(), small)
    with (
        serving([*CONTAGION, "serve", "--scheduler", dask.address]) as (_, port),
        cluster.import_distributed().get_task_stream(dask.client) as stream,
    ):
        Tab(port).run(MODEL, workspace.demo_id(), QUICK)
        [run] = eventually(workspace.runs)
    assert any("contagion-job" in task["key"] for task in stream.data)
    assert_same_result(workspace.run(run.id), result)


def test_a_job_survives_the_loss_of_its_worker(dask, runner, workspace, small, local):
    with closing(Jobs(workspace, runner)) as jobs:
        under_way(jobs, job := jobs.submit(MODEL, workspace.save_dataset(small), WINDOWS_AND_DRAWS))
        dask.lose_the_worker_that_holds_the_job()
        assert jobs.get(job.id).active
        job = ended(jobs, job)
    assert job.state == "done", job.message
    assert len(dask.client.nthreads()) == 1
    assert_same_result(workspace.run(job.run_id), local)


def test_losing_the_scheduler_interrupts_the_job(running_cluster, workspace, small):
    """Last, as it ends the cluster."""
    if not running_cluster.workers:
        running_cluster.have_two_workers()
    with closing(Jobs(workspace, ClusterRunner(running_cluster.address))) as jobs:
        under_way(jobs, job := jobs.submit(MODEL, workspace.save_dataset(small), ENDLESS))
        running_cluster.scheduler.kill()
        job = ended(jobs, job)
    assert job.state == "interrupted" and "Run it again" in job.message


def test_an_absent_scheduler_gets_one_message(monkeypatch, capsys):
    monkeypatch.setattr(scheduler, "CONNECT_SECONDS", 0.2)
    assert cli.main(["worker", f"tcp://127.0.0.1:{free_port()}"]) == 2
    assert "No Dask scheduler answers" in capsys.readouterr().err
