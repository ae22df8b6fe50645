"""Each bank's latest capital and regulatory figures, and which banks have none to stress."""

import numpy as np
import pandas as pd

from ...balance.deposits import FIGURES
from ...balance.reports import OLD, item_of
from ...data.dataset import Dataset
from ...errors import InputError, listing
from ...notes import Notes

AMOUNTS = ("rwa", *FIGURES)
COVARIATES = (*AMOUNTS, "requirement")
NO_CAPITAL = "The data has no capital by this date. Add book equity, or a covariate 'cet1'."


class NoBooksError(InputError):
    """None had been reported by the date asked for."""


def has_capital(dataset: Dataset) -> bool:
    return dataset.has("equity") or "cet1" in dataset.variables("covariates")


def _latest(table: pd.DataFrame, day: pd.Timestamp | None, banks: pd.Index) -> pd.DataFrame:
    """By bank: its last `value` by that day, and the `date` of it."""
    table = table.loc[:day].reindex(columns=banks)
    known = table.notna().to_numpy()
    if not known.any():
        return pd.DataFrame({"value": np.nan, "date": pd.NaT}, banks)
    last = len(table) - 1 - known[::-1].argmax(axis=0)
    values = table.to_numpy(float)[last, np.arange(len(banks))]
    return pd.DataFrame({"value": values, "date": table.index[last].where(known.any(0))}, banks)


def _covariate(dataset: Dataset, name: str) -> pd.DataFrame:
    if name in dataset.variables("covariates"):
        return dataset.wide("covariates", name)
    return pd.DataFrame(index=pd.DatetimeIndex([]))


def accounts_of(
    dataset: Dataset, day: pd.Timestamp | None, notes: Notes
) -> tuple[pd.DataFrame, pd.Series]:
    """By bank `capital`, `assets`, `date` and the covariates; and why each other bank is left out.

    Capital is CET1 where the bank reports it, and book equity otherwise.
    """
    if not has_capital(dataset):
        raise InputError(NO_CAPITAL)
    banks = dataset.entities.index[dataset.entities["type"] != "sovereign"].sort_values()
    equity, assets = (_latest(item_of(dataset, kind), day, banks) for kind in ("equity", "assets"))
    cet1 = _latest(_covariate(dataset, "cet1"), day, banks)
    has_cet1 = (cet1["value"].fillna(0) != 0) & ~(equity["date"] - cet1["date"] > OLD)
    table = pd.concat([cet1[has_cet1], equity[~has_cet1]]).loc[banks]
    table = table.rename(columns={"value": "capital"}).assign(assets=assets["value"])
    if table["capital"].isna().all():
        when = f" on {day:%Y-%m-%d}" if day else ""
        raise NoBooksError(f"No capital is known{when}. Choose a later date, or add earlier books.")

    why = pd.Series("", banks)
    why[table["capital"] <= 0] = "capital is zero or negative"
    old = table["date"].max() - table["date"] > OLD
    why[old] = "the last books are of " + table["date"][old].dt.strftime("%Y-%m-%d")
    why[table["capital"].isna()] = "no capital is known"
    if not (used := why == "").any():
        raise InputError("No bank has a positive capital. Correct the book equity.")

    older: dict[str, list[str]] = {}
    for name in COVARIATES:
        found = _latest(_covariate(dataset, name), day, banks)
        age = table["date"] - found["date"]
        table[name] = found["value"] if name == "requirement" else found["value"].mask(age > OLD)
        for bank in banks[used & table[name].notna() & (age.dt.days > 0) & (name in AMOUNTS)]:
            older.setdefault(bank, []).append(name)
    table["rwa"] = table["rwa"].where(table["rwa"] > 0)
    if older:
        names = listing(dict.fromkeys(name for some in older.values() for name in some))
        notes.warn(f"Up to a year older than the capital: {names}, at {listing(older, 4)}.")
    if has_cet1.any() and len(others := banks[used & ~has_cet1]):
        notes.warn(f"Book equity stands in for CET1 at {listing(others, 6)}.")
    elif table["rwa"].notna().any() and not has_cet1.any():
        notes.add("The data has no covariate 'cet1', so its book equity is taken to be CET1.")
    _check(table[used], notes)
    return table[used], why[~used]


def _check(table: pd.DataFrame, notes: Notes) -> None:
    for name in (*FIGURES, "requirement"):
        if len(wrong := table.index[table[name] < 0]):
            raise InputError(
                f"The covariate '{name}' of {listing(wrong, 6)} is negative. Correct it."
            )
    if len(wrong := table.index[table["requirement"].between(0, 1, inclusive="neither")]):
        notes.warn(
            f"The requirement of {listing(wrong, 6)} is under 1%. It is read in percent: write "
            "10.5 for 10.5%."
        )
    ratio = table["capital"] / table["rwa"]
    if len(wrong := table.index[(ratio > 20) | (ratio < 1e-3)]):
        raise InputError(
            f"The capital of {listing(wrong, 6)} is out of all proportion to risk-weighted assets. "
            "Give both in one unit."
        )
