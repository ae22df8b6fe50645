"""Probabilities of joint default, by simulating the intensities.

A bank defaults on an event of its own, or with probability gamma on each event of its sovereign.
Given the paths, the probabilities are summed exactly, so even a rare outcome has a small error.
"""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import exprel, log_ndtr

from .pricing import Array, Dynamics

PATHS = 4000
NO_SOVEREIGN = -1
_FEWEST_STEPS, _STEPS_A_YEAR = 12, 6
_MOST_EVENTS = 30
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Process:
    dynamics: Dynamics
    start: float


@dataclass(frozen=True)
class System:
    own: Sequence[Process]
    sovereigns: Sequence[Process]
    home: NDArray[np.intp]  # each bank's place among the sovereigns, or NO_SOVEREIGN
    gamma: Array


def held_at(hazard: float, volatility: float, horizon: float) -> Process:
    """A process with this volatility, and the same survival to the horizon as a flat hazard."""
    terms = Dynamics(1.0, 0.0, volatility).loadings(horizon)
    drift = -hazard * (horizon + terms.slope) / terms.level
    return Process(Dynamics(max(float(drift), 0.0), 0.0, volatility), hazard)


def default_probabilities(
    system: System, correlation: Array, chosen: NDArray[np.bool_], horizon: float, seed: int
) -> Array:
    """Outcomes x independent samples, whose mean is the probability.

    Row k − 1 is that at least k banks default, and the last row that all the chosen do. One seed
    gives the same random numbers at any correlation, which makes differences precise.
    """
    rng = np.random.default_rng(seed)
    own = integrated(system.own, correlation, horizon, rng)
    hazards = integrated(system.sovereigns, np.eye(len(system.sovereigns)), horizon, rng)
    counts, together = np.ones((1, PATHS)), np.ones(PATHS)
    for home in np.unique(system.home):
        banks = system.home == home
        surviving, spared = np.exp(-own[banks]), 1 - system.gamma[banks, None]
        local, local_together = np.zeros((banks.sum() + 1, PATHS)), np.zeros(PATHS)
        hazard = np.zeros(PATHS) if home == NO_SOVEREIGN else hazards[home]
        for events, weight in _poisson(hazard):
            defaulting = 1 - surviving * spared**events
            local += weight * _count_distribution(defaulting)
            local_together += weight * defaulting[chosen[banks]].prod(axis=0)
        counts, together = _convolved(counts, local), together * local_together
    at_least = np.cumsum(counts[::-1], axis=0)[::-1][1:]
    return np.asarray(np.vstack([at_least, together]).reshape(-1, 2, PATHS // 2).mean(axis=1))


def integrated(
    processes: Sequence[Process], correlation: Array, horizon: float, rng: np.random.Generator
) -> Array:
    """Processes x paths of ∫x. The second half of the paths mirrors the first."""
    if not processes:
        return np.zeros((0, PATHS))
    steps = max(_FEWEST_STEPS, int(np.ceil(_STEPS_A_YEAR * horizon)))
    dt = horizon / steps
    drift, reversion, volatility = np.array([astuple(p.dynamics) for p in processes]).T[..., None]
    decay, span = np.exp(-reversion * dt), dt * exprel(-reversion * dt)
    eigenvalues, vectors = np.linalg.eigh(correlation)
    root = (vectors * np.sqrt(np.maximum(eigenvalues, 0))) @ vectors.T
    x = np.outer([p.start for p in processes], np.ones(PATHS))
    total = np.zeros_like(x)
    for _ in range(steps):
        normal = root @ rng.standard_normal((len(x), PATHS // 2))
        mean = x * decay + drift * span
        variance = volatility**2 * span * (x * decay + drift * span / 2)
        earlier, x = x, _matched(mean, variance, np.hstack([normal, -normal]))
        total += (earlier + x) * (dt / 2)
    return total


def _matched(mean: Array, variance: Array, normal: Array) -> Array:
    """Andersen's quadratic-exponential draw: never negative, with this mean and variance."""
    ratio = np.maximum(variance / np.maximum(mean**2, 1e-200), 1e-12)
    inverse = 2 / np.minimum(ratio, 1.5)
    shift = inverse - 1 + np.sqrt(inverse * (inverse - 1))
    x = mean / (1 + shift) * (np.sqrt(shift) + normal) ** 2
    near_zero = ratio > 1.5
    positive = 2 / (ratio[near_zero] + 1)
    excess = np.maximum(np.log(positive) - log_ndtr(-normal[near_zero]), 0)
    x[near_zero] = mean[near_zero] / positive * excess
    return np.asarray(x)


def _poisson(hazard: Array) -> Iterator[tuple[Array | int, Array]]:
    """Numbers of events with their probabilities on each path. The last stands for all higher."""
    weight, left = np.exp(-hazard), np.ones(len(hazard))
    for events in range(_MOST_EVENTS):
        yield events, weight
        left, weight = left - weight, weight * hazard / (events + 1)
        if left.mean() < _NEGLIGIBLE:
            break
    yield np.maximum(hazard, events + 1), np.maximum(left, 0)


def _count_distribution(defaulting: Array) -> Array:
    """The distribution of the number of defaults, from banks x paths of independent ones."""
    counts = np.zeros((len(defaulting) + 1, defaulting.shape[1]))
    counts[0] = 1
    for seen, probability in enumerate(defaulting, 1):
        moved = counts[:seen] * probability
        counts[:seen] -= moved
        counts[1 : seen + 1] += moved
    return counts


def _convolved(first: Array, second: Array) -> Array:
    total = np.zeros((len(first) + len(second) - 1, first.shape[1]))
    for count, probability in enumerate(second):
        total[count : count + len(first)] += first * probability
    return total
