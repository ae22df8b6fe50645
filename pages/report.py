"""Report: order the pinned charts, add text, and export."""

from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from components import widgets
from components.export_menu import privacy_choice
from components.figures import GRAPH_CONFIG, figure
from components.grid import grid
from engine.charts import Table
from engine.errors import InputError
from engine.reports.content import Item, Pinned, Report, Text
from engine.reports.store import Reports
from server.exports import current_report, make_current
from server.services import Services

_WIDTH = 820
_FORMATS = {"html": "HTML", "docx": "Word", "xlsx": "Excel"}
_LEAD = "Order the charts you pinned, add your text, and export. Changes are saved as you go."
_HOW_TO_PIN = "Press “Pin to report” above any chart or table. It is kept here as it stood then."
_WORDS = {"type": "report-words", "item": ALL, "field": ALL}


def layout(services: Services, query: dict[str, str]) -> Component:
    reports = Reports(services.workspace)
    titles = reports.titles()
    id = query.get("report") or current_report(titles) or next(iter(titles), "")
    actions = [_action("New report", "new")]
    if len(titles) > 1 or (titles and id not in titles):
        actions.insert(0, widgets.goto("Report", "report", titles, id if id in titles else None))
    report, body = None, []
    if id:
        try:
            report = reports.open(id)
            make_current(id)
        except InputError as error:
            body = [widgets.notice(str(error), "error")]
    else:
        overview = widgets.link("Go to the overview", "/", primary=True)
        body = [widgets.empty_state("No report yet", _HOW_TO_PIN, overview)]
    items = html.Div(_items(report) if report else None, id="report-items")
    return html.Div(
        [
            widgets.heading("Report", _LEAD, *actions),
            html.Div(id="report-message"),
            *body,
            html.Div([items, _controls(report) if report else None], className="report-columns"),
            dcc.Store(id="report-shown", data={"id": id, "words": _words(report)}),
            dcc.Store(id="report-next"),
        ],
        className="report",
    )


def _action(label: str, action: str, item: str = "", **props: Any) -> Component:
    id = {"type": "report-action", "action": action, "item": item}
    props["data-focus"] = f"{action}-{item}"
    return widgets.button(label, id, **props)


def _field(label: str, item: str, field: str, value: str, **props: Any) -> Component:
    box = dcc.Textarea if field == "body" else dcc.Input
    id = {"type": "report-words", "item": item, "field": field}
    focus: dict[str, Any] = {"data-focus": f"{field}-{item}"}
    parts = [html.Span(label), box(id=id, value=value, **props)]
    return html.Label(parts, className="report-field", **focus)


def _words(report: Report | None) -> dict[str, str]:
    """What the fields held when drawn. Only changes are saved, so as not to undo a colleague's."""
    if report is None:
        return {}
    texts = {id: item for id, item in report.items.items() if isinstance(item, Text)}
    words = {
        f"{id}/{f}": getattr(text, f) for id, text in texts.items() for f in ("heading", "body")
    }
    return words | {"/title": report.title}


def _controls(report: Report) -> Component:
    exports = [
        _action(label, f"export-{ending}", primary=True) for ending, label in _FORMATS.items()
    ]
    privacy = (
        "Pseudonyms and group averages change the exported file only. Read your own text once "
        "more: a nickname or a description can give a bank away."
    )
    confirm = html.Details(
        [html.Summary("Delete this report"), _action("Delete it for good", "delete")]
    )
    return html.Aside(
        widgets.section(
            "",
            _field("Title", "", "title", report.title, maxLength=200),
            html.H2("Export"),
            privacy_choice(),
            html.P(privacy, className="report-small"),
            html.Div(exports, className="toolbar"),
            html.Span(className="export-status", role="status"),
            html.Div(
                [_action("Key to the pseudonyms", "export-key"), confirm], className="report-more"
            ),
        ),
        className="report-export",
    )


def _items(report: Report) -> list[Component]:
    count = len(report.items)
    cards = [_card(id, item, i, count) for i, (id, item) in enumerate(report.items.items())]
    if not cards:
        cards = [widgets.empty_state("Nothing is pinned yet", _HOW_TO_PIN)]
    return [*cards, html.Div(_action("Add text at the end", "text"), className="toolbar")]


def _card(id: str, item: Item, position: int, count: int) -> Component:
    tools = [
        html.Span(f"{position + 1} of {count}", className="report-small"),
        _action("Move up", "up", id, disabled=position == 0),
        _action("Move down", "down", id, disabled=position == count - 1),
        _action("Add text above", "text", id),
        _action("Remove", "remove", id),
    ]
    if isinstance(item, Text):
        hint = "A blank line starts a paragraph; a line that begins with “- ” is a bullet."
        content = [
            _field("Heading", id, "heading", item.heading),
            _field("Text", id, "body", item.body, placeholder=hint, rows=5),
        ]
    else:
        content = _preview(item)
    toolbar = html.Div(tools, className="toolbar report-tools")
    named: dict[str, Any] = {"data-item": id, "aria-label": f"Item {position + 1} of {count}"}
    return html.Section([toolbar, *content], className="panel report-item", key=id, **named)


def _preview(item: Pinned) -> list[Any]:
    chart = item.chart
    if isinstance(chart, Table) and not chart.data.empty:
        above, below = f"{item.subtitle}. {item.warning}", f"{chart.note} {item.context.source}"
        small = [html.P(text.strip(". "), className="report-small") for text in (above, below)]
        return [html.H3(chart.title), small[0], grid(chart.data), small[1]]
    drawing = figure(chart, item.context, _WIDTH)
    style = {"height": drawing["layout"]["height"]}
    return [dcc.Graph(figure=drawing, config=GRAPH_CONFIG, style=style, responsive=True)]


def register(app: Dash, services: Services) -> None:
    reports = Reports(services.workspace)

    def save(id: str, field: dict[str, Any]) -> None:
        where, value = field["id"], field.get("value") or ""
        if where["field"] == "title":
            reports.rename(id, value)
        else:
            reports.write(
                id, where["item"], **{"body" if where["field"] == "body" else "heading": value}
            )

    @app.callback(
        Output("report-message", "children", allow_duplicate=True),
        Input(_WORDS, "n_blur"),
        State(_WORDS, "value"),
        State("report-shown", "data"),
        prevent_initial_call=True,
    )
    def save_on_leaving(_blurs: list[int], _values: list[str], shown: dict[str, Any]) -> Any:
        if len(ctx.triggered) != 1 or not ctx.triggered[0]["value"]:
            raise PreventUpdate
        try:
            save(shown["id"], next(f for f in ctx.states_list[0] if f["id"] == ctx.triggered_id))
        except InputError as error:
            return widgets.notice(str(error), "error")
        return None

    @app.callback(
        output={
            "items": Output("report-items", "children"),
            "shown": Output("report-shown", "data"),
            "message": Output("report-message", "children"),
            "next": Output("report-next", "data"),
            "address": Output("location", "href", allow_duplicate=True),
        },
        inputs=[Input({"type": "report-action", "action": ALL, "item": ALL}, "n_clicks")],
        state=[State(_WORDS, "value"), State("report-shown", "data")],
        prevent_initial_call=True,
    )
    def act(_clicks: list[int], _values: list[str], shown: dict[str, Any]) -> dict[str, Any]:
        if not ctx.triggered_id or not ctx.triggered[0]["value"]:
            raise PreventUpdate
        nothing = dict.fromkeys(("items", "shown", "next", "address"), no_update) | {
            "message": None
        }
        try:
            # The click may overtake the save that leaving a field has begun.
            for field in ctx.states_list[0]:
                key = f"{field['id']['item']}/{field['id']['field']}"
                if (field.get("value") or "") != shown["words"].get(key):
                    save(shown["id"], field)
            return nothing | carry_out(
                shown["id"], ctx.triggered_id["action"], ctx.triggered_id["item"]
            )
        except InputError as error:
            return nothing | {"message": widgets.notice(str(error), "error")}

    def carry_out(id: str, action: str, item: str) -> dict[str, Any]:
        if action.startswith("export-"):
            return {"next": {"report": id, "format": action.removeprefix("export-")}}
        if action == "new":
            return {"address": widgets.href("/report", report=reports.create())}
        if action == "delete":
            reports.delete(id)
            services.audit("delete", what="report", report=id)
            return {"address": widgets.href("/report", deleted=id)}
        focus = f"{action}-{item}"
        if action == "text":
            focus = f"heading-{reports.add_text(id, item or None)}"
        elif action == "remove":
            reports.remove(id, item)
            focus = "text-"
        else:
            reports.move(id, item, -1 if action == "up" else 1)
        report = reports.open(id)
        ends = {"up": list(report.items)[:1], "down": list(report.items)[-1:]}
        if item in ends.get(action, ()):  # the button that was pressed is now disabled
            focus = f"{'down' if action == 'up' else 'up'}-{item}"
        shown, order = {"id": id, "words": _words(report)}, list(report.items)
        return {"items": _items(report), "shown": shown, "next": {"focus": focus, "order": order}}

    app.clientside_callback(
        ClientsideFunction("report", "finish"),
        Input("report-next", "data"),
        prevent_initial_call=True,
    )
