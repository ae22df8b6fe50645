"""One server to a workspace, and what /health says when something is lost."""

import shutil
import subprocess
from contextlib import ExitStack, closing

import flask
import psutil
import pytest

from contagion_monitor import cli
from contagion_monitor.engine.contract.work import Work
from contagion_monitor.engine.runs import local, worker
from contagion_monitor.engine.runs.jobs import Jobs
from contagion_monitor.engine.store import audit
from contagion_monitor.engine.store.workspace import Workspace
from contagion_monitor.server import faults, routes
from contagion_monitor.server.services import Services
from tests.support import tasks
from tests.support.processes import (
    CONTAGION,
    eventually,
    fetch,
    free_port,
    is_listening,
    serving,
    started,
    with_demo,
)


@pytest.mark.slow
def test_a_second_server_is_told_who_holds_the_workspace(workspace, small, capsys):
    words = ["serve", "--workspace", str(with_demo(workspace, small).path), "--processes", "1"]
    with serving([*CONTAGION, *words]) as (first, port):
        (arriving := workspace.path / "trash/under-way").touch()
        assert cli.main([*words, "--port", str(port)]) == 2
        message = capsys.readouterr().err
        assert f"process {first.pid} of {audit.local_user()}" in message
        assert f"http://127.0.0.1:{port}" in message and arriving.exists()
        workspace.scenarios.save({"name": "From a command"})
        first.kill()  # and not its workers, which must not have inherited the lock
        first.wait()
    with serving([*CONTAGION, *words]) as (second, port):
        assert fetch(port, "/health")[0] == 200
        second.terminate()
        assert second.wait(60) == 0
    assert not (workspace.path / "server.json").exists()


@pytest.fixture
def health(monkeypatch):
    """The route of a server with this workspace, on a disk with room."""
    monkeypatch.setattr(faults, "FRESH_SECONDS", 0)
    monkeypatch.setattr(faults, "LEAST_FREE_BYTES", 0)
    with ExitStack() as stack:

        def client(workspace, runner=None):
            jobs = stack.enter_context(closing(Jobs(workspace, runner)))
            routes.register(server := flask.Flask(__name__), Services(workspace, jobs))
            return lambda query="": server.test_client().get(f"/health{query}")

        yield client


def test_a_disk_that_is_nearly_full(health, workspace, monkeypatch):
    ask = health(workspace)
    assert ask("?strict").json == {"status": "ok"}
    monkeypatch.setattr(faults, "LEAST_FREE_BYTES", shutil.disk_usage(workspace.path).total)
    assert (ask().status_code, ask("?strict").status_code) == (200, 503)
    assert ask().json["status"] == "degraded" and "nearly full" in ask().json["troubles"][0]


def test_a_workspace_that_is_gone(health, workspace):
    ask = health(workspace)
    shutil.rmtree(workspace.path)
    assert ask().status_code == 503 and "cannot find its workspace" in ask().json["troubles"][0]


def test_redis_goes_and_comes_back(health, tmp_path, unavailable):
    if not shutil.which("redis-server"):
        unavailable("needs redis-server")
    port = free_port()
    command = ["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", ""]
    with started(command, cwd=tmp_path, stdout=subprocess.DEVNULL):
        eventually(lambda: is_listening(port))
        ask = health(Workspace(tmp_path / "workspace", redis=f"redis://127.0.0.1:{port}"))
        assert ask().json == {"status": "ok"}
    assert "Redis does not answer" in ask().json["troubles"][0]
    with started(command, cwd=tmp_path, stdout=subprocess.DEVNULL):
        eventually(lambda: ask().json == {"status": "ok"})


@pytest.mark.slow
def test_a_worker_process_that_dies_idle_is_reported_and_replaced(health, workspace, monkeypatch):
    ask = health(workspace, runner := local.LocalRunner(1))
    first = runner.run(tasks.own_pid, Work().progress, lambda: False)
    assert ask().json == {"status": "ok"}
    psutil.Process(first).kill()
    assert "1 of 1 worker processes" in eventually(lambda: ask().json.get("troubles"))[0]
    assert runner.run(tasks.own_pid, Work().progress, lambda: False) != first
    monkeypatch.setattr(worker, "LOSS_SHOWN_SECONDS", 0)
    assert ask().json == {"status": "ok"}
