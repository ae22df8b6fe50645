"""Filtered historical simulation: past days, replayed at today's volatility."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....common.turbulence import row_medians
from .variance import Array, Dynamics, Mask, growth

BAD = 0.05  # the share of paths that count as a bad month
# Standard deviations. A larger residual tells of a quote that had stood still, not of more risk.
LARGEST = 20


@dataclass(frozen=True)
class Paths:
    """Paths x banks, in logarithms."""

    end: Array  # the move by the horizon's end
    worst: Array  # and by its worst day


def shocks_from(residuals: Array, sector: Mask) -> Array:
    """Whole days without gaps or drift.

    A bank that lacks a day, being young, takes its own residual from the day on which the sector
    moved most alike. So it falls with the others as it has done since it was quoted.
    """
    median = row_medians(residuals[:, sector])
    shocks, median = residuals[~np.isnan(median)].clip(-LARGEST, LARGEST), median[~np.isnan(median)]
    order = np.argsort(median, kind="stable")
    for bank in np.flatnonzero(np.isnan(shocks).any(axis=0)):
        own = shocks[order, bank]
        known, lacking = np.flatnonzero(~np.isnan(own)), np.flatnonzero(np.isnan(own))
        nearest = np.searchsorted((known[1:] + known[:-1]) / 2, lacking)
        shocks[order[lacking], bank] = own[known[nearest]]
    return np.asarray(shocks - shocks.mean(axis=0))


def draw_days(days: int, horizon: int, paths: int, run: int, seed: int) -> NDArray[np.intp]:
    """Horizon x paths, in runs of consecutive days that are `run` long on average.

    This is the stationary bootstrap. The runs keep the trends of quotes that adjust slowly.
    """
    random = np.random.default_rng(seed)
    drawn = random.integers(days, size=(horizon, paths))
    goes_on = random.random((horizon, paths)) >= 1 / run
    for step in range(1, horizon):
        drawn[step] = np.where(goes_on[step], (drawn[step - 1] + 1) % days, drawn[step])
    return drawn


def simulate_paths(
    shocks: Array,
    variance: Array,
    long_run: Array,
    sector: Mask,
    drawn: NDArray[np.intp],
    dynamics: Dynamics,
) -> Paths:
    """All banks get the same days. Single precision halves the time, at no visible cost."""
    factors, shocks = growth(shocks, sector, dynamics).astype(np.float32), shocks.astype(np.float32)
    pull = (dynamics.reversion * long_run).astype(np.float32)
    variances = np.tile(variance.astype(np.float32), (drawn.shape[1], 1))
    moved, worst = np.zeros_like(variances), np.full_like(variances, -np.inf)
    for days in drawn:
        moved += np.sqrt(variances) * shocks[days]
        np.maximum(worst, moved, out=worst)
        variances *= factors[days]
        variances += pull
        # A jump that is drawn again and again would overflow. No quote moves e-fold every day.
        np.minimum(variances, 1, out=variances)
    return Paths(moved, worst)


def in_bad_months(of: Array, moves: Array) -> Array:
    """Columns of `moves` x columns of `of`: the mean move in the paths that are worst for each."""
    bad = (of >= np.quantile(of, 1 - BAD, axis=0)).astype(moves.dtype)
    return np.asarray(moves.T @ bad / bad.sum(axis=0), float)


def worst_ahead(levels: Array, horizon: int) -> Array:
    """By day, the worst move within the next `horizon`. The last days have none yet.

    A series that ends on the way counts with the days that it had.
    """
    highest, span = levels[1:], 1
    while span < horizon:
        step = min(span, horizon - span)
        highest, span = np.fmax(highest[:-step], highest[step:]), span + step
    return np.asarray(highest - levels[: len(highest)])
