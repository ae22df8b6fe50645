"""Warnings about what the estimate rests on."""

from collections.abc import Sequence

import numpy as np

from ....common.cautions import (
    see_monitor,
    tail_degrees,
    warn_if_too_short,
    warn_of_heavy_tails,
)
from ....common.wording import number
from ....errors import listing
from ....notes import Notes
from ..kernel.arrays import Floats
from ..kernel.constant import EDGE, clean_residuals
from ..kernel.dynamic import CLOSE_RIVAL, DynamicFit
from ..kernel.states import persistence_of
from ..kernel.surface import ConstantFit
from ..panel import Design
from ..settings import EFFECTS
from .tables import Findings

OUT_OF_RANGE = (
    "An intensity runs to the edge of the range from −1 to 1. Check for series that repeat each "
    "other, or use more institutions or another network."
)
ONE_INTENSITY = (
    "One intensity, ρ, stands for all that passes along the network. Set effects=both to split it "
    "into ρ and λ. The data can tell those apart only where the regressors explain much of each "
    "bank's own move; a warning says when it cannot."
)
_AT_EDGE = EDGE - 1e-4
_OPPOSED_PATHS = -0.5
_OPPOSED_LEVELS = 0.25
_FAT_TAILS = 3.0  # excess kurtosis
_FLEETING = 0.7  # persistence
_VARYING = 0.02  # standard deviation of a path
_FEW_DATES = 100
_UNEQUAL = 15  # the largest σ over the smallest


def fragile_split(
    design: Design, found: Findings, optima: Sequence[ConstantFit], dynamic: DynamicFit | None
) -> list[str]:
    """The reasons, if any, not to trust how contagion is divided between ρ and λ."""
    if design.settings.effects != "both":
        return []
    reasons = []
    if not design.data.variables:
        reasons.append("only regressors tell the two apart, and there are none")
    close = CLOSE_RIVAL * design.panel.n_alive.sum()
    if dynamic and dynamic.lead < close:
        reasons.append(
            f"another pair of paths is about {dynamic.lead:,.0f} lower in log-likelihood"
        )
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
    if dynamic and intensities.std(axis=0).min() > _VARYING:
        correlation = np.asarray(np.corrcoef(intensities.T))[0, 1]
        if correlation < _OPPOSED_PATHS:
            reasons.append(f"their paths mirror each other (correlation {number(correlation)})")
    return reasons


def warn_of_weaknesses(design: Design, found: Findings, notes: Notes) -> None:
    panel, at, settings = design.panel, found.optimum.parameters, design.settings
    network = panel.network
    if out_of_range(found.intensities.mean(axis=0)):
        notes.warn(OUT_OF_RANGE)
    elif found.intensities.mean(axis=0).min() < -_AT_EDGE:
        notes.warn(
            "One intensity is held at −1, the end of its range, and the other makes up for it. "
            "The intervals take that value as known. Compare with effects=structural."
        )
    if np.isnan(found.covariance).any():
        notes.warn("The likelihood has no strict maximum here, so there are no standard errors.")
    if len(network.dates) < _FEW_DATES:
        notes.warn(
            f"With only {len(network.dates)} dates, the standard errors and bands are rough."
        )
    warn_if_too_short(notes, len(network.dates), design.data.sample.frequency)
    _warn_of_tails(design, found, notes)
    if settings.effects != "none" and (ratio := at.sigma.max() / at.sigma.min()) > _UNEQUAL:
        dependent = design.data.sample.dependent
        relative = dependent.transform in ("level", "diff")
        notes.warn(
            f"The unexplained moves of {network.entities[at.sigma.argmax()]} are {ratio:.0f} times "
            f"as large as those of {network.entities[at.sigma.argmin()]}. One intensity for such "
            "unequal moves tends to understate contagion. Check the finding with other entities"
            + (f", or with dependent={dependent.name}:return." if relative else ".")
            + see_monitor(settings.preset)
        )
    if settings.dynamic:
        persistences = [persistence_of(memory) for memory in at.intensity[2::3]]
        for symbol, persistence, path in zip("ρλ", persistences, found.intensities.T, strict=True):
            if persistence < _FLEETING and path.std() > _VARYING:
                notes.add(
                    f"{symbol} hardly persists from one date to the next ({persistence:.2f}), so "
                    "the multiplier jumps about. Read its level over many dates, not a single peak."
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


def _warn_of_tails(design: Design, found: Findings, notes: Notes) -> None:
    panel, at, settings = design.panel, found.optimum.parameters, design.settings
    if settings.errors == "student":
        warn_of_heavy_tails(notes, at.nu, settings.preset)
        return
    scaled = (clean_residuals(panel, at.beta, *found.intensities.T) / at.sigma)[panel.alive]
    warn_of_heavy_tails(notes, tail_degrees(scaled), settings.preset)
    kurtosis = (scaled**4).mean() / (scaled**2).mean() ** 2 - 3
    if settings.effects != "none" and kurtosis > _FAT_TAILS:
        notes.warn(
            f"The residuals have fat tails (excess kurtosis {kurtosis:.0f}), and with Gaussian "
            "errors a few extreme days can pass for contagion. Compare with errors=student."
        )


def out_of_range(intensity: Floats) -> bool:
    """At +1, or at −1 but for the ridge on which the other intensity offsets it."""
    return bool(
        intensity.max() > _AT_EDGE or (intensity.min() < -_AT_EDGE and intensity.max() <= 0)
    )


def note_filter(design: Design, fit: DynamicFit, notes: Notes) -> None:
    check = (
        f"A grid finer than {fit.grid_points} points an axis changes the log-likelihood by "
        f"{abs(fit.grid_error):.2g}"
    )
    if fit.grid_settled:
        notes.add(f"{check}.")
    else:
        remedy = " Use errors=student." * (design.settings.errors == "gaussian")
        notes.warn(f"{check}, so the paths are rough." + remedy)
    estimated = np.repeat(EFFECTS[design.settings.effects], 3)
    if (fit.covariance.diagonal()[: len(estimated)][estimated] == 0).any():
        notes.add(
            "A state parameter without a standard error is at a bound or cannot be measured "
            "precisely. The bands take it as known."
        )
    if design.settings.filter == "particle":
        notes.add(
            f"The particle filter ({design.settings.particles:,} particles) starts from the grid's "
            "estimate and keeps its standard errors. Its log-likelihood has simulation noise."
        )
