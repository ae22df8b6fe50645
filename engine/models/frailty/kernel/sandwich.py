"""Robust errors, as each period's influence on the estimate.

The sandwich variance is the cross product of the influences, and a random combination of them is
a draw from the estimate's distribution.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ....common.optima import bartlett_sums
from .arrays import Flags, Floats, Panel
from .climbing import shared_basis
from .factors import forward_solve
from .likelihood import Predictions, loglik_and_gradient, predict
from .parameters import Parameters

_STEP = 1e-4  # of a finite difference, in standard errors
_FLAT = 1e-4  # curvature below this, where one is usual, leaves a parameter undetermined


@dataclass(frozen=True, eq=False)
class Influence:
    free: Flags  # N x N: the links that were estimated
    links: Floats  # periods x free links
    shared: Floats  # periods x len(theta.shared)
    identified: bool  # False: the likelihood is flat along some mix of loadings, Phi and noise


@dataclass(frozen=True, eq=False)
class _SharedDerivatives:
    basis: Floats  # the coordinates in which the rest is given
    scores: Floats  # T x shared
    curvature: Floats  # shared x shared: minus the Hessian
    cross: Floats  # free links x shared: minus the Hessian


def most_links(panel: Panel, k: int) -> int:
    """The most free links whose errors fit in memory: 4 GB with all else."""
    return min(72**2, 100_000_000 // (panel.periods * k))


def likelihood_influence(
    panel: Panel, theta: Parameters, free: Flags, hold_phi: bool = False
) -> Influence:
    residuals = panel.residuals(theta.contagion)
    predictions = predict(panel, theta, residuals)
    shared = _shared_derivatives(panel, theta, free, residuals, predictions, hold_phi)
    scores, curvature = link_derivatives(panel, theta, free, residuals, predictions)
    factor = cho_factor(curvature, overwrite_a=True, check_finite=False)
    links = cho_solve(factor, scores.T, overwrite_b=True, check_finite=False).T
    follow = cho_solve(factor, shared.cross, check_finite=False)
    inverse, identified = _inverse(shared.curvature - shared.cross.T @ follow)
    moves = (shared.scores - links @ shared.cross) @ inverse
    links -= moves @ follow.T

    # A residual is too small where its lags are extreme, as on the day after a crash (HC3).
    inflation = 1 / (1 - _leverage(panel, free))
    links *= inflation[:, np.nonzero(free)[0]]
    moves *= np.median(inflation, axis=1, keepdims=True)
    return Influence(free, links, moves @ shared.basis.T, identified)


def two_step_influence(panel: Panel, theta: Parameters, links: Floats) -> Influence:
    """For a C found elsewhere, with these influences, and the rest by likelihood given C."""
    free = np.ones((panel.n, panel.n), bool)
    residuals = panel.residuals(theta.contagion)
    shared = _shared_derivatives(panel, theta, free, residuals, predict(panel, theta, residuals))
    inverse, identified = _inverse(shared.curvature)
    moves = (shared.scores - links @ shared.cross) @ inverse @ shared.basis.T
    return Influence(free, bartlett_sums(links), bartlett_sums(moves), identified)


def link_derivatives(
    panel: Panel, theta: Parameters, free: Flags, residuals: Floats, predictions: Predictions
) -> tuple[Floats, Floats]:
    """Each period's exact score of the free links, and minus their exact Hessian."""
    rows, columns = np.nonzero(free)
    periods, k = predictions.surprise.shape
    if not len(rows):
        return np.zeros((periods, 0)), np.zeros((0, 0))
    filtered = predictions.filtered
    lags = panel.x[:, columns] * panel.used[:, rows]
    signals = lags[:, None, :] * theta.weigh(theta.loadings)[rows].T
    eliminated = forward_solve(filtered.band, signals.reshape(periods * k, -1))
    del signals

    curvature = eliminated.T @ eliminated
    precision = theta.weigh(np.eye(panel.n))
    for bank, group in enumerate(panel.group_of):
        own = rows == bank
        known = precision[bank, rows] * panel.xx[group][np.ix_(columns[own], columns)]
        curvature[own] = known - curvature[own]

    noise = theta.weigh((residuals - filtered.mean @ theta.loadings.T).T).T
    scores = np.multiply(lags, noise[:, rows], out=lags)
    # A link also moves last period's filtered factors, and with them this period's prediction.
    carried = np.einsum("tk,tkl->tl", predictions.surprise[1:] @ theta.phi, filtered.gain[:-1])
    for factor in range(k):
        scores[1:] -= carried[:, [factor]] * eliminated[factor:-k:k]
    return scores, curvature


def _shared_derivatives(
    panel: Panel,
    theta: Parameters,
    free: Flags,
    residuals: Floats,
    predictions: Predictions,
    hold_phi: bool = False,
) -> _SharedDerivatives:
    basis, centre = shared_basis(panel, theta, hold_phi), theta.shared
    gradient = loglik_and_gradient(panel, theta)[1]
    scores, curvature, cross, turns = [], [], [], []
    for direction in basis.T:
        moved = theta.with_shared(centre + _STEP * direction)
        slope = loglik_and_gradient(panel, moved)[1]
        scores.append(predict(panel, moved, residuals).logliks - predictions.logliks)
        curvature.append((gradient.shared - slope.shared) @ basis)
        cross.append((gradient.contagion - slope.contagion)[free])
        turns.append(_obliqueness(moved) - _obliqueness(theta))
    # Turning the factors changes nothing. Curvature against the turns fixes their orientation.
    fixed = np.linalg.qr(np.array(turns))[0]
    hessian = np.array(curvature) / _STEP
    hessian = (hessian + hessian.T) / 2 + fixed @ fixed.T
    return _SharedDerivatives(basis, np.array(scores).T / _STEP, hessian, np.array(cross).T / _STEP)


def _obliqueness(theta: Parameters) -> Floats:
    strength = theta.loadings.T @ theta.weigh(theta.loadings)
    return np.asarray(strength[np.triu_indices(len(strength), 1)])


def _inverse(curvature: Floats) -> tuple[Floats, bool]:
    values, vectors = np.linalg.eigh(curvature)
    return (vectors / np.maximum(np.abs(values), _FLAT)) @ vectors.T, bool(values[0] > _FLAT)


def _leverage(panel: Panel, free: Flags) -> Floats:
    """T x N: the weight of each observation in its own fitted value."""
    leverage = np.zeros(panel.y.shape)
    known: dict[tuple[int, bytes], Floats] = {}
    for bank, group in enumerate(panel.group_of):
        key = (group, free[bank].tobytes())
        if key not in known:
            lags = panel.x[:, free[bank]] * panel.used[:, [bank]]
            known[key] = ((lags @ np.linalg.pinv(lags.T @ lags, hermitian=True)) * lags).sum(1)
        leverage[:, bank] = known[key]
    return np.minimum(leverage, 0.999)
