"""Asymptotic least squares: fit G(h) = C G(h-1) + B Phi^(h-1) Theta to the autocovariances G.

Two lags leave the system one rank short, so h runs to three. Theta = Cov(F_t, Y_(t-1)) is not
free: the model makes it S B' + Phi Theta C', with S = Phi V(F). Were it free, a whole family of
dense C with Phi = 0 would fit a sparse system exactly.

The moments fix B only up to scale and say nothing of Sigma: they give C, and the likelihood with
that C gives the rest.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ....contract.work import Work
from .arrays import Flags, Floats, Panel
from .climbing import AllLinks, climb, held_links
from .parameters import Parameters
from .search import SEARCHING, Optimum, by_contagion, on_the_ridge, ranked, starts
from .static import starting_point

LAGS = 3
_LARGEST_PHI = 0.995
_ACCEPTED_SLOPE = 0.05  # of the criterion, per standard error
_STEP = 1e-5  # of a finite difference


@dataclass(frozen=True, eq=False)
class Structure:
    """Of the standardised series."""

    contagion: Floats
    loadings: Floats
    phi: Floats
    lag_covariance: Floats  # S

    @property
    def recursion(self) -> Floats:
        """The matrix that takes Theta to Theta - Phi Theta C', both flattened."""
        return np.eye(self.loadings.size) - np.kron(self.phi, self.contagion)

    @property
    def exposure(self) -> Floats:
        """Theta, K x N."""
        news = self.lag_covariance @ self.loadings.T
        return np.asarray(np.linalg.solve(self.recursion, news.ravel()).reshape(news.shape), float)


class Moments:
    """Autocovariances, weighted on the left by the news and on the right by the variance.

    A vector holds a Structure in those weights, in units of about a standard error.
    """

    def __init__(self, panel: Panel, k: int) -> None:
        self.n, self.k, self.periods = panel.n, k, panel.periods
        self.rows = complete_rows(panel.present, LAGS)
        now, *lags = (panel.standardised[self.rows - lag] for lag in range(LAGS + 1))
        news = now - lags[0] @ np.linalg.lstsq(lags[0], now)[0]
        self._left, self._right = _whitener(news), _whitener(lags[0])
        self._root, self._unit = np.linalg.inv(self._left), 1 / np.sqrt(len(now))
        self._now, self._first = now, lags[0]
        self._lags = np.hstack([lag @ self._right for lag in lags])
        self._leading = now.T @ self._lags / len(now)  # [G(1) G(2) G(3)]
        self._lagging = lags[0].T @ self._lags / len(now)  # [G(0) G(1) G(2)]

    def vector(self, theta: Parameters) -> Floats:
        links = self._left @ theta.contagion @ np.linalg.inv(self._right)
        parts = (links, self._left @ theta.loadings, theta.phi, theta.phi @ theta.factor_variance)
        return np.concatenate([part.ravel() for part in parts]) / self._unit

    def structure(self, vector: Floats) -> Structure:
        n, k = self.n, self.k
        links, loadings, phi, lagged = np.split(
            vector * self._unit, np.cumsum([n * n, n * k, k * k])
        )
        return Structure(
            self._root @ links.reshape(n, n) @ self._right,
            self._root @ loadings.reshape(n, k),
            phi.reshape(k, k),
            lagged.reshape(k, k),
        )

    def misfit(self, vector: Floats) -> Floats:
        """N x 3N: the weighted errors of the moments."""
        at = self.structure(vector)
        common = at.loadings @ _stacked(at.phi, at.exposure @ self._right)
        return np.asarray(self._left @ (self._leading - at.contagion @ self._lagging - common))

    def criterion(self, vector: Floats) -> tuple[float, Floats]:
        """Half the sum of the squared errors, times the periods, and its exact gradient."""
        at, error = self.structure(vector), self.misfit(vector)
        phi, exposure, pull = at.phi, at.exposure, -self._left @ error
        first, second, third = (p @ self._right for p in np.hsplit(at.loadings.T @ pull, LAGS))
        by_exposure = first + phi.T @ (second + phi.T @ third)
        adjoint = np.linalg.solve(at.recursion.T, by_exposure.ravel()).reshape(exposure.shape)
        by_links = pull @ self._lagging.T + adjoint.T @ phi @ exposure
        by_loadings = pull @ _stacked(phi, exposure @ self._right).T + adjoint.T @ at.lag_covariance
        by_phi = (second + phi.T @ third + adjoint @ at.contagion) @ exposure.T
        by_phi += third @ (phi @ exposure).T
        parts = (self._root @ by_links @ self._right, self._root @ by_loadings, by_phi)
        slopes = np.concatenate([part.ravel() for part in (*parts, adjoint @ at.loadings)])
        return float((error**2).sum() / (2 * self._unit**2)), slopes / self._unit

    def minimise(self, start: Parameters, held: bool) -> tuple[Floats, bool]:
        """The minimum, and whether it was reached. With `held`, only C moves.

        Holding Phi alone would not do: B would shrink, and leave the persistence to C.
        """
        from scipy.optimize import fmin_l_bfgs_b

        vector, largest = self.vector(start), _LARGEST_PHI / self._unit
        bounds = np.tile([-np.inf, np.inf], (len(vector), 1))
        bounds[-2 * self.k**2 : -(self.k**2)] = -largest, largest
        if held:
            bounds[self.n**2 :] = vector[self.n**2 :, None]
        vector, _, report = fmin_l_bfgs_b(
            self.criterion, vector, bounds=bounds, m=20, factr=10, pgtol=1e-3, maxiter=2000
        )
        inside = (vector[:, None] != bounds).all(1)
        return vector, bool(np.abs(report["grad"][inside]).max() < _ACCEPTED_SLOPE)

    def merits(self, vector: Floats) -> Floats:
        """Each period's part, to first order, in minus the criterion."""
        error = self.misfit(vector)
        terms = ((self._residuals(vector) @ error) * self._lags).sum(1)
        return self._on_all_periods(terms.mean() - terms - (error**2).sum() / 2)

    def influence(self, vector: Floats, held: bool) -> Floats:
        """T x N^2: each period's influence on the standardised C."""
        n, error = self.n, self.misfit(vector)
        units = np.eye(self.n**2 if held else len(vector), len(vector))
        moved = [self.misfit(vector + _STEP * unit) for unit in units]
        slopes = (error - np.array(moved)).reshape(len(units), -1) / _STEP
        values, directions = np.linalg.eigh(slopes @ slopes.T)
        kept = slice(0 if held else self.k**2, None)  # any invertible mix of the factors fits alike
        values = np.maximum(values[kept], 1e-12 * values[-1])
        weights = (directions[: n * n, kept] / values) @ directions[:, kept].T @ slopes
        moves = sum(
            residual[:, None] * (self._lags @ own.T)
            for residual, own in zip(self._residuals(vector).T, np.hsplit(weights, n), strict=True)
        )
        links = self._root @ np.reshape(moves, (-1, n, n)) @ self._right * self._unit
        links = links.reshape(len(links), -1)
        return self._on_all_periods((links - links.mean(0)) / (len(links) - n - 2 * self.k))

    def _residuals(self, vector: Floats) -> Floats:
        contagion = self.structure(vector).contagion
        return np.asarray((self._now - self._first @ contagion.T) @ self._left)

    def _on_all_periods(self, terms: Floats) -> Floats:
        spread = np.zeros((self.periods, *terms.shape[1:]))
        spread[self.rows - 1] = terms
        return spread


@dataclass(frozen=True, eq=False, kw_only=True)
class Minimum(Optimum):
    vector: Floats


def asymptotic_least_squares(
    panel: Panel, moments: Moments, calm: Parameters, work: Work
) -> list[Optimum]:
    """Moments see so little of the ridge that a point on it may lead, and not only a minimum."""
    optima = ranked(work.map(partial(_minimum, panel, moments), [*starts(panel, calm)], SEARCHING))

    def with_phi_held(start: Parameters) -> Optimum:
        suited = climb(panel, start, AllLinks, hold_phi=True).theta  # loadings that suit this Phi
        return _minimum(panel, moments, suited, held=True)

    ridge = on_the_ridge(calm, optima, with_phi_held)
    return by_contagion([*optima, ridge]) if ridge else optima


def _minimum(panel: Panel, moments: Moments, start: Parameters, held: bool = False) -> Optimum:
    vector, reached = moments.minimise(start, held)
    contagion = moments.structure(vector).contagion
    theta = starting_point(panel, contagion, moments.k, start.full_noise)
    theta = replace(theta, persistence=start.persistence, independent=start.independent)
    rest = climb(panel, theta, held_links)
    converged = reached and rest.converged
    return Minimum(rest.theta, rest.loglik, converged, moments.merits(vector), vector=vector)


def complete_rows(present: Flags, lags: int) -> np.ndarray:
    """The rows that are complete, as are the `lags` rows before them."""
    runs = np.convolve(present.all(1), np.ones(lags + 1, int))[: len(present)]
    return np.flatnonzero(runs == lags + 1)


def _stacked(phi: Floats, exposure: Floats) -> Floats:
    """[Theta, Phi Theta, Phi^2 Theta]."""
    return np.hstack([exposure, phi @ exposure, phi @ phi @ exposure])


def _whitener(rows: Floats) -> Floats:
    values, vectors = np.linalg.eigh(rows.T @ rows / len(rows))
    return np.asarray((vectors / np.sqrt(np.maximum(values, 1e-12 * values[-1]))) @ vectors.T)
