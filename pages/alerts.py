"""Alerts with links to their charts, and the form for their thresholds."""

import json
import secrets
from typing import Any
from urllib.parse import parse_qsl, urlencode

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, set_props
from dash.development.base_component import Component

from ..components.typed import read_number
from ..components.widgets import button, href, notice, number_field
from ..engine.analyses.changes import Alert, Changes, Thresholds
from ..engine.errors import InputError, listing
from ..engine.reports.sources.source import Address
from ..engine.store.thresholds import save_thresholds, thresholds_of
from ..server.services import Services

_PAGES = {"series": "/data", "overview": "/"}


def alert_list(changes: Changes, dataset_id: str, most: int = 6) -> Component:
    """The gravest in view, and the rest folded."""
    if not changes.alerts:
        text = "No alert: no large move, band crossed, jump in rank or newly stopped series."
        return html.P(text if changes.since else changes.summary[0], className="lead", id="alerts")
    items = [_item(alert, dataset_id) for alert in changes.alerts]
    shown, rest = (html.Ul(part, className="alerts") for part in (items[:most], items[most:]))
    who = listing(dict.fromkeys(a.entity or "the system" for a in changes.alerts[most:]), 5)
    folded = html.Details([html.Summary(f"{len(items) - most} more, on {who}"), rest])
    return html.Div([shown, folded if items[most:] else None], id="alerts")


def page_of(chart: Address, dataset_id: str) -> str:
    """The page that has this chart, with the chart on top."""
    key = f"{chart['source']}.{chart['view']}"
    query = {"dataset": dataset_id, "as_of": chart.get("as_of"), key: json.dumps(chart["choices"])}
    return href(_PAGES[chart["source"]], **query, show=key)


def _item(alert: Alert, dataset_id: str) -> Component:
    subject = f"{alert.entity}: {alert.figure}" if alert.entity else alert.figure
    link = dcc.Link(subject, href=page_of(alert.chart, dataset_id))
    return html.Li([link, " ", html.Span(alert.reason)], className=f"alert-{alert.kind}")


def thresholds_form(services: Services) -> Component:
    chosen = thresholds_of(services.workspace)
    fields = [
        number_field(
            str(field.title),
            {"type": "threshold", "name": name},
            getattr(chosen, name),
            description=f"{field.description} Default: {field.default:g}.",
            inputWrapperOrder=["label", "input", "description"],
        )
        for name, field in Thresholds.model_fields.items()
    ]
    scope = html.Small("They hold for everyone in this workspace, and for the weekly brief.")
    return html.Details(
        [
            html.Summary("Thresholds"),
            html.Div(fields, className="form-grid"),
            html.Div(id="thresholds-problem"),
            html.Div(
                [button("Save thresholds", "save-thresholds", edits=True), scope],
                className="toolbar",
            ),
        ],
        id="thresholds",
    )


def register(app: Dash, services: Services) -> None:
    @app.callback(
        Output("thresholds-problem", "children"),
        Input("save-thresholds", "n_clicks"),
        State({"type": "threshold", "name": ALL}, "value"),
        State("location", "search"),
        prevent_initial_call=True,
    )
    def save(clicks: int | None, values: list[Any], search: str | None) -> Component | None:
        if not clicks:
            return None
        names = [entry["id"]["name"] for entry in ctx.states_list[0]]
        try:
            given = {
                name: read_number(text, str(Thresholds.model_fields[name].title))
                for name, text in zip(names, values, strict=True)
            }
            save_thresholds(services.workspace, given)
        except InputError as error:
            return notice(str(error), "error")
        services.audit("edit", what="thresholds", thresholds=given)
        # An address that is already open would not be drawn again.
        query = dict(parse_qsl((search or "").removeprefix("?"))) | {"at": secrets.token_hex(3)}
        set_props("location", {"search": f"?{urlencode(query)}"})
        return None
