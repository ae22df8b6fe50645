"""The buttons of every chart. assets/export.js acts on them, with no callback."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from ..engine.charts import Chart, Chord, Graph
from ..engine.files import may_write

_IMAGES = {"png": "PNG", "svg": "SVG", "pdf": "PDF"}
_WIDTHS = {"page": "Full page, 170 mm", "column": "One column, 85 mm"}
PRIVACY_CHOICES = {"": "Real names", "pseudonyms": "Pseudonyms", "groups": "Group averages"}


def export_menu(chart: Chart) -> Component:
    """It exports the chart whose address is in `data-address` of the closest ancestor."""
    numbers = {"csv": "CSV", "xlsx": "Excel"}
    if isinstance(chart, Graph | Chord):
        numbers["graphml"] = "GraphML"
    choices = [
        privacy_choice(),
        *(_row(label, _IMAGES, width) for width, label in _WIDTHS.items()),
        _row("Numbers", numbers),
        html.Div([html.Span("Notebook"), _python_button()], className="export-row"),
    ]
    download = html.Details(
        [
            html.Summary("Download", title=f"Download: {chart.title}"),
            html.Div(choices, className="export-choices"),
        ]
    )
    pin = _button("Pin to report", {"data-export": "pin", "disabled": not may_write()})
    status = html.Span(className="export-status", role="status")
    return html.Div([status, download, pin], className="export-menu")


def copy_as_python(address: Mapping[str, Any]) -> Component:
    """For a whole run, whose address has no view."""
    status = html.Span(className="export-status", role="status")
    written: dict[str, Any] = {"data-address": json.dumps(address)}
    return html.Div([status, _python_button()], className="export-menu", **written)


def _python_button() -> Component:
    return _button("Copy as Python", {"data-export": "python"})


def page_menu(
    title: str, text: Mapping[str, Any] | None, charts: Sequence[Mapping[str, Any]]
) -> Component:
    """Exports one designed page: the sentences at the address `text`, and up to six charts."""
    choices = [privacy_choice(), _row("One page", {"pdf": "PDF", "pptx": "PowerPoint"})]
    menu = html.Details([html.Summary("Export"), html.Div(choices, className="export-choices")])
    page: dict[str, Any] = {
        "data-page": json.dumps({"title": title, "text": text, "charts": charts})
    }
    status = html.Span(className="export-status", role="status")
    return html.Div([status, menu], className="export-menu", **page)


def privacy_choice() -> Component:
    """One choice for the whole browser, which the script keeps and shows."""
    buttons = [_button(label, {"data-privacy": mode}) for mode, label in PRIVACY_CHOICES.items()]
    return html.Div([html.Span("Names"), *buttons], className="export-row", role="group")


def _button(label: str, attributes: dict[str, Any]) -> Component:
    return html.Button(label, type="button", **attributes)


def _row(label: str, formats: dict[str, str], width: str = "") -> Component:
    buttons = [
        _button(
            name, {"data-export": ending, "data-width": width, "aria-label": f"{name}: {label}"}
        )
        for ending, name in formats.items()
    ]
    return html.Div([html.Span(label), *buttons], className="export-row")
