"""Cut away what stands around a table: margins, notes beside it, and further tables below it."""

import re

import numpy as np
import pyarrow.compute as pc

from ....errors import listing
from ..account import NoTable, Reading
from ..cells.dates import is_date
from ..cells.survey import DATE, EMPTY, NUMBER, TEXT, TOP, Survey
from ..opening.grid import Grid, flags, letters_of
from ..settings import ROLE_SETTINGS, pairs_in
from ..vocabulary import tidy
from .table import columns_named, names_listed

_MOST_STACKED_ROWS = 1_000_000
_DECLARED_MISSING = re.compile(r"(?i)missing (?:data|values?) (?:are|is) \D{0,30}?(-?\d.*)")


def without_surroundings(grid: Grid, reading: Reading) -> Grid:
    skipped, last = int(reading.choose("skip_rows", "0")), reading.choose("last_row", "")
    grid = grid.keeping((grid.row_numbers > skipped) & (grid.row_numbers <= int(last or 2**31 - 1)))
    check_has_rows(grid, reading)
    if skipped or last:
        grid = grid.only([c for c, cells in enumerate(grid.columns) if cells.filled.any()])
    _note_declared_missing(grid, reading)
    grid = _without_left_out(grid, reading)
    if not reading.settings.header_rows:
        grid = _without_margin(grid)
    grid = _without_side_notes(grid, reading)
    grid = grid if last else _first_block(grid, reading)
    check_has_rows(grid, reading)
    return grid


def check_has_rows(grid: Grid, reading: Reading) -> None:
    if grid.height < (1 if reading.settings.header_rows == "0" else 2) or not grid.width:
        bounded = reading.settings.skip_rows or reading.settings.last_row
        advice = "Check skip_rows and last_row." if bounded else "Export it again."
        raise NoTable(f"{reading.label} has no rows of data below its headings. {advice}")


def top_rows(grid: Grid) -> list[list[str]]:
    return [[tidy(cell) for cell in row] for row in grid.texts(slice(0, TOP))]


def _note_declared_missing(grid: Grid, reading: Reading) -> None:
    for title in grid.columns[0].text[:TOP].to_pylist():
        if match := _DECLARED_MISSING.search(title[:200]):
            marks = re.findall(r"-?\d+(?:\.\d+)?", match[1])
            reading.missing = ",".join([*marks, *(f"{float(mark):.2f}" for mark in marks)])
            reading.notes.add(f"As the file says, {listing(marks)} stand for missing values.")


def _without_left_out(grid: Grid, reading: Reading) -> Grid:
    if not (text := reading.choose("leave_out", "")):
        return grid
    top, gone = top_rows(grid), set()
    for name in names_listed(text, top):
        if not (found := columns_named(name, top, grid.column_numbers.tolist())):
            reading.decline("leave_out", f"there is no column '{name}'")
        gone.update(found)
    if len(gone) == grid.width:
        raise reading.fault(f"leave_out={text} leaves no column. Name fewer.")
    return grid.only([column for column in range(grid.width) if column not in gone])


def _without_margin(grid: Grid) -> Grid:
    """Titles and footnotes may stand further left than the table."""
    margin = grid.columns[0].filled
    if grid.width < 2 or margin.sum() > min(TOP, grid.height - 2):
        return grid
    beside = grid.rows(np.flatnonzero(margin)).columns[1:]
    return (
        grid if any(column.filled.any() for column in beside) else grid.only(range(1, grid.width))
    )


def _without_side_notes(grid: Grid, reading: Reading) -> Grid:
    """Beyond an empty column, words and dates that do not run along the table's rows are notes."""
    blocks = np.split(np.arange(grid.width), np.flatnonzero(np.diff(grid.column_numbers) > 1) + 1)
    if len(blocks) < 2:
        return grid
    survey = Survey.of(grid, reading.missing_words)
    sorts = survey.sorts
    main = max(blocks, key=lambda block: (sorts[:, block] == NUMBER).sum())
    rows = (sorts[:, main] == NUMBER).any(axis=1)
    if not rows.any():
        return grid
    named = _named_columns(grid, reading)

    def variety(column: int) -> int:
        return len(survey.grid.columns[column][np.flatnonzero(rows)].distinct()[1])

    # A table with a row for each date needs nothing from beyond, but perhaps its one name.
    whole = any((sorts[rows, c] == DATE).mean() > 0.5 and variety(c) == rows.sum() for c in main)

    def is_note(block: np.ndarray) -> bool:
        own = sorts[:, block]
        series = ((own == DATE).any(axis=1) & (own == NUMBER).any(axis=1)).any()
        along = (own[rows] != EMPTY).any(axis=1).mean() >= 0.9
        along = along and not (whole and all(variety(column) > 1 for column in block))
        valued = ((own[rows] == NUMBER).mean(axis=0) >= 0.9).any()
        worded = (own == DATE).any() or (own[rows] == TEXT).any()
        return bool(worded and not (series or along or valued or named & set(block.tolist())))

    notes = [int(column) for block in blocks if is_note(block) for column in block]
    if not notes:
        return grid
    letters = listing((letters_of(int(number)) for number in grid.column_numbers[notes]), 8)
    say = reading.notes.warn if (sorts[:, notes] == NUMBER).any() else reading.notes.add
    say(f"Notes beside the table are left out, in the columns {letters}.")
    return grid.only([column for column in range(grid.width) if column not in notes])


def _named_columns(grid: Grid, reading: Reading) -> set[int]:
    given = reading.settings.given
    names = [given[name] for name in ROLE_SETTINGS.values() if name in given]
    names += [name for key in ("where", "headings") for name, _ in pairs_in(given.get(key, ""))]
    top = top_rows(grid) if names or "column" in given else []
    names += names_listed(reading.settings.column, top)
    return {c for name in names for c in columns_named(name, top, grid.column_numbers.tolist())}


def _first_block(grid: Grid, reading: Reading) -> Grid:
    """Below a table of dates may come another: of years after months, or of the same dates again.

    Headings that are only repeated, as on each printed page, do not end the table.
    """
    if grid.width < 2 or grid.height > _MOST_STACKED_ROWS:
        return grid
    keys = grid.columns[0]
    dated = flags(pc.match_substring_regex(keys.text, r"^\d[\d\W]+$")) & grid.columns[1].filled
    edges = np.flatnonzero(np.diff(dated, prepend=False, append=False)).tolist()
    if len(edges) < 4:
        return grid
    start, stop, next_start = edges[:3]
    first, following = keys.at(start), keys.at(next_start)
    between = grid.texts(slice(stop, min(next_start, stop + TOP)))
    headed = any(re.search(r"[^\W\d]", row[1]) for row in between)
    if not (headed and is_date(first, True) and is_date(following, True)):
        return grid
    above = grid.texts(slice(0, min(start, TOP)))
    titled = any(row[0] and not any(row[1:]) and row not in above for row in between)
    earlier = keys[start:stop].distinct()[1]
    again = titled and len(earlier) == stop - start and following in earlier
    coarser = len(first) != len(following) and following.isdecimal()
    if not (again or coarser):
        return grid
    title = next(filter(None, between[0]))[:60]
    (reading.notes.warn if again else reading.notes.add)(
        f"Another table begins in row {grid.row_numbers[stop]} ('{title}'), and is left out. "
        f"To read that one, set skip_rows={grid.row_numbers[stop - 1]}."
    )
    return grid.rows(slice(0, stop))
