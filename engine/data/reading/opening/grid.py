"""A sheet as trimmed text cells that remember where they stood."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

_BLANKS = " \t\r\n\u00a0\u202f\u2009\u3000\u200b\ufeff"


def flags(mask: pa.Array) -> NDArray[np.bool_]:
    return np.asarray(mask.to_numpy(zero_copy_only=False), bool)


@dataclass(frozen=True)
class Cells:
    text: pa.Array  # "" where empty
    # Where a workbook stored a number: that text has a decimal point whatever the locale.
    stored: NDArray[np.bool_]

    @classmethod
    def of(cls, text: pa.Array | pa.ChunkedArray, stored: Sequence[bool] | bool = False) -> "Cells":
        trimmed = pc.utf8_trim(text.fill_null(""), _BLANKS)
        whole = trimmed.combine_chunks() if isinstance(trimmed, pa.ChunkedArray) else trimmed
        return cls(whole, np.broadcast_to(np.asarray(stored, bool), len(whole)))

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> "Cells":
        if len(parts) == 1:
            return parts[0]
        text = pa.concat_arrays([part.text for part in parts])
        return cls(text, np.concatenate([part.stored for part in parts]))

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, rows: slice | NDArray[np.intp]) -> "Cells":
        text = self.text[rows] if isinstance(rows, slice) else self.text.take(rows)
        return Cells(text, self.stored[rows])

    def at(self, row: int) -> str:
        return str(self.text[int(row)].as_py())

    @property
    def filled(self) -> NDArray[np.bool_]:
        return flags(pc.not_equal(self.text, ""))

    def equal_to(self, text: str) -> NDArray[np.bool_]:
        return flags(pc.equal(self.text, text))

    def distinct(self) -> tuple[NDArray[np.int32], list[str]]:
        """Codes into the distinct texts, in the order in which those first appear."""
        encoded = self.text.dictionary_encode()
        return encoded.indices.to_numpy(), encoded.dictionary.to_pylist()


@dataclass(frozen=True)
class Grid:
    columns: list[Cells]
    row_numbers: NDArray[np.int32]  # as a spreadsheet shows them, from 1
    column_numbers: NDArray[np.int32]
    across: NDArray[np.int32] | None = None  # once melted: the file's column of each row's value

    @classmethod
    def of(cls, columns: list[Cells], first_row: int = 1, first_column: int = 1) -> "Grid":
        """The cells without their empty rows and columns."""
        height = len(columns[0]) if columns else 0
        used_rows, used_columns = np.zeros(height, bool), []
        for position, column in enumerate(columns):
            if (filled := column.filled).any():
                used_rows |= filled
                used_columns.append(position)
        return cls(
            [columns[position] for position in used_columns],
            np.arange(first_row, first_row + height, dtype=np.int32),
            np.array(used_columns, np.int32) + first_column,
        ).keeping(used_rows)

    @property
    def height(self) -> int:
        return len(self.row_numbers)

    @property
    def width(self) -> int:
        return len(self.columns)

    def rows(self, rows: slice | NDArray[np.intp]) -> "Grid":
        columns = [column[rows] for column in self.columns]
        across = None if self.across is None else self.across[rows]
        return Grid(columns, self.row_numbers[rows], self.column_numbers, across)

    def only(self, columns: Sequence[int]) -> "Grid":
        """These columns, without the rows that are then empty."""
        cells = [self.columns[column] for column in columns]
        grid = Grid(cells, self.row_numbers, self.column_numbers[list(columns)], self.across)
        return grid.keeping(np.logical_or.reduce([column.filled for column in cells]))

    def keeping(self, wanted: NDArray[np.bool_]) -> "Grid":
        rows = np.flatnonzero(wanted)
        if len(rows) and rows[-1] - rows[0] + 1 == len(rows):
            return self.rows(slice(rows[0], rows[-1] + 1))  # a view, which spares a copy
        return self.rows(rows)

    def texts(self, rows: slice) -> list[list[str]]:
        by_column = [column.text[rows].to_pylist() for column in self.columns]
        return [list(row) for row in zip(*by_column, strict=True)]

    def row(self, row: int) -> list[str]:
        return [column.at(row) for column in self.columns]

    def melted(self, heading_row: int, stubs: list[int], dated: list[int]) -> "Grid":
        """A table with dates across the top, as a row for each value: stubs, date, value."""
        body = self.rows(slice(heading_row + 1, None))
        values = Cells.joined([body.columns[column] for column in dated])
        used = np.flatnonzero(values.filled)
        which, rows = np.divmod(used, body.height)
        top = slice(heading_row, heading_row + 1)
        dates = Cells.joined([self.columns[column][top] for column in dated])
        columns = [Cells.joined([self.columns[s][top], body.columns[s][rows]]) for s in stubs]
        for heading, cells in (("date", dates[which]), ("value", values[used])):
            columns.append(Cells.joined([Cells.of(pa.array([heading])), cells]))
        return Grid(
            columns,
            np.append(self.row_numbers[top], body.row_numbers[rows]),
            self.column_numbers[[*stubs, dated[0], dated[0]]],
            self.column_numbers[dated][np.append(0, which)],
        )

    def place(self, row: int, column: int) -> tuple[int, str]:
        """The row number and the column letters of a cell in the file."""
        number = int(self.column_numbers[column])
        if self.across is not None and column >= self.width - 2:
            number = int(self.across[row])
        return int(self.row_numbers[row]), letters_of(number)


def letters_of(number: int) -> str:
    """A column's name in a spreadsheet: A for 1, AA for 27."""
    letters = ""
    while number:
        number, letter = divmod(number - 1, 26)
        letters = chr(65 + letter) + letters
    return letters
