"""A chart with its controls and its download menu."""

import json
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from ..engine.analyses.context import ChartContext
from ..engine.charts import Chart, Table
from ..engine.contract.view import Control
from ..engine.reports.content import warning
from .export_menu import export_menu
from .figures import GRAPH_CONFIG, figure
from .grid import brief_table, grid
from .terms import chart_terms
from .widgets import href, select

_NAME_COLUMNS = ("Institution", "Bank", "Linked to")


def part(kind: str, key: Any, **more: Any) -> dict[str, Any]:
    """The id of one part of the card with this key."""
    return {"type": kind, "card": key, **more}


def chart_card(
    key: str,
    chart: Chart,
    context: ChartContext,
    controls: Sequence[Control],
    address: Mapping[str, Any],
    dataset_id: str,
    width: int,
    wide: bool,
) -> Component:
    choices = address.get("choices", {})
    state = {
        "address": address,
        "title": chart.title,
        "dataset": dataset_id,
        "width": width,
        "entities": list(context.entities.index),
        "focus": next((c.pick(choices.get(c.name)) for c in controls if c.name == "focus"), None),
    }
    body: Component
    if isinstance(chart, Table):
        body = html.Div(table_body(chart, context, dataset_id, address), id=part("card-table", key))
    else:
        drawn = graph_props(chart, context, width)
        body = dcc.Graph(id=part("card-graph", key), config=GRAPH_CONFIG, **drawn)
    widgets = [
        _control(key, control, control.pick(choices.get(control.name))) for control in controls
    ]
    toolbar = [html.Div(widgets, className="card-controls"), chart_terms(chart), export_menu(chart)]
    written = json.dumps(address, separators=(",", ":"))
    labelled: dict[str, Any] = {"data-address": written, "aria-label": chart.title}
    return html.Figure(
        [
            dcc.Store(id=part("card-state", key), data=state),
            html.Div(toolbar, className="card-toolbar"),
            body,
        ],
        id=part("card", key),
        className="card card-wide" if wide else "card",
        **labelled,
    )


def graph_props(chart: Chart, context: ChartContext, width: int) -> dict[str, Any]:
    drawn = figure(chart, context, width)
    return {"figure": drawn, "style": {"height": drawn["layout"]["height"]}}


def table_body(
    chart: Table, context: ChartContext, dataset_id: str, address: Mapping[str, Any]
) -> list[Component | None]:
    subtitle = chart.subtitle(context.sample)
    profile = partial(_profile, dataset_id, address)
    links: dict[str, Any] = {name: profile for name in _NAME_COLUMNS if name in chart.data}
    if address.get("source") == "countries":
        links["Country"] = lambda name: href("/countries", dataset=dataset_id, country=name)
    table: Any = brief_table if chart.brief else grid
    foot = (chart.note, warning(context), context.source)
    return [
        html.H3(chart.title),
        html.P(subtitle, className="subtitle"),
        table(chart.data, links=links, decimals=chart.decimals) if len(chart.data) else None,
        html.P(" ".join(filter(None, foot)), className="footnote"),
    ]


def slider_label(control: Control, choice: str) -> str:
    return f"{control.label}: {control.labels[choice]}"


def _profile(dataset_id: str, address: Mapping[str, Any], name: str) -> str:
    period = {field: address.get(field) for field in ("as_of", "period", "start")}
    return href("/bank", dataset=dataset_id, name=name, **period)


def _control(key: str, control: Control, choice: str) -> Component:
    id = part("card-control", key, name=control.name)
    if not control.slider:
        longest = max(map(len, control.labels.values()))
        return select(
            control.label,
            id,
            control.options,
            choice,
            w=min(300, max(120, 7 * longest + 50)),
            className="no-choice" * (len(control.options) == 1),
        )
    slider = dmc.Slider(
        id=id,
        min=0,
        max=len(control.options) - 1,
        step=1,
        value=list(control.options).index(choice),
        updatemode="drag",
        showLabelOnHover=False,
        styles={"label": {"display": "none"}},
        thumbLabel=control.label,
        size="sm",
    )
    label = html.Span(slider_label(control, choice), id=part("card-label", key, name=control.name))
    return html.Div([label, slider], className="slider-control")
