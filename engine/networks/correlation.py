"""The network of past correlations between equity returns."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..data.alignment import (
    PERIOD_DAYS,
    PERIOD_NOUN,
    Calendar,
    Frequency,
    last_observations,
    own_frequency,
    period_end,
)
from ..data.derived.declaration import equity_prices
from ..data.sample import Sample
from ..errors import InputError, listing
from .dated import DatedNetwork

SHORTEST_WINDOW = 13  # returns
_ENOUGH_RETURNS = 26  # for a bank that covers only part of a window


def correlation_network(sample: Sample, window_weeks: int, lag_weeks: int) -> DatedNetwork:
    """For each date, correlations over a window that ends `lag_weeks` earlier.

    Where the history before a date is too short, the window and the lag shrink in proportion.
    """
    returns, frequency = _equity_returns(sample)
    weeks = PERIOD_DAYS[frequency] / 7
    window = max(SHORTEST_WINDOW, round(window_weeks / weeks))
    lag = int(np.ceil(lag_weeks / weeks))

    ends = _to_period_end(returns.index, frequency)
    history = ends.searchsorted(_to_period_end(sample.dates, sample.frequency), side="right")
    lags = np.minimum(lag, history * lag // (window + lag))
    stops = history - lags
    usable = stops >= SHORTEST_WINDOW
    noun = PERIOD_NOUN[frequency]
    if not usable.any():
        raise InputError(
            f"The correlation network needs at least {SHORTEST_WINDOW} {noun}s of equity returns "
            "before a date of the sample, and its lag on top. Add earlier share prices, lower "
            "correlation_lag, or set network=equal."
        )
    if (shrunk := usable & (history < window + lag)).any():
        first, last = np.flatnonzero(shrunk)[[0, -1]]
        sample.notes.add(
            f"Up to {sample.dates[last]:%Y-%m-%d} the history of share prices is too short for a "
            f"correlation window of {window} {noun}s with a lag of {lag}. Both are shrunk in "
            f"proportion, at most to {min(window, stops[first])} and {lags[first]} {noun}s."
        )

    distinct, shared = np.unique(stops[usable], return_inverse=True)
    values = returns.to_numpy(float)
    matrices = np.empty((len(distinct), values.shape[1], values.shape[1]))
    apart = np.zeros(values.shape[1], bool)
    for matrix, stop in zip(matrices, distinct, strict=True):
        matrix[:], unpaired = _correlations(values[max(0, stop - window) : stop])
        apart |= unpaired
    if apart.any():
        sample.notes.add(
            "Pairs with too few returns in common have no link in that window; this touches "
            f"{listing(returns.columns[apart])}."
        )
    index = np.full(len(sample.dates), -1, np.intp)
    index[usable] = shared
    return DatedNetwork(sample.entities, sample.dates, matrices, index)


def _to_period_end(dates: pd.Index, frequency: Frequency) -> pd.Index:
    """The last period is named by its last quote; counted as whole, it keeps its network."""
    return dates[:-1].append(pd.Index([period_end(day, frequency) for day in dates[-1:]]))


def _equity_returns(sample: Sample) -> tuple[pd.DataFrame, Frequency]:
    """Weekly log returns, or slower ones if the prices are slower, from the first there is."""
    kind = equity_prices(sample.dataset)
    prices = sample.own_dates(kind) if sample.dataset.has(kind) else pd.DataFrame()
    if len(prices) < 2:
        raise InputError(
            "The correlation network needs share prices or market capitalisations of the "
            "selected institutions. Add them, or set network to uploaded, overlap or equal."
        )
    frequency = own_frequency(prices.index)
    if frequency in ("daily", "weekly"):
        frequency = "weekly"
    else:
        sample.notes.add(
            f"The correlation network uses {frequency} returns, as {kind} is no faster."
        )
    # On to the sample's end, so that the window moves on after the prices stop.
    end = period_end(sample.dates[-1], sample.frequency)
    span = pd.DatetimeIndex([prices.index[0], max(prices.index[-1], end)])
    calendar = Calendar.covering(span, span[0], frequency)
    closing = last_observations(prices, calendar, hold_slower=False).values
    return np.log(closing).diff().iloc[1:], frequency


def _correlations(returns: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Pairwise correlations, and the known banks that lack one with another known bank."""
    present = (~np.isnan(returns)).astype(float)
    values = np.nan_to_num(returns)
    count = present.T @ present
    sums = values.T @ present
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = (values**2).T @ present - sums**2 / count
        matrix = (values.T @ values - sums * sums.T / count) / np.sqrt(variance * variance.T)
    enough = min(_ENOUGH_RETURNS, 0.75 * len(returns))
    measured = (count >= enough) & (variance > 1e-14) & (variance.T > 1e-14)
    known = measured.diagonal()
    both_known = np.outer(known, known)
    matrix = np.where(measured, matrix, 0.0)
    np.fill_diagonal(matrix, 0)
    return np.where(both_known, matrix, np.nan), (both_known & ~measured).any(axis=1)
