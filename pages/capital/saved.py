"""The lab's saved scenarios. They are kept with those of the Stress page."""

import json
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from components.widgets import button, href, notice, plain_table, section
from engine.analyses.stress.respond import parse_scenario
from engine.errors import InputError
from engine.files import may_write
from engine.reports.sources.capital import lab_at
from engine.spreadsheet import safe_filename
from server.services import Services

from ..cards import card

Json = dict[str, Any]
_MOST_COMPARED = 12


def fields() -> list[Component]:
    name = dmc.TextInput(id="lab-name", label="Name", placeholder="To save it under", size="xs")
    actions = [
        button("Save", "lab-save", disabled=not may_write()),
        button("Export JSON", "lab-export"),
    ]
    return [
        html.Hr(),
        name,
        html.Div(actions, className="toolbar"),
        html.Div(id="lab-saved"),
        dcc.Download(id="lab-download"),
    ]


def listed(services: Services, address: Json, query: dict[str, str]) -> list[Any]:
    rows, scenarios = [], []
    for id, scenario in services.workspace.scenarios.list():
        try:
            lab = lab_at(services.workspace, address | {"scenario": scenario})
            # A size without a unit means something else on the Stress page.
            bare = [s for s in lab.scenario.shocks if s.size and not (s.unit or s.variable)]
            if any(not shock.moves_prices for shock in bare) or not lab.hit:
                continue
        except InputError:
            continue
        opened = href("/capital", **query | {"scenario": json.dumps(scenario), "tab": None})
        delete = dcc.ConfirmDialogProvider(
            html.Button("Delete", className="button button-quiet"),
            id={"type": "lab-delete", "scenario": id},
            message="Delete this scenario?",
        )
        rows.append((dcc.Link(scenario["name"], href=opened), lab.words, delete))
        scenarios.append(scenario)
    if not rows:
        return [notice("No saved scenario fits these banks. Give this one a name and press Save.")]
    compared = address | {"source": "capital-scenarios", "scenarios": scenarios[:_MOST_COMPARED]}
    compared.pop("scenario")
    table = section("", plain_table(("Name", "Shocks", ""), rows))
    return [table, card(services, compared, query, beside_sidebar=True)]


def register(app: Dash, services: Services) -> None:
    scenarios = services.workspace.scenarios

    @app.callback(
        Output("lab-saved", "children"),
        Output("lab-changed", "data"),
        Input("lab-save", "n_clicks"),
        State("lab-name", "value"),
        State("lab-scenario", "data"),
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
            id = scenarios.save({**scenario, "name": name})
        return notice(f"Saved as '{name}'.", "success"), id

    @app.callback(
        Output("lab-download", "data"),
        Input("lab-export", "n_clicks"),
        State("lab-name", "value"),
        State("lab-scenario", "data"),
        prevent_initial_call=True,
    )
    def export(clicks: int | None, name: str | None, scenario: Json | None) -> Any:
        if not clicks:
            return no_update
        if not scenario:
            raise InputError("Complete the scenario before exporting it.")
        services.audit("export", what="scenario")
        text = json.dumps(scenario | ({"name": name} if name else {}), indent=2, ensure_ascii=False)
        return dcc.send_string(text, f"{safe_filename(name or 'scenario')}.json")

    @app.callback(
        Output("lab-changed", "data", allow_duplicate=True),
        Input({"type": "lab-delete", "scenario": ALL}, "submit_n_clicks"),
        prevent_initial_call=True,
    )
    def delete(confirmed: list[int | None]) -> Any:
        if not any(confirmed):
            return no_update
        id = ctx.triggered_id["scenario"]
        scenarios.delete(id)
        services.audit("delete", scenario=id)
        return f"without {id}"
