"""What the reader must know of a fit before trusting it."""

import numpy as np

from ....common.cautions import see_monitor, tail_degrees, warn_of_heavy_tails
from ....data.alignment import PERIOD_NOUN
from ....errors import listing
from ....notes import Notes
from ..factor_count import most_factors
from ..kernel.dynamics import spectral_radius
from ..kernel.lasso import link_pulls
from ..kernel.parameters import NOISE_FLOOR
from ..kernel.search import without_contagion
from ..measure import Fit

_PERIODS_A_COEFFICIENT = 5
_SIZEABLE_LINK = 0.2  # that a sample must be able to show, for its silence to count
_SHORT_SAMPLE = 40
_NEGLIGIBLE_SHARE = 0.02
_NEAR_UNIT_ROOT = 0.98


def note_cautions(fit: Fit, preset: str, notes: Notes) -> None:
    _short_sample(fit, notes)
    _power(fit, preset, notes)
    _optima(fit, preset, notes)
    _identification(fit, notes)
    _stability(fit, notes)
    _missing_factors(fit, notes)
    if unknown := int((~fit.known).sum()):
        banks = np.array(fit.names)[~fit.known.all(0)]
        notes.add(
            f"{unknown:,} links from {listing(banks)} are not listed and count as zero: the two "
            "institutions share too few periods to estimate them."
        )
    if fit.lasso:
        notes.add(
            "The links that the lasso selects are estimated again without its penalty. Their "
            "errors and intervals take the selection as given, so they have no p-values."
        )
        if fit.lasso.cut_short:
            notes.warn(
                "The lasso stopped at the most links that it can carry, while more still "
                "improved the fit. Links are missing: use more factors or fewer institutions."
            )


def _short_sample(fit: Fit, notes: Notes) -> None:
    n, periods = fit.panel.n, int(np.median(fit.panel.counts))
    links = fit.lasso.chosen if fit.lasso else fit.known
    a_bank = links.sum() / n + fit.k + 1
    if periods < max(_SHORT_SAMPLE, _PERIODS_A_COEFFICIENT * a_bank):
        notes.warn(
            f"The sample is very short: {int(links.sum()) + len(fit.theta.shared):,} parameters "
            f"rest on {periods:,} {PERIOD_NOUN[fit.frequency]}s of {n} institutions. The estimates "
            "and their errors are unreliable, and even a strong link can go unseen."
        )


def _power(fit: Fit, preset: str, notes: Notes) -> None:
    panel = fit.panel
    shocks = panel.residuals(fit.theta.contagion) - fit.factors.mean @ fit.theta.loadings.T
    shocks = shocks / np.sqrt(fit.theta.noise.diagonal())
    warn_of_heavy_tails(notes, tail_degrees(shocks[panel.used]), preset)
    if fit.smallest_link > _SIZEABLE_LINK:
        notes.warn(
            f"The sample is too short or too noisy to find much: it can miss a link of "
            f"{fit.smallest_link:.2f}. Finding no link here does not mean that there is no "
            f"contagion.{see_monitor(preset)}"
        )


def _optima(fit: Fit, preset: str, notes: Notes) -> None:
    if not fit.optima[0].peak:
        notes.add(
            "The moments barely tell a lasting factor from contagion. The links shown are fitted "
            "with the factor held more persistent, which fits as well as the minimum, and their "
            "errors take the factor as known. method=ml uses more of the data."
        )
    tied = len(fit.inferences)
    if tied > 1:
        phis = [f"{o.theta.phi[0, 0]:.2f}".replace("-", "−") for o in fit.optima[:tied]]
        notes.warn(
            f"{tied} estimates fit the data equally well, with persistence {listing(phis)}: what "
            "one puts down to a lasting common shock, another puts down to contagion. The first "
            "is shown, and a link is significant only if it is so in all." + see_monitor(preset)
        )


def _identification(fit: Fit, notes: Notes) -> None:
    if not fit.leading.identified:
        way = "noise=diagonal" if fit.theta.full_noise else "fewer factors or a longer sample"
        notes.warn(
            "Other loadings and persistence fit just as well, so these have no standard errors "
            f"and the frailty's path is one of many. Use {way}."
        )
    elif fit.theta.full_noise:
        phi, error = fit.leading.system.phi.diagonal(), fit.leading.errors.phi.diagonal()
        unseen = fit.count and fit.count.by_test is not None and fit.count.by_test < fit.k
        if unseen or (np.abs(phi) < 2 * error).any():
            notes.warn(
                "With noise=full a factor without persistence cannot be told from correlated "
                "noise, and this persistence may be zero. Do not rely on the loadings or the "
                "frailty's path; use noise=diagonal."
            )
    common = (fit.leading.system.loadings**2).sum(1)
    missed = common < _NEGLIGIBLE_SHARE * fit.leading.noise.diagonal()
    if missed.mean() >= 0.5:
        notes.warn(
            f"The frailty barely moves {missed.sum()} of the {len(missed)} institutions: "
            f"{listing(np.array(fit.names)[missed])}. If they share shocks of their own, their "
            "links are not net of those. Try more factors or a lower frequency."
        )
    if absorbed := list(np.array(fit.names)[fit.theta.noise.diagonal() < 10 * NOISE_FLOOR]):
        notes.warn(
            f"The fit leaves {listing(absorbed)} no shocks of its own, so a factor is in effect "
            "that institution's series. Use fewer factors or a longer sample."
        )


def _stability(fit: Fit, notes: Notes) -> None:
    if (radius := spectral_radius(fit.theta.contagion)) >= 1:
        notes.warn(
            f"The contagion matrix is unstable (largest eigenvalue {radius:.3f}): responses and "
            "forecasts grow without end. Use changes rather than levels, or a longer sample."
        )
    elif max(radius, spectral_radius(fit.theta.phi)) > _NEAR_UNIT_ROOT:
        notes.add("Shocks barely fade in this system, so long horizons are very uncertain.")


def _missing_factors(fit: Fit, notes: Notes) -> None:
    if fit.count is None:
        return
    lasting, most = fit.count.by_test or 0, most_factors(fit.panel.n)
    if lasting > fit.k:
        way = f"factors={min(lasting, most)}" if most > fit.k else "more institutions and factors"
        (notes.warn if fit.significant_between else notes.add)(
            f"The rank test finds at least {lasting} lasting factors and the model has {fit.k}. "
            f"One that is left out looks like contagion: see which links remain with {way}."
        )
    elif fit.count.by_bic > fit.k:
        notes.add(
            f"The BIC prefers at least {fit.count.by_bic} factors to the model's {fit.k}: some "
            "institutions move together for further reasons. Compare with factors=auto."
        )
        # The rank test misses a factor that the series reveal almost exactly.
        if fit.significant_between and 2 * (faded := _fading(fit)) >= fit.significant_between:
            notes.warn(
                f"One more factor and no contagion explains {faded:,} of the "
                f"{fit.significant_between:,} significant links as well. They may be a common "
                f"shock that the model lacks: run it with factors={fit.k + 1}."
            )


def _fading(fit: Fit) -> int:
    """How many significant links the data no longer asks for, given one more factor."""
    richer = without_contagion(fit.panel, fit.k + 1, False).theta
    between = fit.significant & ~np.eye(fit.panel.n, dtype=bool)
    return int((link_pulls(fit.panel, richer)[between] < 2).sum())
