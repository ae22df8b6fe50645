"""What a story set aside: doubtful quotes, and series that have stopped."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from ...errors import listing
from .market import Floats, Market, screens, set_aside
from .surprise import SLIDES, Past
from .wording import NOUNS, day_in_words

_NEWS = pd.Timedelta(days=14)  # before the period, within which a last quote is still news
_STILL_QUOTED = pd.Timedelta(days=45)
_HOLIDAY = pd.Timedelta(days=5)
_FALL = np.log(1 / 0.75)  # beyond the sector, over its last month: it ended in distress
_NAMED = 3  # series with the same doubt; more are one finding


def findings_table(
    dataset: Dataset, start: pd.Timestamp, end: pd.Timestamp, ended: pd.DataFrame
) -> pd.DataFrame:
    rows = [*doubt_findings(dataset, start, end)]
    for entity, variable, last, _ in ended.itertuples(index=False):
        problem = f"{entity} has no usable {NOUNS[variable]} after {day_in_words(last)}."
        rows.append((entity, variable, problem))
    return pd.DataFrame(rows, columns=["entity", "variable", "problem"])


def doubt_findings(
    dataset: Dataset, start: pd.Timestamp, end: pd.Timestamp
) -> Iterator[tuple[str, str, str]]:
    for variable, screen in screens(dataset, end).items():
        doubts = pd.Series(set_aside(screen, start, end), dtype=object)
        for reason, group in doubts.groupby(doubts):
            if len(group) > _NAMED:
                names = f"each of {listing(group.index, 8)}"
                yield "", variable, f"The {NOUNS[variable]} of {names} is not judged: {reason}."
            else:
                for name in group.index:
                    yield (
                        name,
                        variable,
                        f"The {NOUNS[variable]} of {name} is not judged: {reason}.",
                    )
        for name, question in screen.questions(start, end).items():
            yield name, variable, f"Check the {NOUNS[variable]} of {name}: {question}."


def unmoved(market: Market, past: Past, moves: Floats) -> Iterator[str]:
    """On series that are still quoted, but not at both ends of the period: monthly ones, say."""
    recent = market.dates[market.quoted_on[-1]] >= market.dates[past.edges[-1]] - _STILL_QUOTED
    for variable, rows in market.series[recent & np.isnan(moves)].groupby("variable"):
        yield (
            f"The {NOUNS[str(variable)]} of {listing(rows['entity'], 8)} has no usable quote at "
            "one end of the period, and so no move."
        )


def stopped(market: Market, past: Past) -> pd.DataFrame:
    """Series whose quotes ended lately, and the `move` of their last month if it was a collapse.

    A merger ends a series too, but at a premium or in calm.
    """
    last = market.quoted_on[-1]
    days, start = market.dates[last], market.dates[past.edges[-1]]
    newest = np.empty(len(last), "datetime64[ns]")
    for columns in market.groups.values():
        newest[columns] = days[columns].max()
    ended = np.flatnonzero((newest - days >= _HOLIDAY) & (days >= start - _NEWS))
    since = market.rows(days[ended] - SLIDES["month"])
    moves = market.changes(since, last[ended])
    own = np.arange(len(ended)), ended
    rests = (moves - past.beta * market.medians(moves))[own]
    collapsed = (np.minimum(rests, moves[own]) >= _FALL) & ~market.is_spread[ended]
    move = np.where(collapsed, 100 * np.expm1(-moves[own]), np.nan)
    return market.series.iloc[ended][["entity", "variable"]].assign(last=days[ended], move=move)
