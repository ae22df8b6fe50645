"""The charts that the week, a bank and a country have in common."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import zip_longest

import pandas as pd

from ...balance.reports import in_force
from ...charts import Bars, Lines, Table
from ...common.wording import sentences
from ...contract.view import Control
from ..story import exposed_to
from ..story.wording import day_in_words
from .situation import SHARES, Quote, Situation

PARTS = {"sector": "Sector", "sovereign": "Sovereign", "peers": "Linked peers", "own": "Own"}
YEARS = {"1y": 1, "2y": 2, "5y": 5, "all": None}
SPAN = Control(
    "span", "Span", {"1y": "One year", "2y": "Two years", "5y": "Five years", "all": "All"}
)
TWO_YEARS = replace(SPAN, default="2y")
PLOT_HEIGHT = 210
_CHANNELS = {"holds the same securities": "Same securities"}  # shorter, for a heading
_REPORTS = {
    "holds its bonds": "holdings",
    "holds the same securities": "holdings",
    "lent to it": "claims",
}


def quote_control(quotes: Sequence[Quote], default: Quote | None = None) -> Control:
    options = {quote.key: quote.noun for quote in quotes}
    return Control("variable", "Quotes", options, default.key if default else None)


def whole(values: pd.Series) -> pd.Series:
    """For figures whose decimals would claim too much."""
    return values.astype(float).round().astype("Int64")


def as_at(situation: Situation) -> str:
    return f"on {day_in_words(situation.period.end)}"


def reports_note(situation: Situation, kinds: Iterable[str]) -> str:
    """The dates of the reports of positions behind a chart."""
    told = []
    for kind in kinds:
        for date in in_force(situation.dataset, kind, situation.period.end)["date"].head(1):
            dated = f"of {day_in_words(date)}" if pd.notna(date) else "undated"
            told.append(f"{kind.capitalize()} are {dated}.")
    return sentences(*told)


def split_moves(
    moves: pd.DataFrame,
    title: str,
    quote: Quote,
    sample: str,
    note: str = "",
    height: int = PLOT_HEIGHT,
) -> Bars:
    """A bar for each row of an explanation's moves, under its label in the index."""
    parts = moves.reindex(columns=list(PARTS)).rename(columns=PARTS).rename_axis("label")
    data = parts.reset_index().melt("label", var_name="series").dropna()
    return Bars(
        title=title,
        unit=f"{quote.noun}, {quote.unit}",
        sample=sample,
        data=data,
        note=note,
        stacked=True,
        signed=True,
        height=min(height, 46 * len(moves)),
    )


def paths(situation: Situation, quote: Quote, names: Sequence[str], title: str, span: str) -> Lines:
    """The first name beside the others. Shares are set to 100 where the period starts."""
    levels = situation.levels(quote, YEARS[span])
    levels = levels[[name for name in names if name in levels]].dropna(axis=1, how="all")
    unit, start = "bp", situation.period.start
    if quote is SHARES and levels.size:
        base = pd.concat([levels.bfill().head(1), levels.loc[:start]]).ffill().iloc[-1]
        levels, unit = 100 * levels / base, f"{day_in_words(start)} = 100"
    # A holiday is no gap: the line is broken only where a week has no quote.
    gap = levels.ffill(limit=5).isna()
    data = levels.rename_axis("x").reset_index().melt("x", var_name="series")
    data = data[data["value"].notna() | gap.to_numpy().ravel("F")]
    return Lines(
        title=title,
        unit=unit,
        sample=f"to {day_in_words(situation.period.end)}",
        data=data,
        note="Bad ticks and frozen quotes are left out." if len(data) else "No quote in this span.",
        period=situation.period.dates,
        lead=names[0],
        height=PLOT_HEIGHT,
    )


def with_chances(
    situation: Situation, quote: Quote, table: pd.DataFrame
) -> tuple[pd.DataFrame, str]:
    """A table by bank with the outlook beside it, and a sentence on what that is the chance of."""
    chances = situation.chances(quote).reindex(table.index)
    added = {
        "Chance, %": whole(chances["chance"]),
        "Usual chance, %": whole(chances["usual_chance"]),
    }
    table = table.assign(**added).dropna(axis=1, how="all")
    note = f"Chance: of {situation.outlook.event(quote.key)}." * ("Chance, %" in table)
    return table.rename_axis("Bank").reset_index(), note


def exposed_table(situation: Situation, quote: Quote, subject: str, most: int) -> Table:
    """The first banks of each channel in turn, since channels share no unit to be ranked by."""
    found = situation.explanation
    if found and subject in found.subjects:
        exposed = found.exposed[found.exposed["subject"] == subject]
    else:
        exposed = exposed_to(situation.dataset, subject, situation.period.end)
    measured = exposed[exposed["channel"] != "same country"]
    channels = dict(list(measured.groupby(["channel", "unit"], sort=False)))
    turns = zip_longest(*(rows["entity"] for rows in channels.values()))
    brought: dict[str, int] = {}
    for turn in turns:
        for position, name in enumerate(turn):
            if name and len(brought) < most:
                brought.setdefault(name, position)
    names = sorted(brought, key=brought.__getitem__)  # channel by channel, as the story tells them
    columns = {
        f"{_CHANNELS.get(channel, channel.capitalize())}, {unit}": rows.set_index("entity")["value"]
        for (channel, unit), rows in channels.items()
    }
    table = pd.DataFrame(columns).reindex(names)
    data, note = with_chances(situation, quote, table)
    kinds = dict.fromkeys(_REPORTS[channel] for channel, _ in channels if channel in _REPORTS)
    either = len(situation.quotes) > 1 and "moves with it" in set(measured["channel"])
    note = sentences(note, "Correlation: of spreads or shares, whichever is higher." * either)
    return Table(
        title=f"Exposed if {subject} gets worse",
        unit="",
        sample=as_at(situation),
        data=data,
        note=sentences(
            note, reports_note(situation, kinds), "Exposed does not mean that they will follow."
        )
        if names
        else "The data shows no tie to it.",
        brief=True,
    )
