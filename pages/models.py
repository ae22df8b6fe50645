"""Models: pick one by its question, run it, watch it, and find earlier runs."""

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from dash import ALL, MATCH, Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component

from ..components.settings_form import Offers, capital, changed_entries, read_form, settings_form
from ..components.widgets import (
    button,
    delete_button,
    heading,
    href,
    link,
    notice,
    plain_table,
    section,
    select,
)
from ..engine.contract.declaration import Model
from ..engine.contract.settings import STANDARD_REQUEST, checked
from ..engine.data.dataset import Dataset
from ..engine.data.sample import variable_names
from ..engine.data.transforms import name_in_words, variable_in_words
from ..engine.errors import InputError
from ..engine.models.registry import MODEL_NAMES, get_model
from ..engine.models.wording import PRESETS, in_words, need_in_words, settings_in_words
from ..engine.store.packing import RunInfo
from ..engine.store.standing_requests import answer
from ..server.services import Services
from . import job_list, pictures

_FORM = State({"type": "setting", "name": ALL}, "value")
_OFFERED_TRANSFORMS = ("diff", "return", "change", "level")
_HEADS = {
    "market prices": "From market prices",
    "portfolios": "From portfolios",
    "balance sheets": "From balance sheets",
}
_PRESETS = {
    "monitor": "The specification that holds on real data, and that the other pages use.",
    "paper": "The published specification, on the data as given. It is the default in Python.",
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
    values = settings.model_dump(mode="json")
    values |= {name: entry for name, entry in _carried(query).items() if name in values}
    lacking = "; and ".join(map(need_in_words, model.lacks(dataset)))
    form = section(
        "",
        _heading(model),
        notice(f"On its defaults this model needs {lacking}.", "warning") if lacking else None,
        html.Div(id="run-problem"),
        html.Div(id="jobs"),
        _preset(settings.preset),
        settings_form(model, values | {"preset": settings.preset}, _offers(dataset), automatic),
    )
    earlier = section("Earlier runs on this dataset", html.Div(id="earlier-runs"))
    choices = html.Nav(list(_choices(model, dataset, dataset_id)), className="choices")
    page = {"dataset": dataset_id, "model": model.name, "preset": settings.preset}
    return [
        heading(
            "Models",
            "Open a picture, or choose a model by its question and set it yourself.",
            link("Has it been right?", href("/record", dataset=dataset_id)),
        ),
        pictures.tiles(dataset, dataset_id),
        html.Div([choices, html.Div([form, earlier])], className="with-sidebar"),
        dcc.Store(id="models-page", data=page),
        dcc.Store(id="awaited-job"),
        dcc.Store(id="entries-run"),
        dcc.Store(id="runs-deleted"),
        job_list.watcher("models"),
    ]


def _carried(query: dict[str, str]) -> dict[str, Any]:
    """The entries that were made under another preset."""
    with suppress(ValueError):
        if isinstance(entries := json.loads(query.get("entries", "{}")), dict):
            return entries
    return {}


def _entries(values: list[Any]) -> dict[str, Any]:
    """By name, in a callback whose first state is the form."""
    return {entry["id"]["name"]: v for entry, v in zip(ctx.states_list[0], values, strict=True)}


def _heading(model: Model) -> Component:
    words = html.Div([html.H2(model.title), html.P(model.question, className="lead")])
    return html.Div(
        [words, button("Run", "run-model", primary=True, edits=True)], className="heading"
    )


def _preset(preset: str) -> Component:
    words = f"{_PRESETS[preset]} The fields show its values, and a change overrules it."
    choice = select("Preset", "model-preset", PRESETS, preset, w=150)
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
    status = pictures.readiness(model, dataset)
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
        Output("entries-run", "data"),
        Output("run-problem", "children"),
        Input("run-model", "n_clicks"),
        _FORM,
        State("models-page", "data"),
        prevent_initial_call=True,
    )
    def run(clicks: int | None, values: list[Any], page: dict[str, str]) -> tuple[Any, ...]:
        if not clicks:
            return (no_update,) * 3
        try:
            settings = read_form(get_model(page["model"]), _entries(values))
            settings["preset"] = page["preset"]
            job = job_list.submit(services, page["model"], page["dataset"], settings)
        except InputError as error:
            return None, None, notice(in_words(str(error), page["model"]), "error")
        return job.id, values, None

    @app.callback(
        Input("model-preset", "value"),
        _FORM,
        State("models-page", "data"),
        prevent_initial_call=True,
    )
    def change_preset(preset: str, values: list[Any], page: dict[str, str]) -> None:
        if preset != page["preset"]:
            kept = changed_entries(get_model(page["model"]), _entries(values), page["preset"])
            query = page | {"preset": preset, "entries": json.dumps(kept) if kept else ""}
            set_props("location", {"href": href("/models", **query)})

    @app.callback(
        Output("jobs", "children"),
        Output("earlier-runs", "children"),
        job_list.changed("models"),
        Input("awaited-job", "data"),
        Input("runs-deleted", "data"),
        _FORM,
        State("entries-run", "data"),
        State("models-page", "data"),
    )
    def watch(
        _: str, awaited: str | None, __: str, values: list[Any], ran: Any, page: dict[str, str]
    ) -> tuple[Any, Any]:
        every, runs = services.jobs.list(page["dataset"]), services.workspace.runs(page["dataset"])
        latest = next((job for job in every if job.model == page["model"]), None)
        jobs = [job for job in every if job.active or (job is latest and job.state != "done")]
        rows = [job_list.job_row(job) for job in jobs]
        finished = next((job.run_id for job in every if job.id == awaited), None)
        if finished in [run.id for run in runs]:
            address = href("/results", run=finished)
            if values == ran:
                set_props("location", {"href": address})
                return no_update, no_update
            # She has gone on with the form, so the page stays hers.
            opening = dcc.Link("Open its results", href=address)
            rows.append(notice(["The run has finished. ", opening], "success"))
        return rows, _earlier_runs(runs)

    @app.callback(
        Output({"type": "delete-run", "run": MATCH}, "message"),
        Input({"type": "delete-run", "run": MATCH}, "submit_n_clicks"),
        prevent_initial_call=True,
    )
    def delete(confirmed: int | None) -> Any:
        if confirmed:
            services.workspace.delete_run(ctx.triggered_id["run"])
            services.audit("delete", run=ctx.triggered_id["run"])
            set_props("runs-deleted", {"data": ctx.triggered_id["run"]})
        return no_update
