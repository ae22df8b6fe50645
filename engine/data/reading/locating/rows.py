"""Tell a table's data rows from its totals, footnotes and broken rows."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ....errors import listing
from ..account import Reading
from ..cells.dates import parse_date, read_dates
from ..cells.numbers import looks_numeric
from ..opening.grid import Grid
from ..vocabulary import is_summary, tidy
from .table import Table

_INSPECTED = 200


def stated_date(reading: Reading, inferred: str = "", note: str = "") -> np.datetime64:
    """The date of a table that has none in its rows; NaT if nothing gives one."""
    text = reading.choose("date", inferred, note)
    if not text:
        return np.datetime64("NaT", "s")
    days = {parse_date(text, order) for order in ("day-first", "month-first")} - {None}
    if len(days) != 1:
        raise reading.ask("date", f"'{text}' is not a clear date, such as 2024-12-31.")
    return np.datetime64(days.pop(), "s")


def dates_of_rows(
    table: Table, column: int, values: list[int], reading: Reading
) -> NDArray[np.datetime64]:
    """NaT for rows that are no data. A row with values and no readable date is a fault."""
    body = table.body
    dates = read_dates(body.columns[column], body.row_numbers, table.headings[column], reading)
    check_unkeyed(table, ~np.isnat(dates), column, values, "date", reading)
    return dates


def check_unkeyed(
    table: Table,
    keyed: NDArray[np.bool_],
    column: int,
    values: list[int],
    what: str,
    reading: Reading,
) -> None:
    """Rows that lack their date or name may be dropped only if they are plainly no data."""
    positions = np.flatnonzero(~keyed)
    if not len(positions):
        return
    others = table.body.rows(positions)
    last_keyed = len(keyed) - 1 - int(np.argmax(keyed[::-1])) if keyed.any() else -1
    numeric = np.zeros(others.height, bool)
    for value in values:
        numeric |= looks_numeric(others.columns[value].text)
    worded = others.columns[column].filled
    left_out = []
    for row in np.union1d(np.flatnonzero(numeric), np.flatnonzero(worded)[:_INSPECTED]):
        cells = [tidy(cell) for cell in others.row(row)]
        key, inside = cells[column], positions[row] < last_keyed
        footnote = key and not inside and not any(map(str.isdigit, key))
        if numeric[row] and not footnote and not any(is_summary(c) for c in cells if c):
            problem = (
                f"'{key[:60]}' is not a {what}" if key else f"the row has values but no {what}"
            )
            advice = "Write it like 2024-12-31" if what == "date" else "Fill it in"
            raise reading.fault(
                f"{problem}. {advice}, or delete the row.", *others.place(row, column)
            )
        if inside and key == table.headings[column] and cells not in table.header:
            raise reading.fault(
                "a second table begins here. Give it a sheet of its own, or set "
                f"last_row={others.row_numbers[row] - 1} to read the first.",
                int(others.row_numbers[row]),
            )
        if numeric[row] or len(key) > 3:
            left_out.append(f"{others.row_numbers[row]} ('{next(filter(None, cells))[:40]}')")
    if left_out:
        reading.notes.add(f"Rows that hold no data are left out: {listing(left_out, 5)}.")


def names_in(grid: Grid, column: int) -> pd.Categorical:
    codes, texts = grid.columns[column].distinct()
    return categorical([tidy(text) for text in texts], codes)


def categorical(names: list[str], codes: NDArray[np.integer]) -> pd.Categorical:
    """The names at these codes. Equal names share a category."""
    merged, distinct = pd.factorize(np.array(names, object))
    categories = pd.Index(distinct, dtype=str)
    return pd.Categorical.from_codes(merged.astype(np.int32)[codes], categories, validate=False)
