"""Open folders, archives and files, down to their sheets. Content decides the format, not the name.

Archives are read in memory: no name inside one ever becomes a path.
"""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath

from ....errors import InputError, listing
from .. import limits
from ..record import NoTable, Reading
from ..settings import LEAVE_OUT, ScopedSettings
from ..vocabulary import kind_named
from .delimited import delimited_grid
from .grid import Grid
from .workbooks import check_extent, damaged, is_workbook, parquet_grid, protected, workbook_grids

ENDINGS = (
    *(".csv", ".tsv", ".txt", ".tab", ".dat", ".gz", ".parquet", ".pq"),
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
)
_UNPACKING_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError)


@dataclass
class Sheet:
    reading: Reading
    grid: Grid | None  # none: the reading has the error
    titles: tuple[str, ...]  # sheet, file and folder names, which may tell the kind or the bank


@dataclass(frozen=True)
class File:
    places: tuple[str, ...]
    load: Callable[[], bytes]

    @property
    def label(self) -> str:
        return " in ".join(reversed(self.places))


def files_in(path: Path, name: str) -> list[File]:
    """The file itself, or a folder's files and those of its subfolders that are named as a kind."""
    if not path.is_dir():
        return [File((name,), partial(_load, path, name))]
    try:
        inside = sorted(path.iterdir())
        for folder in [entry for entry in inside if entry.is_dir() and kind_named(entry.name)]:
            inside += sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"The folder {name} cannot be opened: {error.strerror}.") from None
    named = {entry.relative_to(path).as_posix(): entry for entry in inside if entry.is_file()}
    chosen = _data_files(list(named), f"The folder {name}", (*ENDINGS, ".zip"))
    return [File((entry,), partial(_load, named[entry], entry)) for entry in chosen]


def _load(path: Path, name: str) -> bytes:
    try:
        limits.check_file_size(name, path.stat().st_size)
        with path.open("rb") as file:
            data = file.read() if path.is_file() else file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"{name} cannot be opened: {error.strerror}. Close it in other programs and check "
            "that you may read it."
        ) from None
    limits.check_file_size(name, len(data))
    return data


def _data_files(names: list[str], label: str, endings: tuple[str, ...]) -> list[str]:
    def hidden(name: str) -> bool:
        path = PurePosixPath(name)
        return path.name.startswith((".", "~$")) or "__MACOSX" in path.parts

    chosen = [name for name in names if name.lower().endswith(endings) and not hidden(name)]
    limits.check_file_count(label, len(chosen))
    if not chosen:
        raise InputError(f"{label} holds no data files. They end in {listing(ENDINGS, 20)}.")
    return chosen


def sheets_by_file(file: File, settings: ScopedSettings) -> Iterator[list[Sheet]]:
    """The sheets of a file, or of each file in an archive. A fault stays with its own file."""
    reading = Reading(file.places, file.label, settings.within(*file.places))
    path = PurePosixPath(file.places[-1].replace("\\", "/").removesuffix(".gz"))
    titles = (path.stem, *([path.parent.name] if kind_named(path.parent.name) else []))
    try:
        if reading.settings.kind == LEAVE_OUT:
            yield [Sheet(reading, None, titles)]
            return
        data = _gunzipped(file.load(), file.label)
        archive = (
            _archive(data, file.label) if data.startswith(b"PK") and data[2:3] < b"\t" else None
        )
        if archive and not is_workbook(archive):
            for member in _members(archive, file):
                yield from sheets_by_file(member, settings)
            return
        if archive or data.startswith(b"\xd0\xcf\x11\xe0"):
            sheets = _workbook_sheets(data, reading, titles, settings)
        elif data.startswith(b"PAR1"):
            sheets = [Sheet(reading, parquet_grid(data, file.label), titles)]
        else:
            sheets = [Sheet(reading, delimited_grid(data, reading), titles)]
        del data
    except InputError as error:
        reading.error = error.with_traceback(None)
        sheets = [Sheet(reading, None, titles)]
    yield sheets


def _workbook_sheets(
    data: bytes, whole: Reading, titles: tuple[str, ...], settings: ScopedSettings
) -> list[Sheet]:
    sheets = []
    for name, grid in workbook_grids(data, whole.label):
        places = (*whole.places, name)
        reading = Reading(places, f"{whole.label}, sheet {name}", settings.within(*places))
        if grid.height:
            sheets.append(Sheet(reading, grid, (name, *titles)))
    if not sheets:
        raise NoTable(f"{whole.label} is empty. Export it again.")
    return sheets


def _gunzipped(data: bytes, label: str) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.open(io.BytesIO(data)) as packed:
            size = 0
            while chunk := packed.read(2**24):
                size += len(chunk)
                limits.check_file_size(f"{label}, unpacked,", size)
        return gzip.decompress(data)
    except _UNPACKING_ERRORS:
        raise damaged(label) from None


def _archive(data: bytes, label: str) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise protected(label)
        # zipfile never unpacks more than a member declares, so these sizes can be trusted.
        limits.check_unpacked_size(label, sum(member.file_size for member in archive.infolist()))
        if is_workbook(archive):
            check_extent(archive, label)
    except InputError:
        raise
    except (*_UNPACKING_ERRORS, ValueError):
        raise damaged(label) from None
    return archive


def _members(archive: zipfile.ZipFile, file: File) -> list[File]:
    if len(file.places) > 1:
        raise InputError(f"{file.label} is an archive inside an archive. Unpack it first.")

    def load(name: str) -> bytes:
        label = f"{name} in {file.label}"
        limits.check_file_size(label, archive.getinfo(name).file_size)
        try:
            with archive.open(name) as member:
                return member.read(archive.getinfo(name).file_size + 1)
        except _UNPACKING_ERRORS:
            raise damaged(label) from None

    names = _data_files(sorted(set(archive.namelist())), file.label, (*ENDINGS, ".zip"))
    return [replace(file, places=(*file.places, n), load=partial(load, n)) for n in names]
