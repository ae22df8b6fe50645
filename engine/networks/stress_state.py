"""What a result keeps so that it can answer a scenario without the dataset."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..common.panel import bank_means
from ..contract.scenario import Scenario, Shock
from ..data.alignment import PERIOD_NOUN
from .panel import Array, Panel
from .regressors import PER_PERIOD, parameter_names

_FALL_IS_DISTRESS = ("prices", "market_cap", "equity", "abnormal_return", "distance_to_default")
_MOST_CELLS = 4_000_000  # of stored networks, beyond which only month ends are kept


def stress_state(panel: Panel, beta: Array) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    """Facts and arrays for a Result. `beta` has one coefficient for each regressor."""
    network, sample = panel.network, panel.sample
    distress = -1 if sample.dependent.name in _FALL_IS_DISTRESS else 1
    moves, names = _moves(panel), parameter_names(panel.variables)

    offered = np.ones(len(network.dates), bool)
    if network.matrices.size > _MOST_CELLS:
        offered = ~network.dates.to_period("M").duplicated(keep="last")
    kept, positions = np.unique(network.index[offered], return_inverse=True)

    unit = sample.unit(sample.dependent)
    variables = {
        name: [sample.unit(variable), _telling(moves[:, :, i], distress * (beta[i] or 1))]
        for i, (name, variable) in enumerate(zip(names, panel.variables, strict=True))
    }
    presets = _presets(panel, names, distress * np.nan_to_num(moves) * beta)
    facts = {
        "subject": sample.title(sample.dependent),
        "unit": unit,
        "typical_size": 100.0
        if unit == "bp"
        else _telling(panel.y - bank_means(panel.y[:, :, None], network.alive).T, distress),
        "regressors": names,
        "variables": variables,
        "dates": list(network.dates.strftime("%Y-%m-%d")),
        "network_dates": list(network.dates[offered].strftime("%Y-%m-%d")),
        "radius": network.radius,
        "presets": [preset.model_dump(mode="json", exclude_none=True) for preset in presets],
    }
    arrays = {
        "moves": moves,
        "networks": network.matrices[kept],
        "members": network.members[kept],
        "network_of_date": positions,
    }
    return facts, arrays


def _moves(panel: Panel) -> Array:
    """What each regressor did in each period, in the terms in which it moves the dependent one."""
    moves = np.empty_like(panel.x)
    means = bank_means(panel.x, panel.network.alive)
    for column, variable in enumerate(panel.variables):
        if not panel.sample.dependent.is_difference:
            usual = panel.values(variable, lag=1)
        elif variable.is_difference or variable.name in PER_PERIOD:
            usual = np.zeros(1)
        else:
            usual = means[:, column]  # a level's mean is part of the bank effect
        moves[:, :, column] = panel.values(variable) - usual
    return moves


def _telling(moves: Array, direction: float) -> float:
    """Three standard deviations to one digit, or one for a dummy."""
    seen = moves[~np.isnan(moves)]
    size = 1.0 if np.isin(seen, (-1, 0, 1)).all() else float(f"{3 * seen.std():.0e}") or 1.0
    return float(np.copysign(size, direction))


def _presets(panel: Panel, names: list[str], harm: Array) -> list[Scenario]:
    """Replays of the period whose fundamentals would hurt today's banks most."""
    if not names:
        return []
    network = panel.network
    today = network.alive[-1]
    worst = int(harm[:, today].sum(axis=(1, 2)).argmax())
    day, harm = network.dates[worst], harm[worst, today]
    noun = PERIOD_NOUN[panel.sample.frequency]
    when = {"day": f"{day:%Y-%m-%d}", "month": f"{day:%B %Y}"}.get(
        noun, f"the {noun} to {day:%Y-%m-%d}"
    )

    banks = panel.sample.dataset.entities.loc[pd.Index(network.entities)[today]]
    banks = banks.assign(entity=banks.index, harm=harm.sum(axis=1)).reset_index(drop=True)
    level = next((key for key in ("country", "group") if banks[key].nunique() > 1), "entity")
    region = str(banks[banks[level] != ""].groupby(level)["harm"].sum().idxmax())
    by_variable = pd.Series(harm.sum(axis=0), names)
    variable = "volatility" if by_variable.get("volatility", 0) > 0 else str(by_variable.idxmax())
    scenarios = {
        f"Fundamentals of {when}, in {region} alone": {level: region},
        f"The {variable} of {when}, for everyone": {"variable": variable},
        f"All fundamentals of {when}, for everyone": {},
    }
    return [
        Scenario(name=name, shocks=(Shock.model_validate({"replay": day.date(), **fields}),))
        for name, fields in scenarios.items()
    ]
