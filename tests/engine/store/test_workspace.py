import json
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.store.bundle import DamagedError, pack, unpack
from contagion_monitor.engine.store.packing import pack_result, unpack_result
from contagion_monitor.engine.store.workspace import FORMAT, MissingError, Workspace
from tests.support.processes import assert_same_result, contents_of, with_one_cell_changed


@pytest.mark.slow
def test_a_dataset_reopens_the_same(workspace, small):
    id = workspace.save_dataset(small.with_tables({}, "Q3", ["How it was read."]))
    reopened = Workspace(workspace.path)
    found = reopened.dataset(id)
    assert (found.hash, found.name, found.notes) == (small.hash, "Q3", ("How it was read.",))
    for kind, table in small.tables.items():
        pd.testing.assert_frame_equal(found.table(kind), table)
    [info] = reopened.datasets()
    assert (info.id, info.name, info.simulated) == (id, "Q3", True)
    assert (info.kinds, info.end) == (tuple(small.tables), f"{small.span[1]:%Y-%m-%d}")


def test_more_names_than_fit_a_parquet_dictionary_keep_their_hash(workspace):
    securities = [f"XS{n:010}" for n in np.random.default_rng(0).permutation(120_000)]
    holdings = pd.DataFrame({"entity": ["B", "A"] * 60_000, "security": securities, "amount": 1.0})
    dataset = Dataset({"holdings": holdings})
    id = workspace.save_dataset(dataset)
    assert Workspace(workspace.path).dataset(id).hash == dataset.hash


def test_the_id_follows_the_content(workspace, small):
    first = workspace.save_dataset(small)
    assert workspace.save_dataset(small.with_tables({}, "renamed")) == first
    second = workspace.save_dataset(with_one_cell_changed(small))
    assert [info.id for info in workspace.datasets()] == [second, first]


def test_a_run_reopens_the_same(workspace, small, result):
    dataset_id = workspace.save_dataset(small)
    workspace.save_run("one", result, {"placebo": 0})
    reopened = Workspace(workspace.path)
    assert_same_result(reopened.run("one"), result)
    [info] = reopened.runs(dataset_id)
    assert (info.id, info.dataset_id, info.requested) == ("one", dataset_id, {"placebo": 0})
    assert reopened.runs("another") == []
    reopened.delete_run("one")
    assert workspace.runs() == [] and not workspace.has_run("one")


def test_other_names_survive_storage_and_a_file_without_them_opens(result):
    named = replace(result, known_as={"Société A": ["SGA", "529900EXAMPLE0000000"], "B": []})
    assert unpack_result(pack_result(named)).known_as == named.known_as
    older = unpack(pack_result(named), "The run")
    del older.document["known_as"]
    assert unpack_result(pack(older)).known_as == {}


def test_deleting_a_dataset_leaves_nothing_of_it(workspace, small, result):
    other = workspace.save_dataset(with_one_cell_changed(small))
    before = contents_of(workspace.path)
    id = workspace.save_dataset(small)
    workspace.save_run("one", result, {}, cache=True)
    assert workspace.cache.get(id, "one")
    workspace.delete_dataset(id)
    assert contents_of(workspace.path) == before
    assert [info.id for info in workspace.datasets()] == [other]
    with pytest.raises(MissingError):
        workspace.save_run("late", result, {}, cache=True)
    assert contents_of(workspace.path) == before


@pytest.mark.parametrize("id", ["absent", "", None, 3, "..", "../workspace", "a/b", "a\0", "a\n"])
def test_an_id_that_names_nothing_says_so(workspace, id):
    calls = [workspace.dataset, workspace.delete_dataset, workspace.run, workspace.run_info]
    calls += [workspace.delete_run, workspace.reports.get, workspace.scenarios.delete]
    for call in calls:
        with pytest.raises(MissingError, match="deleted or never existed"):
            call(id)


def test_one_damaged_file_harms_no_other(workspace, small, result):
    workspace.save_dataset(small)
    for id in ("cut", "flipped", "whole"):
        workspace.save_run(id, result, {})
    content = bytearray(workspace.run_file("whole").read_bytes())
    workspace.run_file("cut").write_bytes(content[:1000])
    content[content.index(b"PAR1") + 40] ^= 1
    workspace.run_file("flipped").write_bytes(content)
    reopened = Workspace(workspace.path)
    for id in ("cut", "flipped"):
        with pytest.raises(DamagedError, match="damaged"):
            reopened.run(id)
    assert "whole" in [info.id for info in reopened.runs()]
    assert_same_result(reopened.run("whole"), result)


def test_a_newer_workspace_is_refused_untouched(tmp_path):
    (tmp_path / "workspace.json").write_text(json.dumps({"format": FORMAT + 1}))
    before = contents_of(tmp_path)
    with pytest.raises(InputError, match="newer version"):
        Workspace(tmp_path)
    assert contents_of(tmp_path) == before


def test_someone_elses_folders_are_not_taken_over(tmp_path):
    (tmp_path / "trash").mkdir()
    with pytest.raises(InputError, match="not a workspace"):
        Workspace(tmp_path)


def test_only_the_owner_can_read_it(workspace):
    assert workspace.path.stat().st_mode & 0o077 == 0


def test_tidying_spares_what_is_being_written(workspace):
    old, new = workspace.staging / "old", workspace.staging / "new"
    for path in (old, new, workspace.path / "trash" / "half-deleted"):
        path.mkdir()
    os.utime(old, (0, 0))
    workspace.tidy()
    assert [*workspace.staging.iterdir(), *(workspace.path / "trash").iterdir()] == [new]


def test_the_demo_is_saved_once_and_returns_after_deletion(workspace, small, monkeypatch):
    made = []
    monkeypatch.setattr("contagion_monitor.engine.simulated.demo", lambda: made.append(1) or small)
    id = workspace.demo_id()
    assert (Workspace(workspace.path).demo_id(), len(made)) == (id, 1)
    workspace.delete_dataset(id)
    assert workspace.dataset(workspace.demo_id()).hash == small.hash


def test_documents_keep_their_tables_until_told_otherwise(workspace):
    store, table = workspace.reports, pd.DataFrame({"x": [1.5]}, index=pd.Index(["A"], name="bank"))
    first = store.save({"title": "One", "items": []}, tables={"../chart": table})
    second = store.save({"title": "Two"})
    store.get(first)["items"].append("a caller's own copy")
    store.save(store.get(first) | {"title": "Edited"}, first)
    reopened = Workspace(workspace.path).reports
    assert reopened.list() == [
        (second, {"title": "Two"}),
        (first, {"title": "Edited", "items": []}),
    ]
    pd.testing.assert_frame_equal(reopened.tables(first)["../chart"], table)
    store.save({}, first, tables={})
    assert reopened.tables(first) == {}
    assert workspace.scenarios.list() == []


def test_no_edit_under_the_lock_is_lost(workspace):
    store = workspace.scenarios
    id = store.save({"count": 0})

    def add_one(_):
        with store.lock:
            store.save({"count": store.get(id)["count"] + 1}, id)
        return len(store.list())

    with ThreadPoolExecutor(8) as threads:
        assert set(threads.map(add_one, range(40))) == {1}
    assert store.get(id) == {"count": 40}


def test_the_demo_has_last_week_and_this_week(workspace, small, monkeypatch):
    monkeypatch.setattr("contagion_monitor.engine.simulated.demo", lambda: small)
    earlier, latest = map(workspace.dataset, workspace.versions.of(workspace.demo_id()).ids)
    assert latest.hash == small.hash and earlier.simulated
    assert (latest.span[1] - earlier.span[1]).days == 7
