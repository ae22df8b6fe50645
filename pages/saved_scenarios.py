"""Saving, exporting and deleting scenarios, alike on the Stress and Capital pages.

`page` is "stress" or "lab". The page keeps its scenario in the store `PAGE-scenario`, and hears of
a save or a deletion through `PAGE-changed`.
"""

import json
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from ..components.widgets import button, delete_button, notice
from ..engine.analyses.stress.respond import parse_scenario
from ..engine.errors import InputError
from ..engine.spreadsheet import safe_filename
from ..server.services import Services

Json = dict[str, Any]


def fields(page: str) -> list[Component]:
    name = dmc.TextInput(id=f"{page}-name", label="Name", placeholder="To save it under", size="xs")
    actions = [button("Save", f"{page}-save", edits=True), button("Export JSON", f"{page}-export")]
    return [
        html.Hr(),
        name,
        html.Div(actions, className="toolbar"),
        html.Div(id=f"{page}-saved"),
        dcc.Download(id=f"{page}-download"),
        dcc.Store(id=f"{page}-changed"),
    ]


def actions(page: str, id: str) -> list[Component]:
    """For a saved scenario's row."""
    return [
        button("Export JSON", {"type": f"{page}-export-saved", "scenario": id}),
        delete_button({"type": f"{page}-delete", "scenario": id}, "Delete this scenario?"),
    ]


def register(app: Dash, services: Services, page: str) -> None:
    scenarios = services.workspace.scenarios
    named = State(f"{page}-name", "value"), State(f"{page}-scenario", "data")

    @app.callback(
        Output(f"{page}-saved", "children"),
        Output(f"{page}-changed", "data"),
        Input(f"{page}-save", "n_clicks"),
        *named,
        prevent_initial_call=True,
    )
    def save(clicks: int | None, name: str | None, scenario: Json | None) -> tuple[Any, Any]:
        if not clicks:
            return no_update, no_update
        if not scenario or not (name := (name or "").strip()):
            return notice("Complete the scenario and give it a name first.", "error"), no_update
        parse_scenario(scenario)
        with scenarios.lock:
            if any(other["name"] == name for _, other in scenarios.list()):
                return notice(f"'{name}' is taken. Choose another name.", "error"), no_update
            id = scenarios.save(scenario | {"name": name})
        return notice(f"Saved as '{name}'.", "success"), id

    @app.callback(
        Output(f"{page}-download", "data"),
        Input(f"{page}-export", "n_clicks"),
        Input({"type": f"{page}-export-saved", "scenario": ALL}, "n_clicks"),
        *named,
        prevent_initial_call=True,
    )
    def export(_: int, __: list[int], name: str | None, scenario: Json | None) -> Any:
        if len(ctx.triggered) != 1 or not ctx.triggered[0]["value"]:
            return no_update
        if ctx.triggered_id != f"{page}-export":
            scenario = scenarios.get(ctx.triggered_id["scenario"])
        elif not scenario:
            raise InputError("Complete the scenario before exporting it.")
        elif name:
            scenario = scenario | {"name": name}
        services.audit("export", what="scenario")
        text = json.dumps(scenario, indent=2, ensure_ascii=False)
        return dcc.send_string(text, f"{safe_filename(scenario.get('name') or 'scenario')}.json")

    @app.callback(
        Output(f"{page}-changed", "data", allow_duplicate=True),
        Input({"type": f"{page}-delete", "scenario": ALL}, "submit_n_clicks"),
        prevent_initial_call=True,
    )
    def delete(confirmed: list[int | None]) -> Any:
        if not any(confirmed):
            return no_update
        id = ctx.triggered_id["scenario"]
        scenarios.delete(id)
        services.audit("delete", scenario=id)
        return f"without {id}"
