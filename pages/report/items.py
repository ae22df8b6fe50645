"""The items of a report on the page: open to editing, or as an earlier edition had them."""

from dataclasses import replace
from typing import Any

from dash import ALL, dcc, html
from dash.development.base_component import Component

from ...components import widgets
from ...components.figures import GRAPH_CONFIG, figure
from ...components.grid import grid
from ...engine.charts import Table
from ...engine.files import may_write
from ...engine.reports.content import Item, Pinned, Report, State, Text
from ...engine.reports.style import HouseStyle

HOW_TO_PIN = "Press “Pin to report” above any chart or table, or start from the weekly briefing."
WORDS = {"type": "report-words", "item": ALL, "field": ALL}
_WIDTH = 820
_ORPHANED = "Its dataset has been deleted. It is shown as it was, and cannot be refreshed."


def action(label: str, action: str, item: str = "", **props: Any) -> Component:
    id = {"type": "report-action", "action": action, "item": item}
    props["data-focus"] = f"{action}-{item}"
    return widgets.button(label, id, edits=not action.startswith("export-"), **props)


def field(label: str, item: str, field: str, value: str, **props: Any) -> Component:
    box = dcc.Textarea if "rows" in props else dcc.Input
    id = {"type": "report-words", "item": item, "field": field}
    focus: dict[str, Any] = {"data-focus": f"{field}-{item}", "data-of": item, "data-field": field}
    parts = [html.Span(label), box(id=id, value=value, readOnly=not may_write(), **props)]
    return html.Label(parts, className="report-field", **focus)


def words(report: Report) -> dict[str, str]:
    """What the fields held when drawn. Only changes are saved, so as not to undo a colleague's."""
    own = {f"{id}/{k}": v for id, item in report.items.items() for k, v in _words(item).items()}
    return own | {"/title": report.title}


def _words(item: Item) -> dict[str, str]:
    if isinstance(item, Text):
        return {"heading": item.heading, "body": item.body}
    return {"title": item.title or item.chart.title, "note": item.note or item.chart.note}


def cards(report: Report) -> list[Component]:
    count = len(report.items)
    drawn = [
        _card(id, position, count, [_tools(id, item, position, count), *_editor(id, item, report)])
        for position, (id, item) in enumerate(report.items.items())
    ]
    drawn = drawn or [widgets.empty_state("Nothing is pinned yet", HOW_TO_PIN)]
    return [*drawn, html.Div(action("Add text at the end", "text"), className="toolbar")]


def earlier_cards(report: Report) -> list[Component]:
    items = enumerate(report.worded().items.items())
    return [_card(id, i, len(report.items), _shown(item, report.style)) for i, (id, item) in items]


def _card(id: str, position: int, count: int, content: list[Any]) -> Component:
    named: dict[str, Any] = {"data-item": id, "aria-label": f"Item {position + 1} of {count}"}
    return html.Section(content, className="panel report-item", key=id, **named)


def _is_drawn(item: Item) -> bool:
    return isinstance(item, Pinned) or not item.typed


def _tools(id: str, item: Item, position: int, count: int) -> Component:
    state = item.state
    tag = "Frozen" if state.frozen else "Changed in this edition" * state.changed
    freeze = ("Unfreeze", "thaw") if state.frozen else ("Freeze", "freeze")
    tools = [
        html.Span([f"{position + 1} of {count}", html.Mark(tag) if tag else None]),
        action(*freeze, id, title="Refresh leaves a frozen item as it is")
        if _is_drawn(item)
        else None,
        action("Move up", "up", id, disabled=position == 0),
        action("Move down", "down", id, disabled=position == count - 1),
        action("Add text above", "text", id),
        action("Remove", "remove", id),
    ]
    return html.Div(tools, className="toolbar report-tools")


def _marks(id: str, state: State) -> list[Component | None]:
    stuck = f"Not refreshed, and shown as it was. {state.stuck}"
    check = [
        html.Span("The figures changed after these words were written. Edit them, or confirm."),
        action("The words still hold", "confirm", id),
    ]
    return [
        widgets.notice(stuck, "warning") if state.stuck else None,
        widgets.notice(_ORPHANED, "warning") if state.orphaned and not state.stuck else None,
        html.Div(
            widgets.notice(check, "warning") if state.unchecked else None,
            className="report-mark",
        ),
    ]


def _editor(id: str, item: Item, report: Report) -> list[Any]:
    marks, own = _marks(id, item.state), _words(item)
    if isinstance(item, Pinned):
        hint = "Empty a field to have the chart's own words back. Yours stay through a refresh."
        fields = [
            html.Summary("Edit title and note"),
            field("Chart title", id, "title", own["title"], maxLength=200),
            field("Chart note", id, "note", own["note"], rows=3),
            html.P(f"The chart's own note: {item.chart.note}", className="report-small")
            if item.note and item.chart.note
            else None,
            html.P(hint, className="report-small"),
            action("Apply", "show", id),
        ]
        shown = _shown(replace(item, state=State()).worded(), report.style)
        return [*marks, *shown, html.Details(fields, className="report-wording")]
    if not item.typed:
        origin = "Written from the results, and again at each refresh. Add text for your own words."
        return [*marks, *_text(item), html.P(origin, className="report-small")]
    hint = "A blank line starts a paragraph; a line that begins with “- ” is a bullet."
    return [
        *marks,
        field("Heading", id, "heading", item.heading),
        field("Text", id, "body", item.body, placeholder=hint, rows=5),
    ]


def _text(item: Text) -> list[Any]:
    blocks = [widgets.bullets([text]) if bullet else html.P(text) for bullet, text in item.blocks()]
    return [html.H3(item.heading) if item.heading else None, *blocks]


def _shown(item: Item, style: HouseStyle) -> list[Any]:
    if isinstance(item, Text):
        return [*_text(item), html.P(item.state.warning, className="report-small")]
    chart = item.chart
    if isinstance(chart, Table) and not chart.data.empty:
        above, below = f"{item.subtitle}. {item.warning}", f"{chart.note} {item.context.source}"
        small = [html.P(text.strip(". "), className="report-small") for text in (above, below)]
        return [html.H3(chart.title), small[0], grid(chart.data, decimals=chart.decimals), small[1]]
    drawing = figure(chart, item.context, _WIDTH, style=replace(style, marking=""))
    size = {"height": drawing["layout"]["height"]}
    return [dcc.Graph(figure=drawing, config=GRAPH_CONFIG, style=size, responsive=True)]
