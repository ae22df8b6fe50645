"""The four pictures that the product exists for, and the run behind each."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from ..components.widgets import href
from ..engine.contract.declaration import Model
from ..engine.contract.settings import checked
from ..engine.data.dataset import Dataset
from ..engine.data.kinds import TITLES
from ..engine.errors import listing, unknown
from ..engine.models.registry import get_model
from ..engine.reports.sources.source import parse_date
from ..engine.store.current import past_date, standard_request


@dataclass(frozen=True)
class Picture:
    title: str
    model: str
    settings: Mapping[str, Any] = field(default_factory=dict)  # beyond the standard run's


PICTURES = {
    "matrix": Picture("The contagion matrix", "frailty"),
    "network": Picture("The credit-risk network", "credit-network"),
    "intensities": Picture("ρ and λ over time", "network-effects", {"effects": "both"}),
    "spillover": Picture("The spillover bars", "spatial-lag"),
}


def request_for(key: str, dataset: Dataset, as_of: str | None) -> tuple[str, dict[str, Any]]:
    """The model and the settings that give a picture."""
    if key not in PICTURES:
        raise unknown("picture", key, PICTURES)
    picture = PICTURES[key]
    asked = standard_request(past_date(dataset, parse_date(as_of))) | dict(picture.settings)
    return picture.model, checked(get_model(picture.model).settings, asked, "setting").requested()


def readiness(model: Model, dataset: Dataset) -> Component | None:
    needs = listing(TITLES[need.any_of[0]] for need in model.lacks(dataset))
    return html.Span(f"Needs {needs}", className="lacks") if model.lacks(dataset) else None


def tiles(dataset: Dataset, dataset_id: str) -> Component:
    links = []
    for key, picture in PICTURES.items():
        model = get_model(picture.model)
        address = href("/results", dataset=dataset_id, picture=key)
        if model.lacks(dataset):
            address = href("/models", dataset=dataset_id, model=model.name)
        words = [html.Strong(picture.title), html.Small(readiness(model, dataset) or model.title)]
        icon = html.Span(className=f"picture-icon picture-{key}")
        links.append(dcc.Link([icon, html.Span(words)], href=address, className="choice picture"))
    return html.Nav(links, className="pictures")
