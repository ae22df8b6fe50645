"""Dates that are spread over several columns: year and quarter, or date and time of day."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..account import Reading
from ..opening.grid import Cells, Grid
from ..vocabulary import role_of, words

_HEADING_ROWS = 20
_PARTS = {
    "year": (("year", "jahr", "annee"), r"\d{4}"),
    "quarter": (("quarter", "qtr", "quartal", "trimestre"), r"[QqTt]?[1-4]"),
    "month": (("month", "monat", "mois"), r"\d\d?|[^\W\d]{3,9}"),
    "day": (("day", "tag", "jour"), r"\d\d?"),
    "time": (("time", "time of day", "zeit", "uhrzeit", "heure"), r"\d\d?:\d\d.*"),
}


def with_whole_dates(grid: Grid, reading: Reading) -> Grid:
    """The grid with such columns joined into one."""
    top = grid.texts(slice(0, _HEADING_ROWS + 1))
    for row, (headings, below) in enumerate(pairwise(top)):
        found = {
            part: column
            for column, heading in enumerate(headings)
            for part, (spellings, pattern) in _PARTS.items()
            if words(heading) in spellings and re.fullmatch(pattern, below[column])
        }
        whole = [
            c for c, h in enumerate(headings) if role_of(h) == "date" and c not in found.values()
        ]
        if whole and "time" in found:
            return _joined(grid, row, [whole[0], found["time"]], " ")
        for parts in (("year", "month", "day"), ("year", "month"), ("year", "quarter")):
            if not whole and set(parts) <= set(found):
                reading.notes.add(f"The dates are put together from the {' and '.join(parts)}.")
                mark = "-Q" if "quarter" in parts else "-"
                return _joined(grid, row, [found[part] for part in parts], mark)
    return grid


def _joined(grid: Grid, heading_row: int, columns: list[int], mark: str) -> Grid:
    first, *others = (grid.columns[column].text for column in columns)
    if mark == "-Q":
        others = [pc.utf8_ltrim(text, "QqTt") for text in others]
    text = pc.utf8_rtrim(pc.binary_join_element_wise(first, *others, mark), " -Q")
    text = pa.concat_arrays([first[:heading_row], pa.array(["date"]), text[heading_row + 1 :]])
    kept = [column for column in range(grid.width) if column not in columns[1:]]
    cells = [Cells.of(text) if column == columns[0] else grid.columns[column] for column in kept]
    return replace(grid, columns=cells, column_numbers=grid.column_numbers[np.array(kept)])
