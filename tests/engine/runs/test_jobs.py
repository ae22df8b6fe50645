import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

import psutil
import pytest
from threadpoolctl import threadpool_info

from contagion_monitor.engine.contract.work import Work
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.runs import spread
from contagion_monitor.engine.runs.jobs import Jobs
from contagion_monitor.engine.runs.local import LocalRunner
from contagion_monitor.engine.runs.runner import StoppedError, WorkerLostError
from contagion_monitor.engine.store.workspace import MissingError, Workspace
from tests.support import tasks
from tests.support.processes import (
    ENDLESS,
    MODEL,
    QUICK,
    assert_same_result,
    ended,
    eventually,
    is_dead,
    under_way,
)

pytestmark = pytest.mark.slow


def call(runner, task):
    return runner.run(task, Work().progress, lambda: False)


@pytest.fixture
def runner():
    with closing(LocalRunner(1)) as runner:
        yield runner


@pytest.fixture
def jobs(workspace, runner):
    with closing(Jobs(workspace, runner, most_queued=2)) as jobs:
        yield jobs


@pytest.fixture
def data(workspace, small):
    return workspace.save_dataset(small)


def test_a_job_runs_once_and_is_then_served(jobs, workspace, data, result):
    with ThreadPoolExecutor(6) as users:
        [id] = {job.id for job in users.map(lambda _: jobs.submit(MODEL, data, QUICK), range(6))}
    job = ended(jobs, jobs.get(id))
    assert (job.state, job.progress, job.cached, job.requested) == ("done", 1, False, QUICK)
    assert_same_result(workspace.run(job.run_id), result)

    with closing(Jobs(Workspace(workspace.path))) as restarted:
        assert restarted.get(id) == job
        again = restarted.submit(MODEL, data, {"placebo": "0", "seed": 0})
        assert (again.state, again.cached, again.run_id) == ("done", True, job.run_id)
        assert restarted.list(data) == [again]

        workspace.delete_run(job.run_id)
        assert restarted.list() == []
        assert restarted.submit(MODEL, data, QUICK).cached
        workspace.run_file(job.run_id).write_bytes(b"damaged")
        assert restarted.submit(MODEL, data, QUICK).cached
        assert_same_result(workspace.run(job.run_id), result)


def test_a_bad_request_is_refused_at_once(jobs, data):
    with pytest.raises(InputError, match="Did you mean 'placebo'"):
        jobs.submit(MODEL, data, {"placebos": 1})
    with pytest.raises(InputError, match="Unknown model"):
        jobs.submit("spatial", data, {})
    with pytest.raises(MissingError):
        jobs.submit(MODEL, "absent", {})
    with pytest.raises(MissingError):
        jobs.cancel("absent")
    assert jobs.list() == []


def test_a_failure_says_why_and_the_worker_stays_warm(jobs, runner, data):
    worker = call(runner, tasks.own_pid)
    job = ended(jobs, jobs.submit(MODEL, data, {"entities": "Nobody"}))
    assert job.state == "failed" and "Nobody" in job.message
    assert call(runner, tasks.own_pid) == worker != os.getpid()
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        call(runner, tasks.divide_by_zero)
    with pytest.raises(WorkerLostError):
        call(runner, tasks.crash)


def test_cancel_stops_the_computation_and_the_queue_moves_on(jobs, runner, workspace, data):
    worker = call(runner, tasks.own_pid)
    under_way(jobs, running := jobs.submit(MODEL, data, ENDLESS))
    dropped, kept = (jobs.submit(MODEL, data, QUICK | {"seed": seed}) for seed in (1, 2))
    with pytest.raises(InputError, match="2 jobs are waiting"):
        jobs.submit(MODEL, data, QUICK | {"seed": 3})
    assert jobs.submit(MODEL, data, QUICK | {"seed": 2}).id == kept.id

    assert [jobs.cancel(job.id).state for job in (dropped, running)] == ["cancelled"] * 2
    assert ended(jobs, kept).state == "done"
    assert is_dead(worker)
    assert [run.requested["seed"] for run in workspace.runs()] == [2]
    assert jobs.cancel(kept.id).state == "done"


def test_deleting_a_dataset_stops_its_jobs(jobs, workspace, data):
    under_way(jobs, job := jobs.submit(MODEL, data, ENDLESS))
    workspace.delete_dataset(data)
    assert ended(jobs, job).state == "cancelled"
    assert jobs.list() == [] and not any((workspace.path / "datasets").iterdir())


def test_a_killed_worker_harms_no_other_job(workspace, data):
    runner = LocalRunner(2)
    with closing(Jobs(workspace, runner)) as jobs:
        worker = call(runner, tasks.own_pid)
        under_way(jobs, victim := jobs.submit(MODEL, data, ENDLESS))
        under_way(jobs, other := jobs.submit(MODEL, data, ENDLESS | {"seed": 1}))
        psutil.Process(worker).kill()
        victim = ended(jobs, victim)
        assert victim.state == "interrupted" and "Run it again" in victim.message

        reached = jobs.get(other.id).progress
        eventually(lambda: jobs.get(other.id).progress > reached)
        under_way(jobs, jobs.submit(MODEL, data, victim.requested))
    assert jobs.get(other.id).state == "interrupted"


def test_a_worker_has_one_blas_thread_and_ignores_scripts_nearby(runner, monkeypatch, tmp_path):
    (tmp_path / "random.py").write_text("raise SystemExit")
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    assert threadpool_info(), "no BLAS library is visible, so this test would prove nothing"
    assert call(runner, tasks.blas_threads) == {1}


def test_a_long_map_moves_to_other_processes_in_order(monkeypatch):
    over_two = partial(spread.over_cores, tasks.square, free_cores=lambda: 2)
    assert {pid for _, pid in over_two(range(3))} == {os.getpid()}
    monkeypatch.setattr(spread, "WORTH_SECONDS", 0)
    squares, pids = zip(*over_two(range(40)), strict=True)
    assert squares == tuple(n * n for n in range(40))
    helpers = set(pids) - {os.getpid()}
    assert len(helpers) == 2 and all(map(is_dead, helpers))


def test_a_job_borrows_only_idle_cores_and_a_cancel_ends_its_helpers(runner, tmp_path):
    assert set(call(runner, tasks.pids_of_a_long_map)) == {call(runner, tasks.own_pid)}

    def pids():
        return {int(path.name) for path in tmp_path.iterdir()}

    with closing(LocalRunner(2)) as roomy:
        with pytest.raises(StoppedError):
            task = partial(tasks.sign_in_for_ever, tmp_path)
            roomy.run(task, Work().progress, lambda: len(pids()) == 3)
        eventually(lambda: all(map(is_dead, pids())))
