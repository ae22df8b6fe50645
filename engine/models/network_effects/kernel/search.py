"""Maximise a likelihood over all its parameters at once, and measure its curvature.

The search runs in coordinates in which the information is near the identity. There a
quasi-Newton method needs about as few steps for a thousand coefficients as for ten.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import Bounds, minimize

from .arrays import Floats, Panel
from .density import NU_BOUNDS

_MOST_STEPS = 400
_DIFFERENCE = 1e-3  # in whitened coordinates, so a small part of a standard error


@dataclass(frozen=True, eq=False)
class Parameters:
    intensity: Floats  # (ρ, λ), or the parameters of their two processes
    nu: float
    sigma: Floats
    beta: Floats

    def flat(self) -> Floats:
        """The order of every gradient too: intensity, log ν, log σ, β."""
        log_nu = 0.0 if np.isinf(self.nu) else np.log(self.nu)
        return np.concatenate([self.intensity, [log_nu], np.log(self.sigma), self.beta])

    def unflat(self, flat: Floats) -> "Parameters":
        k, n = len(self.intensity), len(self.sigma)
        nu = self.nu if np.isinf(self.nu) else float(np.exp(flat[k]))
        return Parameters(flat[:k], nu, np.exp(flat[k + 1 : k + 1 + n]), flat[k + 1 + n :])


Objective = Callable[[Parameters], tuple[float, Floats]]  # log-likelihood and gradient


@dataclass(frozen=True, eq=False)
class Metric:
    """Whitened coordinates. A parameter whose rough standard error is zero is held fixed."""

    errors: Floats  # rough standard errors of intensity, log ν and log σ
    root: Floats  # lower Cholesky factor of the information in β
    lower: Floats  # bounds of the intensity
    upper: Floats

    def step(self, whitened: Floats) -> Floats:
        k = len(self.errors)
        beta = solve_triangular(self.root, whitened[k:], lower=True, trans=1, check_finite=False)
        return np.concatenate([(whitened[:k].T * self.errors).T, beta])

    def whiten(self, gradient: Floats) -> Floats:
        k = len(self.errors)
        beta = solve_triangular(self.root, gradient[k:], lower=True, check_finite=False)
        return np.concatenate([(gradient[:k].T * self.errors).T, beta])

    def for_intensity(self, errors: Floats, lower: Floats, upper: Floats) -> "Metric":
        others = self.errors[len(self.lower) :]
        return replace(self, errors=np.concatenate([errors, others]), lower=lower, upper=upper)


def nuisance_metric(panel: Panel, nu: float, normal_matrix: Floats) -> Metric:
    """For ν, σ and β; `for_intensity` completes it."""
    n = panel.n_alive.mean()
    kept = 1.0 if np.isinf(nu) else (nu + n) / (nu + n + 2)  # of the information, with fat tails
    nu_error = 0.0 if np.isinf(nu) else np.sqrt(2 * (1 + nu / n) ** 2 / len(panel.y))
    errors = np.concatenate([[nu_error], 1 / np.sqrt(2 * kept * panel.n_dates)])
    root = np.asfortranarray(cholesky(kept * normal_matrix, lower=True))
    return Metric(errors, root, np.empty(0), np.empty(0))


@dataclass(frozen=True, eq=False)
class Optimum:
    parameters: Parameters
    loglik: float
    converged: bool


def maximise(
    objective: Objective,
    start: Parameters,
    metric: Metric,
    tolerance: float,
    go_on: Callable[[Sequence[float]], bool] = lambda _: True,
) -> Optimum:
    """Climb until no whitened slope exceeds `tolerance`, or `go_on` refuses the values so far."""
    origin = start.flat()
    lower, upper = _whitened_bounds(start, metric)
    level: list[float] = []  # subtracted, since the optimiser's stopping rule is relative
    history: list[float] = []

    def loss(whitened: Floats) -> tuple[float, Floats]:
        loglik, gradient = objective(start.unflat(origin + metric.step(whitened)))
        level.append(loglik)
        return level[0] - loglik, -metric.whiten(gradient)

    def watch(_: Floats) -> None:
        history.append(level[-1])
        if not go_on(history):
            raise StopIteration

    found = minimize(
        loss,
        np.zeros(len(origin)),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(lower, upper),
        callback=watch,
        options={"gtol": tolerance, "ftol": 0.0, "maxiter": _MOST_STEPS, "maxcor": 25},
    )
    slope = np.abs(np.clip(found.x - found.jac, lower, upper) - found.x).max()
    parameters = start.unflat(origin + metric.step(found.x))
    return Optimum(parameters, level[0] - found.fun, bool(slope <= max(10 * tolerance, 1e-2)))


def _whitened_bounds(start: Parameters, metric: Metric) -> tuple[Floats, Floats]:
    origin, k = start.flat(), len(start.intensity) + 1
    errors = metric.errors[:k]
    bounds = []
    for sign, edge, nu in zip((-1, 1), (metric.lower, metric.upper), NU_BOUNDS, strict=True):
        room = sign * (np.append(edge, np.log(nu)) - origin[:k])
        whitened = np.full(len(origin), np.inf)
        whitened[:k] = np.maximum(room, 0) / np.where(errors > 0, errors, np.inf)
        bounds.append(sign * whitened)
    return bounds[0], bounds[1]


def inside(parameters: Parameters, metric: Metric) -> list[int]:
    """The positions among the intensity and log ν that are neither fixed nor at a bound."""
    lower, upper = _whitened_bounds(parameters, metric)
    room = np.minimum(-lower, upper)[: len(parameters.intensity) + 1]
    return np.flatnonzero(room > 10 * _DIFFERENCE).tolist()


@dataclass(frozen=True, eq=False)
class Curvature:
    inverse: Floats  # of the information, in whitened coordinates; zero for what is fixed
    directions: Floats  # orthonormal columns along which it was measured
    slopes: Floats  # of whatever else the objective returned, along each direction


def curvature(
    objective: Callable[[Parameters], tuple[Floats, Floats]],
    at: Parameters,
    metric: Metric,
    free: Sequence[int],
    extra: Sequence[Floats],
    spans: Mapping[int, float],
) -> Curvature:
    """The information: by differences of the gradient along a few directions, else the metric's.

    These are the `free` parameters, the common scale of σ and the `extra` directions, which are
    where the metric errs. `objective` gives the gradient and any array to differentiate with it.
    A parameter in `spans` is moved by that much either way, in place of a small step.
    """
    origin, k, n = at.flat(), len(at.intensity) + 1, len(at.sigma)
    others = np.zeros((len(origin), 1 + len(extra)))
    others[k : k + n, 0] = 1 / metric.errors[k:]
    for column, direction in enumerate(extra, 1):
        others[k:, column] = direction[k:]
    units = np.zeros((len(origin), len(free)))
    units[free, np.arange(len(free))] = 1
    directions = np.linalg.qr(np.hstack([units, others]))[0]

    def moved(step: Floats) -> tuple[Floats, Floats]:
        return objective(at.unflat(origin + metric.step(step)))

    centre, columns, slopes = objective(at), [], []
    for direction, position in zip_longest(directions.T, free):
        before, length = centre, _DIFFERENCE
        if position in spans:
            length = max(length, spans[position] / float(metric.errors[position]))
            before = moved(-length * direction)
        after = moved(length * direction)
        length *= 1 if before is centre else 2
        columns.append(metric.whiten(before[0] - after[0]) / length)
        slopes.append((after[1] - before[1]) / length)
    excess = np.transpose(columns) - directions
    # Each cross term is measured twice; that over a span is the one to trust.
    inner = directions.T @ excess
    for column, position in enumerate(free):
        if position in spans:
            spanned = [other in spans for other in free] + [False] * (len(inner) - len(free))
            gaps = np.where(spanned, 0.0, inner[:, column] - inner[column])
            excess += np.outer(directions[:, column], gaps)
    half = (excess - directions @ (directions.T @ excess) / 2) @ directions.T
    information = np.eye(len(origin)) + half + half.T

    used = np.ix_(*[[*free, *range(k, len(origin))]] * 2)
    inverse = np.zeros(information.shape)
    try:
        root = solve_triangular(
            cholesky(information[used], lower=True), np.eye(len(used[0])), lower=True
        )
        inverse[used] = root.T @ root
    except np.linalg.LinAlgError:
        inverse[:] = np.nan  # not a strict maximum
    return Curvature(inverse, directions, np.array(slopes))
