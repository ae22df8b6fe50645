"""Overview: the state of the system at a date, filled in as the models finish."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html, no_update, set_props
from dash.development.base_component import Component

from components.headline import headline_tile
from components.widgets import bullets, button, empty_state, heading, href, link, notice, section
from engine.analyses.overview import agreement_in_words, headlines, reading_at
from engine.analyses.standard import summary_of
from engine.contract.settings import STANDARD_REQUEST
from engine.files import may_write
from engine.models.registry import MODEL_NAMES, get_model
from engine.reports.address import views_at
from engine.reports.sources.source import parse_date
from engine.runs.jobs import Job
from server.services import Services

from . import job_list
from .cards import card
from .runs import current_runs

_CAVEAT = (
    "Each figure is set against its own history up to the as-of date. The models behind it are "
    "estimated on their whole sample, so a past date is seen with hindsight."
)


def layout(services: Services, query: dict[str, str]) -> list[Component]:
    dataset_id = query["dataset"]
    dataset = services.workspace.dataset(dataset_id)
    parse_date(query.get("as_of"))
    first, last = (f"{day:%Y-%m-%d}" for day in dataset.span) if dataset.span else (None, None)
    as_of = dmc.DateInput(
        id={"type": "goto", "parameter": "as_of"},
        label="As of",
        value=query.get("as_of") or last,
        minDate=first,
        maxDate=last,
        valueFormat="YYYY-MM-DD",
        debounce=700,
        size="xs",
        w=130,
    )
    run_all = button("Run all models", "run-all", primary=True)
    runs = _run_ids(services, query)
    return [
        heading("Overview", f"{dataset.name}. {_CAVEAT}", as_of, run_all),
        html.Div(id="overview-jobs", className="job-grid"),
        html.Div(_panels(services, query, runs), id="overview-panels"),
        dcc.Store(id="overview-query", data=query),
        dcc.Store(id="overview-jobs-drawn"),
        dcc.Store(id="overview-runs", data=runs),
        dcc.Interval(id="overview-poll", interval=2 * job_list.POLL_MILLISECONDS),
    ]


def _starts_by_itself(services: Services, dataset_id: str) -> bool:
    untouched = not (services.jobs.list(dataset_id) or services.workspace.runs(dataset_id))
    return untouched and may_write() and services.workspace.dataset_info(dataset_id).simulated


def _run_all(services: Services, dataset_id: str) -> None:
    dataset = services.workspace.dataset(dataset_id)
    for model in map(get_model, MODEL_NAMES):
        if not model.lacks(dataset):
            job_list.submit(services, model.name, dataset_id, STANDARD_REQUEST)


def _run_ids(services: Services, query: dict[str, str]) -> list[str]:
    runs = current_runs(services.workspace, query["dataset"], dated=bool(query.get("as_of")))
    return [run.id for run in runs]


def _open_jobs(services: Services, dataset_id: str) -> list[Job]:
    return [
        job
        for job in services.jobs.list(dataset_id)[::-1]
        if job.state != "done" and job.requested == STANDARD_REQUEST
    ]


def _panels(services: Services, query: dict[str, str], runs: list[str]) -> list[Any]:
    workspace, dataset_id = services.workspace, query["dataset"]
    dataset, as_of = workspace.dataset(dataset_id), parse_date(query.get("as_of"))
    results = [workspace.run(run) for run in runs]
    pages = {
        result.model: href("/results", run=run) for run, result in zip(runs, results, strict=True)
    }
    tiles = [
        headline_tile(
            headline,
            reading_at(headline, as_of, dataset.span[1] if dataset.span else None),
            get_model(result.model).title if result else "Data",
            pages[result.model] if result else href("/data", dataset=dataset_id),
        )
        for headline, result in headlines(dataset, results)
    ]
    address = {
        "source": "overview",
        "dataset": dataset_id,
        "runs": runs,
        "as_of": query.get("as_of"),
    }
    cards = {
        located[0].key: card(services, address, query, located)
        for located in views_at(workspace, address)
    }
    agreement = agreement_in_words(results, as_of)
    findings = [
        html.Div(
            [
                html.H3(dcc.Link(get_model(result.model).title, href=pages[result.model])),
                html.P(summary_of(result).found),
                html.Small(f"Warnings on this run: {len(result.warnings)}.", className="lacks")
                if result.warnings
                else None,
            ]
        )
        for result in results
    ]
    return [
        html.Div(tiles, className="tiles"),
        _what_next(services, dataset_id, bool(results)),
        cards.get("history"),
        section("What each model finds", html.Div(findings, className="summary"))
        if findings
        else None,
        cards.get("league"),
        html.Div(
            [section("Where the models agree", bullets(agreement)), cards.get("agreement")],
            className="cards",
        )
        if agreement
        else None,
        _left_out(services, dataset_id, set(pages)),
    ]


def _what_next(services: Services, dataset_id: str, any_results: bool) -> Component | None:
    running = any(job.active for job in _open_jobs(services, dataset_id))
    if any_results or running or _starts_by_itself(services, dataset_id):
        return None
    return empty_state(
        "No model has been run on this dataset",
        "Press 'Run all models' to run every model that the data allows, or choose one yourself.",
        link("Choose a model", href("/models", dataset=dataset_id)),
    )


def _left_out(services: Services, dataset_id: str, shown: set[str]) -> Component | None:
    dataset = services.workspace.dataset(dataset_id)
    unconverged = {run.model for run in services.workspace.runs(dataset_id)} - shown
    reasons = []
    for model in map(get_model, MODEL_NAMES):
        if model.name in unconverged:
            reasons.append(f"{model.title} did not converge, so it is not shown.")
        elif model.name not in shown and (lacking := model.lacks(dataset)):
            reasons.append(f"{model.title} needs {'; and '.join(map(str, lacking))}.")
    return notice(bullets(reasons)) if reasons else None


def register(app: Dash, services: Services) -> None:
    @app.callback(
        Output("overview-jobs", "children"),
        Output("overview-jobs-drawn", "data"),
        Input("overview-poll", "n_intervals"),
        State("overview-query", "data"),
        State("overview-jobs-drawn", "data"),
        State("overview-runs", "data"),
    )
    def watch(polls: int, query: dict[str, str], drawn: Any, runs: list[str]) -> tuple[Any, ...]:
        # Not with the page itself: the fits would take the cores that draw its first chart.
        if polls and _starts_by_itself(services, query["dataset"]):
            _run_all(services, query["dataset"])
        jobs, now = _open_jobs(services, query["dataset"]), _run_ids(services, query)
        if now != runs:  # not an Output: the panels would then wait for every poll
            set_props("overview-runs", {"data": now})
        if (state := job_list.signature(jobs)) == drawn:
            job_list.show_progress(jobs)
            return no_update, no_update
        return [job_list.job_row(job) for job in jobs], state

    @app.callback(
        Output("overview-panels", "children"),
        Input("overview-runs", "data"),
        State("overview-query", "data"),
        prevent_initial_call=True,
    )
    def fill(runs: list[str], query: dict[str, str]) -> list[Any]:
        return _panels(services, query, runs)

    @app.callback(
        Output("overview-panels", "children", allow_duplicate=True),
        Input("run-all", "n_clicks"),
        State("overview-query", "data"),
        prevent_initial_call=True,
    )
    def run_all(clicks: int | None, query: dict[str, str]) -> Any:
        if not clicks:
            return no_update
        _run_all(services, query["dataset"])
        return _panels(services, query, _run_ids(services, query))
