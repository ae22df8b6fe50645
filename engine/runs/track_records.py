"""A dataset's track record in the workspace, and as files for other programs."""

import json
from collections.abc import Mapping
from contextlib import suppress
from multiprocessing import current_process
from pathlib import Path
from typing import Any

from ..analyses.track_record.scores import Record
from ..analyses.track_record.wording import record_verdict
from ..contract.work import Progress, no_progress
from ..data.dataset import Dataset
from ..errors import InputError
from ..files import replace_files, write_atomic
from ..spreadsheet import csv_bytes
from ..store.bundle import Bundle, DamagedError, damage_to, pack, unpack
from ..store.file_cache import FileCache, MissingError
from ..store.packing import dataset_id_of
from ..store.workspace import Workspace
from ..version import VERSION
from .backtest import record_settings, run_backtest
from .local import LocalRunner
from .runner import Runner
from .worker import cores

SUMMARY = "record.json"
_WHAT = "The track record"


def _document(record: Record) -> dict[str, object]:
    about = {"settings": dict(record.settings), "data": record.data, "notes": list(record.notes)}
    return about | {"version": VERSION, "software": dict(record.software)}


def _read(path: Path) -> Record:
    bundle = unpack(path, _WHAT)
    with damage_to(_WHAT):
        about = bundle.document
        notes = tuple(about["notes"])
        return Record(about["settings"], about["data"], notes, about["software"], bundle.tables)


_FILES = FileCache("track record", _read, capacity=4)


def _file(workspace: Workspace, dataset_id: str) -> Path:
    return workspace.dataset_file(dataset_id).with_name("record.zip")


def keep_record(workspace: Workspace, record: Record) -> None:
    """In place of the dataset's earlier one. The dataset must be in the workspace."""
    content = pack(Bundle(_document(record), record.tables))
    write_atomic(_file(workspace, dataset_id_of(record.data)), content)


def find_record(workspace: Workspace, dataset_id: str) -> Record | None:
    """That of this version, or else of the latest before it: a week adds little to a record."""
    for id in (dataset_id, *workspace.versions.of(dataset_id).before(dataset_id)):
        with suppress(MissingError, DamagedError):
            return _FILES.get(_file(workspace, id))
    return None


def record_files(record: Record) -> Mapping[str, bytes]:
    summary = {"verdict": record_verdict(record), **_document(record)}
    return {
        **{f"{name}.csv": csv_bytes(table) for name, table in record.tables.items()},
        SUMMARY: json.dumps(summary, indent=2).encode() + b"\n",
    }


def check_record_folder(folder: Path) -> None:
    if folder.is_file():
        raise InputError(f"{folder} is a file, and a record is a folder. Choose another name.")


def save_record(record: Record, folder: Path) -> None:
    """Files of other names stay."""
    check_record_folder(folder)
    replace_files(folder, record_files(record))


def make_record(
    workspace: Workspace,
    dataset: Dataset,
    values: Mapping[str, Any],
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Record:
    """For a caller that waits. The dashboard shows it too, if the workspace has this dataset."""
    settings = record_settings(dataset, values)
    runner: Runner | None = None
    if scheduler:
        from .cluster import ClusterRunner

        runner = ClusterRunner(scheduler)
    # A member of the caller's own pool of processes may have no children.
    elif len(settings.cutoffs or ()) > 1 and cores() > 1 and not current_process().daemon:
        runner = LocalRunner(cores())
    try:
        record = run_backtest(dataset, settings, workspace.cache, runner, progress)
    finally:
        if runner:
            runner.close()
    if workspace.has_dataset(dataset_id_of(dataset.hash)):
        keep_record(workspace, record)
    return record
