"""CDS spreads when the default intensity is a sum of square-root processes.

Times are in years, intensities and rates are decimals a year, and spreads are basis points.
"""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ....data.conventions import STANDARD_RECOVERY

Array = NDArray[np.float64]
BASIS_POINTS = 1e4
_LEAST_VARIANCE = 1e-10  # the closed form divides by it; no price can tell it from zero
_LONGEST_SEGMENT = 3.0
_NODES_A_SEGMENT = 4


class Loadings(NamedTuple):
    """At each time: log survival = level + slope x, hazard = hazard_level + hazard_slope x."""

    level: Array
    slope: Array
    hazard_level: Array
    hazard_slope: Array


@dataclass(frozen=True)
class Dynamics:
    """dx = (drift − reversion x) dt + volatility √x dW.

    `drift` is reversion × long-run mean, which stays meaningful at a reversion of zero or less.
    """

    drift: float
    reversion: float
    volatility: float

    def loadings(self, times: ArrayLike, gamma: float = 1.0) -> Loadings:
        """The terms of E exp(−gamma ∫x) and of its hazard rate."""
        t, a = np.asarray(times, float), self.reversion
        variance = max(gamma * self.volatility**2, _LEAST_VARIANCE)
        psi = np.sqrt(a * a + 2 * variance)
        # (ψ + a)(ψ − a) = 2 variance gives the smaller of the two without cancellation.
        larger = psi + abs(a)
        plus, minus = (larger, 2 * variance / larger)[:: 1 if a >= 0 else -1]
        decay, grown = np.exp(-psi * t), -np.expm1(-psi * t)
        denominator = plus + minus * decay
        if a >= 0:
            bracket = -np.log1p(-minus * grown / (2 * psi)) - minus * t / 2
        else:
            bracket = -np.log1p(plus * np.expm1(psi * t) / (2 * psi)) + plus * t / 2
        slope = -2 * gamma * grown / denominator
        return Loadings(
            level=2 * gamma * self.drift / variance * bracket,
            slope=slope,
            hazard_level=-self.drift * slope,
            hazard_slope=gamma * decay * (2 * psi / denominator) ** 2,
        )

    def survival(self, intensity: ArrayLike, time: ArrayLike, gamma: float = 1.0) -> Array:
        terms = self.loadings(time, gamma)
        return np.exp(terms.level + terms.slope * np.asarray(intensity))


FLAT = Dynamics(0.0, 0.0, 0.0)  # a constant hazard


@cache
def quadrature(tenors: tuple[float, ...]) -> tuple[Array, Array]:
    """Times, and weights of tenors x times that integrate from zero to each tenor."""
    points, weights = np.polynomial.legendre.leggauss(_NODES_A_SEGMENT)
    # The first year is a segment of its own: a distressed name's value lies mostly there.
    marks = sorted({0.0, min(1.0, *tenors), *tenors})
    cuts = [
        np.linspace(left, right, int(np.ceil((right - left) / _LONGEST_SEGMENT)) + 1)[1:]
        for left, right in pairwise(marks)
    ]
    edges = np.concatenate([[0.0], *cuts])
    half = np.diff(edges)[:, None] / 2
    times = (edges[:-1, None] + half * (points + 1)).ravel()
    return times, (half * weights).ravel() * (times < np.array(tenors)[:, None])


def cds_spreads(
    tenors: ArrayLike,
    own: Dynamics,
    own_intensity: ArrayLike,
    sovereign: Dynamics = FLAT,
    sovereign_intensity: ArrayLike = 0.0,
    gamma: float = 0.0,
    rate: ArrayLike = 0.0,
    recovery: float = STANDARD_RECOVERY,
) -> Array:
    """Par spreads, days x tenors, of a name with intensity gamma × sovereign + own.

    `rate` is a flat continuous rate, one a day, or days x times of zero rates at the times of
    `quadrature`. Without the sovereign's arguments this prices one factor.
    """
    times, weights = quadrature(tuple(np.atleast_1d(np.asarray(tenors, float))))
    rates = np.asarray(rate, float)
    exponent = -(rates if rates.ndim == 2 else rates[..., None]) * times
    hazard = np.zeros(len(times))
    for terms, intensity in (
        (own.loadings(times), own_intensity),
        (sovereign.loadings(times, gamma), sovereign_intensity),
    ):
        x = np.asarray(intensity, float)[..., None]
        exponent = exponent + terms.level + terms.slope * x
        hazard = hazard + terms.hazard_level + terms.hazard_slope * x
    # Only the ratio matters, so each day is scaled to keep a huge intensity from underflowing.
    alive = np.exp(exponent - exponent[..., :1])
    average_hazard = ((alive * hazard) @ weights.T) / (alive @ weights.T)
    return np.asarray((1 - recovery) * BASIS_POINTS * average_hazard)
