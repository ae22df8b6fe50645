"""The one action that brings a version's runs up to date and writes its brief."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update, set_props
from dash.development.base_component import Component

from ...components.export_menu import privacy_choice
from ...components.widgets import bullets, button, href, link, notice, section
from ...engine.errors import counted
from ...engine.files import may_write
from ...engine.routine.brief import brief
from ...engine.routine.monitoring import failed_jobs, failures_in_words, submit
from ...engine.spreadsheet import safe_filename
from ...engine.store.standing_requests import outstanding
from ...server.services import Services
from .. import job_list


def panel(services: Services, dataset_id: str) -> Component:
    lacking = len(outstanding(services.workspace, dataset_id))
    label = "Run the models and write the brief" if lacking else "Write the brief"
    barred = bool(lacking) and not may_write()
    actions = [
        button(label, "refresh-all", primary=bool(lacking), disabled=barred),
        link("See what changed", href("/", dataset=dataset_id)),
        html.Span(_state(lacking), id="refresh-state", className="lead"),
        privacy_choice(),
    ]
    return section(
        "",
        html.Div(actions, className="toolbar refresh"),
        html.Div(id="refresh-jobs", className="job-grid"),
        html.Div(id="refresh-failures"),
        dcc.Store(id="refresh-awaited"),
        dcc.Store(id="refresh-done"),
        dcc.Store(id="refresh-asked"),
        dcc.Download(id="refresh-brief"),
        job_list.watcher("refresh"),
        id="refresh",
    )


def _state(lacking: int) -> str:
    if not lacking:
        return "The runs are up to date."
    return (
        f"This version lacks {counted(lacking, 'run')}: every model that it allows, and your own."
    )


def register(app: Dash, services: Services) -> None:
    workspace, jobs = services.workspace, services.jobs

    @app.callback(
        Output("refresh-awaited", "data"),
        Input("refresh-all", "n_clicks"),
        State("data-page", "data"),
        prevent_initial_call=True,
    )
    def start(clicks: int | None, dataset_id: str) -> Any:
        if not clicks:
            return no_update
        ids, refused = submit(jobs, dataset_id, outstanding(workspace, dataset_id))
        for job in map(jobs.get, ids):
            services.audit("run", model=job.model, dataset=dataset_id, job=job.id)
        set_props("refresh-all", {"disabled": True})
        return {"jobs": ids, "refused": refused, "click": clicks}

    @app.callback(
        Output("refresh-jobs", "children"),
        job_list.changed("refresh"),
        Input("refresh-awaited", "data"),
        prevent_initial_call=True,
    )
    def watch(_: str, awaited: dict[str, Any] | None) -> Any:
        if not awaited:
            return no_update
        active = [job for job in map(jobs.get, awaited["jobs"]) if job.active]
        if not active:
            set_props("refresh-awaited", {"data": None})  # the brief is written once
            set_props("refresh-state", {"children": "Writing the brief…"})
            set_props("refresh-done", {"data": awaited})
        return [job_list.job_row(job) for job in active]

    app.clientside_callback(
        ClientsideFunction("report", "withPrivacy"),
        Output("refresh-asked", "data"),
        Input("refresh-done", "data"),
        prevent_initial_call=True,
    )

    @app.callback(
        Output("refresh-brief", "data"),
        Output("refresh-state", "children"),
        Output("refresh-failures", "children"),
        Input("refresh-asked", "data"),
        State("data-page", "data"),
        running=[(Output("refresh-all", "disabled"), True, False)],
        prevent_initial_call=True,
    )
    def write(done: dict[str, Any] | None, dataset_id: str) -> tuple[Any, ...]:
        if not done:
            return (no_update,) * 3
        set_props("refresh-done", {"data": None})  # it would outlive this page
        failed = [*done["refused"], *failed_jobs(jobs, done["jobs"])]
        failures, info = (
            failures_in_words(workspace, dataset_id, failed),
            workspace.dataset_info(dataset_id),
        )
        mode = done["confidential"]
        name = safe_filename(f"{'Confidential' if mode else info.name} brief {info.end}")
        content = brief(workspace, dataset_id, failures, confidential=mode)
        file = {"content": content.decode(), "filename": f"{name}.html"}
        services.audit("export", what="brief", dataset=dataset_id, confidential=mode)
        warning = notice(bullets(failures), "warning") if failures else None
        return file, "The brief is written, and among your downloads.", warning
