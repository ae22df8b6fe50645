"""Probabilities of joint default, with the times of default tied by a copula.

A bank defaults on an event of its own, or with probability gamma on each event of its sovereign.
Only what banks have in common is drawn; given that, the probabilities are summed exactly. Bad
states are drawn more often than they occur and weighted down, so a rare outcome has a small error.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, ndtr, ndtri, pdtrc, stdtrit

from .pricing import Array

PATHS = 20_000
NO_SOVEREIGN = -1
GAUSSIAN = np.inf
_DEGREES = (3, 4, 5, 6, 8, 11, 15, 22, 35, 60)
_CLEAR_GAIN = 3.0  # in log-likelihood over the Gaussian copula, for tails to count as dependent
_RANK_STEPS = 500
_MOST_EVENTS = 30
# Half of the draws are as they come, which bounds every weight.
_SHIFTS = np.array([0, 0, 1.5, 3.0])  # in standard deviations, along the main direction
_SQUEEZES = np.array([1, 1, 0.3, 0.08])  # of the chi-square that divides a Student-t


@dataclass(frozen=True)
class System:
    """Hazards are summed over the horizon, so that survival is exp(−hazard)."""

    hazard: Array  # of each bank, its sovereign's part included
    sovereign_hazard: Array
    sovereign_correlation: Array
    home: NDArray[np.intp]  # each bank's place among the sovereigns, or NO_SOVEREIGN
    gamma: Array  # no larger than the bank's hazard over its sovereign's

    @property
    def own_hazard(self) -> Array:
        systematic = self.gamma * np.append(self.sovereign_hazard, 0)[self.home]
        return np.asarray(np.maximum(self.hazard - systematic, 0))


def default_probabilities(
    system: System, correlation: Array, degrees: float, chosen: NDArray[np.bool_], seed: int
) -> Array:
    """Outcomes x independent samples, whose mean is the probability.

    Row k − 1 is that at least k banks default, and the last row that all the chosen do. One seed
    gives the same random numbers at any correlation, which makes differences precise.
    """
    rng = np.random.default_rng(seed)
    apart = _independent_part(correlation)
    common, weights = _tilted_normals(correlation - np.diag(apart), rng)
    states, state_weights = _tilted_normals(system.sovereign_correlation, rng)
    scale, scale_weights = _tilted_scales(degrees, rng)
    if len(states):
        # Apart from the banks' own events, or a bank's probability would not be that of its quote.
        state_scale, more_weights = _tilted_scales(degrees, rng)
        states, state_weights = states / state_scale, state_weights * more_weights

    limits = _upper_quantile(-np.expm1(-system.own_hazard), degrees)[:, None] * scale
    defaulting = ndtr((common - limits) / np.sqrt(apart)[:, None])
    for home, hazard in enumerate(system.sovereign_hazard):
        limits = _upper_quantile(pdtrc(np.arange(_MOST_EVENTS), hazard), degrees)
        events, banks = np.searchsorted(limits, states[home]), system.home == home
        struck = 1 - (1 - system.gamma[banks, None]) ** events
        defaulting[banks] += (1 - defaulting[banks]) * struck
    samples = _outcomes(defaulting, chosen) * (weights * state_weights * scale_weights)
    # The expected number of defaults is known, so whatever goes with its error can be taken out.
    excess = samples[:-1].sum(axis=0) + np.expm1(-system.hazard).sum()
    centred = excess - excess.mean()
    slopes = samples @ centred / max(centred @ centred, np.finfo(float).tiny)
    return np.asarray(samples - np.outer(slopes, excess))


def independent_probabilities(hazard: Array, chosen: NDArray[np.bool_]) -> Array:
    """The same outcomes, exactly, if no default had anything to do with another."""
    return np.asarray(_outcomes(-np.expm1(-hazard)[:, None], chosen)[:, 0])


def copula_degrees(shares: Array, correlation: Array) -> float:
    """Of the Student-t copula that fits best, from days x banks of ranks between 0 and 1.

    It sums the likelihoods of pairs, each bank with the next, as these allow for gaps.
    """
    first = np.arange(shares.shape[1] if shares.shape[1] > 2 else 1)
    second = (first + 1) % shares.shape[1]
    days, pairs = np.nonzero(~np.isnan(shares[:, first] + shares[:, second]))
    steps = [(shares[days, side[pairs]] * _RANK_STEPS).astype(int) for side in (first, second)]
    rho = np.clip(correlation[first, second], -0.99, 0.99)[pairs]

    def loglik(degrees: float) -> float:
        grid = _upper_quantile((np.arange(_RANK_STEPS) + 0.5) / _RANK_STEPS, degrees)
        x, y = grid[steps[0]], grid[steps[1]]
        distance = (x * x - 2 * rho * x * y + y * y) / (1 - rho**2)
        if degrees == GAUSSIAN:
            return float((x * x + y * y - distance).sum() / 2)
        margins = (degrees + 1) / 2 * np.log1p(grid**2 / degrees)
        constant = gammaln(degrees / 2 + 1) + gammaln(degrees / 2) - 2 * gammaln((degrees + 1) / 2)
        joint = (degrees / 2 + 1) * np.log1p(distance / degrees)
        return float((constant + margins[steps[0]] + margins[steps[1]] - joint).sum())

    fits = {degrees: loglik(degrees) for degrees in _DEGREES}
    best = max(fits, key=fits.__getitem__)
    return float(best) if fits[best] > loglik(GAUSSIAN) + _CLEAR_GAIN else GAUSSIAN


def _upper_quantile(probability: Array, degrees: float) -> Array:
    inside = np.clip(probability, 1e-30, 1 - 1e-15)
    return np.asarray(-(ndtri(inside) if degrees == GAUSSIAN else stdtrit(degrees, inside)))


def _independent_part(correlation: Array) -> Array:
    """Variances that can be taken off the diagonal and leave a covariance matrix."""
    unexplained = 1 / np.diag(np.linalg.inv(correlation + 1e-9 * np.eye(len(correlation))))
    room = np.linalg.eigvalsh(correlation / np.sqrt(np.outer(unexplained, unexplained)))[0]
    return np.asarray(np.maximum(room * unexplained, 1e-12))


def _tilted_normals(covariance: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Names x paths, with too many in which all do badly, and the weights that undo that."""
    if not len(covariance):
        return np.zeros((0, PATHS)), np.ones(PATHS)
    eigenvalues, vectors = np.linalg.eigh(covariance)
    root = (vectors * np.sqrt(np.maximum(eigenvalues, 0))) @ vectors.T
    direction = root.sum(axis=1)
    direction /= max(float(np.linalg.norm(direction)), 1e-6)
    normal = rng.standard_normal((len(root), PATHS))
    normal += np.outer(direction, rng.choice(_SHIFTS, PATHS))
    shifts = _SHIFTS[:, None]
    ratios = np.exp(shifts * (direction @ normal) - shifts**2 * (direction @ direction) / 2)
    return root @ normal, 1 / ratios.mean(axis=0)


def _tilted_scales(degrees: float, rng: np.random.Generator) -> tuple[Array, Array]:
    if degrees == GAUSSIAN:
        return np.ones(PATHS), np.ones(PATHS)
    squeezes = _SQUEEZES[:, None] ** np.sqrt(_DEGREES[0] / degrees)
    drawn = rng.chisquare(degrees, PATHS) * rng.choice(squeezes[:, 0], PATHS)
    ratios = squeezes ** (-degrees / 2) * np.exp(drawn * (1 - 1 / squeezes) / 2)
    return np.sqrt(drawn / degrees), 1 / ratios.mean(axis=0)


def _outcomes(defaulting: Array, chosen: NDArray[np.bool_]) -> Array:
    """From banks x paths of the probabilities of independent defaults."""
    counts = np.zeros((len(defaulting) + 1, defaulting.shape[1]))
    counts[0] = 1
    for seen, probability in enumerate(defaulting, 1):
        moved = counts[:seen] * probability
        counts[:seen] -= moved
        counts[1 : seen + 1] += moved
    at_least = np.cumsum(counts[::-1], axis=0)[::-1][1:]
    return np.vstack([at_least, defaulting[chosen].prod(axis=0)])
