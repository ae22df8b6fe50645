"""Models: pick one by its question, run it, watch it, and find earlier runs."""

from collections.abc import Iterator
from typing import Any

from dash import ALL, MATCH, Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component

from ..components.settings_form import Offers, capital, settings_form
from ..components.widgets import (
    button,
    delete_button,
    goto,
    heading,
    href,
    notice,
    plain_table,
    section,
)
from ..engine.contract.declaration import Model
from ..engine.contract.settings import STANDARD_REQUEST, checked
from ..engine.data.dataset import Dataset
from ..engine.data.kinds import TITLES
from ..engine.data.sample import variable_names
from ..engine.data.transforms import name_in_words, variable_in_words
from ..engine.errors import InputError, listing
from ..engine.models.registry import MODEL_NAMES, get_model
from ..engine.models.wording import PRESETS, in_words, need_in_words, settings_in_words
from ..engine.store.packing import RunInfo
from ..engine.store.standing_requests import answer
from ..server.services import Services
from . import job_list

_OFFERED_TRANSFORMS = ("diff", "return", "change", "level")
_HEADS = {
    "market prices": "From market prices",
    "portfolios": "From portfolios",
    "balance sheets": "From balance sheets",
}
_PRESETS = {
    "monitor": "The specification that holds on real data, and that the Overview uses.",
    "paper": "The published specification, on the data as given.",
}


def layout(services: Services, query: dict[str, str]) -> list[Component]:
    workspace, dataset_id = services.workspace, query["dataset"]
    dataset = workspace.dataset(dataset_id)
    like = workspace.run_info(query["run"]) if "run" in query else None
    ready = [name for name in MODEL_NAMES if not get_model(name).lacks(dataset)]
    model = get_model(like.model if like else query.get("model") or (ready or MODEL_NAMES)[0])
    asked = dict(like.requested if like else STANDARD_REQUEST)
    asked |= {"preset": query["preset"]} if "preset" in query else {}
    settings = checked(model.settings, asked, "setting")
    same = answer(workspace, dataset_id, (model.name, settings.requested()))
    automatic = workspace.run(same.id).settings if same and workspace.has_run(same.id) else {}
    lacking = "; and ".join(map(need_in_words, model.lacks(dataset)))
    form = section(
        "",
        _heading(model),
        notice(f"On its defaults this model needs {lacking}.", "warning") if lacking else None,
        html.Div(id="run-problem"),
        html.Div(id="jobs"),
        _preset(settings.preset),
        settings_form(model, settings.model_dump(mode="json"), _offers(dataset), automatic),
    )
    choices = html.Nav(list(_choices(model, dataset, dataset_id)), className="choices")
    page = {"dataset": dataset_id, "model": model.name, "preset": settings.preset}
    return [
        heading("Models", "Choose by the question. Each model is ready to run as it is set here."),
        html.Div([choices, form], className="with-sidebar"),
        section("Earlier runs on this dataset", html.Div(id="earlier-runs")),
        dcc.Store(id="models-page", data=page),
        dcc.Store(id="awaited-job"),
        dcc.Store(id="jobs-drawn"),
        dcc.Interval(id="models-poll", interval=job_list.POLL_MILLISECONDS),
    ]


def _heading(model: Model) -> Component:
    words = html.Div([html.H2(model.title), html.P(model.question, className="lead")])
    return html.Div(
        [words, button("Run", "run-model", primary=True, edits=True)], className="heading"
    )


def _preset(preset: str) -> Component:
    words = f"{_PRESETS[preset]} The fields show its values, and a change overrules it."
    choice = goto("Preset", "preset", PRESETS, preset, w=150)
    return html.Div([choice, html.P(words, className="lead")], className="preset")


def _choices(chosen: Model, dataset: Dataset, dataset_id: str) -> Iterator[Component]:
    """A head under which nothing can run on this data comes last."""
    groups = {
        head: [model for model in map(get_model, MODEL_NAMES) if model.basis == basis]
        for basis, head in _HEADS.items()
    }
    for head in sorted(groups, key=lambda head: all(m.lacks(dataset) for m in groups[head])):
        yield html.H3(head)
        yield from (_choice(model, chosen, dataset, dataset_id) for model in groups[head])


def _choice(model: Model, chosen: Model, dataset: Dataset, dataset_id: str) -> Component:
    lacking = model.lacks(dataset)
    needs = f"Needs {listing(TITLES[need.any_of[0]] for need in lacking)}"
    status = html.Span(needs if lacking else "Ready", className="lacks" if lacking else "ready")
    return dcc.Link(
        [html.Strong(model.question), html.Small([html.Span(model.title), status])],
        href=href("/models", dataset=dataset_id, model=model.name),
        className="choice choice-current" if model is chosen else "choice",
    )


def _offers(dataset: Dataset) -> Offers:
    variables = [
        f"{name}:{form}"
        for name in variable_names(dataset)
        for form in (*_OFFERED_TRANSFORMS, *["probit"] * (name == "cds"))
    ]
    entities = {name: name for name in dataset.entities.index}
    factors = {name: name_in_words(name) for name in dataset.variables("factors")}
    return {
        "entities": entities,
        "variables": {variable: capital(variable_in_words(variable)) for variable in variables},
        "factors": factors,
        "entities and factors": entities | factors,
        "dates": {"last": f"{dataset.span[1]:%Y-%m-%d}"} if dataset.span else {},
    }


def _earlier_runs(runs: list[RunInfo]) -> Component:
    if not runs:
        return html.P("None yet. Choose a model above and press Run.", className="lead")
    rows = [
        (
            dcc.Link(get_model(run.model).title, href=href("/results", run=run.id)),
            settings_in_words(run.model, run.requested),
            f"{run.start} to {run.end}" if run.start else "",
            "Converged" if run.converged else html.Span("Did not converge", className="lacks"),
            f"{run.created.astimezone():%Y-%m-%d %H:%M}",
            delete_button(
                {"type": "delete-run", "run": run.id},
                "Delete this run? Charts pinned from it stay in their reports.",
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
        settings["preset"] = page["preset"]
        try:
            return job_list.submit(services, page["model"], page["dataset"], settings).id, None
        except InputError as error:
            return None, notice(in_words(str(error), page["model"]), "error")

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
