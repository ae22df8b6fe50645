"""The lists of entities, securities and events, read by their plan."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ....errors import unknown
from ...kinds import COLUMNS, ENTITY_TYPES, NO, NUMBER_COLUMNS, YES
from ..account import Reading
from ..cells.dates import read_dates
from ..cells.numbers import is_missing, read_numbers
from ..locating.rows import names_in
from ..locating.table import Table
from ..opening.grid import Cells
from ..plan import OTHER_NAME, Plan
from ..vocabulary import words

_ATTRIBUTES = COLUMNS["entities"][1:]
_NOTHING = ("-", "n/a", "#n/a", "#n/a n/a", "n.a.", "nan", "null")
_FOOTNOTE = re.compile(r"[\w ]+: |[#*`©]")
_TYPES = {"insurance": "insurer", "government": "sovereign", "banks": "bank"}


def read_list(table: Table, plan: Plan, reading: Reading) -> None:
    readers = {"entities": _entities, "securities": _securities, "events": _events}
    rows = readers[plan.kind](_without_footnotes(table, reading), plan, reading)
    reading.tables = {plan.kind: rows}


def _without_footnotes(table: Table, reading: Reading) -> Table:
    stop = table.body.height
    while stop > 1:
        cells = [cell for cell in table.body.row(stop - 1) if cell]
        if len(cells) != 1 or not _FOOTNOTE.match(cells[0]):
            break
        stop -= 1
        reading.notes.add(f"Row {table.body.row_numbers[stop]} ('{cells[0][:40]}') is left out.")
    return replace(table, body=table.body.rows(slice(0, stop)))


def _entities(table: Table, plan: Plan, reading: Reading) -> pd.DataFrame:
    columns = plan.keys(COLUMNS["entities"])
    nothing = [*_NOTHING, *map(str.strip, reading.missing_words.lower().split(","))]

    def texts(column: int | None) -> pd.Series:
        if column is None:
            return pd.Series([""] * table.body.height, dtype=str)
        return pd.Series(names_in(table.body, column)).astype(str)

    rows = pd.DataFrame({name: texts(columns.get(name)) for name in COLUMNS["entities"]})
    for name in _ATTRIBUTES:
        rows[name] = rows[name].mask(rows[name].str.lower().isin(nothing), "")
    for name in ("country", "currency", "lei"):
        is_code = rows[name].str.fullmatch(r"[A-Za-z]{2}" if name == "country" else r"\w+")
        rows[name] = rows[name].mask(is_code, rows[name].str.upper())
    for column in plan.having(OTHER_NAME):
        rows["aliases"] = (rows["aliases"] + ";" + texts(column)).str.strip(";")
    rows["type"] = rows["type"].map(words).replace(_TYPES)
    rows["row"] = table.body.row_numbers
    for row in rows.itertuples():
        if not row.entity and any(row[2:-1]):
            raise reading.fault("the row has no entity. Fill it in, or delete the row.", row.row)
        if row.type and row.type not in ENTITY_TYPES:
            raise reading.fault(str(unknown("type", row.type, ENTITY_TYPES)), row.row)
    if (rows["entity"] == "").all():
        raise reading.fault("the column of entities is empty. Fill it in.")
    return rows[rows["entity"] != ""]


def _securities(table: Table, plan: Plan, reading: Reading) -> pd.DataFrame:
    body, columns = table.body, plan.keys(COLUMNS["securities"])
    numbers = read_numbers(body, [c for n, c in columns.items() if n in NUMBER_COLUMNS], reading)
    rows = pd.DataFrame({"row": body.row_numbers})
    for name in COLUMNS["securities"]:
        if name not in columns:
            rows[name] = np.nan if name in NUMBER_COLUMNS else ""
        elif found := numbers.get(columns[name]):
            rows[name] = found.values / (100 if found.unit == "percent" else 1)
        else:
            rows[name] = pd.Series(names_in(body, columns[name])).astype(str)
    said = rows["marketable"].str.lower()
    for row in rows[~said.isin((*YES, *NO, ""))].itertuples():
        raise reading.fault(f"marketable is '{row.marketable}'. Write true or false.", row.row)
    for number in rows.loc[rows["security"] == "", "row"]:
        raise reading.fault("the row has no security. Fill it in, or delete the row.", number)
    if (unsaid := said == "").any():
        say = reading.notes.add if unsaid.all() else reading.notes.warn
        say(f"Securities that do not say if they can be sold ({unsaid.sum():,}) are marketable.")
    return rows.assign(marketable=~said.isin(NO))


def _events(table: Table, plan: Plan, reading: Reading) -> pd.DataFrame:
    body = table.body
    names, starts, ends = map(plan.having, COLUMNS["events"])
    # Read as one column, so that both have the same order of day and month.
    cells = Cells.joined([body.columns[column] for column in starts + ends])
    numbers = np.tile(body.row_numbers, 1 + len(ends))
    days = read_dates(cells, numbers, table.headings[starts[0]], reading).astype("datetime64[D]")
    missing = is_missing(cells.text, reading.missing_words)
    for position in np.flatnonzero(np.isnat(days) & ~missing).tolist():
        problem = f"'{cells.at(position)[:60]}' is not a date. Write it like 2024-12-31."
        raise reading.fault(problem, int(numbers[position]))
    rows = pd.DataFrame(
        {
            "name": pd.Series(names_in(body, names[0])).astype(str),
            "start": days[: body.height],
            "end": days[body.height :] if ends else np.datetime64("NaT", "s"),
            "row": body.row_numbers,
        }
    )
    for row in rows.itertuples():
        if pd.isna(row.start) or not row.name:
            raise reading.fault("an event needs a name and a start. Fill them in.", row.row)
        if row.end < row.start:
            raise reading.fault(f"'{row.name}' ends before it starts. Swap its dates.", row.row)
    return rows
