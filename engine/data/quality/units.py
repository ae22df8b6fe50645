"""Series in another unit than the others'. A bank is not doubted for being large or small."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...memo import memoized
from ..dataset import Dataset
from ..kinds import AMOUNTS, TITLES
from .finding import Finding, dates_in_words

# In powers of ten.
_APART, _SPREADS_APART = 2.0, 1.6  # from the median institution
_GAP = 1.3  # between two institutions that are next to each other in size
_ODD_RATIO, _GAP_IN_ALL_AMOUNTS = 2.3, 2.0


def out_of_scale(kind: str, dataset: Dataset) -> Iterator[Finding]:
    table, sizes = dataset.table(kind), _sizes(kind, dataset)
    if len(sizes) < 3:
        return
    amounts = _amounts(dataset) if kind in (*AMOUNTS, "holdings") else pd.DataFrame()
    others = amounts.drop(columns=kind, errors="ignore").reindex(sizes.index)
    ratios = others.rsub(sizes, axis=0).dropna(axis=1, thresh=3)
    odd = ratios - ratios.median()
    compared, suspect = odd.notna().any(axis=1), (odd.abs() >= _ODD_RATIO).any(axis=1)
    apart = _SPREADS_APART if kind == "cds" else _APART
    for entity in sizes.index[suspect | ((sizes - sizes.median()).abs() > apart / 2)]:
        size, usual = sizes[entity], sizes.drop(entity).median()
        digits = size - usual
        problem = f"It is typically {10**size:,.6g}, where the others are {10**usual:,.6g}."
        if suspect[entity] and (kind != "holdings" or odd.loc[entity].max() > 0):
            other = odd.loc[entity].abs().idxmax()
            if not _is_to_blame(entity, sizes, others[other].dropna(), odd.loc[entity].dropna()):
                continue
            digits, ratio = odd.at[entity, other], ratios.at[entity, other]
            problem = (
                f"It is typically {10**ratio:,.3g} times its {TITLES[other]}, where the others' "
                f"ratio is {10 ** (ratio - digits):,.3g}."
            )
        elif abs(digits) <= apart or _gap(entity, sizes) < (
            _GAP_IN_ALL_AMOUNTS if compared[entity] else _GAP / (1 + (kind == "cds"))
        ):
            continue
        # Amounts come in thousands and millions; spreads slip by any power of ten.
        power = round(digits) if kind == "cds" else 3 * round(digits / 3)
        rows = np.flatnonzero(table["entity"] == entity)
        remedy = (
            f"If it is in another unit, {'divide' if power > 0 else 'multiply'} it by "
            f"{10 ** abs(power):,}."
        )
        dates = dates_in_words(table["date"].iloc[rows])
        yield Finding("scale", kind, entity, dates, problem, remedy, rows, 10.0**-power)


def _sizes(kind: str, dataset: Dataset) -> pd.Series:
    """Each institution's typical value, as a power of ten."""
    table = dataset.table(kind)
    positive = table[table.iloc[:, -1] > 0]
    if kind == "holdings":
        sums = positive.groupby(["entity", "date"], observed=True, dropna=False)["amount"].sum()
        sizes = sums.groupby("entity", observed=True).median()
    else:
        if kind == "cds":  # each value once, so that years of a frozen quote do not count
            positive = positive.drop_duplicates(["entity", "value"])
        sizes = positive.groupby("entity", observed=True)["value"].median()
    return pd.Series(np.log10(sizes.to_numpy()), sizes.index.astype(str))


@memoized
def _amounts(dataset: Dataset) -> pd.DataFrame:
    return pd.DataFrame({k: _sizes(k, dataset) for k in AMOUNTS if k in dataset.tables})


def _gap(entity: str, sizes: pd.Series) -> float:
    """The widest step on the way from the median institution to this one."""
    low, high = sorted((sizes[entity], sizes.drop(entity).median()))
    return float(np.diff(np.sort([low, high, *sizes[sizes.between(low, high)]])).max())


def _is_to_blame(entity: str, own: pd.Series, other: pd.Series, odd: pd.Series) -> bool:
    """Of two amounts that disagree: the one that no other bank's is near, or else the one that
    the bank's further amounts disagree with, or else the less usual one."""
    gaps = [_gap(entity, sizes) >= _GAP for sizes in (own, other)]
    if gaps[0] != gaps[1]:
        return gaps[0]
    if len(odd) > 1:
        return bool((odd.abs() >= _ODD_RATIO - 1).mean() > 0.5)
    return bool(abs(own[entity] - own.median()) > abs(other[entity] - other.median()))
