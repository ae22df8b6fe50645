"""Jobs with their progress. The server keeps them, so they outlive a reload or a change of page."""

import zlib
from typing import Any

import dash_mantine_components as dmc
from dash import (
    ALL,
    MATCH,
    ClientsideFunction,
    Dash,
    Input,
    Output,
    State,
    ctx,
    dcc,
    html,
    no_update,
    set_props,
)
from dash.development.base_component import Component

from ..components.widgets import button
from ..engine.models.registry import get_model
from ..engine.models.wording import in_words, settings_in_words
from ..engine.runs.job import BACKTEST
from ..engine.runs.jobs import Job
from ..server.services import Services

_POLL_MILLISECONDS = 500
_TICKING = "tick"


def clock() -> Component:
    """The frame's one timer. It runs while the page has a `watcher`."""
    return dcc.Interval(id="job-clock", interval=_POLL_MILLISECONDS, disabled=True)


def watcher(name: str) -> Component:
    """Fires `changed(name)` soon after it is drawn, and whenever any job is added or ends."""
    return html.Data(id=_watcher_id(name), value="", className="", hidden=True)


def changed(name: str) -> Input:
    return Input(_watcher_id(name), "value")


def keep_ticking(name: str, ticking: bool) -> None:
    """From a callback: fire at every tick, for work that is no job, such as reading a file."""
    set_props(_watcher_id(name), {"className": _TICKING * ticking})


def _watcher_id(name: Any) -> dict[str, Any]:
    return {"type": "job-watcher", "name": name}


def submit(services: Services, model: str, dataset_id: str, settings: Any) -> Job:
    job = services.jobs.submit(model, dataset_id, settings)
    services.audit("run", model=model, dataset=dataset_id, job=job.id)
    return job


def job_row(job: Job) -> Component:
    if job.model == BACKTEST:
        name = html.Div(html.Strong("Track record"))
    else:
        title = get_model(job.model).title
        name = html.Div(
            [html.Strong(title), html.Small(settings_in_words(job.model, job.requested))]
        )
    if not job.active:
        state = job.state.capitalize()
        why = state if job.message == state else f"{state}. {in_words(job.message, job.model)}"
        again = button("Run again", {"type": "job-again", "job": job.id}, edits=True)
        return html.Div([name, html.Span(why), again], className=f"job job-{job.state}")
    bar = dmc.Progress(
        id={"type": "job-progress", "job": job.id},
        value=100 * job.progress,
        **{"aria-label": "Progress"},
    )
    status = html.Small(job.message, id={"type": "job-message", "job": job.id})
    cancel = button("Cancel", {"type": "job-cancel", "job": job.id}, edits=True)
    return html.Div([name, html.Div([bar, status]), cancel], className="job job-active")


def register(app: Dash, services: Services) -> None:
    app.clientside_callback(
        ClientsideFunction("contagion", "isEmpty"),
        Output("job-clock", "disabled"),
        Input(_watcher_id(ALL), "id"),
    )

    @app.callback(
        Input("job-clock", "n_intervals"),
        State(_watcher_id(ALL), "value"),
        State(_watcher_id(ALL), "className"),
        State({"type": "job-progress", "job": ALL}, "id"),
        running=[(Output("job-clock", "max_intervals"), 0, -1)],  # one question at a time
        prevent_initial_call=True,
    )
    def watch(tick: int, seen: list[str], modes: list[str], bars: list[dict[str, str]]) -> None:
        jobs, drawn = services.jobs.remembered(), {bar["job"] for bar in bars}
        for job in (job for job in jobs if job.active and job.id in drawn):
            set_props({"type": "job-progress", "job": job.id}, {"value": 100 * job.progress})
            set_props({"type": "job-message", "job": job.id}, {"children": job.message})
        # Progress alone changes nothing here, so that the rows' buttons stay in place.
        state = str(zlib.crc32(str([(job.id, job.active) for job in jobs]).encode()))
        for entry, last, mode in zip(ctx.states_list[0], seen, modes, strict=True):
            if (now := f"{_TICKING} {tick}" if mode else state) != last:
                set_props(entry["id"], {"value": now})

    @app.callback(
        Output({"type": "job-cancel", "job": MATCH}, "disabled"),
        Input({"type": "job-cancel", "job": MATCH}, "n_clicks"),
        prevent_initial_call=True,
    )
    def cancel(clicks: int | None) -> Any:
        if not clicks:
            return no_update
        services.audit("cancel", job=services.jobs.cancel(ctx.triggered_id["job"]).id)
        return True

    @app.callback(
        Output({"type": "job-again", "job": MATCH}, "disabled"),
        Input({"type": "job-again", "job": MATCH}, "n_clicks"),
        prevent_initial_call=True,
    )
    def run_again(clicks: int | None) -> Any:
        if not clicks:
            return no_update
        job = services.jobs.get(ctx.triggered_id["job"])
        submit(services, job.model, job.dataset_id, job.requested)
        return True
