"""Terms of art that explain themselves, on hover and on focus."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from ..engine.charts import Chart, Table
from ..engine.common.glossary import TERMS, terms_in


def explained(text: str) -> list[str | Component]:
    parts: list[str | Component] = []
    done = 0
    for term, start, end in terms_in(text):
        meaning: dict[str, Any] = {"data-meaning": TERMS[term], "aria-description": TERMS[term]}
        parts += [text[done:start], html.Dfn(text[start:end], tabIndex=0, **meaning)]
        done = end
    return [*parts, text[done:]]


def chart_terms(chart: Chart) -> Component | None:
    """A figure's own words are drawn, and cannot be pointed at, so its terms stand beside it."""
    keys = [
        name
        for key in ("series", "panel")
        if key in chart.data
        for name in chart.data[key].unique()
    ]
    headings = list(chart.data) if isinstance(chart, Table) else []
    text = " | ".join(map(str, [chart.title, chart.unit, *keys, *headings, chart.note]))
    entries = [
        part
        for term, *_ in terms_in(text.replace("| Own |", "| own move |"))
        for part in (html.Dt(term), html.Dd(TERMS[term]))
    ]
    if not entries:
        return None
    return html.Details([html.Summary("Terms"), html.Dl(entries)], className="terms")
