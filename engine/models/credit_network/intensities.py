"""One name's default intensity, split into a systematic part and its own."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...common.turbulence import out_of_step
from .kernel.calibration import CurveFit, Curves, Market, calibrate
from .kernel.pricing import FLAT, Array, Dynamics
from .kernel.sensitivity import (
    Comovement,
    Sensitivity,
    changes,
    curve_comovement,
    mean_of_present,
    pooled,
)
from .quotes import FIVE_YEARS, HIGHEST_INTENSITY, central_spread

_FEWEST_CURVES = 20
FLAT_HAZARD, ONE_FACTOR, TWO_FACTORS = "flat hazard", "one factor", "two factors"
SOVEREIGN, REFERENCE, COMMON_FACTOR = "sovereign", "reference", "common factor"


@dataclass(frozen=True)
class Intensity:
    """One factor of a name's curves. Arrays have a row a day, and NaN where it has no value."""

    pricing: str
    dynamics: Dynamics
    std_errors: Array
    value: Array
    # Goes on below zero, where `value` is held at its floor and would show no shock at all.
    unfloored: Array
    fitted: Array  # days x tenors
    slope: Array  # basis points of 5-year spread for one unit of `value`
    factor_slope: Array  # and for one unit of the sovereign's intensity
    converged: bool = True


@dataclass(frozen=True)
class Factor:
    name: str
    kind: str  # "sovereign", "reference" or "common factor"
    spreads: Array  # days x tenors
    moves: Array  # their changes
    intensity: Intensity
    recovery: float


@dataclass(frozen=True)
class Bank:
    name: str
    factor: str
    factor_kind: str
    fit: Intensity  # the own factor if the pricing has two, or else the whole intensity
    sensitivity: Sensitivity | None
    comovement: Comovement
    intensity: Array
    systematic: Array  # NaN on days without the factor
    change: Array  # of the intensity whose shocks make the network, the factor not yet removed
    factor_change: Array
    hazard: Array  # the flat hazard of the 5-year quote
    out_of_step: NDArray[np.bool_]  # a repeated curve, or the first move after one
    pass_through: Array  # 5-year basis points for one of the factor's, per unit of gamma
    slope: Array

    @property
    def priced_gamma(self) -> float:
        return float(np.clip(self.sensitivity.gamma, 0, 1)) if self.sensitivity else 0.0

    @property
    def has_sovereign(self) -> bool:
        """Or a reference in its place: a default event, which a common factor is not."""
        return self.factor_kind != COMMON_FACTOR

    @property
    def own(self) -> Array:
        """The idiosyncratic intensity, or all of it on days without the factor."""
        return self.intensity - np.nan_to_num(self.systematic)


def flat_intensity(market: Market, spreads: Array) -> Intensity:
    central = central_spread(spreads, market.years)
    hazard, present = market.hazard(central), central / central
    fitted = np.outer(central, np.ones(len(market.years)))
    slope = present / market.hazard(np.ones(1))
    return Intensity(FLAT_HAZARD, FLAT, np.full(4, np.nan), hazard, hazard, fitted, slope, slope)


def single_intensity(market: Market, spreads: Array) -> Intensity:
    """One square-root factor if there are curves to identify it, or else a flat hazard."""
    days = np.flatnonzero(~np.isnan(spreads).all(axis=1))
    if not _has_curves(spreads[days]):
        return flat_intensity(market, spreads)
    curves = Curves(market, spreads.T, np.zeros(len(spreads))).on_days(days)
    fit = calibrate(curves)
    if not fit.converged:
        return replace(flat_intensity(market, spreads), converged=False)
    return _on_all_days(ONE_FACTOR, curves, fit, days, np.zeros(len(spreads)))


def without_extremes(intensity: Intensity) -> tuple[Intensity, NDArray[np.bool_]]:
    """An inverted curve can imply an intensity above 1 although its 5-year spread does not."""
    extreme = intensity.value > HIGHEST_INTENSITY
    keep = np.where(extreme, np.nan, 1.0)
    kept = replace(intensity, value=intensity.value * keep, unfloored=intensity.unfloored * keep)
    return kept, extreme


def decompose(market: Market, name: str, spreads: Array, factor: Factor) -> Bank:
    """Price the bank on its factor if both have curves; otherwise split it by the regression."""
    central = central_spread(spreads, market.years)
    # One intensity gives a wider spread on a subordinated contract than on the factor's senior one.
    wider = (1 - market.recovery) / (1 - factor.recovery)
    comovement = curve_comovement(spreads, wider * factor.moves, central)
    sensitivity, own = comovement.regress(), None
    if sensitivity and factor.intensity.pricing == ONE_FACTOR:
        sensitivity, own = _two_factors(market, spreads, factor.intensity, sensitivity)
    gamma = float(np.clip(sensitivity.gamma, 0, 1)) if sensitivity else np.nan
    hazard = market.hazard(central)

    if own is None:
        fit = single_intensity(market, spreads)
        factor_hazard = market.hazard(wider * central_spread(factor.spreads, market.years))
        intensity, slope, change = fit.value, fit.slope, changes(fit.unfloored)
        systematic = intensity * np.minimum(gamma * factor_hazard / hazard, 1)
        pass_through = np.full(len(hazard), wider)
    else:
        fit, slope, change = own, own.slope, changes(own.unfloored)
        systematic = gamma * factor.intensity.value + 0 * own.value
        intensity = systematic + own.value
        ratio = own.factor_slope / factor.intensity.slope / (gamma or np.nan)
        pass_through = np.nan_to_num(ratio, nan=wider)
        if (uncovered := np.isnan(intensity) & ~np.isnan(hazard)).any():
            whole = single_intensity(market, spreads)
            intensity = np.where(uncovered, whole.value, intensity)
            slope = np.where(uncovered, whole.slope, slope)
            change = np.where(np.isnan(change), changes(whole.unfloored), change)
    return Bank(
        name=name,
        factor=factor.name,
        factor_kind=factor.kind,
        fit=fit,
        sensitivity=sensitivity,
        comovement=comovement,
        intensity=intensity,
        systematic=systematic,
        change=change,
        factor_change=changes(factor.intensity.unfloored),
        hazard=hazard,
        out_of_step=out_of_step(mean_of_present(np.abs(changes(spreads)))),
        pass_through=pass_through,
        slope=slope,
    )


def _has_curves(spreads: Array) -> bool:
    with_curve = int(((~np.isnan(spreads)).sum(axis=1) > 1).sum())
    return with_curve >= max(5, min(_FEWEST_CURVES, len(spreads) / 2))


def _two_factors(
    market: Market, spreads: Array, sovereign: Intensity, regression: Sensitivity
) -> tuple[Sensitivity, Intensity | None]:
    days = np.flatnonzero(~np.isnan(spreads).all(axis=1) & ~np.isnan(sovereign.value))
    if not _has_curves(spreads[days]):
        return regression, None
    curves = Curves(market, spreads.T, sovereign.value, sovereign.dynamics).on_days(days)
    joint = calibrate(curves, float(np.clip(regression.gamma, 0, 1)), free_gamma=True)
    sensitivity = regression
    # The curves reveal gamma only through their shape, so only if the model has that right.
    if joint.converged and joint.std_errors[3] > 0 and _errors_are_noise(curves, joint):
        sensitivity = pooled(regression, joint.gamma, joint.std_errors[3])
    gamma = float(np.clip(sensitivity.gamma, 0, 1))
    fit = calibrate(curves, gamma, start=joint.point if abs(gamma - joint.gamma) < 0.1 else None)
    if not fit.converged:
        return regression, None
    below_floor = sovereign.unfloored - sovereign.value
    return sensitivity, _on_all_days(TWO_FACTORS, curves, fit, days, below_floor)


def _errors_are_noise(curves: Curves, fit: CurveFit) -> bool:
    """Whether the part of the pricing errors that lasts from day to day is negligible."""
    errors = np.nan_to_num(fit.fitted - curves.spreads)
    lasting = (errors[:, 1:] * errors[:, :-1]).sum()
    return bool(lasting < max(0.25 * (errors**2).sum(), 0.01**2 * np.nansum(curves.spreads**2)))


def _on_all_days(
    pricing: str, curves: Curves, fit: CurveFit, days: NDArray[np.intp], below_floor: Array
) -> Intensity:
    """`below_floor` is how far the sovereign's unfloored intensity lies under its value."""

    def spread_out(values: Array) -> Array:
        full = np.full((len(below_floor), *values.shape[1:]), np.nan)
        full[days] = values
        return full

    missed = curves.spreads - fit.fitted - fit.sovereign_slope * below_floor[days]
    slope = np.where(np.isnan(missed), 0, fit.own_slope)
    unfloored = fit.intensity + np.nansum(slope * missed, axis=0) / (slope**2).sum(axis=0)
    five = curves.market.years.index(FIVE_YEARS)
    return Intensity(
        pricing=pricing,
        dynamics=fit.dynamics,
        std_errors=fit.std_errors,
        value=spread_out(fit.intensity),
        unfloored=spread_out(unfloored),
        fitted=spread_out(fit.fitted.T),
        slope=spread_out(fit.own_slope[five]),
        factor_slope=spread_out(fit.sovereign_slope[five]),
    )
