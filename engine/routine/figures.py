"""Every figure of the briefing in one long table, under names that never change."""

import hashlib
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ..analyses.changes import Changes
from ..analyses.confidential import Disguise
from ..analyses.confidential.averages import FEWEST
from ..analyses.context import dataset_context
from ..analyses.state.state import State
from ..analyses.story import Explanation, story_or_none
from ..analyses.story.parts import PARTS
from ..models.outlook.forecast import outlook_on
from ..reports.export import pseudonym_secret
from ..reports.sources.changes import changes_at
from ..reports.sources.state import state_at
from ..runs.request import engine_fingerprint
from ..runs.track_records import find_record
from ..spreadsheet import csv_bytes
from ..store.current import current_runs
from ..store.standing_requests import baseline
from ..store.workspace import Workspace

COLUMNS = ["date", "entity", "figure", "value", "unit"]
Row = tuple[Any, str, str, float, str]
_MARKETS = {"cds": ("spread", "bp"), "prices": ("share", "%")}


def figures_csv(workspace: Workspace, dataset_id: str, confidential: str | None = None) -> bytes:
    """Of the stored runs: it starts no fit. Kept in the cache, so that a feed answers at once."""
    runs, record = current_runs(workspace, dataset_id), find_record(workspace, dataset_id)
    earlier = baseline(workspace, dataset_id)
    sources = (
        engine_fingerprint(),
        [run.id for run in runs],
        earlier and [earlier, *(run.id for run in workspace.runs(earlier))],
        record and record.settings,
        confidential and (confidential, pseudonym_secret(workspace)),
    )
    key = f"figures-{hashlib.sha256(repr(sources).encode()).hexdigest()}"
    if (content := workspace.cache.get(dataset_id, key)) is None:
        content = csv_bytes(figures_of(workspace, dataset_id, confidential))
        workspace.cache.put(dataset_id, key, content)
    return content


def figures_of(
    workspace: Workspace, dataset_id: str, confidential: str | None = None
) -> pd.DataFrame:
    address = {"dataset": dataset_id, "runs": [r.id for r in current_runs(workspace, dataset_id)]}
    state, changes = state_at(workspace, address), changes_at(workspace, address)
    story = story_or_none(state.dataset, changes.story_start, None)
    fewest = FEWEST if confidential == "groups" else 0
    names = None
    if confidential:
        context = dataset_context(state.dataset)
        names = Disguise(confidential, [context], pseudonym_secret(workspace)).names
    hide = names.hide if names else str
    rows = [*_system(changes, fewest), *_outlook(state), *_ranks(state, changes)]
    rows += [(changes.date, "", "simulated-data", 1, "indicator")] * state.dataset.simulated
    if story:
        rows += _moves(story)
        rows += [
            (story.end, entity, f"exposure:{_slug(channel)}:{hide(subject)}", value, unit)
            for entity, subject, channel, value, unit in story.exposed.itertuples(index=False)
        ]
    table = pd.DataFrame(rows, columns=COLUMNS).astype({"date": "datetime64[ns]", "value": float})
    table = table[table["value"].notna() & ((table["entity"] == "") | (not fewest))]
    table["entity"] = table["entity"].map({name: hide(name) for name in set(table["entity"])})
    # Sorted after the names are hidden, or the order would tell who is who.
    return table.sort_values(["entity", "figure", "date"], ignore_index=True)


def _slug(words: str) -> str:
    return re.sub(r"\W+", "-", words)


def _system(changes: Changes, fewest: int) -> Iterator[Row]:
    for one in changes.readings:
        if (one.institutions or fewest) >= fewest:
            yield one.date, "", one.key, one.value, one.unit
            if one.percentile is not None:
                yield one.date, "", f"{one.key}-percentile", one.percentile, "percentile"
            if one.previous is not None:
                yield one.since or changes.since, "", f"{one.key}-previous", one.previous, one.unit


def _moves(story: Explanation) -> Iterator[Row]:
    day = story.end
    yield day, "", "period-length", (day - story.start).days, "days"
    for row in story.sector.to_dict("records"):
        market, unit = _MARKETS[row["variable"]]
        yield day, "", f"median-{row['type']}-{market}-move", row["move"], unit
    for row in story.moves.to_dict("records"):
        name, (market, unit) = row["entity"], _MARKETS[row["variable"]]
        level = "bp" if market == "spread" else "price"
        yield story.start, name, market, row["before"], level
        yield day, name, market, row["after"], level
        yield day, name, f"{market}-peak", row["peak"], level
        yield day, name, f"{market}-move", row["move"], unit
        yield from ((day, name, f"{market}-move-{part}", row[part], unit) for part in PARTS)
        yield day, name, f"{market}-surprise", row["surprise"], "usual moves"
    for place, name in enumerate(story.subjects, 1):
        yield day, name, "subject", place, "rank"


def _outlook(state: State) -> Iterator[Row]:
    outlook = outlook_on(state.dataset)
    for table, figures in (
        (outlook.table, ("chance", "usual_chance", "q05", "q50", "q95", "loss_in_stress")),
        (outlook.system.assign(entity=""), ("chance", "usual_chance")),
    ):
        for row in table.to_dict("records"):
            market, unit = _MARKETS[row["variable"]]
            for figure in figures:
                name = f"{market}-outlook-{figure.replace('_', '-')}"
                yield (
                    outlook.date,
                    row["entity"],
                    name,
                    row[figure],
                    "%" if "chance" in figure else unit,
                )


def _ranks(state: State, changes: Changes) -> Iterator[Row]:
    for role, figure in (("receives", "vulnerability-rank"), ("spreads", "spreader-rank")):
        for name, rank in state.leagues[role].table["rank"].items():
            yield changes.date, str(name), figure, rank, "rank"
