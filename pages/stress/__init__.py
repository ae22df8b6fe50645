"""Stress: write a scenario, and see the response move with it."""

import json
import secrets
from typing import Any

import dash_mantine_components as dmc
from dash import (
    ALL,
    MATCH,
    ClientsideFunction,
    Dash,
    Input,
    Output,
    State,
    ctx,
    dcc,
    html,
    no_update,
    set_props,
)
from dash.development.base_component import Component

from ...components.card import part
from ...components.shock_editor import (
    FIELDS,
    Offer,
    field_id,
    fresh_shock,
    shock_from_fields,
    shock_row,
    with_unit,
)
from ...components.widgets import (
    button,
    goto,
    heading,
    href,
    link,
    notice,
    section,
    select,
)
from ...engine.analyses.stress.respond import (
    options_by_unit,
    parse_scenario,
    respond,
    stress_options,
)
from ...engine.contract.result import Result
from ...engine.contract.scenario import Assumption, Scenario, StressOptions
from ...engine.errors import InputError
from ...engine.models.wording import in_words
from ...engine.reports.address import locate
from ...server.services import Services
from .. import saved_scenarios
from ..cards import card, redraw
from ..runs import run_labels
from . import opening, panels

_BARS = "stress.response"
_ASSUMED = "assumed-"


def layout(services: Services, query: dict[str, str]) -> list[Any]:
    workspace = services.workspace
    if waiting := opening.before_a_run(services, query):
        return [waiting]
    runs = opening.stressable(workspace.runs(query["dataset"]))
    run = query.get("run") or opening.first_run(workspace, query)
    result = workspace.run(run)
    offer = options_by_unit(result)
    options = offer[""]
    scenario, problem = _opening_scenario(query, result, offer)
    scenario["shocks"] = [with_unit(shock, offer) for shock in scenario["shocks"]]

    address = {"source": "stress", "run": run, "scenario": scenario}
    presets = {preset.name: preset.name for preset in options.presets}
    editor = section(
        "Scenario",
        select(
            "Start from",
            "stress-preset",
            presets,
            None,
            placeholder="A ready scenario",
            display=None if presets else "none",
        ),
        html.Div(_rows(scenario["shocks"], result), id="shock-rows"),
        button("Add a shock", "add-shock"),
        html.Div(_timing(scenario, options), id="stress-timing", className="pair"),
        *saved_scenarios.fields("stress"),
    )
    bars = card(services, address | {"view": "response"}, query, beside_sidebar=True)
    panel = [
        html.Div(problem, id="stress-problem"),
        html.Div(
            [
                panels.tab_bar(query.get("tab"), options),
                html.Div([opening.what_it_answers(result), bars], id="stress-bars"),
                *panels.panel(result, scenario),
            ],
            id="stress-answers",
        ),
    ]
    return [
        heading(
            "Stress",
            "If this bank or country is hit, who else moves, and by how much?",
            goto("Run", "run", run_labels(runs), run, w=400),
            link("Losses of capital", href("/capital", dataset=query["dataset"])),
        ),
        html.Div([editor, html.Div(panel)], className="with-sidebar"),
        dcc.Store(id="stress-page", data=query | {"run": run}),
        dcc.Store(id="stress-scenario", data=scenario),
        dcc.Store(id="stress-settled", data=scenario),
    ]


def _opening_scenario(
    query: dict[str, str], result: Result, offer: Offer
) -> tuple[dict[str, Any], Component | None]:
    """The scenario in the address if this run can answer it, or a shock to its top spreader."""
    problem, options = None, offer[""]
    if "scenario" in query:
        try:
            scenario = parse_scenario(json.loads(query["scenario"]))
            respond(result, scenario, intervals=False)
            return _as_json(scenario), None
        except ValueError as error:
            problem = notice(f"This run cannot answer the scenario in the link. {error}", "warning")
    if options.shock_unit and options.presets:  # its question is about the whole market
        return _as_json(options.presets[0]), problem
    leaders = result.ranking.sort_values("spreads", ascending=False)["entity"]
    candidates = (query.get("entity"), *leaders, *options.entities)
    entity = next(name for name in candidates if name in options.entities)
    return {"shocks": [fresh_shock({"entity": entity}, "own:", offer)]}, problem


def _as_json(scenario: Scenario) -> dict[str, Any]:
    return scenario.model_dump(mode="json", exclude_defaults=True, exclude={"name"})


def _rows(shocks: list[dict[str, Any]], result: Result) -> list[Component]:
    offer = options_by_unit(result)
    # New ids each time: a redrawn row must not inherit the state of the one that it replaces.
    return [
        shock_row(secrets.token_hex(4), shock, offer, result.entities, len(shocks) > 1)
        for shock in shocks
    ]


def _timing(scenario: dict[str, Any], options: StressOptions) -> list[Component]:
    date = dmc.TextInput(
        id={"type": "stress-timing", "field": "date"},
        label="At date",
        value=scenario.get("date", ""),
        placeholder=options.dates[-1] if options.dates else "",
        debounce=500,
        size="xs",
    )
    horizon = dmc.NumberInput(
        id={"type": "stress-timing", "field": "horizon"},
        label="Horizon, in periods",
        value=scenario.get("horizon", options.horizon),
        clampBehavior="none",
        size="xs",
    )
    given = scenario.get("assumptions", {})
    return [
        *(widget for widget, used in ((date, options.dates), (horizon, options.horizon)) if used),
        *(
            _assumption(name, one, given.get(name, one.value))
            for name, one in options.assumptions.items()
        ),
    ]


def _assumption(name: str, assumption: Assumption, value: float) -> Component:
    slider = dmc.Slider(
        id={"type": "stress-timing", "field": f"{_ASSUMED}{name}"},
        min=assumption.lowest,
        max=assumption.highest,
        step=assumption.step,
        value=value,
        updatemode="drag",
        labelAlwaysOn=True,
        thumbLabel=assumption.label,
        size="sm",
        mt=32,
    )
    return html.Div(
        [dmc.Text(assumption.label, size="xs", fw=500), slider], style={"gridColumn": "1 / -1"}
    )


def _written(fields: dict[str, Any], options: StressOptions) -> dict[str, Any]:
    """The date, the horizon and the assumptions that differ from the run's."""
    moved = {name: fields.pop(f"{_ASSUMED}{name}") for name in options.assumptions}
    own = options.assumptions
    return fields | {
        "assumptions": {n: value for n, value in moved.items() if value != own[n].value}
    }


def _shocks(columns: tuple[list[Any], ...], options: StressOptions) -> list[dict[str, Any]]:
    rows = zip(*columns, strict=True)
    return [shock_from_fields(dict(zip(FIELDS, row, strict=True)), options) for row in rows]


def register(app: Dash, services: Services) -> None:
    opening.register(app, services)
    panels.register(app, services)
    saved_scenarios.register(app, services, "stress")

    @app.callback(
        Output("stress-scenario", "data"),
        Output(part("card-state", _BARS), "data", allow_duplicate=True),
        Input({"type": "stress-timing", "field": ALL}, "value"),
        *(Input(field_id(ALL, field), "value") for field in FIELDS),
        State("stress-page", "data"),
        State("stress-scenario", "data"),
        State(part("card-state", _BARS), "data"),
        prevent_initial_call=True,
    )
    def answer(timing: list[Any], *values: Any) -> tuple[Any, ...]:
        *columns, page, shown, state = values
        options = stress_options(services.workspace.run(page["run"]))
        names = [entry["id"]["field"] for entry in ctx.inputs_list[0]]
        written = _written(dict(zip(names, timing, strict=True)), options)
        written["shocks"] = _shocks(tuple(columns), options)
        try:
            scenario = _as_json(parse_scenario(written))
            if scenario == shown:
                return no_update, no_update
            address = state["address"] | {"scenario": scenario}
            view, context = locate(services.workspace, address)
        except InputError as error:
            # The old bars are hidden: they would pass for the answer to the new scenario.
            set_props("stress-problem", {"children": notice(in_words(str(error)), "error")})
            set_props("stress-answers", {"hidden": True})
            return None, no_update
        set_props("stress-problem", {"children": None})
        if shown is None:
            set_props("stress-answers", {"hidden": False})
        return scenario, redraw(_BARS, state, address, view.chart(address["choices"]), context)

    @app.callback(
        Output("shock-rows", "children"),
        Output("stress-timing", "children"),
        Input("stress-preset", "value"),
        Input("add-shock", "n_clicks"),
        Input(field_id(ALL, "remove"), "n_clicks"),
        Input(field_id(ALL, "what"), "value"),
        Input(field_id(ALL, "unit"), "value"),
        State("stress-page", "data"),
        *(State(field_id(ALL, field), "value") for field in FIELDS),
        prevent_initial_call=True,
    )
    def restructure(
        preset: str | None,
        _: int,
        removals: list[Any],
        moves: list[str],
        units: list[str],
        page: dict[str, str],
        *columns: Any,
    ) -> tuple[Any, Any]:
        if len(ctx.triggered) != 1 or not ctx.triggered[0]["value"]:
            return no_update, no_update
        result = services.workspace.run(page["run"])
        offer = options_by_unit(result)
        options = offer[""]
        shocks, trigger = _shocks(columns, options), ctx.triggered_id
        if trigger == "stress-preset":
            scenario = _as_json(next(one for one in options.presets if one.name == preset))
            return _rows(scenario["shocks"], result), _timing(scenario, options)
        if trigger == "add-shock":
            taken = {shock.get("entity") for shock in shocks}
            entity = next((e for e in options.entities if e not in taken), options.entities[0])
            unit = next((u for u, move in zip(units, moves, strict=True) if move == "own:"), None)
            shocks.append(fresh_shock({"entity": entity}, "own:", offer, unit))
        else:
            row = [entry["id"]["row"] for entry in ctx.inputs_list[3]].index(trigger["row"])
            if removals[row]:
                del shocks[row]
            else:
                unit = units[row] if trigger["type"] == "shock-unit" else None
                shocks[row] = fresh_shock(shocks[row], moves[row], offer, unit)
        return _rows(shocks, result), no_update

    app.clientside_callback(
        ClientsideFunction("contagion", "pairSize"),
        Output(field_id(MATCH, "slider"), "value"),
        Output(field_id(MATCH, "size"), "value"),
        Input(field_id(MATCH, "slider"), "value"),
        Input(field_id(MATCH, "size"), "value"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        ClientsideFunction("contagion", "settleScenario"),
        Output("stress-page", "clear_data"),
        Input("stress-scenario", "data"),
        prevent_initial_call=True,
    )
