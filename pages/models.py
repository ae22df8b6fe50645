"""Models: pick one by its question, run it, watch it, and find earlier runs."""

from typing import Any

from dash import ALL, MATCH, Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component

from components.settings_form import settings_form
from components.widgets import button, heading, href, notice, plain_table, section
from engine.contract.declaration import Model
from engine.contract.settings import STANDARD_REQUEST, checked
from engine.data.dataset import Dataset
from engine.data.sample import variable_names
from engine.errors import InputError
from engine.models.registry import MODEL_NAMES, get_model
from engine.runs.packing import RunInfo
from server.services import Services

from . import job_list
from .runs import settings_in_words

_OFFERED_TRANSFORMS = ("diff", "return", "change", "level")


def layout(services: Services, query: dict[str, str]) -> list[Component]:
    dataset = services.workspace.dataset(query["dataset"])
    like = services.workspace.run_info(query["run"]) if "run" in query else None
    ready = [name for name in MODEL_NAMES if not get_model(name).lacks(dataset)]
    model = get_model(like.model if like else query.get("model") or (ready or MODEL_NAMES)[0])
    choices = [_choice(get_model(name), model, dataset, query["dataset"]) for name in MODEL_NAMES]
    offers = {"entities": list(dataset.entities.index), "variables": _variables(dataset)}
    asked = like.requested if like else STANDARD_REQUEST
    lacking = model.lacks(dataset)
    form = section(
        "",
        _heading(model),
        notice(f"On its defaults this model needs {'; and '.join(map(str, lacking))}.", "warning")
        if lacking
        else None,
        html.Div(id="run-problem"),
        html.Div(id="jobs"),
        settings_form(
            model.settings,
            checked(model.settings, asked, "setting").model_dump(mode="json"),
            offers,
            rolls=model.rolling_parameters is not None,
        ),
    )
    return [
        heading("Models", "Choose by the question. Each model is ready to run as it is set here."),
        html.Div([html.Nav(choices, className="choices"), form], className="with-sidebar"),
        section("Earlier runs on this dataset", html.Div(id="earlier-runs")),
        dcc.Store(id="models-page", data={"dataset": query["dataset"], "model": model.name}),
        dcc.Store(id="awaited-job"),
        dcc.Store(id="jobs-drawn"),
        dcc.Interval(id="models-poll", interval=job_list.POLL_MILLISECONDS),
    ]


def _heading(model: Model) -> Component:
    words = html.Div([html.H2(model.title), html.P(model.question, className="lead")])
    return html.Div([words, button("Run", "run-model", primary=True)], className="heading")


def _choice(model: Model, chosen: Model, dataset: Dataset, dataset_id: str) -> Component:
    lacking = model.lacks(dataset)
    needs = f"Needs {', '.join(' or '.join(need.any_of) for need in lacking)}"
    status = html.Span(needs if lacking else "Ready", className="lacks" if lacking else "ready")
    return dcc.Link(
        [html.Strong(model.question), html.Small([html.Span(model.title), status])],
        href=href("/models", dataset=dataset_id, model=model.name),
        className="choice choice-current" if model is chosen else "choice",
    )


def _variables(dataset: Dataset) -> list[str]:
    names = variable_names(dataset)
    probit = ["cds:probit"] if "cds" in names else []
    return [*(f"{name}:{form}" for name in names for form in _OFFERED_TRANSFORMS), *probit]


def _earlier_runs(runs: list[RunInfo]) -> Component:
    if not runs:
        return html.P("None yet. Choose a model above and press Run.", className="lead")
    rows = [
        (
            dcc.Link(get_model(run.model).title, href=href("/results", run=run.id)),
            settings_in_words(run.requested),
            f"{run.start} to {run.end}" if run.start else "",
            "Converged" if run.converged else html.Span("Did not converge", className="lacks"),
            f"{run.created.astimezone():%Y-%m-%d %H:%M}",
            dcc.ConfirmDialogProvider(
                html.Button("Delete", className="button button-quiet"),
                id={"type": "delete-run", "run": run.id},
                message="Delete this run? Charts pinned from it stay in their reports.",
            ),
        )
        for run in runs
    ]
    return plain_table(("Model", "Settings", "Sample", "Fit", "Run at", ""), rows)


def register(app: Dash, services: Services) -> None:
    @app.callback(
        Output("awaited-job", "data"),
        Output("run-problem", "children"),
        Input("run-model", "n_clicks"),
        State({"type": "setting", "name": ALL}, "value"),
        State("models-page", "data"),
        prevent_initial_call=True,
    )
    def run(clicks: int | None, values: list[Any], page: dict[str, str]) -> tuple[Any, Any]:
        if not clicks:
            return no_update, no_update
        names = [entry["id"]["name"] for entry in ctx.states_list[0]]
        settings = {name: value for name, value in zip(names, values, strict=True) if value != []}
        try:
            return job_list.submit(services, page["model"], page["dataset"], settings).id, None
        except InputError as error:
            return None, notice(str(error), "error")

    @app.callback(
        Output("jobs", "children"),
        Output("earlier-runs", "children"),
        Output("jobs-drawn", "data"),
        Input("models-poll", "n_intervals"),
        Input("awaited-job", "data"),
        State("models-page", "data"),
        State("jobs-drawn", "data"),
    )
    def watch(_: int, awaited: str | None, page: dict[str, str], drawn: Any) -> tuple[Any, ...]:
        if awaited and (finished := services.jobs.get(awaited).run_id):
            set_props("location", {"href": href("/results", run=finished)})
            return (no_update,) * 3
        every = services.jobs.list(page["dataset"])
        latest = next((job for job in every if job.model == page["model"]), None)
        jobs = [job for job in every if job.active or (job is latest and job.state != "done")]
        runs = services.workspace.runs(page["dataset"])
        state = [*job_list.signature(jobs), *(run.id for run in runs)]
        if state == drawn:
            job_list.show_progress(jobs)
            return (no_update,) * 3
        rows = [job_list.job_row(job) for job in jobs]
        return rows, _earlier_runs(runs), state

    @app.callback(
        Output({"type": "delete-run", "run": MATCH}, "message"),
        Input({"type": "delete-run", "run": MATCH}, "submit_n_clicks"),
        prevent_initial_call=True,
    )
    def delete(confirmed: int | None) -> Any:
        if confirmed:
            services.workspace.delete_run(ctx.triggered_id["run"])
            services.audit("delete", run=ctx.triggered_id["run"])
        return no_update
