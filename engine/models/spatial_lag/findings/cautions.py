"""Warnings about what the estimate rests on."""

import numpy as np

from ....common.cautions import (
    see_monitor,
    tail_degrees,
    warn_if_too_short,
    warn_of_heavy_tails,
)
from ....errors import listing
from ....networks.panel import Panel
from ....networks.scaling import ScaledNetwork
from ....notes import Notes
from ..kernel.likelihood import Design, Fit
from ..kernel.uncertainty import FEW_DATES, effective_dates

_SHORT_SAMPLE = 30
_PERSISTENT = 0.5
_DOMINANT = 0.5
_STEADY_MEMBERSHIP = 0.8  # of the most institutions that the sample has at one date


def warn_of_weaknesses(panel: Panel, design: Design, fit: Fit, notes: Notes) -> None:
    network, squares = panel.network, fit.residuals**2
    preset = panel.settings.preset
    warn_if_too_short(notes, len(network.dates), panel.sample.frequency)
    warn_of_heavy_tails(notes, tail_degrees(fit.residuals[network.alive]), preset)
    if not fit.converged:
        notes.warn(
            f"ρ stops at {fit.rho:.3g}, the edge of the range in which rounds of spillover die "
            "out. Use fewer market-wide regressors, more institutions or another network."
        )
    if len(network.dates) < _SHORT_SAMPLE:
        notes.warn(f"With only {len(network.dates)} dates, the standard errors are rough.")
    elif (telling := effective_dates(fit.residuals[:, :, None])[0]) < len(network.dates) / 5:
        notes.add(
            f"A few turbulent dates hold most of the unexplained variation: the "
            f"{len(network.dates):,} dates count as about {telling:.0f} in clustered tests and "
            "intervals."
        )

    rare = effective_dates(design.x_within) < FEW_DATES
    if rare.any():
        notes.add(
            "These regressors move on only a few dates, on which their coefficients therefore "
            f"rest: {listing(v.name for v, few in zip(panel.variables, rare, strict=True) if few)}."
        )

    persistence = np.vdot(fit.residuals[1:], fit.residuals[:-1]) / squares.sum()
    if persistence > _PERSISTENT:
        notes.warn(
            f"The residuals persist from one date to the next (autocorrelation {persistence:.2f}), "
            "so the standard errors are too small. Check the finding in differences."
        )

    shares = squares.sum(axis=0) / squares.sum()
    top = np.argsort(-shares)[: len(shares) // 8]
    if shares[top].sum() > _DOMINANT:
        top = top[: np.searchsorted(shares[top].cumsum(), _DOMINANT) + 1]
        name = panel.sample.dependent.name
        relative = panel.sample.dependent.transform in ("level", "diff")
        notes.warn(
            f"{shares[top].sum():.0%} of the unexplained variation comes from "
            f"{listing(network.entities[i] for i in top)}, on which the estimate therefore leans. "
            "Check the finding with other entities"
            + (f", or with dependent={name}:return." if relative else ".")
            + see_monitor(preset)
        )

    if absent := [
        e for e, here in zip(network.entities, network.alive[-1], strict=True) if not here
    ]:
        notes.add(
            f"Links and ranking are those of {network.dates[-1]:%Y-%m-%d}, when the sample has no "
            f"observation of {listing(absent)}."
        )
    if caveat := membership_caveat(network):
        notes.add(f"{caveat} Set scale=row to give every date the same total weight.")


def membership_caveat(network: ScaledNetwork) -> str:
    """For paths over time, where entries and exits move them; otherwise empty."""
    counts = network.alive.sum(axis=1)
    fewest, most = counts[counts > 0].min(), counts.max()
    if network.scale == "row" or fewest >= _STEADY_MEMBERSHIP * most:
        return ""
    return (
        f"The sample has between {fewest} and {most} institutions. With fewer, less spills over, "
        "so part of any change over time comes from who is in the sample."
    )
