"""Faults that show when series are set beside each other."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..dataset import Dataset
from ..kinds import AMOUNTS, STANDARD_TENOR
from ..reading.vocabulary import is_total
from ..screening import copies_in
from .finding import Finding, dates_in_words


def duplicated_series(kind: str, dataset: Dataset) -> Iterator[Finding]:
    variables = dataset.variables(kind)
    wide = dataset.wide(kind, STANDARD_TENOR if STANDARD_TENOR in variables else variables[0])
    for copy, original in copies_in(wide).items():
        equal = wide.index[wide[copy] == wide[original]]
        yield Finding(
            "duplicate",
            kind,
            copy,
            dates_in_words(equal.to_numpy()),
            f"It has the same values as {original} on {len(equal):,} dates.",
            "Remove this series. If the other one is the copy, replace the table instead.",
            np.flatnonzero(dataset.table(kind)["entity"] == copy),
            copied=original,
        )


def crossed_quotes(table: pd.DataFrame) -> Iterator[Finding]:
    bids, asks = (table[table["variable"] == side].reset_index() for side in ("bid", "ask"))
    pairs = bids.merge(asks, on=["date", "entity"]).query("value_x > value_y")
    negative = np.flatnonzero((table["variable"] == "bid_ask") & (table["value"] < 0))
    crossed = table.iloc[np.concatenate([negative, pairs["index_x"], pairs["index_y"]])]
    for entity, rows in crossed.groupby("entity", observed=True):
        problem = f"Dates with the bid above the ask: {rows['date'].nunique():,}."
        dates, remedy = dates_in_words(rows["date"]), "Remove those quotes."
        yield Finding(
            "crossed", "covariates", entity, dates, problem, remedy, rows.index.to_numpy()
        )


def totals(kind: str, table: pd.DataFrame) -> Iterator[Finding]:
    """Rows that add up the others, known by their name or, among amounts, by their size."""
    for column in ("entity", "security") if kind == "holdings" else ("entity",):
        sums = _sums_of_the_rest(table, column) if kind in (*AMOUNTS, "holdings") else set()
        for name in table[column].cat.categories.tolist():
            if name in sums or is_total(name):
                rows = np.flatnonzero(table[column] == name)
                holders = table["entity"].iloc[rows].unique()
                evidence = "equals the sum of the others" if name in sums else "is named as a total"
                yield Finding(
                    "total",
                    kind,
                    holders[0]
                    if len(holders) == 1
                    else f"{holders[0]} and {len(holders) - 1} more",
                    dates_in_words(table["date"].iloc[rows]),
                    f"The {column} '{name}' {evidence}, so it may count them twice.",
                    f"Remove its {len(rows):,} values.",
                    rows,
                )


def _sums_of_the_rest(table: pd.DataFrame, column: str) -> set[str]:
    other = table.columns[2] if column == "entity" else "entity"
    names, amounts = table[column].cat, table.iloc[:, -1].to_numpy()
    groups, codes = table[other].cat.codes.to_numpy(), names.codes.to_numpy()
    halves, rows = np.zeros((2, len(names.categories)))
    starts = np.flatnonzero(np.diff(table["date"].to_numpy().view("i8"))) + 1  # sorted by date
    for amount, group, code in zip(
        *(np.split(a, starts) for a in (amounts, groups, codes)), strict=True
    ):
        whole = np.bincount(group, amount)[group]
        telling = (np.bincount(group)[group] > 2) & (whole != 0)
        half = telling & (np.abs(2 * amount - whole) <= 1e-3 * np.abs(whole))
        halves += np.bincount(code, half, len(halves))
        rows += np.bincount(code, telling, len(rows))
    return set(names.categories[(halves > 1) & (halves >= 0.8 * rows)])
