"""A dataset as one long CSV."""

from collections.abc import Iterator

import pandas as pd

from ...spreadsheet import csv_bytes
from ..dataset import Dataset
from ..kinds import COLUMNS, SERIES_COLUMNS

_ROWS_AT_ONCE = 200_000
_IN_SERIES_TERMS = {
    "security": "variable",
    "amount": "value",
    "target": "entity",
    "source": "variable",
    "weight": "value",
}


def long_csv(dataset: Dataset) -> Iterator[bytes]:
    """Blocks of `kind, date, entity, variable, value`, sorted by the first four.

    Entities and events hold no numbers. They are printed, in their own columns, only where the
    dataset has nothing else.
    """
    kinds = sorted(set(dataset.tables) - {"entities", "events"})
    if not kinds:
        lists = [table.assign(kind=kind) for kind, table in dataset.tables.items()]
        columns = [name for kind in dataset.tables for name in COLUMNS[kind]]
        yield csv_bytes(pd.concat(lists)[["kind", *columns]])
        return
    yield b"kind,date,entity,variable,value\n"
    for kind in kinds:
        table = dataset.table(kind).rename(columns=_IN_SERIES_TERMS)[list(SERIES_COLUMNS)]
        if kind == "network":
            table = table.sort_values(list(SERIES_COLUMNS[:3]))
        table.insert(0, "kind", kind)
        for start in range(0, len(table), _ROWS_AT_ONCE):
            yield csv_bytes(table.iloc[start : start + _ROWS_AT_ONCE]).partition(b"\n")[2]
