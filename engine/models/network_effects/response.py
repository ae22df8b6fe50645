"""The response to a scenario at a date: final moves, their rounds, and calm against turbulent."""

from bisect import bisect_right
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from ...charts import Bars, Chart, Dots
from ...common.tables import response_table
from ...common.wording import number
from ...contract.result import Result
from ...contract.scenario import ChartsOnDemand, Response, Scenario
from ...networks.shocks import first_round
from .kernel.arrays import Floats
from .kernel.contagion import effects_matrix, final_moves, rounds

_ROUNDS = 5  # shown one by one, from round 0
_MOST_ROWS = 15
_CALM, _TURBULENT = 0.05, 0.95  # percentiles of the multiplier


def position_of(result: Result, date: object) -> int:
    """Of the last observation on or before the date; the very last if there is no date."""
    dates = result.facts["dates"]
    return bisect_right(dates, str(date or dates[-1])) - 1


def intensity_draws(result: Result, position: int) -> Floats:
    draws = result.arrays["intensity_draws"]
    return np.asarray(draws[min(position, len(draws) - 1)], float)


def respond(result: Result, scenario: Scenario, intervals: bool) -> Response:
    alive, weights, moves, notes = first_round(result, scenario)
    arrays, position = result.arrays, position_of(result, scenario.date)
    own, explained = moves[:, -1], (moves[:, :-1] * arrays["beta"][alive]).sum(axis=1)
    explained_draws = (moves[:, :-1] * arrays["beta_draws"][:, alive]).sum(axis=2)
    names = result.entities.index[alive]

    def table_at(day: int) -> pd.DataFrame:
        rho, lam = arrays["intensities"][day]
        structural, both = effects_matrix(weights, rho, 0), effects_matrix(weights, rho, lam)
        direct = structural.diagonal() * explained + both.diagonal() * own
        np.fill_diagonal(structural, 0)
        np.fill_diagonal(both, 0)
        draws = None
        if intervals:
            draws = final_moves(weights, intensity_draws(result, day), explained_draws, own)
        return response_table(names, direct, structural @ explained + both @ own, draws)

    table, unit = table_at(position), result.facts["unit"]
    rho, lam = arrays["intensities"][position]
    steps = rounds(weights, rho, lam, explained, own, _ROUNDS)
    for count, step in enumerate(steps):
        table[f"round_{count}"] = step
    table["later_rounds"] = table["total"] - steps.sum(axis=0)
    # A bank shocked by name would dwarf the others, unless all are.
    shown = own == 0 if (own == 0).any() else np.ones(len(own), bool)
    order = table[shown]["total"].abs().sort_values(ascending=False, kind="stable").index
    rows = order[:_MOST_ROWS]
    hidden = f"The {len(rows)} largest responses of {len(order)}. " * (len(rows) < len(order))
    hidden += "Institutions shocked directly are not shown." * (not shown.all())

    def on_other_days() -> Chart:
        days = _calm_and_turbulent(result)
        tables = {label: table_at(day).loc[rows] for label, day in days.items()}
        return _days_chart(tables, unit, hidden)

    charts: list[Callable[[], Chart]] = [partial(_rounds_chart, table.loc[rows], unit, hidden)]
    notes.append(f"ρ = {number(rho)} and λ = {number(lam)}" + _when(result, position))
    if result.settings["lags"]:
        notes.append("This is the response within one period: lagged effects are left out.")
    if result.settings["dynamic"]:
        charts.append(on_other_days)
    return Response(table, unit, tuple(dict.fromkeys(notes)), ChartsOnDemand(charts))


def _when(result: Result, position: int) -> str:
    if result.settings["dynamic"]:
        return f" are those of {result.facts['dates'][position]}."
    return " hold at every date. A run with dynamic=true compares calm and turbulent days."


def _calm_and_turbulent(result: Result) -> dict[str, int]:
    multipliers = 1 / (1 - result.arrays["intensities"]).prod(axis=1)
    order = np.argsort(multipliers, kind="stable")
    days = {}
    for name, level in (("Calm", _CALM), ("Turbulent", _TURBULENT)):
        day = int(order[round(level * (len(order) - 1))])
        days[f"{name}: {result.facts['dates'][day]}, multiplier {multipliers[day]:.2f}"] = day
    return days


def _rounds_chart(table: pd.DataFrame, unit: str, hidden: str) -> Bars:
    titles = {f"round_{count}": f"Round {count}" for count in range(_ROUNDS)}
    titles["later_rounds"] = "Later rounds"
    parts = table.set_index("entity")[list(titles)].rename(columns=titles)
    parts = parts.loc[:, parts.any()].rename_axis("label").reset_index()
    return Bars(
        title="How the shock spreads, round by round",
        unit=unit,
        data=parts.melt("label", var_name="series"),
        stacked=True,
        note="Round 0 is the shock itself, round 1 what neighbours take from it, round 2 what "
        f"their neighbours take, and so on. {hidden}".strip(),
    )


def _days_chart(tables: dict[str, pd.DataFrame], unit: str, hidden: str) -> Dots:
    data = pd.concat(table.assign(series=label) for label, table in tables.items())
    data = data.rename(columns={"entity": "label", "total": "value"})
    return Dots(
        title="The same shock on a calm and on a turbulent day",
        unit=f"total response, {unit}; 90% intervals",
        data=data[["label", "series", "value", "lower", "upper"]],
        note="The days at the 5th and 95th percentile of the multiplier. Only the intensities "
        f"differ: the network is that of the scenario. {hidden}".strip(),
    )
