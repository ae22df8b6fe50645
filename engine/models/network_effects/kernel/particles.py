"""The smooth marginalised particle filter.

Particles carry the two states alone. The random numbers depend on the seed alone, and resampling
is continuous in the particles and their weights, so the likelihood is continuous too.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from .arrays import Floats, Panel
from .constant import Effects
from .grid import Posterior, quadratics, smooth
from .search import Parameters
from .states import Axis, axes, intensity_of, persistence_of

_GOLDEN = (np.sqrt(5) - 1) / 2
_REACH = 4.5  # of the resampling lattice, in standard deviations of the weighted particles
_NODES = np.sinh(np.linspace(-3.4, 3.4, 1201))  # of α; log|I − aW| is interpolated between them
_RIDGE = 1e-8 * np.eye(2)


@dataclass(frozen=True, eq=False)
class ParticleFilter:
    panel: Panel
    effects: Effects
    n_particles: int
    seed: int

    def loglik(self, at: Parameters) -> float:
        return self._run(at, None)[0]

    def posterior(self, at: Parameters, points: int) -> Posterior:
        """The weighted particles of each date gathered on a grid, and smoothed backwards there."""
        grid = axes(at.intensity, self.effects, points)
        loglik, filtered = self._run(at, grid)
        moves = [axis.transition() for axis in grid]
        gains = np.ones(filtered.shape)
        gains[1:] = filtered[1:] / (moves[0].T @ filtered[:-1] @ moves[1])
        return Posterior(loglik, grid, filtered, smooth(filtered, gains, moves)[0])

    @cached_property
    def _determinants(self) -> Floats:
        parts = np.array_split(intensity_of(_NODES), 40)
        return np.hstack([self.panel.log_determinants(part)[0] for part in parts])

    def _run(self, at: Parameters, grid: tuple[Axis, Axis] | None) -> tuple[float, Floats]:
        panel, size = self.panel, self.n_particles
        forms, rng = quadratics(panel, at), np.random.default_rng(self.seed)
        mean, spread, memory = at.intensity.reshape(2, 3).T[:, :, None]
        persistence = np.array([[persistence_of(m)] for m in memory.ravel()])
        innovation = np.sqrt(1 - persistence**2)
        estimated = np.array(self.effects)[:, None]
        # Stratified, and shuffled anew at each date.
        noise = np.tile(ndtri((np.arange(size) + 0.5) / size), (2, 1))
        noise /= noise.std()

        z = rng.permuted(noise, axis=1)
        loglik, gathered = float(forms.constant.sum()), []
        for date, n in enumerate(panel.n_alive):
            alpha = (mean + spread * z) * estimated
            rho, lam = intensity_of(alpha)
            terms = forms.coefficients[date].reshape(3, 3) @ np.array([lam**0, lam, lam**2])
            q = np.maximum(terms[0] + rho * (terms[1] + rho * terms[2]), 0)
            kernel = q if np.isinf(at.nu) else (at.nu + n) * np.log1p(q / at.nu)
            jacobians = np.interp(alpha, _NODES, self._determinants[panel.network.index[date]])
            logs = jacobians.sum(0) - 0.5 * kernel
            peak = logs.max()
            weights = np.exp(logs - peak)
            total = weights.sum()
            weights /= total
            loglik += peak + np.log(total / size)
            if grid:
                gathered.append(_gather(z, weights, grid[0].z, grid[1].z))
            z = resample(z, weights, rng.random(2))
            z = persistence * z + innovation * rng.permuted(noise, axis=1)
        return float(loglik), np.array(gathered)


def resample(z: Floats, weights: Floats, shifts: Floats) -> Floats:
    """Equally weighted particles (2 x M) with the mean and covariance of the weighted ones.

    The weights are shared out on a lattice. The first coordinate then comes from the inverse of
    its distribution function, and the second from that of its distribution given the first.
    """
    size = len(weights)
    centre, root = _moments(z, weights)
    lattice = np.linspace(-_REACH, _REACH, round(3 * size ** (1 / 3)))
    # A floor keeps the distribution functions strictly rising, and so their inverses continuous.
    mass = _gather(_standardise(z, centre, root), weights, lattice, lattice) + 1e-9
    cumulative = np.zeros((len(lattice), len(lattice) + 1))
    np.cumsum(mass, axis=1, out=cumulative[:, 1:])

    order = np.arange(size)
    margin = np.append(0.0, np.cumsum(cumulative[:, -1]))
    edges = np.arange(len(margin)) - 0.5
    first = np.interp((order + shifts[0]) / size * margin[-1], margin, edges)
    row, part = _cells(first, len(lattice))
    given = cumulative[row] + part[:, None] * np.diff(cumulative, axis=0)[row]
    level = (order * _GOLDEN + shifts[1]) % 1 * given[:, -1]
    above = (given > level[:, None]).argmax(1)
    low, high = given[order, above - 1], given[order, above]
    drawn = np.array([first, above + (level - low) / (high - low)])
    return centre + root @ _standardise(drawn, *_moments(drawn, np.full(size, 1 / size)))


def _moments(z: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The mean and the Cholesky factor of the covariance."""
    centre = (z @ weights)[:, None]
    deviations = z - centre
    (a, b), (_, c) = ((deviations * weights) @ deviations.T + _RIDGE).tolist()
    return centre, np.array([[a**0.5, 0.0], [b / a**0.5, (c - b * b / a) ** 0.5]])


def _standardise(z: Floats, centre: Floats, root: Floats) -> Floats:
    (a, _), (b, c) = root.tolist()
    return np.array([[1 / a, 0.0], [-b / (a * c), 1 / c]]) @ (z - centre)


def _cells(positions: Floats, points: int) -> tuple[NDArray[np.intp], Floats]:
    """The lattice point below each position, and the fraction of the way to the next."""
    positions = np.minimum(np.maximum(positions, 0), points - 1 - 1e-9)
    below = positions.astype(np.intp)
    return below, positions - below


def _gather(z: Floats, weights: Floats, rows: Floats, columns: Floats) -> Floats:
    """Each weight shared among the four nearest points, in proportion to nearness."""
    points = max(len(rows), len(columns))
    lattice = rows if len(rows) == points else columns
    (i, j), (u, v) = _cells((z - lattice[0]) / (lattice[1] - lattice[0]), points)
    corner, upper = i * points + j, weights * u
    lower = weights - upper
    places = np.concatenate([corner, corner + 1, corner + points, corner + points + 1])
    shares = np.concatenate([lower * (1 - v), lower * v, upper * (1 - v), upper * v])
    mass = np.asarray(np.bincount(places, shares, points**2), float).reshape(points, points)
    fixed = tuple(which for which, axis in enumerate((rows, columns)) if len(axis) == 1)
    return mass.sum(fixed, keepdims=True) if fixed else mass
