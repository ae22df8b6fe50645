"""The table of shares at many dates, each from the data up to that date."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .shares import variance_shares
from .var import Array, Specification, Var, explosive, from_moments, stacked

Positions = NDArray[np.intp]
Members = NDArray[np.bool_]
PRIOR_ROWS = 200
_SLOPE_MEMORY, _COVARIANCE_MEMORY = 0.99, 0.96
_MOVING = 0.2  # the share of a window's dates on which a series must change to count
_CELLS_AT_ONCE = 2**18  # of moments: few enough for the processor's cache


def members_at(y: Array, ends: Positions, length: int) -> Members:
    """Windows x institutions: who has the whole window, and is not frozen in it."""
    gaps, changes = (
        np.vstack([np.zeros(y.shape[1], int), cells.cumsum(axis=0)])
        for cells in (np.isnan(y), np.diff(y, axis=0) != 0)
    )
    starts = ends - length + 1
    complete = gaps[ends + 1] == gaps[starts]
    return np.asarray(complete & (changes[ends] - changes[starts] >= _MOVING * length))


def shares_at(
    y: Array, ends: Positions, length: int, members: Members, specification: Specification
) -> Array:
    """Ends x n x n. NaN for those who are no members, and for all where a fit is explosive."""
    shares = np.full((len(ends), y.shape[1], y.shape[1]), np.nan)
    fits = drifting if specification.method == "tvp" else _rolling
    for at, var in fits(y, ends, length, members, specification):
        stable, who = ~explosive(var.slopes), np.flatnonzero(members[at[0]])
        kept = Var(var.slopes[stable], var.covariance[stable])
        shares[np.ix_(at[stable], who, who)] = variance_shares(kept, specification)
    return shares


def _rolling(
    y: Array, ends: Positions, length: int, members: Members, specification: Specification
) -> Iterator[tuple[Positions, Var]]:
    """Fits on windows of `length` rows, lags included, in batches with the same members."""
    lags, changed = specification.lags, (members[1:] != members[:-1]).any(axis=1)
    for run in np.split(np.arange(len(ends)), np.flatnonzero(changed) + 1):
        if (n := int(members[run[0]].sum())) < 2:
            continue
        batch = max(1, _CELLS_AT_ONCE // (n * (lags + 1) + 1) ** 2)
        for at in np.split(run, range(batch, len(run), batch)):
            first = ends[at[0]] - length + 1
            part = y[first : ends[at[-1]] + 1, members[run[0]]]
            rows = stacked(np.nan_to_num(part - part[:length].mean(axis=0)), lags)
            moments = _window_moments(rows, ends[at] - ends[at[0]], length - lags)
            yield at, from_moments(moments, n, specification)


def _window_moments(rows: Array, starts: Positions, length: int) -> Array:
    """Each window's cross-products; where windows are close, from those of the one before."""
    steps = np.diff(starts)
    if not len(steps) or (steps != steps[0]).any() or 4 * steps[0] > length:
        return np.array([part.T @ part for part in (rows[s : s + length] for s in starts)])
    step = steps[0]
    blocks = sliding_window_view(rows, step, axis=0)
    entering, leaving = blocks[length::step], blocks[: len(steps) * step : step]
    moments = np.empty((len(starts), rows.shape[1], rows.shape[1]))
    moments[0] = rows[:length].T @ rows[:length]
    both = np.concatenate([entering, leaving], axis=2)
    np.matmul(both * np.repeat([1, -1], step), both.mT, out=moments[1:])
    return np.asarray(moments.cumsum(axis=0, out=moments))


def drifting(
    y: Array, ends: Positions, length: int, members: Members, specification: Specification
) -> Iterator[tuple[Positions, Var]]:
    """A Kalman filter with forgetting factors, started by least squares on `length` rows."""
    n, lags = y.shape[1], specification.lags
    rows = stacked(y - y[:length].mean(axis=0), lags)[:, 1:]  # the first mean is the constant
    prior, k = rows[: length - lags], n * lags
    precision = np.linalg.pinv(prior[:, :k].T @ prior[:, :k], hermitian=True)
    slopes = prior[:, k:].T @ prior[:, :k] @ precision
    errors = prior[:, k:] - prior[:, :k] @ slopes.T
    covariance = errors.T @ errors / len(prior)
    doubt = np.kron(covariance, precision)  # of the slopes, equation by equation
    wanted = {end: position for position, end in enumerate(ends)}
    for date in range(length - 1, ends[-1] + 1):
        if date >= length:
            x, error = np.nan_to_num(rows[date - lags, :k]), rows[date - lags, k:]
            seen = np.flatnonzero(~np.isnan(error))
            error, pairs = (error - slopes @ x)[seen], np.ix_(seen, seen)
            covariance[pairs] += (1 - _COVARIANCE_MEMORY) * (
                np.outer(error, error) - covariance[pairs]
            )
            doubt /= _SLOPE_MEMORY
            across = (doubt.reshape(-1, k) @ x).reshape(n * k, n)[:, seen]
            spread = (x @ across.reshape(n, k, len(seen)))[seen] + covariance[pairs]
            root = np.linalg.inv(np.linalg.cholesky(spread))
            gain = across @ root.T
            slopes = slopes + (gain @ (root @ error)).reshape(n, k)
            doubt -= gain @ gain.T
        if date in wanted and (who := members[wanted[date]]).sum() > 1:
            own = slopes[who][:, np.tile(who, lags)]
            yield np.array([wanted[date]]), Var(own[None], covariance[np.ix_(who, who)][None])
