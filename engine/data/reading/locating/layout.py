"""Find the table in a sheet: its headings, its body and what each column holds."""

import numpy as np

from ...kinds import LIST_KINDS, POSITION_KINDS
from ..account import NoTable, Reading
from ..cells.date_parts import with_whole_dates
from ..cells.dates import is_date, parse_date
from ..cells.numbers import rating_step
from ..cells.survey import DATE, EMPTY, MISSING, NUMBER, TEXT, TOP, Survey, sorts_of
from ..opening.grid import Grid
from ..plan import Column, Plan
from ..settings import pairs_in
from ..vendors.spellings import COUNTERS
from ..vocabulary import is_field, role_of, unit_named, words
from .overruling import with_stated_roles
from .surroundings import check_has_rows, top_rows
from .table import Table, columns_named


def find_table(grid: Grid, kind: str, reading: Reading) -> Table:
    """`kind` is what the table is known or thought to hold, if anything.

    The reading's plan then says where the table lies. Its columns have no roles yet.
    """
    if not reading.settings.date_column:
        grid = with_whole_dates(grid, reading)
    survey, top = Survey.of(grid, reading.missing_words), top_rows(grid)
    dated = [] if kind in LIST_KINDS else _stated_dates(grid, top, reading)
    if kind in LIST_KINDS:
        first = _heading_row(top, len(top) - 1) + 1
    elif not dated and (across := _across(survey, top, kind, reading)):
        return _melted_table(grid, survey, *across, reading)
    else:
        dated = dated or _date_columns(survey, top, kind)
        first = _first_dated_row(survey, top, dated) if dated else _first_undated_row(survey, top)
    start, first = _header(grid, survey, first, reading)
    if start:
        grid = grid.rows(slice(start, None))
        survey, top = Survey.of(grid, reading.missing_words), top_rows(grid)
    return _table(grid, survey, top, first - start, dated, reading)


def _stated_dates(grid: Grid, top: list[list[str]], reading: Reading) -> list[int]:
    name = reading.settings.date_column
    return columns_named(name, top, grid.column_numbers.tolist()) if name else []


def _header(grid: Grid, survey: Survey, inferred: int, reading: Reading) -> tuple[int, int]:
    """Where the header and the body begin. Titles above stated headings need no skip_rows."""
    if not (stated := reading.settings.header_rows):
        return 0, inferred
    count, skipped = int(stated), reading.settings.skip_rows
    first = int((grid.row_numbers <= int(skipped or 0) + count).sum()) or count
    if first >= min(TOP, grid.height):
        raise reading.fault(f"header_rows={stated} leaves no rows of data. Set fewer.")
    if not skipped and 0 < count <= inferred > first and not survey.data_rows[first]:
        return inferred - count, inferred
    return 0, first


def _across(
    survey: Survey, top: list[list[str]], kind: str, reading: Reading
) -> tuple[int, list[int]] | None:
    """The row of dates that heads the columns of values, and those columns, if there is one."""
    found = _dates_across(survey, top, _date_columns(survey, top, kind), kind)
    if reading.choose("dates", "across" if found else "down") == "down":
        return None
    rows = [found[0]] if found else list(range(min(10, len(top) - 1)))
    if reading.settings.header_rows:
        rows = list(range(_header(survey.grid, survey, rows[-1] + 1 if found else 0, reading)[1]))
    for row in rows:
        if found and row == found[0]:
            return found
        if columns := [c for c, cell in enumerate(top[row]) if is_date(cell, bare_numbers=True)]:
            return row, columns
    if reading.settings.dates:
        raise reading.fault("dates=across, but no row of headings has dates. Check header_rows.")
    reading.choose("dates", "down")
    return None


def _melted_table(
    grid: Grid, survey: Survey, row: int, columns: list[int], reading: Reading
) -> Table:
    first = _header(grid, survey, row + 1, reading)[1]
    grid = grid.rows(np.append(row, np.arange(first, grid.height)))
    labelled = survey.count(TEXT, first) > 0
    stubs = [c for c in range(grid.width) if c not in columns and (labelled[c] or c < columns[0])]
    reading.notes.add("The dates run across the top.")
    grid = grid.melted(0, stubs, columns)
    check_has_rows(grid, reading)
    survey = Survey.of(grid, reading.missing_words)
    return _table(grid, survey, top_rows(grid), 1, [len(stubs)], reading)


def _date_columns(survey: Survey, top: list[list[str]], kind: str) -> list[int]:
    dates, numbers, texts = (survey.count(sort) for sort in (DATE, NUMBER, TEXT))
    headed = {
        column: row
        for row in reversed(range(len(top)))
        for column in np.flatnonzero(survey.sorts[row] == TEXT).tolist()
        if role_of(top[row][column]) == "date"
    }
    found = set(np.flatnonzero((dates > numbers) & (dates >= texts)).tolist())
    found |= {c for c, row in headed.items() if top[row + 1 :] and is_date(top[row + 1][c])}
    if found:
        return sorted(found)

    def numbered_dates(column: int, start: int) -> bool:
        cells = survey.texts(column, NUMBER, start)
        return 2 * sum(is_date(cell, bare_numbers=True) for cell in cells) > len(cells)

    if numbered := [c for c, row in headed.items() if numbered_dates(c, row)]:
        return sorted(numbered)
    # Under "Name" or "Code" numbers are identifiers, but vendors put their dates there too.
    first = survey.texts(0, NUMBER)
    recent = all(len(cell) in (5, 8) and cell > "19" for cell in first)
    named = any(role_of(row[0]) for row in top[:5]) and not recent
    if not named and kind not in POSITION_KINDS and numbers[0] > texts[0] and _in_order(first):
        return [0]
    # Headed as dates but unreadable: taken, so that the message can name the cell.
    return [
        c for c, row in headed.items() if words(top[row][c]) == "date" and numbers[c] + texts[c]
    ]


def _in_order(numbers: list[str]) -> bool:
    moments = [parse_date(number) for number in numbers]
    if len(moments) < 2 or not all(moments):
        return False
    steps = np.diff(np.array(moments, "datetime64[s]")).astype(int)
    return bool((steps > 0).all() or (steps < 0).all())


def _dates_across(
    survey: Survey, top: list[list[str]], dated: list[int], kind: str
) -> tuple[int, list[int]] | None:
    """The row of dates that heads the columns of values, and those columns."""
    for row in np.flatnonzero(survey.data_rows[: len(top) - 1])[:10].tolist():
        sorts = survey.sorts[row]
        columns = np.flatnonzero(sorts == DATE)
        if not len(columns) and not dated:
            columns = np.flatnonzero(sorts == NUMBER)
            cells = [top[row][column] for column in columns]
            coded = kind in POSITION_KINDS and any(len(cell) != 4 for cell in cells)
            if coded or not _in_order(cells):
                return None
        elif (sorts == NUMBER).any() or (len(columns) < 3 and set(dated) - set(columns)):
            continue
        below = survey.sorts[row + 1 :]
        valued = (below == NUMBER).any(axis=0)
        rated = any(rating_step(top[row + 1][column]) for column in columns)
        covered = valued[columns].sum() > 0.6 * valued.sum() or (rated and not valued.any())
        if covered and len(columns) < survey.grid.width and not (below[:, columns] == DATE).any():
            return row, columns.tolist()
    return None


def _first_dated_row(survey: Survey, top: list[list[str]], dated: list[int]) -> int:
    has_date = [any(is_date(row[column], True) for column in dated) for row in top]
    others = np.delete(survey.sorts[: len(top)], dated, axis=1)
    valued = np.asarray(np.isin(others, (NUMBER, MISSING)).any(axis=1))
    starts = np.flatnonzero(has_date & valued)
    if not len(starts):
        starts = np.flatnonzero(has_date)
    headed = [n for n, row in enumerate(top) if any(role_of(row[c]) == "date" for c in dated)]
    if not len(starts):
        return headed[0] + 1 if headed else len(top)
    first = int(starts[0])
    # Rows above it belong to the body if they begin with a date or with a botched one.
    while first and (
        has_date[first - 1]
        or (valued[first - 1] and any(top[first - 1][c][:1].isdigit() for c in dated))
        or (first - 2 in headed and (others[first - 1] == NUMBER).any())
    ):
        first -= 1
    return first


def _first_undated_row(survey: Survey, top: list[list[str]]) -> int:
    sorts = survey.sorts[: len(top)]
    filled = (sorts != EMPTY).sum(axis=1)
    wide = np.flatnonzero(filled >= max(2, 0.6 * filled.max()))
    if not len(wide):
        return 1
    if _is_data(sorts, top, survey.grid.height):
        return 0
    for row in wide[1:]:
        if (sorts[row] == NUMBER).any():
            # A row of units or of missing values may stand between the headings and this one.
            heading = _heading_row(top, row)
            units = all(not c or c == "-" or unit_named(c) for c in top[heading + 1])
            return heading + 1 + units
    return _heading_row(top, len(top) - 1) + 1


def _is_data(sorts: np.ndarray, top: list[list[str]], height: int) -> bool:
    """Whether the very first row is data: that of a bare matrix, or of a bare list of links."""
    first, width = top[0], len(top[0])
    if not (sorts[0] == NUMBER).all():
        alike = len(top) > 1 and (sorts[0] == sorts[1]).all() and not any(map(role_of, first))
        return bool(alike and sorts[0].tolist() == [TEXT, TEXT, NUMBER])
    codes = all(map(str.isdecimal, first)) and len(set(first[1:])) == width - 1
    if height == width:
        return not (codes and first[1:] == [row[0] for row in top[1:width]] and width > 2)
    return not codes or (width == 3 and height != 4)


def _heading_row(rows: list[list[str]], stop: int) -> int:
    """Of the rows before `stop`, the one with the most known words, or else the fullest."""

    def fullness(row: list[str]) -> int:
        # An empty corner does not make a matrix's headings less full than its rows.
        cells = [cell for cell in row if cell]
        return len(cells) + (not row[0] and not unit_named(cells[-1] if cells else ""))

    fullest = max(map(fullness, rows[:stop]), default=0)

    def merit(row: int) -> tuple[bool, int, int]:
        cells, full = [cell for cell in rows[row] if cell], fullness(rows[row])
        known = {role_of(cell) or is_field(cell) for cell in cells} - {False}
        return full > fullest / 2, 2 * len(known) * (len(cells) > 1) + min(full, 2), full

    return max(range(stop), key=merit, default=0)


def _table(
    grid: Grid, survey: Survey, top: list[list[str]], first: int, dated: list[int], reading: Reading
) -> Table:
    if first >= grid.height:
        raise NoTable(f"{reading.label} has no rows of data below its headings. Export it again.")
    header, body = top[:first], grid.rows(slice(first, None))
    headed = [row for row in header if any(role_of(row[column]) == "date" for column in dated)]
    rows = headed[-1:] if headed and sum(map(bool, headed[-1])) > 1 else header
    headings = rows[_heading_row(rows, len(rows))] if rows else [""] * grid.width
    header, headings = _with_stated_headings(header, headings, grid, reading)
    # A note above the table may have a date of its own.
    dated = [column for column in dated if body.columns[column].filled.any()]
    numbers, texts = survey.count(NUMBER, first), survey.count(TEXT, first)
    texts = texts + survey.count(DATE, first)
    contents = []
    for column, cells in enumerate(body.columns):
        examples = survey.texts(column, TEXT, first) if texts[column] else []
        if not numbers[column] + texts[column] and column not in dated:
            cells = cells[np.flatnonzero(cells.filled)[:50_000]]
            sorts = sorts_of(cells, reading.missing_words)
            numbers[column], texts[column] = (sorts == NUMBER).sum(), (sorts >= DATE).sum()
            examples = cells[np.flatnonzero(sorts == TEXT)[:TOP]].text.to_pylist()
        if column in dated:
            contents.append("date")
        elif numbers[column] >= max(1, texts[column]):
            counted = words(headings[column]) in COUNTERS and header
            leading = bool(dated) and column < dated[0]
            cells_above = survey.texts(column, NUMBER, first)[: TOP - first]
            cells_above = [cell.removesuffix(".0").removesuffix(".") for cell in cells_above]
            counter = counted and _counts_rows(cells_above, leading, column == 0)
            if not column and len(cells_above) > 2 and header and not role_of(headings[0]):
                counter = counter or _counts_rows(cells_above, False, False)
            contents.append("counter" if counter and (dated or texts.any()) else "number")
        elif examples and sum(rating_step(text) is not None for text in examples) > 0.8 * len(
            examples
        ):
            contents.append("rating")
        else:
            contents.append("text" if texts[column] else "empty")
    numbers_of = grid.row_numbers
    columns = [Column(int(n), h) for n, h in zip(grid.column_numbers, headings, strict=True)]
    rows_of_data = int(numbers_of[first:].min()), int(numbers_of[first:].max())
    reading.plan = Plan(numbers_of[:first].tolist(), *rows_of_data, columns)
    reading.choose("header_rows", "")
    return with_stated_roles(Table(header, headings, body, contents), reading)


def _with_stated_headings(
    header: list[list[str]], headings: list[str], grid: Grid, reading: Reading
) -> tuple[list[list[str]], list[str]]:
    renamed = list(headings)
    for old, new in pairs_in(reading.choose("headings", "")):
        if not (found := columns_named(old, [headings], grid.column_numbers.tolist())):
            reading.decline("headings", f"there is no column '{old}'")
        for column in found:
            renamed[column] = new
    if renamed == headings:
        return header, headings
    return [renamed if row is headings else row for row in header] or [renamed], renamed


def _counts_rows(cells: list[str], before_dates: bool, leftmost: bool) -> bool:
    """A saved index keeps its numbers when rows are dropped, sorted or stacked."""
    if not cells or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    steps = np.diff([int(cell) for cell in cells])
    in_turn = int(cells[0]) < 2 and (steps == 1).all()
    return bool(before_dates or in_turn or (leftmost and (steps > 0).all()))
