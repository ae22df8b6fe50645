"""A dataset's tables as the rows by which they differ from another dataset's."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..data.extending import stacked

Tables = Mapping[str, pd.DataFrame]
Positions = Mapping[str, NDArray[Any]]


def difference(tables: Tables, base: Tables) -> tuple[Tables, Positions]:
    """The rows that `base` lacks, where they go, and where the rows that must leave it stand.

    Both are in canonical order, so the rows that they share need no position.
    """
    rows = {}
    positions: dict[str, NDArray[Any]] = {}
    for kind, table in tables.items():
        if kind not in base or not table.columns.equals(base[kind].columns):
            rows[kind] = table
            continue
        own, theirs = _fingerprints(table), _fingerprints(base[kind])
        # Most weeks only append, and then the rows before need no search.
        shared = min(len(own), len(theirs))
        first = int(np.append(own.to_numpy()[:shared] != theirs.to_numpy()[:shared], True).argmax())
        own, theirs = own.iloc[first:], theirs.iloc[first:]
        added, dropped = (
            first + np.flatnonzero(~a.isin(b)) for a, b in ((own, theirs), (theirs, own))
        )
        if 2 * len(added) > len(table):
            rows[kind] = table
        elif len(added) or len(dropped):
            rows[kind] = _without_unused(table.iloc[added].reset_index(drop=True))
            positions |= {f"{kind} added": added, f"{kind} dropped": dropped}
    return rows, positions


def rebuilt(kinds: list[str], rows: Tables, positions: Positions, base: Tables) -> Tables:
    tables = {}
    for kind in kinds:
        if f"{kind} added" in positions:
            added, dropped = positions[f"{kind} added"], positions[f"{kind} dropped"]
            tables[kind] = _patched(base[kind], rows[kind], added, dropped)
        else:
            tables[kind] = rows[kind] if kind in rows else base[kind]
    return tables


def _fingerprints(table: pd.DataFrame) -> pd.Series:
    return pd.util.hash_pandas_object(table, index=False)


def _patched(
    base: pd.DataFrame, rows: pd.DataFrame, added: NDArray[Any], dropped: NDArray[Any]
) -> pd.DataFrame:
    kept = np.delete(np.arange(len(base)), dropped)
    order = np.insert(kept, added - np.arange(len(added)), len(base) + np.arange(len(added)))
    table = (stacked(base, rows) if len(rows) else base).iloc[order].reset_index(drop=True)
    return _without_unused(table) if len(dropped) else table


def _without_unused(table: pd.DataFrame) -> pd.DataFrame:
    names = table.select_dtypes("category")
    return table.assign(**{name: table[name].cat.remove_unused_categories() for name in names})
