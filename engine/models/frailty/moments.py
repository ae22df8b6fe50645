"""Asymptotic least squares: fit G(h) = C G(h-1) + B Phi^(h-1) Theta to the autocovariances G.

Two lags leave the system one rank short, so h runs to three. The moments fix B only up to scale
and say nothing of Sigma: they give C, and the likelihood with that C gives the rest.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..work import Work
from .climbing import climb, held_links
from .panel import Floats, Panel
from .search import SEARCHING, Optimum, ranked
from .static import starting_point

LAGS = 3
_STARTING_PHI = (-0.8, -0.5, -0.2, 0.2, 0.5, 0.8)
_LARGEST_PHI = 0.995
_ACCEPTED_SLOPE = 0.05


@dataclass(frozen=True, eq=False)
class Solution:
    """In the whitened coordinates of its `Moments`."""

    contagion: Floats
    loadings: Floats
    phi: Floats
    exposure: Floats  # Theta, K x N
    converged: bool

    @property
    def common(self) -> Floats:
        return self.loadings @ stacked(self.phi, self.exposure)


def stacked(phi: Floats, exposure: Floats) -> Floats:
    """[Theta, Phi Theta, Phi^2 Theta]."""
    return np.hstack([exposure, phi @ exposure, phi @ phi @ exposure])


class Moments:
    """Autocovariances, weighted on the left by the news and on the right by the variance."""

    def __init__(self, panel: Panel) -> None:
        self.n, self.periods = panel.n, panel.periods
        self.rows = complete_rows(panel.present.all(1), LAGS)
        now, *lags = (panel.standardised[self.rows - lag] for lag in range(LAGS + 1))
        news = now - lags[0] @ np.linalg.lstsq(lags[0], now)[0]
        self._left, self._right = _whitener(news), _whitener(lags[0])
        self.now, self.lags = now @ self._left, np.hstack([lag @ self._right for lag in lags])
        self.leading = self.now.T @ self.lags / len(now)  # [G(1) G(2) G(3)]
        self.lagging = self.lags[:, : self.n].T @ self.lags / len(now)  # [G(0) G(1) G(2)]
        self._solve = np.linalg.pinv(self.lagging)
        self._beyond_c = np.eye(LAGS * self.n) - self._solve @ self.lagging

    def unwhitened(self, contagion: Floats) -> Floats:
        return np.asarray(np.linalg.inv(self._left) @ contagion @ self._right)

    def minimise(self, k: int, start: float) -> Solution:
        """C and B are linear given Phi and Theta, and so are concentrated out."""
        from scipy.optimize import fmin_l_bfgs_b

        n, size, target = self.n, len(self.rows), self.leading @ self._beyond_c

        def fitted(phi: Floats, exposure: Floats) -> tuple[Floats, Floats]:
            paths = stacked(phi, exposure) @ self._beyond_c
            loadings = np.linalg.lstsq(paths.T, target.T)[0].T
            return loadings, target - loadings @ paths

        def unpack(vector: Floats, scale: Floats) -> tuple[Floats, Floats]:
            return vector[: k * k].reshape(k, k), vector[k * k :].reshape(k, n) @ scale

        def criterion(vector: Floats, scale: Floats) -> tuple[float, Floats]:
            phi, exposure = unpack(vector, scale)
            loadings, error = fitted(phi, exposure)
            first, second, third = np.hsplit(-2 * size * loadings.T @ error, LAGS)
            by_phi = (second + phi.T @ third) @ exposure.T + third @ (phi @ exposure).T
            by_exposure = (first + phi.T @ (second + phi.T @ third)) @ scale.T
            return size * (error**2).sum(), np.concatenate([by_phi.ravel(), by_exposure.ravel()])

        # With Phi = start x I, the best Theta is a reduced-rank regression.
        design = stacked(start * np.eye(n), np.eye(n)) @ self._beyond_c
        scale = _whitener(design.T) / np.sqrt(LAGS * n)
        directions = np.linalg.svd(target @ (scale @ design).T)[2][:k]
        vector = np.concatenate([start * np.eye(k).ravel(), directions.ravel()])
        bounds = [(-_LARGEST_PHI, _LARGEST_PHI)] * k**2 + [(None, None)] * (k * n)
        vector, _, report = fmin_l_bfgs_b(
            criterion, vector, args=(scale,), bounds=bounds, m=30, factr=10, maxiter=3000
        )
        phi, exposure = unpack(vector, scale)
        loadings = fitted(phi, exposure)[0]
        contagion = (self.leading - loadings @ stacked(phi, exposure)) @ self._solve
        slopes = report["grad"].copy()
        slopes[: k * k][np.abs(phi).ravel() >= _LARGEST_PHI] = 0
        converged = bool(np.abs(slopes).max() < _ACCEPTED_SLOPE)
        return Solution(contagion, loadings, phi, exposure, converged)

    def merits(self, solution: Solution) -> Floats:
        """Each period's part, to first order, in minus half the scaled criterion."""
        error = self.leading - solution.contagion @ self.lagging - solution.common
        terms = ((self._residuals(solution) @ error) * self.lags).sum(1)
        return self._on_all_periods(terms.mean() - terms - (error**2).sum() / 2)

    def influence(self, solution: Solution) -> Floats:
        """T x N^2: each period's influence on the standardised C."""
        residuals, k = self._residuals(solution), len(solution.phi)
        slopes = jacobian(solution.loadings, solution.phi, solution.exposure)
        beyond = (slopes @ self._beyond_c).reshape(len(slopes), -1)
        lengths = np.linalg.norm(beyond, axis=1, keepdims=True)
        left, values, right = np.linalg.svd(beyond / lengths, full_matrices=False)
        rank = len(slopes) - k * k  # any invertible mix of the factors fits alike
        weights = right[:rank].reshape(rank, self.n, -1)
        moves = np.array([((residuals @ weight) * self.lags).sum(1) for weight in weights]).T
        moves = (moves / values[:rank]) @ (left[:, :rank] / lengths).T
        direct = residuals[:, :, None] * (self.lags @ self._solve)[:, None, :]
        links = self.unwhitened(direct - np.tensordot(moves, slopes @ self._solve, 1))
        links = links.reshape(len(links), -1)
        return self._on_all_periods((links - links.mean(0)) / (len(links) - self.n - 2 * k))

    def _residuals(self, solution: Solution) -> Floats:
        return np.asarray(self.now - self.lags[:, : self.n] @ solution.contagion.T)

    def _on_all_periods(self, terms: Floats) -> Floats:
        spread = np.zeros((self.periods, *terms.shape[1:]))
        spread[self.rows - 1] = terms
        return spread


def jacobian(loadings: Floats, phi: Floats, exposure: Floats) -> Floats:
    """The derivatives of B [Theta, Phi Theta, Phi^2 Theta] by each entry of B, Phi and Theta."""

    def units(matrix: Floats) -> Floats:
        return np.eye(matrix.size).reshape(-1, *matrix.shape)

    by_phi = [
        np.hstack([0 * exposure, unit @ exposure, (unit @ phi + phi @ unit) @ exposure])
        for unit in units(phi)
    ]
    by_exposure = [stacked(phi, unit) for unit in units(exposure)]
    by_loadings = units(loadings) @ stacked(phi, exposure)
    return np.concatenate([by_loadings, loadings @ np.array(by_phi + by_exposure)])


def asymptotic_least_squares(
    panel: Panel, k: int, full_noise: bool, work: Work
) -> tuple[list[Optimum], Callable[[Optimum], Floats]]:
    """The ranked minima, and a function that gives the influences on the C of any of them."""
    moments = Moments(panel)
    found = work.map(partial(_minimum, panel, moments, k, full_noise), _STARTING_PHI, SEARCHING)
    solutions = {optimum.theta.contagion.tobytes(): solution for optimum, solution in found}
    optima = ranked([optimum for optimum, _ in found])
    return optima, lambda o: moments.influence(solutions[o.theta.contagion.tobytes()])


def _minimum(
    panel: Panel, moments: Moments, k: int, full_noise: bool, start: float
) -> tuple[Optimum, Solution]:
    solution = moments.minimise(k, start)
    theta = starting_point(panel, moments.unwhitened(solution.contagion), k, full_noise)
    rest = climb(panel, theta, held_links)
    converged = solution.converged and rest.converged
    return Optimum(rest.theta, rest.loglik, converged, moments.merits(solution)), solution


def complete_rows(complete: np.ndarray, lags: int) -> np.ndarray:
    """The rows that are complete, as are the `lags` rows before them."""
    runs = np.convolve(complete, np.ones(lags + 1, int))[: len(complete)]
    return np.flatnonzero(runs == lags + 1)


def _whitener(rows: Floats) -> Floats:
    values, vectors = np.linalg.eigh(rows.T @ rows / len(rows))
    return np.asarray((vectors / np.sqrt(np.maximum(values, 1e-12 * values[-1]))) @ vectors.T)
