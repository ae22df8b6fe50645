"""How shocks travel through an estimated system, and what it forecasts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class System:
    """C, B and Phi. Leading axes, such as one of draws, carry through every function here."""

    contagion: Floats
    loadings: Floats
    phi: Floats


@dataclass(frozen=True, eq=False)
class Impulses:
    """Shocks of the first periods."""

    banks: Floats  # periods x N
    factors: Sequence[tuple[Flags, Floats]] = ()  # the banks that feel them, and periods x K


def travel(
    system: System, impulses: Impulses, active: Flags, periods: int
) -> Iterator[tuple[Floats, Floats]]:
    """Each period's moves of the `active` banks: as they would be with C = 0, and in full."""
    moves = np.zeros(system.loadings.shape[:-1])
    levels = [np.zeros(system.phi.shape[:-1]) for _ in impulses.factors]
    for period in range(periods):
        direct = np.zeros_like(moves)
        if period < len(impulses.banks):
            direct += impulses.banks[period]
        for level, (felt, news) in zip(levels, impulses.factors, strict=True):
            level[:] = np.matvec(system.phi, level) + (news[period] if period < len(news) else 0)
            direct += felt * np.matvec(system.loadings, level)
        direct *= active
        moves = np.matvec(system.contagion, moves) * active + direct
        yield direct, moves


def cumulated(contagion: Floats, horizon: int) -> Floats:
    """C + C^2 + ... + C^horizon: entry (i, j) is all that follows at i from a unit shock to j."""
    power, total = contagion, contagion.copy()
    for _ in range(horizon - 1):
        power = power @ contagion
        total += power
    return total


def spreads_and_receives(contagion: Floats, horizon: int) -> tuple[Floats, Floats]:
    effects = cumulated(contagion, horizon) * ~np.eye(contagion.shape[-1], dtype=bool)
    return effects.sum(-2), effects.sum(-1)


def spectral_radius(contagion: Floats) -> float:
    return float(np.abs(np.linalg.eigvals(contagion)).max())


def expected_path(
    system: System, last: Floats, factors: Floats, active: Flags, horizon: int
) -> Floats:
    """Horizon x ... x N: the forecast of the demeaned series from their last values and factors."""
    moves, path = last * active, []
    for _ in range(horizon):
        factors = np.matvec(system.phi, factors)
        moves = (np.matvec(system.contagion, moves) + np.matvec(system.loadings, factors)) * active
        path.append(moves)
    return np.array(path)


def forecast_variances(
    system: System, noise: Floats, factor_variance: Floats, active: Flags, horizon: int
) -> Floats:
    """Horizon x N, with the parameters taken as known and the last factors as uncertain."""
    n, k = system.loadings.shape
    news = np.vstack([system.loadings, np.eye(k)])
    transition = np.hstack(
        [np.vstack([system.contagion * active, np.zeros((k, n))]), news @ system.phi]
    )
    shocks = news @ news.T
    shocks[:n, :n] += noise
    state = np.zeros((n + k, n + k))
    state[n:, n:] = factor_variance
    variances = []
    for _ in range(horizon):
        state = transition @ state @ transition.T + shocks
        variances.append(state.diagonal()[:n])
    return np.array(variances)
