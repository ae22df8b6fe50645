"""Bank: one institution across all models."""

from dash import Dash
from dash.development.base_component import Component

from components.widgets import empty_state, goto, heading, href, link
from engine.reports.address import views_at
from server.services import Services

from .cards import card_grid
from .runs import current_runs


def layout(services: Services, query: dict[str, str]) -> list[Component | None]:
    workspace, dataset_id = services.workspace, query["dataset"]
    entities = workspace.dataset(dataset_id).entities
    if entities.empty:
        upload = link("Add data", href("/data", dataset=dataset_id), primary=True)
        return [empty_state("This dataset has no institutions", "Add spreads or prices.", upload)]
    banks = entities.index[entities["type"] != "sovereign"]
    name = query.get("name") or (banks if len(banks) else entities.index)[0]

    runs = [run.id for run in current_runs(workspace, dataset_id)]
    rolling = {
        run.model: run.id
        for run in workspace.runs(dataset_id)[::-1]
        if run.converged and run.requested.get("window")
    }
    runs += [run for run in rolling.values() if run not in runs]
    address = {"source": "bank", "dataset": dataset_id, "runs": runs, "bank": name}
    views = views_at(workspace, address)

    about = entities.loc[name]
    facts = (about["type"].capitalize(), about["country"], about["group"], about["lei"])
    picker = goto("Institution", "name", list(entities.index), name, w=260)
    stress = link("Stress it", href("/stress", dataset=dataset_id, entity=name), primary=True)
    more = empty_state(
        f"No model covers {name} yet",
        "Run the models to see its links, its rank and its share of systemic risk.",
        link("Go to the overview", href("/", dataset=dataset_id), primary=True),
    )
    modelled = any(name in workspace.run(run).entities.index for run in runs)
    return [
        heading(name, " · ".join(filter(None, facts)), picker, *([stress] if modelled else [])),
        card_grid(services, address, query, views),
        None if modelled else more,
    ]


def register(app: Dash, services: Services) -> None:
    """The page is all links and cards, and has no callback of its own."""
