"""Track record: which measures foresaw anything, beside plain benchmarks."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html, no_update, set_props
from dash.development.base_component import Component

from ..components.widgets import bullets, button, empty_state, heading, href, link, section, select
from ..engine.analyses.track_record.scores import Record
from ..engine.analyses.track_record.wording import record_verdict
from ..engine.errors import InputError
from ..engine.models.wording import PRESETS, in_words
from ..engine.reports.address import views_at
from ..engine.runs.backtest import record_settings
from ..engine.runs.job import BACKTEST
from ..engine.runs.jobs import Job
from ..engine.runs.track_records import find_record
from ..engine.store.packing import dataset_id_of
from ..server.services import Services
from . import job_list
from .cards import card_grid

_LEAD = "Each model is fitted on what was known at past dates, and scored on what followed."
_EVERY = {"year": "Each year's end", "quarter": "Each quarter's end"}
_SHORTEST = {"horizon": 7, "every": "quarter"}


def layout(services: Services, query: dict[str, str]) -> list[Component | None]:
    dataset_id = query["dataset"]
    record = find_record(services.workspace, dataset_id)
    try:
        record_settings(services.workspace.dataset(dataset_id), _SHORTEST)
    except InputError as error:
        more = link("Add data", href("/data", dataset=dataset_id), primary=True)
        return [
            heading("Track record", _LEAD),
            empty_state("No record can be made yet", str(error), more),
        ]
    jobs = _jobs(services, dataset_id)
    return [
        heading("Track record", _LEAD),
        html.Div(id="record-jobs"),
        html.Div(_panels(services, query), id="record-panels"),
        _form(record),
        dcc.Store(id="record-query", data=query),
        dcc.Store(id="record-jobs-drawn"),
        dcc.Store(id="record-done", data=jobs[0].id if jobs and jobs[0].state == "done" else None),
        dcc.Interval(id="record-poll", interval=2 * job_list.POLL_MILLISECONDS),
    ]


def _jobs(services: Services, dataset_id: str) -> list[Job]:
    return services.jobs.list(dataset_id, records=True)


def _form(record: Record | None) -> Component:
    last = record.settings if record else {}
    fields = [
        select("Cut-offs", "record-every", _EVERY, last.get("every", "year"), w=170),
        dmc.TextInput(
            id="record-cutoffs",
            label="Or these dates",
            placeholder="2008-06-30, 2011-06-30",
            size="xs",
            w=260,
        ),
        dmc.NumberInput(
            id="record-horizon",
            label="Horizon, days",
            value=last.get("horizon", 365),
            size="xs",
            w=110,
        ),
        select("Preset", "record-preset", PRESETS, last.get("preset", "monitor"), w=150),
        button("Make the record", "record-run", primary=True, edits=True),
    ]
    words = (
        "It takes a few minutes, and you can leave the page. Each cut-off is kept when it is done, "
        "so a cancelled record goes on where it stopped."
    )
    title = "Make it again" if record else "Has any measure been right on this data?"
    return section(title, html.P(words), html.Div(fields, className="toolbar"))


def _panels(services: Services, query: dict[str, str]) -> list[Component | None]:
    workspace, dataset_id = services.workspace, query["dataset"]
    record = find_record(workspace, dataset_id)
    if record is None:
        return []
    notes = [*map(in_words, record.notes), f"Preset: {PRESETS[record.settings['preset']].lower()}."]
    if dataset_id_of(record.data) != dataset_id:
        notes.append("This record was made on an earlier version of the dataset.")
    address = {"source": "record", "dataset": dataset_id}
    first, *rest = record_verdict(record)
    return [
        html.Section(
            [html.P(first), *(html.Small(text) for text in rest)], className="panel verdict"
        ),
        card_grid(services, address, query, views_at(workspace, address)),
        section("Notes", bullets(notes)),
    ]


def register(app: Dash, services: Services) -> None:
    @app.callback(
        Output("record-jobs", "children"),
        Output("record-jobs-drawn", "data"),
        Input("record-poll", "n_intervals"),
        State("record-query", "data"),
        State("record-jobs-drawn", "data"),
        State("record-done", "data"),
    )
    def watch(_: int, query: dict[str, str], drawn: Any, shown: str | None) -> tuple[Any, ...]:
        jobs = _jobs(services, query["dataset"])
        if jobs and jobs[0].state == "done" and jobs[0].id != shown:
            set_props("record-done", {"data": jobs[0].id})
        pending = [job for job in jobs if job.active or (job is jobs[0] and job.state != "done")]
        return job_list.rows(pending, drawn)

    @app.callback(
        Output("record-panels", "children"),
        Input("record-done", "data"),
        State("record-query", "data"),
        prevent_initial_call=True,
    )
    def fill(_: str, query: dict[str, str]) -> list[Any]:
        return _panels(services, query)

    @app.callback(
        Output("fault", "children", allow_duplicate=True),
        Input("record-run", "n_clicks"),
        State("record-query", "data"),
        *(State(f"record-{name}", "value") for name in ("every", "cutoffs", "horizon", "preset")),
        prevent_initial_call=True,
    )
    def start(clicks: int | None, query: dict[str, str], *values: Any) -> Any:
        if not clicks:
            return no_update
        every, cutoffs, horizon, preset = values
        dates = {"cutoffs": cutoffs} if (cutoffs or "").strip() else {"every": every}
        settings = {**dates, "horizon": horizon, "preset": preset}
        job_list.submit(services, BACKTEST, query["dataset"], settings)
        return None
