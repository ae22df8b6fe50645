"""Damage, backups and retention, over many versions."""

import json
import shutil
import threading
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from contagion_monitor import engine
from contagion_monitor.engine.contract.settings import STANDARD_REQUEST
from contagion_monitor.engine.store.bundle import DamagedError
from contagion_monitor.engine.store.packing import dataset_id_of, now, pack_dataset
from contagion_monitor.engine.store.retention import expire_runs
from contagion_monitor.engine.store.workspace import Workspace
from tests.support.processes import contents_of

DAYS = pd.bdate_range("2020-01-06", periods=300)
SPREADS = pd.DataFrame(np.random.default_rng(0).lognormal(4, 0.1, (300, 2)), DAYS, ["A", "B"])


def weeks(count):
    return engine.Dataset({"cds": SPREADS[: 5 * count]}, "Banks")


def add(workspace, count):
    return workspace.versions.add("Banks", lambda _: weeks(count))


def flip(path, at=None):
    content = bytearray(path.read_bytes())
    content[content.index(b"PAR1") + 20 if at is None else at] ^= 1
    path.write_bytes(content)


def lost_versions(folder, ids):
    workspace, lost = Workspace(folder), {}
    for number, id in enumerate(ids, 1):
        try:
            workspace.dataset(id)
        except DamagedError as error:
            lost[number] = str(error)
    return lost


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("years"))
    line = [add(workspace, count) for count in range(1, 18)][-1]
    workspace.reports.save({"title": "Review", "items": [{"dataset": line.ids[2]}]})
    return workspace.path


@pytest.fixture
def kept(made, tmp_path):
    return Workspace(shutil.copytree(made, tmp_path / "kept"))


@pytest.mark.parametrize(
    ("damaged", "cost", "said"),
    [
        (1, range(1, 14), "versions 1 to 13 of 'Banks', from which the report 'Review' came"),
        (5, [5], "version 5 of 'Banks'."),
        (14, [14, 15, 16], "versions 14 to 16 of 'Banks'."),
        (17, [17], "version 17 of 'Banks'."),
    ],
)
def test_one_byte_costs_a_quarter_at_most_and_its_file_is_named(kept, damaged, cost, said):
    ids = kept.versions.named("Banks").ids
    flip(file := kept.dataset_file(ids[damaged - 1]))
    lost = lost_versions(kept.path, ids)
    assert list(lost) == list(cost) and all(str(file) in message for message in lost.values())
    [found] = engine.verify(kept.path)
    assert found.startswith(f"datasets/{ids[damaged - 1]}/dataset.zip is damaged") and said in found


def test_a_damaged_latest_version_can_be_deleted_and_added_again(kept):
    flip(kept.dataset_file(latest := kept.versions.named("Banks").latest))
    (reopened := Workspace(kept.path)).delete_dataset(latest)
    assert add(reopened, 17).latest == latest and engine.verify(kept.path) == []


def test_verify_sees_any_byte_of_a_stored_file(workspace):
    id = workspace.scenarios.save({"name": "A"})
    path = workspace.path / f"scenarios/{id}.zip"
    for at in range(0, path.stat().st_size, 3):
        flip(path, at)
        assert len(engine.verify(workspace)) == 1, at
        flip(path, at)
    assert engine.verify(workspace) == []


def test_verify_names_a_missing_version(kept):
    shutil.rmtree(kept.dataset_file(kept.versions.named("Banks").ids[13]).parent)
    [found] = engine.verify(kept)
    assert "is missing" in found and "versions 14 to 16" in found


@pytest.mark.parametrize("file", ["versions.json", "versions.copy.json", "workspace.json"])
def test_a_byte_in_the_list_or_the_marker_costs_nothing_and_is_mended(kept, file):
    ids, path = kept.versions.named("Banks").ids, kept.path / file
    flip(path, max(path.read_bytes().find(ids[3].encode()), 0))
    assert [one.split()[0] for one in engine.verify(kept.path)] == [file]
    assert add(Workspace(kept.path), 18).ids[:-1] == ids
    assert engine.verify(kept.path) == []


def former(folder, lines, datasets):
    """A workspace of format 2. Each dataset comes with its base."""
    (folder / "workspace.json").write_text('{"format": 2}')
    (folder / "versions.json").write_text(json.dumps(lines))
    for dataset, base in datasets:
        (place := folder / "datasets" / dataset_id_of(dataset.hash)).mkdir(parents=True)
        (place / "dataset.zip").write_bytes(pack_dataset(dataset, base))


def test_the_chains_of_format_2_are_cut_by_the_next_add(tmp_path):
    all_weeks = [weeks(count) for count in range(1, 17)]
    bases = [None, *(all_weeks[n & (n - 1)] for n in range(1, 16))]
    ids = [dataset_id_of(one.hash) for one in all_weeks]
    former(tmp_path, {"Banks": ids}, zip(all_weeks, bases, strict=True))
    line = add(workspace := Workspace(tmp_path), 17)
    assert not lost_versions(tmp_path, line.ids)
    flip(workspace.dataset_file(ids[0]))
    assert list(lost_versions(tmp_path, line.ids)) == list(range(1, 14))


def test_what_format_2_shared_is_separated_with_its_runs(tmp_path, result):
    first, second = (dataset_id_of(weeks(count).hash) for count in (1, 2))
    former(tmp_path, {"Banks": [first, second]}, [(weeks(1), None), (weeks(2), weeks(1))])
    Workspace(tmp_path).save_run("run", replace(result, data=weeks(1).hash), {})
    (tmp_path / "versions.json").write_text(
        json.dumps({"Copy": [first], "Banks": [first, second, first]})
    )
    workspace = Workspace(tmp_path)
    banks, copy = map(workspace.versions.named, ("Banks", "Copy"))
    assert banks.ids[1:] == (second, first)
    workspace.delete_dataset(first)
    for id in (banks.ids[0], copy.latest):
        assert Workspace(tmp_path).dataset(id).same_data(weeks(1)) and len(workspace.runs(id)) == 1


def restored(file, folder):
    with zipfile.ZipFile(file) as archive:
        archive.extractall(folder)
    return Workspace(folder)


def test_a_backup_unpacks_to_the_workspace_without_its_cache(kept, tmp_path, result):
    latest = kept.dataset(kept.versions.named("Banks").latest)
    kept.save_run("run", replace(result, data=latest.hash), {}, cache=True)
    assert engine.backup(tmp_path / "copy.zip", kept) == []
    copy = restored(tmp_path / "copy.zip", tmp_path / "restored")
    assert not any((copy.path / "cache").iterdir())
    shutil.rmtree(kept.path / "cache" / dataset_id_of(latest.hash))
    own, other = (
        {p.relative_to(w.path): c for p, c in contents_of(w.path).items()} for w in (copy, kept)
    )
    assert own == {path: content for path, content in other.items() if path.suffix != ".lock"}
    assert len(add(copy, 18).ids) == 18


def test_a_backup_made_during_adds_is_whole(kept, tmp_path):
    adding = threading.Thread(target=lambda: [add(Workspace(kept.path), n) for n in range(18, 24)])
    adding.start()
    for number in range(3):
        engine.backup(tmp_path / "copy.zip", kept.path)
        copy = restored(tmp_path / "copy.zip", tmp_path / str(number))
        line = copy.versions.named("Banks")
        assert engine.verify(copy) == [] and len(copy.datasets()) == len(line.ids)
        assert copy.dataset(line.latest).hash == weeks(len(line.ids)).hash
    adding.join()


def test_a_backup_never_replaces_a_better_one_or_another_file(kept, tmp_path):
    engine.backup(file := tmp_path / "copy.zip", kept)
    (thesis := tmp_path / "thesis.zip").write_text("hers")
    good = file.read_bytes()
    flip(kept.dataset_file(kept.versions.named("Banks").latest))
    for target, cause in (
        (file, "was kept"),
        (thesis, "no backup"),
        (kept.path / "b.zip", "lies in"),
    ):
        with pytest.raises(engine.InputError, match=cause):
            engine.backup(target, kept)
    assert (file.read_bytes(), thesis.read_text()) == (good, "hers")
    assert len(engine.backup(tmp_path / "new.zip", kept)) == 1
    with pytest.raises(engine.InputError, match="no workspace"):
        engine.verify(tmp_path / "mistyped")


def test_superseded_runs_go_but_none_that_she_chose_or_a_release_stored(kept, result):
    line = kept.versions.named("Banks")
    light = replace(result, tables={}, arrays={}, facts={})

    def save(id, number, request, created=None):
        run = replace(light, data=weeks(number).hash)
        kept.save_run(id, run, request, created, cache=True)

    for number in range(1, 9):
        save(f"{number:020}", number, STANDARD_REQUEST)
        save(f"own-{number}", number, {"placebo": 0})
    save("released", 1, STANDARD_REQUEST, created=now())
    kept.reports.save({"title": "Pinned", "items": [{"run": f"{2:020}"}]})
    before = {run.id for run in kept.runs()}
    assert expire_runs(kept, kept.versions.set_label(line.ids[2], "Autumn review")) == 4
    assert before - {run.id for run in kept.runs()} == {f"{1:020}", f"{4:020}", "own-2", "own-4"}
    assert kept.cache.get(line.ids[3], "own-4") is None and not lost_versions(kept.path, line.ids)
