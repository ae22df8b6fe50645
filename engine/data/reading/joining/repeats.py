"""Rows that speak of the same thing twice."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...kinds import COLUMNS, POSITION_KINDS, key_columns, measures
from ..record import Reading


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


def without_repeats(kind: str, table: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """One row for each key. Of quotes at several times of a day, the last one counts."""
    keys, amounts = key_columns(kind), measures(kind)
    if (twice := repeated(table, keys)).any():
        rule = reading.settings.duplicates or "refuse"
        if rule == "refuse" and (clash := first_clash(kind, table[twice])):
            first, second = clash
            other = "another column" if first["row"] == second["row"] else f"row {first['row']}"
            problem = (
                f"{clash_in_words(kind, first, second)}, here and in {other}. Keep one of them; "
                "or, if that is meant,"
            )
            options = ("last", "sum") if kind in POSITION_KINDS else ("last",)
            reading.ask("duplicates", "", options=options)
            way_out = " or ".join(f"duplicates={option}" for option in options)
            raise reading.fault(f"{problem} set {way_out}.", second["row"])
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
