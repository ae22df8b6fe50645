"""Variables from share prices: volatility and the abnormal return."""

import re

import numpy as np
import pandas as pd

from ...notes import Notes
from ..alignment import LONGEST_CARRIED_GAP, PERIOD_DAYS, PERIODS_A_YEAR, own_frequency
from ..discounting import zero_rates
from .declaration import Inputs, equity_prices
from .garch import garch_volatility

_INDEX_NAME = re.compile(
    r"equit|stock|stoxx|s&?p_? ?500|spx|sx5e|sx7|dax|ftse|cac|ibex|nikkei|topix|msci|^market$", re.I
)
_VOLATILITY_NAME = re.compile(r"vol|vix|vstoxx|vdax|vftse|vcac", re.I)
_INDEX_CORRELATION = 0.6  # with the average bank, for an index that its name does not give away
_FEWEST_FOR_BETA = 12


def log_returns(prices: pd.DataFrame) -> pd.DataFrame:
    """Each column's return since its own previous price, unless a long gap lies between them."""
    days = np.asarray(prices.index, dtype="datetime64[D]")
    longest = max(LONGEST_CARRIED_GAP + 1, PERIOD_DAYS[own_frequency(prices.index)])
    logs = np.log(prices.to_numpy(float))
    returns = np.full(logs.shape, np.nan)
    for column in range(logs.shape[1]):
        rows = np.flatnonzero(~np.isnan(logs[:, column]))
        near = np.busday_count(days[rows[:-1]], days[rows[1:]]) <= longest
        returns[rows[1:][near], column] = np.diff(logs[rows, column])[near]
    return pd.DataFrame(returns, prices.index, prices.columns)


def volatility(sample: Inputs) -> pd.DataFrame:
    prices = sample.own_dates(equity_prices(sample.dataset))
    periods = PERIODS_A_YEAR[own_frequency(prices.index)]
    annualised = garch_volatility(log_returns(prices), sample.notes, sample.dates[-1], periods)
    return sample.on_calendar(100 * annualised, "volatility")


def named_like_equity_index(name: str) -> bool:
    return bool(_INDEX_NAME.search(name)) and not _VOLATILITY_NAME.search(name)


def market_index(sample: Inputs) -> str | None:
    """The factor that is the stock market: by its name, or else by moving with the banks."""
    factors = [
        name
        for name in sample.dataset.variables("factors")
        if (sample.dataset.wide("factors", name).min() > 0).all()
    ]
    named = [name for name in factors if named_like_equity_index(name)]
    if len(named) == 1 or not sample.dataset.has(equity_prices(sample.dataset)):
        return named[0] if named else None
    banks = _returns(sample, equity_prices(sample.dataset)).loc[: sample.dates[-1]].mean(axis=1)
    averages = pd.DataFrame(
        {name: _returns(sample, name).mean(axis=1) for name in named or factors}, banks.index
    )
    both = pd.concat([banks.rename(None), averages], axis=1)
    fits = both.corr(min_periods=_FEWEST_FOR_BETA).iloc[0, 1:].fillna(0)
    return str(fits.idxmax()) if named or (fits >= _INDEX_CORRELATION).any() else None


def abnormal_return(sample: Inputs) -> pd.DataFrame:
    """The residual of each bank's CAPM regression, fitted up to the end of the sample."""
    returns = _returns(sample, equity_prices(sample.dataset))
    if index := market_index(sample):
        market = _returns(sample, index)
    else:
        others = returns.notna().sum(axis=1) - 1
        market = returns.rsub(returns.sum(axis=1), axis=0).div(others.where(others > 0), axis=0)
    against = index or "the average of the other institutions, as no factor is an equity index"
    sample.notes.add(f"Abnormal returns are measured against {against}.")
    # A rate of zero hardly moves a residual, so its absence is not worth the reader's attention.
    rate = zero_rates(sample.dataset, sample.calendar.starts, 0.25, Notes())
    riskless = 100 * rate / PERIODS_A_YEAR[sample.frequency]
    own, market = (returns - riskless).where(market.notna()), market - riskless

    y = own.loc[: sample.dates[-1]]
    x = market.loc[: sample.dates[-1]].where(y.notna())
    spread = ((x - x.mean()) ** 2).sum()
    usable = (y.count() >= _FEWEST_FOR_BETA) & (spread > 0)
    beta = ((x - x.mean()) * y).sum() / spread.where(usable)
    return own - y.mean() - beta * (market - x.mean())


def _returns(sample: Inputs, name: str) -> pd.DataFrame:
    return sample.history(f"{name}:return")
