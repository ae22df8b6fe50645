"""Back to the source: what stands behind an export's id, and whether its numbers still agree."""

from typing import Any

from dash import Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from ...components import widgets
from ...components.grid import grid
from ...engine.errors import InputError
from ...engine.reports.reproduce import reproduce
from ...server.services import Services

_LEAD = "Every exported chart and report carries an id, after its source."
_HEADINGS = {"id": "Id", "title": "Item", "verdict": "Computed again"}


def search(id: str = "") -> Component:
    """A plain form, so that the answer has an address."""
    box = dcc.Input(name="id", value=id, placeholder="Id of an export", autoComplete="off")
    label = html.Label([html.Span("Id of an export", className="report-unseen"), box])
    find = html.Button("Find its source", className="button", type="submit")
    return html.Form([label, find], action=widgets.href("/report"), className="report-search")


def layout(services: Services, id: str) -> Component:
    back = widgets.link("Back to the report", widgets.href("/report"))
    heading = widgets.heading("Back to the source", _LEAD, search(id), back)
    try:
        found = reproduce(services.workspace, id, again=False)
    except InputError as error:
        return html.Div([heading, widgets.notice(str(error), "error")], className="report")
    facts = [part for name, value in found.facts for part in (html.Dt(name), html.Dd(value))]
    again = widgets.button("Compute it again", "source-again", primary=True)
    wait = "Its models are fitted anew, on that version of the data. This can take a minute."
    return html.Div(
        [
            heading,
            widgets.section(
                f"{found.id}: {found.title}",
                html.Div([again, html.Span(wait, className="report-small")], className="toolbar"),
                html.Div(id="source-checks"),
                html.Dl(facts, className="report-facts"),
            ),
            dcc.Store(id="source-id", data=found.id),
        ],
        className="report",
    )


def register(app: Dash, services: Services) -> None:
    @app.callback(
        Output("source-checks", "children"),
        Input("source-again", "n_clicks"),
        State("source-id", "data"),
        running=[
            (Output("source-again", "disabled"), True, False),
            (Output("source-again", "children"), "Computing…", "Compute it again"),
        ],
        prevent_initial_call=True,
    )
    def compute(_clicks: int, id: str) -> Any:
        try:
            found = reproduce(services.workspace, id)
        except InputError as error:
            return widgets.notice(str(error), "error")
        services.audit("run", what="reproduce", id=found.id)
        verdict = widgets.notice(found.verdict, "success" if found.agrees else "warning")
        return [verdict, grid(found.checks[list(_HEADINGS)].rename(columns=_HEADINGS))]
