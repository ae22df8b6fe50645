"""The buttons of every chart. assets/export.js acts on them, with no callback."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from ..engine.charts import Chart, Chord, Graph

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
    ]
    download = html.Details(
        [
            html.Summary("Download", title=f"Download: {chart.title}"),
            html.Div(choices, className="export-choices"),
        ]
    )
    pin = _button("Pin to report", {"data-export": "pin"})
    status = html.Span(className="export-status", role="status")
    return html.Div([status, download, pin], className="export-menu")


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
