"""Cells from workbooks (xlsx, xlsb, xls, ods) and from Parquet."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import pyarrow as pa

from ....errors import InputError
from .. import limits
from .grid import Cells, Grid


def is_workbook(archive: zipfile.ZipFile) -> bool:
    names = set(archive.namelist())
    return "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= names


def workbook_grids(data: bytes, label: str) -> Iterator[tuple[str, Grid]]:
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in workbook.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                sheet = workbook.get_sheet_by_name(about.name)
                limits.check_cells(label, sheet.height, sheet.width, limits.WORKBOOK_CELLS)
                yield about.name, _sheet_grid(sheet)
    except PasswordError:
        raise limits.protected(label) from None
    except (CalamineError, OSError):
        raise limits.damaged(label) from None
    except BaseException as error:
        # The parser is written in Rust, and its panics are no Exception.
        if type(error).__name__ == "PanicException":
            raise limits.damaged(label) from None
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
        groups = list(map(about.row_group, range(about.num_row_groups)))
        # A column of lists holds more values than the file has rows.
        counts = (g.column(c).num_values for g in groups for c in range(g.num_columns))
        limits.check_cells(label, sum(counts), 1, limits.CELLS)
        limits.check_unpacked_size(label, sum(group.total_byte_size for group in groups))
        # As dictionaries, so that a long text repeated in every row is measured before it is spelt.
        file = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=about.schema.names)
        table = file.read(use_threads=False)
        return typed_grid(table.column_names, table.columns, label)
    except pa.ArrowNotImplementedError:
        raise InputError(f"{label} has nested columns. Save it as a flat table.") from None
    except InputError:
        raise
    except (pa.ArrowException, OSError, KeyError, ValueError):
        raise limits.damaged(label) from None


def typed_grid(names: Sequence[str], columns: Sequence[pa.ChunkedArray], label: str) -> Grid:
    """The cells of a format that stores a type for each column."""
    if len(set(map(len, columns))) > 1:
        raise limits.damaged(label)
    for column in columns:
        column.validate(full=True)
    limits.check_unpacked_size(label, sum(map(_spelt_size, columns)))
    return Grid.of([_typed_cells(*pair) for pair in zip(names, columns, strict=True)])


def _spelt_size(column: pa.ChunkedArray) -> int:
    import pyarrow.compute as pc

    if not pa.types.is_dictionary(column.type):
        return 0
    lengths = (
        pc.binary_length(c.dictionary.cast(pa.string())).take(c.indices) for c in column.chunks
    )
    return sum(pc.sum(length).as_py() or 0 for length in lengths)


def _typed_cells(name: str, column: pa.ChunkedArray) -> Cells:
    numeric = pa.types.is_floating(column.type) or pa.types.is_decimal(column.type)
    heading = pa.array(["" if name.startswith("__index_level_") else name], pa.string())
    text = pa.chunked_array([heading, *column.cast(pa.string()).chunks])
    return Cells.of(text, numeric)
