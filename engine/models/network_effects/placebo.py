"""A quick refit of the constant model, which treats the actual network and its placebos alike.

The coefficients are least squares given ρ, with the weights of the baseline, which has no network.
What is left to search is a polynomial in ρ and λ for each bank.
"""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from ...networks.scaling import ScaledNetwork
from .constant import Effects, evaluate
from .density import date_weights, log_density
from .panel import Floats, Panel
from .search import Parameters
from .surface import axis

_ZOOMS = 5


class QuickFit:
    def __init__(self, panel: Panel, baseline: Parameters, effects: Effects) -> None:
        self.panel, self.effects, self.nu = panel, effects, baseline.nu
        self.weights = evaluate(panel, baseline).weights
        self.precision = baseline.sigma**-2
        grams = (panel.x * self.weights) @ panel.x.mT * self.precision[:, None, None]
        self.pooled = panel.n_coefficients < np.count_nonzero(panel.slots >= 0)
        grams = grams.sum(axis=0, keepdims=True) if self.pooled else grams
        scales = np.sqrt(np.maximum(grams.diagonal(axis1=1, axis2=2), 1e-150))
        scales = scales[:, :, None] * scales[:, None, :]
        self.inverses = np.linalg.pinv(grams / scales, hermitian=True) / scales
        self.own = self._unexplained(panel.y)
        self.jacobian = _jacobian(panel)

    def __call__(self, network: ScaledNetwork) -> tuple[float, float]:
        """The log-likelihood and ρ."""
        panel = replace(self.panel, network=network)
        relabelled = np.array_equal(network.eigenvalues, self.panel.network.eigenvalues)
        jacobian = self.jacobian if relabelled else _jacobian(panel)
        spilled = self._unexplained(panel.wy)
        vectors = np.stack([self.own, -spilled, -panel.lag(self.own), panel.lag(spilled)])
        vectors = np.ascontiguousarray(vectors.transpose(2, 0, 1))
        weights = self.weights
        for _ in range(1 if np.isinf(self.nu) else 2):
            grams = (vectors * weights) @ vectors.mT
            rho, lam = self._search(grams, jacobian)
            squares = (np.array([1, rho, lam, rho * lam]) @ vectors) ** 2
            variances = squares @ weights / (weights @ self.panel.alive)
            q = (1 / variances) @ squares
            weights = date_weights(q, panel.n_alive, self.nu)
        density = log_density(q, panel.n_alive, self.nu).sum()
        scale = 0.5 * panel.n_dates @ np.log(variances)
        return float(density - scale + jacobian(np.arcsin([rho, lam])).sum()), rho

    def _unexplained(self, values: Floats) -> Floats:
        x = self.panel.x
        sides = x @ (values.T * self.weights * self.precision[:, None])[:, :, None]
        beta = self.inverses @ (sides.sum(axis=0) if self.pooled else sides)
        return np.asarray(values - (beta.mT @ x)[:, 0].T)

    def _search(self, grams: Floats, jacobian: CubicSpline) -> tuple[float, float]:
        """The best point of the whole square, then of ever smaller ones around it."""
        rhos, lams = (axis(31, estimated) for estimated in self.effects)
        reach = 0.2
        for _ in range(_ZOOMS):
            terms = np.kron([lams**0, lams], [rhos**0, rhos])
            squares = grams.reshape(-1, 16) @ (terms[:, None] * terms).reshape(16, -1)
            loglik = -0.5 * self.panel.n_dates @ np.log(np.maximum(squares, 1e-300))
            loglik += np.add.outer(jacobian(np.arcsin(lams)), jacobian(np.arcsin(rhos))).ravel()
            row, column = divmod(int(loglik.argmax()), len(rhos))
            best = float(rhos[column]), float(lams[row])
            rhos, lams = (
                (centre + reach * axis(13, estimated)).clip(-0.99, 0.99)
                for centre, estimated in zip(best, self.effects, strict=True)
            )
            reach /= 3
        return best


def _jacobian(panel: Panel) -> CubicSpline:
    """Σ_t log|I − aW_t| as a function of arcsin a, in which it is smooth up to the edges."""
    angles = np.arcsin(0.99) * np.linspace(-1, 1, 121)
    counts = np.bincount(panel.network.index)
    return CubicSpline(angles, counts @ panel.log_determinants(np.sin(angles))[0])
