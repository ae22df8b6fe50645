"""The tabs behind the week's story: the models' figures, rankings and findings."""

import json
from typing import Any

from dash import Dash, dcc, html
from dash.development.base_component import Component

from ..components.changes import change_rows
from ..components.terms import explained
from ..components.widgets import bullets, href, notice, section
from ..engine.analyses.standard import summary_of
from ..engine.errors import counted
from ..engine.models.registry import MODEL_NAMES, get_model
from ..engine.models.wording import in_words, need_in_words, settings_in_words
from ..engine.reports.address import views_at
from ..engine.reports.sources.changes import changes_at
from ..engine.reports.sources.state import state_at, verdict_at
from ..engine.store.packing import RunInfo
from ..server.services import Services
from . import dated, sheet
from .cards import card
from .period import Query

TABS = {"figures": "Figures", "rankings": "Rankings", "findings": "Findings"}
_CARDS = {
    "figures": ("overview.history", "overview.heat", "changes.changes"),
    "rankings": ("overview.vulnerable", "overview.spreaders", "overview.league"),
    "findings": ("overview.network", "overview.agreement", "changes.alerts"),
}


def tab_of(query: Query) -> str:
    """Links to one chart name it in `show`, and open the tab that has it."""
    if query.get("tab") in TABS:
        return query["tab"]
    return next((tab for tab, keys in _CARDS.items() if query.get("show") in keys), "")


def layout(services: Services, query: Query) -> list[Component]:
    return dated.live(services, query, "evidence", _panels)


def _panels(services: Services, query: Query, runs: list[RunInfo]) -> list[Any]:
    tab, show = tab_of(query), query.get("show")
    keys = [key for key in _CARDS[tab] if key != "changes.alerts" or key == show]
    cards = []
    for key in sorted(keys, key=lambda key: key != show):
        source, view = key.split(".")
        address = dated.address_of(query, source, runs)
        if located := sheet.by_key(views_at(services.workspace, address)).get(view):
            cards.append(
                card(services, address, query, located, wide=False if tab == "findings" else None)
            )
    grid = html.Div(cards, className="cards")
    if tab == "figures":
        verdict = verdict_at(services.workspace, dated.address_of(query, "overview", runs))
        moved = _moved(services, query, runs)
        return [sheet.headline(verdict), *((grid, moved) if show else (moved, grid))]
    if tab == "findings":
        return [_findings(services, query, runs), grid, _left_out(services, query, runs)]
    return [grid]


def _moved(services: Services, query: Query, runs: list[RunInfo]) -> Component | None:
    def history(figure: str) -> str:
        chart = {"overview.history": json.dumps({"figure": figure}), "show": "overview.history"}
        return href("/", dataset=query["dataset"], **chart)

    address = dated.address_of(query, "changes", runs)
    changes, state = changes_at(services.workspace, address), state_at(services.workspace, address)
    rows = change_rows(changes, {key: one for key, (one, _) in state.figures.items()}, history)
    return None if rows is None else section("What changed", rows)


def _findings(services: Services, query: Query, runs: list[RunInfo]) -> Component | None:
    parts = []
    for run in runs:
        result = services.workspace.run(run.id)
        title = dcc.Link(get_model(run.model).title, href=href("/results", run=run.id))
        remarks = [
            f"{settings_in_words(run.model, run.requested)}."
            * (run.requested != dated.request(query)),
            f"{counted(len(result.warnings), 'warning')} on this run." * bool(result.warnings),
        ]
        found = html.P(explained(in_words(summary_of(result).found, run.model)))
        parts.append(
            html.Div([html.H3(title), found, html.Small(" ".join(remarks), className="lacks")])
        )
    return section("What each model finds", html.Div(parts, className="summary")) if parts else None


def _left_out(services: Services, query: Query, runs: list[RunInfo]) -> Component | None:
    workspace, shown = services.workspace, {run.model for run in runs}
    dataset, asked = workspace.dataset(query["dataset"]), dated.request(query)
    tried = workspace.runs(query["dataset"])
    unconverged = {run.model for run in tried if run.requested == asked and not run.converged}
    reasons = []
    for model in (get_model(name) for name in MODEL_NAMES if name not in shown):
        if model.name in unconverged:
            reasons.append(f"{model.title} did not converge, so it is not shown.")
        elif lacking := model.lacks(dataset):
            reasons.append(f"{model.title} needs {'; and '.join(map(need_in_words, lacking))}.")
    return notice(bullets(reasons)) if reasons else None


def register(app: Dash, services: Services) -> None:
    dated.register_panels(app, services, "evidence", _panels)
