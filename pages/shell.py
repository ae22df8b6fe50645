"""The frame around every page, and the routing from an address to a page."""

import json
import logging
from typing import Any
from urllib.parse import parse_qsl

from dash import MATCH, ClientsideFunction, Dash, Input, Output, State, dcc, html, set_props
from dash.development.base_component import Component
from dash_ag_grid import AgGrid

from ..components.figures import GRAPH_CONFIG
from ..components.widgets import empty_state, href, link, notice, select
from ..engine.errors import InputError
from ..engine.files import ReadOnlyError, may_write, read_only
from ..engine.store.packing import DatasetInfo
from ..server.services import Services
from . import (
    bank,
    banks,
    capital,
    cards,
    countries,
    data,
    dated,
    job_list,
    models,
    period,
    report,
    results,
    stress,
    track_record,
    week,
)

# Each page with its entry in the menu, which opens the first page that names it.
PAGES = {
    "/": ("This week", week),
    "/banks": ("Banks", banks),
    "/bank": ("Banks", bank),
    "/countries": ("Countries", countries),
    "/stress": ("Stress test", stress),
    "/capital": ("Stress test", capital),
    "/models": ("Models", models),
    "/results": ("Models", results),
    "/record": ("Models", track_record),
    "/report": ("Reports", report),
    "/data": ("Data", data),
}
_SUBMENU = {"/models": "Models", "/results": "Results", "/record": "Track record"}
_FAULT = "The program met a fault. Your data is safe, and the server's log has the details."
_READER = "You can browse, export and try scenarios, but not upload, run, edit or delete."
log = logging.getLogger("contagion")


def frame() -> list[Component]:
    return [
        dcc.Location(id="location", refresh="callback-nav"),
        dcc.Store(id="last-dataset", storage_type="local"),
        dcc.Store(id="remembered-peers", storage_type="local"),
        job_list.clock(),
        html.A("Skip to the page", href="#page", className="skip"),
        html.Header(id="masthead"),
        html.Div(id="fault"),
        html.Main(html.P("Loading…", className="lead"), id="page", tabIndex=-1),
        # Their scripts load on first use, which would hold up the first chart by half a second.
        html.Div([dcc.Graph(config=GRAPH_CONFIG), AgGrid()], hidden=True),
    ]


def report_fault(error: Exception) -> None:
    """A callback that fails says so, where Dash would leave the page as it was."""
    expected = isinstance(error, InputError | ReadOnlyError)
    if not expected:
        log.error("A callback failed", exc_info=error)
    message = str(error) if expected else _FAULT
    set_props("fault", {"children": notice(message, "error")})


def register(app: Dash, services: Services) -> None:
    for module in (cards, dated, job_list, *(page for _, page in PAGES.values())):
        module.register(app, services)

    @app.callback(
        Output("masthead", "children"),
        Output("page", "children"),
        Output("fault", "children"),
        Output("last-dataset", "data"),
        Input("location", "pathname"),
        Input("location", "search"),
        State("last-dataset", "data"),
        State("remembered-peers", "data"),
    )
    def route(
        path: str | None, search: str | None, last: str | None, peers: Any
    ) -> tuple[Any, ...]:
        path = (path or "").removeprefix(href("")).rstrip("/") or "/"
        query = dict(parse_qsl((search or "").removeprefix("?")))
        chosen, problem = _choose_dataset(services, query, last)
        remembered = {"remembered-peers": json.dumps(peers)} if path == "/bank" else {}
        page = _page(services, path, query | remembered | {"dataset": chosen.id})
        return _masthead(services, path, query, chosen), page, problem, chosen.id

    app.clientside_callback(
        ClientsideFunction("contagion", "goTo"),
        Output({"type": "goto", "parameter": MATCH}, "className"),
        Input({"type": "goto", "parameter": MATCH}, "value"),
        State({"type": "goto", "parameter": MATCH}, "id"),
        prevent_initial_call=True,
    )


def _choose_dataset(
    services: Services, query: dict[str, str], last: str | None
) -> tuple[DatasetInfo, Component | None]:
    """The run's dataset or the one in the address; else the user's own, before any demo."""
    workspace, problem = services.workspace, None
    if workspace.has_run(query.get("run")):
        return workspace.dataset_info(workspace.run_info(query["run"]).dataset_id), None
    known = {info.id: info for info in workspace.datasets()}
    chosen = known.get(query.get("dataset", ""))
    if chosen is None:
        ids = [line.latest for line in workspace.versions.lines()]
        if last in known:
            ids.insert(0, workspace.versions.of(str(last)).latest)
        ids.sort(key=lambda id: id not in known or known[id].simulated)
        with read_only(False):  # a reader too gets the demo if it is not there yet
            chosen = workspace.dataset_info(ids[0] if ids else workspace.demo_id())
    if query.get("dataset", chosen.id) != chosen.id:
        text = f"The dataset in this link was deleted or never existed. This is '{chosen.name}'."
        problem = notice(text, "warning")
    return chosen, problem


def _page(services: Services, path: str, query: dict[str, str]) -> Any:
    home = link("Go to this week", href("/", dataset=query["dataset"]), primary=True)
    if path not in PAGES:
        return empty_state("There is no such page", "Choose one from the menu above.", home)
    try:
        return PAGES[path][1].layout(services, query)
    except (InputError, ReadOnlyError) as error:
        runs = link("See the runs", href("/models", dataset=query["dataset"]))
        return empty_state("This cannot be shown", str(error), home, runs)
    except Exception:
        log.exception("The page %s failed", path)
        return empty_state("This cannot be shown", _FAULT, home)


def _masthead(
    services: Services, path: str, query: dict[str, str], chosen: DatasetInfo
) -> list[Component | None]:
    held = {"dataset": chosen.id, **{name: query.get(name) for name in period.FIELDS}}

    def entry(title: str, address: str, current: bool) -> Component:
        return dcc.Link(title, href=href(address, **held), className="menu-current" * current)

    first = {title: address for address, (title, _) in reversed(PAGES.items())}
    here = PAGES[path][0] if path in PAGES else None
    menu = [entry(t, a, t == here) for a, (t, _) in PAGES.items() if first[t] == a]
    submenu = [entry(title, address, address == path) for address, title in _SUBMENU.items()]
    versions = services.workspace.versions
    line = versions.of(chosen.id)
    labels = {one.latest: one.name for one in versions.lines()}
    earlier = None
    if chosen.id == line.latest:
        labels[chosen.id] = line.name
    else:
        labels[chosen.id] = f"{line.name}, version {line.number(chosen.id)}"
        text = f"This is version {line.number(chosen.id)} of {len(line.ids)} of this dataset. "
        latest = dcc.Link(
            "Open the latest", href=href(path if path in PAGES else "/", dataset=line.latest)
        )
        earlier = html.Div([text, latest], className="earlier-version")
    picker = select(
        "Dataset", {"type": "goto", "parameter": "dataset"}, labels, chosen.id, className="picker"
    )
    role = None if may_write() else html.Span("Read-only", className="role", title=_READER)
    bar = [html.Span("Contagion Monitor", className="brand"), html.Nav(menu), role, picker]
    simulated = "Simulated data: the banks and countries are fictional."
    return [
        html.Div(bar, className="masthead-bar"),
        html.Div(simulated, className="simulated") if chosen.simulated else None,
        earlier,
        html.Div(html.Nav(submenu), className="submenu") if path in _SUBMENU else None,
    ]
