"""Who fell most when the sector fell, and so which measures have a record."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...models.outlook.panel import CDS, PRICES
from ..benchmarks import BENCHMARKS
from .rankings import BETTER, CHANCE, COMPARISON_COLUMNS, comparisons
from .replay import MONTH_COLUMNS
from .trial import joined

OUTCOME_OF = {PRICES: "equity_loss", CDS: "cds_widening"}
# Until the data has a record of its own: the measures with one on every dataset tried.
PROVEN_ELSEWHERE = {"fall_in_stress": 0.4, "widening_in_stress": 0.4}
_SPELL = 92  # days: falls that are nearer than this count as one episode, in part
_KNOWN_AFTER = pd.Timedelta(days=35)  # 21 trading days, with holidays


def carried(scores: pd.DataFrame, fresh: pd.DataFrame) -> pd.DataFrame:
    """Beside each month's `fresh` scores, the other measures of vulnerability as last fitted."""
    cutoffs, parts = (
        pd.DatetimeIndex(scores["cutoff"].unique()).sort_values(),
        [fresh.assign(carried=False)],
    )
    repeats = scores["measure"].isin([*fresh["measure"].unique(), "outlook"])
    fitted = scores[(scores["role"] == "receives") & ~repeats]
    for month in fresh["cutoff"].unique() if len(fitted) else ():
        parts.append(
            fitted[fitted["cutoff"] == cutoffs.asof(month)].assign(cutoff=month, carried=True)
        )
    return joined(parts, [*MONTH_COLUMNS["month_scores"], "carried"])


def falls(scores: pd.DataFrame, forecasts: pd.DataFrame, rivals: bool = True) -> pd.DataFrame:
    """Each measure's rank correlation with the loss, in the months in which the sector fell."""
    fell = forecasts[forecasts["sector_fell"].astype(bool)]
    outcomes = pd.DataFrame(
        {
            "cutoff": fell["month"],
            "outcome": fell["variable"].map(OUTCOME_OF),
            "entity": fell["entity"],
            "value": fell["change"] * np.where(fell["variable"] == CDS, 1, -1),
        }
    )
    parts = [
        comparisons(scores[scores["cutoff"].isin(own["cutoff"])], own, _SPELL, rivals)
        for _, own in outcomes.groupby("outcome", sort=False)
    ]
    table = joined(parts, COMPARISON_COLUMNS)
    table = table[table["periods"] == "all"].drop(columns="periods")
    return table.rename(columns={"cutoffs": "months"}).reset_index(drop=True)


def main_outcome(table: pd.DataFrame) -> str:
    """Shares, unless there are only spreads."""
    return next((name for name in OUTCOME_OF.values() if (table["outcome"] == name).any()), "")


def proven_by(tables: Mapping[str, pd.DataFrame], day: pd.Timestamp | None) -> dict[str, float]:
    if "forecasts" not in tables or tables["month_scores"].empty:
        return PROVEN_ELSEWHERE
    if day is None:
        table = tables["falls"]
    else:
        known = tables["forecasts"][tables["forecasts"]["month"] <= day - _KNOWN_AFTER]
        table = falls(tables["month_scores"], known, rivals=False)
    table = table[(table["benchmark"] == CHANCE) & (table["outcome"] == main_outcome(table))]
    table = table[(table["verdict"] == BETTER) & ~table["measure"].isin(list(BENCHMARKS))]
    return dict(zip(table["measure"], table["spearman"], strict=True)) or PROVEN_ELSEWHERE
