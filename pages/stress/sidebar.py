"""The scenario's sidebar: its shocks, date, channels and assumptions."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from dash import html
from dash.development.base_component import Component

from ...components.typed import read_date, read_number
from ...components.widgets import button, date_field, number_field, section, select
from ...engine.analyses.capital import spreads, words
from ...engine.analyses.capital.books import CHANNELS, MODELS
from ...engine.analyses.capital.market import (
    FORECAST,
    MARKET,
    NO_MODEL,
    SPREADS,
    market_models,
    quotes_in,
    sovereigns_of,
)
from ...engine.analyses.capital.remedies import injection_of
from ...engine.analyses.capital.stress_test import ANY_ASSUMPTION, StressTest
from ...engine.contract.scenario import Assumption
from ...engine.errors import InputError
from ...engine.models.registry import get_model
from ...engine.store.current import current_runs
from ...engine.store.workspace import Workspace
from ..runs import run_labels
from . import editor, opening, saved
from .editor import field
from .offer import Json, Offer

WHOLE, ASSUMED = "whole", "assumed"  # the rows of fields beside the shocks'
RUN = "run:"  # before a run's id, among the market models
_OFF = "off"
_FIRST = ("requirement", "leverage_requirement", "pass_through", "duration", "loan_haircut")
_REMEDIES = ("lending_at_par",)


def dials_of(test: StressTest | None) -> dict[str, Assumption]:
    with suppress(InputError):
        return dict(test.offered) if test else {}
    return {}


def sidebar(
    workspace: Workspace, page: Json, offer: Offer, test: StressTest | None, answered: bool
) -> Component:
    scenario, token = page["scenario"], page["token"]
    whole, shocks = f"{token}{WHOLE}", scenario["shocks"]
    ready = opening.ready_made(offer)
    given, offered = scenario.get("assumptions", {}), dials_of(test)
    dials = {
        name: editor.dial(f"{token}{ASSUMED}", name, one, given.get(name, one.value))
        for name, one in offered.items()
    }
    remedies = [dials.pop(name) for name in _REMEDIES if name in dials]
    if answered and test and test.costs_capital:
        label = f"Capital to inject at one bank, {words.amount_unit(test)}"
        remedies.append(
            number_field(label, field(f"{token}{ASSUMED}", "injection"), injection_of(test))
        )
    own = offer.market.options
    timing = [
        date_field(
            "Books and links of",
            field(whole, "date"),
            scenario.get("date"),
            placeholder="The latest",
        )
    ]
    if own and own.horizon:
        horizon = scenario.get("horizon", own.horizon)
        timing.append(number_field("Horizon, in periods", field(whole, "horizon"), horizon))
    first = [dials.pop(name) for name in (*_FIRST, *offer.market.offered) if name in dials]
    more = [*_bonds(whole, scenario, offer, "duration" in offered), *dials.values()]
    return section(
        "Scenario",
        select("Start from", field(whole, "ready"), ready, None, placeholder="An event or episode")
        if ready
        else None,
        *(
            editor.shock_row(f"{token}{n}", shock, offer, len(shocks) > 1)
            for n, shock in enumerate(shocks)
        ),
        button("Add a shock", editor.part("press", whole)),
        html.Div(timing, className="pair"),
        html.H3("How it spreads"),
        html.Div(
            [*_market(workspace, whole, page, offer), *_channels(whole, scenario, offer)],
            className="stress-choices",
        ),
        html.H3("Assumptions") if first else None,
        *first,
        html.Details(
            [html.Summary("More assumptions"), *more],
            className="stress-more",
            open=bool(given.keys() & dials),
        )
        if more
        else None,
        html.H3("What would help") if remedies else None,
        *remedies,
        *saved.fields(),
    )


def _market(workspace: Workspace, row: str, page: Json, offer: Offer) -> list[Component]:
    """Balance sheets often come without spreads, so other datasets' runs are offered too."""
    dataset = workspace.dataset(page["dataset"])
    models = market_models() if quotes_in(dataset) else {}
    options = {
        m: title for m, title in models.items() if not get_model(m).lacks(dataset) or m == FORECAST
    }
    if SPREADS not in quotes_in(dataset) and len(offer.issuers):
        for line in workspace.versions.lines():
            other = workspace.dataset_info(line.latest)
            if other.simulated == dataset.simulated and SPREADS in other.kinds:
                for run in current_runs(workspace, other.id):
                    if run.model == FORECAST and len(sovereigns_of(workspace.run(run.id))):
                        options[f"{RUN}{run.id}"] = f"Connectedness on {other.name}, to {run.end}"
    chosen = page["scenario"].get("methods", {}).get(MARKET, FORECAST if models else NO_MODEL)
    for run in map(workspace.run_info, page["runs"]):
        if run.model not in MODELS:
            options.setdefault(chosen := f"{RUN}{run.id}", run_labels([run])[run.id])
    if not options:
        return []
    options |= {NO_MODEL: "No model: nobody"}
    return [select("Who else moves", field(row, MARKET), {chosen: chosen} | options, chosen)]


def _channels(row: str, scenario: Json, offer: Offer) -> list[Component]:
    if not offer.test.given:
        return []
    books, fields = offer.test.books, list[Component]()
    for channel, title in CHANNELS.items():
        if channel in books.lacks and channel not in books.faults:
            fields.append(html.Small(f"{title}: not modelled, for lack of data."))
            continue
        on = channel in scenario.get("channels", CHANNELS)
        method = scenario.get("methods", {}).get(channel, offer.test.method(channel))
        options = words.METHODS[channel] | {_OFF: "Off"}
        fields.append(select(title, field(row, channel), options, method if on else _OFF))
    return fields


def _bonds(row: str, scenario: Json, offer: Offer, priced: bool) -> list[Component]:
    classes = spreads.bond_classes(offer.test.sheets) if offer.test.given else []
    if len(classes) < 2 or not (priced or "bonds" in scenario):
        return []
    chosen = scenario.get("bonds") or spreads.usual_class(offer.test.sheets)
    labels = {name: name.replace("_", " ") for name in classes}
    return [select("Class of the sovereign bonds", field(row, "bonds"), labels, chosen)]


def settings_in(page: Json, rows: Mapping[str, Json], changed: str) -> Json:
    """All of the scenario but its shocks. An assumption is written down once she has changed it."""
    scenario, token = page["scenario"], page["token"]
    whole, usual = rows[f"{token}{WHOLE}"], page["usual"]
    assumed = {n: v for n, v in scenario.get("assumptions", {}).items() if n in ANY_ASSUMPTION}
    for name, typed in rows.get(f"{token}{ASSUMED}", {}).items():
        label, value = usual[name]
        assumed[name] = editor.number_in(typed, label)
        if assumed[name] == value or (changed == MARKET and name not in ANY_ASSUMPTION):
            del assumed[name]
    methods, channels = dict(scenario.get("methods", {})), scenario.get("channels")
    if changed in CHANNELS:
        methods.pop(changed, None)
        off = [name for name in CHANNELS if whole.get(name) == _OFF]
        channels = [name for name in CHANNELS if name not in off] if off else None
        methods |= {changed: whole[changed]} if changed not in off else {}
    if changed == MARKET:
        methods.pop(MARKET, None)
        named = whole[MARKET] != FORECAST and not whole[MARKET].startswith(RUN)
        methods |= {MARKET: whole[MARKET]} if named else {}
    found: dict[str, Any] = {"assumptions": assumed, "methods": methods, "channels": channels}
    found["date"] = read_date(whole["date"], "The scenario's date")
    found["horizon"] = None if changed == MARKET else read_number(whole.get("horizon"), "Horizon")
    return found | {"bonds": whole["bonds"] if changed == "bonds" else scenario.get("bonds")}
