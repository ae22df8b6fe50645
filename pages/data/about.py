"""The Data page's form for what a dataset says of itself: name, money and seniority."""

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from ...components.widgets import button, notice, section, select
from ...engine.data.conventions import SCALES, Conventions
from ...engine.data.dataset import Dataset
from ...engine.errors import InputError
from ...engine.files import may_write
from ...engine.routine.datasets import describe
from ...server.services import Services
from .versions import reopen

_SENIORITIES = {"senior": "senior: 40% recovery", "subordinated": "subordinated: 20% recovery"}


def panel(dataset: Dataset, editable: bool) -> Component:
    said, barred = dataset.conventions, not may_write()
    unsaid = {"placeholder": "not stated", "disabled": barred}
    text = {"size": "xs", **unsaid}
    seniority = select(
        "The banks' CDS are",
        "about-seniority",
        _SENIORITIES,
        said.seniority or None,
        w=220,
        **unsaid | {"disabled": not editable},
    )
    fields = [
        dmc.TextInput(id="about-name", label="Name", value=dataset.name, w=240, **text),
        dmc.TextInput(id="about-currency", label="Currency", value=said.currency, w=90, **text),
        select(
            "Amounts in",
            "about-scale",
            list(SCALES),
            said.scale or None,
            w=120,
            clearable=True,
            **unsaid,
        ),
        html.Div(seniority, hidden=not dataset.has("cds")),
        button("Save", "about-save", edits=True),
    ]
    return section(
        "", html.Div(fields, className="toolbar"), html.Div(id="about-problem"), id="about"
    )


def register(app: Dash, services: Services) -> None:
    versions = services.workspace.versions

    @app.callback(
        Output("about-problem", "children"),
        Input("about-save", "n_clicks"),
        *(State(f"about-{field}", "value") for field in ("name", "currency", "scale", "seniority")),
        State("data-page", "data"),
        prevent_initial_call=True,
    )
    def save(
        clicks: int | None, name: str, currency: str, scale: str, seniority: str, dataset_id: str
    ) -> Component | None:
        if not clicks:
            return None
        try:
            said = Conventions((currency or "").strip().upper(), scale or "", seniority or "")
            before = versions.rename(versions.of(dataset_id).name, name or "")
            latest = describe(services.workspace, dataset_id, said).latest
        except InputError as error:
            return notice(str(error), "error")
        services.audit("edit", what="description", dataset=dataset_id, **vars(said))
        reopen(*((dataset_id, "described") if latest == before.latest else (latest, "edited")))
        return None
