"""Series that are copies of each other, flat or frozen. Each caller passes its own bounds."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

FROZEN_QUOTES = 20  # equal quotes in a row
_COMPARED_DATES, _FEWEST_MOVES, _SAME_SHARE = 100, 4, 0.9


def copies_in(quotes: pd.DataFrame) -> dict[str, str]:
    """Each column that repeats the values of an earlier one, with that one's name."""
    values, copies = quotes.to_numpy(), dict[str, str]()
    for first, original in enumerate(quotes.columns):
        given = np.flatnonzero(values[:, first] > 0)
        moves = given[np.diff(values[given, first], prepend=np.nan) != 0]
        compared = values[moves[:: len(moves) // _COMPARED_DATES + 1]]
        same = (compared == compared[:, [first]]).sum(axis=0)
        alike = (same >= _FEWEST_MOVES) & (same >= _SAME_SHARE * (compared > 0).sum(axis=0))
        for copy in quotes.columns[first + 1 :][alike[first + 1 :]]:
            copies.setdefault(copy, original)
    return copies


def correlated(correlations: ArrayLike, above: float) -> NDArray[np.intp]:
    """Copies up to sign and scale: a row for each pair of positions, the earlier one first."""
    return np.argwhere(np.triu(np.abs(np.asarray(correlations)) > above, 1))


def longest_first(series: pd.DataFrame) -> pd.DataFrame:
    """So that of two copies, the one with more values counts as the original."""
    return series[series.count().sort_values(ascending=False, kind="stable").index]


def flat(series: pd.DataFrame, within: float) -> list[str]:
    """The columns whose standard deviation is at most this share of their largest value."""
    return list(series.columns[series.std() <= within * series.abs().max()])


def frozen(
    quotes: NDArray[np.float64],
    fewest: int = FROZEN_QUOTES,
    dates: pd.DatetimeIndex | None = None,
    days: int = 0,
) -> NDArray[np.bool_]:
    """The repeats in each run of at least `fewest` equal quotes, which with `dates` must also last
    over `days`. A run's first quote was a real one. A row of `quotes` may be a whole curve."""
    curves = quotes if quotes.ndim == 2 else quotes[:, None]
    repeats = np.zeros(len(curves), bool)
    quoted = np.flatnonzero(~np.isnan(curves).all(axis=1))
    if len(quoted):
        latest = curves[quoted]
        if np.isnan(latest).any():
            latest = pd.DataFrame(latest).ffill().to_numpy()
        unchanged = (latest[1:] == latest[:-1]) | np.isnan(latest[1:])
        fresh = np.append(True, ~unchanged.all(axis=1))
        first = np.flatnonzero(fresh)
        last = np.append(first[1:], len(quoted)) - 1
        long = last - first + 1 >= fewest
        if dates is not None:
            long &= (dates[quoted[last]] - dates[quoted[first]]).days > days
        repeats[quoted] = long[np.cumsum(fresh) - 1] & ~fresh
    return repeats
