"""Report: order the pinned charts, add text, refresh, and export."""

from typing import Any

from dash import Dash, dcc, html
from dash.development.base_component import Component

from ...components import widgets
from ...components.export_menu import privacy_choice
from ...engine.errors import InputError
from ...engine.reports.content import Report
from ...engine.reports.store import Reports
from ...server.exports import current_report, make_current
from ...server.services import Services
from .. import job_list
from . import actions, house_style, items, source
from .items import action

_FORMATS = {"pptx": "PowerPoint", "pdf": "PDF", "docx": "Word", "html": "HTML", "xlsx": "Excel"}
_LEAD = "Order your pins, add text, refresh when new data has come, and export. Edits are saved."
_STORES = ("next", "awaited", "ended", "ready")
_BEHIND = "The data has a later version. Press Refresh to draw this report on it."


def layout(services: Services, query: dict[str, str]) -> Component:
    if query.get("view") == "style":
        return house_style.layout(services)
    if "id" in query:
        return source.layout(services, query["id"])
    reports = Reports(services.workspace)
    titles = reports.titles()
    id = query.get("report") or current_report(titles) or next(iter(titles), "")
    tools = [
        action("Weekly briefing", "briefing", primary=not id, title="A ready report on this data"),
        action("New report", "new"),
        widgets.link("House style", widgets.href("/report", view="style")),
    ]
    shown = {"id": id, "dataset": query["dataset"], "edition": "", "words": {}}
    message, cards, controls = None, [], None
    if not id:
        overview = widgets.link("Go to this week", widgets.href("/"))
        cards = [widgets.empty_state("No report yet", items.HOW_TO_PIN, overview)]
    else:
        try:
            editions = reports.editions(id)
            edition = _earlier_edition(id, query, editions)
            report = reports.open(id, edition)
            shown |= {"edition": edition, "words": items.words(report)}
            message = _earlier(id, editions[edition]) if edition else _standing(reports, id, report)
            cards = items.earlier_cards(report) if edition else items.cards(report)
            controls = _controls(report, editable=not edition)
            tools += [] if edition else [action("Refresh", "refresh", primary=True)]
            if len(editions) > 1:
                labels = {f"{id}-{number}": label for number, label in editions.items()}
                chosen = f"{id}-{edition or len(editions)}"
                tools.insert(0, widgets.goto("Edition", "edition", labels, chosen, w=190))
            make_current(id)
        except InputError as error:
            message = widgets.notice(str(error), "error")
    if len(titles) > 1 or (titles and id not in titles):
        tools.insert(0, widgets.goto("Report", "report", titles, id if id in titles else None))
    side = html.Aside(
        [controls, widgets.section("Back to the source", source.search())],
        className="report-export",
    )
    named: dict[str, Any] = {"data-report": id}
    return html.Div(
        [
            widgets.heading("Reports", _LEAD, *tools),
            html.Div(message, id="report-message"),
            html.Div(id="report-jobs", className="job-grid"),
            html.Div([html.Div(cards, id="report-items"), side], className="report-columns"),
            dcc.Store(id="report-shown", data=shown),
            # A store given no data takes that of the page before, and so would repeat its work.
            *(dcc.Store(id=f"report-{name}", data={}) for name in _STORES),
            job_list.watcher("report"),
        ],
        className="report",
        **named,
    )


def _earlier_edition(id: str, query: dict[str, str], editions: dict[str, str]) -> str:
    """The address may still name an edition of the report that was open before."""
    report, _, number = query.get("edition", "").rpartition("-")
    return number if report == id and number != str(len(editions)) else ""


def _earlier(id: str, label: str) -> Component:
    present = dcc.Link("Open the present edition.", href=widgets.href("/report", report=id))
    return widgets.notice([f"{label}, as it stood. It can be exported, but not edited. ", present])


def _standing(reports: Reports, id: str, report: Report) -> Component | None:
    states = [item.state for item in report.items.values()]
    standing = report.worded().standing
    if reports.is_behind(id):
        return widgets.notice(f"{_BEHIND} {standing}", "warning" if standing else "info")
    changed = sum(state.changed for state in states)
    if not (standing or changed):
        return None
    drawn = f"Drawn on the latest data. Items that changed in this edition: {changed}. "
    text = drawn * (not any(state.orphaned for state in states)) + standing
    return widgets.notice(text, "warning" if standing else "success")


def _controls(report: Report, editable: bool) -> Component:
    exports = [action(label, f"export-{ending}") for ending, label in _FORMATS.items()]
    privacy = (
        "The choice changes the exported file only. You are shown your own text before it goes."
    )
    confirm = [html.Summary("Delete this report"), action("Delete it for good", "delete")]
    confirm.append(html.P("Its earlier editions go with it.", className="report-small"))
    more = [
        action("Key to the pseudonyms", "export-key"),
        html.Details(confirm, hidden=not editable),
    ]
    title = items.field("Title", "", "title", report.title, maxLength=200)
    return widgets.section(
        "",
        title if editable else html.H2(report.title),
        html.H2("Export"),
        privacy_choice(),
        html.P(privacy, className="report-small"),
        html.Div(exports, className="toolbar"),
        html.Span(className="export-status", role="status"),
        html.Div(more, className="report-more"),
    )


def register(app: Dash, services: Services) -> None:
    actions.register(app, services)
    house_style.register(app, services)
    source.register(app, services)
