"""Which run the Stress page opens on, and what that run's answer means."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from dash import Dash, Input, State, dcc, html, set_props
from dash.development.base_component import Component

from ...components.widgets import empty_state, href, link
from ...engine.contract.result import Result
from ...engine.errors import InputError
from ...engine.files import ReadOnlyError
from ...engine.models.registry import get_model
from ...engine.store.current import current_runs, standard_request
from ...engine.store.packing import RunInfo
from ...engine.store.workspace import Workspace
from ...server.services import Services
from .. import job_list

FORECAST, PURE_SPILLOVER = "connectedness", "spatial-lag"
_TRIED = "tried"
Query = dict[str, str]


def stressable(runs: Iterable[RunInfo]) -> list[RunInfo]:
    """Runs on balance sheets have the Capital page."""
    models = ((run, get_model(run.model)) for run in runs if run.converged)
    return [run for run, model in models if model.stress and model.basis != "balance sheets"]


def before_a_run(services: Services, query: Query) -> Component | None:
    """What stands in for the page while it has no run of its own to show."""
    workspace, dataset = services.workspace, query["dataset"]
    if "run" in query:
        if get_model(workspace.run(query["run"]).model).basis != "balance sheets":
            return None
        there = href("/capital", run=query["run"], scenario=query.get("scenario"))
        text = "It answers with losses of capital, which have a page of their own."
        return empty_state("This run is on balance sheets", text, link("Open it", there, True))
    if job := _started_forecast(services, query):
        text = "Estimating what the others usually do when one is hit. This takes a few seconds."
        return html.Div(
            [
                empty_state("Preparing the answer", text),
                dcc.Store(id="stress-awaited", data={"job": job, "query": query}),
                dcc.Interval(id="stress-poll", interval=job_list.POLL_MILLISECONDS),
            ]
        )
    if stressable(workspace.runs(dataset)):
        return None
    start = link("Choose a model", href("/models", dataset=dataset), primary=True)
    capital = link("Losses of capital", href("/capital", dataset=dataset))
    text = "Run a model of market prices on this dataset first."
    return empty_state("Nothing to stress yet", text, start, capital)


def _started_forecast(services: Services, query: Query) -> str | None:
    """The job that makes the missing run, unless the data or the user's role rules it out."""
    workspace, dataset = services.workspace, query["dataset"]
    if _TRIED in query or any(run.model == FORECAST for run in current_runs(workspace, dataset)):
        return None
    with suppress(InputError, ReadOnlyError):
        return job_list.submit(services, FORECAST, dataset, standard_request()).id
    return None


def first_run(workspace: Workspace, query: Query) -> str:
    """The forecast if there is one; and one that covers the institution asked about."""
    runs = stressable(current_runs(workspace, query["dataset"]))
    runs = sorted(
        runs or stressable(workspace.runs(query["dataset"])), key=lambda run: run.model != FORECAST
    )
    covering = (run for run in runs if query["entity"] in workspace.run(run.id).entities.index)
    return next(covering, runs[0]).id if "entity" in query else runs[0].id


def what_it_answers(result: Result) -> Component | None:
    model = get_model(result.model)
    if result.model == FORECAST:
        text = (
            "This is what the others have usually done at the time of such a shock, whatever "
            "caused it; a pure spillover holds common causes still and shows only what is passed "
            "on, which is usually much less."
        )
    else:
        text = f"This model {model.stress.meaning}." if model.stress else ""
    return html.P(text, className="subtitle")


def register(app: Dash, services: Services) -> None:
    @app.callback(
        Input("stress-poll", "n_intervals"),
        State("stress-awaited", "data"),
        prevent_initial_call=True,
    )
    def open_when_done(_: int, awaited: dict[str, Any]) -> None:
        if not services.jobs.get(awaited["job"]).active:
            query = awaited["query"] | {_TRIED: 1}
            set_props("location", {"href": href("/stress", **query)})
