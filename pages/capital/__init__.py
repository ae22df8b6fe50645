"""Capital: write a scenario, and see whose capital goes through claims and fire sales."""

import json
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qsl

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

from ...components.card import part as card_part
from ...components.widgets import bullets, button, heading, notice, section
from ...engine.analyses.capital import spreads, words
from ...engine.analyses.capital.lab import SALES, Lab
from ...engine.contract.scenario import Scenario
from ...engine.errors import InputError
from ...engine.models.wording import in_words
from ...engine.reports.sources.capital import lab_at, located
from ...server.services import Services
from .. import saved_scenarios
from ..cards import card, card_grid, redraw
from . import editor, saved, starting
from .choices import Choices, channel_fields, choices_in, spread_fields
from .editor import Json, part

# Each tab's title and views. The first, if any, follows the sliders as they move.
_TABS = {
    "capital": ("Capital", ("losses", "capital", "bank-spreads", "numbers")),
    "rounds": ("Round by round", ("", "rounds", "by-round")),
    "channels": ("Channels", ("channels", "networks")),
    "size": ("Size of the shock", ("", "curve", "smallest")),
    "sales": ("Fire sales", ("sale-prices", "sale-sensitivity", "sale-sales", "sale-losses")),
    "saved": ("Saved scenarios", ("",)),
}
_LIVE = "capital.live"
_NO_SHOCK = {"shocks": [{"variable": "capital", "size": 0}]}
_WRITTEN = [part(kind, ALL, ALL) for kind in ("kind", "field", "number")]


def layout(services: Services, query: dict[str, str]) -> list[Any]:
    choices = choices_in(services.workspace, query)
    title = heading("Capital", "If this happens, how much capital is lost, and who fails?")
    more = starting.offer(services, query["dataset"], list(choices.runs))
    if not choices.runs:
        return [title, more]
    lab, problem = _opening(services, choices.address, query)
    scenario = _as_json(lab.scenario)
    address = choices.address | {"scenario": scenario}
    titles = {key: t for key, (t, _) in _TABS.items() if key != "sales" or SALES in lab.runs}
    tab = query["tab"] if query.get("tab") in titles else "capital"
    tabs = dmc.TabsList([dmc.TabsTab(label, value=key) for key, label in titles.items()])
    live = next((one for one in located(lab) if one[0].key == _TABS[tab][1][0]), None)
    answers = [
        html.P(words.verdict(lab), id="lab-verdict", className="lab-verdict", role="status"),
        dmc.Tabs(tabs, id={"type": "goto", "parameter": "tab"}, value=tab, mb=12),
        html.Div(id="lab-spreads"),
        live and card(services, address, query, live, _LIVE, beside_sidebar=True),
        dcc.Loading(html.Div(id="lab-panel"), delay_show=600, type="dot", color="#1f4e79"),
    ]
    right = html.Div([html.Div(problem, id="lab-problem"), html.Div(answers, id="lab-answers")])
    page = {"address": choices.address, "query": query, "tab": tab}
    return [
        title,
        html.Div([_sidebar(choices, lab, more), right], className="with-sidebar"),
        dcc.Store(id="lab-page", data=page),
        dcc.Store(id="lab-scenario", data=scenario),
        dcc.Store(id="lab-settled", data={"scenario": scenario}),
    ]


def _opening(services: Services, address: Json, query: dict[str, str]) -> tuple[Lab, Any]:
    """The scenario in the address if the runs can answer it, or else a telling one."""
    blank, problem = lab_at(services.workspace, address | {"scenario": _NO_SHOCK}), None
    try:
        words.verdict(blank)
    except InputError as error:  # a channel or method that this data cannot carry
        address["runs"], address["methods"] = address["runs"][:1], {}
        blank = lab_at(services.workspace, address | {"scenario": _NO_SHOCK})
        problem = notice(in_words(str(error)), "warning")
    if "scenario" in query:
        try:
            lab = lab_at(services.workspace, address | {"scenario": json.loads(query["scenario"])})
            words.verdict(lab)
            return lab, problem
        except ValueError as error:
            problem = notice(f"The scenario in the link cannot be answered. {error}", "warning")
    shock = {"entity": query.get("entity"), "default": True}
    if shock["entity"] not in blank.sheets.banks:
        shock = editor.fresh_shock("assets" if "assets" in editor.kinds(blank) else "fails", blank)
    return replace(blank, scenario=Scenario.model_validate({"shocks": [shock]})), problem


def _as_json(scenario: Scenario) -> Json:
    return scenario.model_dump(mode="json", exclude_defaults=True, exclude={"name"})


def _sidebar(choices: Choices, lab: Lab, more: Component | None) -> Component:
    dials = {
        name: editor.dial(editor.ASSUMED, name, one, lab.assumed[name])
        for name, one in lab.offered.items()
    }
    of_spreads = [*spread_fields(choices, lab), *map(dials.pop, spreads.ASSUMPTIONS)]
    return section(
        "Scenario",
        html.Div(editor.shock_rows(_as_json(lab.scenario)["shocks"], lab), id="lab-shocks"),
        button("Add a shock", "lab-add"),
        html.Div(
            [html.H3("From spreads to bonds"), html.Div(of_spreads, className="lab-choices")],
            id="lab-of-spreads",
            hidden=not lab.moves_spreads,
        ),
        html.H3("Channels"),
        html.Div(channel_fields(choices, lab), className="lab-choices"),
        more,
        html.H3("Assumptions"),
        *dials.values(),
        *saved_scenarios.fields("lab"),
    )


def _lab_from(services: Services, page: Json, rows: dict[str, Json]) -> Lab:
    """Assumptions are written down only where they differ from the runs'."""
    assumed = rows.pop(editor.ASSUMED)
    shocks = list(map(editor.shock_from, rows.values()))
    lab = lab_at(services.workspace, page["address"] | {"scenario": {"shocks": shocks}})
    for name, value in assumed.items():
        if not isinstance(value, int | float):
            raise InputError(f"{lab.offered[name].label} needs a number. Enter one.")
    changed = {name: v for name, v in assumed.items() if v != lab.offered[name].value}
    return replace(lab, scenario=lab.scenario.model_copy(update={"assumptions": changed}))


def _remarks(lab: Lab) -> list[Component | None]:
    runs = [*lab.runs.values(), *filter(None, [lab.market if lab.moves_spreads else None])]
    warnings = dict.fromkeys(in_words(text, run.model) for run in runs for text in run.warnings)
    notes = words.notes(lab)
    return [
        section("Notes", bullets(notes)) if notes else None,
        notice(bullets(warnings), "warning") if warnings else None,
    ]


def register(app: Dash, services: Services) -> None:
    saved_scenarios.register(app, services, "lab")
    starting.register(app, services)

    @app.callback(
        Output("lab-scenario", "data"),
        *(Input(id, "value") for id in _WRITTEN[1:]),
        State(_WRITTEN[0], "value"),
        State("lab-page", "data"),
        State("lab-scenario", "data"),
        State(card_part("card-state", ALL), "data"),
        prevent_initial_call=True,
    )
    def answer(*values: Any) -> Any:
        page, shown, cards = values[-3:]
        rows = editor.written([ctx.states_list[0], *ctx.inputs_list])
        try:
            lab = _lab_from(services, page, rows)
            if (scenario := _as_json(lab.scenario)) == shown:
                return no_update
            verdict, views = words.verdict(lab), located(lab)
        except InputError as error:
            # The old charts are hidden: they would pass for the answer to the new scenario.
            set_props("lab-problem", {"children": notice(in_words(str(error)), "error")})
            set_props("lab-answers", {"hidden": True})
            return None
        set_props("lab-verdict", {"children": verdict})
        set_props("lab-problem", {"children": None})
        if shown is None:
            set_props("lab-answers", {"hidden": False})
        for view, context in views:
            if view.key == _TABS[page["tab"]][1][0]:
                state = next(one for one in cards if one["address"]["view"] == view.key)
                address = state["address"] | {"scenario": scenario}
                state = redraw(_LIVE, state, address, view.chart(address["choices"]), context)
                set_props(card_part("card-state", _LIVE), {"data": state})
        return scenario

    @app.callback(
        Output("lab-shocks", "children"),
        Input("lab-add", "n_clicks"),
        Input(part("remove", ALL), "n_clicks"),
        Input(_WRITTEN[0], "value"),
        *(State(id, "value") for id in _WRITTEN[1:]),
        State("lab-page", "data"),
        prevent_initial_call=True,
    )
    def restructure(*values: Any) -> Any:
        if len(ctx.triggered) != 1 or not ctx.triggered[0]["value"]:
            return no_update
        lab = lab_at(services.workspace, values[-1]["address"] | {"scenario": _NO_SHOCK})
        rows = editor.written([ctx.inputs_list[2], *ctx.states_list[:2]])
        del rows[editor.ASSUMED]
        trigger = {} if ctx.triggered_id == "lab-add" else ctx.triggered_id
        shocks = []
        for row, fields in rows.items():
            if row != trigger.get("row"):
                shocks.append(editor.shock_or_fresh(fields, lab))
            elif trigger["type"] == "lab-kind":
                shocks.append(editor.fresh_shock(fields["kind"], lab))
        if not trigger:
            shocks.append(editor.fresh_shock("fails", lab))
        set_props("lab-of-spreads", {"hidden": "spread" not in map(editor.kind_of, shocks)})
        return editor.shock_rows(shocks, lab)

    @app.callback(
        Output("lab-spreads", "children"),
        Output("lab-panel", "children"),
        Input("lab-settled", "data"),
        Input("lab-changed", "data"),
        State("lab-page", "data"),
    )
    def fill(settled: Json, _: Any, page: Json) -> tuple[Any, Any]:
        # The cards' own choices are in the browser's address, which has moved on since the layout.
        query = page["query"] | dict(parse_qsl(settled.get("search", "").removeprefix("?")))
        address = page["address"] | {"scenario": settled["scenario"]}
        if page["tab"] == "saved":
            return None, saved.listed(services, address, query)
        lab = lab_at(services.workspace, address)
        views = {view.key: (view, context) for view, context in located(lab)}

        def grid(*keys: str) -> Component:
            shown = [views[key] for key in keys if key in views]
            return card_grid(services, address, query, shown, beside_sidebar=True)

        above = grid("spreads", "bonds") if page["tab"] == "capital" else None
        return above, [grid(*_TABS[page["tab"]][1][1:]), *_remarks(lab)]

    app.clientside_callback(
        ClientsideFunction("capital", "pair"),
        Output(part("slider", MATCH, MATCH), "value"),
        Output(part("number", MATCH, MATCH), "value"),
        Input(part("slider", MATCH, MATCH), "value"),
        Input(part("number", MATCH, MATCH), "value"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        ClientsideFunction("capital", "settle"),
        Output("lab-page", "clear_data"),
        Input("lab-scenario", "data"),
        prevent_initial_call=True,
    )
