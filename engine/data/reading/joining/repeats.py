"""Rows that speak of the same thing twice."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ....errors import InputError, listing
from ...kinds import (
    COLUMNS,
    NAMED_VARIABLE_KINDS,
    POSITION_KINDS,
    TITLES,
    VARIABLE_KINDS,
    key_columns,
    measures,
)
from ..account import Reading
from ..locating.table import Table
from ..plan import FILTER, LEFT_OUT, OTHER_NAME, VALUE
from ..vocabulary import is_total, like_a_field

_COMPARED_ROWS = 20_000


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
            telling = _telling_columns(source, table[twice], keys, reading) if source else {}
            if rule == "refuse":
                kept = 1 - table.duplicated(keys).mean()
                raise _refusal(kind, *clash, telling, kept, reading)
            if telling and rule == "last":
                reading.notes.warn(
                    f"duplicates=last merges rows that differ in {listing(telling)}."
                )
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


def _telling_columns(
    source: Table, clashing: pd.DataFrame, keys: list[str], reading: Reading
) -> dict[str, list[str]]:
    """The unused columns of names or codes in which clashing rows differ, with their cells."""
    assert reading.plan
    clashing, body = clashing.head(_COMPARED_ROWS), source.body
    group = clashing.groupby(keys, dropna=False, observed=True).ngroup().to_numpy()
    numbers, firsts = np.unique(body.row_numbers, return_index=True)
    rows = firsts[np.searchsorted(numbers, clashing["row"].to_numpy())]
    found = {}
    for column in reading.plan.having(LEFT_OUT, OTHER_NAME, FILTER, "country", "currency"):
        codes, texts = body.columns[column][rows].distinct()
        if source.contents[column] == "number":
            few = len(texts) <= max(3, len(np.unique(rows)) / 2) and "".join(texts).isdecimal()
            if not few or like_a_field(source.headings[column]):
                continue
        if (
            source.contents[column] != "counter"
            and pd.Series(codes).groupby(group).nunique().max() > 1
        ):
            found[source.address(column)] = [text[:40] for text in texts]
    return found


def _refusal(
    kind: str,
    first: pd.Series,
    second: pd.Series,
    telling: dict[str, list[str]],
    kept: float,
    reading: Reading,
) -> InputError:
    """`kept` is the share of the rows that would stay. No advice may drop most of them."""
    clash = clash_in_words(kind, first, second)
    if first["row"] == second["row"]:
        return reading.fault(
            f"{clash}, here and in another column. Pick one with column=... or leave_out=...; or, "
            "if a row above tells the columns apart, count it in header_rows=...",
            second["row"],
        )
    problem, ways = f"{clash}, here and in row {first['row']}.", []
    if telling:
        (column, cells), together = next(iter(telling.items())), ",".join(telling)
        differences = (f"{name} ('{own[0]}' and '{own[1]}')" for name, own in telling.items())
        problem += f" The rows differ in {listing(differences)}."
        role = "security_column" if kind == "holdings" else "variable_column"
        _suggest_breakdowns(kind, together, reading)
        if kind in ("holdings", "covariates", "factors"):
            ways.append(f"to keep them apart, set {role}={together}")
        if kept >= 0.5:
            ways.append(f"to keep one sort, set where={column}={cells[0]}")
            reading.likely += [{"where": f"{column}={cell}"} for cell in cells[:2]]
        elif kind in VARIABLE_KINDS:
            ways.append(f"if only one sort is {TITLES[kind]}, name it in where={column}=...")
        if len(telling) == 1:
            ways.append(f"if that column names the banks, set entity_column={column}")
    options = ["last"] * bool(not telling and kept >= 0.5) + ["sum"] * (kind in POSITION_KINDS)
    if options:
        reading.ask("duplicates", "", options=options)
        ways.append(f"if that is meant, set {' or '.join(f'duplicates={o}' for o in options)}")
    way_out = "; or, ".join(ways if telling else ["keep one of them", *ways])
    way_out = way_out or "state the kind, and name the columns that tell the rows apart"
    return reading.fault(f"{problem} {way_out[0].upper()}{way_out[1:]}.", second["row"])


def _suggest_breakdowns(kind: str, columns: str, reading: Reading) -> None:
    """The settings that keep every row, under the name of its sort."""
    plan = reading.plan
    assert plan
    if kind == "holdings":
        own = [plan.columns[column].heading for column in plan.having("security")]
        reading.likely.append({"security_column": ",".join([*own, columns])})
        return
    values = [plan.columns[column].heading for column in plan.having(VALUE)]
    for value in sorted(values, key=lambda heading: not is_total(heading))[:2]:
        if not reading.settings.kind and plan.having("entity"):
            reading.likely.append({"kind": "holdings", "security_column": columns, "column": value})
    if kind in NAMED_VARIABLE_KINDS:
        reading.likely.append({"variable_column": columns})
