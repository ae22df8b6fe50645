"""Each bank's capital shortfall after a fall of the market, or of its own shares."""

import numpy as np
import pandas as pd

from ...charts import Dots
from ...common.panel import saved_dates
from ...common.tables import response_table
from ...common.wording import number
from ...contract.result import Result
from ...contract.scenario import Assumption, Response, Scenario, Shock, StressOptions
from ...errors import InputError, listing
from ...memo import memoized
from .kernel.dcc import LONG_FALL
from .kernel.system import shortfall
from .settings import HIGHEST_RATIO

_FALL = -100 * LONG_FALL
_SHORTFALL = "capital shortfall, in the data's unit of amounts; below zero, a surplus"
_LOSS = "loss of share value, %"


@memoized
def options(result: Result) -> StressOptions:
    ratio = Assumption(
        "Capital ratio (0.08 is 8%)", result.settings["capital_ratio"], 0, HIGHEST_RATIO, 0.005
    )
    capitalised = _capitalised(result)
    return StressOptions(
        unit=result.conventions.with_unit(_SHORTFALL) if capitalised else _LOSS,
        shock_unit="%",
        entities=list(result.entities.index[_answering(result, -1)]),
        typical_size=_FALL,
        variables={"market": ("%", _FALL)},
        dates=list(saved_dates(result).strftime("%Y-%m-%d")),
        presets=[Scenario(name="Market crash", shocks=(Shock(variable="market", size=_FALL),))],
        assumptions={"capital_ratio": ratio} if capitalised else {},
    )


def respond(result: Result, scenario: Scenario, intervals: bool) -> Response:
    dates = saved_dates(result)
    row = dates.searchsorted(pd.Timestamp(scenario.date or dates[-1]), "right") - 1
    beta, debt, market_cap = (result.arrays[name][row] for name in ("beta", "debt", "market_cap"))
    there = _answering(result, row)
    market, own = _moves(result, scenario, there, f"{dates[row]:%Y-%m-%d}")
    names, left = result.entities.index[there], ((1 + market) ** beta * (1 + own))[there]
    notes = [
        f"Shares follow the market by their beta of {dates[row]:%Y-%m-%d}. No loss passes between "
        "banks."
    ]
    if result.settings["lrmes"] == "simulated":
        notes.append("A fall of a chosen size uses the closed form, not the run's simulated LRMES.")
    if not there.all():
        notes.append(f"No figure on that date for {listing(result.entities.index[~there])}.")
    if not _capitalised(result):
        notes.append(
            "A shortfall needs market capitalisation and liabilities. Add them to the data."
        )
        return Response(response_table(names, 100 * (1 - left), 0.0), _LOSS, tuple(notes))

    ratio = scenario.assumptions.get("capital_ratio", result.settings["capital_ratio"])
    debt, market_cap = debt[there], market_cap[there]
    table = response_table(names, shortfall(debt, left * market_cap, ratio), 0.0)
    table = table.assign(before=shortfall(debt, market_cap, ratio), share_loss=100 * (1 - left))
    after, before = (number(table[name].clip(lower=0).sum()) for name in ("total", "before"))
    summed = (
        f"At a capital ratio of {100 * ratio:g}%, {(table['total'] > 0).sum()} of {len(table)} "
        f"banks are short, by {after} together; before the shock it was {before}."
    )
    unit = result.conventions.with_unit(_SHORTFALL)
    return Response(table, unit, (summed, *notes), (_before_and_after(table, unit, summed),))


def _answering(result: Result, row: int) -> np.ndarray:
    needed = ("beta", "debt", "market_cap") if _capitalised(result) else ("beta",)
    return np.asarray(np.isfinite([result.arrays[name][row] for name in needed]).all(axis=0))


def _capitalised(result: Result) -> bool:
    return bool(np.isfinite(result.arrays["debt"] + result.arrays["market_cap"]).any())


def _moves(result: Result, scenario: Scenario, there: np.ndarray, day: str) -> np.ndarray:
    """Two rows: the market's move as each bank meets it, and its shares' own. As fractions."""
    moves = np.zeros((2, len(there)))
    for shock in scenario.shocks:
        named = shock.entity or shock.country or shock.group
        if not (hit := shock.targets(result.entities) & there).any():
            raise InputError(
                f"{named or 'The system'} lacks a beta or a balance sheet on {day}. "
                "Give the scenario a date on which it has both."
            )
        moves[int(bool(named and not shock.variable))] += hit * (shock.size or 0) / 100
    if (moves[0] <= -1).any() or (moves[1] < -1).any():
        raise InputError("Sizes are in percent, and these take all or more. Choose a smaller fall.")
    return moves


def _before_and_after(table: pd.DataFrame, unit: str, note: str) -> Dots:
    headings = {"entity": "label", "before": "Before the shock", "total": "After it"}
    ordered = table.sort_values("total", ascending=False)[list(headings)].rename(columns=headings)
    data = ordered.melt("label", var_name="series")
    return Dots(title="What the shock adds to each shortfall", unit=unit, data=data, note=note)
