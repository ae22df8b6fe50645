"""The figures that moved most, each against its own history."""

from collections.abc import Callable, Mapping

from dash import dcc, html
from dash.development.base_component import Component

from engine.analyses.changes import Change, Changes
from engine.common.wording import number, ordinal

from .widgets import plain_table

_IN_VIEW = 7
_WORDS = {"high": "Very high", "elevated": "Raised", "low": "Low"}


def change_rows(
    changes: Changes, doubts: Mapping[str, str], address: Callable[[str], str]
) -> Component | None:
    """`address` gives the page of a figure's chart."""
    largest = sorted(
        changes.readings, key=lambda change: (change.size is None, -abs(change.size or 0))
    )
    rows = [
        _row(change, doubts.get(change.figure, ""), address(change.figure))
        for change in largest[:_IN_VIEW]
    ]
    headings = ("Figure, largest move first", "Now", "Change", "Against its history", "")
    return html.Div(plain_table(headings, rows), className="changes") if rows else None


def _row(change: Change, doubt: str, address: str) -> list[Component | str | None]:
    name = [dcc.Link(change.figure, href=address, title=change.unit)]
    value = number(change.value) + {"bp": " bp", "%": "%"}.get(change.unit, "")
    word = html.Span(_WORDS.get(change.status, ""), className=f"flag flag-{change.status}")
    if doubt:
        word = html.Span("In doubt", title=f"It {doubt}.", className="flag")
    return [html.Span(name), value, _move(change), _gauge(change.percentile), word]


def _gauge(percentile: float | None) -> Component | None:
    if percentile is None:
        return None
    place = f"{ordinal(min(99, max(1, round(percentile))))} percentile"
    return html.Div(html.Span(style={"left": f"{percentile:.1f}%"}), className="gauge", title=place)


def _move(change: Change) -> str:
    if change.previous is None:
        return ""
    move = change.value - change.previous
    decimals = len(number(change.value or move).partition(".")[2])
    if not round(move, decimals):
        return "none"
    cause = f" ({change.cause})" if change.cause not in ("", "new data") else ""
    return f"{move:+,.{decimals}f}{cause}".replace("-", "−")
