"""This week: what happened, to whom, who is exposed, and how usual that is."""

import json
from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from ..components.widgets import bullets, button, empty_state, href, link, section
from ..engine.analyses.situation.gauges import GAUGE_MODEL
from ..engine.analyses.situation.situation import Situation, prepare_steps
from ..engine.analyses.story.wording import day_in_words
from ..engine.models.registry import get_model
from ..engine.reports.address import views_at
from ..engine.reports.sources.changes import changes_at
from ..engine.reports.sources.situation import situation_at
from ..server.services import Services
from . import alerts, dated, evidence, job_list, period, sheet
from .cards import card
from .period import Query

_TABS = {"": "The story", **evidence.TABS}
_SHARES = {"moves": 0.41, "exposed": 0.41, "network": 0.34, "gauges": 0.25}  # as in sheet.css
_EXPORTED = ("moves", "network", "exposed", "gauges")
_BELOW = ("spread", "outlook")


@sheet.of_a_period("/")
def layout(services: Services, query: Query, situation: Situation) -> list[Any]:
    tab = evidence.tab_of(query)
    title = situation.measured.title if situation.quotes else "Balance sheets"
    tabs = sheet.tab_links("/", query, _TABS, tab)
    if tab:
        return [sheet.head(title, situation, "/", query, tabs), *evidence.layout(services, query)]
    address = _address(services, query)
    views = sheet.by_key(views_at(services.workspace, address))
    export = sheet.export(title, address, [key for key in _EXPORTED if key in views])
    head = sheet.head(title, situation, "/", query, tabs, export)
    if (found := situation.explanation) is None:
        return [head, _no_story(situation, query)]
    cards = {
        key: card(services, address, query, views[key], share=share)
        for key, share in _SHARES.items()
    }
    gauges = [html.Div(cards["gauges"], id="week-gauges"), html.Div(id="week-fit")]
    columns: list[Any] = [[cards["moves"], cards["exposed"]], cards["network"], gauges]
    return [
        head,
        sheet.headline(situation.story, _stress_link(situation, query), lead=found.title),
        html.Div([html.Div(column) for column in columns], className="first-screen"),
        html.Div(id="week-below"),
        dcc.Store(id="week-query", data=query),
        dcc.Store(id="week-runs", data=address["runs"]),
        dcc.Store(id="week-rested", data=False),
        job_list.watcher("week"),
    ]


def _address(services: Services, query: Query) -> dict[str, Any]:
    runs = [run.id for run in dated.runs(services, query) if run.model == GAUGE_MODEL]
    return period.address_of(query, "week", runs=runs)


def _no_story(situation: Situation, query: Query) -> Component:
    if situation.quotes:
        latest = link("Go to the latest week", href("/", dataset=query["dataset"], period="week"))
        return empty_state("This period has no story", situation.story, latest)
    return empty_state(
        "This dataset has no spreads or share prices",
        "The week's story needs one of them. Balance sheets alone can be compared and stressed.",
        link("Open the stress test", href("/stress", dataset=query["dataset"]), primary=True),
        link("See the banks", href("/banks", dataset=query["dataset"])),
        link("Add data", href("/data", dataset=query["dataset"])),
    )


def _stress_link(situation: Situation, query: Query) -> Component | None:
    if not (situation.explanation and situation.explanation.shocks):
        return None
    scenario = {"shocks": situation.explanation.shocks, "date": query.get("as_of")}
    address = href("/stress", dataset=query["dataset"], scenario=json.dumps(scenario))
    return link("Stress test this event", address, primary=True)


def _below(services: Services, query: Query) -> list[Component]:
    workspace, address = services.workspace, period.address_of(query, "week")
    views = sheet.by_key(views_at(workspace, address))
    cards = [card(services, address, query, views[key]) for key in _BELOW if key in views]
    changes = changes_at(workspace, dated.address_of(query, "changes", dated.runs(services, query)))
    parts = [
        section(
            f"Alerts since {day_in_words(changes.since)}" if changes.since else "Alerts",
            alerts.alert_list(changes, query["dataset"]),
            alerts.thresholds_form(services),
        ),
        _doubts(situation_at(workspace, address), query),
    ]
    return [html.Div([*cards, *(parts if cards[1:] else [html.Div(parts)])], className="cards")]


def _doubts(situation: Situation, query: Query) -> Component | None:
    found = situation.explanation
    told = list(found.findings["problem"]) if found else []
    if not told:
        return None
    more = dcc.Link("Check the data", href=href("/data", dataset=query["dataset"]))
    return section("About the data", html.Div(bullets(told), className="doubts"), more)


def _fit_offer(services: Services, query: Query) -> Any:
    """Below the gauges, until the model that adds to them has run."""
    if _address(services, query)["runs"] or get_model(GAUGE_MODEL).lacks(
        services.workspace.dataset(query["dataset"])
    ):
        return None
    jobs = [job for job in dated.jobs(services, query) if job.model == GAUGE_MODEL]
    if jobs and jobs[0].state == "done":
        return html.Small("The model of contagion's strength did not converge, so it is not shown.")
    if jobs:
        return job_list.job_row(jobs[0])
    return button("Add contagion's strength, ρ", "week-start", edits=True)


def register(app: Dash, services: Services) -> None:
    evidence.register(app, services)

    @app.callback(
        Output("week-rested", "data"),
        job_list.changed("week"),
        State("week-query", "data"),
        State("week-rested", "data"),
        prevent_initial_call=True,
    )
    def rest(_: str, query: Query, rested: bool) -> Any:
        """Only once the first screen is drawn, and not for a period that is stepped past."""
        if rested:
            return no_update
        prepare_steps(situation_at(services.workspace, query))
        return True

    @app.callback(
        Output("week-below", "children"),
        Input("week-rested", "data"),
        State("week-query", "data"),
        prevent_initial_call=True,
    )
    def below(rested: bool, query: Query) -> Any:
        return _below(services, query) if rested else no_update

    @app.callback(
        Output("week-fit", "children"),
        Output("week-gauges", "children"),
        Output("week-runs", "data"),
        job_list.changed("week"),
        State("week-query", "data"),
        State("week-runs", "data"),
        prevent_initial_call=True,
    )
    def watch(_: str, query: Query, shown: list[str]) -> tuple[Any, ...]:
        dated.start_demo(services, query, [GAUGE_MODEL])
        address, offer = _address(services, query), _fit_offer(services, query)
        if address["runs"] == shown:
            return offer, no_update, no_update
        gauges = card(services, address | {"view": "gauges"}, query, share=_SHARES["gauges"])
        return offer, gauges, address["runs"]

    @app.callback(
        Output("week-start", "disabled"),
        Input("week-start", "n_clicks"),
        State("week-query", "data"),
        prevent_initial_call=True,
    )
    def start(clicks: int | None, query: Query) -> Any:
        if not clicks:
            return no_update
        job_list.submit(services, GAUGE_MODEL, query["dataset"], dated.request(query))
        return True
