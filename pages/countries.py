"""Countries: all of them side by side, or one sovereign with its banks."""

import json
from typing import Any

from dash import Dash, html

from ..components.widgets import empty_state, goto, href, link
from ..engine.analyses.situation.countries import (
    WIDENING,
    countries_of,
    country_named,
    country_text,
)
from ..engine.analyses.situation.situation import Situation
from ..engine.reports.address import views_at
from ..server.services import Services
from . import period, sheet
from .cards import card
from .period import Query


@sheet.of_a_period("/countries")
def layout(services: Services, query: Query, situation: Situation) -> list[Any]:
    countries = countries_of(situation)
    if not countries:
        add = link("Add data", href("/data", dataset=query["dataset"]), primary=True)
        text = "Add a table that gives each institution's country, and the sovereigns' spreads."
        return [empty_state("This dataset names no country", text, add)]
    if query.get("country") or len(countries) == 1:
        return country_page(services, {"country": next(iter(countries))} | query, situation)
    address = period.address_of(query, "countries")
    table, *matrices = views_at(services.workspace, address)
    cards = [card(services, address, query, one, wide=len(matrices) == 1) for one in matrices]
    return [
        sheet.head("Countries", situation, "/countries", query, _choice(situation, "")),
        card(services, address, query, table),
        html.Div(cards, className="cards"),
    ]


def country_page(services: Services, query: Query, situation: Situation) -> list[Any]:
    country = country_named(situation, query["country"])
    address = period.address_of(query, "country", country=country.code)
    views = sheet.by_key(views_at(services.workspace, address))
    stress = None
    if country.sovereign or "cost" in views:
        who = {"entity": country.sovereign} if country.sovereign else {"issuer": country.code}
        scenario = {"shocks": [who | {"size": WIDENING, "unit": "bp"}], "date": query.get("as_of")}
        target = href("/stress", dataset=query["dataset"], scenario=json.dumps(scenario))
        stress = link(f"Stress test +{WIDENING} bp", target, primary=True)
    export = sheet.export(country.name, address, list(views))
    choice = _choice(situation, country.code)
    return [
        sheet.head(country.name, situation, "/countries", query, choice, export),
        sheet.headline(country_text(situation, country), stress),
        html.Div(
            [card(services, address, query, one) for one in views.values()], className="cards"
        ),
    ]


def _choice(situation: Situation, code: str) -> Any:
    names = {one.code: one.name for one in countries_of(situation).values()}
    if len(names) < 2:
        return None
    options = {"": "All countries"} | names
    return goto("Country", "country", options, code, className="inline-field", w=230)


def register(app: Dash, services: Services) -> None:
    """Its cards and its period need no callback of their own."""
