"""Banks: all of them in one table, each a click from its dossier."""

from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State
from dash.development.base_component import Component

from ..components.sparklines import add_sparklines
from ..components.widgets import empty_state, href, link
from ..engine.analyses.situation.situation import Situation
from ..server.services import Services
from . import period, sheet
from .cards import card
from .period import Query


@sheet.of_a_period("/banks")
def layout(services: Services, query: Query, situation: Situation) -> list[Any]:
    if situation.banks.empty:
        return [no_banks(query)]
    search = dmc.TextInput(
        id="banks-filter",
        placeholder="Filter by name, country or group",
        size="xs",
        w=240,
        **period.named("Filter the banks"),
    )
    table = card(services, period.address_of(query, "banks"), query)
    levels = [(quote, situation.levels(quote, 1)) for quote in situation.quotes]
    add_sparklines(table, "banks-grid", {f"{q.noun}, one year": one for q, one in levels})
    return [sheet.head("Banks", situation, "/banks", query, search), table]


def no_banks(query: Query) -> Component:
    add = link("Add data", href("/data", dataset=query["dataset"]), primary=True)
    return empty_state("This dataset has no banks", "Add their spreads, prices or accounts.", add)


def register(app: Dash, services: Services) -> None:
    app.clientside_callback(
        ClientsideFunction("contagion", "filterRows"),
        Output("banks-grid", "dashGridOptions"),
        Input("banks-filter", "value"),
        State("banks-grid", "dashGridOptions"),
        prevent_initial_call=True,
    )
