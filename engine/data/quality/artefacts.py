"""Values that a vendor or an issue of shares made, and no market."""

from collections.abc import Iterator

import numpy as np

from ..dataset import Dataset
from ..kinds import STANDARD_TENOR
from .finding import Finding, dates_in_words
from .over_time import History

# Traded spreads trend a little: the rank autocorrelation of their changes reaches about 0.2.
_TRADED, _SMOOTHED = 0.2, 0.35
_FEWEST_CHANGES = 50
_FEWEST_SERIES, _FEWEST_HOLIDAYS = 3, 5
_MIDWAY_SHARE = 0.8  # of the series; rounding hides it in the others
_MIDWAY_WITHIN = 0.01  # of the move from the day before to the day after
ISSUE = 0.15  # the rise in capitalisation, beyond that of the price, that counts as an issue


def smoothed_quotes(kind: str, entity: str, own: list[History]) -> Iterator[Finding]:
    """By ranks, which a few large moves cannot drive. The standard tenor speaks for a curve."""
    quotes = own[0][own[0].values > 0]
    changes = np.diff(quotes.values)
    moves = np.count_nonzero(changes)
    if moves < _FEWEST_CHANGES or not (np.ptp(changes[1:]) and np.ptp(changes[:-1])):
        return
    _, place, ties = np.unique(changes, return_inverse=True, return_counts=True)
    ranks = (ties.cumsum() - ties / 2)[place]
    persistence = np.corrcoef(ranks[1:], ranks[:-1])[0, 1]
    if persistence > max(_SMOOTHED, _TRADED + 3 / np.sqrt(moves)):
        yield Finding(
            "smoothed",
            kind,
            entity,
            dates_in_words(quotes.dates),
            f"Each change follows the one before (rank autocorrelation {persistence:.2f}, where "
            f"traded quotes stay near {_TRADED} or below), as in smoothed or interpolated quotes.",
            "Remove this series. Better, replace it with the vendor's raw quotes.",
            np.concatenate([history.rows for history in own]),
        )


def filled_holidays(kind: str, dataset: Dataset) -> Iterator[Finding]:
    variables = dataset.variables(kind)
    wide = dataset.wide(kind, STANDARD_TENOR if STANDARD_TENOR in variables else variables[0])
    wide = wide.where(wide > 0)
    before, after = wide.shift(), wide.shift(-1)
    moving = (before != after) & (before + wide + after).notna()
    between = (wide - (before + after) / 2).abs() <= _MIDWAY_WITHIN * (after - before).abs()
    count = moving.sum(axis=1).where(lambda n: n >= _FEWEST_SERIES)
    midway = (between & moving).sum(axis=1) >= _MIDWAY_SHARE * count
    repeated = ((wide == before) & moving).sum(axis=1) == count
    days = wide.index[midway | repeated]
    if len(days) >= _FEWEST_HOLIDAYS:
        ways = {
            f"{midway.sum():,} lie midway, and so reveal the next day": midway,
            f"{repeated.sum():,} repeat the day before": repeated,
        }
        yield Finding(
            "holiday",
            kind,
            "All institutions",
            dates_in_words(days.to_numpy()),
            f"{len(days):,} dates look like holidays filled from their neighbours: "
            f"{'; '.join(words for words, found in ways.items() if found.any())}.",
            "Remove those dates.",
            np.flatnonzero(dataset.table(kind)["date"].isin(days)),
        )


def share_issues(dataset: Dataset) -> Iterator[Finding]:
    """A capitalisation that jumps while the price does not. A split moves the price instead."""
    caps, prices = dataset.wide("market_cap").align(dataset.wide("prices"), join="inner")
    table = dataset.table("market_cap")
    quoted = (caps > 0) & (prices > 0)
    value, price = (one.where(quoted) / one.where(quoted).ffill().shift() for one in (caps, prices))
    shares = value / price
    for column, row in np.argwhere(((shares > 1 + ISSUE) & (value > 1 + ISSUE)).to_numpy().T):
        entity, day, factor = caps.columns[column], caps.index[row], shares.iat[row, column]
        yield Finding(
            "issue",
            "market_cap",
            entity,
            f"{day:%Y-%m-%d}",
            f"It moves by {value.iat[row, column] - 1:+,.0%} and the share price by "
            f"{price.iat[row, column] - 1:+,.0%}, as by an issue of shares or a merger. "
            "That is no return.",
            f"Where only its changes matter, multiply the earlier values by {factor:.4g}.",
            np.flatnonzero((table["entity"] == entity) & (table["date"] < day)),
            float(factor),
            moment=day.to_datetime64(),
        )
