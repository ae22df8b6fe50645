"""Data: upload files, check how they were read, and look after the dataset."""

from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update, set_props
from dash.development.base_component import Component

from components.widgets import button, heading, href, notice, section
from engine.data.reading import limits
from engine.data.reading.combine import combined
from engine.data.reading.staging import Upload
from server.services import Services

from .cards import card


def layout(services: Services, query: dict[str, str]) -> list[Any]:
    data = {"data-most-bytes": limits.FILE_BYTES, "data-too-large": str(limits.too_large("It"))}
    choose = button("Choose files", "choose-files", True, **{"data-send-to": "/uploads"})
    return [
        heading("Data"),
        section("", choose, html.Div(id="upload-progress"), id="drop-zone", **data),
        dcc.Store(id="upload"),
        html.Div(id="preview"),
        card(services, {"source": "coverage", "dataset": query["dataset"]}, query, wide=True),
    ]


def register(app: Dash, services: Services) -> None:
    staging = services.workspace.staging

    @app.callback(Output("preview", "children"), Input("upload", "data"), prevent_initial_call=True)
    def preview(state: dict[str, str]) -> list[Component]:
        upload = Upload(staging, state["id"])
        readings = [reading for file in upload.files() for reading in upload.readings(file)]
        lines = [notice(str(r.error or f"{r.label}: {', '.join(r.tables)}")) for r in readings]
        return [*lines, button("Use these files", "take-upload", True)]

    @app.callback(
        Output("take-upload", "disabled"),
        Input("take-upload", "n_clicks"),
        State("upload", "data"),
        prevent_initial_call=True,
    )
    def take(clicks: int | None, state: dict[str, str]) -> Any:
        if clicks:
            upload = Upload(staging, state["id"])
            readings = [reading for file in upload.files() for reading in upload.readings(file)]
            name = upload.files()[0].name.rpartition(".")[0]
            id = services.workspace.save_dataset(combined(readings, name))
            upload.discard()
            set_props("location", {"href": href("/data", dataset=id)})
        return no_update
