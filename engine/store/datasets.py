"""The files of datasets and of their runs, by id. Their names are in `versions`."""

import hashlib
import threading
from collections.abc import Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from ..contract.result import Result
from ..data.conventions import Conventions
from ..data.dataset import Dataset
from ..files import locked, move, partial_path, patiently, remove, write_atomic, writing_to
from . import marker, packing
from .bundle import DamagedError, damage_to, read_document
from .cache import DiskCache, RedisCache
from .file_cache import FileCache, MissingError, checked_id, is_id
from .lines import LineFile
from .packing import DatasetInfo, RunInfo, dataset_id_of


class Datasets:
    """What is read has the name and the money that its line has now."""

    def __init__(self, path: Path, redis: str | None) -> None:
        self.path, self.line_file = path, LineFile(path)
        self._disk_cache = DiskCache(self.path / "cache")
        self.cache = RedisCache(redis) if redis else self._disk_cache
        self._lock = threading.RLock()
        self._datasets = FileCache("dataset", self.read_dataset, capacity=4)
        self._packed = FileCache("dataset", self._read_packed, capacity=1)
        self._results = FileCache("run", read_run, capacity=24)
        self._dataset_infos = FileCache("dataset", _read_dataset_info, capacity=10_000)
        self._run_infos = FileCache("run", _read_run_info, capacity=100_000)

    def upgrade(self) -> None:
        marker.upgrade(self.path)

    def dataset_file(self, id: str) -> Path:
        return self.path / "datasets" / checked_id(id, "dataset") / "dataset.zip"

    def has_dataset(self, id: str | None) -> bool:
        return is_id(id) and self.dataset_file(str(id)).exists()

    def ids(self) -> list[str]:
        """Of every dataset, damaged or not."""
        return [f.name for f in self._dataset_folders() if (f / "dataset.zip").exists()]

    def save_dataset(self, dataset: Dataset) -> str:
        """The id follows from the content. A version that is here and opens stays as it is."""
        id = dataset_id_of(dataset.hash)
        with self.changing_datasets():
            with suppress(MissingError, DamagedError):
                if self.line_file.holding(id) and self.read_dataset(self.dataset_file(id)):
                    return id
            if dataset.twin or dataset.conventions != Conventions() or dataset.lineage.remedies:
                self.upgrade()
            return self.store_dataset(dataset)

    def changing_datasets(self) -> AbstractContextManager[None]:
        """Held, by one thread of one process, while datasets or their lines change."""
        return locked(self.path / "datasets.lock")

    def store_dataset(
        self, dataset: Dataset, base_id: str | None = None, created: datetime | None = None
    ) -> str:
        """For the holder of the lock. As a difference from `base_id`, if that opens."""
        id, base = dataset_id_of(dataset.hash), None
        with suppress(FileNotFoundError, DamagedError):  # from the disk: it will be needed there
            base = self.read_dataset(self.dataset_file(base_id)) if base_id else None
        path, content = self.dataset_file(id), packing.pack_dataset(dataset, base, created)
        with self._lock, writing_to(self.path):
            for name in ("runs", "jobs"):
                (path.parent / name).mkdir(parents=True, exist_ok=True)
            write_atomic(path, content)
            self._dataset_infos.forget(path)
            self._datasets.put(path, dataset)
        return id

    def dataset(self, id: str) -> Dataset:
        dataset = self._datasets.get(path := self.dataset_file(id))
        labels = self._labels(id, dataset.name, dataset.conventions)
        if labels != (dataset.name, dataset.conventions):
            self._datasets.swap(path, dataset, dataset := dataset.amended(*labels))
        return dataset

    def _labels(self, id: str, name: str, said: Conventions) -> tuple[str, Conventions]:
        if line := self.line_file.holding(id):
            return line.name, replace(said, currency=line.currency, scale=line.scale)
        return name, said

    def packed_dataset(self, id: str) -> bytes:
        """Whole, for a worker or an archive."""
        if self.dataset_info(id) != self.stored_info(id):
            return packing.pack_dataset(self.dataset(id), created=self.stored_info(id).created)
        return self._packed.get(self.dataset_file(id))

    def _read_packed(self, path: Path) -> bytes:
        info = self.stored_info(path.parent.name)
        if info.base is None:
            return patiently(path.read_bytes)
        return packing.pack_dataset(self.dataset(info.id), created=info.created)

    def read_dataset(self, path: Path) -> Dataset:
        """From the disk, as it was stored."""

        def unpacked(file: Path) -> Dataset:
            return packing.unpack_dataset(file, f"The dataset's file {file}", base)

        def base(id: str) -> Dataset:
            if not self.has_dataset(id):
                raise DamagedError(
                    f"The file {self.dataset_file(id)}, on which this version rests, is missing. "
                    "Restore it from a backup."
                )
            return unpacked(self.dataset_file(id))

        dataset = unpacked(path)
        with damage_to(f"The dataset's file {path}, or the one that it rests on,"):
            document = read_document(path, f"The dataset's file {path}")
            found = dataset.hash if "base" in document else document["hash"]
            if dataset_id_of(found) != path.parent.name:
                raise ValueError("these are another dataset's cells")
        return dataset

    def stored_info(self, id: str) -> DatasetInfo:
        return self._dataset_infos.get(self.dataset_file(id))

    def dataset_info(self, id: str) -> DatasetInfo:
        return self._labelled(self.stored_info(id))

    def _labelled(self, info: DatasetInfo) -> DatasetInfo:
        name, said = self._labels(info.id, info.name, info.conventions)
        return replace(info, name=name, conventions=said)

    def datasets(self) -> list[DatasetInfo]:
        """Newest first."""
        infos = self._dataset_infos.readable(f / "dataset.zip" for f in self._dataset_folders())
        return sorted(map(self._labelled, infos), key=lambda info: info.created, reverse=True)

    def remove_dataset(self, id: str) -> list[str]:
        """With its runs, jobs and cached results, in one step that a kill cannot split.

        For the holder of the lock. It gives those that rested on this one, and are now whole.
        """
        folder, trash = self.dataset_file(id).parent, partial_path(self.path / "trash")
        with self._lock, writing_to(self.path):
            if not self.has_dataset(id):
                raise MissingError("dataset")
            resting = [other.id for other in self.datasets() if other.base == id]
            for other in resting:
                with suppress(DamagedError):
                    write_atomic(self.dataset_file(other), self.packed_dataset(other))
            self.drop_cached(id)
            move(folder, trash)
            self._packed.forget(folder)
            for files in (self._datasets, self._results, self._dataset_infos, self._run_infos):
                files.forget(folder)
            with suppress(OSError):
                remove(trash)
        return resting

    def drop_cached(self, dataset_id: str) -> None:
        self.cache.drop(dataset_id)
        self._disk_cache.drop(dataset_id)  # what it held before a move to Redis

    def save_run(
        self,
        id: str,
        result: Result,
        requested: Mapping[str, Any],
        created: datetime | None = None,
        cache: bool = False,
    ) -> None:
        """Keep a result beside its dataset, which must be here, and in the cache if asked.

        One that was `created` elsewhere never expires.
        """
        dataset_id = dataset_id_of(result.data)
        path = self.dataset_file(dataset_id).parent / "runs" / f"{checked_id(id, 'run')}.zip"
        content = packing.pack_result(result, requested, created, expires=created is None)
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
        result = self._results.get(path := self.run_file(id))
        labels = self._labels(dataset_id_of(result.data), result.dataset_name, result.conventions)
        if labels != (result.dataset_name, result.conventions):
            labelled = replace(result, dataset_name=labels[0], conventions=labels[1])
            self._results.swap(path, result, result := labelled)
        return result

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

    def copy_runs(self, dataset_id: str, twin: Dataset) -> None:
        for info in self.runs(dataset_id):
            id = dataset_id_of(hashlib.sha256((info.id + twin.hash).encode()).hexdigest())
            with suppress(DamagedError):
                result = replace(self.run(info.id), data=twin.hash)
                self.save_run(id, result, info.requested, info.created)

    def _dataset_folders(self) -> list[Path]:
        return [path for path in (self.path / "datasets").iterdir() if is_id(path.name)]


def read_run(path: Path) -> Result:
    return packing.unpack_result(path, f"The run's file {path}")


def _run_files(dataset_folder: Path) -> list[Path]:
    try:
        return [path for path in (dataset_folder / "runs").iterdir() if path.suffix == ".zip"]
    except OSError:  # deleted meanwhile
        return []


def _read_dataset_info(path: Path) -> DatasetInfo:
    document = read_document(path, what := f"The dataset's file {path}")
    with damage_to(what):
        return packing.dataset_info(path.parent.name, document)


def _read_run_info(path: Path) -> RunInfo:
    document = read_document(path, what := f"The run's file {path}")
    with damage_to(what):
        return packing.run_info(path.stem, document)
