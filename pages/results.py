"""Results: one run in tabs, and a second beside it."""

from collections.abc import Sequence
from itertools import zip_longest
from math import ceil
from typing import Any, NamedTuple

from dash import Dash, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from ..components import result_text
from ..components.export_menu import copy_as_python
from ..components.widgets import empty_state, goto, heading, href, link, notice, tabs
from ..engine.analyses.standard import summary_of, views_of
from ..engine.contract.result import Result
from ..engine.files import may_write
from ..engine.models.registry import get_model
from ..engine.reports.address import views_at
from ..engine.reports.sources.source import Located
from ..engine.store.standing_requests import answer
from ..server.services import Services
from . import job_list
from .cards import card, card_grid
from .pictures import PICTURES, request_for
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
# In pixels. A page is at most three screens long, and charts that would not fit are a click away.
_ROOM, _CARD_FRAME, _SUMMARY, _LINE, _TABLE_ROW, _LONGEST_TABLE = 2300, 100, 240, 24, 30, 26
_TALLEST_CARD = 1550


class _Row(NamedTuple):
    views: list[str]
    cards: Sequence[Any]


def layout(services: Services, query: dict[str, str]) -> list[Component | None]:
    if "picture" in query and "run" not in query:
        return _picture(services, query)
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
    in_tab = [_in_tab(workspace.run(id), some, tab) for id, some in zip(shown, views, strict=True)]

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
        copy_as_python({"source": "run", "run": run}),
    ]
    if model.name == PICTURES["intensities"].model and result.settings["effects"] == "structural":
        both = href("/models", run=run, entries='{"effects": "both"}')
        if workspace.run_info(run).requested.keys() <= {"preset", "as_of", "publication_lag"}:
            where = {"dataset": query["dataset"], "as_of": result.settings["as_of"]}
            both = href("/results", **where, picture="intensities")
        actions.insert(0, link("Show λ too", both))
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
    body = _body(services, query, shown, tab, in_tab)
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
        html.Div(body, className="results"),
    ]


def _picture(services: Services, query: dict[str, str]) -> list[Component | None]:
    """The run behind one of the four pictures, which is started if there is none yet."""
    workspace, dataset_id = services.workspace, query["dataset"]
    asked = request_for(query["picture"], workspace.dataset(dataset_id), query.get("as_of"))
    if run := answer(workspace, dataset_id, asked):
        return layout(services, query | {"run": run.id})
    title = PICTURES[query["picture"]].title
    if not may_write():
        return [empty_state(title, "Its model has not run yet. Ask a colleague who may run it.")]
    job = job_list.submit(services, asked[0], dataset_id, asked[1])
    waiting = [
        heading(title, "It appears here when its model has run."),
        html.Div(job_list.job_row(job), id="picture-job"),
        dcc.Store(id="picture-query", data=query),
        job_list.watcher("picture"),
    ]
    return [html.Div(waiting, id="picture")]


def _in_tab(result: Result, views: list[Located], tab: str) -> list[Located]:
    picture = get_model(result.model).picture if tab == "summary" else ""
    own = [one for one in views if one[0].tab == tab or one[0].key == picture]
    return sorted(own, key=lambda one: one[0].key != picture)


def _body(
    services: Services, query: dict[str, str], runs: list[str], tab: str, views: list[list[Located]]
) -> list[Any]:
    """The leading picture, then the words on it, then the other charts that there is room for."""
    results = [services.workspace.run(run) for run in runs]
    words = [_words(run, result, tab) for run, result in zip(runs, results, strict=True)]
    if len(runs) == 1:
        rows, names = _rows(services, {"source": "run", "run": runs[0]}, query, views[0]), []
    else:
        rows = _paired_rows(services, query, runs, tab, views)
        titles = (get_model(result.model).title for result in results)
        names = [html.H2(f"{letter}: {title}") for letter, title in zip("AB", titles, strict=True)]
    room = _ROOM - len(runs) * max(_words_height(result, tab) for result in results)
    shown = [row for row in rows if query.get("view") in row.views] or _fitting(rows, room)
    where = {"run": runs[0], "beside": query.get("beside"), "tab": tab}
    others = [
        dcc.Link(title, href=href("/results", **where, view=row.views[0]))
        for row in rows
        if row.views not in [one.views for one in shown]
        and (title := "; ".join(dict.fromkeys(filter(None, map(_title, row.cards)))))
    ]
    columns = [html.Div(some, className="card-wide" * (len(runs) == 1)) for some in words]
    first, rest = ([c for row in some for c in row.cards] for some in (shown[:1], shown[1:]))
    return [
        html.Nav(["More charts:", *others], className="more-charts") if others else None,
        html.Div(
            [*names, *first, *columns, *rest], className="cards" + " side-by-side" * bool(names)
        ),
    ]


def _rows(
    services: Services, address: dict[str, str], query: dict[str, str], views: list[Located]
) -> list[_Row]:
    grid: Any = card_grid(services, address, query, views)
    rows: list[_Row] = []
    half_full = False
    for (view, _), drawn in zip(views, grid.children, strict=True):
        narrow = "card-wide" not in drawn.className
        if narrow and half_full:
            rows[-1] = _Row([*rows[-1].views, view.key], [*rows[-1].cards, drawn])
        else:
            rows.append(_Row([view.key], [drawn]))
        half_full = narrow and not half_full
    return rows


def _paired_rows(
    services: Services, query: dict[str, str], runs: list[str], tab: str, views: list[list[Located]]
) -> list[_Row]:
    rows = []
    for number, pair in enumerate(zip_longest(*views), 1):
        cards = [
            card(
                services, {"source": "run", "run": run}, query, one, f"{letter}.{one[0].key}", False
            )
            if one
            else html.Div()
            for letter, run, one in zip("ab", runs, pair, strict=True)
        ]
        rows.append(_Row([f"pair-{number}"], cards))
    difference = {"source": "comparison", "run": runs[0], "beside": runs[1]}
    own = [one for one in views_at(services.workspace, difference) if one[0].tab == tab]
    return [*rows, *_rows(services, difference, query, own)]


def _fitting(rows: list[_Row], room: float) -> list[_Row]:
    shown: list[_Row] = []
    for row in rows:
        height = max(map(_height, row.cards))
        if height <= room or not shown:
            shown.append(row)
            room -= height
    return shown


def _title(drawn: Component) -> str:
    return getattr(drawn, "aria-label", "")


def _height(drawn: Any) -> float:
    for part in drawn._traverse():
        if isinstance(part, dcc.Graph):
            return min(_CARD_FRAME + getattr(part, "style", {})["height"], _TALLEST_CARD)
        if lines := getattr(part, "rowData", None):
            return 2 * _CARD_FRAME + _TABLE_ROW * min(len(lines), _LONGEST_TABLE)
    return 2 * _CARD_FRAME


def _words_height(result: Result, tab: str) -> float:
    lines = sum(ceil(len(warning) / 130) for warning in result.warnings)
    warnings = _LINE * min(lines + 1, 19) * (tab in ("summary", "diagnostics"))
    return warnings + _SUMMARY * (tab == "summary") + 2 * _LINE


def _words(run: str, result: Result, tab: str) -> list[Component | None]:
    if tab == "method":
        charts = {
            view.key: href("/results", run=run, tab=view.tab, view=view.key)
            for view in views_of(result)
        }
        method = result_text.method_panel(get_model(result.model).method, charts)
        return [method, result_text.provenance_panel(result)]
    warnings = result_text.warnings_notice(result)
    if tab not in ("summary", "diagnostics"):  # away from where the result is judged
        label = f"{len(result.warnings)} warning{'s' * (len(result.warnings) > 1)} on this run"
        return [
            html.Details([html.Summary(label), warnings], className="warnings")
            if warnings
            else None
        ]
    summary = result_text.summary_panel(summary_of(result)) if tab == "summary" else None
    return [summary, warnings, result_text.notes_panel(result)]


def register(app: Dash, services: Services) -> None:
    @app.callback(
        Output("picture", "children"),
        Output("picture-job", "children"),
        job_list.changed("picture"),
        State("picture-query", "data"),
        prevent_initial_call=True,
    )
    def watch(_: str, query: dict[str, str]) -> tuple[Any, Any]:
        workspace, dataset_id = services.workspace, query["dataset"]
        asked = request_for(query["picture"], workspace.dataset(dataset_id), query.get("as_of"))
        if run := answer(workspace, dataset_id, asked):
            return layout(services, query | {"run": run.id}), no_update
        jobs = [
            job for job in services.jobs.list(dataset_id) if (job.model, job.requested) == asked
        ]
        return no_update, [job_list.job_row(job) for job in jobs[:1]]
