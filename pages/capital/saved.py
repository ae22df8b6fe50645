"""The lab's saved scenarios. They are kept with those of the Stress page."""

import json
from typing import Any

from dash import dcc

from ...components.widgets import href, notice, plain_table, section
from ...engine.errors import InputError
from ...engine.reports.sources.capital import lab_at
from ...server.services import Services
from ..cards import card
from ..saved_scenarios import actions

Json = dict[str, Any]
_MOST_COMPARED = 12


def listed(services: Services, address: Json, query: dict[str, str]) -> list[Any]:
    rows, scenarios = [], []
    for id, scenario in services.workspace.scenarios.list():
        try:
            lab = lab_at(services.workspace, address | {"scenario": scenario})
            # A size without a unit means something else on the Stress page.
            bare = [s for s in lab.scenario.shocks if s.size and not (s.unit or s.variable)]
            if any(not shock.moves_prices for shock in bare) or not lab.hit:
                continue
        except InputError:
            continue
        opened = href("/capital", **query | {"scenario": json.dumps(scenario), "tab": None})
        rows.append((dcc.Link(scenario["name"], href=opened), lab.words, *actions("lab", id)))
        scenarios.append(scenario)
    if not rows:
        return [notice("No saved scenario fits these banks. Give this one a name and press Save.")]
    compared = address | {"source": "capital-scenarios", "scenarios": scenarios[:_MOST_COMPARED]}
    compared.pop("scenario")
    table = section("", plain_table(("Name", "Shocks", "", ""), rows))
    return [table, card(services, compared, query, beside_sidebar=True)]
