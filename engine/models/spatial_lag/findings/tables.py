"""Links, the ranking and the regressors' impacts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....common.intervals import interval
from ....common.tables import links_table, ranking_table
from ....networks.scaling import ScaledNetwork
from ..kernel.likelihood import Array, Fit
from ..kernel.multiplier import at_each_draw, average_multipliers, distances_to_zero, multiplier
from ..kernel.uncertainty import Uncertainty

_ROUNDING = 1e-14  # below it, an entry of S is that of two banks with no path between them


def impacts_table(
    names: Sequence[str], fit: Fit, network: ScaledNetwork, draws: Array
) -> pd.DataFrame:
    """The effect of a unit rise in each regressor, with 90% intervals."""

    def effects(beta: Array, direct: Array, total: Array) -> dict[str, Array]:
        return {"direct": beta * direct, "indirect": beta * (total - direct), "total": beta * total}

    table = pd.DataFrame(
        {"name": pd.Series(names, dtype=str)}
        | effects(fit.beta, *average_multipliers(network, fit.rho))
    )
    drawn = at_each_draw(
        lambda rho: average_multipliers(network, rho), draws[:, -1], network.radius
    )
    for effect, values in effects(draws[:, :-1], drawn[:, :1], drawn[:, 1:]).items():
        table[f"{effect}_lower"], table[f"{effect}_upper"] = interval([values])
    return table


def link_tables(network: ScaledNetwork, fit: Fit, spread: Uncertainty) -> dict[str, pd.DataFrame]:
    """`links` and `ranking` at the last date, with standard errors from dS/dρ = SWS."""
    alive, rho = network.alive[-1], fit.rho
    names = [name for name, present in zip(network.entities, alive, strict=True) if present]
    weights = network.matrices[network.index[-1]][np.ix_(alive, alive)]
    effects = multiplier(weights, rho)
    linked = np.abs(effects) > _ROUNDING
    effects *= linked
    tested = linked & fit.converged
    errors = np.where(tested, np.abs(effects @ weights @ effects) * spread.std_errors[-1], np.nan)
    distances = np.where(tested, distances_to_zero(weights, rho, network.radius), np.nan)
    p_values = spread.p_values(distances, spread.std_errors[-1:])
    return {
        "links": links_table(names, effects, std_error=errors, p_value=p_values),
        "ranking": ranking_table(names, effects),
    }
