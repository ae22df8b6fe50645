"""Panels without contagion that are as awkward as real ones, for testing a model's verdicts.

Each ingredient can be had alone or with the others. A study plants a network by passing
`moves` through its own model before `stale` and `levels`.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.signal import lfilter

Floats = NDArray[np.float64]
_DEGREES = 4
# Of the logarithm of the shared volatility: a half-life of 34 periods, and a range of 1 to 5.
_PERSISTENCE, _SPREAD = 0.98, 0.5
_STALE_SHARE = 0.3  # of its periods, on which a stale series repeats its last quote


@dataclass(frozen=True)
class Ingredients:
    factor: bool = False  # a hidden factor, with loadings from 0.3 to 1.5
    fat_tails: bool = False  # t(4) shocks
    shared_volatility: bool = False  # one persistent volatility multiplies every shock
    stale_quotes: bool = False  # every second series repeats quotes, then catches up


CONDITIONS = {
    "plain": Ingredients(),
    "hidden factor": Ingredients(factor=True),
    "t(4) shocks": Ingredients(fat_tails=True),
    "shared volatility": Ingredients(shared_volatility=True),
    "stale quotes": Ingredients(stale_quotes=True),
    "all together": Ingredients(True, True, True, True),
}


def loadings(banks: int, rng: np.random.Generator) -> Floats:
    return np.asarray(rng.permutation(np.linspace(0.3, 1.5, banks)))


def moves(periods: int, exposure: Floats, kind: Ingredients, rng: np.random.Generator) -> Floats:
    """Periods x banks: independent shocks of unit variance, and the factor times `exposure`."""
    size = (periods, len(exposure) + 1)
    if kind.fat_tails:
        draws = rng.standard_t(_DEGREES, size) * np.sqrt(1 - 2 / _DEGREES)
    else:
        draws = rng.standard_normal(size)
    if kind.shared_volatility:
        draws *= volatility(periods, rng)[:, None]
    return np.asarray(draws[:, 1:] + kind.factor * draws[:, :1] * exposure)


def volatility(periods: int, rng: np.random.Generator) -> Floats:
    """A persistent path whose square has a mean of one."""
    steps = rng.standard_normal(periods) * _SPREAD
    steps[1:] *= np.sqrt(1 - _PERSISTENCE**2)
    return np.asarray(np.exp(lfilter([1], [1, -_PERSISTENCE], steps) - _SPREAD**2))


def stale(changes: Floats, kind: Ingredients, rng: np.random.Generator) -> Floats:
    """The changes as quoted: zero where a quote is repeated, and all that was missed after it."""
    if not kind.stale_quotes:
        return changes
    repeated = rng.random(changes.shape) < _STALE_SHARE
    repeated[0] = repeated[:, ::2] = False
    last_quoted = np.maximum.accumulate(np.where(repeated, 0, np.arange(len(changes))[:, None]))
    quotes = np.take_along_axis(changes.cumsum(axis=0), last_quoted, axis=0)
    return np.asarray(np.diff(quotes, axis=0, prepend=0))


def levels(changes: Floats, start: float, step: float, frequency: str = "B") -> pd.DataFrame:
    """Spreads or prices by date and bank, whose log changes are `step` times `changes`."""
    dates = pd.date_range("2005-01-03", periods=len(changes), freq=frequency, name="date")
    banks = [f"Bank {number + 1:03d}" for number in range(changes.shape[1])]
    return pd.DataFrame(start * np.exp(step * changes.cumsum(axis=0)), dates, banks)
