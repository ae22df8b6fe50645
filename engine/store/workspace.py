"""The folder that keeps datasets, runs, scenarios and reports.

workspace.json                  the format version
versions.json, and its copy     each name with the ids of its versions
datasets/ID/dataset.zip         whole, or as a difference from an earlier version;
                                with runs/ID.zip and jobs/ID.json beside it
scenarios/ID.zip, reports/ID.zip
audit.log, pseudonyms.key, thresholds.json
cache/, staging/, trash/        nothing that must be kept
"""

import json
import os
import time
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from ..data.conventions import Conventions
from ..data.extending import up_to
from ..files import (
    PARTIAL,
    StorageError,
    json_bytes,
    locked,
    patiently,
    read_only,
    remove,
    write_atomic,
)
from .bundle import DamagedError
from .datasets import Datasets
from .documents import Documents
from .file_cache import MissingError
from .marker import FORMAT, open_folder
from .packing import DatasetInfo, RunInfo
from .versions import Versions

__all__ = ["FORMAT", "DatasetInfo", "MissingError", "RunInfo", "Workspace"]

_ABANDONED_AFTER_SECONDS = 24 * 3600


class Workspace(Datasets):
    """Safe to share between threads. `redis` is a URL that moves the cache there."""

    def __init__(self, path: str | Path | None = None, redis: str | None = None) -> None:
        folder = location(path)
        open_folder(folder)
        super().__init__(folder, redis or os.environ.get("CONTAGION_REDIS"))
        self.staging = self.path / "staging"  # for uploads; `tidy` removes what is a day old
        self.scenarios = Documents(self.path / "scenarios", "scenario")
        self.reports = Documents(self.path / "reports", "report")
        self.versions = Versions(self)
        with suppress(DamagedError, StorageError), read_only(False):
            if self.versions.shared():
                self.versions.separate()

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

    def delete_dataset(self, id: str) -> None:
        """One version, with its runs."""
        self.versions.delete_version(id)

    def demo_id(self) -> str:
        """The id of the simulated system. If it is absent it is saved, as two weeks' versions."""
        if id := self._saved_demo():
            return id
        from ..simulated import demo

        with locked(self.path / "demo.lock"):
            if not (id := self._saved_demo()):
                whole = demo().amended(conventions=Conventions("EUR", "million"))
                earlier = up_to(whole, whole.span[1] - timedelta(weeks=1)) if whole.span else whole
                id = self.versions.follow(self.versions.start(earlier).latest, whole).latest
                write_atomic(self.path / "demo.json", json_bytes({"id": id}))
            return id

    def _saved_demo(self) -> str | None:
        with suppress(OSError, ValueError, KeyError):
            saved = json.loads(patiently((self.path / "demo.json").read_bytes))
            return self.dataset_info(saved["id"]).id
        return None


def location(path: str | Path | None) -> Path:
    chosen = path or os.environ.get("CONTAGION_WORKSPACE") or "~/.contagion-monitor"
    return Path(chosen).expanduser().resolve()
