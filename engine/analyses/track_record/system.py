"""Did a high reading of a figure for the whole system come before a bad quarter?"""

import numpy as np
import pandas as pd

from ..overview import MEDIAN_SPREAD, RAISED
from .rankings import BETTER, SAME, TOO_FEW

SYSTEM_COLUMNS = [
    *("figure", "model", "readings", "high", "hits", "hit_rate", "chance", "p_value"),
    *("spread_hit_rate", "spread_p_value", "against_chance", "against_spread"),
]
_QUARTER = pd.Timedelta(days=89)  # the shortest of the calendar
_DRAWS = 1999


def system_record(readings: pd.DataFrame, bad: pd.Series) -> pd.DataFrame:
    """The p-values are multiplied by the number of figures, since the best will be picked."""
    days = [day for day in _apart(readings["cutoff"]) if day in bad.index]
    readings = readings[readings["cutoff"].isin(days)]
    high = {
        key: own.set_index("cutoff")["percentile"] >= RAISED
        for key, own in readings.groupby(["figure", "model"], sort=False)
    }
    spread = high.get((MEDIAN_SPREAD, ""))
    rows = []
    for (figure, model), own in high.items():
        row = {"figure": figure, "model": model, **_against_chance(own, bad[own.index])}
        if spread is not None and spread is not own:
            shared = own.index.intersection(spread.index)
            row |= _against_spread(own[shared], spread[shared], bad[shared])
        rows.append(row)
    table = pd.DataFrame(rows, columns=SYSTEM_COLUMNS)
    for verdict, column in (("against_chance", "p_value"), ("against_spread", "spread_p_value")):
        p = table[column] = (table[column].astype(float) * len(table)).clip(upper=1)
        table[verdict] = np.select([p.isna(), p < 0.05], [TOO_FEW, BETTER], SAME)
    table.loc[table["figure"] == MEDIAN_SPREAD, "against_spread"] = ""
    return table


def _apart(cutoffs: pd.Series) -> list[pd.Timestamp]:
    """One bad quarter must not count for several readings."""
    kept: list[pd.Timestamp] = []
    for day in sorted(set(cutoffs)):
        if not kept or day - kept[-1] >= _QUARTER:
            kept.append(day)
    return kept


def _against_chance(high: pd.Series, bad: pd.Series) -> dict[str, float]:
    from scipy.stats import hypergeom

    hits, can_tell = int((high & bad).sum()), high.nunique() > 1 and bad.nunique() > 1
    p_value = hypergeom.sf(hits - 1, len(bad), bad.sum(), high.sum()) if can_tell else np.nan
    return {
        "readings": len(high),
        "high": int(high.sum()),
        "hits": hits,
        "hit_rate": bad[high].mean(),
        "chance": bad.mean(),
        "p_value": p_value,
    }


def _against_spread(high: pd.Series, spread: pd.Series, bad: pd.Series) -> dict[str, float]:
    """The two signals trade places at random dates, to see how large a lead comes by chance."""
    found = {"spread_hit_rate": bad[spread].mean()}
    if not (high.any() and spread.any() and bad.nunique() > 1):
        return found
    swapped = np.random.default_rng(0).random((1 + _DRAWS, len(bad))) < 0.5
    swapped[0] = False
    first, second = np.where(swapped, spread, high), np.where(swapped, high, spread)
    rates = [s @ bad.to_numpy(float) / np.maximum(s.sum(axis=1), 1) for s in (first, second)]
    lead = rates[0] - rates[1]
    return found | {"spread_p_value": float(np.mean(lead >= lead[0] - 1e-12))}
