"""Distress and contagion over time, each against its usual range."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...contract.result import Result
from ...data.dataset import Dataset
from ...memo import memoized
from ...models.network_effects.findings.paths import PATH_TITLES, strength_paths
from ..quotes import bank_spreads, quoted

GAUGE_MODEL = "network-effects"
USUAL = (0.1, 0.9)  # quantiles of a figure's history up to the date
USUAL_NOTE = "The usual range holds 8 in 10 of all values up to that date."
_CAP = 4  # usual moves. Or one day, such as a change of contract, would rule three months
_FEWEST_BANKS, _FEWEST_QUOTES = 3, 12


@memoized
def market_gauges(dataset: Dataset) -> dict[str, pd.DataFrame]:
    """From quotes alone: `value` and `institutions` by date. No value rests on a later quote."""
    spreads, shares = bank_spreads(dataset), quoted(dataset, "prices")
    gauges = {}
    if spreads.size:
        gauges["Distress: median spread, bp"] = _median(spreads)
    changes = log_changes(shares if shares.shape[1] > spreads.shape[1] * 2 else spreads)
    if shares.size and not spreads.size:
        rows = window(changes.index, months=1)
        yearly = 100 * np.sqrt(_rows_a_year(changes.index))
        gauges["Distress: median volatility, %"] = _median(
            changes.rolling(rows, min_periods=rows // 2).std() * yearly
        )
    if changes.shape[1] >= _FEWEST_BANKS:
        usual = changes.abs().ewm(halflife=window(changes.index, months=3)).mean().shift()
        changes = changes.mask(changes.abs() > _CAP * usual, _CAP * usual * np.sign(changes))
        sector = changes.median(axis=1).where(changes.count(axis=1) >= _FEWEST_BANKS)
        gauges["Co-movement: correlation"] = _median(rolling_correlation(changes, sector, months=3))
    return gauges


@memoized
def model_gauges(result: Result) -> dict[str, pd.DataFrame]:
    """ρ and λ as they were filtered on each day, or the multiplier where their split is fragile."""
    paths = strength_paths(result).set_index("x")
    names = ["multiplier"] if result.facts["fragile"] else ["rho", "lambda"]
    return {
        f"Contagion: {title[0].lower()}{title[1:]}": paths.loc[paths["panel"] == title, ["value"]]
        for title in (PATH_TITLES[name] for name in names)
        if result.converged and result.settings["dynamic"]
    }


def _median(frame: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {"value": frame.median(axis=1), "institutions": frame.count(axis=1)}
    ).dropna()


def log_changes(levels: pd.DataFrame) -> pd.DataFrame:
    return np.log(levels).diff()


def weekly_changes(levels: pd.DataFrame) -> pd.DataFrame:
    """On every date, over the week to it."""
    return np.log(levels).diff(max(round(_rows_a_year(levels.index) / 52), 1))


def window(dates: pd.Index, months: int) -> int:
    """The rows in so many months at the data's frequency, but enough for a statistic."""
    return max(round(months * _rows_a_year(dates) / 12), _FEWEST_QUOTES)


def _rows_a_year(dates: pd.Index) -> float:
    first = dates[:260]  # so that later dates cannot change it
    return 365.25 * (len(first) - 1) / (first[-1] - first[0]).days if len(first) > 1 else 1


def rolling_correlation(changes: pd.DataFrame, other: pd.Series, months: int) -> pd.DataFrame:
    """Of each column with `other`. Pandas takes the columns one by one, ten times as long."""
    rows = window(changes.index, months)
    x, y = changes.to_numpy(float), other.to_numpy(float)[:, None]
    both = np.isfinite(x + y)
    x, y = np.where(both, x, 0), np.where(both, y, 0)

    def summed(values: np.ndarray) -> np.ndarray:
        total = values.cumsum(axis=0)
        total[rows:] = total[rows:] - total[:-rows]
        return total

    n, sx, sy = summed(both), summed(x), summed(y)
    spread_x, spread_y = n * summed(x * x) - sx**2, n * summed(y * y) - sy**2
    varies = (summed(x != 0) > 1) & (summed(y != 0) > 1) & (spread_x > 0) & (spread_y > 0)
    scale = np.sqrt(np.where(varies & (n >= rows / 2), spread_x * spread_y, np.nan))
    return pd.DataFrame((n * summed(x * y) - sx * sy) / scale, changes.index, changes.columns)


def against_usual(
    gauges: Mapping[str, pd.DataFrame], since: pd.Timestamp | None, end: pd.Timestamp
) -> pd.DataFrame:
    """The rows of a chart with a panel for each gauge."""
    panels = []
    for name, gauge in gauges.items():
        known = gauge.loc[:end]
        if len(shown := known.loc[since:]):
            low, high = known["value"].quantile(list(USUAL))
            panels.append(shown.assign(panel=name, usual_low=low, usual_high=high))
    return pd.concat(panels).rename_axis("x").reset_index() if panels else pd.DataFrame()
