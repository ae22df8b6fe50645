"""Holdings, networks and claims, read by their plan."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ....errors import listing
from ...kinds import key_columns, measures
from ..account import NoTable, Reading
from ..cells.dates import is_date
from ..cells.numbers import read_numbers
from ..locating.rows import categorical, check_unkeyed, dates_of_rows, names_in, stated_date
from ..locating.table import Table
from ..locating.titles import Titles
from ..opening.grid import Grid
from ..plan import OTHER_NAME, VALUE, Plan
from ..vocabulary import is_total
from .series_kinds import name_from_titles


def read_positions(table: Table, plan: Plan, titles: Titles, reading: Reading) -> None:
    keys = plan.keys(key_columns(plan.kind)[1:])
    values = plan.having(VALUE, *measures(plan.kind))
    dates, kept = _dates(table, plan, values, titles, reading)
    for what, column in keys.items():
        filled = table.body.columns[column].filled
        check_unkeyed(table, filled | ~kept, column, values, what, reading)
        kept &= filled
    if not kept.any():
        raise NoTable(f"{reading.label} has no rows of data below its headings. Export it again.")
    body = table.body.keeping(kept)
    names = {what: names_in(body, column) for what, column in keys.items()}
    rows = pd.DataFrame({"date": dates[kept], **names, "row": body.row_numbers}, copy=False)
    if "entity" in keys:
        _note_other_names(body, names["entity"], plan, reading)
    if plan.across:
        rows = _from_matrix(rows, body, plan, reading)
    else:
        rows = _with_amounts(rows, body, plan, reading)
    if plan.kind == "holdings" and "entity" not in rows:
        name = name_from_titles(titles.subject, "entity", reading)
        rows["entity"] = categorical([name], np.zeros(len(rows), int))
    reading.tables = {plan.kind: rows}


def _dates(
    table: Table, plan: Plan, values: list[int], titles: Titles, reading: Reading
) -> tuple[NDArray[np.datetime64], NDArray[np.bool_]]:
    """Each row's date, and whether it is a row of data."""
    for column in plan.having("date"):
        dates = dates_of_rows(table, column, values, reading)
        return dates, ~np.isnat(dates)
    title = next((name for name in titles.names[:1] if is_date(name, len(name) == 4)), "")
    note = f"The date is taken from the name '{title}'." if title else ""
    height = table.body.height
    return np.full(height, stated_date(reading, title, note)), np.ones(height, bool)


def _with_amounts(rows: pd.DataFrame, body: Grid, plan: Plan, reading: Reading) -> pd.DataFrame:
    amounts = measures(plan.kind)
    columns = plan.keys(amounts) or dict(zip(amounts, plan.having(VALUE), strict=False))
    numbers = read_numbers(body, list(columns.values()), reading)
    unsaid = 1.0 if plan.kind == "network" else np.nan
    for name in amounts:
        rows[name] = numbers[columns[name]].values if name in columns else unsaid
    if (empty := rows[amounts].isna().all(axis=1)).all():
        raise NoTable(f"{reading.label} has no values: every amount is empty or marked as missing.")
    if empty.any():
        reading.notes.add(f"{empty.sum():,} rows have no amount and are left out.")
        return rows[~empty]
    return rows


def _from_matrix(rows: pd.DataFrame, body: Grid, plan: Plan, reading: Reading) -> pd.DataFrame:
    columns = plan.having(VALUE)
    headings = [plan.columns[column].heading for column in columns]
    if "" in headings:
        raise reading.unheaded(*body.place(0, columns[headings.index("")]))
    (down,) = set(key_columns(plan.kind)[1:]) - {plan.across}
    if down not in rows:
        rows[down] = categorical([c.heading for c in plan.columns], np.arange(body.height))
    numbers = read_numbers(body, columns, reading)
    values = np.concatenate([numbers[column].values for column in columns])
    given = np.flatnonzero(~np.isnan(values) & ((values != 0) | (plan.kind != "claims")))
    if plan.kind != "holdings":
        given = given[~_margins(rows[down], headings, reading)[given % body.height]]
    across, row = np.divmod(given, body.height)
    if plan.kind == "network":
        _check_square(plan, rows[down].iloc[row], reading)
    cells = {plan.across: categorical(headings, across), measures(plan.kind)[0]: values[given]}
    rows = rows.iloc[row].reset_index(drop=True).assign(**cells)
    return rows.assign(**{down: rows[down].cat.remove_unused_categories()})


def _margins(row_names: pd.Series, headings: list[str], reading: Reading) -> NDArray[np.bool_]:
    """In a matrix of banks by banks, a total that has a row and no column is no bank."""
    totals = [name for name in row_names.unique() if is_total(name) and name not in headings]
    if totals:
        reading.notes.add(f"The row {listing(totals)} adds up the others, and is left out.")
    return np.asarray(row_names.isin(totals))


def _check_square(plan: Plan, row_names: pd.Series, reading: Reading) -> None:
    headings = {column.heading.casefold() for column in plan.columns}
    names = row_names.unique()
    strays = [name for name in names if name.casefold() not in headings]
    if strays and not reading.settings.leave_out:
        raise reading.fault(
            f"the matrix has a row but no column for {listing(strays, 5)}. Give the rows and "
            "columns of a network the same names; for a list of links, set source_column=... "
            "and target_column=..."
        )


def _note_other_names(body: Grid, names: pd.Categorical, plan: Plan, reading: Reading) -> None:
    """A bank's LEI or code beside its name. A column that varies within a bank is neither."""
    for column in plan.having(OTHER_NAME):
        pairs = pd.DataFrame({"name": names, "other": names_in(body, column)}).drop_duplicates()
        if pairs["name"].is_unique:
            for name, other in pairs.itertuples(index=False):
                reading.other_names.setdefault(name, set()).add(other)
