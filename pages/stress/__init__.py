"""Stress test: say what happens, and see who else moves and where each bank's capital ends.

The address holds the scenario. A change of a number is answered in place; any other change opens
the page on the new address.
"""

import json
import secrets
from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qsl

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
from ...components.terms import explained
from ...components.widgets import button, empty_state, heading, href, link, notice
from ...engine.analyses.capital import words
from ...engine.analyses.capital.books import CHANNELS, MODELS
from ...engine.analyses.capital.market import MARKET
from ...engine.analyses.capital.remedies import usual_injection
from ...engine.analyses.capital.stress_test import StressTest
from ...engine.analyses.stress.respond import parse_scenario
from ...engine.balance.deposits import UNINSURED
from ...engine.errors import InputError
from ...engine.models.wording import in_words
from ...engine.reports.sources.source import Located, results_at
from ...engine.reports.sources.stress_test import NoRunError, located, runs_used, stress_test_at
from ...engine.store.workspace import Workspace
from ...server.services import Services
from ..cards import card_grid, redraw
from . import editor, opening, saved, sidebar, tabs
from .editor import part
from .offer import Json
from .opening import as_json

_SOURCE = "stress-test"
_REDRAWN = ("kind", "unit", "date", "bonds", "ready", MARKET, *CHANNELS)  # other fields appear


def layout(services: Services, query: dict[str, str]) -> list[Any]:
    workspace, dataset_id = services.workspace, query["dataset"]
    scenario, runs, problem = opening.linked(workspace, query)
    offer = opening.offer_for(workspace, dataset_id, scenario, runs)
    scenario = (opening.first_shocks(offer, query) if "shocks" not in scenario else {}) | scenario
    if not scenario["shocks"]:
        text = "A stress test needs the banks' capital, their share prices or their CDS spreads."
        add = link("Add data", href("/data", dataset=dataset_id), primary=True)
        return [heading("Stress test"), empty_state("Nothing to stress", text, add)]
    scenario["shocks"] = [opening.in_plain_terms(offer, shock) for shock in scenario["shocks"]]
    page: Json = {"dataset": dataset_id, "query": query, "runs": runs, "scenario": scenario}
    page |= {"token": secrets.token_hex(4), "has_books": bool(offer.test.given), "live": None}
    test, answers, fault = None, [], notice(problem, "warning") if problem else None
    try:
        test = stress_test_at(workspace, dataset_id, scenario, runs)
        answers = _answers(services, page, test)
    except NoRunError as lack:
        fault = opening.waiting(services, dataset_id, lack)
    except InputError as error:
        fault = notice(in_words(str(error)), "error")
    page["usual"] = {name: (one.label, one.value) for name, one in sidebar.dials_of(test).items()}
    if test and test.given:
        page["usual"]["injection"] = ("The injection", usual_injection(test))
    right = [html.Div(fault, id="stress-problem"), html.Div(answers, id="stress-answers")]
    left = sidebar.sidebar(workspace, page, offer, test, bool(answers))
    afresh = link("Start afresh", href("/stress", dataset=dataset_id))
    lead = (
        "If this happens, who else moves, who falls below their requirement, and what would help?"
    )
    if offer.test.given and offer.test.books.settings:
        lead = "On the books and settings of the chosen run. Start afresh for the dataset's own."
    return [
        heading("Stress test", lead, afresh),
        html.Div([left, html.Div(right)], className="with-sidebar"),
        dcc.Store(id="stress-page", data=page),
        dcc.Store(id="stress-scenario", data=scenario),
        dcc.Store(id="stress-open"),
    ]


def _charts(workspace: Workspace, page: Json, test: StressTest) -> tuple[Json, dict[str, Located]]:
    """The address of the test's charts, and the charts by key."""
    found = located(workspace, test, results_at(workspace, page["runs"]), whole=False)
    runs = runs_used(workspace, page["dataset"], test, page["runs"])
    address = {"source": _SOURCE, "dataset": page["dataset"], "runs": runs}
    return address | {"scenario": as_json(test.scenario)}, {one[0].key: one for one in found}


def _answers(services: Services, page: Json, test: StressTest) -> list[Any]:
    address, views = _charts(services.workspace, page, test)
    verdict = html.P(
        explained(words.verdict(test)),
        id="stress-verdict",
        className="stress-verdict",
        role="status",
    )
    bar, page["tab"] = tabs.tab_bar(test, views, page["query"].get("tab", ""))
    page["live"], page["views"] = tabs.live_keys(page["tab"], views), sorted(views)
    live = [views[key] for key in page["live"]]
    return [
        verdict,
        None if test.costs_capital else _with_a_run(page, test),
        bar,
        card_grid(services, address, page["query"], live, beside_sidebar=True),
        dcc.Loading(html.Div(id="stress-panel"), delay_show=600, type="dot", color="#1f4e79"),
        dcc.Store(id="stress-settled", data={"scenario": page["scenario"]}),
    ]


def _with_a_run(page: Json, test: StressTest) -> Component | None:
    """Where the market alone leaves the books untouched, the likeliest way to them."""
    if not (test.given and test.has_liquidity.any()):
        return None
    label = "Add a run on deposits"
    return html.P(button(label, part("press", f"{page['token']}{sidebar.WHOLE}", UNINSURED)))


def _rewritten(services: Services, page: Json, rows: Mapping[str, Json], trigger: Json) -> Json:
    """The scenario that the fields hold after this change."""
    token, name = page["token"], trigger["name"]
    settings, whole = sidebar.settings_in(page, rows, name), f"{token}{sidebar.WHOLE}"
    pressed = trigger["type"] == "stress-press"
    offer = None
    if pressed or name in ("kind", "ready"):
        offer = opening.offer_for(
            services.workspace, page["dataset"], page["scenario"], page["runs"]
        )
    if offer and name == "ready":
        return settings | opening.made_from(services, offer, rows[whole]["ready"], page["query"])
    shocks = []
    for position, drawn in enumerate(page["scenario"]["shocks"]):
        fields, own = rows[f"{token}{position}"], trigger["row"] == f"{token}{position}"
        if offer and own:
            shocks += [] if pressed else [offer.fresh(fields["kind"])]
        else:
            shocks.append(editor.edited(drawn, fields))
            shocks[-1] |= (
                {"size": 50 if fields["unit"] == "percent" else 100}
                if own and name == "unit"
                else {}
            )
    if offer and name == UNINSURED:  # at the banks that the scenario names, or else at all
        able = offer.test.sheets.banks[offer.test.has_liquidity]
        named = dict.fromkeys(shock["entity"] for shock in shocks if shock.get("entity") in able)
        shocks += [offer.fresh(UNINSURED, bank) for bank in named or [None]]
    elif offer and trigger["row"] == whole:
        used = {offer.kind_of(shock) for shock in shocks}
        shocks.append(
            offer.fresh(min(offer.kinds, key=lambda kind: (kind in used, kind != "fails")))
        )
    return settings | {"shocks": shocks}


def _open(workspace: Workspace, page: Json, scenario: Json, market: str | None) -> None:
    """`market` is her new choice of who else moves, if she made one."""
    runs = page["runs"]
    if market:
        runs = [id for id in runs if workspace.run_info(id).model in MODELS]
        runs += [market.removeprefix(sidebar.RUN)] * market.startswith(sidebar.RUN)
    gone = (*opening.FORMER, *opening.RUNS, "entity", *["as_of"] * ("date" not in scenario))
    parameters = dict.fromkeys(gone) | {"dataset": page["dataset"], "after": page["token"]}
    for id in runs:
        run = workspace.run_info(id)
        parameters[f"{run.model}-run" if run.model in MODELS else MARKET] = id
    set_props("stress-open", {"data": parameters | {"scenario": json.dumps(scenario)}})


def register(app: Dash, services: Services) -> None:
    opening.register(app, services)
    saved.register(app, services)
    workspace = services.workspace

    @app.callback(
        Output("stress-scenario", "data"),
        Input(part("field", ALL, ALL), "value"),
        Input(part("number", ALL, ALL), "value"),
        Input(part("press", ALL, ALL), "n_clicks"),
        State("stress-page", "data"),
        State("stress-scenario", "data"),
        State(card_part("card-state", ALL), "data"),
        prevent_initial_call=True,
    )
    def answer(*values: Any) -> Any:
        (page, shown, cards), trigger = values[-3:], ctx.triggered_id
        if len(ctx.triggered) != 1 or not trigger or not trigger["row"].startswith(page["token"]):
            return no_update  # the fields were drawn, not changed
        rows, name = editor.written(ctx.inputs_list[:2]), trigger["name"]
        try:
            scenario = as_json(parse_scenario(_rewritten(services, page, rows, trigger)))
            if name in _REDRAWN or trigger["type"] == "stress-press" or page["live"] is None:
                _open(
                    workspace, page, scenario, ctx.triggered[0]["value"] if name == MARKET else None
                )
                return no_update
            if scenario == shown:
                return no_update
            test = stress_test_at(workspace, page["dataset"], scenario, page["runs"])
            address, views = _charts(workspace, page, test)
            verdict = words.verdict(test, ranged=False)  # the other networks wait for a rest
        except NoRunError:
            _open(workspace, page, scenario, None)
            return no_update
        except InputError as error:
            set_props("stress-problem", {"children": notice(in_words(str(error)), "error")})
            if name == "ready":  # the scenario is as it was
                return no_update
            # The old charts are hidden: they would pass for the answer to the new scenario.
            set_props("stress-answers", {"hidden": True})
            return None
        if sorted(views) != page["views"]:
            _open(workspace, page, scenario, None)
            return no_update
        set_props("stress-verdict", {"children": verdict})
        set_props("stress-problem", {"children": None})
        if shown is None:
            set_props("stress-answers", {"hidden": False})
        for state in cards:
            if (
                state["address"]["source"] == _SOURCE
                and (key := state["address"]["view"]) in page["live"]
            ):
                (view, context), at = views[key], state["address"] | address
                state = redraw(f"{_SOURCE}.{key}", state, at, view.chart(at["choices"]), context)
                set_props(card_part("card-state", f"{_SOURCE}.{key}"), {"data": state})
        return scenario

    @app.callback(
        Output("stress-panel", "children"),
        Input("stress-settled", "data"),
        Input("stress-changed", "data"),
        State("stress-page", "data"),
    )
    def fill(settled: Json, _: Any, page: Json) -> Any:
        # The cards' own choices are in the browser's address, which has moved on since the layout.
        query = page["query"] | dict(parse_qsl(settled.get("search", "").removeprefix("?")))
        query |= {"tab": page["tab"], "dataset": page["dataset"]}
        test = stress_test_at(workspace, page["dataset"], settled["scenario"], page["runs"])
        address, views = _charts(workspace, page, test)
        set_props("stress-verdict", {"children": explained(words.verdict(test))})
        if page["tab"] == tabs.SAVED:
            markets = [id for id in address["runs"] if workspace.run_info(id).model not in MODELS]
            return saved.listed(services, page | {"market_runs": markets}, query)
        return tabs.panel(services, test, views, address, query)

    app.clientside_callback(
        ClientsideFunction("stress", "pair"),
        Output(part("slider", MATCH, MATCH), "value"),
        Output(part("number", MATCH, MATCH), "value"),
        Input(part("slider", MATCH, MATCH), "value"),
        Input(part("number", MATCH, MATCH), "value"),
        prevent_initial_call=True,
    )
    for function, store in (("settle", "stress-scenario"), ("open", "stress-open")):
        app.clientside_callback(
            ClientsideFunction("stress", function),
            Output(store, "clear_data"),
            Input(store, "data"),
            prevent_initial_call=True,
        )
