"""A dataset as one long CSV."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...spreadsheet import csv_bytes
from ..dataset import Dataset
from ..kinds import COLUMNS, LIST_KINDS, SERIES_COLUMNS, measures

_ROWS_AT_ONCE = 200_000
_IN_SERIES_TERMS = {
    "security": "variable",
    "amount": "value",
    "target": "entity",
    "source": "variable",
    "weight": "value",
    "lender": "entity",
    "borrower": "variable",
}


def long_csv(dataset: Dataset) -> Iterator[bytes]:
    """Blocks of `kind, date, entity, variable, value`, sorted by the first four.

    The lists of entities, events and securities are printed, in their own columns, only where the
    dataset has nothing else.
    """
    kinds = sorted(set(dataset.tables) - set(LIST_KINDS))
    if not kinds:
        lists = [table.assign(kind=kind) for kind, table in dataset.tables.items()]
        columns = [name for kind in dataset.tables for name in COLUMNS[kind]]
        yield csv_bytes(pd.concat(lists)[["kind", *dict.fromkeys(columns)]])
        return
    yield b"kind,date,entity,variable,value\n"
    for kind in kinds:
        table = dataset.table(kind).rename(columns=_IN_SERIES_TERMS)
        if kind == "claim_totals":
            table = table.melt(["date", "entity"], measures(kind)).dropna(subset="value")
        table = table[list(SERIES_COLUMNS)]
        if kind in ("network", "claim_totals"):
            table = table.sort_values(list(SERIES_COLUMNS[:3]))
        table.insert(0, "kind", kind)
        for start in range(0, len(table), _ROWS_AT_ONCE):
            yield _lines(table.iloc[start : start + _ROWS_AT_ONCE])


def _lines(table: pd.DataFrame) -> bytes:
    """As `csv_bytes` writes them, but a name that stands in many rows is escaped only once."""
    columns = []
    for _, column in table.iloc[:, :-1].items():
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        columns.append(np.array(_cells(pd.Series(distinct)), object)[codes])
    values = map(repr, table["value"].tolist())
    return "".join(map("{},{},{},{},{}\n".format, *columns, values)).encode()


def _cells(column: pd.Series) -> list[str]:
    text = csv_bytes(pd.DataFrame({"cell": column, "end": "\x1e"})).decode()
    return re.split(",\x1e\r?\n", text.partition("\n")[2])[:-1]
