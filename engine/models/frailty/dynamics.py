"""How shocks travel through an estimated system, and what it forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .panel import Flags, Floats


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


def direct_path(system: System, impulses: Impulses, periods: int) -> Floats:
    """Periods x ... x N: the shocks themselves, as they would be without any lagged effect."""
    path = np.zeros((periods, *system.loadings.shape[:-1]))
    for period, shock in enumerate(impulses.banks):
        path[period] = shock
    for felt, news in impulses.factors:
        factors = np.zeros(system.phi.shape[:-1])
        for period in range(periods):
            factors = np.matvec(system.phi, factors) + (news[period] if period < len(news) else 0)
            path[period] += felt * np.matvec(system.loadings, factors)
    return path


def propagate(contagion: Floats, direct: Floats, active: Flags) -> Floats:
    """y_t = C y_(t-1) + direct_t, among the `active` banks."""
    path = direct * active
    for period in range(1, len(path)):
        path[period] += np.matvec(contagion, path[period - 1]) * active
    return np.asarray(path)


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


def expected_path(system: System, last: Floats, factors: Floats, active: Flags, horizon: int) -> Floats:
    """Horizon x ... x N: the forecast of the demeaned series from their last values and factors."""
    start = Impulses(np.zeros((0, len(last))), [(active, factors[None])])
    direct = direct_path(system, start, horizon + 1)
    direct[0] = last
    return propagate(system.contagion, direct, active)[1:]


def forecast_variances(
    system: System, noise: Floats, factor_variance: Floats, active: Flags, horizon: int
) -> Floats:
    """Horizon x N, with the parameters taken as known and the last factors as uncertain."""
    n, k = system.loadings.shape
    news = np.vstack([system.loadings, np.eye(k)])
    transition = np.hstack([np.vstack([system.contagion * active, np.zeros((k, n))]), news @ system.phi])
    shocks = news @ news.T
    shocks[:n, :n] += noise
    state = np.zeros((n + k, n + k))
    state[n:, n:] = factor_variance
    variances = []
    for _ in range(horizon):
        state = transition @ state @ transition.T + shocks
        variances.append(state.diagonal()[:n])
    return np.array(variances)
