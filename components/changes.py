"""The figures that moved most, each against its own history."""

from collections.abc import Callable, Mapping

from dash import dcc, html
from dash.development.base_component import Component

from ..engine.analyses.changes import Change, Changes
from ..engine.common.wording import number, percentile_in_words
from ..engine.contract.declaration import Headline
from .widgets import plain_table

_IN_VIEW = 7
_WORDS = {"high": "Strained", "elevated": "Tense", "low": "Calm"}


def change_rows(
    changes: Changes, figures: Mapping[str, Headline], address: Callable[[str], str]
) -> Component | None:
    """`address` gives the page of a figure's chart."""
    largest = sorted(
        changes.readings, key=lambda change: (change.size is None, -abs(change.size or 0))
    )
    rows = [_row(change, figures[change.key], address(change.key)) for change in largest[:_IN_VIEW]]
    headings = ("Figure, largest move first", "Now", "Change", "Calm to strained", "")
    return html.Div(plain_table(headings, rows), className="changes") if rows else None


def _row(change: Change, headline: Headline, address: str) -> list[Component | str | None]:
    name: list[Component | str] = [
        dcc.Link(change.figure, href=address, title=headline.meaning),
        " ",
        html.Small(change.unit),
    ]
    word = html.Span(_WORDS.get(change.status, ""), className=f"flag flag-{change.status}")
    if headline.doubt:
        word = html.Span("In doubt", title=f"It {headline.doubt}.", className="flag")
    gauge = None if change.percentile is None else _gauge(change.percentile, headline)
    return [html.Span(name), number(change.value), _move(change), gauge, word]


def _gauge(percentile: float, headline: Headline) -> Component:
    strain = percentile if headline.higher_is_worse else 100 - percentile
    place = f"{percentile_in_words(percentile)} of its history"
    return html.Div(html.Span(style={"left": f"{strain:.1f}%"}), className="gauge", title=place)


def _move(change: Change) -> str:
    if change.previous is None:
        return ""
    move = change.value - change.previous
    decimals = len(number(change.value or move).partition(".")[2])
    if not round(move, decimals):
        return "none"
    cause = f" ({change.cause})" if change.cause not in ("", "new data") else ""
    cause += f" since {change.since:%Y-%m-%d}" if change.since else ""
    return f"{move:+,.{decimals}f}{cause}".replace("-", "−")
