"""Track record: which measures foresaw anything, beside plain benchmarks."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html, no_update, set_props
from dash.development.base_component import Component

from ..components.typed import read_number
from ..components.widgets import (
    bullets,
    button,
    empty_state,
    heading,
    href,
    link,
    number_field,
    section,
    select,
    tabs,
)
from ..engine.analyses.track_record import wording
from ..engine.analyses.track_record.scores import Record
from ..engine.data.dataset import Dataset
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

_LEAD = "What was said at each past month's end, from what was known then, beside what followed."
_EVERY = {"year": "Each year's end", "quarter": "Each quarter's end", "month": "Each month's end"}
_SHORTEST = {"horizon": 7, "every": "month"}
_FIELDS = ("every", "cutoffs", "horizon", "preset", "indices")
# Each tab's label, its sentences and its views.
_TABS = {
    "months": (
        "Month by month",
        (wording.on_falls, wording.on_chances),
        ("falls", "calibration", "ranges", "skill"),
    ),
    "system": ("The whole system", (wording.on_signals,), ("signals", "indices")),
    "answers": ("Stress answers", (wording.on_answers,), ("answers",)),
    "rankings": (
        "Further ahead",
        (wording.on_rankings, wording.on_the_system),
        ("measures", "system"),
    ),
    "cutoffs": ("By cut-off", (), ("cutoffs", "cell")),
    "notes": ("Notes", (), ("failures",)),
}


def layout(services: Services, query: dict[str, str]) -> list[Component | None]:
    dataset_id = query["dataset"]
    dataset = services.workspace.dataset(dataset_id)
    try:
        indices = record_settings(dataset, _SHORTEST).indices
    except InputError as error:
        more = link("Add data", href("/data", dataset=dataset_id), primary=True)
        return [
            heading("Track record", _LEAD),
            empty_state("No record can be made yet", str(error), more),
        ]
    jobs, record = _jobs(services, dataset_id), find_record(services.workspace, dataset_id)
    last = {"every": "year", "horizon": 365, "preset": "monitor", "indices": indices}
    return [
        heading("Track record", _LEAD),
        html.Div(id="record-jobs"),
        html.Div(_panels(services, query), id="record-panels"),
        _form(dataset_id, dataset, last | dict(record.settings if record else {})),
        dcc.Store(id="record-query", data=query),
        dcc.Store(id="record-done", data=jobs[0].id if jobs and jobs[0].state == "done" else None),
        job_list.watcher("record"),
    ]


def _jobs(services: Services, dataset_id: str) -> list[Job]:
    return services.jobs.list(dataset_id, records=True)


def _form(dataset_id: str, dataset: Dataset, last: dict[str, Any]) -> Component:
    """It stands outside the panels that a finished job redraws, and remembers its entries."""
    kept: dict[str, Any] = {"persistence": dataset_id, "persistence_type": "session"}
    factors = dataset.variables("factors")
    fields = [
        select("Refit the models at", "record-every", _EVERY, last["every"], w=170, **kept),
        dmc.TextInput(
            id="record-cutoffs",
            label="Or these dates",
            value="",
            placeholder="2008-06-30, 2011-06-30",
            size="xs",
            w=220,
            **kept,
        ),
        number_field("Horizon, days", "record-horizon", last["horizon"], w=110, **kept),
        select("Preset", "record-preset", PRESETS, last["preset"], w=150, **kept),
        dmc.MultiSelect(
            id="record-indices",
            label="Published stress indices",
            data=factors,
            value=[name for name in last["indices"] if name in factors],
            placeholder="Among the data's factors",
            size="xs",
            w=520,
            **kept,
        ),
        button("Make the record", "record-run", primary=True, edits=True),
    ]
    words = (
        "With yearly refits it takes a few minutes, and you can leave the page. A cancelled "
        "record goes on where it stopped."
    )
    return section("Make a record", html.P(words), html.Div(fields, className="toolbar"))


def _panels(services: Services, query: dict[str, str]) -> list[Component | None]:
    workspace, dataset_id = services.workspace, query["dataset"]
    record = find_record(workspace, dataset_id)
    if record is None:
        return []
    address = {"source": "record", "dataset": dataset_id}
    located = {view.key: (view, context) for view, context in views_at(workspace, address)}
    offered = [tab for tab, (*_, keys) in _TABS.items() if tab == "notes" or located.keys() & keys]
    tab = query["tab"] if query.get("tab") in offered else offered[0]
    label, parts, keys = _TABS[tab]
    said: list[Component] = [html.P(text) for part in parts if (text := part(record))]
    said += map(html.Small, _age(record, dataset_id))
    preset = f"Preset: {PRESETS[record.settings['preset']].lower()}."
    links = {_TABS[one][0]: href("/record", dataset=dataset_id, tab=one) for one in offered}
    return [
        tabs(links, label),
        html.Section(said, className="panel verdict") if said else None,
        card_grid(services, address, query, [located[key] for key in keys if key in located]),
        section("", bullets([*map(in_words, record.notes), preset])) if tab == "notes" else None,
    ]


def _age(record: Record, dataset_id: str) -> list[str]:
    notes = []
    if dataset_id_of(record.data) != dataset_id:
        notes.append("This record was made on an earlier version of the dataset.")
    if "forecasts" not in record.tables:
        notes.append("This record is older than the monthly questions. Make it again to ask them.")
    return notes


def register(app: Dash, services: Services) -> None:
    @app.callback(
        Output("record-jobs", "children"),
        job_list.changed("record"),
        State("record-query", "data"),
        State("record-done", "data"),
    )
    def watch(_: str, query: dict[str, str], shown: str | None) -> list[Component]:
        jobs = _jobs(services, query["dataset"])
        if jobs and jobs[0].state == "done" and jobs[0].id != shown:
            set_props("record-done", {"data": jobs[0].id})
        pending = [job for job in jobs if job.active or (job is jobs[0] and job.state != "done")]
        return [job_list.job_row(job) for job in pending]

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
        *(State(f"record-{name}", "value") for name in _FIELDS),
        prevent_initial_call=True,
    )
    def start(clicks: int | None, query: dict[str, str], *values: Any) -> Any:
        if not clicks:
            return no_update
        every, cutoffs, horizon, preset, indices = values
        settings = {"cutoffs": cutoffs} if (cutoffs or "").strip() else {"every": every}
        settings |= {
            "horizon": read_number(horizon, "Horizon, days"),
            "preset": preset,
            "indices": indices or ["none"],
        }
        job_list.submit(services, BACKTEST, query["dataset"], settings)
        return None
