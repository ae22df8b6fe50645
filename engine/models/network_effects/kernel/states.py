"""The processes of the two intensities, and the grid that each is integrated on.

An intensity is tanh(α/2) with α = mean + spread · z, where z is an AR(1) of unit variance. The
grid is in z, so it follows the parameters, and a spread of zero is the constant model.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from .arrays import Floats
from .constant import Effects

# Each process has a mean, a spread and a memory of −log(1 − persistence).
LOWER = np.tile([-8.0, -5.0, 0.0], 2)
UPPER = np.tile([8.0, 5.0, -np.log(0.001)], 2)
_LARGEST_STATE = 15.0
_LEAST_MOVE = 1e-30  # so that no outlier is impossible, and no product is subnormal


def intensity_of(alpha: Floats) -> Floats:
    return np.tanh(np.clip(alpha, -_LARGEST_STATE, _LARGEST_STATE) / 2)


def state_of(intensity: Floats) -> Floats:
    return 2 * np.arctanh(intensity)


def persistence_of(memory: float) -> float:
    return float(-np.expm1(-memory))


@dataclass(frozen=True, eq=False)
class Axis:
    z: Floats
    alpha: Floats
    memory: float

    @property
    def values(self) -> Floats:
        return intensity_of(self.alpha)

    @property
    def prior(self) -> Floats:
        density = np.exp(-0.5 * self.z**2)
        return density / density.sum()

    def transition(self, shift: float = 0.0) -> Floats:
        """Probabilities from the row to the column, at this memory plus `shift`."""
        if len(self.z) == 1:
            return np.ones((1, 1))
        persistence, spacing = persistence_of(self.memory + shift), self.z[1] - self.z[0]
        variance = 1 - persistence**2
        if variance < min(1.5 * spacing**2, 0.9):
            variance = spacing**2 * _kernel_variance(variance / spacing**2)
            persistence = np.sqrt(1 - variance)
        moves = np.exp(-0.5 * (self.z - persistence * self.z[:, None]) ** 2 / variance)
        moves = np.maximum(moves, _LEAST_MOVE)
        return np.asarray(moves / moves.sum(1, keepdims=True))


def _kernel_variance(wanted: float) -> float:
    """The variance of the bell curve that has the `wanted` one when sampled at the integers.

    Without this a persistent state, whose steps are shorter than the spacing, could not move.
    """
    squares = np.arange(-10, 11) ** 2

    def excess(variance: float) -> float:
        bell = np.exp(-0.5 * squares / variance)
        return float(bell @ squares / bell.sum() - wanted)

    return float(brentq(excess, 0.01, 2.0, xtol=1e-14))


def axes(processes: Floats, effects: Effects, points: int) -> tuple[Axis, Axis]:
    """For ρ and λ. More points make a grid both finer and wider."""
    grid = 1.75 * points**0.25 * np.linspace(-1, 1, points)
    made = []
    for (mean, spread, memory), estimated in zip(processes.reshape(2, 3), effects, strict=True):
        z = grid if estimated else np.zeros(1)
        made.append(Axis(z, mean + spread * z, memory))
    return made[0], made[1]
