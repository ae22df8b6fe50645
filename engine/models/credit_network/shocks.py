"""The shocks to each bank's own intensity, put on one scale."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri

from ...common.turbulence import moving_mean
from ...data.screening import correlated
from .intensities import Bank
from .kernel.correlation import pairwise
from .kernel.pricing import Array
from .kernel.sensitivity import FEWEST_CHANGES, lagged, mean_of_present
from .settings import CreditNetworkSettings

FITTED_TERMS = 3  # two for the drift and one for the sovereign
_LEVEL_FLOOR = 0.2  # of the hazard that the quote implies
_AMPLE_SHOCKS = 60
_TWIN_CORRELATION = 0.9999
# Half-lives in periods. Many banks reveal a volatility sooner than one does.
_SHARED_MEMORY, _OWN_MEMORY = 3, 20
_TRADED = 0.3  # the highest rank autocorrelation of the changes of unsmoothed spreads
_FEWEST_FOR_A_MEAN = 5
_CALMEST = 0.1  # of the usual volatility, so that a spell of stale quotes is not blown up


@dataclass(frozen=True)
class Shocks:
    members: NDArray[np.intp]  # which of the banks have enough shocks
    values: Array  # days x members, with a variance of one
    raw: Array  # every date x members, before any scaling
    on_common_factor: NDArray[np.bool_]  # members from which it is still to be taken out
    unseparated: list[str]  # members whose sovereign is missing on most days, and so left in
    twins: list[tuple[str, str]]  # a bank left out, and the one whose shocks it repeats
    on_second_factor: NDArray[np.bool_] | None = None


def guarded_level(bank: Bank) -> Array:
    """The intensity whose root scales a shock. Spreads keep moving when it touches zero."""
    level = bank.own if bank.has_sovereign else bank.intensity
    return np.maximum(level, _LEVEL_FLOOR * bank.hazard)


def own_shocks(banks: list[Bank], rows: slice, settings: CreditNetworkSettings) -> Shocks:
    """Changes, less drift and less the sovereign's part, over the root of the intensity."""
    found = [_residuals(bank, rows, settings.robust) for bank in banks]
    counts = np.array([np.count_nonzero(~np.isnan(residuals)) for residuals, _ in found])
    enough = max(FEWEST_CHANGES, min(_AMPLE_SHOCKS, counts.max() / 2))
    members = np.flatnonzero(counts >= enough)
    raw = np.column_stack([residuals for residuals, _ in found])[:, members]

    repeats = correlated(pairwise(raw)[0], _TWIN_CORRELATION)
    twins = [(banks[members[j]].name, banks[members[i]].name) for i, j in repeats]
    kept = ~np.isin(np.arange(len(members)), repeats[:, 1])
    members, raw = members[kept], raw[:, kept]
    values = raw[~np.isnan(raw).all(axis=1)]
    if values.size:
        values = without_shared_volatility(values)
        values = normal_scores(_unforeseen(normal_scores(values))) if settings.robust else values
    without = [settings.common_factor or not banks[i].has_sovereign for i in members]
    return Shocks(
        members=members,
        values=values / root_mean_square(values),
        raw=raw,
        on_common_factor=np.array(without, bool),
        unseparated=[banks[i].name for i in members if found[i][1]],
        twins=twins,
        on_second_factor=unlike_the_rest(raw)[0] if settings.common_factor and raw.size else None,
    )


def root_mean_square(values: Array) -> Array:
    free = (~np.isnan(values)).sum(axis=0) - FITTED_TERMS
    return np.asarray(np.sqrt(np.nansum(values**2, axis=0) / free))


def without_shared_volatility(values: Array) -> Array:
    """A few turbulent days would decide every correlation, which the BIC would then overrate.

    It is measured about the day's mean, as dividing by a common move would shrink that move.
    """
    scaled = values / np.nanmean(np.abs(values), axis=0)
    sizes = mean_of_present(np.abs(scaled))
    many = (~np.isnan(values)).sum(axis=1) >= _FEWEST_FOR_A_MEAN
    if many.any():
        apart = mean_of_present(np.abs(scaled - mean_of_present(scaled)[:, None]))
        sizes = np.where(many, apart * sizes[many].mean() / apart[many].mean(), sizes)
    if persistence((sizes - sizes.mean())[:, None]) < 2 / np.sqrt(len(sizes)):
        return values
    return np.asarray(values / _around(sizes, _SHARED_MEMORY)[:, None])


def normal_scores(values: Array) -> Array:
    """Each bank's shocks over their own volatility, as the normal values of the same rank."""
    sizes = np.abs(values) / np.nanmean(np.abs(values), axis=0)
    return np.asarray(ndtri(rank_shares(values / _around(sizes, _OWN_MEMORY))))


def rank_shares(values: Array) -> Array:
    """Strictly between 0 and 1, within each column."""
    frame = pd.DataFrame(values)
    return np.asarray(frame.rank() / (frame.count() + 1))


def persistence(values: Array) -> Array:
    """Each column's coefficient on its own previous value."""
    previous = np.where(np.isnan(values), np.nan, lagged(values))
    squares = np.maximum(np.nansum(previous**2, axis=0), np.finfo(float).tiny)
    return np.asarray(np.nansum(values * previous, axis=0) / squares)


def unlike_the_rest(raw: Array) -> tuple[NDArray[np.bool_], bool]:
    """The smoothed series or the others, whichever are fewer, and whether those are the smoothed.

    They show common news on other days than the rest, as if they had a factor of their own.
    """
    chance = 3 / np.sqrt(np.isfinite(raw).sum(axis=0))
    smoothed = persistence(rank_shares(raw) - 0.5) > _TRADED + chance
    return (smoothed, True) if smoothed.mean() <= 0.5 else (~smoothed, False)


def _unforeseen(values: Array) -> Array:
    """A smoothed quote repeats one piece of news for days, and would count it as often."""
    return np.asarray(values - persistence(values) * np.nan_to_num(lagged(values)))


def _around(sizes: Array, half_life: float) -> Array:
    before, after = moving_mean(sizes, half_life), moving_mean(sizes[::-1], half_life)[::-1]
    return np.asarray(np.maximum((before + after) / 2, _CALMEST))


def _residuals(bank: Bank, rows: slice, robust: bool) -> tuple[Array, bool]:
    level = lagged(guarded_level(bank))[rows]
    change, factor = bank.change[rows], bank.factor_change[rows]
    usable = ~np.isnan(change + level)
    if robust:
        usable &= ~bank.out_of_step[rows]
    unseparated = False
    regressors = [np.ones(len(level)), level]
    if bank.has_sovereign:
        covered = usable & ~np.isnan(factor)
        unseparated = covered.sum() < usable.sum() / 2
        usable = usable if unseparated else covered
        regressors.append(np.nan_to_num(factor))
    residuals = np.full(len(level), np.nan)
    if np.count_nonzero(change[usable]) >= FEWEST_CHANGES / 2:
        weight = level[usable] ** -0.5
        design = np.column_stack(regressors)[usable] * weight[:, None]
        design /= np.maximum(np.abs(design).max(axis=0), np.finfo(float).tiny)
        scaled = change[usable] * weight
        left = scaled - design @ np.linalg.lstsq(design, scaled)[0]
        # A bank that only copies its sovereign has rounding errors left, and no shocks.
        if np.abs(left).max() > 1e-7 * np.sqrt(level[usable].mean()):
            residuals[usable] = left
    return residuals, bool(unseparated)
