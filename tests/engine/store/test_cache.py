import os
import pickle
import shutil
import subprocess
import sys

import pytest

from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.runs.fit import fit_cached
from contagion_monitor.engine.runs.folder import summary_of
from contagion_monitor.engine.runs.request import engine_fingerprint, make_request
from contagion_monitor.engine.store.cache import DiskCache
from contagion_monitor.engine.store.workspace import Workspace
from tests.support.processes import (
    MODEL,
    QUICK,
    ROOT,
    assert_same_result,
    eventually,
    free_port,
    is_listening,
    started,
    with_one_cell_changed,
)


class MakesAFolder:
    """Shows whether anything unpickles it."""

    def __init__(self, path):
        self.path = str(path)

    def __reduce__(self):
        return os.mkdir, (self.path,)


def fit(workspace, dataset):
    return fit_cached(MODEL, dataset, QUICK, workspace.cache)


@pytest.mark.slow
def test_an_identical_request_is_served_after_a_restart(workspace, small, result):
    assert not fit(workspace, small)[1]
    again, cached = fit(Workspace(workspace.path), small.with_tables({}, "another file"))
    assert cached and again.dataset_name == "another file"
    assert_same_result(again, result)
    assert not fit(workspace, with_one_cell_changed(small))[1]


def test_the_key_follows_meaning_not_spelling(small):
    def key(dataset=small, **settings):
        return make_request(MODEL, dataset, settings).key

    assert key() == key(seed=0) == key(seed="0", start="") == key(end=None)
    assert key(placebo=5) == key(placebo="5")
    others = [key(seed=1), key(placebo=5), key(frequency="weekly"), key(regressors="none")]
    assert len({key(), key(with_one_cell_changed(small)), *others}) == 6


@pytest.mark.slow
@pytest.mark.parametrize("library", ["numpy", "scipy", "pandas"])
def test_a_library_is_part_of_the_key_and_of_the_runs_record(
    workspace, small, library, monkeypatch
):
    first, _ = fit(workspace, small)
    installed = sys.modules[library].__version__
    assert summary_of(first)["software"][library] == installed and installed in first.made_with
    assert engine_fingerprint()[:12] in first.made_with
    key = make_request(MODEL, small, QUICK).key
    monkeypatch.setattr(sys.modules[library], "__version__", "0.1")
    assert make_request(MODEL, small, QUICK).key != key


def test_a_change_of_code_changes_the_key(tmp_path):
    shutil.copytree(ROOT / "engine", tmp_path / "engine")
    script = "from engine.runs.request import engine_fingerprint as f; print(f()); f.cache_clear();"
    script += (
        "print(f()); open('engine/contract/work.py', 'a').write('#'); f.cache_clear(); print(f())"
    )
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path)
    first, unchanged, changed = output.split()
    assert first == unchanged != changed


@pytest.mark.slow
@pytest.mark.parametrize("damage", ["empty", "cut", "flipped", "pickle"])
def test_a_damaged_entry_is_recomputed(workspace, small, result, damage, tmp_path, caplog):
    fit(workspace, small)
    [entry] = (workspace.path / "cache").glob("*/*")
    whole = entry.read_bytes()
    damaged = {
        "empty": b"",
        "cut": whole[:-1],
        "flipped": whole[:500] + bytes([whole[500] ^ 1]) + whole[501:],
        "pickle": whole[:4] + pickle.dumps(MakesAFolder(tmp_path / "unpickled")),
    }
    entry.write_bytes(damaged[damage])
    again, cached = fit(workspace, small)
    assert not cached and fit(workspace, small)[1]
    assert_same_result(again, result)
    assert not (tmp_path / "unpickled").exists() and "Traceback" not in caplog.text


def test_the_oldest_entries_make_room(tmp_path):
    cache = DiskCache(tmp_path, most_bytes=2500)
    for age, dataset in enumerate("abc"):
        cache.put(dataset, "key", bytes(1000))
        os.utime(next((tmp_path / dataset).iterdir()), (age, age))
    assert [cache.get(dataset, "key") for dataset in "abc"] == [None, bytes(1000), bytes(1000)]


@pytest.fixture
def redis_server(tmp_path, unavailable):
    if not shutil.which("redis-server"):
        unavailable("needs redis-server")
    port = free_port()
    command = ["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", ""]
    with started(command, cwd=tmp_path, stdout=subprocess.DEVNULL) as process:
        eventually(lambda: is_listening(port))
        yield process, f"redis://127.0.0.1:{port}"


@pytest.mark.slow
def test_redis_holds_the_cache(redis_server, tmp_path, small, result):
    import redis

    client = redis.from_url(url := redis_server[1])
    client.set("another program's", 1)
    here, there = (Workspace(tmp_path / name, redis=url) for name in ("here", "there"))
    assert not fit(here, small)[1]
    assert not any((here.path / "cache").iterdir())
    again, cached = fit(there, small)
    assert cached
    assert_same_result(again, result)

    [key] = client.keys("contagion:*")
    client.set(key, b"!" + pickle.dumps(MakesAFolder(tmp_path / "unpickled")))
    assert not fit(there, small)[1] and not (tmp_path / "unpickled").exists()

    here.delete_dataset(here.save_dataset(small))
    assert client.keys() == [b"another program's"]


def test_without_its_redis_a_fit_works_and_a_deletion_waits(redis_server, tmp_path, small, result):
    process, url = redis_server
    workspace = Workspace(tmp_path / "workspace", redis=url)
    id = workspace.save_dataset(small)
    process.kill()
    process.wait()
    assert_same_result(fit(workspace, small)[0], result)
    with pytest.raises(InputError, match="Start Redis"):
        workspace.delete_dataset(id)
    assert workspace.has_dataset(id)
    with pytest.raises(InputError, match="Cannot use Redis") as refusal:
        Workspace(workspace.path, redis=url.replace("//", "//:secret@"))
    assert "secret" not in str(refusal.value)
