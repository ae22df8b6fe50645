"""The one control that sets the period. It lives in the address, so it holds across pages."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from dash import dcc, html
from dash.development.base_component import Component

from ..components.typed import read_date
from ..components.widgets import date_field, href, notice, select
from ..engine.analyses.situation.period import LENGTHS, Period, event_periods, stepped
from ..engine.analyses.situation.situation import Situation
from ..engine.errors import InputError
from ..engine.reports.sources.situation import situation_at
from ..server.services import Services

Query = dict[str, str]
FIELDS = ("as_of", "period", "start")  # as in app.js
_KEPT = ("dataset", "name", "country", "tab")  # by a step; a chart's choices belong to its period
_UNSPOKEN: dict[str, Any] = {"aria-hidden": "true"}


def named(label: str) -> dict[str, Any]:
    """For a screen reader, where a control shows no label."""
    return {"aria-label": label}


def chosen(services: Services, query: Query) -> tuple[Situation, Query]:
    """The situation, and the query with the period as addresses hold it.

    Dates that cannot be used are an InputError, and never another period in their place.
    """
    dates = {
        "as_of": read_date(query.get("as_of"), "The period's end"),
        "start": read_date(query.get("start"), "The period's start"),
    }
    situation = situation_at(services.workspace, query | dates)
    tidy = query | situation.period.fields
    return situation, {name: value for name, value in tidy.items() if value is not None}


def address_of(query: Query, source: str, **more: Any) -> dict[str, Any]:
    period = {name: query.get(name) for name in FIELDS}
    return {"source": source, "dataset": query["dataset"], **period, **more}


def here(path: str, query: Mapping[str, str], **changes: str | None) -> str:
    """This page, for the same subject and period."""
    return href(path, **{name: query.get(name) for name in (*_KEPT, *FIELDS)} | changes)


def control(situation: Situation, path: str, query: Query) -> Component | None:
    dataset, period = situation.dataset, situation.period
    if dataset.span is None or dataset.span[0] == dataset.span[1]:
        return None

    def arrow(sign: str, label: str, to: Period | None) -> Component:
        if to is None:
            return html.Span(sign, className="button step step-off", **_UNSPOKEN)
        words = [html.Span(sign, **_UNSPOKEN), html.Span(label, className="unseen")]
        address = here(path, query, **to.fields)
        return dcc.Link(words, href=address, title=label, className="button step")

    start, end = period.dates
    latest = here(path, query, as_of=None, start=None)
    parts = [
        arrow("‹", "Earlier", stepped(dataset, period, forward=False)),
        arrow("›", "Later", stepped(dataset, period, forward=True)),
        _lengths(situation),
        None if period.length else _date("From", "start", start),
        _date("to", "as_of", end),
        None if period.latest else dcc.Link("Latest", href=latest, className="button"),
    ]
    return html.Div(parts, className="period", role="group", **named("Period"))


def refused(path: str, query: Query, error: InputError) -> list[Component]:
    """In place of a page whose dates cannot be used: what was typed, to be corrected."""
    fields = [_date("From", "start", query["start"])] if query.get("start") else []
    fields.append(_date("to", "as_of", query.get("as_of")))
    latest = here(path, query, **dict.fromkeys(FIELDS))
    fields.append(dcc.Link("Latest", href=latest, className="button"))
    return [notice(str(error), "error"), html.Div(fields, className="period")]


def _date(label: str, parameter: str, value: str | None) -> Component:
    name = named("Period ends" if parameter == "as_of" else "Period starts")
    id = {"type": "goto", "parameter": parameter}
    return date_field(label, id, value, className="inline-field", error=None, **name)


def _lengths(situation: Situation) -> Component:
    """Each option's value is what it changes in the address."""

    def option(**changes: str | None) -> str:
        return urlencode({name: value or "" for name, value in changes.items()})

    period, events = situation.period, event_periods(situation.dataset)
    lengths = {length: option(period=length, start=None) for length in LENGTHS}
    lengths[""] = option(period=None, start=period.dates[0])
    titles = {option(**one.fields): name for name, one in events.items()}
    labels = {value: length.capitalize() or "Two dates" for length, value in lengths.items()}
    value = option(**period.fields) if period in events.values() else lengths[period.length]
    return select(
        "",
        {"type": "goto", "parameter": ""},
        labels | titles,
        value,
        w=190 if value in titles else 110,
        comboboxProps={"width": 280, "position": "bottom-start"},
        searchable=False,
        **named("Length of the period, or an event"),
    )
