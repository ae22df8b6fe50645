"""The folder that keeps datasets, runs, scenarios and reports.

workspace.json                  the format version
datasets/ID/dataset.zip         with runs/ID.zip and jobs/ID.json beside it
scenarios/ID.zip, reports/ID.zip
audit.log, pseudonyms.key
cache/, staging/, trash/        nothing that must be kept
"""

import json
import os
import shutil
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from ..contract.result import Result
from ..data.dataset import Dataset
from ..errors import InputError
from ..files import PARTIAL, json_bytes, move, partial_path, write_atomic, writing_to
from . import packing
from .bundle import FORMAT, DamagedError, check_format, damage_to, read_document
from .cache import DiskCache, RedisCache
from .documents import Documents
from .packing import DatasetInfo, RunInfo, dataset_id_of
from .shelf import MissingError, Shelf, checked_id, is_id

__all__ = ["DatasetInfo", "MissingError", "RunInfo", "Workspace"]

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
        self._datasets = Shelf("dataset", packing.unpack_dataset, capacity=4)
        self._results = Shelf("run", packing.unpack_result, capacity=24)
        self._dataset_infos = Shelf("dataset", _read_dataset_info, capacity=10_000)
        self._run_infos = Shelf("run", _read_run_info, capacity=100_000)

    def _open(self) -> None:
        marker = self.path / "workspace.json"
        with writing_to(self.path):
            # The marker is written before the folders, and so is looked for after them.
            occupied = [name for name in _FOLDERS if (self.path / name).exists()]
            if marker.exists():
                with damage_to(str(marker)):
                    found = json.loads(marker.read_bytes())["format"]
                    check_format(found, f"The workspace {self.path}")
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

    def tidy(self) -> None:
        """Remove what a killed process left: half-deleted data, partial files, old uploads."""
        leftovers = list((self.path / "trash").iterdir())
        for path in [*self.staging.iterdir(), *self.path.rglob(f"{PARTIAL}*")]:
            with suppress(OSError):  # another process may be writing the younger ones
                if time.time() - path.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                    leftovers.append(path)
        for path in leftovers:
            with suppress(OSError):
                shutil.rmtree(path) if path.is_dir() else path.unlink()

    def dataset_file(self, id: str) -> Path:
        return self.path / "datasets" / checked_id(id, "dataset") / "dataset.zip"

    def has_dataset(self, id: str | None) -> bool:
        return is_id(id) and self.dataset_file(str(id)).exists()

    def save_dataset(self, dataset: Dataset) -> str:
        """The id follows from the content. Saving it again takes over the new name and notes."""
        id = dataset_id_of(dataset.hash)
        path, content = self.dataset_file(id), packing.pack_dataset(dataset)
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
        try:
            return self.dataset_file(id).read_bytes()
        except FileNotFoundError:
            raise MissingError("dataset") from None

    def dataset_info(self, id: str) -> DatasetInfo:
        return self._dataset_infos.get(self.dataset_file(id))

    def datasets(self) -> list[DatasetInfo]:
        """Newest first."""
        infos = self._dataset_infos.readable(f / "dataset.zip" for f in self._dataset_folders())
        return sorted(infos, key=lambda info: info.created, reverse=True)

    def delete_dataset(self, id: str) -> None:
        """With its runs, jobs and cached results, in one step that a kill cannot split."""
        folder, trash = self.dataset_file(id).parent, partial_path(self.path / "trash")
        with self._lock, writing_to(self.path):
            if not self.has_dataset(id):
                raise MissingError("dataset")
            self.cache.drop(id)
            self._disk_cache.drop(id)  # what it held before a move to Redis
            move(folder, trash)
            for shelf in (self._datasets, self._results, self._dataset_infos, self._run_infos):
                shelf.forget(folder)
        shutil.rmtree(trash, ignore_errors=True)

    def demo_id(self) -> str:
        """The id of the simulated system, which is saved first if it is absent."""
        if id := self._saved_demo():
            return id
        from ..simulated import demo

        with self._lock:
            if not (id := self._saved_demo()):
                id = self.save_dataset(demo())
                write_atomic(self.path / "demo.json", json_bytes({"id": id}))
            return id

    def _saved_demo(self) -> str | None:
        with suppress(OSError, ValueError, KeyError):
            return self.dataset_info(json.loads((self.path / "demo.json").read_bytes())["id"]).id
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
            path.unlink()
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
