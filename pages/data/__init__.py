"""Data: upload files, check how they were read, and look after the dataset."""

from typing import Any

from dash import Dash, dcc, html

from ...components.widgets import heading, notice
from ...server.services import Services
from .. import alerts
from ..cards import card
from . import contents, findings, names, refresh, upload, versions

_LEAD = "Bring files as they are, or add this week's. You see how each was read before it is kept."


def layout(services: Services, query: dict[str, str]) -> list[Any]:
    dataset_id = query["dataset"]
    dataset = services.workspace.dataset(dataset_id)
    done = versions.DONE.get(query.get("done", "").partition("-")[0])
    panels = [
        contents.tables(services, dataset, dataset_id),
        contents.readiness(dataset, dataset_id),
    ]
    one_date = dataset.span and dataset.span[0] == dataset.span[1]
    series = _series(services, query) if dataset.span else None
    coverage = {"source": "coverage", "dataset": dataset_id}
    asked_for = query.get("show") == "series.series"  # by an alert or a finding
    return [
        heading("Data", _LEAD),
        html.Div(notice(done, "success") if done else None, id="data-done"),
        series if asked_for else None,
        *upload.panels(dataset, query.get("upload")),
        refresh.panel(services, dataset_id),
        html.Div(panels, className="data-contents"),
        None if asked_for else series,
        findings.panel(),
        None if one_date and series else card(services, coverage, query, wide=True),
        versions.panel(services, dataset_id),
        names.panel(services, dataset_id),
        contents.reading_notes(dataset),
        contents.templates(),
        dcc.Store(id="data-page", data=dataset_id),
    ]


def _series(services: Services, query: dict[str, str]) -> Any:
    address = {"source": "series", "dataset": query["dataset"], "as_of": query.get("as_of")}
    return card(services, address, query, wide=True)


def register(app: Dash, services: Services) -> None:
    for part in (upload, contents, findings, names, refresh, alerts):
        part.register(app, services)
