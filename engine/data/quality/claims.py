"""Faults in interbank claims and their totals."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..dataset import Dataset
from ..kinds import measures, named_columns
from ..reading.vocabulary import is_total
from .finding import Finding, dates_in_words

# Lending over capital, as a multiple of the median bank's. Small lenders are real; huge ones not.
_OUT_OF_SCALE = 200


def claim_findings(kind: str, dataset: Dataset) -> Iterator[Finding]:
    """For the kinds `claims` and `claim_totals`."""
    table = dataset.table(kind)
    sides = [table[column].astype(str) for column in named_columns(kind)]

    def finding(
        check: str, name: str, chosen: pd.Series, problem: str, remedy: str, factor: float | None
    ) -> Finding:
        rows = np.flatnonzero(chosen)
        dates = dates_in_words(table["date"].iloc[rows])
        return Finding(check, kind, name, dates, problem, remedy, rows, factor)

    capital = _capital(dataset)
    sovereigns = dataset.entities.index[dataset.entities["type"] == "sovereign"]
    for name in sorted(set(pd.concat(sides))):
        if is_total(name):
            check, problem = "total", "It is named as a total, so it may count its parts twice."
        elif len(capital) and name not in capital.index and name not in sovereigns:
            check, problem = "counterparty", "No capital is given under this name."
        else:
            continue
        named = pd.concat([side == name for side in sides], axis=1).any(axis=1)
        yield finding(check, name, named, problem, f"Remove its {named.sum():,} rows.", None)

    impossible = {"The amount is negative": (table[measures(kind)] < 0).any(axis=1)}
    if kind == "claims":
        impossible["The bank lends to itself"] = (sides[0] == sides[1]) & (table["amount"] > 0)
    for problem, wrong in impossible.items():
        for name in sorted(set(sides[0][wrong])):
            rows = wrong & (sides[0] == name)
            yield finding("claim", name, rows, f"{problem}.", "Remove those rows.", None)

    lent = table[measures(kind)[0]].groupby([sides[0], table["date"]], dropna=False).sum()
    ratios = (lent.groupby(level=0).median() / capital).loc[lambda ratio: ratio > 0]
    for name, ratio in ratios.items() if len(ratios) > 2 else ():
        if ratio > max(_OUT_OF_SCALE * (usual := ratios.drop(name).median()), 50):
            power = 3 * max(1, round(np.log10(ratio / usual) / 3))
            problem = f"It lends {ratio:,.0f} times its capital, where others lend {usual:.2g}."
            remedy = f"If that is in another unit, divide it by {10**power:,}."
            yield finding("scale", str(name), sides[0] == name, problem, remedy, 10.0**-power)


def _capital(dataset: Dataset) -> pd.Series:
    """Each bank's typical capital; none if the dataset has none."""
    if "equity" in dataset.tables:
        return dataset.wide("equity").median()
    if dataset.has("equity"):
        return (dataset.wide("assets") - dataset.wide("liabilities")).median().dropna()
    return pd.Series(dtype=float)
