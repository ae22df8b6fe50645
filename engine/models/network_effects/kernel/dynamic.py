"""Fit the model with time-varying intensities."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from ....contract.work import Work
from . import constant
from .arrays import Floats, Panel
from .constant import Effects
from .grid import GridPass, Posterior, marginals
from .particles import ParticleFilter
from .search import Metric, Optimum, Parameters, curvature, inside, maximise
from .states import LOWER, UPPER, axes, intensity_of, persistence_of, state_of
from .surface import ConstantFit

GRIDS = (21, 31, 45, 65, 91)  # points an axis: each fit is checked on the next
CLOSE_RIVAL = 0.02  # log-likelihood an observation, within which another optimum matters
_DRAWING_GRID = 45  # the least for quantiles
_GRID_TOLERANCE = 5e-4  # of the log-likelihood, a date
# Allowed on the finer grid, for the processes and ν: about half a standard error. Spread and
# persistence are far better known, given each other, than their rough errors say.
_SLOPES = np.array([0.5, 1.25, 1.25, 0.5, 1.25, 1.25, 0.5])
_STARTING_SPREAD, _STARTING_MEMORY = 0.4, 3.0
_ROUGH, _FINE = 0.15, 0.03  # slopes at which a climb ends: while choosing the grid, and after
_LEVEL = 0.5  # the gain of four steps at which a rough climb ends
_FLAT = 0.02  # a spread below this leaves the persistence without meaning
_ALL_BUT_GAUSSIAN = 30  # degrees of freedom
_MOST_EXACT = 50_000  # parameters x dates, up to which every direction can be differenced
_PARTICLE_STEPS = 3


@dataclass(frozen=True, eq=False)
class DynamicFit:
    optimum: Optimum
    posterior: Posterior
    covariance: Floats  # of the flat parameters
    path_noise: Floats  # dates x (ρ, λ) x factors: what the parameters' errors add to each α
    grid_points: int
    grid_error: float  # the change in log-likelihood on the next finer grid
    grid_settled: bool
    lead: float  # in log-likelihood, over the best different optimum; infinite if there is none
    rivals: list[Optimum]  # the different optima that are close behind, climbed roughly


def fit_dynamic(
    panel: Panel, starts: Sequence[ConstantFit], effects: Effects, work: Work
) -> DynamicFit:
    """Climb from each optimum of the constant model, then refine the grid under the best."""
    climbs: list[Optimum] = []
    for number, fit in enumerate(starts):
        part = work.part(0.5 * number / len(starts), 0.5 * (number + 1) / len(starts))
        best = max((climb.loglik for climb in climbs), default=-np.inf)
        start = _starting_point(fit.optimum.parameters, effects)
        metric = _metric(panel, start, effects, fit.metric)
        climbs.append(_climb(panel, start, metric, effects, GRIDS[0], part, _ROUGH, best))
    found, *others = sorted(climbs, key=lambda climb: -climb.loglik)
    rivals = [o for o in others if o.converged and _apart(o.parameters, found.parameters)]
    lead = found.loglik - rivals[0].loglik if rivals else np.inf
    close = [r for r in rivals if found.loglik - r.loglik < CLOSE_RIVAL * panel.n_alive.sum()]

    nuisance = constant.metric_at(panel, _at_means(found.parameters), effects)
    for level, (points, finer) in enumerate(pairwise(GRIDS)):
        part = work.part(0.5 + 0.125 * level, 0.5 + 0.125 * (level + 1))
        last, metric = finer == GRIDS[-1], _metric(panel, found.parameters, effects, nuisance)
        rough = found = _climb(panel, found.parameters, metric, effects, points, part, _ROUGH)
        error, settled = _on_finer_grid(panel, found, metric, effects, finer)
        if not (settled or last):
            continue
        found = _climb(panel, found.parameters, metric, effects, points, part.part(1, 1), _FINE)
        if found.loglik - rough.loglik > _FINE:  # it may have found a ripple of the grid
            error, settled = _on_finer_grid(panel, found, metric, effects, finer)
        if settled or last:
            part.progress(1.0, "Standard errors")
            at = _with_positive_spreads(found.parameters)
            covariance, noise = _uncertainty(panel, at, metric, nuisance, effects, points)
            if not np.isnan(covariance).any():
                break

    posterior = GridPass(panel, at, effects, max(finer, _DRAWING_GRID)).posterior()
    return DynamicFit(
        optimum=Optimum(at, posterior.loglik, found.converged),
        posterior=posterior,
        covariance=covariance,
        path_noise=noise,
        grid_points=points,
        grid_error=error,
        grid_settled=settled,
        lead=lead,
        rivals=close,
    )


def refit_with_particles(fit: DynamicFit, particles: ParticleFilter, work: Work) -> DynamicFit:
    """Maximise the particle likelihood over the state parameters, from the grid's estimate.

    Newton steps use the grid's curvature, and differences over half a standard error, which
    span the small kinks that continuous resampling leaves.
    """
    at = fit.optimum.parameters
    free = np.flatnonzero(np.diag(fit.covariance)[: len(at.intensity)] > 0)
    values, vectors = np.linalg.eigh(np.nan_to_num(fit.covariance[np.ix_(free, free)]))
    directions = np.zeros((len(free), len(at.intensity)))
    directions[:, free] = (vectors * np.sqrt(np.maximum(values, 0))).T
    if len(free):
        # β, σ and ν follow the state parameters as they do at the grid's maximum.
        follow = np.linalg.lstsq(fit.covariance[np.ix_(free, free)], directions[:, free].T)[0]
        directions = (fit.covariance[:, free] @ follow).T

    def moved(step: Floats) -> Parameters:
        flat = at.flat() + step @ directions
        flat[: len(LOWER)] = flat[: len(LOWER)].clip(LOWER, UPPER)
        return at.unflat(flat)

    loglik = particles.loglik(at)
    for number in range(_PARTICLE_STEPS if len(free) else 0):
        probes = [moved(0.5 * sign * unit) for unit in np.eye(len(free)) for sign in (1, -1)]
        part = work.part(number / _PARTICLE_STEPS, (number + 1) / _PARTICLE_STEPS)
        heights = np.reshape(part.map(particles.loglik, probes, "Particle filter"), (-1, 2))
        slope = heights[:, 0] - heights[:, 1]
        step = slope / max(1.0, float(np.linalg.norm(slope)))
        trials = [moved(step), moved(step / 2)]
        reached = [particles.loglik(trial) for trial in trials]
        gain = max(reached) - loglik
        if gain > 0:
            at, loglik = trials[int(np.argmax(reached))], max(reached)
        if gain < 0.1:
            break
    at = _with_positive_spreads(at)
    posterior = particles.posterior(at, max(len(axis.z) for axis in fit.posterior.axes))
    optimum = Optimum(at, posterior.loglik, fit.optimum.converged)
    return replace(fit, optimum=optimum, posterior=posterior)


def _climb(
    panel: Panel,
    start: Parameters,
    metric: Metric,
    effects: Effects,
    points: int,
    work: Work,
    tolerance: float,
    to_beat: float | None = None,
) -> Optimum:
    """With `to_beat`, a rough climb, which ends on levelling off or on falling behind."""
    level_off = False

    def objective(at: Parameters) -> tuple[float, Floats]:
        forward = GridPass(panel, at, effects, points)
        return forward.loglik, forward.gradient()[0]

    def go_on(history: Sequence[float]) -> bool:
        nonlocal level_off
        work.progress(1 - 0.95 ** len(history), "Time-varying intensities")
        if to_beat is None or len(history) < 8:
            return True
        gain = history[-1] - history[-5]
        level_off = gain < _LEVEL
        # Give up once twenty times the recent gain would still leave this start clearly behind.
        return (
            not level_off and history[-1] + 20 * gain > to_beat - CLOSE_RIVAL * panel.n_alive.sum()
        )

    found = maximise(objective, start, metric, tolerance, go_on)
    return replace(found, converged=found.converged or level_off)


def _on_finer_grid(
    panel: Panel, found: Optimum, metric: Metric, effects: Effects, points: int
) -> tuple[float, bool]:
    """The change in log-likelihood, and whether that and the slopes are small: a coarse grid can
    get the height right by chance while its ripples hold the estimate in the wrong place."""
    finer = GridPass(panel, found.parameters, effects, points)
    error = finer.loglik - found.loglik
    if abs(error) > _GRID_TOLERANCE * max(len(panel.y), 200):
        return error, False
    steep = np.abs(metric.whiten(finer.gradient()[0])[: len(_SLOPES)]) > _SLOPES
    return error, not steep[inside(found.parameters, metric)].any()


def _starting_point(fit: Parameters, effects: Effects) -> Parameters:
    means = state_of(fit.intensity.clip(-0.95, 0.95))
    processes = np.column_stack([means, np.full(2, _STARTING_SPREAD), np.full(2, _STARTING_MEMORY)])
    return replace(fit, intensity=(processes * np.array(effects)[:, None]).ravel())


def _at_means(at: Parameters) -> Parameters:
    return replace(at, intensity=intensity_of(at.intensity[::3]).clip(-0.99, 0.99))


def _apart(one: Parameters, other: Parameters) -> bool:
    return bool(np.abs(_at_means(one).intensity - _at_means(other).intensity).max() > 0.1)


def _with_positive_spreads(at: Parameters) -> Parameters:
    """The sign of a spread changes nothing; the search leaves it free so as to pass zero."""
    processes = at.intensity.copy()
    processes[1::3] = np.abs(processes[1::3])
    return replace(at, intensity=processes)


def _metric(panel: Panel, at: Parameters, effects: Effects, of_constant: Metric) -> Metric:
    """Rough errors of the state parameters, from how many independent swings the sample holds."""
    errors = []
    for which, (mean, spread, memory) in enumerate(at.intensity.reshape(2, 3)):
        persistence = persistence_of(memory)
        swings = 1 + len(panel.y) * (1 - persistence) / (1 + persistence)
        measured = min(of_constant.errors[which] * 2 / (1 - intensity_of(mean) ** 2), 0.5)
        level = np.sqrt(spread**2 / swings + measured**2)
        errors += [level, 0.7 * level, np.clip(1.5 * level / max(abs(spread), 1e-9), 0.1, 1.0)]
    return of_constant.for_intensity(np.array(errors) * np.repeat(effects, 3), LOWER, UPPER)


def _uncertainty(
    panel: Panel, at: Parameters, metric: Metric, nuisance: Metric, effects: Effects, points: int
) -> tuple[Floats, Floats]:
    """The covariance of the flat parameters, and what it adds to the paths."""

    def gradient_and_paths(point: Parameters) -> tuple[Floats, Floats]:
        gradient, smoothed = GridPass(panel, point, effects, points).gradient()
        grid = axes(point.intensity, effects, points)
        means = [p @ axis.alpha for p, axis in zip(marginals(smoothed), grid, strict=True)]
        return gradient, np.column_stack(means)

    # Not knowing the paths costs information mainly in the directions in which β and σ trade
    # off against ρ and λ.
    constant_gradient = partial(constant.objective, panel)
    centre = _at_means(at)
    trade_offs = [
        np.append(
            np.zeros(4),
            nuisance.whiten(
                constant_gradient(replace(centre, intensity=centre.intensity + 1e-3 * unit))[1]
                - constant_gradient(centre)[1]
            ),
        )
        for unit in np.eye(2)[list(effects)]
    ]
    # The grid leaves ripples in the likelihood that swamp its curvature in a state's mean. They
    # repeat from one grid point to the next, so a difference over that span is free of them.
    spans = {
        3 * which: float(axis.alpha[1] - axis.alpha[0])
        for which, axis in enumerate(axes(at.intensity, effects, points))
        if effects[which]
    }
    flat = [3 * which + 2 for which in (0, 1) if at.intensity[3 * which + 1] < _FLAT]
    free = [position for position in inside(at, metric) if position not in flat]
    found = curvature(gradient_and_paths, at, metric, free, trade_offs, spans)
    if np.isnan(found.inverse).any():  # a ridge in the persistence; hold that fixed
        free = [position for position in free if position not in (2, 5)]
        size = len(at.flat())
        if size * len(panel.y) <= _MOST_EXACT:  # few dates a coefficient, where the metric is poor
            trade_offs = list(np.eye(size)[len(at.intensity) + 2 :])
        found = curvature(gradient_and_paths, at, metric, free, trade_offs, spans)
    level = [3 * which + 1 for which in (0, 1) if at.intensity[3 * which + 1] < _FLAT]
    level += [len(at.intensity)] * (at.nu > _ALL_BUT_GAUSSIAN)
    if np.isnan(found.inverse).any() and set(level) & set(free):  # flat there too; hold them
        free = [position for position in free if position not in level]
        found = curvature(gradient_and_paths, at, metric, free, trade_offs, spans)
    values, vectors = np.linalg.eigh(
        np.nan_to_num(found.directions.T @ found.inverse @ found.directions)
    )
    noise = np.moveaxis(found.slopes, 0, -1) @ (vectors * np.sqrt(np.maximum(values, 0)))
    return metric.step(metric.step(found.inverse).T), noise
