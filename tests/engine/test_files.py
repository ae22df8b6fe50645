"""Locks between processes, and Windows' rules as far as Linux can act them out."""

import errno
import os
import shutil
import signal
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from contagion_monitor.commands.stopping import stop_on_signals
from contagion_monitor.engine import files
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.files import Lock, StorageError, write_atomic
from contagion_monitor.engine.reports.store import Reports
from contagion_monitor.engine.runs.folder import load_run, save_run
from contagion_monitor.engine.store import audit
from contagion_monitor.engine.store.workspace import Workspace
from tests.support.processes import CONTAGION, ROOT, contents_of, started

PINS = 20
PINNER = f"""
import sys
from contagion_monitor.engine.reports.address import resolve
from contagion_monitor.engine.reports.content import Pinned
from contagion_monitor.engine.reports.store import Reports
from contagion_monitor.engine.store import audit
from contagion_monitor.engine.store.workspace import Workspace

workspace = Workspace(sys.argv[1])
item = Pinned(*resolve(workspace, dict(source="run", run="one", view="matrix")))
input("ready\\n")
for _ in range({PINS}):
    Reports(workspace).pin(sys.argv[2], item)
    audit.record(workspace.path, "ana", "pin")
"""
TALKING = {"cwd": ROOT, "stdin": subprocess.PIPE, "stdout": subprocess.PIPE}


@pytest.mark.slow
def test_two_processes_keep_each_others_pins(workspace, small, result):
    workspace.save_dataset(small)
    workspace.save_run("one", result, {})
    report = Reports(workspace).create()
    command = [sys.executable, "-c", PINNER, workspace.path, report]
    with started(command, **TALKING) as first, started(command, **TALKING) as second:
        assert first.stdout.readline() == second.stdout.readline() == "ready\n"
        for process in (first, second):
            print(file=process.stdin, flush=True)
        assert first.wait() == second.wait() == 0
    assert len(Reports(workspace).open(report).pinned) == 2 * PINS
    assert len((workspace.path / "audit.log").read_text().splitlines()) == 2 * PINS


def test_a_killed_holder_leaves_no_lock(tmp_path):
    script = "from contagion_monitor.engine.files import *; import sys\n"
    script += "with Lock(Path(sys.argv[1])): input('\\n')"
    command, lock = [sys.executable, "-u", "-c", script, tmp_path / "lock"], Lock(tmp_path / "lock")
    with started(command, **TALKING) as holder:
        assert holder.stdout.readline() == "\n"
        assert not lock.acquire(0.05)
    assert lock.acquire(0.05)
    lock.release()


@pytest.fixture
def scanner(monkeypatch):
    """As on Windows, each file that is named is refused so many times."""
    monkeypatch.setattr(files, "WINDOWS", True)
    monkeypatch.setattr(files, "time", SimpleNamespace(sleep=lambda _: None))

    def hold(owner, action, times=3, ending=""):
        real, refusals = getattr(owner, action), Counter()

        def refusing(path, *arguments, **options):
            if str(path).endswith(ending) and refusals[str(path)] < times:
                refusals[str(path)] += 1
                raise PermissionError(errno.EACCES, "Access is denied", str(path))
            return real(path, *arguments, **options)

        monkeypatch.setattr(owner, action, refusing)
        return refusals

    return hold


@pytest.mark.parametrize("held", ["summary.json", "links.csv", "ranking.csv", "result.zip"])
def test_a_run_stays_whole_while_excel_holds_one_of_its_files(scanner, tmp_path, result, held):
    save_run(result, folder := tmp_path / "run")
    before = contents_of(folder)
    for action in ("replace", "unlink"):
        scanner(Path, action, times=1000, ending=held)
    with pytest.raises(StorageError, match="Close any program"):
        save_run(replace(result, loglik=0.0, tables={"links": result.links.head(1)}), folder)
    assert contents_of(folder) == before


def test_renaming_reading_and_deleting_wait_for_a_scanner(scanner, workspace, small, result):
    held = [scanner(Path, "replace"), scanner(Path, "unlink"), scanner(shutil, "rmtree")]
    dataset, scenario = workspace.save_dataset(small), workspace.scenarios.save({"name": "A"})
    workspace.save_run("one", result, {})
    save_run(result, folder := workspace.path.parent / "run")
    save_run(result, folder)

    held += [scanner(Path, "open", ending=(".zip", ".json", ".log"))]
    reopened = Workspace(workspace.path)
    assert reopened.packed_dataset(dataset)
    assert reopened.dataset(dataset).hash == small.hash
    assert reopened.run("one").loglik == load_run(folder).loglik == result.loglik
    assert reopened.scenarios.get(scenario) == {"name": "A"}
    audit.record(workspace.path, "ana", "delete")
    assert "ana" in (workspace.path / "audit.log").read_text()

    reopened.scenarios.delete(scenario)
    reopened.delete_run("one")
    reopened.delete_dataset(dataset)
    assert all(held) and not reopened.datasets() and not reopened.scenarios.list()
    assert not any((workspace.path / "trash").iterdir())


def test_a_file_that_stays_held_gets_one_message_and_is_kept(scanner, workspace):
    kept, other = (workspace.scenarios.save({"name": name}) for name in "AB")
    scanner(Path, "replace", times=1000)
    with pytest.raises(StorageError, match="Close any program"):
        workspace.scenarios.save({"name": "C"}, kept)
    assert workspace.scenarios.get(kept) == {"name": "A"}

    scanner(Path, "open", times=1000, ending=f"{kept}.zip")
    reopened = Workspace(workspace.path)
    with pytest.raises(InputError, match="access to its file is denied"):
        reopened.scenarios.get(kept)
    assert [id for id, _ in reopened.scenarios.list()] == [other]


def test_too_long_a_path_is_named_as_the_cause(scanner, tmp_path):
    with pytest.raises(StorageError, match="longer than Windows allows"):
        write_atomic(tmp_path / ("absent" * 40) / "file", b"")


def test_a_workspace_leaves_room_for_its_own_path(workspace, small, result):
    workspace.save_dataset(small)
    workspace.save_run("a" * 20, result, {}, cache=True)
    inner = [str(path.relative_to(workspace.path)) for path in workspace.path.rglob("*")]
    assert any(name.startswith("cache/") for name in inner)
    assert 140 + max(map(len, inner)) < 247


def test_ctrl_break_stops_as_ctrl_c_does(monkeypatch):
    monkeypatch.setattr(signal, "SIGBREAK", signal.SIGUSR1, raising=False)
    earlier = {number: signal.getsignal(number) for number in (signal.SIGUSR1, signal.SIGTERM)}
    try:
        stop_on_signals()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGUSR1)
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


@pytest.mark.slow
def test_a_narrow_console_loses_no_letter_of_the_data(tmp_path):
    (tmp_path / "cds.csv").write_text("date,Żółć Bank\n2020-01-02,50\n2020-01-03,51\n", "utf-8")
    narrow = {"PYTHONIOENCODING": "cp437", "LC_ALL": "C", "PYTHONUTF8": "0"}
    command = [*CONTAGION, "read", tmp_path / "cds.csv"]
    done = subprocess.run(command, env=os.environ | narrow, capture_output=True)
    assert done.returncode == 0 and "Żółć Bank" in done.stdout.decode(), done.stderr
