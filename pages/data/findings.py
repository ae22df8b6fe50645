"""The Data page's quality findings. A remedy is applied only when it is ticked and confirmed."""

from collections.abc import Callable
from typing import Any

from dash import ALL, MATCH, ClientsideFunction, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from ...components.widgets import button, notice, section
from ...engine.analyses.series import series_of
from ...engine.data.dataset import Dataset
from ...engine.data.quality.checks import CHECKS, findings
from ...engine.data.quality.finding import Finding
from ...engine.data.quality.ranking import Group, grouped
from ...engine.errors import InputError, listing
from ...engine.routine.datasets import apply_remedies, withdraw_remedies
from ...server.services import Services
from ..alerts import page_of
from .versions import can_edit, open_edited

_MOST_SHOWN, _OPEN_UP_TO, _OPEN_GROUPS = 200, 5, 2
Naming = Callable[[Finding], Component | str]


def panel() -> Component:
    return section("Quality", html.Div(html.P("Checking…", className="lead"), id="findings"))


def standing(dataset: Dataset, editable: bool) -> Component | None:
    if not (remedies := dataset.lineage.remedies):
        return None
    options: Any = [
        {
            "label": [html.Span(str(one)), html.Small(one.reason)],
            "value": number,
            "disabled": not editable,
        }
        for number, one in enumerate(remedies, 1)
    ]
    lead = "Each holds for every later file too. Withdrawing one gives back the files' own values."
    action = button("Withdraw the ticked remedies", "withdraw-remedies", disabled=not editable)
    listed = [
        html.Summary(f"Standing remedies ({len(remedies):,})"),
        html.P(lead, className="lead"),
        dcc.Checklist(options, [], id="standing-remedies", className="ticks"),
        html.Div(action, className="toolbar"),
        html.Div(id="withdrawal-problem"),
    ]
    return section("", html.Details(listed, open=len(remedies) <= _OPEN_UP_TO), id="remedies")


def _findings(found: list[Group], name: Naming, editable: bool) -> list[Component]:
    if not found:
        checked = listing(title.lower() for title in CHECKS.values())
        return [html.P(f"Nothing found. Checked for: {checked}.", className="lead")]
    groups = [_group(number, group, name, editable) for number, group in enumerate(found)]
    lead = "A finding may be real. Nothing is changed unless you tick its remedy and apply it."
    action = html.Div(
        button("Apply the ticked remedies", "apply-remedies", disabled=not editable),
        className="toolbar",
    )
    return [html.P(lead, className="lead"), *groups, action, html.Div(id="remedy-problem")]


def _group(number: int, group: Group, name: Naming, editable: bool) -> Component:
    found = group.findings
    options: Any = [
        {"label": _line(one, name), "value": one.key, "disabled": not editable}
        for one in found[:_MOST_SHOWN]
    ]
    names = listing(dict.fromkeys(one.entity for one in found), 6)
    more = f"The other {len(found) - _MOST_SHOWN:,} follow once these are dealt with."
    current = html.Em("Touches the latest week") if group.current else None
    tick_all = button("Tick all", {"type": "tick-all", "group": number}, disabled=not editable)
    return html.Details(
        [
            html.Summary([f"{group.title} ({len(found):,})", current, html.Span(names)]),
            dcc.Checklist(options, [], id={"type": "remedies", "group": number}, className="ticks"),
            tick_all if len(found) > 2 else None,
            html.Small(more) if len(found) > _MOST_SHOWN else None,
        ],
        open=number < _OPEN_GROUPS and len(found) <= _OPEN_UP_TO,
        className="findings",
    )


def _line(finding: Finding, name: Naming) -> Component:
    cells = (finding.dates, finding.problem, finding.remedy)
    return html.Span([html.Strong(name(finding)), *map(html.Span, cells)], className="finding")


def register(app: Dash, services: Services) -> None:
    app.clientside_callback(
        ClientsideFunction("data", "tickAll"),
        Output({"type": "remedies", "group": MATCH}, "value"),
        Input({"type": "tick-all", "group": MATCH}, "n_clicks"),
        State({"type": "remedies", "group": MATCH}, "options"),
        prevent_initial_call=True,
    )

    @app.callback(Output("findings", "children"), Input("data-page", "data"))
    def check(dataset_id: str) -> list[Component]:
        dataset = services.workspace.dataset(dataset_id)

        def linked(finding: Finding) -> Component | str:
            series = series_of(dataset, finding)
            if series is None or finding.entity not in dataset.entities.index:
                return finding.entity
            return dcc.Link(finding.entity, href=page_of(series.chart(finding.entity), dataset_id))

        return _findings(grouped(dataset), linked, can_edit(services, dataset_id))

    @app.callback(
        Output("remedy-problem", "children"),
        Input("apply-remedies", "n_clicks"),
        State({"type": "remedies", "group": ALL}, "value"),
        State("data-page", "data"),
        prevent_initial_call=True,
    )
    def apply(clicks: int | None, ticked: list[list[str]], dataset_id: str) -> Component | None:
        if not clicks:
            return None
        keys = {key for group in ticked for key in group}
        found = findings(services.workspace.dataset(dataset_id))
        if not (chosen := [one for one in found if one.key in keys]):
            return notice("Tick the remedies that you want first.", "warning")
        try:
            line = apply_remedies(services.workspace, dataset_id, chosen)
        except InputError as error:
            return notice(str(error), "error")
        open_edited(services, line, dataset_id, "edit", what="remedies", count=len(chosen))
        return None

    @app.callback(
        Output("withdrawal-problem", "children"),
        Input("withdraw-remedies", "n_clicks"),
        State("standing-remedies", "value"),
        State("data-page", "data"),
        prevent_initial_call=True,
    )
    def withdraw(clicks: int | None, ticked: list[int], dataset_id: str) -> Component | None:
        if not clicks:
            return None
        if not ticked:
            return notice("Tick the remedies to withdraw first.", "warning")
        line = withdraw_remedies(services.workspace, dataset_id, ticked)
        open_edited(services, line, dataset_id, "edit", what="withdrawal", count=len(ticked))
        return None
