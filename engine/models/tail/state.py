"""What a result keeps for its views and stress responses, and how they read it back."""

from typing import Any

import numpy as np
import pandas as pd

from ...common.panel import saved_dates, stored_days
from ...contract.result import Result
from ...data.alignment import PERIOD_NOUN
from .equations import Equation
from .events import Tails
from .grouping import Grouping
from .panel import Panel


def saved_state(
    tails: Tails, panel: Panel, equations: list[Equation], units: Grouping, homes: Grouping
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Facts and arrays. A unit without an equation has NaN for coefficients."""
    width = next(len(e.logit.coefficients) for e in equations if e.logit)
    coefficients = np.full((len(equations), width), np.nan)
    covariances = np.zeros((len(equations), width, width))
    estimable = np.zeros(coefficients.shape, bool)
    for code, equation in enumerate(equations):
        if logit := equation.logit:
            coefficients[code], covariances[code] = logit.coefficients, logit.covariance
            estimable[code] = logit.estimable
    arrays = {
        "days": stored_days(panel.dates),
        "distance": tails.distance.loc[panel.dates].to_numpy(),
        "in_tail": panel.in_tail,
        "unit": units.codes,
        "coefficients": coefficients,
        "covariances": covariances,
        "estimable": estimable,
        "sends": ~np.isnan([e.effects for e in equations]).all(axis=0),
        "most_together": (panel.senders @ units.members).max(axis=0),
        "ordinary": np.zeros((len(panel.banks), len(panel.controls))),
    }
    controls = []
    for column, control in enumerate(panel.controls):
        used = pd.DataFrame(control.values).where(panel.usable)
        arrays["ordinary"][:, column] = used.mean()
        moves = (pd.DataFrame(control.values) - used.mean()).to_numpy()
        # Distress is the side it takes in tail events; two deviations are a telling move.
        side = np.sign(moves[panel.usable] @ panel.in_tail[panel.usable]) or 1
        typical = float(f"{2 * side * np.nanstd(moves[panel.usable]):.2g}")
        common = np.array_equal(control.values, control.values[:, [0] * used.shape[1]], True)
        arrays[f"control_{column}"] = control.values[:, :1] if common else control.values
        controls.append({"name": control.name, "unit": control.unit, "typical": typical})
    facts = {
        "units": units.names,
        "homes": homes.by,
        "home_of": [homes.names[code] for code in homes.codes],
        "controls": controls,
        "mean_distance": panel.mean_distance,
    }
    return facts, arrays


def saved_frame(result: Result, name: str) -> pd.DataFrame:
    """`distance` or `in_tail`, as dates x banks."""
    banks = result.tables["entities"]["entity"].to_numpy()
    return pd.DataFrame(result.arrays[name], saved_dates(result), banks)


def period_noun(result: Result) -> str:
    return PERIOD_NOUN[result.settings["frequency"]]


def timing(result: Result) -> str:
    """When a bank's tail event comes, relative to the others'."""
    lag, noun = result.settings["lag"], period_noun(result)
    return {0: f"in the same {noun}", 1: f"a {noun} later"}.get(lag, f"{lag} {noun}s later")
