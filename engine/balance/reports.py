"""Which reports a fit uses, and each bank's capital and assets at a date."""

from typing import Any

import numpy as np
import pandas as pd

from ..common.wording import sentences
from ..contract.settings import Settings
from ..data.dataset import Dataset
from ..data.kinds import TITLES
from ..errors import InputError, listing
from ..notes import Notes

OLD = pd.Timedelta(days=370)  # a yearly report is never older


def dates_of(dataset: Dataset, kind: str, settings: Settings, notes: Notes) -> pd.DatetimeIndex:
    """The dates at which the system is looked at: each report of `kind` that is in force on some
    day from `start` to `end`, and last the latest balance sheet, if that is later."""
    if settings.frequency or settings.interpolation != "none":
        notes.add("Balance sheets are taken as reported: frequency and interpolation are unused.")
    positions, accounts = (
        _known(dates, what, settings)
        for dates, what in [
            (dataset.table(kind)["date"], TITLES[kind]),
            (item_of(dataset, "equity").index, "balance sheets"),
        ]
    )
    if positions.hasnans:
        notes.add(f"The {TITLES[kind]} have no date, so they are set against the latest capital.")
        return accounts[-1:]
    last = max(positions[-1], accounts[-1])
    if last > positions[-1]:
        (notes.warn if last - positions[-1] > OLD else notes.add)(
            f"The {TITLES[kind]} of {positions[-1]:%Y-%m-%d} are set against the capital of "
            f"{last:%Y-%m-%d}. For both of one date, set the last date to that of the report."
        )
    if settings.start:
        published = pd.Timestamp(settings.start) - pd.Timedelta(days=settings.publication_lag)
        positions = positions[max(0, int(positions.searchsorted(published, "right")) - 1) :]
    return positions.union(pd.DatetimeIndex([last]))


def _known(dates: pd.Series | pd.Index, what: str, settings: Settings) -> pd.DatetimeIndex:
    reports = pd.DatetimeIndex(dates.unique())
    if reports.hasnans or not settings.end:
        return reports
    known = reports + pd.Timedelta(days=settings.publication_lag)
    if known[0] > pd.Timestamp(settings.end):
        raise InputError(
            f"No {what} are known by {settings.end}: the first report is known from "
            f"{known[0]:%Y-%m-%d}. Set a later end, or add an earlier report."
        )
    return reports[known <= pd.Timestamp(settings.end)]


def in_force(dataset: Dataset, kind: str, day: pd.Timestamp) -> pd.DataFrame:
    """The rows of the latest report of positions by that day, under their numbers in the table."""
    table = dataset.table(kind)
    dates = table["date"].to_numpy()
    if np.isnat(dates[0]):
        return table
    last = int(np.searchsorted(dates, day.to_datetime64(), side="right"))
    return table.iloc[int(np.searchsorted(dates, dates[last - 1])) if last else 0 : last]


def caveats(dataset: Dataset, kind: str, day: pd.Timestamp, assumed: str) -> dict[str, Any]:
    """The facts of a run that every chart repeats: what was assumed, and an older report's date."""
    reported = in_force(dataset, kind, day)["date"].iloc[0]
    older = f"The {TITLES[kind]} are of {reported:%Y-%m-%d}." if reported < day else ""
    return {"assumed": assumed, "caveat": sentences(assumed, older)}


def accounts_on(dataset: Dataset, day: pd.Timestamp) -> pd.DataFrame:
    """Each bank's latest `capital` and `assets` by that day, and the `date` of that capital."""
    equity, assets = (item_of(dataset, kind).loc[:day] for kind in ("equity", "assets"))
    equity = equity.dropna(axis=1, how="all")
    if equity.empty:
        raise InputError(f"No capital is known on {day:%Y-%m-%d}. Add book equity for that date.")
    latest = {
        "capital": equity.ffill().iloc[-1],
        "assets": assets.ffill().iloc[-1] if len(assets) else np.nan,
        "date": equity.notna()[::-1].idxmax(),
    }
    return pd.DataFrame(latest, index=equity.columns)


def outdated(accounts: pd.DataFrame, day: pd.Timestamp) -> pd.Series:
    return day - accounts["date"] > OLD


def item_of(dataset: Dataset, kind: str) -> pd.DataFrame:
    """Equity or assets by date and bank, worked out from liabilities where it is not given."""
    if kind in dataset.tables:
        return dataset.wide(kind)
    if not dataset.has(kind):
        return pd.DataFrame(index=pd.DatetimeIndex([]))
    if kind == "assets":
        return (dataset.wide("equity") + dataset.wide("liabilities")).dropna(how="all")
    equity = (dataset.wide("assets") - dataset.wide("liabilities")).dropna(how="all")
    if equity.empty:
        raise InputError("Assets and liabilities share no bank and date. Add book equity.")
    return equity


def exchange_rates(dataset: Dataset, banks: pd.Index, day: pd.Timestamp, notes: Notes) -> pd.Series:
    """What each bank's capital and assets are divided by to be in the common currency."""
    currencies = dataset.entities["currency"][banks]
    used = sorted(set(currencies) - {""})
    rates = {}
    for currency in set(used).intersection(dataset.variables("fx")):
        quoted = dataset.wide("fx", currency).iloc[:, 0].loc[:day]
        if (quoted > 0).any():
            rates[currency] = quoted[quoted > 0].iloc[-1]
    if len(unquoted := [currency for currency in used if currency not in rates]) > 1:
        examples = (f"{c} ({currencies.index[currencies == c][0]})" for c in unquoted)
        raise InputError(
            f"Amounts are in different currencies: {listing(examples)}. Add an fx table with a "
            f"rate by {day:%Y-%m-%d} for all but one, or give all amounts in one currency."
        )
    if rates:
        notes.warn(
            f"Capital and assets in {listing(sorted(rates))} are divided by their fx rate. Claims "
            "and holdings are never rescaled, so they must be in the common currency already."
        )
    return currencies.map(rates).astype(float).fillna(1.0)
