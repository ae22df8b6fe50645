"""The constant model over the whole square of ρ and λ, which often holds two optima."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ....common.optima import distinct_optima
from .arrays import Floats, Panel
from .constant import Effects, evaluate, metric_at, normal_matrix, objective
from .density import date_weights, log_density
from .search import Metric, Optimum, Parameters, maximise

_TOLERANCE = 1e-4
_MOST_STARTS = 3
_SAME_OPTIMUM = 0.02
_STARTING_NU = 5.0


def axis(points: int, estimated: bool = True) -> Floats:
    """Values from −0.99 to 0.99, closer together at the ends, where the likelihood is steep."""
    return 0.99 * np.sin(np.linspace(-np.pi / 2, np.pi / 2, points)) if estimated else np.zeros(1)


@dataclass(frozen=True, eq=False)
class Profile:
    loglik: Floats  # ρ x λ
    ridge: list[Parameters]  # the best point at each λ


def profile(panel: Panel, near: Parameters, rhos: Floats, lams: Floats) -> Profile:
    """The likelihood with β and σ concentrated out, with the least-squares weights of `near`.

    So it is exact at `near`, if that is an optimum, and a lower bound elsewhere.
    """
    precision, weights = near.sigma**-2, evaluate(panel, near).weights
    # The normal equations are quadratic in λ, so three of them give all.
    knots = (-1.0, 0.0, 1.0) if len(lams) > 1 else (float(lams[0]),)
    normals = np.array([normal_matrix(panel, knot, near.sigma, weights) for knot in knots])

    def right_side(lam: float, values: Floats, lagged: Floats) -> Floats:
        scaled = (values - lam * lagged) * precision * weights[:, None]
        return panel.project(scaled - lam * panel.lag(scaled, transposed=True))

    pairs = ((panel.y, panel.wy), (panel.wy, panel.wwy))
    sides = np.array([[right_side(knot, *pair) for pair in pairs] for knot in knots])
    counts = np.bincount(panel.network.index)
    rho_logs, lam_logs = (counts @ panel.log_determinants(a)[0] for a in (rhos, lams))

    loglik, ridge = np.empty((len(rhos), len(lams))), []
    for column, lam in enumerate(lams):
        mix = [lam * (lam - 1) / 2, 1 - lam**2, lam * (lam + 1) / 2] if len(knots) > 1 else [1.0]
        factor = cho_factor(np.tensordot(mix, normals, 1).T, overwrite_a=True, check_finite=False)
        betas = cho_solve(factor, np.tensordot(mix, sides, 1).T, check_finite=False).T
        own, spilled = panel.y - panel.fitted(betas[0]), panel.wy - panel.fitted(betas[1])
        own, spilled = own - lam * panel.lag(own), spilled - lam * panel.lag(spilled)
        values, sigmas = _over_rho(panel, own, spilled, rhos, near.nu, weights)
        loglik[:, column] = values + rho_logs + lam_logs[column]
        best = int(loglik[:, column].argmax())
        beta = betas[0] - rhos[best] * betas[1]
        ridge.append(Parameters(np.array([rhos[best], lam]), near.nu, sigmas[:, best], beta))
    return Profile(loglik, ridge)


def _over_rho(
    panel: Panel, own: Floats, spilled: Floats, rhos: Floats, nu: float, weights: Floats
) -> tuple[Floats, Floats]:
    """The density of e = own − ρ spilled with σ concentrated out, and σ, at each ρ."""
    products = np.hstack([own * own, own * spilled, spilled * spilled])
    powers = np.array([np.ones(len(rhos)), -2 * rhos, rhos**2])[:, None, :]
    n, n_banks = panel.n_alive[:, None], own.shape[1]

    def variances(date_weight: Floats) -> Floats:
        sums = (products.T @ date_weight).reshape(3, n_banks, -1)
        # Dividing by the weights, not the count, has the same fixed point and reaches it sooner.
        return np.asarray((sums * powers).sum(0) / (panel.alive.T @ date_weight))

    def quadratic(variance: Floats) -> Floats:
        return np.maximum(products @ (powers / variance).reshape(3 * n_banks, -1), 0)

    variance = variances(weights[:, None])
    if np.isinf(nu):
        logs = panel.n_dates @ (np.log(2 * np.pi * variance) + 1)
        return -0.5 * logs, np.sqrt(variance)
    variance = variances(date_weights(quadratic(variance), n, nu))
    density = log_density(quadratic(variance), n, nu).sum(0)
    return density - 0.5 * panel.n_dates @ np.log(variance), np.sqrt(variance)


@dataclass(frozen=True, eq=False)
class ConstantFit:
    optimum: Optimum
    metric: Metric


def fit_baseline(panel: Panel, student: bool) -> ConstantFit:
    """The regression without a network."""
    ones = np.ones(panel.y.shape[1])
    normal = normal_matrix(panel, 0.0, ones, np.ones(len(panel.y)))
    beta = cho_solve(cho_factor(normal), panel.project(panel.y))
    squares = (panel.y - panel.fitted(beta)) ** 2
    sigma = np.sqrt(squares.sum(0) / panel.n_dates)
    if student:
        typical = np.median((squares @ sigma**-2.0)[panel.n_alive > 0])
        sigma *= np.sqrt(typical / np.median(panel.n_alive[panel.n_alive > 0]))
    start = Parameters(np.zeros(2), _STARTING_NU if student else np.inf, sigma, beta)
    return polish(panel, start, (False, False))


def polish(panel: Panel, start: Parameters, effects: Effects) -> ConstantFit:
    """The optimum above `start`: roughly first, then exactly with the metric of that point."""
    climb = partial(objective, panel)
    rough = maximise(climb, start, metric_at(panel, start, effects), 0.1).parameters
    metric = metric_at(panel, rough, effects)
    return ConstantFit(maximise(climb, rough, metric, _TOLERANCE), metric)


def fit_constant(panel: Panel, baseline: ConstantFit, effects: Effects) -> list[ConstantFit]:
    """Every local optimum, the best first."""
    if not any(effects):
        return [baseline]
    found = profile(panel, baseline.optimum.parameters, axis(61, effects[0]), axis(21, effects[1]))
    heights = np.pad(_peak_heights(found.loglik), 1, constant_values=-np.inf)
    peaks = np.flatnonzero((heights[1:-1] >= heights[:-2]) & (heights[1:-1] > heights[2:]))
    highest = peaks[np.argsort(-heights[1:-1][peaks])[:_MOST_STARTS]]
    fits = [polish(panel, found.ridge[peak], effects) for peak in highest]
    if len(fits) == 1 and all(effects):
        # Without regressors the likelihood is symmetric in ρ and λ, so look at the mirror image.
        lams = np.array([point.intensity[1] for point in found.ridge])
        mirror = found.ridge[np.abs(lams - fits[0].optimum.parameters.intensity[0]).argmin()]
        reached = maximise(partial(objective, panel), mirror, fits[0].metric, 0.1)
        if _apart(reached, fits[0].optimum):
            fits.append(polish(panel, reached.parameters, effects))
    fits.sort(key=lambda fit: -fit.optimum.loglik)
    rivals = [fits[0], *(fit for fit in fits[1:] if fit.optimum.converged)]
    return distinct_optima(rivals, lambda fit: fit.optimum.parameters.intensity, _SAME_OPTIMUM)


def _apart(one: Optimum, other: Optimum) -> bool:
    return bool(np.abs(one.parameters.intensity - other.parameters.intensity).max() > _SAME_OPTIMUM)


def _peak_heights(loglik: Floats) -> Floats:
    """Each column's maximum by a parabola, so that the grid leaves no ripples on the ridge."""
    if len(loglik) < 3:
        return loglik[0]
    best, columns = loglik.argmax(0), np.arange(loglik.shape[1])
    middle = best.clip(1, len(loglik) - 2)
    before, at, after = (loglik[middle + shift, columns] for shift in (-1, 0, 1))
    bend = np.maximum(2 * at - before - after, 1e-12)
    return np.where(best == middle, at + (after - before) ** 2 / (8 * bend), loglik.max(0))
