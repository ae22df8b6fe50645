"""Overview: the verdict, what changed and the network; below them the history and the league."""

import json
from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from ..components.changes import change_rows
from ..components.widgets import bullets, button, empty_state, heading, href, link, notice, section
from ..engine.analyses.changes import Changes
from ..engine.analyses.standard import summary_of
from ..engine.errors import counted
from ..engine.models.registry import MODEL_NAMES, get_model
from ..engine.models.wording import in_words, need_in_words, settings_in_words
from ..engine.reports.address import views_at
from ..engine.reports.sources.changes import changes_at
from ..engine.reports.sources.state import state_at, verdict_at
from ..engine.store.current import standard_request
from ..server.services import Services
from . import dated
from .alerts import alert_list, thresholds_form
from .cards import card
from .dated import Query

_ALERTS_IN_VIEW = 4
_NETWORK = "overview.network"
_BELOW = (
    *("overview.heat", "overview.vulnerable", "overview.spreaders", "overview.history"),
    *("overview.league", "overview.agreement", "changes.changes", "changes.alerts"),
)


def layout(services: Services, query: Query) -> list[Component]:
    actions = [
        dated.date_picker(services, query),
        button("Run all models", "run-all", primary=True, edits=True),
    ]
    return [
        html.Div(
            heading("Overview", "", *(a for a in actions if a is not None)), className="aside"
        ),
        *dated.live(services, query, "overview", _panels),
    ]


def _panels(services: Services, query: Query, runs: list[str]) -> list[Any]:
    """The first screen. The rest follows when this is drawn, so that it need not wait."""
    workspace, address = services.workspace, dated.address_of(services, query, "overview", runs)
    news = html.Div(_news(services, query, address, changes_at(workspace, address)))
    cards = _cards(services, query, address, [query.get("show", ""), _NETWORK])
    network = cards.pop(_NETWORK, None)
    return [
        html.Section(
            [html.P(verdict_at(workspace, address)), dated.date_note(services, query, runs)],
            className="panel verdict",
        ),
        _what_next(services, query, bool(runs)),
        *cards.values(),
        news if network is None else html.Div([news, network], className="cards"),
        dcc.Store(id="overview-drawn", data=runs),
        html.Div(id="overview-more"),
    ]


def _more(services: Services, query: Query, runs: list[str]) -> list[Any]:
    address = dated.address_of(services, query, "overview", runs)
    keys = [key for key in _BELOW if key != query.get("show")]
    if dated.is_busy(services, query):  # drawing all again as each model ends would slow the fits
        return list(_cards(services, query, address, keys[:1]).values())
    return [
        html.Div(list(_cards(services, query, address, keys).values()), className="cards"),
        _findings(services, query, runs),
        _left_out(services, query, runs),
    ]


def _cards(
    services: Services, query: Query, address: dict[str, Any], keys: list[str]
) -> dict[str, Component]:
    """Those of these that the data allows, in this order."""
    found = {
        f"{source}.{located[0].key}": (place, located)
        for source in ("overview", "changes")
        for place in [address | {"source": source}]
        for located in views_at(services.workspace, place)
    }
    return {
        key: card(services, found[key][0], query, found[key][1]) for key in keys if key in found
    }


def _news(
    services: Services, query: Query, address: dict[str, Any], changes: Changes
) -> list[Component]:
    def history(figure: str) -> str:
        chart = {"overview.history": json.dumps({"figure": figure}), "show": "overview.history"}
        return href("/", dataset=query["dataset"], as_of=address["as_of"], **chart)

    figures = {
        title: one for title, (one, _) in state_at(services.workspace, address).figures.items()
    }
    comparable = any(change.previous is not None for change in changes.readings)
    basis = changes.summary[0] if comparable else "There is no earlier figure to compare with."
    alerts = alert_list(changes, query["dataset"], _ALERTS_IN_VIEW)
    return [
        section("What changed", change_rows(changes, figures, history), html.Small(basis)),
        section("Alerts", alerts, thresholds_form(services)),
    ]


def _findings(services: Services, query: Query, runs: list[str]) -> Component | None:
    standard, parts = standard_request(dated.date_of(services, query)), []
    for run in runs:
        result, requested = services.workspace.run(run), services.workspace.run_info(run).requested
        title = dcc.Link(get_model(result.model).title, href=href("/results", run=run))
        remarks = [
            f"{settings_in_words(result.model, requested)}." * (requested != standard),
            f"{counted(len(result.warnings), 'warning')} on this run." * bool(result.warnings),
        ]
        found = html.P(in_words(summary_of(result).found, result.model))
        parts.append(
            html.Div([html.H3(title), found, html.Small(" ".join(remarks), className="lacks")])
        )
    return section("What each model finds", html.Div(parts, className="summary")) if parts else None


def _what_next(services: Services, query: Query, any_results: bool) -> Component | None:
    if any_results or dated.is_busy(services, query):
        return None
    return empty_state(
        "No model has been run on this dataset",
        "Press 'Run all models' to run every model that the data allows, or choose one yourself.",
        link("Choose a model", href("/models", dataset=query["dataset"])),
    )


def _left_out(services: Services, query: Query, runs: list[str]) -> Component | None:
    workspace, request = services.workspace, standard_request(dated.date_of(services, query))
    dataset, shown = (
        workspace.dataset(query["dataset"]),
        {workspace.run_info(run).model for run in runs},
    )
    tried = workspace.runs(query["dataset"])
    unconverged = {
        r.model for r in tried if r.requested.get("as_of") == request.get("as_of")
    } - shown
    reasons = []
    for model in map(get_model, MODEL_NAMES):
        if model.name in unconverged:
            reasons.append(f"{model.title} did not converge, so it is not shown.")
        elif model.name not in shown and (lacking := model.lacks(dataset)):
            reasons.append(f"{model.title} needs {'; and '.join(map(need_in_words, lacking))}.")
    return notice(bullets(reasons)) if reasons else None


def register(app: Dash, services: Services) -> None:
    dated.register(app, services, "overview", _panels)

    @app.callback(
        Output("overview-more", "children"),
        Input("overview-drawn", "data"),
        State("overview-query", "data"),
    )
    def more(runs: list[str], query: Query) -> list[Any]:
        return _more(services, query, runs)

    @app.callback(
        Output("overview-panels", "children", allow_duplicate=True),
        Input("run-all", "n_clicks"),
        State("overview-query", "data"),
        prevent_initial_call=True,
    )
    def run_all(clicks: int | None, query: Query) -> Any:
        if not clicks:
            return no_update
        dated.run_all(services, query)
        return _panels(services, query, dated.run_ids(services, query))
