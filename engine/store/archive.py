"""A dataset with its runs as one file, to carry to another workspace."""

import json
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import IO

import pyarrow as pa
import pyarrow.parquet as pq

from ..contract.result import STANDARD_COLUMNS, Result
from ..data.dataset import Dataset
from ..errors import InputError
from ..files import json_bytes
from ..models.registry import get_model
from .bundle import FORMAT, DamagedError, check_format, opened, read_document, unpack
from .file_cache import MissingError, is_id
from .packing import RunInfo, dataset_id_of, described, run_info, unpack_result
from .workspace import Workspace

MOST_BYTES = 2**30
MOST_UNPACKED_BYTES = 2 * 2**30  # of the dataset, and of each run
MOST_CELLS = 400_000_000
_MARKER = "contagion-archive.json"
_WHAT = "The archive"


def export_archive(workspace: Workspace, dataset_id: str, file: IO[bytes]) -> None:
    dataset = workspace.packed_dataset(dataset_id)
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(_MARKER, json_bytes({"format": FORMAT}))
        archive.writestr("dataset.zip", dataset)
        for run in workspace.runs(dataset_id):
            with suppress(MissingError, FileNotFoundError):  # deleted meanwhile
                archive.write(workspace.run_file(run.id), f"runs/{run.id}.zip")


def is_archive(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return _MARKER in archive.namelist()
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False


def import_archive(workspace: Workspace, path: Path) -> str:
    """Add an archive's dataset and runs, and return the dataset's id.

    Everything is checked before anything is written. What the workspace has already stays.
    """
    if not is_archive(path):
        raise InputError(
            "This file is not an archive of Contagion Monitor. Export one on the Data page, "
            "or upload the file as data."
        )
    with opened(path, _WHAT) as archive:
        check_format(json.loads(archive.read(_MARKER))["format"], _WHAT)
        _within(sum(member.file_size for member in archive.infolist()), MOST_BYTES, "bytes")
        dataset = _dataset(archive.read("dataset.zip"))
        names = [name for name in archive.namelist() if name.startswith("runs/")]
        for name in names:
            _run(archive, name, dataset)
        dataset_id = dataset_id_of(dataset.hash)
        try:
            workspace.read_dataset(workspace.dataset_file(dataset_id))
        except (FileNotFoundError, DamagedError):
            workspace.save_dataset(dataset)
        for name in names:  # read again, so that only one is in memory at a time
            info, result = _run(archive, name, dataset)
            if not workspace.has_run(info.id):
                workspace.save_run(info.id, result, info.requested, info.created)
    return dataset_id


def _dataset(content: bytes) -> Dataset:
    _check_size(content)
    bundle = unpack(content, _WHAT)
    document = bundle.document
    notes, recipe = map(str, document["notes"]), dict(document.get("recipe") or {})
    tables = {kind: table for kind, table in bundle.tables.items() if kind in document["kinds"]}
    dataset = described(Dataset(tables, str(document["name"]), notes, recipe), bundle)
    for remedy in dataset.lineage.remedies:  # the Data page words each, and must not fail
        str(remedy)
    if dataset.hash != document["hash"]:
        raise ValueError("the tables are not those that were exported")
    return dataset


def _run(archive: zipfile.ZipFile, name: str, dataset: Dataset) -> tuple[RunInfo, Result]:
    run_id, content = name.removeprefix("runs/").removesuffix(".zip"), archive.read(name)
    _check_size(content)
    info, result = run_info(run_id, read_document(content, _WHAT)), unpack_result(content, _WHAT)
    get_model(result.model)
    whole = {*STANDARD_COLUMNS, "entities", "events"} <= set(result.tables) and all(
        set(columns) <= set(result.tables[table]) for table, columns in STANDARD_COLUMNS.items()
    )
    # A listing sorts and formats these, so one odd value would break it for every user.
    listable = (
        info.created.tzinfo is not None
        and isinstance(info.seconds, int | float)
        and isinstance(info.requested, dict)
        and isinstance(info.start, str)
        and isinstance(info.end, str)
    )
    if not (is_id(run_id) and result.data == dataset.hash and whole and listable):
        raise ValueError("not a run of this dataset")
    return info, result


def _check_size(bundle: bytes) -> None:
    """From the directories of the zip and its Parquet files, before anything is unpacked."""
    with opened(bundle, _WHAT) as archive:
        size, cells = sum(member.file_size for member in archive.infolist()), 0
        _within(size, MOST_UNPACKED_BYTES, "bytes")
        for name in archive.namelist():
            if name.endswith(".parquet"):
                table = pq.read_metadata(pa.BufferReader(archive.read(name)))
                groups = [table.row_group(i) for i in range(table.num_row_groups)]
                size += sum(group.total_byte_size for group in groups)
                cells += sum(group.num_rows * group.num_columns for group in groups)
        _within(size, MOST_UNPACKED_BYTES, "bytes")
        _within(cells, MOST_CELLS, "cells")


def _within(found: int, limit: int, unit: str) -> None:
    if found > limit:
        raise InputError(
            f"The archive unpacks to {found:,} {unit}; the limit is {limit:,}. "
            "Export a smaller dataset, or one with fewer runs."
        )
