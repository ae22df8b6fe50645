"""The Stress page's tabs: details, other models, every bank in turn, reverse and saved."""

import json
from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
from dash import (
    ClientsideFunction,
    Dash,
    Input,
    Output,
    State,
    dcc,
    html,
    no_update,
)
from dash.development.base_component import Component

from ...components.widgets import bullets, href, notice, plain_table, section, select
from ...engine.analyses.stress.respond import parse_scenario, respond, stress_options, unit_of
from ...engine.common.wording import scenario_in_words, unit_of_input
from ...engine.contract.result import Result
from ...engine.contract.scenario import StressOptions
from ...engine.errors import InputError
from ...engine.models.wording import in_words
from ...engine.reports.address import views_at
from ...engine.store.current import current_runs
from ...server.services import Services
from ..cards import card, card_grid
from ..saved_scenarios import actions
from .opening import FORECAST, PURE_SPILLOVER, stressable

_TABS = {
    "response": "Response",
    "across": "Across models",
    "harm": "Every bank in turn",
    "reverse": "Reverse stress",
    "saved": "Saved scenarios",
}
Json = dict[str, Any]


def tab_bar(tab: str | None, options: StressOptions) -> Component:
    # Where a shock passes to nobody else, there is no harm to rank and none to trace back.
    tabs = ("response", "saved") if options.shock_unit else _TABS
    buttons = dmc.TabsList([dmc.TabsTab(_TABS[key], value=key) for key in tabs])
    return dmc.Tabs(buttons, id="stress-tab", value=tab if tab in tabs else "response", mb=12)


def panel(result: Result, scenario: Json) -> list[Component]:
    options = stress_options(result, parse_scenario(scenario))
    shocked = {shock.get("entity") for shock in scenario["shocks"]}
    receivers = result.ranking.sort_values("receives", ascending=False)["entity"]
    candidates = [e for e in (*receivers, *options.entities) if e in options.entities]
    target = next((e for e in candidates if e not in shocked), candidates[0])
    move = options.typical_size / 10 if options.typical_size else 10
    asking = [
        select("Institution to move", "reverse-target", list(options.entities), target, w=240),
        dmc.NumberInput(
            id="reverse-move",
            label=_move_label(options),
            value=move,
            debounce=400,
            size="xs",
        ),
    ]
    return [
        html.Div(html.Div(asking, className="toolbar"), id="reverse-question", hidden=True),
        dcc.Loading(html.Div(id="stress-panel"), delay_show=400, type="dot", color="#1f4e79"),
    ]


def _move_label(options: StressOptions) -> str:
    return f"By ({unit_of_input(options.unit)})"


def _beside_pure_spillover(services: Services, page: Json, address: Json) -> Component:
    runs = [
        run.id
        for run in current_runs(services.workspace, page["dataset"])
        if run.model == PURE_SPILLOVER
    ]
    if not runs:
        there = href("/models", dataset=page["dataset"], model=PURE_SPILLOVER)
        return notice(
            [
                "To see the pure spillover beside this, ",
                dcc.Link("run the spatial lag model", href=there),
                ".",
            ]
        )
    across = address | {"source": "across", "runs": runs}
    return card(services, across, page, key="stress.beside", beside_sidebar=True)


def _details(services: Services, page: Json, address: Json) -> list[Any]:
    result = services.workspace.run(page["run"])
    details = views_at(services.workspace, address)[1:]
    said = respond(result, address["scenario"], intervals=False).notes
    notes, warnings = (
        [in_words(text, result.model) for text in texts] for texts in (said, result.warnings)
    )
    return [
        _beside_pure_spillover(services, page, address) if result.model == FORECAST else None,
        card_grid(services, address, page, details, beside_sidebar=True),
        notice(bullets(warnings), "warning") if warnings else None,
        section("Notes", bullets(notes)) if notes else None,
    ]


def _across(services: Services, page: Json) -> Json:
    model = services.workspace.run(page["run"]).model
    others = current_runs(services.workspace, page["dataset"])
    runs = [run.id for run in stressable(others) if run.model != model]
    return {"source": "across", "runs": runs}


def _harm(services: Services, page: Json, scenario: Json) -> Json:
    """Everyone gets the scenario's first plain shock, or else the model's typical one."""
    parsed = parse_scenario(scenario)
    typical = stress_options(services.workspace.run(page["run"]), parsed).typical_size
    sizes = [
        s.size for s in parsed.shocks if s.size and not s.variable and s.unit == unit_of(parsed)
    ]
    return {"source": "harm", "size": sizes[0] if sizes and typical else typical}


def _saved(services: Services, page: Json) -> list[Any]:
    saved = services.workspace.scenarios.list()
    if not saved:
        return [notice("No scenario is saved yet. Give this one a name and press Save.")]
    # A size that was stored without a unit is read in this run's own.
    options = stress_options(services.workspace.run(page["run"]))
    rows = [
        (
            dcc.Link(
                scenario["name"],
                href=href("/stress", run=page["run"], scenario=json.dumps(scenario)),
            ),
            scenario_in_words(parse_scenario(scenario), options),
            *actions("stress", id),
        )
        for id, scenario in saved
    ]
    names = {id: scenario["name"] for id, scenario in saved}
    chosen = dmc.MultiSelect(
        id="compared-scenarios",
        label="Compare on this run",
        data=[{"value": id, "label": name} for id, name in names.items()],
        value=list(names)[:3],
        maxValues=6,
        size="xs",
        mt=12,
    )
    listed = section("", plain_table(("Name", "Shocks", "", ""), rows), chosen)
    return [listed, html.Div(id="scenario-comparison")]


def register(app: Dash, services: Services) -> None:
    scenarios = services.workspace.scenarios

    app.clientside_callback(
        ClientsideFunction("contagion", "showStressTab"),
        Output("stress-bars", "hidden"),
        Output("reverse-question", "hidden"),
        Input("stress-tab", "value"),
    )

    @app.callback(
        Output("stress-panel", "children"),
        Input("stress-tab", "value"),
        Input("stress-settled", "data"),
        Input("reverse-target", "value"),
        Input("reverse-move", "value"),
        Input("stress-changed", "data"),
        State("stress-page", "data"),
    )
    def fill(tab: str, scenario: Json | None, target: str, move: Any, _: Any, page: Json) -> Any:
        if tab == "saved":
            return _saved(services, page)
        if not scenario:
            return None
        address = {"source": "stress", "run": page["run"], "scenario": scenario}
        if tab == "response":
            return _details(services, page, address)
        if tab == "across":
            address |= _across(services, page)
        elif tab == "harm":
            address |= _harm(services, page, scenario)
        elif not isinstance(move, int | float):
            return notice("Enter the move to explain.")
        else:
            address |= {"source": "reverse", "target": target, "move": move}
        return card(services, address, page, beside_sidebar=True)

    @app.callback(
        Output("reverse-move", "label"),
        Input("stress-settled", "data"),
        State("stress-page", "data"),
    )
    def name_the_unit(scenario: Json | None, page: Json) -> Any:
        with suppress(InputError):  # the bars say what is wrong with the scenario
            result = services.workspace.run(page["run"])
            return _move_label(stress_options(result, parse_scenario(scenario)))
        return no_update

    @app.callback(
        Output("scenario-comparison", "children"),
        Input("compared-scenarios", "value"),
        State("stress-page", "data"),
    )
    def compare(ids: list[str], page: Json) -> Component:
        if not ids:
            return notice("Choose scenarios to compare.")
        address = {
            "source": "scenarios",
            "run": page["run"],
            "scenarios": [*map(scenarios.get, ids)],
        }
        return card(services, address, page, beside_sidebar=True)
