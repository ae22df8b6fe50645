"""All banks in one table."""

import pandas as pd

from ...charts import Table
from ...common.links import family_column
from ...common.wording import sentences
from ..story.wording import day_in_words
from .shared import whole
from .situation import SPREADS, Situation

LEVERAGE_RATIO = "Capital, % of assets"


def bank_figures(situation: Situation) -> pd.DataFrame:
    """Banks x the figures that the data allows, under their headings."""
    columns: dict[str, pd.Series] = {}
    for quote in situation.quotes:
        moves, chances = situation.moves(quote), situation.chances(quote)
        subject = "Spread" if quote is SPREADS else "Share"
        if quote is SPREADS:
            columns["Spread, bp"] = moves["after"]
        columns |= {
            f"{subject} move, {quote.unit}": moves["move"],
            f"Chance of a large {quote.large_move}, %": chances["chance"],
            f"Usual chance of a {quote.large_move}, %": chances["usual_chance"],
            f"{quote.large_move.capitalize()} in a bad month, {quote.unit}": chances[
                "loss_in_stress"
            ],
        }
    accounts = situation.accounts
    columns[LEVERAGE_RATIO] = 100 * accounts["capital"] / accounts["assets"]
    table = pd.DataFrame({name: cells.reindex(situation.banks) for name, cells in columns.items()})
    return table.astype(float).dropna(axis=1, how="all")


def figures_note(situation: Situation, banks: pd.Index) -> str:
    events = [
        situation.outlook.event(quote.key)
        for quote in situation.quotes
        if len(situation.chances(quote))
    ]
    dates = situation.accounts["date"].reindex(banks).dropna()
    books = (
        " to ".join(dict.fromkeys(map(day_in_words, dates.agg(["min", "max"]))))
        if len(dates)
        else ""
    )
    return sentences(
        f"A large move is {', or '.join(events)}." * bool(events),
        f"Balance sheets are of {books}." * bool(books),
    )


def banks_table(situation: Situation) -> Table:
    """Those that stood out first, then by their move for the worse."""
    figures, entities = bank_figures(situation), situation.dataset.entities
    figures = figures.assign(
        **{c: whole(figures[c]) for c in figures if c.endswith(", bp") and "move" not in c}
    )
    if len(assets := situation.accounts["assets"].dropna()):
        heading = f"Assets, {situation.dataset.conventions.amount_unit}"
        figures[heading] = whole(assets) if assets.min() >= 100 else assets
    order = situation.accounts["assets"].sort_values(ascending=False).index
    for quote in situation.quotes[::-1]:
        worst = (quote.worse * situation.moves(quote)["move"]).sort_values(ascending=False)
        order = worst.index.append(order)
    subjects = situation.explanation.subjects if situation.explanation else []
    names = [
        name for name in dict.fromkeys([*subjects, *order, *figures.index]) if name in figures.index
    ]
    if (family := entities[family_column(entities)]).nunique() > 1:
        figures.insert(0, str(family.name).capitalize(), family)
    return Table(
        title="All banks",
        unit="",
        sample=situation.measured.words if situation.quotes else "",
        data=figures.loc[names].rename_axis("Bank").reset_index(),
        decimals=1,
        note=sentences(
            figures_note(situation, situation.banks),
            "An empty cell has no usable quote or recent report."
            * bool(figures.isna().any(axis=None)),
        ),
    )
