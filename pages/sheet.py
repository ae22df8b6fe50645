"""What This week, Banks and Countries share: a head with the period, a headline and cards."""

from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from ..components.export_menu import page_menu
from ..components.terms import explained
from ..engine.analyses.situation.situation import Situation
from ..engine.errors import InputError
from ..engine.reports.sources.source import Address, Located
from ..server.services import Services
from . import period
from .period import Query

Layout = Callable[[Services, Query], Any]


def of_a_period(path: str) -> Callable[[Callable[[Services, Query, Situation], Any]], Layout]:
    """Gives a layout the situation, and stands in for it where the dates cannot be used."""

    def wrap(layout: Callable[[Services, Query, Situation], Any]) -> Layout:
        @wraps(layout)
        def dated(services: Services, query: Query) -> Any:
            services.workspace.dataset(query["dataset"])  # its faults are not the period's
            try:
                situation, query = period.chosen(services, query)
            except InputError as error:
                return period.refused(path, query, error)
            return html.Div(layout(services, query, situation), className="sheet")

        return dated

    return wrap


def head(
    title: str, situation: Situation, path: str, query: Query, *tools: Component | None
) -> Component:
    parts = [html.H1(title), period.control(situation, path, query)]
    return html.Div([*parts, html.Div(list(tools), className="tools")], className="sheet-head")


def tab_links(path: str, query: Query, titles: Mapping[str, str], current: str) -> Component:
    links = [
        dcc.Link(
            title,
            href=period.here(path, query, tab=key),
            className="tab tab-current" if key == current else "tab",
        )
        for key, title in titles.items()
    ]
    return html.Nav(links, className="tabs")


def headline(
    text: str, *actions: Component | None, lead: str = "", notes: Sequence[str] = ()
) -> Component:
    remarks = html.Small(" ".join(notes)) if notes else None
    words = html.Div(
        [
            html.P([html.Strong(f"{lead}. ") if lead else None, *explained(text)], id="headline"),
            remarks,
        ]
    )
    return html.Section([words, html.Div(list(actions), className="actions")], className="headline")


def by_key(views: Sequence[Located]) -> dict[str, Located]:
    return {located[0].key: located for located in views}


def export(title: str, address: Address, keys: Sequence[str]) -> Component | None:
    """The page as one designed sheet."""
    charts = [{**address, "view": key} for key in keys]
    return page_menu(title, address, charts) if charts else None
