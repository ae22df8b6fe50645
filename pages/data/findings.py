"""The Data page's quality findings. A remedy is applied only when it is ticked and confirmed."""

from collections.abc import Callable
from functools import lru_cache
from itertools import groupby
from typing import Any

from dash import ALL, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from ...components.widgets import button, notice, section
from ...engine.analyses.series import series_of
from ...engine.data.quality.checks import CHECKS, findings
from ...engine.data.quality.finding import Finding, remedied
from ...engine.errors import listing
from ...server.services import Services
from ..alerts import page_of
from .preview import title_of
from .versions import save_and_open

_MOST_SHOWN, _OPEN_UP_TO = 200, 8
Naming = Callable[[Finding], Component | str]


def panel() -> Component:
    return section("Quality", html.Div(html.P("Checking…", className="lead"), id="findings"))


def _findings(found: list[Finding], name: Naming) -> list[Component]:
    if not found:
        checked = listing(title.lower() for title in CHECKS.values())
        return [html.P(f"Nothing found. Checked for: {checked}.", className="lead")]
    groups = [
        _group(check, list(own), name) for check, own in groupby(found, lambda one: one.check)
    ]
    lead = "A finding may be real. Nothing is changed unless you tick its remedy and apply it."
    action = html.Div(
        button("Apply the ticked remedies", "apply-remedies", edits=True), className="toolbar"
    )
    return [html.P(lead, className="lead"), *groups, action, html.Div(id="remedy-problem")]


def _group(check: str, found: list[Finding], name: Naming) -> Component:
    options: Any = [{"label": _line(one, name), "value": one.key} for one in found[:_MOST_SHOWN]]
    names = listing(dict.fromkeys(one.entity for one in found), 6)
    more = f"The other {len(found) - _MOST_SHOWN:,} follow once these are dealt with."
    return html.Details(
        [
            html.Summary([f"{CHECKS[check]} ({len(found):,})", html.Span(names)]),
            dcc.Checklist(options, [], id={"type": "remedies", "check": check}, className="ticks"),
            html.Small(more) if len(found) > _MOST_SHOWN else None,
        ],
        open=len(found) <= _OPEN_UP_TO,
        className="findings",
    )


def _line(finding: Finding, name: Naming) -> Component:
    cells = (title_of(finding.kind), finding.dates, finding.problem, finding.remedy)
    return html.Span([html.Strong(name(finding)), *map(html.Span, cells)], className="finding")


def register(app: Dash, services: Services) -> None:
    @lru_cache(maxsize=8)  # an id follows from the content
    def findings_of(dataset_id: str) -> list[Finding]:
        return findings(services.workspace.dataset(dataset_id))

    @app.callback(Output("findings", "children"), Input("data-page", "data"))
    def check(dataset_id: str) -> list[Component]:
        dataset = services.workspace.dataset(dataset_id)

        def linked(finding: Finding) -> Component | str:
            series = series_of(dataset, finding)
            if series is None or finding.entity not in dataset.entities.index:
                return finding.entity
            return dcc.Link(finding.entity, href=page_of(series.chart(finding.entity), dataset_id))

        return _findings(findings_of(dataset_id), linked)

    @app.callback(
        Output("remedy-problem", "children"),
        Input("apply-remedies", "n_clicks"),
        State({"type": "remedies", "check": ALL}, "value"),
        State("data-page", "data"),
        prevent_initial_call=True,
    )
    def apply(clicks: int | None, ticked: list[list[str]], dataset_id: str) -> Component | None:
        if not clicks:
            return None
        keys = {key for group in ticked for key in group}
        if not (chosen := [one for one in findings_of(dataset_id) if one.key in keys]):
            return notice("Tick the remedies that you want first.", "warning")
        edited = remedied(services.workspace.dataset(dataset_id), chosen)
        if not edited.tables:
            return notice("These remedies would leave no data. Tick fewer.", "warning")
        save_and_open(services, edited, dataset_id, "edit", what="remedies", count=len(chosen))
        return None
