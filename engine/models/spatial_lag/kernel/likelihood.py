"""Maximum likelihood for y = ρWy + Xβ + bank effects + ε, concentrated in ρ."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....errors import InputError
from ....networks.scaling import ScaledNetwork

Array = NDArray[np.float64]
_MARGIN = 1e-7  # kept from the edge of the stable range, where the determinant can vanish
_GRID = np.cos(np.linspace(np.pi, 0, 21))


def within(values: Array, alive: NDArray[np.bool_]) -> Array:
    """Dates x entities (x variables) less each bank's mean; zero where it is not alive."""
    mask = alive.reshape(alive.shape + (1,) * (values.ndim - 2))
    centred = np.where(mask, values, 0.0)
    centred -= centred.sum(axis=0) / np.maximum(mask.sum(axis=0), 1)
    centred *= mask
    return centred


class Design:
    """A panel with its bank effects taken out, ready for any network."""

    def __init__(self, y: Array, x: Array, alive: NDArray[np.bool_]) -> None:
        self.y, self.alive, self.n_obs = y, alive, int(alive.sum())
        self.y_within, self.x_within = within(y, alive), within(x, alive)
        self._rows = self.x_within.reshape(y.size, x.shape[2])
        self._gram = self._rows.T @ self._rows
        self.ols_beta, self.ols_residuals = self.regress(self.y_within)

    def regress(self, centred: Array) -> tuple[Array, Array]:
        """Coefficients on the regressors, and residuals as dates x entities."""
        sizes = np.sqrt(self._gram.diagonal())
        moments = centred.ravel() @ self._rows / sizes
        beta = np.linalg.solve(self._gram / np.outer(sizes, sizes), moments) / sizes
        return beta, centred - (self._rows @ beta).reshape(centred.shape)


@dataclass(frozen=True, eq=False)
class Fit:
    rho: float
    beta: Array
    loglik: float
    variance: float
    residuals: Array  # dates x entities, zero where a bank is not alive
    lagged: Array | None = None  # Wy; None for least squares
    converged: bool = True  # ρ is inside its stable range


def fit_least_squares(design: Design) -> Fit:
    variance = float(np.vdot(design.ols_residuals, design.ols_residuals)) / design.n_obs
    if variance * design.n_obs <= 1e-16 * np.vdot(design.y_within, design.y_within):
        raise InputError(
            "The dependent variable does not move, or the regressors reproduce it exactly. "
            "Check for stale quotes, or leave out the regressor that repeats it."
        )
    loglik = float(_gaussian(variance, design.n_obs))
    return Fit(0.0, design.ols_beta, loglik, variance, design.ols_residuals)


def fit_spatial_lag(design: Design, network: ScaledNetwork) -> Fit:
    """The global maximum over the values of ρ at which rounds of spillover die out."""
    from scipy.optimize import brentq

    lagged = network.lag(design.y)
    lag_beta, lag_residuals = design.regress(within(lagged, design.alive))
    own, n = design.ols_residuals, design.n_obs
    a, b, c = np.vdot(own, own), np.vdot(own, lag_residuals), np.vdot(lag_residuals, lag_residuals)
    eigenvalues = network.eigenvalues
    uses = np.bincount(network.index, minlength=len(eigenvalues)).astype(float)

    def squares(rho: float) -> float:
        return float(max(a - 2 * b * rho + c * rho**2, 1e-16 * a))

    def loglik(rho: float) -> float:
        log_determinant = uses @ np.log(np.abs(1 - rho * eigenvalues)).sum(axis=1)
        return float(_gaussian(squares(rho) / n, n) + log_determinant)

    def slope(rho: float) -> float:
        return float(n * (b - c * rho) / squares(rho) - uses @ traces(eigenvalues, rho))

    grid = _GRID * (1 - _MARGIN) / network.radius
    slopes = np.array([slope(rho) for rho in grid])
    peaks = [
        brentq(slope, grid[i], grid[i + 1], xtol=1e-14 * grid[-1])
        for i in np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))
    ]
    rho = float(max([*peaks, grid[0], grid[-1]], key=loglik))
    return Fit(
        rho=rho,
        beta=design.ols_beta - rho * lag_beta,
        loglik=loglik(rho),
        variance=squares(rho) / n,
        residuals=own - rho * lag_residuals,
        lagged=lagged,
        converged=rho in peaks,
    )


def refit(design: Design, network: ScaledNetwork) -> tuple[float, float]:
    fit = fit_spatial_lag(design, network)
    return fit.loglik, fit.rho


def traces(eigenvalues: NDArray[Any], rho: float, power: int = 1) -> Array:
    """tr(G) or tr(G²) of each matrix, with G = W (I − ρW)⁻¹."""
    ratios = eigenvalues / (1 - rho * eigenvalues)
    return np.asarray((ratios if power == 1 else ratios**power).sum(axis=1).real)


def _gaussian(variance: float, n_obs: int) -> float:
    return float(-0.5 * n_obs * (np.log(2 * np.pi * variance) + 1))
