"""Open folders, archives and files, down to their sheets. Content decides the format, not the name.

Archives are read in memory: no name inside one ever becomes a path.
"""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path, PurePosixPath

from ....errors import InputError, listing
from ...kinds import LIST_KINDS
from .. import limits
from ..account import NoTable, Reading
from ..locating.titles import Titles
from ..settings import LEAVE_OUT, ReadSettings
from ..vocabulary import kind_named
from .delimited import delimited_grid
from .extents import check_binary_extent, check_extent
from .grid import Grid
from .statistical import is_r, is_stata, r_grids, stata_grid
from .workbooks import is_workbook, parquet_grid, workbook_grids

ENDINGS = (
    *(".csv", ".tsv", ".txt", ".tab", ".dat", ".gz", ".parquet", ".pq"),
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".dta", ".rds", ".rdata", ".rda"),
)
_UNPACKING_ERRORS = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(EOFError, NotImplementedError, OSError, ValueError),
)
_PACKERS: dict[bytes, Callable[..., io.BufferedIOBase]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_UNREAD_FORMATS = {
    rb"\$FL[23]": "an SPSS file",
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*": "a SAS file",
    rb"MATLAB \d": "a MATLAB file",
    rb"ARROW1": "a Feather file",
    rb"\x89HDF": "an HDF5 file",
}
_DEEPEST = 6  # folders within folders

SettingsOf = Callable[..., dict[str, str]]  # of a place: archive, file, sheet


@dataclass
class Sheet:
    reading: Reading
    grid: Grid | None  # none: the reading has the error
    titles: Titles


@dataclass(frozen=True)
class File:
    places: tuple[str, ...]
    load: Callable[[], bytes] | None  # none: a subfolder that is passed over
    outer: str = ""  # the folder on disk that holds it
    query: Callable[[], Grid] | None = None  # runs it, and gives its rows

    @property
    def label(self) -> str:
        return " in ".join(reversed(self.places))

    @property
    def titles(self) -> Titles:
        path = PurePosixPath(self.places[-1].replace("\\", "/").removesuffix(".gz"))
        folders = path.parent.parts[::-1]
        return Titles((path.stem, *filter(kind_named, folders)), folders, self.outer)


def files_in(path: Path, name: str) -> list[File]:
    """The file itself, or the files of a folder and of its subfolders."""
    if not path.is_dir():
        outer = path.resolve().parent.name if name.endswith(path.name) else ""
        return [File((name,), partial(_load, path, name), outer)]
    label = f"The folder {name}"
    found = _data_files(_walk(path, label), label)
    passed = _passed_over(found)
    taken = [entry for entry in found if entry.partition("/")[0] not in passed]
    limits.check_file_count(label, len(taken))
    files = [File((n,), partial(_load, path / n, n), path.resolve().name) for n in taken]
    return files + [File((folder,), None) for folder in passed]


def _walk(path: Path, label: str) -> Iterator[str]:
    def refuse(error: OSError) -> None:
        if Path(error.filename) == path or kind_named(Path(error.filename).name):
            raise InputError(f"{label} cannot be opened: {error.strerror}.")

    for folder, subfolders, names in os.walk(path, onerror=refuse, followlinks=True):
        inner = Path(folder).relative_to(path)
        deeper = len(inner.parts) < _DEEPEST
        subfolders[:] = sorted(name for name in subfolders if deeper and not name.startswith("."))
        yield from ((inner / name).as_posix() for name in sorted(names))


def _passed_over(names: list[str]) -> list[str]:
    """Beside tables of a folder's own, a subfolder may hold old copies or results.

    It is read if it is named as a kind, or if it is one of several with the same files.
    """
    paths = list(map(PurePosixPath, names))
    own = [p for p in paths if len(p.parts) == 1 and p.suffix != ".txt"]
    if all(kind_named(path.stem) in LIST_KINDS for path in own):
        return []
    counts = Counter(p.name for p in paths if len(p.parts) > 1 and PurePosixPath(p.name) not in own)
    wanted = {p.parts[0] for p in paths if kind_named(p.parts[0]) or counts[p.name] > 1}
    return sorted({path.parts[0] for path in paths if len(path.parts) > 1} - wanted)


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


def _data_files(names: Iterable[str], label: str) -> list[str]:
    chosen = []
    for name in names:
        path = PurePosixPath(name)
        hidden = path.name.startswith((".", "~$")) or "__MACOSX" in path.parts
        if name.lower().endswith((*ENDINGS, ".zip")) and not hidden:
            chosen.append(name)
        if len(chosen) > 20 * limits.FILES:
            break
    if not chosen:
        raise InputError(f"{label} holds no data files. They end in {listing(ENDINGS, 20)}.")
    return chosen


def sheets_by_file(
    file: File, settings_of: SettingsOf, among_others: bool = False
) -> Iterator[list[Sheet]]:
    """The sheets of a file, or of each file in an archive. A fault stays with its own file."""
    reading = Reading(file.places, file.label, ReadSettings.of(settings_of(*file.places)))
    sheets = [Sheet(reading, None, file.titles)]
    try:
        if not file.load:
            reading.notes.warn("This subfolder is not read. If it has data, name it too.")
        elif file.query and reading.settings.kind != LEAVE_OUT:
            sheets[0].grid = file.query()
        elif reading.settings.kind != LEAVE_OUT:
            if file.places[-1].lower().endswith(".sql"):
                raise InputError(f"{file.label} is a query. Run it with `contagion add`.")
            data = _unpacked(file.load(), file.label)
            zipped = data.startswith(b"PK") and data[2:3] < b"\t"
            archive = _archive(data, file.label) if zipped else None
            if archive and not is_workbook(archive):
                for member in _members(archive, file):
                    yield from sheets_by_file(member, settings_of, among_others=True)
                return
            if among_others and _is_a_note(file, data):
                reading.notes.add("Left out: this is a note in prose, and no table.")
            else:
                sheets = _sheets(data, zipped, sheets[0], settings_of)
            del data, archive
    except InputError as error:
        reading.error = error.with_traceback(None)
    yield sheets


def _is_a_note(file: File, data: bytes) -> bool:
    """A text file in which no two lines in a row are records."""
    if not file.places[-1].lower().endswith(".txt") or kind_named(file.titles.names[0]):
        return False

    def is_record(line: bytes) -> bool:
        cells = line.split()
        numbers = sum(bool(re.fullmatch(rb"[-+\d.,:/eE]*\d[,;]?", cell)) for cell in cells)
        return bool(re.search(rb"\S *[\t|]|[,;]\S", line)) or 0 < len(cells) <= 2 * numbers

    lines = [line for line in data[: 2**16].replace(b"\0", b"").splitlines() if line.strip()]
    return not any(map(all, pairwise(map(is_record, lines))))


def _sheets(data: bytes, zipped: bool, whole: Sheet, settings_of: SettingsOf) -> list[Sheet]:
    label = whole.reading.label
    if zipped or data.startswith(b"\xd0\xcf\x11\xe0"):
        if not zipped:
            check_binary_extent(data, label)
        grids = list(workbook_grids(data, label))
    elif is_r(data):
        grids = r_grids(data, label)
    elif data.startswith(b"PAR1"):
        grids = [("", parquet_grid(data, label))]
    elif is_stata(data):
        grids = [("", stata_grid(data, label))]
    else:
        for mark, what in _UNREAD_FORMATS.items():
            if re.match(mark, data):
                raise InputError(f"{label} is {what}, which is not read. Export it as CSV.")
        grids = [("", delimited_grid(data, whole.reading))]
    sheets = []
    for name, grid in grids:
        places = (*whole.reading.places, name)
        if not name:
            sheets.append(replace(whole, grid=grid))
        elif grid.height:
            reading = Reading(
                places, f"{label}, sheet {name}", ReadSettings.of(settings_of(*places))
            )
            sheets.append(
                Sheet(reading, grid, replace(whole.titles, names=(name, *whole.titles.names)))
            )
    if not any(sheet.grid and sheet.grid.height for sheet in sheets):
        raise NoTable(f"{label} is empty. Export it again.")
    return sheets


def _unpacked(data: bytes, label: str) -> bytes:
    """Measured first, piece by piece."""
    unpacker = next((own for mark, own in _PACKERS.items() if re.match(mark, data)), None)
    if not unpacker:
        return data
    try:
        with unpacker(io.BytesIO(data)) as packed:
            size = 0
            while chunk := packed.read(2**24):
                size += len(chunk)
                limits.check_file_size(f"{label}, unpacked,", size)
        with unpacker(io.BytesIO(data)) as packed:
            return packed.read()
    except InputError:
        raise
    except _UNPACKING_ERRORS:
        raise limits.damaged(label) from None


def _archive(data: bytes, label: str) -> zipfile.ZipFile:
    limits.check_zip_directory(label, data.count(b"PK\x01\x02"))
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise limits.protected(label)
        # zipfile never unpacks more than a member declares, so these sizes can be trusted.
        limits.check_unpacked_size(label, sum(member.file_size for member in archive.infolist()))
        if is_workbook(archive):
            check_extent(archive, label)
    except InputError:
        raise
    except _UNPACKING_ERRORS:
        raise limits.damaged(label) from None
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
            raise limits.damaged(label) from None

    names = _data_files(sorted(set(archive.namelist())), file.label)
    limits.check_file_count(file.label, len(names))
    return [File((*file.places, n), partial(load, n)) for n in names]
