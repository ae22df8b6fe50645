"""The workbook of the SystemicRisk toolbox, whose sheets mean more than they say.

Shares begins with the market index and CDS with the risk-free rate. Groups gives the number of
consecutive firms in each group.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..account import NoTable
from ..opening.containers import Sheet
from ..opening.grid import Grid
from ..vocabulary import tidy, words

_UNUSED = ("volumes", "separate accounts")


def firms_of(sheets: list[Sheet]) -> list[str]:
    """The firms in the order of their columns; none if this is another workbook."""
    headings = {
        words(sheet.titles.names[0]): [tidy(cell) for cell in sheet.grid.row(0)[1:]]
        for sheet in sheets
        if sheet.grid
    }
    shares = headings.pop("shares", [])
    firms = shares[1:]
    repeated = any(
        shares[0] not in row and row[-len(firms) :] == firms for row in headings.values() if firms
    )
    return firms if repeated else []


def in_plain_sheets(sheet: Sheet, firms: list[str]) -> list[tuple[Grid, str]]:
    """The sheet cut into tables of one kind each; "" leaves the kind to the general rules."""
    grid, title, reading = sheet.grid, words(sheet.titles.names[0]), sheet.reading
    assert grid
    if title in _UNUSED and not reading.settings.kind:
        raise NoTable(f"{reading.label} is not used by any model.")
    if title not in ("shares", "cds") or grid.width != len(firms) + 2:
        return [(grid, "")]

    def part(columns: list[int]) -> Grid:
        cells = [grid.columns[column] for column in columns]
        return replace(grid, columns=cells, column_numbers=grid.column_numbers[columns])

    kind, meaning = (
        ("factors", "market index") if title == "shares" else ("rates", "risk-free rate")
    )
    reading.notes.add(f"The first column, {grid.columns[1].at(0)}, is the {meaning}.")
    return [(part([0, 1]), kind), (part([0, *range(2, grid.width)]), "")]


def read_groups(sheet: Sheet, firms: list[str]) -> bool:
    """Whether this is the sheet of groups, which is then read as the list of entities."""
    if not sheet.grid or words(sheet.titles.names[0]) != "groups":
        return False
    headings, *rows = sheet.grid.texts(slice(None))
    columns = {words(heading): position for position, heading in enumerate(headings)}
    if not {"name", "count"} <= set(columns):
        return False
    counts = [row[columns["count"]] for row in rows]
    if not all(map(str.isdecimal, counts)) or sum(map(int, counts)) != len(firms):
        raise sheet.reading.fault(
            f"the counts of the groups do not add up to the {len(firms)} firms. Correct them."
        )
    repeats = list(map(int, counts))
    groups = np.repeat([tidy(row[columns["name"]]) for row in rows], repeats)
    types = ["insurer" if "insur" in group.lower() else "bank" for group in groups]
    numbers = np.repeat(sheet.grid.row_numbers[1:], repeats)
    table = pd.DataFrame({"entity": firms, "type": types, "group": groups, "row": numbers})
    sheet.reading.tables = {"entities": table}
    return True
