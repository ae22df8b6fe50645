import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.store import archive
from contagion_monitor.engine.store.archive import export_archive, import_archive
from contagion_monitor.engine.store.packing import pack_dataset, pack_result
from contagion_monitor.engine.store.workspace import Workspace
from tests.support.processes import assert_same_result, contents_of


@pytest.fixture
def exported(workspace, small, result, tmp_path):
    id = workspace.save_dataset(small.with_tables({}, "Q3", ["A note."]))
    workspace.save_run("one", result, {"placebo": 0})
    with (path := tmp_path / "archive.zip").open("wb") as file:
        export_archive(workspace, id, file)
    return path


@pytest.fixture
def elsewhere(tmp_path):
    return Workspace(tmp_path / "elsewhere")


def rezipped(content, changes):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old:
        members = {name: old.read(name) for name in old.namelist()} | changes
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as new:
        for name, member in members.items():
            new.writestr(name, member)
    return buffer.getvalue()


def refusal(workspace, path, changes=None):
    if changes:
        path.write_bytes(rezipped(path.read_bytes(), changes))
    before = contents_of(workspace.path.parent)
    with pytest.raises(InputError) as raised:
        import_archive(workspace, path)
    assert contents_of(workspace.path.parent) == before
    return str(raised.value)


@pytest.mark.slow
def test_a_dataset_moves_with_its_runs(exported, workspace, elsewhere, small, result):
    id = import_archive(elsewhere, exported)
    assert import_archive(elsewhere, exported) == id
    reopened = Workspace(elsewhere.path)
    found = reopened.dataset(id)
    assert (found.hash, found.name, found.notes) == (small.hash, "Q3", ("A note.",))
    assert reopened.runs() == [replace(run, expires=False) for run in workspace.runs()]
    assert_same_result(reopened.run("one"), result)


def test_another_file_or_a_cut_archive_is_refused(exported, elsewhere):
    exported.write_bytes(exported.read_bytes()[:-100])
    assert "not an archive" in refusal(elsewhere, exported)


def test_a_newer_archive_is_refused(exported, elsewhere):
    newer = {"contagion-archive.json": json.dumps({"format": 2})}
    assert "newer version" in refusal(elsewhere, exported, newer)


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["path", "other data", "no tables", "garbage", "pickled array"])
def test_one_bad_run_stops_the_whole_import(exported, elsewhere, result, fault):
    name = "runs/../../../two.zip" if fault == "path" else "runs/two.zip"
    np.save(objects := io.BytesIO(), np.array([{}]), allow_pickle=True)
    with_array = pack_result(replace(result, arrays={"a": np.zeros(1)}))
    content = {
        "path": pack_result(result),
        "other data": pack_result(replace(result, data="0" * 64)),
        "no tables": pack_result(replace(result, tables={})),
        "garbage": b"garbage",
        "pickled array": rezipped(with_array, {"arrays/0.npy": objects.getvalue()}),
    }
    assert "damaged" in refusal(elsewhere, exported, {name: content[fault]})


def test_a_dataset_whose_tables_were_swapped_is_refused(exported, elsewhere, small):
    fewer = small.table("cds").iloc[1:].to_parquet()
    swapped = rezipped(pack_dataset(small), {"tables/0.parquet": fewer})
    assert "damaged" in refusal(elsewhere, exported, {"dataset.zip": swapped})


@pytest.mark.parametrize("limit", ["MOST_BYTES", "MOST_UNPACKED_BYTES", "MOST_CELLS"])
def test_size_is_checked_before_anything_is_unpacked(exported, elsewhere, limit, monkeypatch):
    monkeypatch.setattr(archive, limit, 100_000)
    monkeypatch.setattr(archive, "unpack", None)
    assert "the limit is 100,000" in refusal(elsewhere, exported)
