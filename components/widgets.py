"""Small pieces that every page uses. Text passed to them is shown as text."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal
from urllib.parse import urlencode

import dash_mantine_components as dmc
import flask
from dash import dcc, html
from dash.development.base_component import Component

from ..engine.errors import InputError
from ..engine.files import may_write
from .typed import read_date, read_number

Tone = Literal["info", "warning", "error", "success"]
ComponentId = str | dict[str, Any]


def href(path: str, **query: object) -> str:
    """An address within the app: a page, or a file to download. It gains the server's prefix.

    Parameters that are None or "" are left out.
    """
    path = (flask.request.script_root if flask.has_request_context() else "") + path
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given)}" if given else path


def heading(title: str, lead: str = "", *actions: Component) -> Component:
    words = html.Div([html.H1(title), html.P(lead, className="lead") if lead else None])
    return html.Div([words, html.Div(list(actions), className="toolbar")], className="heading")


def section(title: str, *children: Any, **props: Any) -> Component:
    return html.Section([html.H2(title) if title else None, *children], className="panel", **props)


def notice(text: Any, tone: Tone = "info") -> Component:
    role = "alert" if tone == "error" else "status"
    return html.Div(text, className=f"notice notice-{tone}", role=role)


def empty_state(title: str, text: str, *actions: Component) -> Component:
    """For a page with nothing to show yet: it says what to do next."""
    toolbar = html.Div(list(actions), className="toolbar")
    return html.Div([html.H2(title), html.P(text), toolbar], className="panel empty-state")


def button(
    label: str, id: ComponentId, primary: bool = False, edits: bool = False, **props: Any
) -> Component:
    """One that `edits` the workspace is disabled for a read-only user."""
    style = "button button-primary" if primary else "button"
    if edits and not may_write():
        props["disabled"] = True
    return html.Button(label, id=id, className=style, type="button", **props)


def delete_button(
    id: ComponentId, question: str, label: str = "Delete", style: str = "button button-quiet"
) -> Component:
    """It asks first, and counts each yes in `submit_n_clicks`."""
    pressed = html.Button(label, className=style, disabled=not may_write())
    return dcc.ConfirmDialogProvider(pressed, id=id, message=question)


def link(label: str, address: str, primary: bool = False) -> Component:
    """A link within the app that looks like a button."""
    return dcc.Link(label, href=address, className="button button-primary" if primary else "button")


def select(
    label: str,
    id: ComponentId,
    options: Mapping[str, str] | Sequence[str],
    value: str | None,
    **props: Any,
) -> Component:
    """A labelled choice. A mapping gives each value's label."""
    labels = options if isinstance(options, Mapping) else {option: option for option in options}
    defaults = {"size": "xs", "allowDeselect": False, "searchable": len(labels) > 12}
    data = [{"value": key, "label": text} for key, text in labels.items()]
    return dmc.Select(id=id, label=label, data=data, value=value, **(defaults | props))


def number_field(label: str, id: ComponentId, value: object, **props: Any) -> Component:
    """Its value is text, for `typed.read_number`. Mantine's own field turns 1,000 into 1."""
    return _typed_field(label, id, value, read_number, props)


def date_field(label: str, id: ComponentId, value: object, **props: Any) -> Component:
    """Its value is text, for `typed.read_date`. Mantine's own field takes half a date for one."""
    return _typed_field(label, id, value, read_date, {"placeholder": "YYYY-MM-DD"} | props)


def _typed_field(
    label: str, id: ComponentId, value: object, read: Callable[..., object], props: dict[str, Any]
) -> Component:
    """The value changes on Enter or on leaving the field, and never between two keys."""
    defaults: dict[str, Any] = {"size": "xs", "debounce": True, "autoComplete": "off"}
    try:
        value = read(value, label)
    except InputError as error:
        defaults["error"] = str(error)
    text = f"{value:.15g}" if isinstance(value, float) else "" if value is None else str(value)
    return dmc.TextInput(id=id, label=label, value=text, **(defaults | props))


def goto(
    label: str,
    parameter: str,
    options: Mapping[str, str] | Sequence[str],
    value: str | None,
    **props: Any,
) -> Component:
    """A choice that reloads the page with this parameter of its address changed."""
    return select(label, {"type": "goto", "parameter": parameter}, options, value, **props)


def tabs(addresses: Mapping[str, str], current: str) -> Component:
    """Tabs as links by label, so that each has an address of its own."""
    links = [
        dcc.Link(label, href=address, className="tab tab-current" if label == current else "tab")
        for label, address in addresses.items()
    ]
    return html.Nav(links, className="tabs")


def bullets(sentences: Iterable[str]) -> Component:
    return html.Ul([html.Li(sentence) for sentence in sentences], className="bullets")


def plain_table(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> Component:
    """For short lists whose cells hold links and buttons."""
    head = html.Thead(html.Tr([html.Th(text) for text in headings]))
    body = html.Tbody([html.Tr([html.Td(cell) for cell in row]) for row in rows])
    return html.Table([head, body], className="plain")
