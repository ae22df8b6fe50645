"""Results: one run in tabs, and a second beside it."""

from itertools import zip_longest
from typing import Any

from dash import Dash, html
from dash.development.base_component import Component

from ..components import result_text
from ..components.widgets import empty_state, goto, heading, href, link, notice, tabs
from ..engine.analyses.standard import summary_of, views_of
from ..engine.contract.result import Result
from ..engine.models.registry import get_model
from ..engine.reports.address import views_at
from ..engine.reports.sources.source import Located
from ..server.services import Services
from .cards import card, card_grid
from .runs import run_labels

_TABS = {
    "summary": "Summary",
    "matrix": "Matrix",
    "network": "Network",
    "time": "Over time",
    "estimates": "Estimates",
    "diagnostics": "Diagnostics",
    "method": "Method",
}
_WITHOUT_FINDINGS = ("diagnostics", "method")


def layout(services: Services, query: dict[str, str]) -> list[Component | None]:
    workspace = services.workspace
    runs = workspace.runs(query["dataset"])
    if not runs and "run" not in query:
        start = link("Choose a model", href("/models", dataset=query["dataset"]), primary=True)
        return [empty_state("No results yet", "Run a model on this dataset first.", start)]
    run, beside = query.get("run") or runs[0].id, query.get("beside")
    result = workspace.run(run)
    model = get_model(result.model)
    shown = [run, beside] if beside and beside != run else [run]
    views = [views_at(workspace, {"source": "run", "run": id}) for id in shown]

    converged = all(workspace.run(id).converged for id in shown)
    filled = {"summary", "method", *(view.tab for some in views for view, _ in some)}
    offered = [tab for tab in _TABS if tab in filled and (converged or tab in _WITHOUT_FINDINGS)]
    tab = query["tab"] if query.get("tab") in offered else offered[0]
    addresses = {_TABS[t]: href("/results", run=run, beside=beside, tab=t) for t in offered}
    in_tab = [[one for one in some if one[0].tab == tab] for some in views]

    others = [info for info in workspace.runs() if info.id != run and info.converged]
    names = {info.id: info.name for info in workspace.datasets()}
    other_labels = {
        info.id: label
        if info.dataset_id == query["dataset"]
        else f"{names[info.dataset_id]}, {label}"
        for info, label in zip(others, run_labels(others).values(), strict=True)
    }
    actions = [
        link("Change settings", href("/models", run=run)),
        html.A("Download tables", href=href(f"/runs/{run}.zip"), download="", className="button"),
    ]
    if model.stress and result.converged:
        actions.append(link("Stress this result", href("/stress", run=run), primary=True))
    pickers = [
        goto("Run A" if len(shown) > 1 else "Run", "run", run_labels(runs), run, w=380),
        goto(
            "Run B" if len(shown) > 1 else "Compare with",
            "beside",
            other_labels,
            beside,
            w=380,
            clearable=True,
            placeholder="No second run",
        ),
    ]
    sample = html.Small(result_text.sample_line(result), className="sample-line")
    if len(shown) == 1:
        body = _single(services, query, run, tab, in_tab[0])
    else:
        body = _side_by_side(services, query, shown, tab, in_tab)
    return [
        heading(model.title, model.question, *actions),
        html.Div([*pickers, sample], className="toolbar"),
        None
        if converged
        else notice(
            "An estimate here did not converge, so only its diagnostics are shown. "
            "Try a longer sample, fewer institutions or fewer parameters.",
            "error",
        ),
        tabs(addresses, _TABS[tab]),
        *body,
    ]


def _words(run: str, result: Result, tab: str) -> list[Component | None]:
    model = get_model(result.model)
    if tab == "method":
        charts = {view.key: href("/results", run=run, tab=view.tab) for view in views_of(result)}
        return [
            result_text.method_panel(model.method, charts),
            result_text.provenance_panel(result),
        ]
    summary = [result_text.summary_panel(summary_of(result))] if tab == "summary" else []
    return [*summary, _warnings(result, tab)]


def _warnings(result: Result, tab: str) -> Component | None:
    """In full where the result is judged, and one line away from every other chart."""
    full = result_text.warnings_notice(result)
    if full is None or tab in ("summary", "diagnostics"):
        return full
    count = len(result.warnings)
    label = f"{count} warning{'s' * (count > 1)} on this run"
    return html.Details([html.Summary(label), full], className="warnings")


def _notes(result: Result, tab: str) -> Component | None:
    return result_text.notes_panel(result) if tab in ("summary", "diagnostics") else None


def _single(
    services: Services, query: dict[str, str], run: str, tab: str, views: list[Located]
) -> list[Any]:
    result = services.workspace.run(run)
    cards = card_grid(services, {"source": "run", "run": run}, query, views)
    return [*_words(run, result, tab), cards, _notes(result, tab)]


def _side_by_side(
    services: Services, query: dict[str, str], runs: list[str], tab: str, views: list[list[Located]]
) -> list[Any]:
    results = [services.workspace.run(run) for run in runs]
    cells: list[Any] = [
        html.Div([html.H2(f"{letter}: {get_model(result.model).title}"), *_words(run, result, tab)])
        for letter, run, result in zip("AB", runs, results, strict=True)
    ]
    for pair in zip_longest(*views):
        for letter, run, located in zip("ab", runs, pair, strict=True):
            address = {"source": "run", "run": run}
            cells.append(
                card(services, address, query, located, f"{letter}.{located[0].key}", wide=False)
                if located
                else html.Div()
            )
    cells += [html.Div(_notes(result, tab)) for result in results]
    difference = {"source": "comparison", "run": runs[0], "beside": runs[1]}
    own = [one for one in views_at(services.workspace, difference) if one[0].tab == tab]
    return [
        html.Div(cells, className="cards side-by-side"),
        card_grid(services, difference, query, own),
    ]


def register(app: Dash, services: Services) -> None:
    """The page is all links and cards, and has no callback of its own."""
