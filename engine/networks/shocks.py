"""From a scenario to first-round moves, for a result that keeps `stress_state`."""

from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..contract.result import Result
from ..contract.scenario import Scenario, Shock, StressOptions
from ..data.transforms import untransformed
from ..errors import InputError, listing
from .panel import Array


class FirstRound(NamedTuple):
    alive: NDArray[np.bool_]  # the result's entities that are there on the scenario's date
    weights: Array  # among those
    moves: Array  # of those: a column for each regressor, and a last for the dependent variable
    notes: list[str]


def options(result: Result) -> StressOptions:
    facts = result.facts
    today = result.arrays["members"][result.arrays["network_of_date"][-1]]
    return StressOptions(
        unit=facts["unit"],
        entities=result.tables["entities"]["entity"].to_numpy()[today].tolist(),
        typical_size=facts["typical_size"],
        variables={name: (unit, size) for name, (unit, size) in facts["variables"].items()},
        dates=facts["network_dates"],
        replay_dates=facts["dates"] if facts["regressors"] else (),
        presets=[Scenario.model_validate(preset) for preset in facts["presets"]],
        subject=untransformed(facts["subject"]),
    )


def first_round(result: Result, scenario: Scenario) -> FirstRound:
    arrays, dates, entities = result.arrays, result.facts["network_dates"], result.entities
    when = bisect_right(dates, str(scenario.date or dates[-1])) - 1
    position = arrays["network_of_date"][when]
    alive = arrays["members"][position]
    weights = arrays["networks"][position][np.ix_(alive, alive)]

    notes = [f"The network is that of {dates[when]}."]
    moves = np.zeros((len(alive), len(result.facts["regressors"]) + 1))
    for shock in scenario.shocks:
        hit = shock.targets(entities) & alive
        if not hit.any():
            raise _absent(result, shock, dates[when])
        moves[hit] += _moves(result, shock, hit, notes)
    return FirstRound(alive, weights, moves[alive], list(dict.fromkeys(notes)))


def _absent(result: Result, shock: Shock, day: str) -> InputError:
    members = result.arrays["members"][result.arrays["network_of_date"]]
    present = np.array(result.facts["network_dates"])[members @ shock.targets(result.entities)]
    example = f", such as {present[-1]}" if len(present) else ""
    return InputError(
        f"{shock.entity or shock.country or shock.group} has no observation on {day}. "
        f"Give the scenario a date on which it has one{example}."
    )


def _moves(result: Result, shock: Shock, hit: NDArray[np.bool_], notes: list[str]) -> Array:
    """One shock's moves for the banks that it hits."""
    names, dates = result.facts["regressors"], result.facts["dates"]
    moves = np.zeros((hit.sum(), len(names) + 1))
    if shock.replay is None:
        moves[:, -1 if shock.variable is None else names.index(shock.variable)] = shock.size
        return moves

    # A period is named by its last day, so a date belongs to the first that ends on or after it.
    first, last = (
        bisect_left(dates, str(day or shock.replay)) for day in (shock.replay, shock.until)
    )
    columns = list(range(len(names))) if shock.variable is None else [names.index(shock.variable)]
    past = result.arrays["moves"][first : last + 1, hit][:, :, columns]
    moves[:, columns] = np.nansum(past, axis=0)
    span = dates[first] if first == last else f"{dates[first]} to {dates[last]}"
    notes.append(
        f"The replay applies the {result.settings['frequency']} moves of the regressors (period "
        f"ending {span}). It is the model's prediction from them, not what happened then."
    )
    if (lacking := np.isnan(past).any(axis=0)).any():
        variables = np.array(names)[columns][lacking.any(axis=0)]
        banks = result.entities.index[hit][lacking.any(axis=1)]
        notes.append(
            f"Moves that the data lacks count as none: some of {listing(variables, 6)} for "
            f"{listing(banks, 6)}."
        )
    return moves
