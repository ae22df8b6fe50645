"""What the Overview and the Bank page share: a date, the fits for it, and panels that fill in."""

from collections.abc import Callable
from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import Dash, Input, Output, State, dcc, html, no_update, set_props
from dash.development.base_component import Component

from ..components.widgets import notice
from ..engine.data.known import USUAL_PUBLICATION_LAG
from ..engine.files import may_write
from ..engine.models.registry import MODEL_NAMES, get_model
from ..engine.reports.sources.source import parse_date
from ..engine.runs.jobs import Job
from ..engine.store.current import current_runs, past_date, standard_request
from ..engine.store.standing_requests import standing_requests
from ..server.services import Services
from . import job_list

Query = dict[str, str]
Panels = Callable[[Services, Query, list[str]], list[Any]]  # the last are the runs to show


def date_of(services: Services, query: Query) -> pd.Timestamp | None:
    return past_date(services.workspace.dataset(query["dataset"]), parse_date(query.get("as_of")))


def address_of(services: Services, query: Query, source: str, runs: list[str]) -> dict[str, Any]:
    as_of = date_of(services, query)
    day = f"{as_of:%Y-%m-%d}" if as_of else None
    return {"source": source, "dataset": query["dataset"], "runs": runs, "as_of": day}


def date_picker(services: Services, query: Query) -> Component | None:
    span = services.workspace.dataset(query["dataset"]).span
    if span is None or span[0] == span[1]:
        return None
    first, last = (f"{day:%Y-%m-%d}" for day in span)
    return dmc.DateInput(
        id={"type": "goto", "parameter": "as_of"},
        label="As known on",
        value=query.get("as_of") or last,
        minDate=first,
        maxDate=last,
        valueFormat="YYYY-MM-DD",
        debounce=700,
        size="xs",
        w=130,
    )


def date_note(services: Services, query: Query, runs: list[str]) -> Component | None:
    if (as_of := date_of(services, query)) is None:
        return None
    if not runs and not may_write():
        return notice("No model has been fitted to this date, and your account cannot start one.")
    return html.Small(
        f"Every model is fitted again on what was known on {as_of:%Y-%m-%d}. Reports count from "
        f"{USUAL_PUBLICATION_LAG} days after their date. Later revisions are not undone."
    )


def live(services: Services, query: Query, page: str, panels: Panels) -> list[Component]:
    runs = run_ids(services, query)
    return [
        html.Div(id=f"{page}-jobs", className="job-grid"),
        html.Div(panels(services, query, runs), id=f"{page}-panels"),
        html.Div(id=f"{page}-ended", className="job-grid"),
        dcc.Store(id=f"{page}-query", data=query),
        dcc.Store(id=f"{page}-jobs-drawn"),
        dcc.Store(id=f"{page}-runs", data={"runs": runs, "busy": is_busy(services, query)}),
        job_list.watcher(page),
    ]


def run_ids(services: Services, query: Query) -> list[str]:
    runs = current_runs(services.workspace, query["dataset"], date_of(services, query))
    return [run.id for run in runs]


def open_jobs(services: Services, query: Query) -> list[Job]:
    return [job for job in _jobs(services, query) if job.state != "done"]


def is_busy(services: Services, query: Query) -> bool:
    return any(job.active for job in _jobs(services, query)) or starts_by_itself(services, query)


def _jobs(services: Services, query: Query) -> list[Job]:
    request = standard_request(date_of(services, query))
    return [job for job in services.jobs.list(query["dataset"])[::-1] if job.requested == request]


def starts_by_itself(services: Services, query: Query) -> bool:
    """Choosing a past date asks for its fits. The demo is fitted without being asked."""
    workspace, dataset_id = services.workspace, query["dataset"]
    if not may_write() or _jobs(services, query):
        return False
    if date_of(services, query):
        return not run_ids(services, query)
    untouched = not (services.jobs.list(dataset_id) or workspace.runs(dataset_id))
    return untouched and workspace.dataset_info(dataset_id).simulated


def run_all(services: Services, query: Query) -> None:
    dataset_id = query["dataset"]
    if as_of := date_of(services, query):
        dataset, request = services.workspace.dataset(dataset_id), standard_request(as_of)
        asked: list[Any] = [(m, request) for m in MODEL_NAMES if not get_model(m).lacks(dataset)]
    else:
        asked = standing_requests(services.workspace, dataset_id)
    for model, settings in asked:
        job_list.submit(services, model, dataset_id, settings)


def register(app: Dash, services: Services, page: str, panels: Panels) -> None:
    @app.callback(
        Output(f"{page}-jobs", "children"),
        Output(f"{page}-ended", "children"),
        Output(f"{page}-jobs-drawn", "data"),
        job_list.changed(page),
        State(f"{page}-query", "data"),
        State(f"{page}-jobs-drawn", "data"),
        State(f"{page}-runs", "data"),
    )
    def watch(polls: str, query: Query, drawn: Any, shown: Any) -> tuple[Any, ...]:
        # Not with the page itself: the fits would take the cores that draw its first chart.
        if polls and starts_by_itself(services, query):
            run_all(services, query)
        jobs, runs = open_jobs(services, query), run_ids(services, query)
        now = {"runs": runs, "busy": is_busy(services, query)}
        if now != shown:  # not an Output: the panels would then wait for every poll
            set_props(f"{page}-runs", {"data": now})
        rows, state = job_list.rows(jobs, drawn)
        if state is no_update:
            return no_update, no_update, no_update
        # A model that this data defeats must not push the verdict off the screen for good.
        below = [job.state == "failed" and bool(runs) for job in jobs]
        placed = list(zip(rows, below, strict=True))
        return [row for row, low in placed if not low], [row for row, low in placed if low], state

    @app.callback(
        Output(f"{page}-panels", "children"),
        Input(f"{page}-runs", "data"),
        State(f"{page}-query", "data"),
        prevent_initial_call=True,
    )
    def fill(now: dict[str, Any], query: Query) -> list[Any]:
        return panels(services, query, now["runs"])
