"""Find the table in a sheet: its headings, its body and what each column holds."""

from dataclasses import dataclass

import numpy as np

from ...kinds import LIST_KINDS, POSITION_KINDS
from ..cells.date_parts import with_whole_dates
from ..cells.dates import is_date, parse_date
from ..cells.numbers import rating_step
from ..cells.survey import DATE, EMPTY, MISSING, NUMBER, TEXT, TOP, Survey, sorts_of
from ..opening.grid import Grid
from ..record import NoTable, Reading
from ..vocabulary import is_field, role_of, role_rank, tidy, unit_named, words

_COUNTERS = ("", "no", "nr", "num", "index", "row", "unnamed 0")


@dataclass(frozen=True)
class Table:
    header: list[list[str]]  # every row above the body, titles included
    headings: list[str]  # the one of them that names the columns
    body: Grid
    # For each column: "date", "number", "rating", "text", "empty" or "counter".
    contents: list[str]

    def holding(self, *contents: str) -> list[int]:
        return [column for column, content in enumerate(self.contents) if content in contents]

    def with_role(self, role: str) -> list[int]:
        """The columns headed by a word for this role, the plainest word first."""
        columns = [c for c, heading in enumerate(self.headings) if role_of(heading) == role]
        return sorted(columns, key=lambda column: role_rank(self.headings[column]))

    def heading(self, column: int) -> str:
        """For messages: the column's name, or else its letter."""
        return self.headings[column] or f"column {self.body.place(0, column)[1]}"


def find_table(grid: Grid, kind: str, reading: Reading) -> Table:
    """`kind` is what the table is known or thought to hold, if anything."""
    grid = grid.keeping(grid.row_numbers > int(reading.choose("skip_rows", "0")))
    if grid.height < 2 or not grid.width:
        raise NoTable(f"{reading.label} has no rows of data below its headings. Export it again.")
    if grid.across is None:
        grid = with_whole_dates(_without_margin(grid), reading)
    survey = Survey.of(grid, reading.settings.missing)
    top = [[tidy(cell) for cell in row] for row in survey.grid.texts(slice(0, TOP))]
    if kind in LIST_KINDS:
        return _table(grid, survey, top, _heading_row(top, len(top) - 1) + 1, [], reading)
    dated = _date_columns(survey, top, kind)
    if grid.across is None and (across := _dates_across(survey, top, dated, kind)):
        row, columns = across
        labelled = survey.count(TEXT, row + 1) > 0
        stubs = [
            column
            for column in range(grid.width)
            if column not in columns and (labelled[column] or column < columns[0])
        ]
        reading.notes.add("The dates run across the top.")
        return find_table(grid.melted(row, stubs, columns), kind, reading)
    first = _first_dated_row(survey, top, dated) if dated else _first_undated_row(survey, top)
    return _table(grid, survey, top, first, dated, reading)


def _without_margin(grid: Grid) -> Grid:
    """Titles and footnotes may stand further left than the table."""
    margin = grid.columns[0].filled
    if grid.width < 2 or margin.sum() > min(TOP, grid.height - 2):
        return grid
    beside = grid.rows(np.flatnonzero(margin)).columns[1:]
    if any(column.filled.any() for column in beside):
        return grid
    return Grid(grid.columns[1:], grid.row_numbers, grid.column_numbers[1:]).keeping(~margin)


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
    for row in wide[1:]:
        if (sorts[row] == NUMBER).any():
            # A row of units or of missing values may stand between the headings and this one.
            heading = _heading_row(top, row)
            units = all(not c or c == "-" or unit_named(c) for c in top[heading + 1])
            return heading + 1 + units
    return _heading_row(top, len(top) - 1) + 1


def _heading_row(rows: list[list[str]], stop: int) -> int:
    """Of the rows before `stop`, the one with the most known words, or else the fullest."""

    fullest = max((sum(map(bool, row)) for row in rows[:stop]), default=0)

    def merit(row: int) -> tuple[bool, int, int]:
        cells = [cell for cell in rows[row] if cell]
        known = {role_of(cell) or is_field(cell) for cell in cells} - {False}
        # An empty corner does not make a matrix's headings less full than its rows.
        full = len(cells) + (not rows[row][0] and not unit_named(cells[-1] if cells else ""))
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
    numbers, texts = survey.count(NUMBER, first), survey.count(TEXT, first)
    texts = texts + survey.count(DATE, first)
    contents = []
    for column, cells in enumerate(body.columns):
        examples = survey.texts(column, TEXT, first) if texts[column] else []
        if not numbers[column] + texts[column] and column not in dated:
            cells = cells[np.flatnonzero(cells.filled)[:50_000]]
            sorts = sorts_of(cells, reading.settings.missing)
            numbers[column], texts[column] = (sorts == NUMBER).sum(), (sorts >= DATE).sum()
            examples = cells[np.flatnonzero(sorts == TEXT)[:TOP]].text.to_pylist()
        if column in dated:
            contents.append("date")
        elif numbers[column] >= max(1, texts[column]):
            counted = words(headings[column]) in _COUNTERS and header
            counter = counted and _counts_rows(survey.texts(column, NUMBER, first)[: TOP - first])
            contents.append("counter" if counter and (dated or texts.any()) else "number")
        elif examples and sum(rating_step(text) is not None for text in examples) > 0.8 * len(
            examples
        ):
            contents.append("rating")
        else:
            contents.append("text" if texts[column] else "empty")
    return Table(header, headings, body, contents)


def _counts_rows(cells: list[str]) -> bool:
    start = 0 if cells[:1] == ["0"] else 1
    return bool(cells) and cells == [str(start + row) for row in range(len(cells))]
