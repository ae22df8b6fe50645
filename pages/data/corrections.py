"""What the user changes in the preview: a setting, the role of a column or row, a filter."""

import secrets
from collections.abc import Callable
from functools import partial
from typing import Any

from dash import ALL, Dash, Input, State, ctx, set_props

from ...components.widgets import notice
from ...engine.data.reading import steering
from ...engine.data.reading.account import Reading
from ...engine.data.reading.staging import StagedSheet, Upload
from ...engine.errors import InputError
from ...server.services import Services
from .pointing import offer
from .preview import sheet_key

_ABOUT_ONE_SHEET = ("name", "date", "tenor", "currency", "last_row")
_SHOWN = (State("upload", "data"), State("preview-state", "data", allow_optional=True))
_POINTED = State("pointed-at", "data", allow_optional=True)


def redraw(state: dict[str, str], shown: str | None) -> None:
    set_props("upload", {"data": {"id": state["id"], "shown": shown, "at": secrets.token_hex(4)}})


def register(app: Dash, services: Services) -> None:
    def located(state: dict[str, str], drawn: dict[str, Any]) -> tuple[Upload, StagedSheet]:
        upload = Upload(services.workspace.staging, state["id"])
        for sheet in upload.sheets():
            if sheet_key(sheet) == drawn["shown"]:
                return upload, sheet
        raise InputError("This file is no longer in the upload. Reload the page.")

    def correct(state: Any, drawn: Any, changes_of: Callable[[Reading], dict[str, str]]) -> None:
        try:
            upload, sheet = located(state, drawn)
            upload.change_sheet(sheet, changes_of(sheet.reading))
        except InputError as error:
            set_props("upload-problem", {"children": notice(str(error), "error")})
        else:
            redraw(state, drawn["shown"])

    def on(kind: str, prop: str, *parts: str) -> Input:
        return Input({"type": kind, **dict.fromkeys(parts, ALL)}, prop)

    @app.callback(on("show-sheet", "n_clicks", "position"), *_SHOWN, prevent_initial_call=True)
    def show(clicks: list[int | None], state: Any, drawn: Any) -> None:
        if any(clicks):
            redraw(state, drawn["keys"][ctx.triggered_id["position"]])

    @app.callback(on("reading-setting", "value", "name"), *_SHOWN, prevent_initial_call=True)
    def change(values: list[str | None], state: Any, drawn: Any) -> None:
        given = {entry["id"]["name"]: entry.get("value") or "" for entry in ctx.inputs_list[0]}
        if changed := {n: v for n, v in given.items() if v != drawn["values"].get(n)}:
            correct(state, drawn, lambda _: changed)

    @app.callback(on("point-at", "n_clicks", "axis", "number"), *_SHOWN, prevent_initial_call=True)
    def point(clicks: list[int | None], state: Any, drawn: Any) -> None:
        if any(clicks):
            reading, clicked = located(state, drawn)[1].reading, ctx.triggered_id
            set_props("pointed", {"children": offer(reading, clicked["axis"], clicked["number"])})

    @app.callback(on("give-role", "n_clicks", "role"), *_SHOWN, _POINTED, prevent_initial_call=True)
    def give_role(clicks: list[int | None], state: Any, drawn: Any, pointed: Any) -> None:
        if any(clicks):
            steer = (
                steering.with_row_role if pointed["axis"] == "row" else steering.with_column_role
            )
            correct(state, drawn, lambda r: steer(r, pointed["number"], ctx.triggered_id["role"]))

    @app.callback(
        on("column-says", "value", "setting"), *_SHOWN, _POINTED, prevent_initial_call=True
    )
    def describe(values: list[Any], state: Any, drawn: Any, pointed: Any) -> None:
        for entry in ctx.inputs_list[0]:
            setting, value = entry["id"]["setting"], entry.get("value") or []
            said = value if isinstance(value, list) else [value]
            if said != pointed[setting]:
                steer = partial(
                    steering.with_pairs, setting=setting, number=pointed["number"], values=said
                )
                correct(state, drawn, steer)

    @app.callback(on("sheet-action", "n_clicks", "action"), *_SHOWN, prevent_initial_call=True)
    def act(clicks: list[int | None], state: Any, drawn: Any) -> None:
        if not any(clicks):
            return
        (upload, sheet), action = located(state, drawn), ctx.triggered_id["action"]
        if action == "remove":
            upload.remove(sheet.file.key)
        elif action == "retry":
            upload.read_again(sheet.file.key)
        elif action.startswith("advice-"):
            offers = dict(enumerate(sheet.reading.advice))
            if offer := offers.get(int(action.removeprefix("advice-"))):
                upload.change_sheet(sheet, offer.settings)
        elif action == "undo":
            upload.change(sheet.file.key, {sheet.scope + name: "" for name in sheet.changes})
        else:
            shared = {n: v for n, v in sheet.changes.items() if n not in _ABOUT_ONE_SHEET}
            for other in filter(sheet.is_like, upload.sheets()):
                upload.change_sheet(other, shared)
        redraw(state, drawn["shown"])
