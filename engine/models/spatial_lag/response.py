"""The response to a scenario: first-round moves d, and S d split into own and others' parts."""

from bisect import bisect_left, bisect_right

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...errors import InputError, listing
from ...stress.scenario import Response, Scenario, Shock, StressOptions, response_table
from ...views.charts import Chart, Dots, Scatter
from ..result import Result
from .likelihood import Array
from .multiplier import at_each_draw, multiplier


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
    )


def respond(result: Result, scenario: Scenario, intervals: bool) -> Response:
    arrays, dates, entities = result.arrays, result.facts["network_dates"], result.entities
    when = bisect_right(dates, str(scenario.date or dates[-1])) - 1
    position = arrays["network_of_date"][when]
    alive = arrays["members"][position]
    weights = arrays["networks"][position][np.ix_(alive, alive)]

    notes = [f"The network is that of {dates[when]}."]
    # A column for each regressor's move, and a last one for moves of the dependent variable.
    moves = np.zeros((len(alive), len(arrays["estimates"])))
    for shock in scenario.shocks:
        hit = shock.targets(entities) & alive
        if not hit.any():
            raise InputError(
                f"{shock.entity or shock.country or shock.group} has no observation on "
                f"{dates[when]}. Give the scenario a date on which it has one."
            )
        moves[hit] += _moves(result, shock, hit, notes)
    moves = moves[alive]

    *beta, rho = arrays["estimates"]
    first_round = moves @ [*beta, 1]
    effects = multiplier(weights, rho)
    direct = effects.diagonal() * first_round
    np.fill_diagonal(effects, 0)
    draws = _drawn_totals(result, weights, moves) if intervals else None
    table = response_table(entities.index[alive], direct, effects @ first_round, draws)
    table["no_network"] = moves @ [*arrays["least_squares"], 1]
    indirect = np.abs(table["indirect"].to_numpy())
    gross = np.abs(direct) + indirect
    table["indirect_share"] = indirect / np.where(gross > 0, gross, np.nan)
    unit = result.facts["unit"]
    return Response(table, unit, tuple(dict.fromkeys(notes)), _charts(table, unit))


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
        f"The replay applies the {result.settings['frequency']} moves of the regressors "
        f"(period ending {span}), not those of the {result.facts['subject'].removeprefix('change in ')}."
    )
    if (lacking := np.isnan(past).any(axis=0)).any():
        variables = np.array(names)[columns][lacking.any(axis=0)]
        banks = result.entities.index[hit][lacking.any(axis=1)]
        notes.append(
            f"Moves that the data lacks count as none: some of {listing(variables, 6)} for "
            f"{listing(banks, 6)}."
        )
    return moves


def _drawn_totals(result: Result, weights: Array, moves: Array) -> Array:
    draws, identity = result.arrays["draws"], np.eye(len(weights))
    spread = at_each_draw(
        lambda rho: np.linalg.solve(identity - rho * weights, moves),
        draws[:, -1],
        result.facts["radius"],
    )
    return np.asarray(np.einsum("dik,dk->di", spread[:, :, :-1], draws[:, :-1]) + spread[:, :, -1])


def _charts(table: pd.DataFrame, unit: str) -> tuple[Chart, ...]:
    order = np.argsort(-np.abs(table["total"].to_numpy()), kind="stable")
    column = {name: table[name].to_numpy()[order] for name in table}
    blank = np.full(len(table), np.nan)
    both = {
        "label": np.tile(column["entity"], 2),
        "series": np.repeat(["With the network", "Without (least squares)"], len(table)),
        "value": np.append(column["total"], column["no_network"]),
        "lower": np.append(column["lower"], blank),
        "upper": np.append(column["upper"], blank),
    }
    moved = ~np.isnan(column["indirect_share"])
    shares = {
        "label": column["entity"][moved],
        "x": column["total"][moved],
        "y": 100 * column["indirect_share"][moved],
    }
    return (
        Dots(
            title="The response with and without the network",
            unit=f"{unit}; 90% intervals",
            data=pd.DataFrame(both),
            note="Least squares treats institutions as independent: only those that are hit move.",
        ),
        Scatter(
            title="How much of each move comes from others",
            unit="indirect share against total move",
            x_title=f"Total move ({unit})",
            y_title="Indirect share (%)",
            data=pd.DataFrame(shares),
            note="The size of the indirect part over the sizes of both parts. Institutions "
            "that do not move are not shown.",
        ),
    )
