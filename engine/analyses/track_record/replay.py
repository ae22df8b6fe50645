"""Each month's end: what the outlook and the benchmarks said then, and the month that followed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ...common.tables import Z_90
from ...contract.work import Work
from ...data.dataset import Dataset
from ...data.known import known_on
from ...models.outlook.findings.summary import measures_of
from ...models.outlook.forecast import COLUMNS as OUTLOOK_COLUMNS
from ...models.outlook.forecast import Outlook, large_moves, loss_of, outlook_on
from ...models.outlook.panel import CDS, PRICES, Panel, all_quotes, panels_of
from ..benchmarks import benchmarks
from .trial import COLUMNS, Trial, joined, score_rows

# The sector fell if the median bank's shares lost this much, or its spread widened this much, in %.
FALLS = {PRICES: 5.0, CDS: 10.0}
FORECAST_COLUMNS = [
    *("month", *OUTLOOK_COLUMNS, "plain_chance", "plain_q05", "plain_q95"),
    *("hit", "change", "sector_fell"),
]
MONTH_COLUMNS = {
    "forecasts": FORECAST_COLUMNS,
    "month_scores": ["cutoff", *COLUMNS["scores"]],  # only before a fall: none is asked otherwise
    "several": ["month", "variable", "banks", "several", "chance", "usual_chance", "hit"],
}
_YEAR = pd.DateOffset(years=1)


def months_after(cutoffs: Sequence[pd.Timestamp], last: pd.Timestamp) -> pd.DatetimeIndex:
    """The month-ends in the year from each cut-off, and any left in the data's last year."""
    ends = pd.date_range(cutoffs[0], last - pd.Timedelta(days=28), freq="ME", unit="ns")
    near = np.any([(day <= ends) & (ends < day + _YEAR) for day in cutoffs], axis=0)
    return ends[near | ((ends > cutoffs[-1]) & (cutoffs[-1] + 2 * _YEAR > last))]


def replay(
    dataset: Dataset, months: Sequence[pd.Timestamp], publication_lag: int, work: Work
) -> Trial:
    """The tables of MONTH_COLUMNS."""
    panels = panels_of(dataset, all_quotes(dataset))[1]
    parts = []
    for done, month in enumerate(months):
        work.progress(done / len(months), f"The outlook at {month:%Y-%m-%d}")
        outlook = outlook_on(dataset, month)
        rows = joined((_followed(outlook, one, month) for one in panels), FORECAST_COLUMNS)
        hits = rows.groupby("variable")["hit"].sum()
        several = outlook.system[outlook.system["variable"].isin(hits.index)]
        hit = hits[several["variable"]].to_numpy() >= several["several"]
        parts.append({"forecasts": rows, "several": several.assign(month=month, hit=hit)})
        if rows["sector_fell"].any():
            plain = benchmarks(known_on(dataset, month, publication_lag))
            scores = score_rows([*measures_of(outlook.table), *plain], pd.Index(rows["entity"]))
            parts.append({"month_scores": scores.assign(cutoff=month)})
    return {
        name: joined((part.get(name) for part in parts), columns)
        for name, columns in MONTH_COLUMNS.items()
    }


def _followed(outlook: Outlook, panel: Panel, month: pd.Timestamp) -> pd.DataFrame | None:
    """The banks' forecasts beside what happened. One that stops counts with its last quote."""
    variable, horizon = panel.variable, outlook.settings.horizon
    if (market := outlook.markets.get(variable)) is None:
        return None
    day = panel.dates.searchsorted(outlook.date, "right") - 1
    if day + horizon >= len(panel.dates):
        return None
    table = market.table[market.table["entity"].isin(panel.names[panel.sector])]
    levels = pd.DataFrame(panel.levels, columns=panel.names)[table["entity"]]
    ahead = levels.iloc[day + 1 : day + 1 + horizon] - levels.iloc[day]
    worst, end = ahead.max().to_numpy(), ahead.ffill().iloc[-1].to_numpy()
    now = market.levels[table["entity"]].to_numpy()
    bar, sign = large_moves(variable, now, outlook.settings), 1 if variable == CDS else -1

    # The plain rival: a Gaussian random walk with the last year's volatility.
    spread = levels.iloc[max(day - 252, 0) : day + 1].diff().std().to_numpy() * np.sqrt(horizon)
    low, high = (sign * loss_of(variable, now, side * sign * Z_90 * spread) for side in (-1, 1))
    sector = 100 * sign * pd.Series(np.expm1(sign * end)).median()
    return table.assign(
        month=month,
        plain_chance=200 * ndtr(-bar / np.maximum(spread, 1e-12)),
        plain_q05=low,
        plain_q95=high,
        hit=worst >= bar,
        change=sign * loss_of(variable, now, end),
        sector_fell=sector >= FALLS[variable],
    )[~np.isnan(end)]
