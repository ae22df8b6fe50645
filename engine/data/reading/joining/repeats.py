"""Rows that speak of the same thing twice."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ....errors import InputError
from ...kinds import COLUMNS, POSITION_KINDS, key_columns, measures
from ..account import Reading
from ..locating.table import Table
from ..plan import FILTER, LEFT_OUT, OTHER_NAME
from ..vocabulary import like_a_field


def repeated(table: pd.DataFrame, keys: list[str]) -> NDArray[np.bool_]:
    """Every row that shares its keys with another. Sorting one number a row is the quick way."""
    combined, span = np.zeros(len(table), np.int64), 1
    for key in keys:
        codes, found = pd.factorize(table[key], use_na_sentinel=False)
        if (span := span * max(len(found), 1)) >= 2**63:
            return np.asarray(table.duplicated(keys, keep=False))
        combined = combined * len(found) + codes
    ordered = np.sort(combined)
    return np.isin(combined, ordered[1:][ordered[1:] == ordered[:-1]])


def first_clash(kind: str, rows: pd.DataFrame) -> tuple[pd.Series, pd.Series] | None:
    """Among repeated rows, the first two with the same keys and different contents."""
    keys = key_columns(kind)
    distinct = rows.drop_duplicates([name for name in COLUMNS[kind] if name in rows])
    clashing = distinct[distinct.duplicated(keys, keep=False)]
    if clashing.empty:
        return None
    group = clashing.groupby(keys, sort=False, dropna=False, observed=True).ngroup().to_numpy()
    first, second = np.flatnonzero(group == group[0])[:2]
    return clashing.iloc[first], clashing.iloc[second]


def clash_in_words(kind: str, first: pd.Series, second: pd.Series) -> str:
    names = [first[key] for key in key_columns(kind) if key != "date" and first[key] != ""]
    subject = " ".join(map(str, names))
    if "date" in first and not pd.isna(first["date"]):
        subject += f" on {first['date']:%Y-%m-%d}"
    if len(measures(kind)) != 1:
        return f"two different entries for {subject}"
    measure = COLUMNS[kind][-1]
    return f"two different values for {subject}: {first[measure]:.12g} and {second[measure]:.12g}"


def without_repeats(
    kind: str, table: pd.DataFrame, reading: Reading, source: Table | None = None
) -> pd.DataFrame:
    """One row for each key. Of quotes at several times of a day, the last one counts."""
    keys, amounts = key_columns(kind), measures(kind)
    if (twice := repeated(table, keys)).any():
        rule = reading.settings.duplicates or "refuse"
        if clash := first_clash(kind, table[twice]):
            cause = _telling_column(source, *clash, reading) if source else None
            if rule == "refuse":
                raise _refusal(kind, *clash, cause, reading)
            if cause and rule == "last":
                reading.notes.warn(f"duplicates=last merges rows that differ in {cause[0]}.")
        if rule == "sum" and amounts:
            groups = table.groupby(keys, dropna=False, observed=True)
            table = table.assign(**groups[amounts].transform("sum", min_count=1))
        before, table = len(table), table.drop_duplicates(keys, keep="last")
        done = {"refuse": "counted once", "last": "read from the last", "sum": "added up"}[rule]
        note = f"Values that are given more than once ({before - len(table):,}) are {done}."
        (reading.notes.warn if kind in ("holdings", "claims") else reading.notes.add)(note)
        reading.choose("duplicates", rule)
    if "date" not in table:
        return table
    moments = table["date"].to_numpy()
    days = moments.astype("datetime64[D]")
    if (moments > days).any():
        latest = table.assign(date=days.astype(moments.dtype)).iloc[
            np.argsort(moments, kind="stable")
        ]
        table = latest.drop_duplicates(keys, keep="last")
        if len(table) < len(latest):
            reading.notes.add("Where a day has values at several times, the last is taken.")
    return table


def _telling_column(
    source: Table, first: pd.Series, second: pd.Series, reading: Reading
) -> tuple[str, str, str] | None:
    """An unused column in which two clashing rows differ, and its two cells."""
    assert reading.plan
    rows = [int(np.argmax(source.body.row_numbers == row["row"])) for row in (first, second)]
    for column in reading.plan.having(LEFT_OUT, OTHER_NAME, FILTER):
        cells = source.body.columns[column]
        one, other = map(cells.at, rows)
        if one == other or source.contents[column] == "counter":
            continue
        few = len(cells[:10_000].distinct()[1]) <= max(3, len(cells) / 2)
        coded = (one + other).isdecimal() and few and not like_a_field(source.headings[column])
        if source.contents[column] != "number" or coded:
            return source.address(column), one[:40], other[:40]
    return None


def _refusal(
    kind: str,
    first: pd.Series,
    second: pd.Series,
    cause: tuple[str, str, str] | None,
    reading: Reading,
) -> InputError:
    """`duplicates` is advised only where nothing else tells the rows apart."""
    clash = clash_in_words(kind, first, second)
    if first["row"] == second["row"]:
        return reading.fault(
            f"{clash}, here and in another column. Pick one with column=... or leave_out=...; or, "
            "if a row above tells the columns apart, count it in header_rows=...",
            second["row"],
        )
    problem, positions = f"{clash}, here and in row {first['row']}.", kind in POSITION_KINDS
    if cause:
        column, one, other = cause
        role = "security_column" if kind == "holdings" else "variable_column"
        ways = "; or, to add them up, duplicates=sum" if positions else ""
        return reading.fault(
            f"{problem} The rows differ in {column} ('{one}' and '{other}'). To keep one sort, set "
            f"where={column}={one}; to keep them apart, entity_column={column} or {role}={column}"
            f"{ways}.",
            second["row"],
        )
    options = ("last", "sum") if positions else ("last",)
    reading.ask("duplicates", "", options=options)
    way_out = " or ".join(f"duplicates={option}" for option in options)
    problem += f" Keep one of them; or, if that is meant, set {way_out}."
    return reading.fault(problem, second["row"])
