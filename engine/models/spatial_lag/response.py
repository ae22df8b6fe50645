"""The response to a scenario: first-round moves d, and S d split into own and others' parts."""

import numpy as np
import pandas as pd

from ...charts import Chart, Dots, Scatter
from ...common.tables import response_table
from ...contract.result import Result
from ...contract.scenario import Response, Scenario
from ...networks.shocks import first_round
from ...networks.verdict import LEVEL, common_shock_note
from .kernel.likelihood import Array
from .kernel.multiplier import at_each_draw, multiplier


def respond(result: Result, scenario: Scenario, intervals: bool) -> Response:
    alive, weights, moves, notes = first_round(result, scenario)
    *beta, rho = result.arrays["estimates"]
    if result.parameter("rho")["p_value"] > LEVEL:
        notes.append("In this run ρ, and with it every indirect part, cannot be told from zero.")
    elif doubt := common_shock_note(result):
        notes.append(f"{doubt} If it is, no indirect part would follow.")
    initial = moves @ [*beta, 1]
    effects = multiplier(weights, rho)
    direct = effects.diagonal() * initial
    np.fill_diagonal(effects, 0)
    draws = _drawn_totals(result, weights, moves) if intervals else None
    table = response_table(result.entities.index[alive], direct, effects @ initial, draws)
    table["no_network"] = moves @ [*result.arrays["least_squares"], 1]
    indirect = np.abs(table["indirect"].to_numpy())
    gross = np.abs(direct) + indirect
    table["indirect_share"] = indirect / np.where(gross > 0, gross, np.nan)
    unit = result.facts["unit"]
    # Without a move of the regressors, these would only repeat the shock and the bars.
    charts = _charts(table, unit) if moves[:, :-1].any() else ()
    return Response(table, unit, tuple(notes), charts, further_moves=("no_network",))


def _drawn_totals(result: Result, weights: Array, moves: Array) -> Array:
    draws = result.arrays["draws"]
    spread = at_each_draw(
        lambda rho: multiplier(weights, rho) @ moves,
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
