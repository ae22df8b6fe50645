"""Warnings about what the estimate rests on."""

from collections.abc import Sequence

import numpy as np

from ...errors import listing
from ...notes import Notes
from ...views.wording import number
from .constant import EDGE, clean_residuals
from .design import Design
from .dynamic import DynamicFit
from .findings import Findings
from .surface import ConstantFit

_CLOSE_RIVAL = 0.02  # in log-likelihood an observation
_OPPOSED_PATHS = -0.5
_OPPOSED_LEVELS = 0.25
_FAT_TAILS = 3.0  # excess kurtosis
_FEW_DATES = 100


def fragile_split(
    design: Design, found: Findings, optima: Sequence[ConstantFit], dynamic: DynamicFit | None
) -> list[str]:
    """The reasons, if any, not to trust how contagion is divided between ρ and λ."""
    if design.settings.effects != "both":
        return []
    reasons = []
    if not design.data.variables:
        reasons.append("only regressors tell the two apart, and there are none")
    close = _CLOSE_RIVAL * design.panel.n_alive.sum()
    if dynamic and dynamic.lead < close:
        reasons.append(f"another pair of paths is only {dynamic.lead:,.1f} lower in log-likelihood")
    elif len(optima) > 1 and (gap := optima[0].optimum.loglik - optima[1].optimum.loglik) < close:
        rho, lam = optima[1].optimum.parameters.intensity
        reasons.append(
            f"the constant model has a second optimum at ρ = {number(rho)} and λ = {number(lam)}, "
            f"{gap:,.1f} lower in log-likelihood"
        )
    intensities = found.intensities
    means = intensities.mean(axis=0)
    if means.prod() < 0 and np.abs(means).min() > _OPPOSED_LEVELS:
        reasons.append("they have opposite signs and partly cancel")
    if dynamic and intensities.std(axis=0).min() > 0.02:
        correlation = np.corrcoef(intensities.T)[0, 1]
        if correlation < _OPPOSED_PATHS:
            reasons.append(f"their paths mirror each other (correlation {number(correlation)})")
    return reasons


def warn_of_weaknesses(design: Design, found: Findings, notes: Notes) -> None:
    panel, at, settings = design.panel, found.optimum.parameters, design.settings
    network = panel.network
    if at_edge(found):
        notes.warn(
            "An intensity runs to the edge of the range from −1 to 1. Use more institutions, "
            "fewer market-wide regressors or another network, and check for duplicated series."
        )
    if np.isnan(found.covariance).any():
        notes.warn("The likelihood has no strict maximum here, so there are no standard errors.")
    if len(network.dates) < _FEW_DATES:
        notes.warn(
            f"With only {len(network.dates)} dates, the standard errors and bands are rough."
        )
    if settings.errors == "gaussian" and settings.effects != "none":
        scaled = (clean_residuals(panel, at.beta, *found.intensities.T) / at.sigma)[panel.alive]
        if (kurtosis := (scaled**4).mean() / (scaled**2).mean() ** 2 - 3) > _FAT_TAILS:
            notes.warn(
                f"The residuals have fat tails (excess kurtosis {kurtosis:.0f}), and with Gaussian "
                "errors a few extreme days can pass for contagion. Compare with errors=student."
            )
    if settings.scale != "row" and settings.effects != "none":
        notes.add(
            "The multiplier is 1/((1 − ρ)(1 − λ)). As the rows of the network are not scaled to "
            "one, a move that hits everyone alike may be amplified by less."
        )
    if absent := [e for e, here in zip(network.entities, panel.alive[-1], strict=True) if not here]:
        notes.add(
            f"Links and ranking are those of {network.dates[-1]:%Y-%m-%d}, when the sample has no "
            f"observation of {listing(absent)}."
        )


def at_edge(found: Findings) -> bool:
    return bool(np.abs(found.intensities.mean(axis=0)).max() > EDGE - 1e-4)


def note_filter(design: Design, fit: DynamicFit, notes: Notes) -> None:
    check = (
        f"A grid finer than {fit.grid_points} points an axis changes the log-likelihood by "
        f"{abs(fit.grid_error):.2g}"
    )
    if fit.grid_settled:
        notes.add(f"{check}.")
    else:
        notes.warn(f"{check}, so the paths are rough. Use errors=student, or a shorter sample.")
    if design.settings.filter == "particle":
        notes.add(
            f"The particle filter ({design.settings.particles:,} particles) starts from the grid's "
            "estimate and keeps its standard errors. Its log-likelihood has simulation noise."
        )
