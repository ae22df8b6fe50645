"""What sort of cell stands where, in a sample of a sheet's rows."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..opening.grid import Cells, Grid
from .dates import is_date
from .numbers import is_missing, looks_numeric

EMPTY, MISSING, NUMBER, DATE, TEXT = range(5)
TOP = 120  # rows within which the table has to begin
_SPREAD = 200


def sorts_of(cells: Cells, missing_words: str) -> NDArray[np.int8]:
    codes, texts = cells.distinct()
    distinct = pa.array(texts, pa.string())
    sorts = np.where(looks_numeric(distinct), NUMBER, TEXT).astype(np.int8)
    sorts[is_missing(distinct, missing_words)] = MISSING
    for position, text in enumerate(texts):
        if not text:
            sorts[position] = EMPTY
        elif (sorts[position] == TEXT or text.count(".") > 1) and is_date(text):
            sorts[position] = DATE
    return sorts[codes]


@dataclass(frozen=True)
class Survey:
    grid: Grid  # the top rows, and others from all over the sheet
    sorts: NDArray[np.int8]  # rows x columns

    @classmethod
    def of(cls, grid: Grid, missing_words: str) -> "Survey":
        spread = np.linspace(0, grid.height - 1, _SPREAD).astype(np.intp)
        sample = grid.rows(np.union1d(np.arange(min(grid.height, TOP)), spread))
        sorts = sorts_of(Cells.joined(sample.columns), missing_words)
        return cls(sample, sorts.reshape(grid.width, -1).T)

    @property
    def data_rows(self) -> NDArray[np.bool_]:
        """Rows with a number or date and something beside it: no titles, headings or footnotes."""
        valued = np.isin(self.sorts, (NUMBER, DATE)).any(axis=1)
        return np.asarray(valued & ((self.sorts != EMPTY).sum(axis=1) > 1))

    def count(self, sort: int, start: int = 0) -> NDArray[np.intp]:
        """For each column, its cells of this sort in the data rows from `start` on."""
        return np.asarray((self.sorts[start:][self.data_rows[start:]] == sort).sum(axis=0))

    def texts(self, column: int, sort: int, start: int = 0) -> list[str]:
        rows = np.flatnonzero((self.sorts[:, column] == sort) & self.data_rows)
        return list(self.grid.columns[column][rows[rows >= start]].text.to_pylist())
