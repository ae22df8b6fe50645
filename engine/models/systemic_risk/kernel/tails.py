"""MES and ΔCoVaR from simple returns. Losses are positive."""

from math import ceil

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .quantiles import Array, quantile_fit

TAIL = 0.05
COVERED = 0.8  # the share of a window that a series must have


def tail_losses(returns: Array, market: Array, ends: NDArray[np.intp], length: int) -> Array:
    """Ends x firms: the mean loss on the market's worst days of the `length` up to each end."""
    starts = ends - length + 1
    windows = sliding_window_view(market, length)[starts]
    worst = np.argsort(windows, axis=1, kind="stable")[:, : ceil(TAIL * length)]
    losses = -returns[starts[:, None] + worst]
    count = (~np.isnan(losses)).sum(axis=1)
    enough = count >= COVERED * worst.shape[1]
    enough &= ((~np.isnan(windows)).mean(axis=1) >= COVERED)[:, None]
    return np.asarray(np.nansum(losses, axis=1) / np.where(enough, count, np.nan))


def expanding_delta_covar(firm: Array, market: Array, counts: NDArray[np.intp]) -> Array:
    """Without state variables, from each count of first observations."""
    x, basis, found = np.column_stack([np.ones(len(firm)), firm]), None, []
    for count in counts:
        (_, slope), basis = quantile_fit(x[:count], market[:count], TAIL, basis)
        low, median = np.quantile(firm[:count], [TAIL, 0.5], method="inverted_cdf")
        found.append(slope * (median - low))
    return np.array(found)


def state_delta_covar(firm: Array, market: Array, state: Array) -> Array:
    """At each date, given the state variables of the date before, which `state` holds."""
    x = np.column_stack([np.ones(len(firm)), (state - state.mean(axis=0)) / state.std(axis=0)])
    slope = quantile_fit(np.column_stack([x, firm]), market, TAIL).coefficients[-1]
    low, median = (quantile_fit(x, firm, level).coefficients for level in (TAIL, 0.5))
    return np.asarray(slope * x @ (median - low))
