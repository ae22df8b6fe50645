"""What stands under the verdict: the result, the remedies, and the evidence behind them."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from ...components.typed import read_number
from ...components.widgets import bullets, goto, href, notice, number_field, section
from ...engine.analyses.capital import words
from ...engine.analyses.capital.market import FORECAST, Moves
from ...engine.analyses.capital.stress_test import StressTest
from ...engine.analyses.stress.respond import stress_options, unit_of
from ...engine.common.wording import unit_of_input
from ...engine.errors import InputError
from ...engine.models.registry import get_model
from ...engine.reports.address import views_at
from ...engine.reports.sources.source import Located
from ...engine.store.current import current_runs
from ...server.services import Services
from ..cards import card, card_grid
from .offer import Json
from .opening import as_json

Query = Mapping[str, str]
RESULT, SAVED, _MARKET = "result", "saved", "market"
# Each tab's title and views.
_TABS = {
    RESULT: ("Result", ("waterfall",)),
    "banks": ("Every bank", ("banks",)),
    "help": (
        "What would help",
        ("remedies", "injections", "recapitalisation", "with-capital", "with-lending"),
    ),
    "deposits": ("Deposit runs", ("survivable",)),
    "channels": ("Channels", ("spreads", "bonds", "channels", "losses", "networks")),
    "rounds": ("Rounds", ("rounds", "by-round", "numbers")),
    "sales": ("Fire sales", ("sale-prices", "sale-sensitivity", "sale-sales", "sale-losses")),
    "size": ("Size", ("curve", "smallest")),
    _MARKET: ("Market model", ()),
    SAVED: ("Saved", ()),
}
_QUESTIONS = {
    _MARKET: "Its answer in detail",
    "across": "The same shock across models",
    "harm": "Every bank in turn",
    "reverse": "Reverse stress",
}
_PURE_SPILLOVER = "spatial-lag"


def _modelled(test: StressTest) -> Moves | None:
    return next((one for one in test.market.moves if one.run), None)


def tab_bar(test: StressTest, views: Mapping[str, Located], asked: str) -> tuple[Component, str]:
    there = {RESULT, SAVED, *[_MARKET] * bool(_modelled(test))}
    titles = {k: title for k, (title, keys) in _TABS.items() if k in there or views.keys() & keys}
    shown = _MARKET if asked in _QUESTIONS else asked
    shown, tab = (shown, asked) if shown in titles else (RESULT, RESULT)
    buttons = dmc.TabsList([dmc.TabsTab(title, value=key) for key, title in titles.items()])
    return dmc.Tabs(buttons, id={"type": "goto", "parameter": "tab"}, value=shown, mb=12), tab


def live_keys(tab: str, views: Mapping[str, Located]) -> list[str]:
    """The charts that follow a slider as it moves."""
    moves = [key for key in views if key.startswith("response")]
    return [*moves, *["ratios"] * ("ratios" in views)] if tab == RESULT else []


def panel(
    services: Services, test: StressTest, views: Mapping[str, Located], address: Json, query: Query
) -> list[Any]:
    tab = query["tab"]
    if tab in _QUESTIONS and (moves := _modelled(test)):
        return _of_the_model(services, moves, address["runs"], query)
    shown = [views[key] for key in _TABS.get(tab, _TABS[RESULT])[1] if key in views]
    return [card_grid(services, address, query, shown, beside_sidebar=True), _small_print(test)]


def _small_print(test: StressTest) -> Component:
    """Once for the page. A chart that leaves it takes all this along."""

    def folded(title: str, texts: list[str]) -> Component | None:
        summary = html.Summary(f"{title} ({len(texts)})")
        return html.Details([summary, bullets(texts)], className="stress-more") if texts else None

    return section(
        "What this rests on",
        bullets(filter(None, [*words.warnings(test), words.assumptions(test)])),
        folded("Warnings on the market data", words.market_warnings(test)),
        folded("Notes", words.notes(test)),
    )


def _of_the_model(services: Services, moves: Moves, runs: list[str], query: Query) -> list[Any]:
    assert moves.run and moves.asked
    result, asked, workspace = moves.run, moves.asked, services.workspace
    options, model = stress_options(result, asked), get_model(result.model)
    id = next(id for id in runs if workspace.run(id).settings == result.settings)
    address: Json = {"source": "stress", "run": id, "scenario": as_json(asked)}
    dataset_id = workspace.run_info(id).dataset_id
    others = [run for run in current_runs(workspace, dataset_id) if run.model != result.model]
    # Where a shock passes to nobody else, there is no harm to rank and none to trace back.
    question = query["question"] if query.get("question") in _QUESTIONS else query["tab"]
    question = _MARKET if options.shock_unit else question
    asking: list[Component] = (
        []
        if options.shock_unit
        else [html.Div(goto("Question", "question", _QUESTIONS, question, w=260))]
    )
    if question == "across":
        models = {run.id: get_model(run.model) for run in others}
        alike = [id for id, one in models.items() if one.stress and one.basis != "balance sheets"]
        address |= {"source": "across", "runs": alike}
    elif question == "harm":  # everyone gets the first plain shock, or else the model's typical one
        sizes = [
            s.size for s in asked.shocks if s.size and not s.variable and s.unit == unit_of(asked)
        ]
        typical = options.typical_size
        address |= {"source": "harm", "size": sizes[0] if sizes and typical else typical}
    elif question == "reverse":
        shocked, able = {shock.entity for shock in asked.shocks}, list(options.entities)
        receivers = result.ranking.sort_values("receives", ascending=False)["entity"]
        usual = next((e for e in receivers if e in able and e not in shocked), able[0])
        target = query["target"] if query.get("target") in able else usual
        move, label = (
            query.get("move", (options.typical_size or 100) / 10),
            f"By ({unit_of_input(options.unit)})",
        )
        asking += [
            goto("Institution to move", "target", able, target, w=240),
            number_field(label, {"type": "goto", "parameter": "move"}, move),
        ]
        try:
            address |= {"source": "reverse", "target": target, "move": read_number(move, label)}
        except InputError:  # the field says why
            return [html.Div(asking, className="toolbar")]
    toolbar = html.Div(asking, className="toolbar")
    if question != _MARKET:
        return [toolbar, card(services, address, query, beside_sidebar=True)]
    meaning = html.P(
        f"{model.title}: this model {model.stress.meaning}." if model.stress else "",
        className="subtitle",
    )
    beside = None
    if result.model == FORECAST and (
        pure := [run.id for run in others if run.model == _PURE_SPILLOVER]
    ):
        beside = card(
            services, address | {"source": "across", "runs": pure}, query, beside_sidebar=True
        )
    elif result.model == FORECAST:
        there = href("/models", dataset=dataset_id, model=_PURE_SPILLOVER)
        run_it = dcc.Link("run the spatial lag model", href=there)
        beside = notice(["To see the pure spillover beside this, ", run_it, "."])
    details = views_at(workspace, address)[1:]
    return [
        toolbar,
        meaning,
        beside,
        card_grid(services, address, query, details, beside_sidebar=True),
    ]
