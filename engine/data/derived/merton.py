"""Merton's model of equity as a one-year call on the assets, solved for many banks at once.

With e the equity over the discounted debt, the volatility equation gives the asset volatility as
s = σ·e / (e + Φ(d₂)), and the price equation becomes one equation in d₂:

    s·d₂ + s²/2 + log Φ(d₂ + s) − log(e + Φ(d₂)) = 0
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import log_ndtr, ndtr, ndtri

Floats = NDArray[np.float64]

_TOLERANCE = 1e-8  # of the last Newton step, which leaves an error near its square
_MOST_STEPS = 100
_CHUNK = 8192  # points whose temporaries stay in the processor's cache
_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


@dataclass(frozen=True)
class Merton:
    distance: Floats  # d₂: the distance to default, with the rate as drift
    assets: Floats  # in the unit of equity and debt
    asset_volatility: Floats  # a year


def solve_merton(
    equity: ArrayLike, equity_volatility: ArrayLike, debt: ArrayLike, rate: ArrayLike = 0.0
) -> Merton:
    """Inputs broadcast. NaN where one is missing, or an amount or volatility is not positive."""
    value, sigma, owed, drift = np.broadcast_arrays(
        *(np.asarray(given, float) for given in (equity, equity_volatility, debt, rate))
    )
    usable = (value > 0) & (sigma > 0) & (owed > 0) & np.isfinite(value + sigma + owed + drift)
    discounted = owed[usable] * np.exp(-drift[usable])
    e, sigma = value[usable] / discounted, sigma[usable]
    d2 = np.empty(len(e))
    for first in range(0, len(e), _CHUNK):
        part = slice(first, first + _CHUNK)
        d2[part] = _root(e[part], sigma[part])
    s = sigma * e / (e + ndtr(d2))

    def spread(found: Floats) -> Floats:
        everywhere = np.full(usable.shape, np.nan)
        everywhere[usable] = found
        return everywhere

    return Merton(spread(d2), spread(discounted * np.exp(s * d2 + s * s / 2)), spread(s))


def _root(e: Floats, sigma: Floats) -> Floats:
    """Newton's method inside a bracket, halving it where a step would leave it."""
    # Assets are worth at most equity plus riskless debt, which bounds d₂ on both sides. A sound
    # bank is all but on the upper bound, so most points are done in two steps.
    share = e / (1 + e)
    high = np.log1p(e) / (sigma * share) - sigma * share / 2
    low = ndtri(share) - sigma
    found = np.full(len(e), np.nan)
    left: NDArray[np.intp] = np.arange(len(e))
    d2 = high
    for _ in range(_MOST_STEPS):
        gap, slope = _equation(d2, e, sigma)
        low, high = np.where(gap < 0, d2, low), np.where(gap < 0, high, d2)
        proposed = d2 - gap / np.where(slope > 0, slope, np.nan)
        done = np.abs(proposed - d2) < _TOLERANCE
        inside = done | ((proposed > low) & (proposed < high))
        d2 = np.where(inside, proposed, (low + high) / 2)
        done |= high - low < _TOLERANCE
        found[left[done]] = d2[done]
        if done.all():
            break
        left = left[~done]
        d2, e, sigma, low, high = (x[~done] for x in (d2, e, sigma, low, high))
    return found


def _equation(d2: Floats, e: Floats, sigma: Floats) -> tuple[Floats, Floats]:
    """The left-hand side, and its derivative in d₂."""
    covered = e + ndtr(d2)
    s = sigma * e / covered
    d1 = d2 + s
    log_delta = log_ndtr(d1)
    hazard = np.exp(-d1 * d1 / 2 - _LOG_ROOT_TWO_PI - log_delta)
    growth = np.exp(-d2 * d2 / 2 - _LOG_ROOT_TWO_PI) / covered
    gap = s * (d2 + s / 2) + log_delta - np.log(covered)
    return gap, s + hazard - growth * (1 + s * (d1 + hazard))
