"""What happened to each bank after a cut-off."""

import numpy as np
import pandas as pd

from ..quotes import STOPPED_AFTER, last_dates, latest

OUTCOMES = {
    "equity_loss": "Equity loss",
    "cds_widening": "Widening of the spread",
    "cds_ratio": "Relative widening of the spread",
}
UNITS = {"equity_loss": "%", "cds_widening": "bp", "cds_ratio": "times the first spread"}
UNHARMED = {"equity_loss": 0.0, "cds_widening": 0.0, "cds_ratio": 1.0}
_SHORT_BY = pd.Timedelta(days=7)


def outcomes(
    spreads: pd.DataFrame, shares: pd.DataFrame, cutoff: pd.Timestamp, end: pd.Timestamp
) -> pd.DataFrame:
    """outcome, entity, value. A bank that fails has the worst value there is: infinity."""
    failed = failures(spreads, shares, end)
    found = {}
    if _reaches(shares, end):
        before, after = _ends(shares, cutoff, end)
        found["equity_loss"] = 100 * (1 - after / before)
    if _reaches(spreads, end):
        before, after = _ends(spreads, cutoff, end)
        found |= {"cds_widening": after - before, "cds_ratio": after / before}
    rows = [
        (name, bank, np.inf if bank in failed else value)
        for name, values in found.items()
        for bank, value in values.items()
    ]
    return pd.DataFrame(rows, columns=["outcome", "entity", "value"]).astype({"value": float})


def failures(spreads: pd.DataFrame, shares: pd.DataFrame, end: pd.Timestamp) -> pd.Index:
    """Banks whose shares stop for good by `end`; their spreads, if they have no shares.

    Quotes cannot tell a failure from a takeover. A spread that stops alone is more often a
    vendor's gap, and counts with its last quote.
    """
    gone = _stopped(spreads, end).difference(shares.columns)
    return gone.union(_stopped(shares, end))


def _stopped(quotes: pd.DataFrame, end: pd.Timestamp) -> pd.Index:
    last = last_dates(quotes)
    trading_days = quotes.loc[:end].dropna(how="all").index
    if trading_days.empty:
        return last.index[:0]
    return last.index[(last < trading_days[-1]) & (last < last.max() - STOPPED_AFTER)]


def _reaches(quotes: pd.DataFrame, end: pd.Timestamp) -> bool:
    """One table may end before another, and its banks have not all failed for that."""
    return bool(quotes.loc[end - _SHORT_BY :].notna().any(axis=None))


def _ends(
    quotes: pd.DataFrame, cutoff: pd.Timestamp, end: pd.Timestamp
) -> tuple[pd.Series, pd.Series]:
    before = latest(quotes, cutoff)
    after = quotes.loc[:end, before.index].ffill()
    return before, after.iloc[-1] if len(after) else before


def bad_quarters(spreads: pd.DataFrame, shares: pd.DataFrame) -> pd.Series:
    """By first day: whether the next 91 days were among the median bank's worst quarter of such.

    By its share price, or by its spread where there are no shares.
    """
    worse_up = -np.log(shares) if shares.size else np.log(spreads)
    daily = worse_up.resample("D").last().ffill(limit=STOPPED_AFTER.days)
    harm = (daily.shift(-91) - daily).median(axis=1).dropna()
    return harm > harm.quantile(0.75)
