"""The raw cells of a sheet, for the user to point at, whether or not it could be read."""

import numpy as np

from .account import RawCells, Reading
from .opening.grid import Grid

_ROWS, _LAST_ROWS, _COLUMNS = 24, 3, 40
_LONGEST_TEXT = 80
_MOST_VALUES = 500


def raw_cells_of(grid: Grid, reading: Reading) -> RawCells:
    """The top of the sheet, the beginning and end of its table, and its last rows."""
    numbers, plan = grid.row_numbers, reading.plan
    skipped = int(reading.settings.skip_rows or 0)
    start, stop = np.searchsorted(
        numbers, (plan.first_row, plan.last_row + 1) if plan else (skipped, 0)
    )
    shown = np.r_[: _ROWS // 2, start - 6 : start + _ROWS // 2, stop - 2 : stop + 2]
    shown = np.r_[shown, grid.height - _LAST_ROWS : grid.height]
    shown = np.unique(shown[(shown >= 0) & (shown < grid.height)])
    columns = grid.columns[:_COLUMNS]
    cells = zip(*(column[shown].text.to_pylist() for column in columns), strict=True)
    rows = {
        int(number): [text[:_LONGEST_TEXT] for text in row]
        for number, row in zip(numbers[shown], cells, strict=False)
    }
    values = {}
    for number, column in zip(grid.column_numbers.tolist(), columns, strict=False):
        body = column[int(start) :]
        if len(body[: 4 * _MOST_VALUES].distinct()[1]) <= _MOST_VALUES:
            distinct, meanings = body.text.unique(), reading.meanings.get(number, {})
            texts = distinct.to_pylist() if len(distinct) <= _MOST_VALUES else []
            values[number] = {t: meanings.get(t, "") for t in texts if 0 < len(t) <= 300}
    return RawCells(grid.column_numbers[:_COLUMNS].tolist(), rows, grid.width, values)
