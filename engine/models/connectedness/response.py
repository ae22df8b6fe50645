"""The moves that usually come with a shock, and the range in which they will lie."""

from bisect import bisect_right
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...common.panel import saved_dates, stored_days
from ...common.tables import Z_90, response_table
from ...contract.result import Result
from ...contract.scenario import Response, Scenario, Shock, StressOptions
from ...data.alignment import PERIOD_NOUN, PERIODS_A_YEAR
from ...data.sample import Sample
from ...data.transforms import Variable, untransformed
from ...errors import InputError, listing
from ...memo import memoized
from ...notes import Notes
from .kernel.comovement import MEMORY_YEARS, Comovement, plain_comovement, recent_comovement
from .panel import FEWEST_ROWS, Panel

_WEEK, _FEWEST_DAYS = 5, 250  # a shorter sample of days answers in days, not weeks
_FEWEST_MOVES = FEWEST_ROWS // 2
_STALE = 8  # periods without a move, after which an institution is taken to be gone or frozen


def stress_state(panel: Panel) -> tuple[list[str], dict[str, Any], dict[str, NDArray[Any]]]:
    """The result's entities, facts and arrays: every move of the banks and of the sovereigns."""
    sample, dates = panel.sample, panel.y.index
    known = sample.dataset.entities
    sovereigns = known.index[known["type"] == "sovereign"]
    added = () if panel.settings.entities else sovereigns
    selection = panel.settings.model_copy(update={"entities": (*panel.y.columns, *added)})
    wide = Sample(sample.dataset, selection, str(sample.dependent), Notes())
    overlap = _WEEK if sample.frequency == "daily" and len(dates) >= _FEWEST_DAYS else 1
    levels, variable = wide.history(Variable(wide.dependent.name)), wide.dependent
    strands = [
        variable.apply(levels.iloc[first::overlap], wide.recoveries) for first in range(overlap)
    ]
    moves = pd.concat(strand if variable.is_difference else strand.diff() for strand in strands)
    names = sorted({*panel.y.columns, *moves.columns})
    moves = moves.reindex(index=dates, columns=names)
    title = sample.title(sample.dependent)
    distress = -1 if sample.dependent.name in ("prices", "market_cap") else 1
    unit = sample.unit(sample.dependent)
    typical = 100.0 if unit == "bp" else distress * float(f"{3 * moves.std().median():.1g}")
    facts = {
        "variable": title,
        "subject": untransformed(title),
        "unit": unit,
        "typical_size": typical,
        "overlap": overlap,
    }
    arrays = {"moves": moves.to_numpy(), "days": stored_days(dates)}
    return names, facts, arrays


@memoized
def _days(result: Result) -> list[str]:
    return list(saved_dates(result).strftime("%Y-%m-%d"))


@memoized
def options(result: Result) -> StressOptions:
    facts, days = result.facts, _days(result)
    entities = result.entities[_answering(result, len(days))]
    sovereign = entities["type"] == "sovereign"
    return StressOptions(
        unit=facts["unit"],
        entities=[*entities.index[~sovereign], *entities.index[sovereign]],
        typical_size=facts["typical_size"],
        dates=days[min(FEWEST_ROWS * facts["overlap"], len(days) - 1) :],
        subject=facts["subject"],
    )


def respond(result: Result, scenario: Scenario, intervals: bool) -> Response:
    days = _days(result)
    rows = bisect_right(days, str(scenario.date or days[-1]))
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
    noun = "week" if result.facts["overlap"] > 1 else PERIOD_NOUN[result.settings["frequency"]]
    basis = f"the last {MEMORY_YEARS} years" if result.settings["robust"] else "the sample"
    notes = [
        f"These are the moves that have come in the same {noun} as such a shock, whatever caused "
        f"it, in {basis} up to {days[rows - 1]}."
    ]
    largest = np.nanmax(np.abs(result.arrays["moves"][:rows, hit]), axis=0)
    if beyond := list(entities.index[hit][np.abs(sizes[hit]) > largest]):
        notes.append(
            f"No {noun} of the sample had as large a move for {listing(beyond)}, so the answer "
            "extends what smaller ones brought."
        )
    if not there.all():
        notes.append(f"No response for {listing(entities.index[~there])}: no recent moves.")
    used = f"moves within a {noun}, in {basis} to {days[rows - 1]}"
    return Response(table, result.facts["unit"], tuple(notes), beyond_sample=beyond, basis=used)


def _answering(result: Result, rows: int) -> NDArray[np.bool_]:
    """Who has moved lately, and often enough, by that row."""
    moved = np.abs(result.arrays["moves"][:rows][-MEMORY_YEARS * _year(result) :]) > 0
    overlap = result.facts["overlap"]
    lately = moved[-_STALE * overlap :].any(axis=0)
    return np.asarray(lately & (moved.sum(axis=0) >= _FEWEST_MOVES * overlap))


def _year(result: Result) -> int:
    """In rows; but no fewer than a volatility needs."""
    return max(PERIODS_A_YEAR[result.settings["frequency"]], _FEWEST_MOVES)


@memoized
def _estimated(_: Result) -> dict[int, Comovement]:
    return {}


def _comovement(result: Result, rows: int) -> Comovement:
    """From the moves up to that row. The last is kept, as a search asks for it many times."""
    kept_for = _estimated(result)
    if (found := kept_for.get(rows)) is None:
        moves = result.arrays["moves"][:rows, _answering(result, rows)]
        if result.settings["robust"]:
            found = recent_comovement(moves, result.facts["overlap"], _year(result))
        else:
            found = plain_comovement(moves, result.facts["overlap"])
        kept_for.clear()
        kept_for[rows] = found
    return found


def _absent(shock: Shock, day: str) -> InputError:
    who = shock.entity or shock.country or shock.group or "The system"
    return InputError(
        f"{who} has too few recent moves by {day}: it has failed, is frozen or has only just "
        "begun. Give the scenario a date on which it was quoted."
    )
