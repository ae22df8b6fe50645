"""The runs that the lab still lacks, and the button that makes them."""

from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from ...components.widgets import button, empty_state, href, link, notice
from ...engine.analyses.capital.lab import CHANNELS
from ...engine.contract.settings import STANDARD_REQUEST
from ...engine.errors import listing
from ...engine.models.registry import get_model
from ...engine.models.wording import in_words, need_in_words
from ...server.services import Services
from .. import job_list

_WHAT = "The lab shows how much capital a shock costs, through interbank claims and fire sales."


def offer(services: Services, dataset_id: str, having: list[str]) -> Component | None:
    dataset = services.workspace.dataset(dataset_id)
    lacking = [get_model(name) for name in CHANNELS if name not in having]
    ready = [model for model in lacking if not model.lacks(dataset)]
    if not ready and not having:
        needs = [
            f"{model.title} needs {listing(map(need_in_words, model.lacks(dataset)))}."
            for model in lacking
        ]
        add = link("Add data", href("/data", dataset=dataset_id), primary=True)
        return empty_state("No balance sheets to stress", " ".join([_WHAT, *needs]), add)
    if not ready:
        return None
    label = f"Run {listing(model.title.lower() for model in ready)}"
    start = button(label, "lab-start", primary=not having, edits=True)
    watching = [
        html.Div(id="lab-jobs"),
        dcc.Store(id="lab-wanted", data={"dataset": dataset_id, "models": [m.name for m in ready]}),
        dcc.Store(id="lab-started"),
        dcc.Interval(id="lab-poll", interval=job_list.POLL_MILLISECONDS, disabled=True),
    ]
    if having:
        return html.Div([html.Div(start, className="toolbar"), *watching])
    return html.Div([empty_state("Nothing to stress yet", _WHAT, start), *watching])


def register(app: Dash, services: Services) -> None:
    @app.callback(
        Output("lab-started", "data"),
        Output("lab-poll", "disabled"),
        Input("lab-start", "n_clicks"),
        State("lab-wanted", "data"),
        prevent_initial_call=True,
    )
    def start(clicks: int | None, wanted: dict[str, Any]) -> tuple[Any, Any]:
        if not clicks:
            return no_update, no_update
        models, dataset = wanted["models"], wanted["dataset"]
        return [job_list.submit(services, m, dataset, STANDARD_REQUEST).id for m in models], False

    @app.callback(
        Output("lab-jobs", "children"),
        Output("lab-poll", "disabled", allow_duplicate=True),
        Output("location", "search", allow_duplicate=True),
        Input("lab-poll", "n_intervals"),
        State("lab-started", "data"),
        State("lab-wanted", "data"),
        prevent_initial_call=True,
    )
    def watch(_: int, started: list[str] | None, wanted: dict[str, Any]) -> tuple[Any, Any, Any]:
        jobs = [services.jobs.get(id) for id in started or ()]
        if not jobs or any(job.active for job in jobs):
            return notice("Running…") if jobs else None, no_update, no_update
        if failed := [job for job in jobs if job.state != "done"]:
            why = [f"{get_model(j.model).title}: {in_words(j.message, j.model)}" for j in failed]
            return [notice(text, "error") for text in why], True, no_update
        return None, True, f"?dataset={wanted['dataset']}&run={jobs[0].run_id}"
