import errno
import json
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.engine.contract.settings import STANDARD_REQUEST
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.extending import up_to
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.files import StorageError
from contagion_monitor.engine.reports.sources.changes import changes_at
from contagion_monitor.engine.store import standing_requests
from contagion_monitor.engine.store.bundle import DamagedError
from contagion_monitor.engine.store.packing import pack_dataset, unpack_dataset
from contagion_monitor.engine.store.workspace import Workspace
from tests.support.processes import ROOT

DAYS = pd.bdate_range("2020-01-06", periods=1300)
SPREADS = pd.DataFrame(np.random.default_rng(0).lognormal(4, 1, (len(DAYS), 12)).round(3), DAYS)


def weeks(count):
    return Dataset({"cds": SPREADS.iloc[: 1000 + 5 * count].add_prefix("Bank ")})


def add(workspace, dataset, name="Europe"):
    return workspace.versions.add(name, lambda _: dataset)


def hashes(workspace, name="Europe"):
    reopened = Workspace(workspace.path)
    return [reopened.dataset(id).hash for id in reopened.versions.named(name).ids]


cells = st.dictionaries(
    st.tuples(st.integers(0, 5), st.sampled_from("ABCD")), st.sampled_from([1.0, 2.0]), min_size=1
)


@pytest.mark.slow
@given(cells, cells)
def test_a_difference_gives_back_every_cell(first, changes):
    def dataset(values):
        rows = [(DAYS[day], bank, value) for (day, bank), value in values.items()]
        table = pd.DataFrame(rows, columns=["date", "entity", "value"])
        return Dataset({"prices": table, "entities": table[["entity"]].drop_duplicates()})

    base = dataset(first)
    other = dataset(dict(list(first.items())[1:]) | dict(list(changes.items())[:2]))
    assert unpack_dataset(pack_dataset(other, base), find=lambda _: base).hash == other.hash


def test_thirteen_weeks_share_a_whole_copy_and_the_latest_has_its_own(workspace):
    versions = [weeks(count) for count in range(16)]
    ids = [add(workspace, dataset) for dataset in versions][-1].ids
    assert hashes(workspace) == [dataset.hash for dataset in versions]
    bases = [workspace.dataset_info(id).base for id in ids]
    assert bases == [None, *[ids[0]] * 12, None, ids[13], None]
    room = sum(path.stat().st_size for path in workspace.path.rglob("*") if path.is_file())
    assert room < 5 * len(pack_dataset(versions[-1]))


def test_the_same_data_adds_nothing_and_a_return_is_a_version_of_its_own(workspace):
    first, second = add(workspace, weeks(0)).latest, add(workspace, weeks(1)).latest
    assert add(workspace, weeks(1)).ids == (first, second)
    third = add(workspace, weeks(0)).latest
    workspace.delete_dataset(first)
    reopened = Workspace(workspace.path)
    assert reopened.versions.named("Europe").ids == (second, third)
    assert reopened.dataset(third).same_data(weeks(0))


def test_deleting_one_version_leaves_those_that_rested_on_it(workspace):
    line = [add(workspace, weeks(count)) for count in range(4)][-1]
    workspace.delete_dataset(line.ids[0])
    assert hashes(workspace) == [weeks(count).hash for count in (1, 2, 3)]
    assert unpack_dataset(workspace.packed_dataset(line.latest)).hash == weeks(3).hash


def test_deleting_a_name_spares_what_another_name_holds(workspace):
    line = [add(workspace, weeks(count)) for count in range(3)][-1]
    add(workspace, weeks(1), "Copy")
    workspace.versions.delete(line)
    assert [one.name for one in workspace.versions.lines()] == ["Copy"]
    [info] = workspace.datasets()
    assert Workspace(workspace.path).dataset(info.id).same_data(weeks(1))


def test_data_under_two_names_has_the_past_of_the_name_that_is_asked_for(workspace):
    line = [add(workspace, weeks(count)) for count in range(2)][-1]
    add(workspace, weeks(1), "Copy")
    for name, earlier in (("Europe", line.ids[0]), ("Copy", None)):
        assert (
            standing_requests.baseline(workspace, workspace.versions.named(name).latest) == earlier
        )


def test_a_lost_base_is_damage_and_never_other_numbers(workspace):
    line = [add(workspace, weeks(count)) for count in range(3)][-1]
    workspace.dataset_file(line.ids[0]).write_bytes(pack_dataset(weeks(7)))
    for id in line.ids[:2]:
        with pytest.raises(DamagedError):
            Workspace(workspace.path).dataset(id)


def test_a_new_dataset_never_joins_another_of_its_name(workspace):
    for count in (0, 1, 1):
        workspace.versions.start(weeks(count).with_tables({}, "cds"))
    workspace.save_dataset(weeks(2).with_tables({}, "cds"))
    assert [line.name for line in workspace.versions.lines()] == ["cds (3)", "cds (2)", "cds"]


def test_an_earlier_version_cannot_be_built_on(workspace):
    line = [add(workspace, weeks(count)) for count in range(2)][-1]
    with pytest.raises(InputError, match="later version"):
        workspace.versions.follow(line.ids[0], weeks(5))


@pytest.mark.parametrize("writes", [0, 1, 2])
def test_a_full_disk_leaves_the_earlier_version_whole(workspace, monkeypatch, writes):
    add(workspace, weeks(0))
    allowed = iter(range(writes))

    def write(path, content):
        if next(allowed, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        path.write_bytes(content)

    with monkeypatch.context() as patch, pytest.raises(StorageError, match="disk is full"):
        patch.setattr("contagion_monitor.engine.files.write_synced", write)
        add(workspace, weeks(1))
    assert hashes(workspace) == [weeks(0).hash]
    add(workspace, weeks(2))
    add(workspace, weeks(1), "Other")
    assert hashes(workspace) == [weeks(0).hash, weeks(2).hash]


def test_adds_at_once_all_land(workspace):
    def extend(_):
        def one_more(latest):
            return weeks(len(latest.wide("cds", "5Y")) // 5 - 199 if latest else 0)

        Workspace(workspace.path).versions.add("Europe", one_more)

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(extend, range(4)))
    assert hashes(workspace) == [weeks(count).hash for count in range(4)]


def test_runs_follow_the_name(workspace, small, result):
    first = add(workspace, small).latest
    workspace.save_run("own", result, {"placebo": 0})
    second = add(workspace, up_to(small, small.span[1] - pd.Timedelta(days=7))).latest
    asked = standing_requests.outstanding(workspace, second)
    assert (result.model, STANDARD_REQUEST) in asked and asked[0] == (result.model, {"placebo": 0})
    assert standing_requests.same_run(workspace, "own", second) is None
    assert standing_requests.same_run(workspace, "own", first).id == "own"
    workspace.save_run(
        "one", replace(result, data=workspace.dataset(second).hash), STANDARD_REQUEST
    )
    workspace.save_run("past", result, {"as_of": "2020-01-01"})
    third = add(workspace, up_to(small, small.span[1] - pd.Timedelta(days=14))).latest
    assert standing_requests.standing_requests(
        workspace, third
    ) == standing_requests.standing_requests(workspace, second)


@pytest.mark.slow
@pytest.mark.parametrize("moves", [0, 2, 3])
def test_a_kill_at_any_step_of_an_add_loses_nothing(workspace, tmp_path, moves):
    """The process dies just before the lists of versions, before the version, or after all."""
    add(workspace, weeks(0))
    (tmp_path / "week.zip").write_bytes(pack_dataset(weeks(1)))
    script = f"""
import os, sys, pathlib
from contagion_monitor import engine
from contagion_monitor.engine.store.packing import unpack_dataset
from contagion_monitor.engine.store.workspace import Workspace
move, done = engine.files.move, []
def mortal(*paths):
    if len(done) < {moves}:
        done.append(move(*paths))
    if len(done) == {moves}:
        os._exit(9)
engine.files.move = mortal
week = unpack_dataset(pathlib.Path(sys.argv[2]))
Workspace(sys.argv[1]).versions.add("Europe", lambda _: week)
"""
    command = [sys.executable, "-c", script, workspace.path, tmp_path / "week.zip"]
    assert subprocess.run(command, cwd=ROOT, timeout=120).returncode == 9
    assert hashes(workspace) == [weeks(count).hash for count in range(1 + (moves == 3))]
    add(workspace, weeks(1))
    assert hashes(workspace) == [weeks(0).hash, weeks(1).hash]
    assert len(workspace.versions.lines()) == 1


def stored(number, folder):
    with zipfile.ZipFile(ROOT / f"tests/fixtures/workspace-{number}.zip") as archive:
        archive.extractall(folder)
    return Workspace(folder)


def test_a_dataset_of_format_1_becomes_the_first_version_of_its_name(tmp_path):
    workspace = stored(1, tmp_path)
    (line,), runs = workspace.versions.lines(), workspace.runs()
    assert json.loads((tmp_path / "workspace.json").read_text())["format"] == 1
    old = workspace.dataset(line.latest)
    new = add(workspace, up_to(old, old.span[1] - pd.Timedelta(days=7)), line.name)
    assert new.ids[0] == line.latest and Workspace(tmp_path).runs(line.latest) == runs
    asked = standing_requests.outstanding(workspace, new.latest)
    assert runs and all((run.model, run.requested) in asked for run in runs)


def test_the_versions_of_format_2_open_and_compare(tmp_path):
    workspace = stored(2, tmp_path)
    line = workspace.versions.named("Simulated banks")
    assert [hash[:20] for hash in hashes(workspace, line.name)] == list(line.ids)
    assert workspace.dataset_info(line.latest).base == line.ids[2] and len(line.ids) == 4
    (run,) = workspace.runs(line.latest)
    changes = changes_at(workspace, {"dataset": line.latest, "runs": [run.id]})
    assert changes.thresholds.move == 4 and "earlier data was revised" in changes.summary[0]
