"""The baseline, the constant models and the dynamic one, side by side."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..kernel.arrays import Floats
from ..kernel.constant import clean_residuals
from ..kernel.search import Optimum
from ..panel import Design
from . import residuals


@dataclass(frozen=True, eq=False)
class Compared:
    model: str  # baseline, structural, residual, combined or dynamic
    optimum: Optimum
    rho: Floats  # one value, or one a date
    lam: Floats


def comparison_tables(
    design: Design, models: Sequence[Compared], detailed: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """Every model's fit, and the coefficients and residuals of the `detailed` ones."""
    panel, entities = design.panel, design.panel.network.entities
    overall, by_bank, loadings, coefficients = [], [], [], []
    for found in models:
        at = found.optimum.parameters
        kinds = {
            "dirty": residuals.dirty_residuals(panel, at.beta, found.rho),
            "clean": clean_residuals(panel, at.beta, found.rho, found.lam),
        }
        fits = {kind: residuals.r_squared(panel, values) for kind, values in kinds.items()}
        overall.append(
            _overall(design, found)
            | {f"r_squared_{kind}": fit.mean() for kind, fit in fits.items()}
        )
        if found.model not in detailed:
            continue
        coefficients.append(coefficient_rows(design, at.beta).assign(model=found.model))
        for kind in ["dirty"] if found.model == "baseline" else kinds:
            labels = {"model": found.model, "residuals": kind}
            correlation = residuals.correlations(panel, kinds[kind])
            own = [kinds[kind][alive, bank] for bank, alive in enumerate(panel.alive.T)]
            columns = {
                "entity": entities,
                "r_squared": fits[kind],
                "correlation": residuals.mean_correlations(correlation),
                "correlation_of_squares": residuals.mean_correlations(
                    residuals.correlations(panel, kinds[kind] ** 2)
                ),
                "ljung_box_p": [residuals.ljung_box(values) for values in own],
                "arch_lm_p": [residuals.arch_lm(values) for values in own],
            }
            by_bank.append(pd.DataFrame(labels | columns))
            shares, vectors = residuals.components(correlation)
            columns = {
                "component": np.repeat(np.arange(len(shares)) + 1, len(entities)),
                "share": np.repeat(shares, len(entities)),
                "entity": entities * len(shares),
                "loading": vectors.T.ravel(),
            }
            loadings.append(pd.DataFrame(labels | columns))
    return {
        "comparison": pd.DataFrame(overall),
        "comparison_parameters": pd.concat(coefficients)[["model", "name", "entity", "estimate"]],
        "residual_tests": pd.concat(by_bank),
        "residual_components": pd.concat(loadings),
    }


def coefficient_rows(design: Design, beta: Floats) -> pd.DataFrame:
    """name, entity and estimate, in the order of β."""
    slots = design.panel.slots
    used = np.flatnonzero(slots >= 0)
    first = used[np.unique(slots.ravel()[used], return_index=True)[1]]
    banks, columns = np.divmod(first, slots.shape[1])
    pooled = design.settings.coefficients == "pooled"
    entities = "" if pooled else pd.Index(design.panel.network.entities)[banks]
    names = pd.Index(design.names)[columns]
    return pd.DataFrame({"name": names, "entity": entities, "estimate": beta})


def _overall(design: Design, found: Compared) -> dict[str, object]:
    at, loglik = found.optimum.parameters, found.optimum.loglik
    estimated = np.array([np.any(found.rho), np.any(found.lam)])
    count = len(at.beta) + len(at.sigma) + int(np.isfinite(at.nu))
    count += int(estimated.sum()) * len(at.intensity) // 2
    rho, lam = np.where(estimated, [np.mean(found.rho), np.mean(found.lam)], np.nan)
    return {
        "model": found.model,
        "rho": rho,
        "lambda": lam,
        "n_parameters": count,
        "loglik": loglik,
        "aic": 2 * count - 2 * loglik,
        "bic": np.log(design.panel.n_alive.sum()) * count - 2 * loglik,
        "converged": found.optimum.converged,
    }
