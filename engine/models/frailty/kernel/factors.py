"""The factors given the data, from their banded precision matrix.

That matrix has K x K blocks: -Phi below the diagonal, and on it the prior's part plus the
`information` B'Sigma^(-1)B of the banks present. `signal` is B'Sigma^(-1)(y - C y_lag).
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from .arrays import Floats
from .parameters import Parameters

_SETTLING_PERIODS = 32
_SETTLED = 1e-14  # a relative change that is rounding


@dataclass(frozen=True)
class Smoothed:
    mean: Floats  # T x K
    variance: Floats  # T x K x K
    lag_covariance: Floats  # K x K: the sum over t of Cov(F_t, F_(t-1))
    log_determinant: float  # of the precision


@dataclass(frozen=True)
class Filtered:
    mean: Floats  # T x K
    precision: Floats  # T x K x K
    variance: Floats
    band: Floats  # the Cholesky factor L, in LAPACK's lower band storage
    gain: Floats  # T x K x K: takes a block of L^(-1) signal to the filtered mean


def smooth(theta: Parameters, information: Floats, signal: Floats) -> Smoothed:
    """A period's precision is what the past leaves of its block, plus what the future leaves."""
    phi, blocks = theta.phi, _diagonal_blocks(theta, information)
    if len(phi) == 1:
        return _smooth_one(phi.item(), blocks.ravel(), signal)
    k, (stand_in, band, forward, backward, blocks) = len(phi), _abridged(blocks, phi)
    variance = inverses(forward + backward - blocks).take(stand_in, 0)
    carried = (phi @ inverses(forward)).take(stand_in[:-1], 0)
    lagged = variance[1:].reshape(-1, k).T @ carried.reshape(-1, k)
    band = band.T.reshape(len(blocks), -1).take(stand_in, 0).reshape(-1, 2 * k).T
    mean = lapack.dpbtrs(band, signal.ravel(), lower=1)[0].reshape(signal.shape)
    return Smoothed(mean, variance, lagged, 2 * np.log(band[0]).sum())


def _abridged(blocks: Floats, phi: Floats) -> tuple[np.ndarray, Floats, Floats, Floats, Floats]:
    """Eliminate from both ends, skipping the middle of each long run of equal blocks.

    The elimination settles there, so one period stands in for the rest. Gives each period's
    stand-in and, of the periods kept: the band, what past and future leave, and the blocks.
    """
    flat, periods = blocks.reshape(len(blocks), -1), np.arange(len(blocks))
    changes = np.flatnonzero(np.abs(flat[1:] - flat[:-1]) @ np.ones(flat.shape[1])) + 1
    edges = np.concatenate([[0], changes, [len(blocks)]])
    since = periods - np.repeat(edges[:-1], np.diff(edges))
    until = np.repeat(edges[1:], np.diff(edges)) - periods
    margin = _SETTLING_PERIODS
    while True:
        kept = (since <= margin) | (until <= margin)
        stand_in, short = kept.cumsum() - 1, blocks[kept]
        band, roots = _factorise(short, -phi)
        back = _factorise(short[::-1], -phi.T)[1][::-1]
        cuts = stand_in[:-1][kept[:-1] & ~kept[1:]]
        moves = np.abs(roots[cuts + 1] - roots[cuts]) + np.abs(back[cuts + 1] - back[cuts])
        if not (moves > _SETTLED * roots.max()).any():
            return stand_in, band, roots @ roots.mT, back @ back.mT, short
        margin *= 4


def _smooth_one(phi: float, diagonal: Floats, signal: Floats) -> Smoothed:
    """The same for one factor, with LAPACK's much faster tridiagonal routines."""
    beside = np.full(len(diagonal) - 1, -phi)
    forward, multipliers, _ = lapack.dpttrf(diagonal, beside)
    variance = 1 / (forward + lapack.dpttrf(diagonal[::-1], beside)[0][::-1] - diagonal)
    return Smoothed(
        lapack.dpttrs(forward, multipliers, signal)[0],
        variance[:, None, None],
        np.array([[-multipliers @ variance[1:]]]),
        np.log(forward).sum(),
    )


def filter_factors(theta: Parameters, information: Floats, signal: Floats) -> Filtered:
    """Forward elimination is the Kalman filter in its information form."""
    band, roots = _factorise(_diagonal_blocks(theta, information), -theta.phi)
    precision = roots @ roots.mT
    precision[:-1] -= theta.phi.T @ theta.phi
    variance = inverses(precision)
    gain = variance @ roots
    eliminated = forward_solve(band, signal.reshape(-1, 1)).reshape(signal.shape)
    return Filtered(np.einsum("tkl,tl->tk", gain, eliminated), precision, variance, band, gain)


def forward_solve(band: Floats, columns: Floats) -> Floats:
    return np.asarray(lapack.dtbtrs(band, columns, uplo="L")[0])


def inverses(blocks: Floats) -> Floats:
    return np.asarray(1 / blocks if blocks.shape[1] == 1 else np.linalg.inv(blocks), float)


def log_determinants(blocks: Floats) -> Floats:
    if blocks.shape[1] == 1:
        return np.asarray(np.log(blocks[:, 0, 0]))
    return np.asarray(np.linalg.slogdet(blocks)[1])


def _diagonal_blocks(theta: Parameters, information: Floats) -> Floats:
    identity, carried = np.eye(len(theta.phi)), theta.phi.T @ theta.phi
    blocks = information + (identity + carried)
    blocks[0] += theta.factor_variance_to(-1) - identity
    blocks[-1] -= carried
    return np.asarray(blocks)


def _factorise(blocks: Floats, below: Floats) -> tuple[Floats, Floats]:
    """The banded Cholesky factor, and its diagonal blocks."""
    periods, k, _ = blocks.shape
    rows, columns = np.tril_indices(k)
    packed = np.zeros((periods, k, 2 * k))
    packed[:, columns, rows - columns] = blocks[:, rows, columns]
    for column in range(k):
        packed[:-1, column, k - column : 2 * k - column] = below[:, column]
    band, failed = lapack.dpbtrf(packed.reshape(-1, 2 * k).T, lower=1, overwrite_ab=1)
    if failed:
        raise np.linalg.LinAlgError("The factors' precision is not positive definite.")
    roots = np.zeros_like(blocks)
    roots[:, rows, columns] = band.T.reshape(periods, k, 2 * k)[:, columns, rows - columns]
    return band, roots
