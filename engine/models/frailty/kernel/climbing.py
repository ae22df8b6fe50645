"""Climb the likelihood from one start, in coordinates in which a unit is about a standard error."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .arrays import Flags, Floats, Panel
from .likelihood import loglik_and_gradient
from .parameters import Parameters

_ROUNDS = 6  # the coordinates are renewed after each
_STEPS_A_ROUND = 150
_AIMED_SLOPE = 1e-4  # log-likelihood per standard error
_ACCEPTED_SLOPE = 1e-2


@dataclass(frozen=True, eq=False)
class Summit:
    theta: Parameters
    loglik: float  # of the standardised series, without any penalty
    converged: bool


class LinkCoordinates(Protocol):
    """How a vector moves C. `cost` is a linear penalty, and `lower` bounds the vector."""

    start: Floats
    cost: Floats
    lower: float

    def contagion(self, vector: Floats) -> Floats: ...

    def slope(self, gradient: Floats) -> Floats: ...


class AllLinks:
    """Every estimable link, whitened by the lags on one side and the shocks on the other."""

    lower = -np.inf

    def __init__(self, panel: Panel, theta: Parameters) -> None:
        self._panel, self._origin, self._root = panel, theta.contagion, _shock_root(theta)
        self.start = self.cost = np.zeros(panel.n**2)

    def contagion(self, vector: Floats) -> Floats:
        step = self._root @ vector.reshape(self._origin.shape)
        return self._origin + self._panel.by_group(step, self._panel.whiteners)

    def slope(self, gradient: Floats) -> Floats:
        return (self._root.T @ self._panel.by_group(gradient, self._panel.whiteners)).ravel()


class SomeLinks:
    """The `free` links move, and the others stay as they are."""

    lower = -np.inf

    def __init__(self, panel: Panel, theta: Parameters, free: Flags) -> None:
        self._origin, self._free = theta.contagion, free
        self._unit = link_errors(panel, theta)[free]
        self.start = theta.contagion[free] / self._unit
        self.cost = np.zeros(len(self.start))

    def contagion(self, vector: Floats) -> Floats:
        contagion = self._origin.copy()
        contagion[self._free] = vector * self._unit
        return contagion

    def slope(self, gradient: Floats) -> Floats:
        return np.asarray(gradient[self._free] * self._unit)


class PenalisedLinks(SomeLinks):
    """Each link is a positive part less a negative part, which makes its lasso penalty linear."""

    lower = 0.0

    def __init__(self, panel: Panel, theta: Parameters, free: Flags, penalties: Floats) -> None:
        super().__init__(panel, theta, free)
        self.start = np.maximum(np.concatenate([self.start, -self.start]), 0)
        self.cost = np.tile(penalties[free] * self._unit, 2)

    def contagion(self, vector: Floats) -> Floats:
        return super().contagion(np.subtract(*vector.reshape(2, -1)))

    def slope(self, gradient: Floats) -> Floats:
        slope = super().slope(gradient)
        return np.concatenate([slope, -slope])


Links = Callable[[Panel, Parameters], LinkCoordinates]


def held_links(panel: Panel, theta: Parameters) -> LinkCoordinates:
    return SomeLinks(panel, theta, np.zeros((panel.n, panel.n), bool))


def climb(
    panel: Panel, theta: Parameters, links: Links, aim: float = _AIMED_SLOPE, hold_phi: bool = False
) -> Summit:
    """Quasi-Newton ascent until no slope exceeds `aim`."""
    for _ in range(_ROUNDS):
        before = theta
        theta, slope = _round(panel, theta, links(panel, theta), aim, hold_phi)
        if slope <= aim or np.array_equal(before.shared, theta.shared):
            break
    loglik = loglik_and_gradient(panel, theta)[0]
    return Summit(theta, loglik, slope <= max(aim, _ACCEPTED_SLOPE))


def _round(
    panel: Panel, origin: Parameters, links: LinkCoordinates, aim: float, hold_phi: bool
) -> tuple[Parameters, float]:
    from scipy.optimize import fmin_l_bfgs_b

    centre, basis = origin.shared, shared_basis(panel, origin, hold_phi)
    split = basis.shape[1]

    def point(vector: Floats) -> Parameters:
        return origin.with_shared(centre + basis @ vector[:split], links.contagion(vector[split:]))

    def objective(vector: Floats) -> tuple[float, Floats]:
        loglik, gradient = loglik_and_gradient(panel, point(vector))
        slopes = [-(gradient.shared @ basis), links.cost - links.slope(gradient.contagion)]
        return float(links.cost @ vector[split:] - loglik), np.concatenate(slopes)

    start = np.concatenate([np.zeros(split), links.start])
    bounds = None
    if np.isfinite(links.lower):
        bounds = [(None, None)] * split + [(links.lower, None)] * len(links.start)
    end, _, report = fmin_l_bfgs_b(
        objective, start, bounds=bounds, m=20, factr=10, pgtol=aim, maxiter=_STEPS_A_ROUND
    )
    slopes = report["grad"]
    slopes[split:] = np.minimum(slopes[split:], end[split:] - links.lower)
    return point(end), float(np.abs(slopes).max())


def shared_basis(panel: Panel, theta: Parameters, hold_phi: bool) -> Floats:
    """Columns are steps in `theta.shared` of about one standard error, roughly uncorrelated."""
    from scipy.linalg import block_diag

    k = len(theta.persistence)
    root = _shock_root(theta) / np.sqrt(panel.counts)[:, None]
    loadings = np.kron(root, theta.factor_variance_to(-0.5))
    persistence = np.kron(theta.factor_variance, np.eye(k)) / np.sqrt(panel.counts.max())
    if theta.independent:
        steps = persistence.T.reshape(k, k, k, k)[np.triu_indices(k)]
        persistence = ((steps + steps.mT) / 2).reshape(len(steps), -1).T
    if theta.full_noise:
        rows, columns = np.tril_indices(panel.n)
        noise = root[np.ix_(rows, rows)] * (columns[:, None] == columns)
    else:
        noise = np.diag(np.sqrt((theta.noise.diagonal() + 0.01) / (2 * panel.counts)))
    return np.asarray(block_diag(loadings, persistence[:, :0] if hold_phi else persistence, noise))


def _shock_root(theta: Parameters) -> Floats:
    """The Cholesky factor of the variance of a period's news, Sigma + BB'."""
    return np.asarray(np.linalg.cholesky(theta.noise + theta.loadings @ theta.loadings.T), float)


def link_errors(panel: Panel, theta: Parameters) -> Floats:
    """N x N: the standard error of each link, were it the only unknown."""
    precision = np.linalg.inv(theta.noise + theta.loadings @ theta.loadings.T).diagonal()
    squares = np.einsum("gjj->gj", panel.xx)[panel.group_of]
    return np.asarray(1 / np.sqrt(precision[:, None] * np.maximum(squares, 1e-12)))
