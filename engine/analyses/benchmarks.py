"""Five plain figures by bank, which a model has to beat to be worth its trouble."""

import numpy as np
import pandas as pd

from ..contract.declaration import Measure
from ..data.dataset import Dataset
from ..data.observed import observed
from ..memo import memoized
from .quotes import bank_shares, bank_spreads, latest, quoted

BENCHMARKS = {
    "leverage": "Leverage",
    "beta": "Beta",
    "volatility": "Volatility",
    "size": "Size",
    "cds_level": "Level of the spread",
}
_OLDEST_REPORT = pd.Timedelta(days=550)  # a yearly report, published late
_FEWEST_RETURNS = 10


@memoized
def benchmarks(dataset: Dataset) -> list[Measure]:
    """At the data's end. Those that the data does not allow are left out."""
    spreads, shares = bank_spreads(dataset), bank_shares(dataset)
    dates = spreads.index.union(shares.index)
    day = dates[-1] if len(dates) else None
    value = latest(quoted(dataset, "market_cap"), day) if day else pd.Series(dtype=float)
    assets, equity = _reported(dataset, "assets", day), _reported(dataset, "equity", day)
    figures = {
        "leverage": _leverage(assets, equity, value),
        "size": assets if len(assets) else value,
    }
    if day:
        returns = _returns(shares if shares.size else spreads, day)
        figures |= {
            "beta": _beta(returns),
            "volatility": returns.std(),
            "cds_level": latest(spreads, day),
        }
    found = {name: figures[name].dropna() for name in BENCHMARKS if name in figures}
    return [Measure(name, BENCHMARKS[name], "", one) for name, one in found.items() if len(one)]


def _reported(dataset: Dataset, item: str, day: pd.Timestamp | None) -> pd.Series:
    if not dataset.has(item):
        return pd.Series(dtype=float)
    reports = observed(dataset, item)
    reports = reports.where(reports != 0).loc[day and day - _OLDEST_REPORT :]
    return reports.ffill().iloc[-1].dropna() if len(reports) else pd.Series(dtype=float)


def _leverage(assets: pd.Series, equity: pd.Series, value: pd.Series) -> pd.Series:
    """Debt and equity over equity, at market value. At book value if no bank has the former."""
    market = ((assets - equity + value) / value).dropna()
    if len(market):
        return market
    book = (assets / equity).dropna()
    # Without any equity left, a bank is the most leveraged, and not the least.
    return book.where(book > 0, 2 * book.abs().max())


def _returns(quotes: pd.DataFrame, day: pd.Timestamp) -> pd.DataFrame:
    """Log changes over the last year, or over as many periods as a figure needs."""
    changes = np.log(quotes.ffill()).diff().where(quotes.notna())
    year = changes.loc[day - pd.DateOffset(years=1) :]
    year = changes.tail(max(len(year), 2 * _FEWEST_RETURNS))
    enough = year.columns[year.count() >= _FEWEST_RETURNS]
    return year[enough.intersection(latest(quotes, day).index)]


def _beta(returns: pd.DataFrame) -> pd.Series:
    """To the mean of the other banks, which every dataset has."""
    count = returns.notna().rsub(returns.count(axis=1), axis=0)
    others = returns.rsub(returns.sum(axis=1), axis=0) / count.where(count > 0)
    own, others = returns.where(others.notna()), others - others.mean()
    slopes = (own * others).sum() / (others**2).sum()
    return slopes[(others.count() >= _FEWEST_RETURNS) & (others.std() > 1e-12)]
