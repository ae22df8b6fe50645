"""The manual's scheduler command, with TLS, and what is said while the cluster cannot work."""

import json
import shlex
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager
from importlib import metadata

import psutil
import pytest

from contagion_monitor.engine.contract.work import Work
from contagion_monitor.engine.data.native import write_native
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.runs import scheduler
from contagion_monitor.engine.runs.cluster import ClusterRunner
from contagion_monitor.engine.runs.folder import load_run
from contagion_monitor.engine.runs.request import engine_fingerprint
from tests.support import tasks
from tests.support.deployment import certify, documented
from tests.support.processes import (
    CONTAGION,
    MODEL,
    assert_same_result,
    eventually,
    free_port,
    is_listening,
    started,
)

QUIET = {"stderr": subprocess.DEVNULL}


@pytest.fixture
def certificates(tmp_path, monkeypatch):
    folder = certify(tmp_path / "certificates", "machine")
    for assignment in documented("sh", "export CONTAGION_TLS").splitlines()[0].split()[1:]:
        name, file = assignment.split("=")
        monkeypatch.setenv(name, str(folder / file))
    return folder


@contextmanager
def running_scheduler(folder, port):
    line = documented("sh", "dask scheduler").replace("\\\n", "")
    words = shlex.split(line.replace("10.0.0.5", "127.0.0.1").replace("8786", str(port)))
    with started([sys.executable, "-m", *words], cwd=folder, **QUIET) as process:
        eventually(lambda: is_listening(port))
        yield process


def listening(process):
    family = [psutil.Process(process.pid), *psutil.Process(process.pid).children()]
    sockets = [socket for member in family for socket in member.net_connections()]
    return {socket.laddr.ip for socket in sockets if socket.status == psutil.CONN_LISTEN}


@pytest.mark.slow
def test_a_cluster_over_tls_from_no_worker_to_a_restart(certificates, small, result, tmp_path):
    address = f"tls://127.0.0.1:{(port := free_port())}"
    write_native(small, tmp_path / "data")
    fit = [*CONTAGION, "fit", MODEL, tmp_path / "data", "--set=placebo=0", "--scheduler", address]
    worker = [*CONTAGION, "worker", address, "--processes", 1]
    with ExitStack() as stack:
        first = stack.enter_context(running_scheduler(certificates, port))
        runner = stack.enter_context(closing(ClusterRunner(address)))
        assert "has no workers" in runner.faults()[0]

        waiting = started([*fit, "--out", tmp_path / "run"], stderr=subprocess.PIPE)
        waiting = stack.enter_context(waiting)
        assert f"Start one with `contagion worker {address}`" in waiting.stderr.readline()
        joined = stack.enter_context(started(worker, cwd=tmp_path, **QUIET))
        assert "Wrote" in waiting.communicate(timeout=300)[1] and waiting.returncode == 0
        assert_same_result(load_run(tmp_path / "run"), result)
        software = json.loads((tmp_path / "run/summary.json").read_text())["software"]
        assert software["fingerprint"] == engine_fingerprint()
        assert all(software[n] == metadata.version(n) for n in ("numpy", "scipy", "pandas"))

        assert runner.faults() == []
        assert len(runner.run(tasks.pids_of_a_map, Work().progress, lambda: False)) == 12
        with scheduler.connect(address) as client:
            assert [worker[:6] for worker in client.nthreads()] == ["tls://"]
        assert listening(first) == listening(joined) == {"127.0.0.1"}

        first.kill()
        first.wait()
        assert "does not answer" in runner.faults()[0]
        stack.enter_context(running_scheduler(certificates, port))
        stack.enter_context(started(worker, cwd=tmp_path, **QUIET))
        eventually(lambda: not runner.faults())
        assert runner.run(tasks.own_pid, Work().progress, lambda: False)


@pytest.mark.slow
def test_both_sides_refuse_another_authority(certificates, tmp_path, monkeypatch):
    address, other = f"tls://127.0.0.1:{(port := free_port())}", certify(tmp_path / "other", "own")
    with running_scheduler(certificates, port):
        scheduler.connect(address).close()
        monkeypatch.setattr(scheduler, "CONNECT_SECONDS", 3)
        monkeypatch.setenv("CONTAGION_TLS_CERT", str(other / "own.crt"))
        monkeypatch.setenv("CONTAGION_TLS_KEY", str(other / "own.key"))
        with pytest.raises(InputError, match="one authority signed"):
            scheduler.connect(address)
        monkeypatch.setenv("CONTAGION_TLS_CA", str(other / "ca.crt"))
        with pytest.raises(InputError, match="certificate that is not accepted"):
            scheduler.connect(address)


@pytest.mark.parametrize(
    ("scheme", "changes", "message"),
    [
        ("tcp", {}, "would not be encrypted"),
        ("tls", {"KEY": "absent.key"}, "none at CONTAGION_TLS_KEY"),
        ("tls", {"KEY": "ca.key"}, "the key must be the certificate's"),
        ("tls", {"CA": "", "CERT": "", "KEY": ""}, "needs certificates"),
    ],
)
def test_half_set_tls_gets_one_message(certificates, monkeypatch, scheme, changes, message):
    for name, file in changes.items():
        monkeypatch.setenv(f"CONTAGION_TLS_{name}", file and str(certificates / file))
    with pytest.raises(InputError, match=message):
        scheduler.security(f"{scheme}://127.0.0.1:1")
