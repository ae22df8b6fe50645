"""The Data page's upload: files wait in a preview until they are taken or discarded."""

from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html, no_update, set_props
from dash.development.base_component import Component

from ...components.widgets import bullets, button, href, notice, section, select
from ...engine.data.dataset import Dataset
from ...engine.data.reading import limits
from ...engine.data.reading.joining.names import (
    Match,
    proposed_matches,
    proposed_respellings,
    respelt,
    with_names_joined,
)
from ...engine.data.reading.staging import Progress, StagedSheet, Upload
from ...engine.errors import InputError
from ...engine.files import may_write
from ...engine.routine.adding import REPLACE
from ...server.services import Services
from .. import job_list
from . import corrections
from .corrections import redraw
from .names import joins, match_option
from .preview import in_page_words, preview
from .versions import add_and_open, addition_preview, reopen, start_and_open

_USES = {
    "new": "a new dataset",
    "add": "an addition to this dataset",
    "replace": "a replacement of this dataset's tables of their kind",
}
_REVISIONS = {
    "new": "take the new value",
    "old": "keep the old value",
    "refuse": "refuse the files",
}
_PATIENCE = 1.5  # seconds that a small change may take before the progress is shown
_MOST_FAULTS_SHOWN = 5


def file_button(
    label: str, style: str = "button", use: str = "", kind: str = "", **props: Any
) -> Component:
    """upload.js opens the file dialog, and sends the files as the data attributes say."""
    props = {"data-send-to": "/uploads", "data-use": use, "data-kind": kind} | props
    return html.Button(label, className=style, type="button", disabled=not may_write(), **props)


def panels(dataset: Dataset, upload_id: str | None) -> list[Component]:
    megabytes = limits.FILE_BYTES // 2**20
    words = [
        html.Strong("Drop files or folders anywhere on this page"),
        html.Small(
            "Exports of Bloomberg, Datastream, Markit and statistical offices, or your own. "
            f"CSV, Excel, OpenDocument, Parquet, Stata, R or zip, up to {megabytes} MB each."
        ),
    ]
    to_archives: dict[str, Any] = {"data-send-to": "/archives"}
    offer = [
        file_button("Choose files", "button button-primary", id="choose-files"),
        html.Div(words),
        file_button("Import an archive", id="import-archive", **to_archives),
    ]
    bounds: dict[str, Any] = {
        "data-most-bytes": limits.FILE_BYTES,
        "data-too-large": str(limits.too_large("It")),
    }
    uses = {"new": _USES["new"]} if dataset.simulated else _USES
    revisions = select("Where a value differs", "upload-revisions", _REVISIONS, "new", w=180)
    decision = [
        select("Use them as", "upload-use", uses, "new", w=350),
        html.Div(revisions, id="upload-revisions-field", hidden=True),
        dmc.TextInput(id="upload-name", label="Name of the dataset", size="xs", w=260, value=""),
        button("Use these files", "take-upload", primary=True),
        button("Discard", "discard-upload"),
    ]
    matches = [
        html.H3("Are these the same institution?"),
        html.P("Ticked names are joined, and kept as aliases.", className="lead"),
        dcc.Checklist([], [], id="upload-matches", className="ticks"),
    ]
    reading = [
        html.Span(id="reading-step", role="status"),
        html.Progress(id="reading-bar", title="Files read"),
        html.Span(id="reading-count"),
        button("Cancel", "cancel-reading"),
        job_list.watcher("reading"),
    ]
    progress = [html.Div(id="upload-progress"), html.Div(reading, id="reading", hidden=True)]
    return [
        html.Div([html.Div(offer), *progress], id="drop-zone", **bounds),
        section(
            "How the files are read",
            html.Div(id="preview", className="with-sidebar"),
            html.Hr(),
            html.Div(matches, id="upload-matches-panel", hidden=True),
            html.Div(id="upload-addition"),
            html.Div(id="upload-problem"),
            html.Div(decision, className="toolbar"),
            id="upload-panel",
            hidden=True,
        ),
        dcc.Store(id="upload", data={"id": upload_id} if upload_id else None),
        dcc.Store(id="upload-sized-up"),
    ]


def _default_name(upload: Upload, base: Dataset | None) -> str:
    if base:
        return base.name
    largest_first = sorted(upload.files(), key=lambda file: -upload.path(file).stat().st_size)
    first, *others = dict.fromkeys(
        PurePosixPath(file.name.partition("/")[0]).stem for file in largest_first
    )
    return f"{first} and {len(others)} more" if others else first


def _faults(sheets: list[StagedSheet]) -> list[Component]:
    faults = [in_page_words(sheet.reading.error) for sheet in sheets if sheet.reading.error]
    if not faults or len(sheets) == 1:  # a lone sheet's fault is shown above
        return []
    lead = html.Strong(f"{len(faults)} of {len(sheets)} will be left out unless mended above:")
    return [notice([lead, bullets(faults[:_MOST_FAULTS_SHOWN])], "warning")]


def _offer(matches: list[Match], offered: list[dict[str, str]], ticked: list[str]) -> None:
    """A likely match starts ticked. One that was offered before stays as the user left it."""
    options, seen = list(map(match_option, matches)), {option["value"] for option in offered}
    value = [
        option["value"]
        for option, match in zip(options, matches, strict=True)
        if (option["value"] in ticked if option["value"] in seen else match.likely)
    ]
    set_props("upload-matches", {"options": options, "value": value})
    set_props("upload-matches-panel", {"hidden": not options})


def _show_progress(progress: Progress | None) -> None:
    set_props("reading", {"hidden": not progress})
    job_list.keep_ticking("reading", bool(progress))
    if progress:
        several = progress.files > 1
        set_props("reading-step", {"children": progress.step})
        set_props(
            "reading-bar", {"value": str(progress.read / progress.files) if several else None}
        )
        set_props("reading-count", {"children": f"{progress.read} of {progress.files}" * several})


def _incoming(upload: Upload, name: str, use: str, base: Dataset) -> tuple[Dataset, list[Match]]:
    """What the files give for this use, and the names in it that may be one institution."""
    if use != "new":
        addition = upload.dataset(name, like=base)
        return addition, proposed_respellings(base, addition)
    dataset = upload.dataset(name)
    return dataset, proposed_matches(dataset)


def _is_next_week(upload: Upload, base: Dataset) -> bool:
    """Files of known shapes, about the same banks, that go on where the dataset ends."""
    read = [sheet.reading for sheet in upload.sheets() if sheet.reading.tables]
    if not read or not all(reading.followed for reading in read):
        return False
    try:
        addition = upload.dataset("", like=base)
    except InputError:
        return False
    banks = addition.entities.index
    later = addition.span and base.span and addition.span[1] > base.span[1]
    return bool(later and 2 * banks.isin(base.entities.index).sum() >= len(banks))


def register(app: Dash, services: Services) -> None:
    _register_preview(app, services)
    _register_progress(app, services)
    corrections.register(app, services)
    _register_decision(app, services)


def _register_preview(app: Dash, services: Services) -> None:
    @app.callback(
        Output("preview", "children"),
        Output("upload-problem", "children"),
        Output("take-upload", "disabled"),
        Output("upload-panel", "hidden"),
        Input("upload", "data"),
        Input("upload-use", "value"),
        State("upload-sized-up", "data"),
        State("upload-matches", "options"),
        State("upload-matches", "value"),
        State("data-page", "data"),
    )
    def draw(
        state: Any, use: str, sized_up: str, offered: Any, ticked: list[str], dataset_id: str
    ) -> tuple[Any, ...]:
        if not state:
            return (no_update,) * 4
        try:
            upload = Upload(services.workspace.staging, state["id"])
        except InputError as error:
            set_props("data-done", {"children": notice(str(error), "warning")})
            return None, None, True, True
        set_props("data-done", {"children": None})
        base = services.workspace.dataset(dataset_id)
        # Once for each upload, see whether it is the open dataset's next week.
        sizing_up = use == "new" and sized_up != upload.id and bool(base.recipe["plans"])
        upload.follow(base if use != "new" or sizing_up else None)
        progress = upload.progress(_PATIENCE)
        if sizing_up and not progress:
            set_props("upload-sized-up", {"data": upload.id})
            if _is_next_week(upload, base):
                set_props("upload-use", {"value": (use := "add")})
            else:
                upload.follow(None)
                progress = upload.progress(_PATIENCE)
        _show_progress(progress)
        if progress:
            return no_update, no_update, True, no_update
        if not (sheets := upload.sheets()):
            return None, None, True, True
        set_props(
            "upload-name", {"placeholder": _default_name(upload, base if use != "new" else None)}
        )
        set_props("upload-name", {"disabled": use != "new"})
        set_props("upload-revisions-field", {"hidden": use != "add"})
        problems, matches, usable = _faults(sheets), [], False
        try:
            if any(sheet.reading.tables for sheet in sheets):
                matches, usable = _incoming(upload, "", use, base)[1], True
        except InputError as error:
            problems.append(notice(str(error), "error"))
        _offer(matches, offered, ticked)
        return preview(sheets, state.get("shown")), problems, not usable, False

    @app.callback(
        Output("upload-addition", "children"),
        Input("upload-matches", "options"),  # set whenever the preview is drawn
        Input("upload-matches", "value"),
        State("upload", "data"),
        State("upload-use", "value"),
        State("data-page", "data"),
        prevent_initial_call=True,
    )
    def review(_: Any, ticked: list[str], state: Any, use: str, dataset_id: str) -> Any:
        if use == "new" or not state:
            return None
        try:
            upload = Upload(services.workspace.staging, state["id"])
            if upload.progress() or not any(sheet.reading.tables for sheet in upload.sheets()):
                return None
            if (latest := services.workspace.versions.of(dataset_id).latest) != dataset_id:
                address = href("/data", dataset=latest, upload=upload.id)
                onward = html.A("Take the files to the latest.", href=address)  # sized up anew
                return notice(
                    ["This is an earlier version, and stays as it was. ", onward], "warning"
                )
            base = services.workspace.dataset(dataset_id)
            addition = respelt(upload.dataset("", like=base), joins(ticked))
            return addition_preview(
                services, dataset_id, addition, "new" if use == "add" else REPLACE
            )
        except InputError as error:
            return notice(str(error), "error")


def _register_progress(app: Dash, services: Services) -> None:
    @app.callback(
        job_list.changed("reading"),
        State("reading", "hidden"),
        State("upload", "data"),
        prevent_initial_call=True,
    )
    def watch(_: str, idle: bool, state: Any) -> None:
        if idle:  # a job has ended, which is nothing to the preview
            return
        progress = None
        with suppress(InputError):  # the preview says what became of it
            progress = Upload(services.workspace.staging, state["id"]).progress()
        _show_progress(progress)
        if not progress:
            redraw(state, state.get("shown"))

    @app.callback(
        Input("cancel-reading", "n_clicks"), State("upload", "data"), prevent_initial_call=True
    )
    def cancel(clicks: int | None, state: Any) -> None:
        with suppress(InputError):
            if clicks:
                Upload(services.workspace.staging, state["id"]).cancel()


def _register_decision(app: Dash, services: Services) -> None:
    workspace = services.workspace

    @app.callback(
        Input("take-upload", "n_clicks"),
        State("upload", "data"),
        State("upload-use", "value"),
        State("upload-name", "value"),
        State("upload-revisions", "value"),
        State("upload-matches", "value"),
        State("data-page", "data"),
        running=[(Output("take-upload", "children"), "Saving…", "Use these files")],
        prevent_initial_call=True,
    )
    def take(
        clicks: int | None,
        state: Any,
        use: str,
        name: str,
        revisions: str,
        ticked: list[str],
        dataset_id: str,
    ) -> None:
        if not clicks:
            return
        try:
            upload = Upload(workspace.staging, state["id"])
            base, earlier = workspace.dataset(dataset_id), None if use == "new" else dataset_id
            name = " ".join(name.split())[:100] or _default_name(upload, base if earlier else None)
            upload.follow(base if earlier else None)
            dataset = _incoming(upload, name, use, base)[0]
            files = {file.name: upload.path(file) for file in upload.files()}
            if use == "new":
                start_and_open(services, with_names_joined(dataset, joins(ticked)), files)
            else:
                addition, how = (
                    respelt(dataset, joins(ticked)),
                    revisions if use == "add" else REPLACE,
                )
                add_and_open(services, dataset_id, addition, how, files)
            upload.discard()
        except InputError as error:
            set_props("upload-problem", {"children": notice(str(error), "error")})

    @app.callback(
        Input("discard-upload", "n_clicks"),
        State("upload", "data"),
        State("data-page", "data"),
        prevent_initial_call=True,
    )
    def discard(clicks: int | None, state: dict[str, str], dataset_id: str) -> None:
        if clicks:
            Upload.continued(workspace.staging, state["id"]).discard()
            reopen(dataset_id, "discarded")
