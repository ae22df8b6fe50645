"""From the page's address to its scenario and runs, and the run that it still waits for."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd
from dash import Dash, State, dcc, html, set_props
from dash.development.base_component import Component

from ...components.widgets import notice
from ...engine.analyses.capital.books import CHANNELS, MODELS
from ...engine.analyses.capital.market import FORECAST, MARKET, NO_MODEL, SHARES, SPREADS, quotes_in
from ...engine.analyses.story import explain
from ...engine.analyses.stress.respond import in_plain_percent, parse_scenario, quote_of
from ...engine.balance.deposits import UNINSURED
from ...engine.contract.scenario import Scenario, Shock
from ...engine.errors import InputError
from ...engine.files import ReadOnlyError
from ...engine.models.registry import get_model
from ...engine.reports.sources.stress_test import NoRunError, own_runs, stress_test_at
from ...engine.runs.jobs import Job
from ...engine.store.workspace import Workspace
from ...server.services import Services
from .. import job_list
from ..period import chosen
from .offer import Json, Offer

Query = Mapping[str, str]
ON_BOOKS, EVENT = "on-books", "event"
NO_SHOCK = {"variable": "capital", "size": 0}
# Released links hold these beside the scenario.
FORMER = ("cascade", "fire-sales", "bonds", "market")
RUNS = ("run", "market", "cascade-run", "fire-sales-run")
_OFF, _WATCHER = "off", "stress"


def as_json(scenario: Scenario) -> Json:
    return scenario.model_dump(mode="json", exclude_defaults=True)


def linked(workspace: Workspace, query: Query) -> tuple[Json, list[str], str]:
    """The scenario, perhaps with no shocks yet; the runs chosen; and what was wrong in the link."""
    runs = [query[name] for name in RUNS if query.get(name, _OFF) != _OFF]
    scenario, problem = {}, ""
    if "scenario" in query:
        try:
            parsed = parse_scenario(json.loads(query["scenario"]))
            scenario = as_json(parsed.model_copy(update={"runs": ()}))
            runs = runs or own_runs(workspace, query["dataset"], parsed)
        except (ValueError, RecursionError) as error:
            problem = f"The link is not followed in full. {error}"
    if query.get("as_of"):
        scenario.setdefault("date", query["as_of"])
    methods = {MODELS[model]: query[model] for model in MODELS if query.get(model, _OFF) != _OFF}
    if off := [MODELS[model] for model in MODELS if query.get(model) == _OFF]:
        scenario["channels"] = [channel for channel in CHANNELS if channel not in off]
    models = [workspace.run_info(id).model for id in runs]
    market = next((m for m in models if m not in MODELS), NO_MODEL * (query.get(MARKET) == _OFF))
    methods |= {MARKET: market} if market not in ("", FORECAST) else {}
    extras = {"methods": scenario.get("methods", {}) | methods, "bonds": query.get("bonds")}
    scenario |= {name: value for name, value in extras.items() if value}
    return scenario, list(dict.fromkeys(runs)), problem


def offer_for(workspace: Workspace, dataset_id: str, scenario: Json, runs: list[str]) -> Offer:
    """It stands whatever is wrong with the scenario, so that she can put that right."""
    plain = {"shocks": [NO_SHOCK], "channels": [], "methods": {MARKET: NO_MODEL}}
    try:
        own = {name: scenario[name] for name in ("date", "bonds") if name in scenario}
        offer = Offer(stress_test_at(workspace, dataset_id, plain | own, runs))
        _ = offer.kinds
    except InputError:
        offer = Offer(stress_test_at(workspace, dataset_id, plain, runs))
    model = scenario.get("methods", {}).get(MARKET, FORECAST)
    if not offer.market.runs and model not in (FORECAST, NO_MODEL):
        with suppress(InputError):
            probe = {"shocks": [{"size": 0}], "methods": {MARKET: model}}
            leading = stress_test_at(workspace, dataset_id, probe).market.runs[:1]
            return Offer(replace(offer.test, market=replace(offer.market, runs=leading)))
    return offer


def first_shocks(offer: Offer, query: Query) -> Json:
    """For an address with none: a telling scenario that goes as far as the data does."""
    kinds, own, entity = offer.kinds, offer.market.options, query.get("entity")
    entity = entity if entity in offer.market.entities.index else None
    on_books = ON_BOOKS in query or (offer.test.given and offer.test.books.settings)
    if own and not on_books:
        if own.shock_unit and own.presets:  # its question is about the whole market
            return as_json(own.presets[0])
        kind = quote_of(offer.market.runs[0]) or ("own" if own.typical_size else "distress")
        return {
            "shocks": [offer.fresh(kind, entity if entity in own.entities else offer.leading(kind))]
        }
    if entity:
        has_books = "fails" in kinds and entity in offer.test.sheets.banks
        wanted = [q for q in (SPREADS, SHARES) if q in offer.quotes and entity in offer.quoted(q)][
            :1
        ]
        if has_books and (on_books or not wanted):
            wanted = ["fails"]
        elif has_books and offer.test.has_liquidity[offer.test.sheets.banks.get_loc(entity)]:
            wanted.append(UNINSURED)
        if wanted:
            return {"shocks": [offer.fresh(kind, entity) for kind in wanted]}
    whole_chain = [SPREADS] * bool(SPREADS in offer.quotes and len(offer.issuers) and not on_books)
    order = (*whole_chain, UNINSURED, "assets", "capital", SPREADS, SHARES)
    return {"shocks": [offer.fresh(kind) for kind in order if kind in kinds][:1]}


def in_plain_terms(offer: Offer, shock: Json) -> Json:
    """A size with no unit says what it means here, and keeps that meaning when it is saved."""
    market = offer.market
    if "size" not in shock or shock.keys() & {"variable", "unit", "security", "class", "issuer"}:
        return shock
    if offer.test.given and (offer.test.books.settings or not offer.quotes):
        return (
            shock | {"variable": "capital", "size": -shock["size"]} if shock["size"] >= 0 else shock
        )
    if not market.options:
        return shock | ({"unit": "bp"} if SPREADS in offer.quotes else {})
    if market.options.unit == "bp":
        return shock | {"unit": "bp"}
    plain = in_plain_percent(market.runs[0], Shock.model_validate(shock))
    return plain.model_dump(mode="json", exclude_defaults=True)


def ready_made(offer: Offer) -> dict[str, str]:
    """The scenarios to start from, by key."""
    dataset, own = offer.market.dataset, offer.market.options
    found = {f"model:{one.name}": one.name for one in own.presets} if own else {}
    if dataset and quotes_in(dataset):
        episodes = {
            f"episode:{n}": f"{name} again" for n, name in enumerate(dataset.events["name"])
        }
        found = {EVENT: "This week's event"} | found | episodes
    return found


def made_from(services: Services, offer: Offer, key: str, query: Query) -> Json:
    (kind, _, name), dataset, own = key.partition(":"), offer.market.dataset, offer.market.options
    if kind == "model" and own:
        return as_json(next(one for one in own.presets if one.name == name))
    assert dataset
    if kind == EVENT:
        period = chosen(services, dict(query))[0].period
        story = explain(dataset, *period.dates)
        if not story.shocks:
            raise InputError(f"Nothing stood out up to {story.end:%Y-%m-%d}. Choose a shock.")
        return {"name": story.title, "shocks": list(story.shocks), "date": query.get("as_of")}
    event = dataset.events.iloc[int(name)]
    end = event["start"] + pd.Timedelta(days=6) if pd.isna(event["end"]) else event["end"]
    replay = {"replay": f"{event['start']:%Y-%m-%d}", "until": f"{end:%Y-%m-%d}"}
    return {"name": event["name"], "shocks": [replay]}


def _jobs_of(services: Services, *asked: Any) -> list[Job]:
    return [j for j in services.jobs.remembered() if (j.model, j.dataset_id, j.requested) == asked]


def waiting(services: Services, dataset_id: str, lack: NoRunError) -> Component:
    """Starts the run, unless it has just failed or her role rules it out."""
    asked, title = (lack.model, dataset_id, lack.settings), get_model(lack.model).title.lower()
    jobs = _jobs_of(services, *asked)
    try:
        job = next((j for j in jobs if j.active), None) or next(
            (j for j in jobs if j.state != "done"), None
        )
        job = job or job_list.submit(services, *asked)
    except (InputError, ReadOnlyError) as error:
        way_out = "Or choose 'No model' under 'Who else moves'."
        return notice(f"The scenario needs a run of {title}. {error} {way_out}", "warning")
    text = (
        f"Estimating who else moves, with {title}."
        if job.active
        else (
            "The market model did not finish. Run it again, or choose another model "
            "under 'Who else moves'."
        )
    )
    state = {"asked": asked, "active": [job.id] * job.active, "done": job.state == "done"}
    return html.Div(
        [
            notice(text),
            job_list.job_row(job),
            job_list.watcher(_WATCHER),
            dcc.Store(id="stress-awaited", data=state),
        ]
    )


def register(app: Dash, services: Services) -> None:
    @app.callback(
        job_list.changed(_WATCHER), State("stress-awaited", "data"), prevent_initial_call=True
    )
    def open_when_done(token: str, awaited: dict[str, Any]) -> None:
        jobs = _jobs_of(services, *awaited["asked"])
        if [job.id for job in jobs if job.active] != awaited["active"] or awaited["done"]:
            set_props("stress-open", {"data": {"after": token}})
