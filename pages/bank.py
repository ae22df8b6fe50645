"""A bank's dossier, to take into a meeting with it. The models' figures are behind a tab."""

import json
from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from ..components.export_menu import page_menu
from ..components.widgets import goto, href, link
from ..engine.analyses.situation.dossier import dossier_text, usual_peers
from ..engine.analyses.situation.situation import Situation
from ..engine.analyses.state.verdict import bank_verdict
from ..engine.errors import unknown
from ..engine.reports.address import views_at
from ..engine.reports.sources.state import state_at
from ..engine.store.packing import RunInfo
from ..server.services import Services
from . import banks, countries, dated, period, sheet
from .cards import card
from .period import Query

_TABS = {"": "Dossier", "models": "Models"}
_FIRST = ("cds", "prices", "standing", "moves")  # the rest follows when these are drawn
_EXPORTED = (*_FIRST, "scenarios", "survivable", "ties", "holdings", "exposed")
_ON_A_PAGE = 6
_MOST_PEERS = 6


@sheet.of_a_period("/bank")
def layout(services: Services, query: Query, situation: Situation) -> Any:
    entities = situation.dataset.entities
    if not query.get("name") and situation.banks.empty:
        return [banks.no_banks(query)]
    if (name := query.get("name") or situation.banks[0]) not in entities.index:
        raise unknown("institution", name, entities.index)
    if name not in situation.banks:
        return countries.country_page(services, query | {"country": name}, situation)
    peers = _peers(situation, query, name)
    query = query | {"name": name}
    tab = "models" if query.get("tab") == "models" else ""
    tabs = sheet.tab_links("/bank", query, _TABS, tab)
    if tab:
        head = sheet.head(name, situation, "/bank", query, tabs)
        return [head, *dated.live(services, query, "bank", _models)]
    address = period.address_of(query, "dossier", bank=name, peers=peers)
    views = sheet.by_key(views_at(services.workspace, address))
    stress = link("Stress test it", href("/stress", dataset=query["dataset"], entity=name), True)
    first = [card(services, address, query, views[key]) for key in _FIRST if key in views]
    found = situation.explanation
    doubts = list(found.findings.loc[found.findings["entity"] == name, "problem"]) if found else []
    return [
        sheet.head(name, situation, "/bank", query, tabs, html.Div(id="bank-export")),
        sheet.headline(dossier_text(situation, name), stress, notes=doubts),
        _about(situation, query, peers),
        html.Div([*first, html.Div(id="bank-below")], className="cards"),
        dcc.Store(id="bank-page", data={"address": address, "query": query}),
    ]


def _peers(situation: Situation, query: Query, name: str) -> list[str]:
    """Those in the address, or else those that this browser remembers for the bank."""
    for text in (query.get("peers"), query.get("remembered-peers")):
        with suppress(TypeError, ValueError, KeyError):
            given = json.loads(str(text))
            chosen = given if isinstance(given, list) else given[name]
            return [p for p in dict.fromkeys(chosen) if p in situation.banks and p != name]
    return usual_peers(situation, name)


def _about(situation: Situation, query: Query, peers: list[str]) -> Component:
    name = query["name"]
    about = situation.dataset.entities.loc[name]
    home = href("/countries", dataset=query["dataset"], country=about["country"])
    facts = [about["type"].capitalize(), about["group"], about["lei"] and f"LEI {about['lei']}"]
    if (assets := situation.accounts["assets"].get(name, 0)) > 0:
        facts.append(f"Assets {situation.dataset.conventions.money(assets)}")
    choice = dmc.MultiSelect(
        id="peers",
        label="Peers",
        data=sorted(situation.banks.drop(name)),
        value=peers,
        maxValues=_MOST_PEERS,
        searchable=True,
        size="xs",
        className="inline-field peers",
    )
    parts = [
        dcc.Link(about["country"], href=home) if about["country"] else None,
        html.Span(" · ".join(filter(None, facts)), className="lead"),
        choice,
    ]
    return html.Div(parts, className="about")


def _models(services: Services, query: Query, runs: list[RunInfo]) -> list[Component]:
    """One table of every model's figures, and any one of the charts behind it."""
    rolling = {
        run.model: run
        for run in services.workspace.runs(query["dataset"])[::-1]
        if run.converged
        and run.requested.get("window")
        and run.requested.get("as_of") == query.get("as_of")
    }
    shown = [*runs, *(run for run in rolling.values() if run not in runs)]
    address = dated.address_of(query, "bank", shown) | {"bank": query["name"]}
    views = sheet.by_key(views_at(services.workspace, address))
    table = views.pop("figures", None)
    views.pop("spreads", None)  # the dossier has it
    if table is None:
        return []
    verdict = bank_verdict(state_at(services.workspace, address), query["name"])
    cards = [sheet.headline(verdict), card(services, address, query, table, wide=True)]
    if views:
        titles = {key: view.chart().title.partition(": ")[2] for key, (view, _) in views.items()}
        titles = {key: title[:1].upper() + title[1:] or key for key, title in titles.items()}
        show = query["show"] if query.get("show") in views else next(iter(views))
        choice = goto("Chart", "show", titles, show, className="inline-field chart-choice")
        cards += [choice, card(services, address, query, views[show], wide=True)]
    return cards


def register(app: Dash, services: Services) -> None:
    dated.register_panels(app, services, "bank", _models)

    @app.callback(
        Output("bank-below", "children"),
        Output("bank-export", "children"),
        Input("bank-page", "data"),
    )
    def below(page: dict[str, Any]) -> tuple[Any, ...]:
        address, query = page["address"], page["query"]
        places = {
            located[0].key: (place, located)
            for place in (address, address | {"source": "bank-stress"})
            for located in views_at(services.workspace, place)
        }
        cards = [
            card(services, at, query, one) for key, (at, one) in places.items() if key not in _FIRST
        ]
        charts = [places[key][0] | {"view": key} for key in _EXPORTED if key in places]
        return cards or html.Span(hidden=True), page_menu(
            query["name"], address, charts[:_ON_A_PAGE]
        )

    app.clientside_callback(
        ClientsideFunction("contagion", "choosePeers"),
        Output("remembered-peers", "data"),
        Input("peers", "value"),
        State("bank-page", "data"),
        State("remembered-peers", "data"),
        prevent_initial_call=True,
    )
