"""The banks' market quotes as given, for what is worked out without a model."""

import pandas as pd

from ..data.dataset import Dataset
from ..data.kinds import STANDARD_TENOR
from ..memo import memoized

STOPPED_AFTER = pd.Timedelta(days=31)


@memoized
def bank_spreads(dataset: Dataset) -> pd.DataFrame:
    return quoted(dataset, "cds", STANDARD_TENOR)


@memoized
def bank_shares(dataset: Dataset) -> pd.DataFrame:
    """Prices, or capitalisations for a bank that has no prices."""
    prices, values = quoted(dataset, "prices"), quoted(dataset, "market_cap")
    return prices.join(values.drop(columns=prices.columns, errors="ignore"), how="outer")


def quoted(dataset: Dataset, kind: str, variable: str = "") -> pd.DataFrame:
    """Dates x banks, without sovereigns and without the zeros that mean "missing"."""
    if variable not in dataset.variables(kind):
        return pd.DataFrame(index=pd.DatetimeIndex([], name="date"), dtype=float)
    wide = dataset.wide(kind, variable)
    banks = dataset.entities["type"].reindex(wide.columns) != "sovereign"
    return wide.where(wide > 0).loc[:, banks.to_numpy()].dropna(axis=1, how="all")


def last_dates(quotes: pd.DataFrame) -> pd.Series:
    """Of each bank's last quote. A bank without any is left out."""
    present = quotes.notna().loc[:, quotes.notna().any()]
    return present[::-1].idxmax() if present.size else pd.Series(dtype="datetime64[ns]")


def latest(quotes: pd.DataFrame, day: pd.Timestamp) -> pd.Series:
    """Each bank's quote on that day. One whose quotes have stopped is left out."""
    recent = quotes.loc[day - STOPPED_AFTER : day]
    return recent.ffill().iloc[-1].dropna() if len(recent) else pd.Series(dtype=float)


@memoized
def no_longer_quoted(dataset: Dataset) -> pd.Series:
    """The last date of each bank whose spreads and shares stopped before the others' did."""
    both = [last_dates(bank_spreads(dataset)), last_dates(bank_shares(dataset))]
    last = pd.concat(both).groupby(level=0).max()
    return last[last < last.max() - STOPPED_AFTER]


def standing_banks(dataset: Dataset) -> pd.Index:
    banks = dataset.entities.index[dataset.entities["type"] != "sovereign"]
    return banks.difference(no_longer_quoted(dataset).index)
