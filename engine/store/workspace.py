"""The folder that keeps datasets, runs, scenarios and reports.

workspace.json                  the format version
versions.json                   each name with the ids of its versions
datasets/ID/dataset.zip         whole, or as a difference from an earlier version;
                                with runs/ID.zip and jobs/ID.json beside it
scenarios/ID.zip, reports/ID.zip
audit.log, pseudonyms.key, thresholds.json
cache/, staging/, trash/        nothing that must be kept
"""

import json
import os
import threading
import time
from collections.abc import Mapping
from contextlib import AbstractContextManager, suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from ..contract.result import Result
from ..data.dataset import Dataset
from ..data.extending import up_to
from ..errors import InputError
from ..files import (
    PARTIAL,
    StorageError,
    json_bytes,
    locked,
    move,
    partial_path,
    patiently,
    remove,
    write_atomic,
    writing_to,
)
from . import packing
from .bundle import DamagedError, check_format, damage_to, read_document
from .cache import DiskCache, RedisCache
from .documents import Documents
from .file_cache import FileCache, MissingError, checked_id, is_id
from .packing import DatasetInfo, RunInfo, dataset_id_of
from .versions import Versions

__all__ = ["DatasetInfo", "MissingError", "RunInfo", "Workspace"]

# Format 2 brought versions. A format-1 workspace is a valid one that has none yet.
FORMAT = 2
_FOLDERS = ("datasets", "scenarios", "reports", "cache", "staging", "trash")
_ABANDONED_AFTER_SECONDS = 24 * 3600


class Workspace:
    """Safe to share between threads. `redis` is a URL that moves the cache there."""

    def __init__(self, path: str | Path | None = None, redis: str | None = None) -> None:
        chosen = path or os.environ.get("CONTAGION_WORKSPACE") or "~/.contagion-monitor"
        self.path = Path(chosen).expanduser().resolve()
        self._open()
        self.staging = self.path / "staging"  # for uploads; `tidy` removes what is a day old
        redis = redis or os.environ.get("CONTAGION_REDIS")
        self._disk_cache = DiskCache(self.path / "cache")
        self.cache = RedisCache(redis) if redis else self._disk_cache
        self.scenarios = Documents(self.path / "scenarios", "scenario")
        self.reports = Documents(self.path / "reports", "report")
        self._lock = threading.RLock()
        self.versions = Versions(self)
        self._datasets = FileCache("dataset", self._read_dataset, capacity=4)
        self._packed = FileCache("dataset", self._read_packed, capacity=1)
        self._results = FileCache("run", packing.unpack_result, capacity=24)
        self._dataset_infos = FileCache("dataset", _read_dataset_info, capacity=10_000)
        self._run_infos = FileCache("run", _read_run_info, capacity=100_000)

    def _open(self) -> None:
        marker = self.path / "workspace.json"
        with writing_to(self.path):
            # The marker is written before the folders, and so is looked for after them.
            occupied = [name for name in _FOLDERS if (self.path / name).exists()]
            if marker.exists():
                with damage_to(str(marker)):
                    found = json.loads(patiently(marker.read_bytes))["format"]
                    check_format(found, f"The workspace {self.path}", FORMAT)
            elif occupied:
                raise InputError(
                    f"{self.path} is not a workspace, and its '{occupied[0]}' would be "
                    "overwritten. Choose an empty folder."
                )
            else:
                self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
                write_atomic(marker, json_bytes({"format": FORMAT}))
            for name in _FOLDERS:
                (self.path / name).mkdir(mode=0o700, exist_ok=True)

    def upgrade(self) -> None:
        """Mark the workspace before it gains what an older program would misread."""
        marker = self.path / "workspace.json"
        if json.loads(patiently(marker.read_bytes))["format"] < FORMAT:
            write_atomic(marker, json_bytes({"format": FORMAT}))

    def tidy(self) -> None:
        """Remove what a killed process left: half-deleted data, partial files, old uploads."""
        leftovers = list((self.path / "trash").iterdir())
        for path in [*self.staging.iterdir(), *self.path.rglob(f"{PARTIAL}*")]:
            with suppress(OSError):  # another process may be writing the younger ones
                if time.time() - path.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                    leftovers.append(path)
        for path in leftovers:
            with suppress(OSError):
                remove(path)

    def dataset_file(self, id: str) -> Path:
        return self.path / "datasets" / checked_id(id, "dataset") / "dataset.zip"

    def has_dataset(self, id: str | None) -> bool:
        return is_id(id) and self.dataset_file(str(id)).exists()

    def save_dataset(self, dataset: Dataset) -> str:
        """The id follows from the content. Saving it again takes over the new name and notes."""
        with self.changing_datasets():
            return self.store_dataset(dataset)

    def changing_datasets(self) -> AbstractContextManager[None]:
        """Held, by one thread of one process, while datasets or their lines change."""
        return locked(self.path / "datasets.lock")

    def store_dataset(self, dataset: Dataset, base_id: str | None = None) -> str:
        """`save_dataset` for the holder of the lock, as a difference from `base_id` if given."""
        id = dataset_id_of(dataset.hash)
        if self.has_dataset(id):  # others may rest on it, and so it must not come to rest on them
            base_id = None
            with suppress(DamagedError):
                base_id = self.dataset_info(id).base
        base = None
        with suppress(MissingError, DamagedError):
            base = self.dataset(base_id) if base_id else None
        path, content = self.dataset_file(id), packing.pack_dataset(dataset, base)
        with self._lock, writing_to(self.path):
            for name in ("runs", "jobs"):
                (path.parent / name).mkdir(parents=True, exist_ok=True)
            write_atomic(path, content)
            self._dataset_infos.forget(path)
            self._datasets.put(path, dataset)
        return id

    def dataset(self, id: str) -> Dataset:
        return self._datasets.get(self.dataset_file(id))

    def packed_dataset(self, id: str) -> bytes:
        """Whole, for a worker or an archive."""
        return self._packed.get(self.dataset_file(id))

    def _read_packed(self, path: Path) -> bytes:
        info = self.dataset_info(path.parent.name)
        if info.base is None:
            return patiently(path.read_bytes)
        return packing.pack_dataset(self.dataset(info.id), created=info.created)

    def _read_dataset(self, path: Path) -> Dataset:
        def base(id: str) -> Dataset:
            if not self.has_dataset(id):
                raise LookupError(id)
            return packing.unpack_dataset(self.dataset_file(id), find=base)

        dataset = packing.unpack_dataset(path, find=base)
        with damage_to("The dataset"):
            if _read_dataset_info(path).base and dataset_id_of(dataset.hash) != path.parent.name:
                raise ValueError("the difference does not fit its base")
        return dataset

    def dataset_info(self, id: str) -> DatasetInfo:
        return self._dataset_infos.get(self.dataset_file(id))

    def datasets(self) -> list[DatasetInfo]:
        """Newest first."""
        infos = self._dataset_infos.readable(f / "dataset.zip" for f in self._dataset_folders())
        return sorted(infos, key=lambda info: info.created, reverse=True)

    def delete_dataset(self, id: str) -> None:
        """With its runs, jobs and cached results, in one step that a kill cannot split."""
        folder, trash = self.dataset_file(id).parent, partial_path(self.path / "trash")
        with self.changing_datasets(), self._lock, writing_to(self.path):
            if not self.has_dataset(id):
                raise MissingError("dataset")
            for other in self.datasets():
                if other.base == id:
                    with suppress(DamagedError):
                        write_atomic(self.dataset_file(other.id), self.packed_dataset(other.id))
            self.cache.drop(id)
            self._disk_cache.drop(id)  # what it held before a move to Redis
            move(folder, trash)
            self._packed.forget(folder)
            for files in (self._datasets, self._results, self._dataset_infos, self._run_infos):
                files.forget(folder)
            with suppress(OSError):
                remove(trash)
            with suppress(StorageError):  # deleting must stay possible on a full disk
                self.versions.prune()

    def demo_id(self) -> str:
        """The id of the simulated system. If it is absent it is saved, as two weeks' versions."""
        if id := self._saved_demo():
            return id
        from ..simulated import demo

        with locked(self.path / "demo.lock"):
            if not (id := self._saved_demo()):
                whole = demo()
                earlier = up_to(whole, whole.span[1] - timedelta(weeks=1)) if whole.span else whole
                id = self.versions.follow(self.versions.start(earlier).latest, whole).latest
                write_atomic(self.path / "demo.json", json_bytes({"id": id}))
            return id

    def _saved_demo(self) -> str | None:
        with suppress(OSError, ValueError, KeyError):
            saved = json.loads(patiently((self.path / "demo.json").read_bytes))
            return self.dataset_info(saved["id"]).id
        return None

    def save_run(
        self,
        id: str,
        result: Result,
        requested: Mapping[str, Any],
        created: datetime | None = None,
        cache: bool = False,
    ) -> None:
        """Keep a result beside its dataset, which must be here, and in the cache if asked."""
        dataset_id = dataset_id_of(result.data)
        path = self.dataset_file(dataset_id).parent / "runs" / f"{checked_id(id, 'run')}.zip"
        content = packing.pack_result(result, requested, created)
        with self._lock, writing_to(self.path):
            if not self.has_dataset(dataset_id):
                raise MissingError("dataset")
            path.parent.mkdir(exist_ok=True)
            write_atomic(path, content)
            self._run_infos.forget(path)
            self._results.put(path, result)
            if cache:  # under the lock, so that nothing is cached after its dataset's deletion
                self.cache.put(dataset_id, id, content)

    def run_file(self, id: str) -> Path:
        name = f"{checked_id(id, 'run')}.zip"
        for folder in self._dataset_folders():
            if (path := folder / "runs" / name).exists():
                return path
        raise MissingError("run")

    def has_run(self, id: str | None) -> bool:
        """Whether the run is here and opens whole."""
        try:
            self.run(id or "")
        except (MissingError, DamagedError):
            return False
        return True

    def run(self, id: str) -> Result:
        return self._results.get(self.run_file(id))

    def run_info(self, id: str) -> RunInfo:
        return self._run_infos.get(self.run_file(id))

    def runs(self, dataset_id: str | None = None) -> list[RunInfo]:
        """Newest first."""
        folders = [f for f in self._dataset_folders() if dataset_id in (None, f.name)]
        infos = self._run_infos.readable(path for f in folders for path in _run_files(f))
        return sorted(infos, key=lambda info: info.created, reverse=True)

    def delete_run(self, id: str) -> None:
        with self._lock, writing_to(self.path):
            path = self.run_file(id)
            remove(path)
            self._results.forget(path)
            self._run_infos.forget(path)

    def _dataset_folders(self) -> list[Path]:
        return [path for path in (self.path / "datasets").iterdir() if is_id(path.name)]


def _run_files(dataset_folder: Path) -> list[Path]:
    try:
        return [path for path in (dataset_folder / "runs").iterdir() if path.suffix == ".zip"]
    except OSError:  # deleted meanwhile
        return []


def _read_dataset_info(path: Path) -> DatasetInfo:
    document = read_document(path, "The dataset")
    with damage_to("The dataset"):
        return packing.dataset_info(path.parent.name, document)


def _read_run_info(path: Path) -> RunInfo:
    document = read_document(path, "The run")
    with damage_to("The run"):
        return packing.run_info(path.stem, document)
