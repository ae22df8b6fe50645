"""What the reader must know of the curve fits, the shocks and the sensitivities."""

import numpy as np
import pandas as pd

from ....common.cautions import see_monitor, tail_degrees, warn_if_too_short, warn_of_heavy_tails
from ....errors import listing
from ....notes import Notes
from ..intensities import FLAT_HAZARD, ONE_FACTOR
from ..kernel.network import upper
from ..panel import Panel
from ..periods import Period
from ..shocks import unlike_the_rest
from . import tables

_OFTEN_AT_ZERO = 0.05


def note_pricing(panel: Panel, priced: pd.DataFrame, notes: Notes) -> None:
    stuck = [name for name, _, fit, _ in tables.fits(panel) if not fit.converged]
    if stuck:
        notes.warn(f"The curve fit did not converge for {listing(stuck)}; a flat hazard is used.")
    flat = priced["entity"][(priced["pricing"] == FLAT_HAZARD) & ~priced["entity"].isin(stuck)]
    if len(flat):
        whom = "any institution" if len(flat) == len(priced) else listing(flat)
        notes.add(
            f"One tenor cannot identify the dynamics, and there are no curves for {whom}: "
            "the intensity is a flat hazard, and γ comes from the regression."
        )
    single = [b.name for b in panel.banks if b.fit.pricing == ONE_FACTOR]
    if single:
        whom = "Every bank" if len(single) == len(panel.banks) else f"Each of {listing(single)}"
        notes.add(
            f"{whom} is priced with one factor, for lack of a fit on a sovereign's curves; "
            "γ and the systematic share come from the regression."
        )
    curves = priced.dropna(subset="pricing_rmse").set_index("entity")
    if len(curves):
        errors = curves["pricing_rmse"]
        notes.add(
            f"Fitted curves miss the quotes by {errors.min():.3g} to {errors.max():.3g} bp "
            "(root mean square)."
        )
    floored = curves["share_at_zero"][curves["share_at_zero"] > _OFTEN_AT_ZERO]
    if len(floored):
        shares = floored.sort_values(ascending=False).items()
        notes.warn(
            "The fitted intensity sits at zero on many days, where it understates the risk: "
            f"{listing((f'{name} ({share:.0%})' for name, share in shares), 6)}."
        )


def note_shocks(whole: Period, panel: Panel, notes: Notes) -> None:
    network, settings = whole.network, panel.settings
    shared = upper(network.correlation.counts)
    assert settings.frequency
    warn_if_too_short(notes, int(np.median(shared[shared > 0])), settings.frequency, len(shared))
    _note_smoothing(whole, settings.preset, notes)
    if not settings.robust:
        warn_of_heavy_tails(notes, tail_degrees(network.shocks.values), settings.preset)
        squares = np.nan_to_num(network.shocks.values) ** 2
        dominated = (squares.max(axis=0) > 25) & (squares.max(axis=0) > squares.sum(axis=0) / 4)
        if dominated.any():
            notes.warn(
                "One move makes over a quarter of the variance of the shocks of "
                f"{listing(np.array(whole.names)[dominated])}, so their links rest largely on it."
                + see_monitor(settings.preset)
            )
        return
    repeated = panel.stacked("out_of_step").sum(axis=0)
    if repeated.any():
        notes.add(
            "A repeated quote and the move after it are left out of the links: "
            f"{repeated.sum():,} observations of {listing(np.array(panel.names)[repeated > 0])}."
        )


def _note_smoothing(whole: Period, preset: str, notes: Notes) -> None:
    few, smoothed = unlike_the_rest(whole.network.shocks.raw)
    if few.sum() < 2:
        return
    kind = "smoothed, unlike the others" if smoothed else "not smoothed as the others are"
    finding = (
        f"The quotes of {listing(np.array(whole.names)[few], 10)} are {kind}. They show common "
        "news on other days than the rest, "
    )
    if any(not factor.among.all() for factor in whole.network.correlation.factors):
        notes.add(finding + "so a second common factor is taken out of them.")
    else:
        notes.warn(finding + f"which can pass for links among them.{see_monitor(preset)}")


def note_gammas(by_bank: pd.DataFrame, panel: Panel, notes: Notes) -> None:
    outside = by_bank["entity"][~by_bank["gamma"].between(0, 1)]
    if len(outside):
        notes.add(
            f"γ lies outside 0 to 1 for {listing(outside)}. It is shown as estimated, and clipped "
            "for pricing, the systematic share and joint defaults."
        )
    if unknown := [bank.name for bank in panel.banks if not bank.sensitivity]:
        notes.add(f"There is no γ for {listing(unknown)}: no factor moves on the same days.")
