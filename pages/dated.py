"""The models' standard runs for a period's last day, and panels that fill in as they end."""

from collections.abc import Callable, Sequence
from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update, set_props
from dash.development.base_component import Component

from ..components.widgets import button
from ..engine.data.known import USUAL_PUBLICATION_LAG
from ..engine.errors import listing
from ..engine.files import may_write
from ..engine.models.registry import MODEL_NAMES, get_model
from ..engine.reports.sources.source import parse_date
from ..engine.runs.jobs import Job
from ..engine.store.current import current_runs, not_fitted, standard_request
from ..engine.store.packing import RunInfo
from ..engine.store.standing_requests import standing_requests
from ..server.services import Services
from . import job_list
from .period import Query

Panels = Callable[[Services, Query, list[RunInfo]], list[Any]]


def request(query: Query) -> dict[str, Any]:
    return standard_request(parse_date(query.get("as_of")))


def runs(services: Services, query: Query) -> list[RunInfo]:
    return current_runs(services.workspace, query["dataset"], parse_date(query.get("as_of")))


def jobs(services: Services, query: Query) -> list[Job]:
    asked = request(query)
    return [job for job in services.jobs.list(query["dataset"])[::-1] if job.requested == asked]


def address_of(query: Query, source: str, shown: Sequence[RunInfo]) -> dict[str, Any]:
    ids = [run.id for run in shown]
    return {"source": source, "dataset": query["dataset"], "runs": ids, "as_of": query.get("as_of")}


def _allowed(services: Services, query: Query) -> list[str]:
    dataset = services.workspace.dataset(query["dataset"])
    return [name for name in MODEL_NAMES if not get_model(name).lacks(dataset)]


def start_demo(services: Services, query: Query, models: Sequence[str] = MODEL_NAMES) -> None:
    """The demo's latest week is fitted without being asked, as far as a page needs it."""
    info = services.workspace.dataset_info(query["dataset"])
    if may_write() and info.simulated and "as_of" not in query:
        tried = {job.model for job in jobs(services, query)}
        tried |= {run.model for run in services.workspace.runs(info.id)}
        for model in _allowed(services, query):
            if model in models and model not in tried:
                job_list.submit(services, model, info.id, request(query))


def _status(services: Services, query: Query, shown: Sequence[RunInfo]) -> Component:
    """Which models stand behind the panels, and the button that fits the others."""
    fitted, day = bool(shown), query.get("as_of")
    lacking = not_fitted(services.workspace, query["dataset"], parse_date(day))
    told = []
    if day and fitted:
        told.append(
            f"The models shown were fitted on what was known on {day}. Reports count from "
            f"{USUAL_PUBLICATION_LAG} days after their date. Later revisions are not undone."
        )
    if lacking:
        when = f" as of {day}" * bool(day)
        some = f"Not shown, with no fit{when}: {listing(lacking)}."
        told.append(some if fitted else f"No model has been fitted{when}.")
    run_all = button("Run all models", "run-all", primary=bool(lacking), edits=True)
    return html.Div([run_all, html.Small(" ".join(told))], className="fits")


def live(services: Services, query: Query, page: str, panels: Panels) -> list[Component]:
    shown = runs(services, query)
    return [
        html.Div(_status(services, query, shown), id=f"{page}-status"),
        html.Div(id=f"{page}-jobs", className="job-grid"),
        html.Div(panels(services, query, shown), id=f"{page}-panels"),
        html.Div(id=f"{page}-ended", className="job-grid"),
        dcc.Store(id="dated-query", data=query),
        dcc.Store(id=f"{page}-runs", data=[run.id for run in shown]),
        job_list.watcher(page),
    ]


def register_panels(app: Dash, services: Services, page: str, panels: Panels) -> None:
    @app.callback(
        Output(f"{page}-jobs", "children"),
        Output(f"{page}-ended", "children"),
        job_list.changed(page),
        State("dated-query", "data"),
        State(f"{page}-runs", "data"),
        prevent_initial_call=True,
    )
    def watch(_: str, query: Query, drawn: list[str]) -> tuple[Any, ...]:
        start_demo(services, query)
        unfinished = [job for job in jobs(services, query) if job.state != "done"]
        if (ids := [run.id for run in runs(services, query)]) != drawn:
            set_props(f"{page}-runs", {"data": ids})  # as an Output, the rows would wait for it
        # A model that this data defeats must not push the findings off the screen for good.
        below = [job for job in unfinished if job.state == "failed" and ids]
        above = [job for job in unfinished if job not in below]
        return [*map(job_list.job_row, above)], [*map(job_list.job_row, below)]

    @app.callback(
        Output(f"{page}-status", "children"),
        Output(f"{page}-panels", "children"),
        Input(f"{page}-runs", "data"),
        State("dated-query", "data"),
        prevent_initial_call=True,
    )
    def fill(_: list[str], query: Query) -> tuple[Any, ...]:
        shown = runs(services, query)
        return _status(services, query, shown), panels(services, query, shown)


def register(app: Dash, services: Services) -> None:
    @app.callback(
        Output("run-all", "title"),
        Input("run-all", "n_clicks"),
        State("dated-query", "data"),
        prevent_initial_call=True,
    )
    def run_all(clicks: int | None, query: Query) -> Any:
        if clicks:
            asked: list[Any] = [(model, request(query)) for model in _allowed(services, query)]
            if "as_of" not in query:
                asked = standing_requests(services.workspace, query["dataset"])
            for model, settings in asked:
                job_list.submit(services, model, query["dataset"], settings)
        return no_update
