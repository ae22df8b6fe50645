"""Saving, listing, exporting and deleting scenarios."""

import json
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from ...components.widgets import button, delete_button, href, notice, plain_table, section
from ...engine.analyses.capital.books import MODELS
from ...engine.analyses.capital.market import ON_BOOKS, QUOTES
from ...engine.analyses.stress.respond import parse_scenario
from ...engine.common.wording import scenario_in_words
from ...engine.contract.settings import STANDARD_REQUEST
from ...engine.errors import InputError
from ...engine.reports.sources.stress_test import stress_test_at
from ...engine.spreadsheet import safe_filename
from ...server.services import Services
from ..cards import card

Json = dict[str, Any]
_MOST_COMPARED = 12


def fields() -> list[Component]:
    name = dmc.TextInput(id="stress-name", label="Name", placeholder="To save it under", size="xs")
    actions = [button("Save", "stress-save", edits=True), button("Export JSON", "stress-export")]
    return [
        html.Hr(),
        name,
        html.Div(actions, className="toolbar"),
        html.Div(id="stress-saved"),
        dcc.Download(id="stress-download"),
        dcc.Store(id="stress-changed"),
    ]


def _actions(id: str) -> list[Component]:
    """For a saved scenario's row."""
    return [
        button("Export JSON", {"type": "stress-export-saved", "scenario": id}),
        delete_button({"type": "stress-delete", "scenario": id}, "Delete this scenario?"),
    ]


def _whole(services: Services, page: Json, scenario: Json) -> Json:
    """With the runs that it was put to, unless the data alone would give the same."""
    usual = (page["dataset"], STANDARD_REQUEST, False)
    runs = [services.workspace.run_info(id) for id in page["runs"]]
    own = any((run.dataset_id, run.requested, run.model in MODELS) != usual for run in runs)
    return scenario | ({"runs": page["runs"]} if own else {})


def _needs_a_model(scenario: Json) -> bool:
    """Released versions saved a scenario without its model, and opened it on the run in view."""
    own = (s.get("variable", "capital") not in (*ON_BOOKS, *QUOTES) for s in scenario["shocks"])
    bare = (
        not s.keys() & {"variable", "unit", "default", "class", "issuer", "security"}
        for s in scenario["shocks"]
    )
    return not scenario.keys() & {"methods", "runs"} and (any(own) or any(bare))


def listed(services: Services, page: Json, query: dict[str, str]) -> list[Any]:
    dataset_id, rows = page["dataset"], []
    if not (saved := services.workspace.scenarios.list()):
        return [notice("No scenario is saved yet. Give this one a name and press Save.")]
    for id, scenario in saved:
        try:
            words = stress_test_at(services.workspace, dataset_id, scenario).words
        except InputError:  # it is of other data, or waits for a run
            words = scenario_in_words(parse_scenario(scenario))
        run = query.get("run") if _needs_a_model(scenario) else None
        opened = href("/stress", dataset=dataset_id, run=run, scenario=json.dumps(scenario))
        rows.append((dcc.Link(scenario["name"], href=opened), words, *_actions(id)))
    scenarios = [scenario for _, scenario in saved[:_MOST_COMPARED]]
    addresses = [{"source": "stress-tests", "dataset": dataset_id}] * page["has_books"]
    addresses += [{"source": "scenarios", "run": run} for run in page["market_runs"][:1]]
    cards = [
        card(services, at | {"scenarios": scenarios}, query, beside_sidebar=True)
        for at in addresses
    ]
    return [section("", plain_table(("Name", "Shocks", "", ""), rows)), *cards]


def register(app: Dash, services: Services) -> None:
    scenarios = services.workspace.scenarios
    named = (
        State("stress-name", "value"),
        State("stress-scenario", "data"),
        State("stress-page", "data"),
    )

    @app.callback(
        Output("stress-saved", "children"),
        Output("stress-changed", "data"),
        Input("stress-save", "n_clicks"),
        *named,
        prevent_initial_call=True,
    )
    def save(
        clicks: int | None, name: str | None, scenario: Json | None, page: Json
    ) -> tuple[Any, Any]:
        if not clicks:
            return no_update, no_update
        if not scenario or not (name := (name or "").strip()):
            return notice("Complete the scenario and give it a name first.", "error"), no_update
        parse_scenario(scenario)
        with scenarios.lock:
            if any(other["name"] == name for _, other in scenarios.list()):
                return notice(f"'{name}' is taken. Choose another name.", "error"), no_update
            id = scenarios.save(_whole(services, page, scenario) | {"name": name})
        return notice(f"Saved as '{name}'.", "success"), id

    @app.callback(
        Output("stress-download", "data"),
        Input("stress-export", "n_clicks"),
        Input({"type": "stress-export-saved", "scenario": ALL}, "n_clicks"),
        *named,
        prevent_initial_call=True,
    )
    def export(_: int, __: list[int], name: str | None, scenario: Json | None, page: Json) -> Any:
        if len(ctx.triggered) != 1 or not ctx.triggered[0]["value"]:
            return no_update
        if ctx.triggered_id != "stress-export":
            scenario = scenarios.get(ctx.triggered_id["scenario"])
        elif not scenario:
            raise InputError("Complete the scenario before exporting it.")
        else:
            scenario = _whole(services, page, scenario) | ({"name": name} if name else {})
        services.audit("export", what="scenario")
        text = json.dumps(scenario, indent=2, ensure_ascii=False)
        return dcc.send_string(text, f"{safe_filename(scenario.get('name') or 'scenario')}.json")

    @app.callback(
        Output("stress-changed", "data", allow_duplicate=True),
        Input({"type": "stress-delete", "scenario": ALL}, "submit_n_clicks"),
        prevent_initial_call=True,
    )
    def delete(confirmed: list[int | None]) -> Any:
        if not any(confirmed):
            return no_update
        id = ctx.triggered_id["scenario"]
        scenarios.delete(id)
        services.audit("delete", scenario=id)
        return f"without {id}"
