"""The multiplier S = (I − ρW)⁻¹: links, and the impacts of the regressors."""

from collections.abc import Callable

import numpy as np

from ....networks.scaling import ScaledNetwork
from .likelihood import Array, traces

# Closest around the ends of a 90% interval.
_NODES = np.array([0, 0.02, 0.05, 0.15, 0.5, 0.85, 0.95, 0.98, 1])
_STEPS = 20


def multiplier(weights: Array, rho: float) -> Array:
    return np.asarray(np.linalg.inv(np.eye(len(weights)) - rho * weights))


def at_each_draw(function: Callable[[float], Array], rhos: Array, radius: float) -> Array:
    """A function of S at many values of ρ, from exact values at a few of their quantiles.

    It is interpolated with its poles at ρ = ±1 / radius taken out, which leaves it smooth.
    """
    from scipy.interpolate import CubicSpline

    nodes = np.unique(np.quantile(rhos, _NODES))
    exact = np.array([function(rho) * (1 - (rho * radius) ** 2) for rho in nodes])
    smooth = CubicSpline(nodes, exact)(rhos) if len(nodes) > 1 else exact[[0] * len(rhos)]
    return np.asarray((smooth.T / (1 - (rhos * radius) ** 2)).T)


def total_multipliers(network: ScaledNetwork, rho: float) -> Array:
    """1′S1 at each date, over the banks alive."""
    identity = np.eye(len(network.entities))
    sums = [
        np.linalg.solve(identity - rho * weights, members).sum()
        for weights, members in zip(network.matrices, network.members, strict=True)
    ]
    return np.array(sums)[network.index]


def average_multipliers(network: ScaledNetwork, rho: float) -> Array:
    """tr(S)/N and 1′S1/N over all banks and dates."""
    n_obs = network.alive.sum()
    direct = 1 + rho * traces(network.eigenvalues, rho)[network.index].sum() / n_obs
    return np.array([direct, total_multipliers(network, rho).sum() / n_obs])


def distances_to_zero(weights: Array, rho: float, radius: float) -> Array:
    """How far ρ has to move for each link to vanish: all the way to zero, unless signs are mixed.

    Links are tested by this. Their own standard errors grow faster than they do as ρ nears its
    edge, which would make the strongest spillover the least significant.
    """
    distances = np.full(weights.shape, abs(rho))
    if (rho * weights >= 0).all():
        return distances
    signs = np.sign(multiplier(weights, rho))
    for step in range(_STEPS, 0, -1):
        for trial in rho * (1 - (step - 0.01) / _STEPS), rho * (1 + step / _STEPS):
            if abs(trial) * radius < 1:
                turned = np.sign(multiplier(weights, trial)) != signs
                distances[turned] = abs(rho) * (step - 1) / _STEPS
    return distances
