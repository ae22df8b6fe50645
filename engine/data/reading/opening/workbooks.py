"""Cells from workbooks (xlsx, xlsb, xls, ods) and from Parquet."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from typing import Any

import pyarrow as pa

from ....errors import InputError
from .. import limits
from .grid import Cells, Grid

_USED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>/]*>')
_SHARED_TEXT = re.compile(rb't="s"[^>]*>\s*<(?:\w+:)?v>(\d+)')
_ODS_ROW = re.compile(rb"<table:table-row\b([^>]*)>(.*?)</table:table-row>", re.DOTALL)
_ODS_TEXT = re.compile(rb">([^<]{100,})")
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b([^>]*)>")


def protected(label: str) -> InputError:
    return InputError(f"{label} is protected by a password. Save a copy without one.")


def damaged(label: str) -> InputError:
    return InputError(f"{label} is cut off or damaged. Export or copy it again.")


def is_workbook(archive: zipfile.ZipFile) -> bool:
    names = set(archive.namelist())
    return "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= names


def check_extent(archive: zipfile.ZipFile, label: str) -> None:
    """Refuse before parsing: a sheet is held as a full rectangle, however few cells are used."""
    if "content.xml" in archive.namelist():
        _check_ods_extent(archive.read("content.xml"), label)
    total, spelt, long_texts = 0, 0, _long_shared_texts(archive)
    for name in archive.namelist():
        if not name.endswith(".xml") or "sharedStrings" in name:
            continue
        rows, columns, rest = 0, 0, b""
        with archive.open(name) as sheet:
            while chunk := sheet.read(2**22):
                if cells := _USED_CELL.findall(rest + chunk):
                    letters, numbers = map(set, zip(*cells, strict=True))
                    rows = max(rows, *(int(number[:12]) for number in numbers))
                    columns = max(columns, *map(_column_number, letters))
                if long_texts:
                    spelt += sum(long_texts.get(n, 0) for n in _SHARED_TEXT.findall(chunk))
                rest = chunk[-200:]
                limits.check_cells(label, rows, columns, limits.WORKBOOK_CELLS)
        total += rows * columns
    limits.check_unpacked_size(label, 16 * total + spelt)


def _long_shared_texts(archive: zipfile.ZipFile) -> dict[bytes, int]:
    """Lengths by number. A text is stored once, and copied into each cell that shows it."""
    names = [name for name in archive.namelist() if "sharedstrings" in name.lower()]
    texts = re.finditer(rb"<(?:\w+:)?si\b", archive.read(names[0]) + b"<si" if names else b"")
    lengths = (end - start for start, end in pairwise(text.start() for text in texts))
    return {b"%d" % number: length for number, length in enumerate(lengths) if length > 200}


def _column_number(letters: bytes) -> int:
    return sum(26**place * (letter - 64) for place, letter in enumerate(letters[:-6:-1]))


def _check_ods_extent(content: bytes, label: str) -> None:
    def repeats(attributes: bytes) -> int:
        count = re.search(rb"-repeated=[\"'](\d{1,12})", attributes)
        return int(count[1]) if count else 1

    spelt = 0
    for sheet in content.split(b"</table:table>"):
        row = columns = 0
        for attributes, cells in _ODS_ROW.findall(sheet):
            row += repeats(attributes)
            column, most_copies = 0, 0
            for cell in _ODS_CELL.findall(cells):
                column += (copies := repeats(cell) if b"-repeated" in cell else 1)
                if b"value" in cell:
                    columns, most_copies = max(columns, column), max(most_copies, copies)
            if b"value" in cells:
                limits.check_cells(label, row, columns, limits.WORKBOOK_CELLS)
                text = len(b"".join(_ODS_TEXT.findall(cells))) if most_copies > 1 else len(cells)
                spelt += text * most_copies * repeats(attributes)
                limits.check_unpacked_size(label, spelt)


def workbook_grids(data: bytes, label: str) -> Iterator[tuple[str, Grid]]:
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

    if data.startswith(b"\xd0\xcf") and "EncryptedPackage".encode("utf-16-le") in data:
        raise protected(label)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in workbook.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                sheet = workbook.get_sheet_by_name(about.name)
                limits.check_cells(label, sheet.height, sheet.width, limits.WORKBOOK_CELLS)
                yield about.name, _sheet_grid(sheet)
    except PasswordError:
        raise protected(label) from None
    except (CalamineError, OSError):
        raise damaged(label) from None
    except BaseException as error:
        # The parser is written in Rust, and its panics are no Exception.
        if type(error).__name__ == "PanicException":
            raise damaged(label) from None
        raise


def _sheet_grid(sheet: Any) -> Grid:
    rows = sheet.to_python()
    top, left = sheet.start or (0, 0)
    # A cell merged downwards stands for each of its rows. Merged headings are the layout's job.
    for (first, column), (last, end_column) in sheet.merged_cell_ranges or ():
        if column == end_column and first >= top and 0 <= column - left < sheet.width:
            for row in rows[first - top + 1 : last - top + 1]:
                row[column - left] = rows[first - top][column - left]
    columns = [
        Cells.of(
            pa.array([_as_text(cell) for cell in column], pa.string()),
            [type(cell) in (float, int) for cell in column],
        )
        for column in zip(*rows, strict=True)
    ]
    return Grid.of(columns, top + 1, left + 1)


def _as_text(cell: object) -> str:
    if type(cell) is float:
        return repr(cell).removesuffix(".0")
    return cell.isoformat() if isinstance(cell, date) else str(cell)


def parquet_grid(data: bytes, label: str) -> Grid:
    from pyarrow import parquet

    try:
        about = parquet.read_metadata(pa.BufferReader(data))
        limits.check_cells(label, about.num_rows, about.num_columns, limits.CELLS)
        groups = map(about.row_group, range(about.num_row_groups))
        limits.check_unpacked_size(label, sum(group.total_byte_size for group in groups))
        # As dictionaries, so that a long text repeated in every row is measured before it is spelt.
        file = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=about.schema.names)
        table = file.read(use_threads=False)
        limits.check_unpacked_size(label, sum(map(_spelt_size, table.columns)))
        columns = [
            _parquet_cells(name, column)
            for name, column in zip(table.column_names, table.columns, strict=True)
        ]
    except pa.ArrowNotImplementedError:
        raise InputError(f"{label} has nested columns. Save it as a flat table.") from None
    except (pa.ArrowException, OSError, KeyError):
        raise damaged(label) from None
    return Grid.of(columns)


def _spelt_size(column: pa.ChunkedArray) -> int:
    import pyarrow.compute as pc

    if not pa.types.is_dictionary(column.type):
        return 0
    lengths = (
        pc.binary_length(c.dictionary.cast(pa.string())).take(c.indices) for c in column.chunks
    )
    return sum(pc.sum(length).as_py() or 0 for length in lengths)


def _parquet_cells(name: str, column: pa.ChunkedArray) -> Cells:
    numeric = pa.types.is_floating(column.type) or pa.types.is_decimal(column.type)
    heading = pa.array(["" if name.startswith("__index_level_") else name], pa.string())
    text = pa.chunked_array([heading, *column.cast(pa.string()).chunks])
    return Cells.of(text, numeric)
