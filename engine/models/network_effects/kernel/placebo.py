"""A quick fit of the model with a constant ρ alone, for the actual network and its placebos.

With both intensities, opposite signs let almost any network imitate a common factor. With ρ alone
the coefficients are least squares, whose matrices no network changes. Dates and banks keep their
weights of the baseline in that step, so the fit is exact for Gaussian errors and coefficients by
bank, and otherwise a close lower bound that favours no network.
"""

import numpy as np
from scipy.optimize import minimize_scalar

from ....networks.scaling import ScaledNetwork
from .arrays import Floats, Panel
from .constant import EDGE, evaluate
from .density import date_weights, log_density
from .search import Parameters

_REWEIGHTINGS = 4


class QuickFit:
    def __init__(self, panel: Panel, baseline: Parameters) -> None:
        self.panel, self.nu = panel, baseline.nu
        self.weights = evaluate(panel, baseline).weights
        self.precision = baseline.sigma**-2
        grams = (panel.x * self.weights) @ panel.x.mT * self.precision[:, None, None]
        self.pooled = panel.n_coefficients < np.count_nonzero(panel.slots >= 0)
        grams = grams.sum(axis=0, keepdims=True) if self.pooled else grams
        scales = np.sqrt(np.maximum(grams.diagonal(axis1=1, axis2=2), 1e-150))
        scales = scales[:, :, None] * scales[:, None, :]
        self.inverses = np.linalg.pinv(grams / scales, hermitian=True) / scales
        self.own = self._unexplained(panel.y)

    def __call__(self, network: ScaledNetwork) -> tuple[float, float]:
        """The log-likelihood and ρ."""
        panel = Panel(self.panel.y, self.panel.x, self.panel.slots, network)
        own, spilled = self.own, self._unexplained(panel.wy)
        products = np.array([own * own, -2 * own * spilled, spilled * spilled])
        counts, alive = np.bincount(network.index), panel.alive.astype(float)

        def jacobian(rho: float) -> float:
            return float(counts @ np.log(np.abs(1 - rho * network.eigenvalues)).sum(axis=1))

        def loss(rho: float, sums: Floats) -> float:
            squares = np.maximum(np.array([1, rho, rho**2]) @ sums, 1e-300)
            return float(0.5 * panel.n_dates @ np.log(squares) - jacobian(rho))

        weights = self.weights
        for _ in range(1 if np.isinf(self.nu) else _REWEIGHTINGS):
            rho = float(minimize_scalar(loss, bounds=(-EDGE, EDGE), args=(weights @ products,)).x)
            squares = (own - rho * spilled) ** 2
            variances = weights @ squares / (weights @ alive)
            q = squares @ (1 / variances)
            weights = date_weights(q, panel.n_alive, self.nu)
        density = log_density(q, panel.n_alive, self.nu).sum()
        return float(density - 0.5 * panel.n_dates @ np.log(variances) + jacobian(rho)), rho

    def _unexplained(self, values: Floats) -> Floats:
        x = self.panel.x
        sides = x @ (values.T * self.weights * self.precision[:, None])[:, :, None]
        beta = self.inverses @ (sides.sum(axis=0) if self.pooled else sides)
        return np.asarray(values - (beta.mT @ x)[:, 0].T)
