"""The response to a scenario at a date: final moves, their rounds, and calm against turbulent."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...charts import Bars, Chart, Dots
from ...common.cautions import see_monitor
from ...common.intervals import interval
from ...common.tables import response_table
from ...common.wording import number
from ...contract.result import Result
from ...contract.scenario import RESPONSE_COLUMNS, ChartsOnDemand, Response, Scenario
from ...errors import listing
from ...networks.shocks import first_round
from ...networks.verdict import common_shock_note
from .kernel.arrays import Floats
from .kernel.contagion import effects_matrix, final_moves, rounds

_ROUNDS = 5  # shown one by one, from round 0
_MOST_ROWS = 15
_CALM, _TURBULENT = 0.05, 0.95  # percentiles of the multiplier


def position_of(result: Result, date: object) -> int:
    """Of the last observation on or before the date; the very last if there is no date."""
    dates = result.facts["dates"]
    return bisect_right(dates, str(date or dates[-1])) - 1


def intensity_draws(result: Result, position: int, optimum: str = "") -> Floats:
    draws = result.arrays[f"{optimum}intensity_draws"]
    return np.asarray(draws[min(position, len(draws) - 1)], float)


@dataclass(frozen=True, eq=False)
class _Shocked:
    """A scenario's first round. An optimum is the prefix of its arrays, and "" the best one."""

    result: Result
    alive: NDArray[np.bool_]
    weights: Floats
    moves: Floats

    @property
    def own(self) -> Floats:
        return self.moves[:, -1]

    @property
    def rivals(self) -> list[str]:
        return [f"rival{number}_" for number in range(self.result.facts.get("rivals", 0))]

    def explained(self, array: str) -> Floats:
        """By the coefficients in this array, or by each of their draws."""
        beta = self.result.arrays[array][..., self.alive, :]
        return np.asarray((self.moves[:, :-1] * beta).sum(axis=-1))

    def parts(self, day: int, optimum: str = "") -> tuple[Floats, Floats]:
        """Direct and indirect."""
        rho, lam = self.result.arrays[f"{optimum}intensities"][day]
        explained = self.explained(f"{optimum}beta")
        structural, both = (effects_matrix(self.weights, rho, value) for value in (0, lam))
        direct = structural.diagonal() * explained + both.diagonal() * self.own
        np.fill_diagonal(structural, 0)
        np.fill_diagonal(both, 0)
        return direct, structural @ explained + both @ self.own

    def table(self, day: int, intervals: bool) -> pd.DataFrame:
        """The best optimum's response, with an interval that covers its rivals' too."""
        table = response_table(self.result.entities.index[self.alive], *self.parts(day))
        if intervals:
            draws = [
                final_moves(
                    self.weights,
                    intensity_draws(self.result, day, optimum),
                    self.explained(f"{optimum}beta_draws"),
                    self.own,
                )
                for optimum in ("", *self.rivals)
            ]
            table["lower"], table["upper"] = interval(draws)
        return table


def respond(result: Result, scenario: Scenario, intervals: bool) -> Response:
    alive, weights, moves, notes = first_round(result, scenario)
    position = position_of(result, scenario.date)
    if "volatility" in result.arrays:
        # The network links moves measured in volatilities; this one links the moves themselves.
        volatility = result.arrays["volatility"][position, alive]
        weights = weights * volatility[:, None] / volatility
        notes.append("Each institution passes on and takes up moves by its volatility of the day.")
    shocked = _Shocked(result, alive, weights, moves)
    table, unit, own = shocked.table(position, intervals), result.facts["unit"], shocked.own
    rho, lam = result.arrays["intensities"][position]
    steps = rounds(weights, rho, lam, shocked.explained("beta"), own, _ROUNDS)
    for count, step in enumerate(steps):
        table[f"round_{count}"] = step
    table["later_rounds"] = table["total"] - steps.sum(axis=0)
    further = tuple(table.columns[len(RESPONSE_COLUMNS) :])
    # A bank shocked by name would dwarf the others, unless all are.
    shown = own == 0 if (own == 0).any() else np.ones(len(own), bool)
    order = table[shown]["total"].abs().sort_values(ascending=False, kind="stable").index
    rows = order[:_MOST_ROWS]
    hidden = f"The {len(rows)} largest responses of {len(order)}. " * (len(rows) < len(order))
    hidden += "Institutions shocked directly are not shown." * (not shown.all())

    def on_other_days() -> Chart:
        days = _calm_and_turbulent(result)
        tables = {label: shocked.table(day, intervals).loc[rows] for label, day in days.items()}
        return _days_chart(tables, unit, hidden)

    charts: list[Callable[[], Chart]] = [partial(_rounds_chart, table.loc[rows], unit, hidden)]
    notes.append(f"ρ = {number(rho)} and λ = {number(lam)}" + _when(result, position))
    if result.settings["lags"]:
        notes.append("This is the response within one period: lagged effects are left out.")
    if result.settings["dynamic"]:
        charts.append(on_other_days)
    doubts = [_rival_note(shocked, position, table)]
    if result.settings["effects"] != "none" and (doubt := common_shock_note(result)):
        doubts.append(f"{doubt} If it is, no indirect part would follow.")
    told = tuple(dict.fromkeys(filter(None, [*doubts, *notes])))
    return Response(table, unit, told, ChartsOnDemand(charts), further)


def _rival_note(shocked: _Shocked, day: int, table: pd.DataFrame) -> str:
    facts = shocked.result.facts
    if not shocked.rivals:
        unchecked = "rivals" not in facts and facts["fragile"]  # a run from before they were kept
        return unchecked * (
            "This run cannot tell whether another optimum would reverse the response: its split "
            "between ρ and λ is fragile. Run it again."
        )
    total = table["total"].to_numpy()
    others = np.array([sum(shocked.parts(day, rival)) for rival in shocked.rivals])
    turned = (others * total < 0).any(axis=0)
    rho, lam = shocked.result.arrays[f"{shocked.rivals[0]}intensities"][day]
    rival = f"Another optimum, at ρ = {number(rho)} and λ = {number(lam)}, fits about as well"
    advice = see_monitor(shocked.result.settings["preset"])
    if not turned.any():
        return f"{rival}. The bars are those of the best one, and the intervals cover both.{advice}"
    return (
        f"{rival} and reverses the sign for {listing(table['entity'][turned], 6)}: the model "
        f"cannot tell which way they move. The intervals cover both.{advice}"
    )


def _when(result: Result, position: int) -> str:
    if result.settings["dynamic"]:
        return f" are those of {result.facts['dates'][position]}."
    return " hold at every date. A dynamic run compares calm and turbulent days."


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
