"""The graphical lasso with a penalty for each pair, by Newton steps within an orthant.

It minimises −log det K + tr(S K) + Σ penalty_ij |K_ij|. Coordinate descent, the usual method,
loops over single entries, which NumPy cannot do quickly. Here all work is in matrix products:
conjugate gradients solve for the Newton step on the entries that are, or want to be, non-zero.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpotrf, dtrtri

Array = NDArray[np.float64]
TOLERANCE = 1e-5  # largest violation of the optimality conditions, in units of correlation
_MOST_STEPS = 300
_MOST_GRADIENT_STEPS = 60
_MOST_CORRECTIONS = 10
_MOST_HALVINGS = 40
_SUFFICIENT_DESCENT = 1e-4


@dataclass(frozen=True)
class Solution:
    precision: Array
    covariance: Array  # its inverse
    log_det: float  # of the precision
    converged: bool

    @property
    def partial_correlations(self) -> Array:
        scale = np.sqrt(np.diag(self.precision))
        partial = -self.precision / np.outer(scale, scale) + 0.0
        np.fill_diagonal(partial, 0)
        return np.asarray(partial)


def graphical_lasso(
    sample: Array, penalty: Array, start: Solution | None = None, tolerance: float = TOLERANCE
) -> Solution:
    """Solve for one symmetric matrix of penalties, whose diagonal is zero."""
    if start is None:
        variances = np.diag(sample)
        start = Solution(np.diag(1 / variances), np.diag(variances), -np.log(variances).sum(), True)
    precision, covariance, log_det = start.precision, start.covariance, start.log_det
    for _ in range(_MOST_STEPS):
        gradient = sample - covariance
        signs = np.sign(precision)
        signs -= np.sign(gradient) * ((signs == 0) & (np.abs(gradient) > penalty))
        # Within the orthant of these signs the objective is smooth, with this linear term.
        linear = sample + penalty * signs
        gradient = (linear - covariance) * (signs != 0)
        violation = np.abs(gradient).max()
        if violation < tolerance:
            return Solution(precision, covariance, log_det, True)
        accuracy = min(0.1, max(violation, 0.3 * tolerance / violation))
        moved = None
        for step in _steps(precision, covariance, gradient, signs, accuracy):
            trial = precision + step
            trial *= trial * signs > 0
            change = trial - precision
            promised = np.vdot(gradient, change)
            factor, failed = dpotrf(trial.T, lower=True) if promised < 0 else (trial, True)
            if failed:
                continue
            trial_log_det = 2 * np.log(factor.diagonal()).sum()
            gained = np.vdot(linear, change) - (trial_log_det - log_det)
            if gained <= _SUFFICIENT_DESCENT * promised + 1e-13:
                moved = dtrtri(factor, lower=True, overwrite_c=True)[0]
                precision, covariance, log_det = trial, moved.T @ moved, trial_log_det
                break
        if moved is None:
            break
    return Solution(precision, covariance, log_det, False)


def lasso_path(
    sample: Array, weights: Array, penalties: Iterable[float], tolerance: float = TOLERANCE
) -> Iterator[Solution]:
    """Solutions at falling penalties, each started from the one before."""
    solution = None
    for penalty in penalties:
        solution = graphical_lasso(sample, penalty * weights, solution, tolerance)
        yield solution


def _steps(
    precision: Array, covariance: Array, gradient: Array, signs: Array, accuracy: float
) -> Iterator[Array]:
    """Steps to try, the most promising first."""
    # Single precision is twice as fast, and an inexact direction costs no accuracy in the end.
    k, w, downhill = (m.astype(np.float32) for m in (precision, covariance, -gradient))
    free = (signs != 0).astype(np.float32)
    newton = _conjugate_gradients(k, w, downhill, free, accuracy)
    # An entry that would change sign stops at zero, and the others must make up for that.
    step = newton
    for _ in range(_MOST_CORRECTIONS):
        crossing = (precision + step) * signs < 0
        if not crossing.any():
            break
        free[crossing] = 0
        step = np.where(crossing, -precision, step)
        reached = w @ step.astype(np.float32) @ w
        step = step + _conjugate_gradients(k, w, (downhill - reached) * free, free, 0.2)
    if step is not newton:
        yield step
    for halvings in range(_MOST_HALVINGS):
        yield newton / 2**halvings


def _conjugate_gradients(
    k: NDArray[np.float32],
    w: NDArray[np.float32],
    target: NDArray[np.float32],
    free: NDArray[np.float32],
    accuracy: float,
) -> Array:
    """Solve W D W = target on the free entries. K · K, exact if all are free, preconditions."""
    solution, residual = np.zeros_like(target), target.copy()
    direction = (k @ residual @ k) * free
    size = np.vdot(residual, direction)
    enough = accuracy**2 * np.vdot(residual, residual)
    for _ in range(_MOST_GRADIENT_STEPS):
        image = (w @ direction @ w) * free
        curvature = np.vdot(direction, image)
        if not (curvature > 0 and size > 0):
            break
        solution += size / curvature * direction
        residual -= size / curvature * image
        if np.vdot(residual, residual) <= enough:
            break
        preconditioned = (k @ residual @ k) * free
        previous, size = size, np.vdot(residual, preconditioned)
        direction = preconditioned + size / previous * direction
    return ((solution + solution.T) / 2).astype(np.float64)
