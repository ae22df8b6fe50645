"""Fit one name's dynamics to its CDS curves, solving for each day's intensity inside the fit.

The outer search sees three or four parameters however long the sample is (variable projection).
Arrays are tenors x days or times x days here, which keeps the long axis contiguous.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .pricing import BASIS_POINTS, FLAT, Array, Dynamics, Loadings, quadrature

# Drift (in units of the mean hazard), reversion, variance and gamma.
_LOWER = np.array([0.0, -1.0, 1e-6, 0.0])
_UPPER = np.array([50.0, 5.0, 2.25, 1.0])
_STARTS = [np.array([max(a, 0) + 0.1, a, 0.01]) for a in (-0.2, 0.1, 0.4, 1.0)]
_SEARCH_DAYS = 150
_ERROR_BLOCKS = 20  # pricing errors persist for months, so standard errors use few, long blocks
_NUDGE = 1e-5


@dataclass(frozen=True)
class Market:
    """What all names share."""

    years: tuple[float, ...]
    log_discount: Array  # quadrature times x days
    recovery: float

    def hazard(self, spreads: Array) -> Array:
        """The constant intensity that gives these spreads, whatever the interest rates."""
        return spreads / BASIS_POINTS / (1 - self.recovery)


@dataclass(frozen=True)
class Curves:
    """One name's quotes, with the sovereign factor that they are priced on, if any."""

    market: Market
    spreads: Array  # tenors x days, NaN where not quoted; every day has a quote
    sovereign_intensity: Array
    sovereign: Dynamics = FLAT

    def on_days(self, days: NDArray[np.intp]) -> "Curves":
        market = replace(self.market, log_discount=self.market.log_discount[:, days])
        return Curves(market, self.spreads[:, days], self.sovereign_intensity[days], self.sovereign)


@dataclass(frozen=True)
class CurveFit:
    dynamics: Dynamics
    gamma: float
    std_errors: Array  # of drift, reversion, volatility and gamma; NaN if fixed or on a bound
    intensity: Array  # never below zero
    fitted: Array  # tenors x days
    own_slope: Array  # of the fitted spreads to the name's own intensity
    sovereign_slope: Array  # and to the sovereign's
    converged: bool
    point: Array  # where the search ended, to start another from


class _Prices:
    """Spreads at given intensities, and their derivatives."""

    def __init__(self, weights: Array, exponent: Array, hazard: Array, scale: float) -> None:
        self._weights, self._scale = weights, scale
        self._alive = np.exp(exponent - exponent[0])
        self._defaulting = self._alive * hazard
        self._annuity = weights @ self._alive
        self._average = weights @ self._defaulting / self._annuity
        self.spreads = scale * self._average

    def moved_by(self, log_survival: Array, hazard: Array) -> Array:
        """The first-order change of the spreads for these changes at each quadrature time."""
        tilted = self._weights * log_survival
        protection = tilted @ self._defaulting + (self._weights * hazard) @ self._alive
        return self._scale * (protection - self._average * (tilted @ self._alive)) / self._annuity


class _Problem:
    def __init__(self, curves: Curves, hazard_unit: float, gamma: float) -> None:
        self.curves, self.hazard_unit, self.gamma = curves, hazard_unit, gamma
        self.times, self.weights = quadrature(curves.market.years)
        self.quoted = (~np.isnan(curves.spreads)).astype(float)
        self.observed = np.nan_to_num(curves.spreads)
        self.scale = (1 - curves.market.recovery) * BASIS_POINTS
        self._hazard = self.observed.sum(axis=0) / self.quoted.sum(axis=0) / self.scale
        self._point = np.empty(0)

    def dynamics(self, point: Array) -> Dynamics:
        return Dynamics(float(point[0] * self.hazard_unit), float(point[1]), float(point[2] ** 0.5))

    def loadings(self, point: Array) -> tuple[Loadings, Loadings]:
        gamma = point[3] if len(point) > 3 else self.gamma
        sovereign = self.curves.sovereign.loadings(self.times, gamma)
        return self.dynamics(point).loadings(self.times), sovereign

    def solve(self, point: Array) -> None:
        """Each day's least-squares intensity, by Gauss-Newton steps on all days at once."""
        if np.array_equal(point, self._point):
            return
        own, sovereign = self.loadings(point)
        factor = self.curves.sovereign_intensity
        exponent = (own.level + sovereign.level)[:, None] + self.curves.market.log_discount
        exponent += sovereign.slope[:, None] * factor
        hazard = (own.hazard_level + sovereign.hazard_level)[:, None]
        hazard = hazard + sovereign.hazard_slope[:, None] * factor
        x = self.intensity if len(self._point) else self._hazard / 2
        for _ in range(50):
            self.prices = _Prices(
                self.weights,
                exponent + own.slope[:, None] * x,
                hazard + own.hazard_slope[:, None] * x,
                self.scale,
            )
            self.slope = self.prices.moved_by(own.slope, own.hazard_slope)
            self.errors = (self.prices.spreads - self.observed) * self.quoted
            self.intensity: Array = x
            step = (self.slope * self.errors).sum(0) / (self.slope**2 * self.quoted).sum(0)
            x = np.maximum(x - step, 0)
            if (np.abs(x - self.intensity) < 1e-6 * self._hazard).all():
                break
        self._point = point.copy()

    def residuals(self, point: Array) -> Array:
        self.solve(point)
        return np.asarray(self.errors.ravel() / (self.hazard_unit * self.scale))

    def jacobian(self, point: Array, floored: bool = True) -> Array:
        """Each parameter's effect on the errors, less what the day's intensity would absorb."""
        self.solve(point)
        slope = self.slope * self.quoted
        absorbing = slope * ((self.intensity > 0) | (not floored)) / (slope**2).sum(axis=0)
        here, columns = self.loadings(point), []
        for number, nudge in enumerate(_NUDGE * np.eye(len(point))):
            factor = int(number == 3)
            state = self.curves.sovereign_intensity if factor else self.intensity
            nudged = np.array(self.loadings(point + nudge)[factor])
            change = Loadings(*(nudged - np.array(here[factor])) / _NUDGE)
            effect = self.prices.moved_by(change.level, change.hazard_level)
            effect += state * self.prices.moved_by(change.slope, change.hazard_slope)
            effect *= self.quoted
            columns.append((effect - slope * (absorbing * effect).sum(axis=0)).ravel())
        return np.asarray(np.array(columns).T / (self.hazard_unit * self.scale))

    def minimise(self, start: Array, tolerance: float) -> tuple[Array, bool]:
        from scipy.optimize import least_squares

        found = least_squares(
            self.residuals,
            start,
            self.jacobian,
            bounds=(_LOWER[: len(start)], _UPPER[: len(start)]),
            x_scale=np.array([1, 1, 0.1, 1])[: len(start)],
            ftol=tolerance,
            xtol=1e-7,
            gtol=1e-12,
            max_nfev=200,
        )
        return found.x, bool(found.success)

    def std_errors(self, point: Array) -> Array:
        size = len(point)
        inside = (point - _LOWER[:size] > 1e-5) & (_UPPER[:size] - point > 1e-5)
        # A day at the floor bounds the parameters on one side only, and is no sign of precision.
        jacobian = self.jacobian(point, floored=False)[:, inside]
        scores = (jacobian * self.residuals(point)[:, None]).reshape(*self.errors.shape, -1)
        parts = np.array_split(scores.sum(axis=0), min(_ERROR_BLOCKS, len(self.intensity)))
        blocks = np.array([part.sum(axis=0) for part in parts])
        errors = np.full(4, np.nan)
        curvature = jacobian.T @ jacobian
        if inside.any() and np.linalg.cond(curvature) < 1e14:
            influence = np.linalg.solve(curvature, blocks.T)
            errors[np.flatnonzero(inside)] = np.sqrt((influence**2).sum(axis=1))
        return errors * [self.hazard_unit, 1, 0.5 / np.sqrt(point[2]), 1]


def calibrate(
    curves: Curves, gamma: float = 0.0, free_gamma: bool = False, start: Array | None = None
) -> CurveFit:
    """Least squares over all tenors and days. `gamma` is fixed, or the start if it is free."""
    hazard_unit = float(np.nanmean(curves.market.hazard(curves.spreads)))
    point = _search(curves, hazard_unit, gamma, free_gamma) if start is None else start[:3]
    problem = _Problem(curves, hazard_unit, gamma)
    point, converged = problem.minimise(point, 1e-6)
    std_errors = problem.std_errors(point)
    sovereign = problem.loadings(point)[1]
    return CurveFit(
        dynamics=problem.dynamics(point),
        gamma=float(point[3]) if free_gamma else gamma,
        std_errors=std_errors,
        intensity=problem.intensity,
        fitted=problem.prices.spreads,
        own_slope=problem.slope,
        sovereign_slope=problem.prices.moved_by(sovereign.slope, sovereign.hazard_slope),
        converged=converged,
        point=point,
    )


def _search(curves: Curves, hazard_unit: float, gamma: float, free_gamma: bool) -> Array:
    """A point near the optimum, found on a few evenly spread days that have a curve."""
    days = np.flatnonzero((~np.isnan(curves.spreads)).sum(axis=0) > 1)
    problem = _Problem(curves.on_days(days[:: 1 + len(days) // _SEARCH_DAYS]), hazard_unit, gamma)
    start = min(_STARTS, key=lambda point: float((problem.residuals(point) ** 2).sum()))
    if free_gamma:
        # Freed at once, gamma can run to a bound before the dynamics have found their place.
        start = np.append(problem.minimise(start, 1e-2)[0], np.clip(gamma, 0.02, 0.98))
    return problem.minimise(start, 1e-4)[0]
