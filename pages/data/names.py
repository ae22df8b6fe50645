"""The Data page's names: confirm that two of them are one institution."""

import json
from typing import Any

from dash import Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from ...components.widgets import button, notice, plain_table, section, select
from ...engine.data.dataset import Dataset
from ...engine.data.kinds import TITLES
from ...engine.data.reading.joining.names import (
    Match,
    names_by_kind,
    proposed_matches,
)
from ...engine.errors import InputError
from ...engine.routine.datasets import join_names
from ...server.services import Services
from .versions import can_edit, open_edited

_KEEP = {"ask": "ask me", "alias": "keep the first name's", "entity": "keep the second name's"}


def match_option(match: Match) -> dict[str, str]:
    label = f"'{match.alias}' is '{match.entity}' ({match.reason})"
    return {"label": label, "value": json.dumps([match.alias, match.entity])}


def joins(ticked: list[str]) -> dict[str, str]:
    return dict(map(json.loads, ticked))


def panel(services: Services, dataset_id: str) -> Component:
    dataset = services.workspace.dataset(dataset_id)
    names = list(dataset.entities.index)
    options: Any = [match_option(match) for match in proposed_matches(dataset)]
    by_hand = [
        select("This name", "join-alias", names, None, clearable=True),
        select("is the same institution as", "join-entity", names, None, clearable=True),
        select("Where their values differ", "join-keep", _KEEP, "ask"),
        button("Join names", "join-names", disabled=not can_edit(services, dataset_id)),
    ]
    lead = "An institution under two names is two to the models. A joined name is kept as an alias."
    return section(
        "",
        html.P(lead, className="lead"),
        dcc.Checklist(options, [], id="name-matches", className="ticks"),
        html.Div(by_hand, className="toolbar"),
        html.Div(id="join-problem"),
        html.Details([html.Summary(f"All {len(names)} institutions"), _institutions(dataset)]),
        id="names",
    )


def _institutions(dataset: Dataset) -> Component:
    present, known_as = names_by_kind(dataset.tables), dataset.known_as
    present.pop("entities", None)
    rows = [
        (
            name,
            row["type"],
            row["country"],
            "; ".join(known_as[name]),
            ", ".join(TITLES[kind] for kind, names in present.items() if name in names) or "none",
        )
        for name, row in dataset.entities.iterrows()
    ]
    return plain_table(("Name", "Type", "Country", "Also known as", "Tables"), rows)


def register(app: Dash, services: Services) -> None:
    @app.callback(
        Output("join-problem", "children"),
        Input("join-names", "n_clicks"),
        State("name-matches", "value"),
        State("join-alias", "value"),
        State("join-entity", "value"),
        State("join-keep", "value"),
        State("data-page", "data"),
        prevent_initial_call=True,
    )
    def join(
        clicks: int | None, ticked: list[str], alias: str, entity: str, keep: str, dataset_id: str
    ) -> Component | None:
        if not clicks:
            return None
        if not (pairs := joins(ticked) | ({alias: entity} if alias and entity else {})):
            return notice("Tick a proposal or choose two names first.", "warning")
        try:
            line = join_names(
                services.workspace, dataset_id, pairs, None if keep == "ask" else keep
            )
        except InputError as error:
            return notice(str(error), "error")
        open_edited(services, line, dataset_id, "edit", what="names", joined=pairs)
        return None
