"""What the screen of quotes found, as findings with their remedies."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from ...errors import counted
from ..dataset import Dataset
from ..kinds import STANDARD_TENOR
from ..screening import FROZEN_QUOTES
from .finding import Finding, dates_in_words
from .liquidity import YEAR
from .moves import Doubt
from .over_time import History
from .quotes import Screened, screened, split_in_words


def quote_findings(kind: str, dataset: Dataset, own: dict[str, list[History]]) -> list[Finding]:
    """`own` has each entity's series. A remedy for the standard tenor edits the whole curve."""
    screen, found = screened(dataset, kind), list[Finding]()
    by_column: dict[int, list[Doubt]] = {}
    for doubt in screen.found:
        by_column.setdefault(doubt.column, []).append(doubt)
    curves = [own[entity] for entity in screen.given.columns]
    for column, doubts in sorted(by_column.items()):
        found += _ticks(screen, [one for one in doubts if one.reason == "tick"], curves[column])
        found += [_break(screen, one, curves[column]) for one in doubts if one.factor > 0]
    return [*found, *_frozen_together(screen, curves), *_thin_or_late(screen, curves)]


def _rows(curve: list[History], days: pd.Index) -> np.ndarray:
    return np.concatenate([one.rows[np.isin(one.dates, days.to_numpy())] for one in curve])


def _ticks(screen: Screened, ticks: list[Doubt], curve: list[History]) -> Iterator[Finding]:
    if not ticks:
        return
    quotes, latest = screen.given.iloc[:, ticks[0].column], ticks[-1]
    days = quotes.index[[row for one in ticks for row in range(one.first, one.last + 1)]]
    before = quotes.iloc[: latest.first].dropna().iloc[-1]
    others = f" It is the latest of {len(ticks)} such ticks." if ticks[1:] else ""
    rows = _rows(curve, days)
    yield Finding(
        "tick",
        screen.kind,
        str(quotes.name),
        dates_in_words(quotes.index[latest.first : latest.last + 1].to_numpy()),
        f"It goes from {before:,.6g} to {quotes.iloc[latest.first]:,.6g} and back, with no such "
        f"move in the sector.{others}",
        f"Remove {counted(len(rows), 'quote')}.",
        rows,
    )


def _break(screen: Screened, doubt: Doubt, curve: list[History]) -> Finding:
    quotes = screen.given.iloc[: doubt.first + 1, doubt.column].dropna()
    day, move = quotes.index[-1], f"It goes from {quotes.iloc[-2]:,.6g} to {quotes.iloc[-1]:,.6g}"
    remedy = f"multiply the earlier values by {doubt.factor:,.4g}."
    if doubt.reason == "contract":
        problem = f"{move}. Many spreads leapt at once with no news, as when the contract changes."
        remedy = f"Where only its changes matter, {remedy}"
    elif doubt.reason == "split":
        problem, remedy = f"{move}, by a {split_in_words(doubt.factor)}.", remedy.capitalize()
    else:
        problem = (
            f"{move}. Was that a {split_in_words(doubt.factor)}? With no capitalisation to tell, "
            "it counts as a move."
        )
        remedy = f"If it was a split, {remedy}"
    return Finding(
        "contract" if doubt.reason == "contract" else "split",
        screen.kind,
        str(quotes.name),
        f"{day:%Y-%m-%d}",
        problem,
        remedy,
        np.concatenate([one.rows[one.dates < day] for one in curve]),
        float(doubt.factor),
        moment=day.to_datetime64(),
    )


def _frozen_together(screen: Screened, curves: list[list[History]]) -> Iterator[Finding]:
    """The long runs have findings of their own, and so have dates on which all repeat."""
    repeats = np.zeros(screen.given.shape, bool)
    for column, reason, first, last, _ in screen.found:
        if reason == "frozen" and last - first < FROZEN_QUOTES - 2:
            repeats[first : last + 1, column] = True
    if not repeats.any():
        return
    days, series = screen.given.index[repeats.any(axis=1)], np.flatnonzero(repeats.any(axis=0))
    rows = np.concatenate([_rows(curves[c], screen.given.index[repeats[:, c]]) for c in series])
    yield Finding(
        "together",
        screen.kind,
        "Several institutions",
        dates_in_words(days.to_numpy()),
        f"On {counted(len(days), 'date')}, quotes that usually move repeat together, as when a "
        f"feed stops or a market is closed: {repeats[repeats.any(axis=1)][-1].sum()} on the last.",
        f"Remove the {len(rows):,} repeats.",
        rows,
    )


def _thin_or_late(screen: Screened, curves: list[list[History]]) -> Iterator[Finding]:
    """For the years up to the last date, as far back as the fault holds."""
    dates, since = screen.given.index, dict[tuple[int, str], int]()
    for stop in range(len(dates), 0, -YEAR):
        found = set(screen.thin_or_late(stop).items())
        found = {one for one in found if stop == len(dates) or since.get(one) == stop}
        if not found:
            break
        since |= dict.fromkeys(found, max(stop - YEAR, 0))
    for (column, reason), first in sorted(since.items()):
        quotes = screen.given.iloc[first:, column].dropna()
        finding = partial(
            Finding,
            reason,
            screen.kind,
            str(quotes.name),
            dates_in_words(quotes.index.to_numpy()),
            rows=_rows(curves[column], dates[first:]),
        )
        if reason == "lagging":
            problem = "It follows the sector's move of the day before more than that of the day."
            yield finding(problem, "Move these values one date earlier.", shift=-1)
        else:
            what = f"{STANDARD_TENOR} spread" if screen.kind == "cds" else "price"
            problem = f"The {what} mostly stands still or flips back, whatever the sector does."
            yield finding(problem, "Remove these values. Better, fit the models weekly.")
