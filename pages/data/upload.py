"""The Data page's upload: files wait in a preview until they are taken or discarded."""

import secrets
from pathlib import PurePosixPath
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component

from components.widgets import bullets, button, notice, section, select
from engine.data.dataset import Dataset
from engine.data.reading import limits
from engine.data.reading.joining.names import Match, proposed_matches, with_names_joined
from engine.data.reading.staging import StagedSheet, Upload
from engine.errors import InputError
from server.services import Services

from .names import joins, match_option
from .preview import preview, sheet_key
from .versions import reopen, save_and_open

_USES = {
    "new": "a new dataset",
    "add": "an addition to this dataset",
    "replace": "a replacement of this dataset's tables of their kind",
}
_ABOUT_ONE_SHEET = ("name", "date", "tenor", "currency")
_MOST_FAULTS_SHOWN = 5


def file_button(
    label: str, style: str = "button", use: str = "", kind: str = "", **props: Any
) -> Component:
    """upload.js opens the file dialog, and sends the files as the data attributes say."""
    props = {"data-send-to": "/uploads", "data-use": use, "data-kind": kind} | props
    return html.Button(label, className=style, type="button", **props)


def panels(dataset: Dataset, upload_id: str | None) -> list[Component]:
    megabytes = limits.FILE_BYTES // 2**20
    words = [
        html.Strong("Drop files anywhere on this page"),
        html.Small(
            "Exports of Bloomberg, Datastream, Markit and statistical offices, or your own. "
            f"CSV, Excel, OpenDocument, Parquet or zip, up to {megabytes} MB each."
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
    decision = [
        select("Use them as", "upload-use", uses, "new", w=350),
        dmc.TextInput(id="upload-name", label="Name of the dataset", size="xs", w=260, value=""),
        button("Use these files", "take-upload", primary=True),
        button("Discard", "discard-upload"),
    ]
    matches = [
        html.H3("Are these the same institution?"),
        html.P("Ticked names are joined, and kept as aliases.", className="lead"),
        dcc.Checklist([], [], id="upload-matches", className="ticks"),
    ]
    return [
        html.Div([html.Div(offer), html.Div(id="upload-progress")], id="drop-zone", **bounds),
        section(
            "How the files are read",
            html.Div(id="preview", className="with-sidebar"),
            html.Hr(),
            html.Div(matches, id="upload-matches-panel", hidden=True),
            html.Div(id="upload-problem"),
            html.Div(decision, className="toolbar"),
            id="upload-panel",
            hidden=True,
        ),
        dcc.Store(id="upload", data={"id": upload_id} if upload_id else None),
    ]


def _default_name(upload: Upload, base: Dataset | None) -> str:
    if base:
        return base.name
    largest_first = sorted(upload.files(), key=lambda file: -upload.path(file).stat().st_size)
    first, *others = (PurePosixPath(file.name).stem for file in largest_first)
    return f"{first} and {len(others)} more" if others else first


def _faults(sheets: list[StagedSheet]) -> list[Component]:
    faults = [str(sheet.reading.error) for sheet in sheets if sheet.reading.error]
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


def _redraw(state: dict[str, str], shown: str | None) -> None:
    set_props("upload", {"data": {"id": state["id"], "shown": shown, "at": secrets.token_hex(4)}})


def register(app: Dash, services: Services) -> None:
    _register_preview(app, services)
    _register_changes(app, services)
    _register_decision(app, services)


def _register_preview(app: Dash, services: Services) -> None:
    @app.callback(
        Output("preview", "children"),
        Output("upload-problem", "children"),
        Output("take-upload", "disabled"),
        Output("upload-panel", "hidden"),
        Input("upload", "data"),
        Input("upload-use", "value"),
        State("upload-matches", "options"),
        State("upload-matches", "value"),
        State("data-page", "data"),
    )
    def draw(
        state: dict[str, str] | None, use: str, offered: Any, ticked: list[str], dataset_id: str
    ) -> tuple[Any, ...]:
        if not state:
            return (no_update,) * 4
        try:
            upload = Upload(services.workspace.staging, state["id"])
        except InputError as error:
            set_props("data-done", {"children": notice(str(error), "warning")})
            return None, None, True, True
        set_props("data-done", {"children": None})
        if not (sheets := upload.sheets()):
            return None, None, True, True
        base = None if use == "new" else services.workspace.dataset(dataset_id)
        set_props("upload-name", {"placeholder": _default_name(upload, base)})
        problems, matches, usable = _faults(sheets), [], False
        try:
            if any(sheet.reading.tables for sheet in sheets):
                matches, usable = proposed_matches(upload.dataset("", base, use == "replace")), True
        except InputError as error:
            problems.append(notice(str(error), "error"))
        _offer(matches, offered, ticked)
        return preview(sheets, state.get("shown")), problems, not usable, False

    @app.callback(
        Input({"type": "show-sheet", "position": ALL}, "n_clicks"),
        State("upload", "data"),
        State("preview-state", "data", allow_optional=True),
        prevent_initial_call=True,
    )
    def show(clicks: list[int | None], state: dict[str, str], drawn: dict[str, Any]) -> None:
        if any(clicks):
            _redraw(state, drawn["keys"][ctx.triggered_id["position"]])


def _register_changes(app: Dash, services: Services) -> None:
    def located(state: dict[str, str], drawn: dict[str, Any]) -> tuple[Upload, StagedSheet]:
        upload = Upload(services.workspace.staging, state["id"])
        for sheet in upload.sheets():
            if sheet_key(sheet) == drawn["shown"]:
                return upload, sheet
        raise InputError("This file is no longer in the upload. Reload the page.")

    @app.callback(
        Input({"type": "reading-setting", "name": ALL}, "value"),
        State("upload", "data"),
        State("preview-state", "data", allow_optional=True),
        prevent_initial_call=True,
    )
    def change(values: list[str | None], state: dict[str, str], drawn: dict[str, Any]) -> None:
        names = [entry["id"]["name"] for entry in ctx.inputs_list[0]]
        given = {name: value or "" for name, value in zip(names, values, strict=True)}
        if not (changed := {n: v for n, v in given.items() if v != drawn["values"].get(n)}):
            return
        try:
            upload, sheet = located(state, drawn)
            upload.change_sheet(sheet, changed)
        except InputError as error:
            set_props("upload-problem", {"children": notice(str(error), "error")})
        else:
            _redraw(state, drawn["shown"])

    @app.callback(
        Input({"type": "sheet-action", "action": ALL}, "n_clicks"),
        State("upload", "data"),
        State("preview-state", "data", allow_optional=True),
        prevent_initial_call=True,
    )
    def act(clicks: list[int | None], state: dict[str, str], drawn: dict[str, Any]) -> None:
        if not any(clicks):
            return
        (upload, sheet), action = located(state, drawn), ctx.triggered_id["action"]
        if action == "remove":
            upload.remove(sheet.file.key)
        elif action == "undo":
            upload.change_sheet(sheet, dict.fromkeys(sheet.changes, ""))
        else:
            shared = {n: v for n, v in sheet.changes.items() if n not in _ABOUT_ONE_SHEET}
            for other in upload.sheets():
                if sheet.is_like(other):
                    upload.change_sheet(other, shared)
        _redraw(state, drawn["shown"])


def _register_decision(app: Dash, services: Services) -> None:
    workspace = services.workspace

    @app.callback(
        Input("take-upload", "n_clicks"),
        State("upload", "data"),
        State("upload-use", "value"),
        State("upload-name", "value"),
        State("upload-matches", "value"),
        State("data-page", "data"),
        running=[(Output("take-upload", "children"), "Saving…", "Use these files")],
        prevent_initial_call=True,
    )
    def take(
        clicks: int | None, state: Any, use: str, name: str, ticked: list[str], dataset_id: str
    ) -> None:
        if not clicks:
            return
        try:
            upload = Upload(workspace.staging, state["id"])
            base = None if use == "new" else workspace.dataset(dataset_id)
            name = " ".join(name.split())[:100] or _default_name(upload, base)
            dataset = with_names_joined(upload.dataset(name, base, use == "replace"), joins(ticked))
            files = [file.name for file in upload.files()]
            earlier = dataset_id if base else None
            save_and_open(services, dataset, earlier, "upload", what="dataset", files=files)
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
