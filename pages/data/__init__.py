"""Data: upload files, check how they were read, and look after the dataset."""

from typing import Any

from dash import Dash, dcc, html

from ...components.widgets import heading, href, notice, tabs
from ...engine.data.dataset import Dataset
from ...server.services import Services
from .. import alerts
from ..cards import card
from . import about, contents, findings, names, refresh, upload, versions

_LEAD = "Bring files as they are, or add this week's. You see how each was read before it is kept."
_TABS = {
    "contents": "Contents",
    "charts": "Charts",
    "versions": "Versions",
    "names": "Names",
    "notes": "Notes and templates",
}


def layout(services: Services, query: dict[str, str]) -> list[Any]:
    dataset_id = query["dataset"]
    dataset = services.workspace.dataset(dataset_id)
    done = versions.DONE.get(query.get("done", "").partition("-")[0])
    # An alert or a finding links to its series.
    tab = query["tab"] if query.get("tab") in _TABS else "charts" if "show" in query else "contents"
    addresses = {label: href("/data", dataset=dataset_id, tab=key) for key, label in _TABS.items()}
    return [
        heading("Data", _LEAD),
        html.Div(notice(done, "success") if done else None, id="data-done"),
        *upload.panels(dataset, query.get("upload")),
        refresh.panel(services, dataset_id),
        tabs(addresses, _TABS[tab]),
        *_tab(services, tab, dataset, query),
        dcc.Store(id="data-page", data=dataset_id),
    ]


def _tab(services: Services, tab: str, dataset: Dataset, query: dict[str, str]) -> list[Any]:
    dataset_id = query["dataset"]
    match tab:
        case "charts":
            return _charts(services, dataset, query)
        case "versions":
            return [versions.panel(services, dataset_id)]
        case "names":
            return [names.panel(services, dataset_id)]
        case "notes":
            return [contents.reading_notes(dataset), contents.templates()]
    editable = versions.can_edit(services, dataset_id)
    left = html.Div(
        [contents.tables(services, dataset, dataset_id), about.panel(dataset, editable)]
    )
    return [
        html.Div([left, contents.readiness(dataset, dataset_id)], className="data-contents"),
        findings.standing(dataset, editable),
        findings.panel(),
    ]


def _charts(services: Services, dataset: Dataset, query: dict[str, str]) -> list[Any]:
    series = {"source": "series", "dataset": query["dataset"], "as_of": query.get("as_of")}
    coverage = {"source": "coverage", "dataset": query["dataset"]}
    one_date = dataset.span and dataset.span[0] == dataset.span[1]
    addresses = [series] * bool(dataset.span) + [coverage] * (not one_date)
    return [card(services, address, query, wide=True) for address in addresses]


def register(app: Dash, services: Services) -> None:
    for part in (upload, about, contents, versions, findings, names, refresh, alerts):
        part.register(app, services)
