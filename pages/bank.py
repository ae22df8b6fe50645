"""Bank: one institution across all models."""

from dash import Dash, html
from dash.development.base_component import Component

from ..components.widgets import empty_state, goto, heading, href, link
from ..engine.analyses.state.verdict import bank_verdict
from ..engine.data.kinds import QUOTE_KINDS
from ..engine.errors import unknown
from ..engine.models.registry import get_model
from ..engine.reports.address import views_at
from ..engine.reports.sources.state import state_at
from ..server.services import Services
from . import dated
from .cards import card_grid


def layout(services: Services, query: dict[str, str]) -> list[Component | None]:
    workspace, dataset_id = services.workspace, query["dataset"]
    entities = workspace.dataset(dataset_id).entities
    if entities.empty:
        upload = link("Add data", href("/data", dataset=dataset_id), primary=True)
        return [empty_state("This dataset has no institutions", "Add spreads or prices.", upload)]
    banks = entities.index[entities["type"] != "sovereign"]
    name = query.get("name") or (banks if len(banks) else entities.index)[0]

    if name not in entities.index:
        raise unknown("institution", name, entities.index)

    about = entities.loc[name]
    facts = (about["type"].capitalize(), about["country"], about["group"], about["lei"])
    actions = [
        goto("Institution", "name", list(entities.index), name, w=260),
        dated.date_picker(services, query),
        link("Fail it", href("/capital", dataset=dataset_id, entity=name))
        if not get_model("cascade").lacks(workspace.dataset(dataset_id))
        else None,
        link("Stress it", href("/stress", dataset=dataset_id, entity=name), primary=True)
        if any(map(workspace.dataset(dataset_id).has, QUOTE_KINDS))
        else None,
    ]
    return [
        heading(name, " · ".join(filter(None, facts)), *(a for a in actions if a is not None)),
        *dated.live(services, query | {"name": name}, "bank", _panels),
    ]


def _panels(services: Services, query: dated.Query, runs: list[str]) -> list[Component | None]:
    workspace, dataset_id, name = services.workspace, query["dataset"], query["name"]
    address = dated.address_of(services, query, "bank", runs) | {"bank": name}
    rolling = {
        run.model: run.id
        for run in workspace.runs(dataset_id)[::-1]
        if run.converged
        and run.requested.get("window")
        and run.requested.get("as_of") == address["as_of"]
    }
    address["runs"] = [*runs, *(run for run in rolling.values() if run not in runs)]
    state = state_at(workspace, address)
    more = empty_state(
        f"No model covers {name} yet",
        "Run the models to see its links, its rank and its share of systemic risk.",
        link("Go to the overview", href("/", dataset=dataset_id), primary=True),
    )
    modelled = any(name in result.entities.index for result in state.results)
    return [
        html.Section(
            [html.P(bank_verdict(state, name)), dated.date_note(services, query, runs)],
            className="panel verdict",
        ),
        card_grid(services, address, query, views_at(workspace, address)),
        None if modelled or address["as_of"] else more,
    ]


def register(app: Dash, services: Services) -> None:
    dated.register(app, services, "bank", _panels)
