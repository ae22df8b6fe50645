"""The grid filter and smoother: the dynamic likelihood and its exact gradient."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Panel
from .constant import Effects
from .density import log_constant, log_nu_score
from .search import Parameters
from .states import Axis, axes

# e = v₀ + ρ v₁ + λ v₂ + ρλ v₃, so entry (a, b) of the Gram matrix multiplies ρ^i λ^j, at 3i + j.
_MONOMIAL = np.add.outer([0, 3, 1, 4], [0, 3, 1, 4])
_CHUNK_CELLS = 2**15  # keeps the elementwise steps in the cache
_LEAST_LOG = -230.0


@dataclass(frozen=True, eq=False)
class Quadratics:
    """Each date's q = e'Σ⁻¹e as a polynomial in ρ and λ, whose cost is free of the banks."""

    vectors: Floats  # dates x 4 x banks, divided by σ
    coefficients: Floats  # dates x 9
    constant: Floats  # of each date's log density


def quadratics(panel: Panel, at: Parameters) -> Quadratics:
    unexplained = panel.y - panel.fitted(at.beta)
    vectors = np.stack([unexplained, -panel.wy, -panel.lag(unexplained), panel.wwy], axis=1)
    vectors /= at.sigma
    gram = (vectors @ vectors.mT).reshape(-1, 16)
    coefficients = gram @ (_MONOMIAL.reshape(16, 1) == np.arange(9)).astype(float)
    scales = (panel.network.members @ np.log(at.sigma))[panel.network.index]
    return Quadratics(vectors, coefficients, log_constant(panel.n_alive, at.nu) - scales)


@dataclass(frozen=True, eq=False)
class Posterior:
    """Probabilities as dates x ρ x λ."""

    loglik: float
    axes: tuple[Axis, Axis]
    filtered: Floats
    smoothed: Floats


def _powers(values: Floats) -> Floats:
    return np.array([np.ones(len(values)), values, values**2])


def _chunks(n_dates: int, cells: int) -> list[slice]:
    length = max(1, _CHUNK_CELLS // cells)
    return [slice(start, start + length) for start in range(0, n_dates, length)]


class GridPass:
    """One forward pass, which gives `loglik`. The smoother and the gradient follow on request."""

    def __init__(self, panel: Panel, at: Parameters, effects: Effects, points: int) -> None:
        self.panel, self.at = panel, at
        self.axes = axes(at.intensity, effects, points)
        self.forms = quadratics(panel, at)
        self.monomials = np.kron(*(_powers(axis.values) for axis in self.axes))
        self.determinants = [panel.log_determinants(axis.values) for axis in self.axes]
        self.moves = [axis.transition() for axis in self.axes]
        self._gains, peaks = self._densities()
        self.filtered, totals = self._forward()
        self.loglik = float(np.log(totals).sum() + peaks.sum() + self.forms.constant.sum())

    def posterior(self) -> Posterior:
        return Posterior(self.loglik, self.axes, self.filtered, self._smoothed[0])

    @cached_property
    def _smoothed(self) -> tuple[Floats, list[Floats]]:
        return smooth(self.filtered, self._gains, self.moves)

    def _ratio(self, dates: slice) -> Floats:
        """1 + q/ν, as dates x cells."""
        coefficients = self.forms.coefficients[dates] / self.at.nu
        coefficients[:, 0] += 1
        return np.maximum(coefficients @ self.monomials, 1.0)  # rounding can leave q below zero

    def _densities(self) -> tuple[Floats, Floats]:
        """Each date's density on the grid over its peak, and the log of the peak."""
        panel, nu = self.panel, self.at.nu
        n_dates, cells = len(panel.y), self.monomials.shape[1]
        (rho_logs, _), (lam_logs, _) = self.determinants
        jacobians = (rho_logs[:, :, None] + lam_logs[:, None, :]).reshape(-1, cells)
        densities, peaks = np.empty((n_dates, cells)), np.empty(n_dates)
        for dates in _chunks(n_dates, cells):
            logs = densities[dates]
            if np.isinf(nu):
                np.matmul(-0.5 * self.forms.coefficients[dates], self.monomials, out=logs)
            else:
                np.log(self._ratio(dates), out=logs)
                logs *= -0.5 * (nu + panel.n_alive[dates, None])
            logs += jacobians[panel.network.index[dates]]
            peaks[dates] = logs.max(1)
            logs -= peaks[dates, None]
            np.exp(np.maximum(logs, _LEAST_LOG, out=logs), out=logs)
        return densities.reshape(n_dates, len(self.axes[0].z), -1), peaks

    def _forward(self) -> tuple[Floats, Floats]:
        """Filtered probabilities and each date's likelihood. The densities become gains."""
        left, right = np.ascontiguousarray(self.moves[0].T), self.moves[1]
        filtered, totals = np.empty(self._gains.shape), []
        predicted = np.outer(self.axes[0].prior, self.axes[1].prior)
        for gain, current in zip(self._gains, filtered, strict=True):
            totals.append(np.vdot(predicted, gain))
            gain *= 1 / totals[-1]
            np.multiply(predicted, gain, out=current)
            predicted = left.dot(current).dot(right)
        return filtered, np.array(totals)

    def gradient(self) -> tuple[Floats, Floats]:
        """The gradient, as the smoothed mean of the complete data's, and the smoothed grid."""
        panel, at = self.panel, self.at
        smoothed, by_move = self._smoothed
        moments, by_cell, log_ratio = self._weighted_sums(smoothed)

        weighted = moments[:, _MONOMIAL] @ self.forms.vectors
        sigma = np.einsum("tai,tai->i", weighted, self.forms.vectors) - panel.n_dates
        pull = weighted[:, 0] / at.sigma - panel.lag(weighted[:, 2] / at.sigma, transposed=True)
        nu = 0.0
        if np.isfinite(at.nu):
            nu = log_nu_score(log_ratio, moments[:, 0], panel.n_alive, at.nu).sum()

        processes = [
            self._process_gradient(which, marginal, by_cell, by_move[which])
            for which, marginal in enumerate(marginals(smoothed))
        ]
        return np.concatenate([*processes, [nu], sigma, panel.project(pull)]), smoothed

    def _weighted_sums(self, smoothed: Floats) -> tuple[Floats, Floats, Floats]:
        """Means of the date's weight times each monomial; q's coefficients summed with those
        weights, by cell; and means of log(1 + q/ν)."""
        n_dates, cells, nu = len(smoothed), self.monomials.shape[1], self.at.nu
        moments, by_cell = np.empty((n_dates, 9)), np.zeros((9, cells))
        log_ratio = np.zeros(n_dates)
        for dates in _chunks(n_dates, cells):
            weights = smoothed[dates].reshape(-1, cells)
            factor: NDArray[np.float64] = 1 + self.panel.n_alive[dates, None] / nu
            if np.isfinite(nu):
                ratio = self._ratio(dates)
                log_ratio[dates] = np.vecdot(weights, np.log(ratio))
                weights = weights / ratio
            moments[dates] = factor * (weights @ self.monomials.T)
            by_cell += (factor * self.forms.coefficients[dates]).T @ weights
        return moments, by_cell.reshape(3, 3, *smoothed.shape[1:]), log_ratio

    def _process_gradient(
        self, which: int, marginal: Floats, by_cell: Floats, by_move: Floats
    ) -> Floats:
        axis, other = self.axes[which], self.axes[1 - which]
        if len(axis.z) == 1:
            return np.zeros(3)
        values = axis.values
        own_first = by_cell.transpose(1, 0, 3, 2) if which else by_cell
        terms = np.einsum("ijgh,jh->ig", own_first, _powers(other.values))
        jacobian = (marginal * self.determinants[which][1][self.panel.network.index]).sum(0)
        by_state = (jacobian - 0.5 * terms[1] - values * terms[2]) * (1 - values**2) / 2
        change = (axis.transition(1e-5) - axis.transition(-1e-5)) / 2e-5
        return np.array([by_state.sum(), by_state @ axis.z, np.vdot(by_move, change)])


def smooth(filtered: Floats, gains: Floats, moves: list[Floats]) -> tuple[Floats, list[Floats]]:
    """The backward pass, given filtered over predicted probabilities as `gains`, which it uses up.

    Returns the smoothed probabilities, and the log-likelihood's derivatives in each transition
    matrix. Dates go in chunks, so that nothing else of the full size is made.
    """
    left, right = moves[0], np.ascontiguousarray(moves[1].T)
    _, height, width = filtered.shape
    by_move = [np.zeros((height, height)), np.zeros((width, width))]
    evidence = np.ones((height, width))  # of the later dates
    closing = filtered[-1]  # the smoothed probabilities of a chunk's last date
    for dates in reversed(_chunks(len(filtered) - 1, height * width)):
        earlier, ratios = filtered[:-1][dates], gains[1:][dates]
        mixed, later = np.empty((2, *ratios.shape))
        for ratio, half, before in zip(ratios[::-1], mixed[::-1], later[::-1], strict=True):
            ratio *= evidence
            evidence = left.dot(ratio, out=half).dot(right, out=before)
        onward = (earlier.reshape(-1, width) @ moves[1]).reshape(earlier.shape)
        by_move[0] += (onward @ ratios.mT).sum(0)
        by_move[1] += earlier.reshape(-1, width).T @ mixed.reshape(-1, width)
        np.multiply(earlier[1:], later[1:], out=ratios[:-1])
        ratios[-1], closing = closing, earlier[0] * later[0]
    gains[0] = closing
    return gains, by_move


def marginals(joint: Floats) -> tuple[Floats, Floats]:
    """Dates x points, for ρ and for λ."""
    return joint @ np.ones(joint.shape[2]), np.ones(joint.shape[1]) @ joint
