"""Mean rank correlations, with intervals for few banks, overlapping horizons and many measures.

Banks and blocks of cut-offs are redrawn together, since the same banks return each year and one
crisis falls in several horizons. The intervals hold for all measures at once, 9 times in 10.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
FEWEST_BANKS = 4
FEWEST_PERIODS = 3  # that do not overlap, for any verdict
_DRAWS = 499


@dataclass(frozen=True)
class Means:
    """By measure."""

    value: Floats
    lower: Floats
    upper: Floats
    cutoffs: NDArray[np.int_]
    periods: Floats  # how many horizons without overlap those cut-offs amount to


def bank_weights(banks: int) -> Floats:
    """Draws x banks. The first row counts every bank once, and so gives the estimate itself."""
    weights = np.random.default_rng(0).exponential(size=(1 + _DRAWS, banks))
    weights[0] = 1
    return weights


def correlations(scores: Floats, outcomes: Floats, weights: Floats) -> Floats:
    """Draws x measures x cut-offs, from measures x cut-offs x banks. NaN: no ranking."""
    shared = ~np.isnan(scores) & ~np.isnan(outcomes)
    x, y = (_centred_ranks(np.where(shared, side, np.nan)) for side in (scores, outcomes))
    present = shared.reshape(x.shape).astype(float)
    usable = (present.sum(axis=1) >= FEWEST_BANKS) & x.any(axis=1) & y.any(axis=1)
    x, y, total = x[usable], y[usable], weights @ present[usable].T

    def covariance(a: Floats, b: Floats) -> Floats:
        return np.asarray(weights @ (a * b).T - (weights @ a.T) * (weights @ b.T) / total)

    found = np.full((len(weights), len(usable)), np.nan)
    found[:, usable] = covariance(x, y) / np.sqrt(covariance(x, x) * covariance(y, y))
    return found.reshape(len(weights), *shared.shape[:-1])


def _centred_ranks(values: Floats) -> Floats:
    placed = pd.DataFrame(values.reshape(-1, values.shape[-1])).rank(axis=1)
    return np.asarray(placed.sub(placed.mean(axis=1), axis=0).fillna(0))


def means(drawn: Floats, days: Floats, horizon: int) -> Means:
    """Over the cut-offs, which lie on these `days`, of draws x measures x cut-offs."""
    present = ~np.isnan(drawn[0])
    cutoffs = present.sum(axis=1)
    overlap = np.clip(1 - np.abs(days[:, None] - days) / horizon, 0, 1)
    periods = cutoffs**2 / np.maximum(np.einsum("mc,cd,md->m", present, overlap, present), 1)
    value = np.nansum(drawn[0], axis=1) / np.where(cutoffs, cutoffs, np.nan)

    # Multipliers that are alike for cut-offs whose horizons overlap: a dependent wild bootstrap.
    spectrum, basis = np.linalg.eigh(np.minimum(1, 2 * overlap))
    noise = np.random.default_rng(1).standard_normal((len(drawn) - 1, len(days)))
    multipliers = noise @ (basis * np.sqrt(spectrum.clip(0))).T
    over_time = multipliers @ np.nan_to_num(drawn[0] - value[:, None]).T
    over_time *= np.sqrt(periods / np.maximum(periods - 1, 1))
    over_banks = np.nansum(drawn[1:] - drawn[0], axis=2)
    errors = (over_time + over_banks) / np.maximum(cutoffs, 1)

    deviation = np.sqrt(np.mean(errors**2, axis=0))
    largest = np.abs(errors / np.where(deviation > 1e-12, deviation, np.inf)).max(axis=1, initial=0)
    margin = widened(np.quantile(largest, 0.9), np.maximum(periods, FEWEST_PERIODS)) * deviation
    return Means(value, value - margin, value + margin, cutoffs, periods)


def widened(critical: float, periods: Any) -> Any:
    """The Student quantile that takes the place of a normal one, for so few periods."""
    from scipy.special import ndtr, stdtrit

    return stdtrit(periods - 1, ndtr(critical))
