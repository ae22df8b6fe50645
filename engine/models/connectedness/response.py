"""The moves that usually come with a shock, and the range in which they will lie."""

from bisect import bisect_right
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.panel import stored_days
from ...common.tables import Z_90, response_table
from ...contract.result import Result
from ...contract.scenario import Response, Scenario, Shock, StressOptions
from ...data.alignment import PERIOD_NOUN, PERIODS_A_YEAR
from ...data.sample import Sample
from ...data.transforms import untransformed
from ...errors import InputError, listing
from ...kept import kept
from ...notes import Notes
from .kernel.comovement import MEMORY_YEARS, Comovement, plain_comovement, recent_comovement
from .panel import FEWEST_ROWS, Panel

_FEWEST_DAYS = 300  # for weekly moves; a shorter sample answers in days
_FEWEST_MOVES = FEWEST_ROWS // 2
_STALE = 8  # periods without a move, after which an institution is taken to be gone or frozen


def stress_state(panel: Panel) -> tuple[list[str], dict[str, Any], dict[str, NDArray[Any]]]:
    """The result's entities, facts and arrays: every move of the banks and of the sovereigns."""
    sample, dates = panel.sample, panel.y.index
    known = sample.dataset.entities
    sovereigns = known.index[known["type"] == "sovereign"]
    weekly = sample.frequency == "daily" and len(dates) >= _FEWEST_DAYS
    selection = panel.settings.model_copy(
        update={
            "entities": (*panel.y.columns, *(() if panel.settings.entities else sovereigns)),
            "frequency": "weekly" if weekly else sample.frequency,
            "start": dates[0].date(),
            "end": dates[-1].date(),
        }
    )
    wide = Sample(sample.dataset, selection, str(sample.dependent), Notes())
    moves = wide.y if wide.dependent.is_difference else wide.y.diff()
    names = sorted({*panel.y.columns, *moves.columns})
    moves = moves.reindex(columns=names)
    title = sample.title(sample.dependent)
    distress = -1 if sample.dependent.name in ("prices", "market_cap") else 1
    unit = sample.unit(sample.dependent)
    typical = 100.0 if unit == "bp" else distress * float(f"{3 * moves.std().median():.1g}")
    facts = {
        "variable": title,
        "subject": untransformed(title),
        "unit": unit,
        "typical_size": typical,
        "response_frequency": wide.frequency,
    }
    # A quote that did not change for a whole period was not quoted.
    arrays = {"moves": moves.mask(moves == 0).to_numpy(), "days": stored_days(moves.index)}
    return names, facts, arrays


@kept
def options(result: Result) -> StressOptions:
    facts, days = result.facts, result.arrays["days"].astype("datetime64[D]").astype(str)
    entities = result.entities[_answering(result, len(days))]
    sovereign = entities["type"] == "sovereign"
    return StressOptions(
        unit=facts["unit"],
        entities=[*entities.index[~sovereign], *entities.index[sovereign]],
        typical_size=facts["typical_size"],
        dates=sorted({*days[min(FEWEST_ROWS, len(days) - 1) :].tolist(), result.end}),
        subject=facts["subject"],
    )


def respond(result: Result, scenario: Scenario, intervals: bool) -> Response:
    days = result.arrays["days"].astype("datetime64[D]").astype(str).tolist()
    rows = max(1, bisect_right(days, str(scenario.date))) if scenario.date else len(days)
    there, entities = _answering(result, rows), result.entities
    sizes, hit = np.zeros(len(entities)), np.zeros(len(entities), bool)
    for shock in scenario.shocks:
        if not (targets := shock.targets(entities) & there).any():
            raise _absent(shock, days[rows - 1])
        sizes, hit = sizes + targets * (shock.size or 0), hit | targets
    centre, error, reach = _comovement(result, rows).given(hit[there], sizes[hit])
    table = response_table(entities.index[there], sizes[there], centre - sizes[there])
    if intervals:
        table = table.assign(lower=centre - Z_90 * error, upper=centre + Z_90 * error)
    table = table.assign(outcome_lower=centre - reach, outcome_upper=centre + reach)
    noun = PERIOD_NOUN[result.facts["response_frequency"]]
    basis = f"the last {MEMORY_YEARS} years" if result.settings["robust"] else "the sample"
    notes = [
        f"These are the moves that have come in the same {noun} as such a shock, whatever caused "
        f"it, in {basis} up to {days[rows - 1]}."
    ]
    if not there.all():
        notes.append(f"No response for {listing(entities.index[~there])}: no recent moves.")
    return Response(table, result.facts["unit"], tuple(notes))


def _answering(result: Result, rows: int) -> NDArray[np.bool_]:
    """Who has moved lately, and often enough, by that row."""
    memory = MEMORY_YEARS * PERIODS_A_YEAR[result.facts["response_frequency"]]
    moved = ~np.isnan(result.arrays["moves"][:rows][-max(memory, FEWEST_ROWS) :])
    return np.asarray(moved[-_STALE:].any(axis=0) & (moved.sum(axis=0) >= _FEWEST_MOVES))


@kept
def _estimated(_: Result) -> dict[int, Comovement]:
    return {}


def _comovement(result: Result, rows: int) -> Comovement:
    """From the moves up to that row. The last is kept, as a search asks for it many times."""
    kept_for = _estimated(result)
    if (found := kept_for.get(rows)) is None:
        moves = result.arrays["moves"][:rows, _answering(result, rows)]
        year = max(PERIODS_A_YEAR[result.facts["response_frequency"]], _FEWEST_MOVES)
        robust = result.settings["robust"]
        found = recent_comovement(moves, year) if robust else plain_comovement(moves)
        kept_for.clear()
        kept_for[rows] = found
    return found


def _absent(shock: Shock, day: str) -> InputError:
    who = shock.entity or shock.country or shock.group or "The system"
    return InputError(
        f"{who} has too few recent moves by {day}: it has failed, is frozen or has only just "
        "begun. Give the scenario a date on which it was quoted."
    )
