"""Cards from chart addresses, and the callbacks that redraw them."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import flask
import pandas as pd
from dash import ALL, MATCH, ClientsideFunction, Dash, Input, Output, State, ctx, html, set_props
from dash.development.base_component import Component

from ..components.card import chart_card, graph_props, part, slider_label, table_body
from ..components.widgets import notice
from ..engine.analyses.context import ChartContext
from ..engine.charts import Chart, Table
from ..engine.contract.view import Control
from ..engine.errors import InputError
from ..engine.reports.address import locate
from ..engine.reports.sources.source import Address, Located
from ..server.services import Services

Query = Mapping[str, str]
# As in style.css
_WIDEST_PAGE, _PAGE_MARGINS, _CARD_PADDING, _GAP, _SIDEBAR = 1760, 64, 26, 16, 356


def card(
    services: Services,
    address: Address,
    query: Query | None = None,
    located: Located | None = None,
    key: str | None = None,
    wide: bool | None = None,
    beside_sidebar: bool = False,
    share: float | None = None,
) -> Component:
    """The chart at an address, with the choices that the page's own address remembers for it.

    `share` is its part of the page's width, where that is neither the whole nor a half.
    """
    query = query or {}
    try:
        view, context = located or locate(services.workspace, address)
        key = key or f"{address['source']}.{view.key}"
        choices = _remembered(query, key)
        chart = view.chart(choices)
    except InputError as error:
        return html.Div(notice(str(error), "warning"), className="card-wide")
    wide = view.wide if wide is None else wide
    address = {**address, "view": view.key, "choices": view.keys_of(choices)}
    width = (
        round(share * card_width(True, False)) - 8 if share else card_width(wide, beside_sidebar)
    )
    dataset_id = query.get("dataset", "")
    return chart_card(key, chart, context, view.controls, address, dataset_id, width, wide)


def card_grid(
    services: Services, address: Address, query: Query, views: Iterable[Located], **options: Any
) -> Component:
    """Cards in rows. A narrow card with no neighbour takes its whole row."""
    located = list(views)
    wide = [view.wide for view, _ in located]
    position = 0
    while position < len(wide):
        paired = not wide[position] and wide[position + 1 : position + 2] == [False]
        wide[position] = not paired
        position += 1 + paired
    cards = [
        card(services, address, query, one, wide=is_wide, **options)
        for one, is_wide in zip(located, wide, strict=True)
    ]
    return html.Div(cards, className="cards")


def redraw(
    key: str, state: Mapping[str, Any], address: Address, chart: Chart, context: ChartContext
) -> dict[str, Any]:
    """Show another chart in a card that is on the page, and give the card's new state."""
    if isinstance(chart, Table):
        set_props(
            part("card-table", key),
            {"children": table_body(chart, context, state["dataset"], address)},
        )
    else:
        set_props(part("card-graph", key), graph_props(chart, context, state["width"]))
    return {**state, "address": address, "title": chart.title}


def register(app: Dash, services: Services) -> None:
    @app.callback(
        Output(part("card-state", MATCH), "data"),
        Input(part("card-control", MATCH, name=ALL), "value"),
        State(part("card-state", MATCH), "data"),
        prevent_initial_call=True,
    )
    def choose(values: list[Any], state: dict[str, Any]) -> dict[str, Any]:
        ids = [entry["id"] for entry in ctx.inputs_list[0]]
        key, given = ids[0]["card"], {id["name"]: v for id, v in zip(ids, values, strict=True)}
        view, context = locate(services.workspace, state["address"])
        choices = {c.name: _choice(c, given.get(c.name)) for c in view.controls}
        for control in view.controls:
            if control.slider:
                label = slider_label(control, choices[control.name])
                set_props(part("card-label", key, name=control.name), {"children": label})
        changed = {
            c.name: choices[c.name] for c in view.controls if choices[c.name] != c.pick(None)
        }
        address = {**state["address"], "choices": changed}
        try:
            chart = view.chart(choices)
        except InputError as error:
            chart = replace(view.chart(), data=pd.DataFrame(), note=str(error))
        return redraw(key, state, address, chart, context) | {"focus": choices.get("focus")}

    app.clientside_callback(
        ClientsideFunction("contagion", "rememberChoices"),
        Output(part("card-state", MATCH), "clear_data"),
        Input(part("card-state", MATCH), "data"),
        State(part("card-state", MATCH), "id"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        ClientsideFunction("contagion", "openEntity"),
        Output(part("card-graph", MATCH), "clickData"),
        Input(part("card-graph", MATCH), "clickData"),
        State(part("card-state", MATCH), "data"),
        State(part("card-state", MATCH), "id"),
        prevent_initial_call=True,
    )


def _choice(control: Control, value: object) -> str:
    """A slider's value is the position of its option."""
    if control.slider and isinstance(value, int) and 0 <= value < len(control.options):
        return list(control.options)[value]
    return control.pick(value)


def _remembered(query: Query, key: str) -> dict[str, Any]:
    with suppress(ValueError):
        if isinstance(choices := json.loads(query.get(key, "{}")), dict):
            return choices
    return {}


def card_width(wide: bool, beside_sidebar: bool) -> int:
    """Pixels for the figure. Text in a figure cannot wrap by itself, so the browser tells us."""
    window = flask.request.cookies.get("window_width", "") if flask.has_request_context() else ""
    page = min(_WIDEST_PAGE, max(900, int(window) if window.isdecimal() else 1366)) - _PAGE_MARGINS
    room = page - _SIDEBAR * beside_sidebar
    return (room if wide else (room - _GAP) // 2) - _CARD_PADDING
