"""Least squares and the spatial lag, each with Merton's regressors and with all."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ....errors import InputError
from ....networks.panel import Panel
from ....networks.regressors import MERTON, parameter_names
from ....notes import Notes
from ..kernel.likelihood import Design, Fit, fit_least_squares, fit_spatial_lag
from ..kernel.uncertainty import Uncertainty, uncertainty
from ..panel import LagPanel, other_form
from ..settings import SpatialLagSettings


@dataclass(frozen=True, eq=False)
class Specification:
    regressors: str  # "merton" or "all"
    names: list[str]
    fit: Fit
    spread: Uncertainty

    @property
    def labels(self) -> dict[str, str]:
        model = "least_squares" if self.fit.lagged is None else "spatial_lag"
        return {"model": model, "regressors": self.regressors}

    def parameters(self) -> pd.DataFrame:
        """ρ first, if the model has it."""
        count = len(self.spread.covariance)
        names, estimates = [*self.names, "rho"][:count], np.append(self.fit.beta, self.fit.rho)
        # At the edge of its range the estimate is no peak, and has no standard errors.
        errors = self.spread.std_errors if self.fit.converged else np.full(count, np.nan)
        table = pd.DataFrame(
            {
                "name": pd.Series(names, dtype=str),
                "estimate": estimates[:count],
                "std_error": errors,
                "p_value": self.spread.p_values(estimates[:count], errors),
            }
        )
        return table.iloc[np.roll(np.arange(count), count - len(self.names))]


def fit_pair(
    panel: Panel, design: Design, regressors: str, names: list[str], kind: str
) -> list[Specification]:
    """Without the network, then with it. `kind` is that of the standard errors."""
    fits = [fit_least_squares(design), fit_spatial_lag(design, panel.network)]
    return [
        Specification(regressors, names, fit, uncertainty(design, panel.network, fit, kind))
        for fit in fits
    ]


def merton_pair(panel: Panel, kind: str) -> list[Specification]:
    """On the same observations; nothing if Merton's regressors are none or all of those used."""
    columns = [i for i, variable in enumerate(panel.variables) if variable.name in MERTON]
    if len(columns) in (0, len(panel.variables)):
        return []
    names = parameter_names(panel.variables)
    design = Design(panel.y, panel.x[:, :, columns], panel.network.alive)
    return fit_pair(panel, design, "merton", [names[i] for i in columns], kind)


def other_form_tables(
    panel: LagPanel, settings: SpatialLagSettings, notes: Notes
) -> tuple[dict[str, pd.DataFrame], dict[str, str]]:
    """The comparison once more, in levels if the run is in differences and the reverse; and the
    title of what it explains."""
    kind = settings.standard_errors
    try:
        other = other_form(panel, settings)
        design = Design(other.y, other.x, other.network.alive)
        fits = fit_pair(other, design, "all", parameter_names(other.variables), kind)
        tables = comparison_tables(other, [*merton_pair(other, kind), *fits])
    except (InputError, np.linalg.LinAlgError) as error:
        notes.add(f"Levels are not set beside differences, as the other form has no fit. {error}")
        return {}, {}
    facts = {"other_subject": other.sample.title(other.sample.dependent)}
    return {f"other_form_{name}": table for name, table in tables.items()}, facts


def comparison_tables(panel: Panel, specifications: list[Specification]) -> dict[str, pd.DataFrame]:
    observed = panel.y[panel.network.alive]
    n_obs, rows = len(observed), []
    baselines = {s.regressors: s.fit.loglik for s in specifications if s.fit.lagged is None}
    for specification in specifications:
        fit = specification.fit
        count = len(specification.spread.covariance) + len(panel.network.entities) + 1
        ratio = np.nan
        if fit.lagged is not None:
            ratio = max(0.0, 2 * (fit.loglik - baselines[specification.regressors]))
        rows.append(
            specification.labels
            | {
                "n_parameters": count,
                "loglik": fit.loglik,
                "aic": 2 * count - 2 * fit.loglik,
                "bic": np.log(n_obs) * count - 2 * fit.loglik,
                "r_squared": 1 - fit.variance / observed.var(),
                "lr_statistic": ratio,
                "lr_p_value": chdtrc(1, ratio),
                "converged": fit.converged,
            }
        )
    estimates = pd.concat(s.parameters().assign(**s.labels) for s in specifications)
    return {
        "comparison": pd.DataFrame(rows),
        "comparison_parameters": estimates[
            ["model", "regressors", "name", "estimate", "std_error", "p_value"]
        ],
    }
