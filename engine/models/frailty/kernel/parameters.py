"""The model's parameters, in a form in which every value is admissible."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .arrays import Floats

NOISE_FLOOR = 1e-4  # of a series' variance: keeps the likelihood finite if a factor fits it exactly
# A symmetric Phi has a norm below 1. At 5, a factor's own news is under 4% of its variance.
_LARGEST_PHI = 5.0


@dataclass(frozen=True, eq=False)
class Parameters:
    """Of the standardised series. A gradient has the same shape, and uses this class too.

    With A = `persistence`, V(F) = I + AA' and Phi = A V(F)^(-1/2), so F is always stationary.
    With S = `noise_root`, Sigma = SS' plus a floor.
    """

    contagion: Floats  # N x N; the row receives
    loadings: Floats  # N x K
    persistence: Floats  # K x K
    noise_root: Floats  # N for diagonal noise; else N x N, lower triangular
    independent: bool = False  # A stays symmetric: after a turn, no factor moves another

    @property
    def full_noise(self) -> bool:
        return self.noise_root.ndim == 2

    @cached_property
    def factor_variance(self) -> Floats:
        return np.eye(len(self.persistence)) + self.persistence @ self.persistence.T

    @cached_property
    def factor_spectrum(self) -> tuple[Floats, Floats]:
        if len(self.persistence) == 1:
            return self.factor_variance[0], np.ones((1, 1))
        values, vectors = np.linalg.eigh(self.factor_variance)
        return values, vectors

    def factor_variance_to(self, power: float) -> Floats:
        values, vectors = self.factor_spectrum
        return np.asarray((vectors * values**power) @ vectors.T)

    @cached_property
    def phi(self) -> Floats:
        return self.persistence @ self.factor_variance_to(-0.5)

    @property
    def runaway(self) -> bool:
        """A factor only echoes another. The slope fades on the way to an infinite Phi, so a
        climb can stop there, at a place that rounding chooses, without having found a peak.
        """
        return bool(np.linalg.norm(self.phi, 2) > _LARGEST_PHI)

    @cached_property
    def noise(self) -> Floats:
        """Sigma, as a matrix in either case."""
        root = self.noise_root
        square = root @ root.T if self.full_noise else np.diag(root**2)
        return np.asarray(square + NOISE_FLOOR * np.eye(len(root)))

    @cached_property
    def _noise_precision(self) -> Floats:
        if self.full_noise:
            return np.asarray(np.linalg.inv(self.noise), float)
        return np.asarray(1 / (self.noise_root[:, None] ** 2 + NOISE_FLOOR))

    def weigh(self, rows: Floats) -> Floats:
        """Sigma^(-1) times a matrix with a row for each bank."""
        return self._noise_precision @ rows if self.full_noise else self._noise_precision * rows

    @property
    def log_noise(self) -> Floats:
        """A term for each bank; they add up to log |Sigma|."""
        if self.full_noise:
            return np.asarray(2 * np.log(np.linalg.cholesky(self.noise).diagonal()))
        return np.asarray(-np.log(self._noise_precision[:, 0]))

    @property
    def shared(self) -> Floats:
        """Everything but C, as one vector."""
        root = self.noise_root
        noise = root[np.tri(len(root), dtype=bool)] if self.full_noise else root
        return np.concatenate([self.loadings.ravel(), self.persistence.ravel(), noise])

    def with_shared(self, vector: Floats, contagion: Floats | None = None) -> "Parameters":
        n, k = self.loadings.shape
        root = vector[n * k + k * k :]
        if self.full_noise:
            root = np.zeros((n, n))
            root[np.tri(n, dtype=bool)] = vector[n * k + k * k :]
        return Parameters(
            self.contagion if contagion is None else contagion,
            vector[: n * k].reshape(n, k),
            vector[n * k : n * k + k * k].reshape(k, k),
            root,
            self.independent,
        )

    def many(self, vectors: Floats) -> tuple[Floats, Floats]:
        """The loadings and Phi that `with_shared` gives for each row, all at once."""
        n, k = self.loadings.shape
        # With A = U s W', Phi = A (I + AA')^(-1/2) = A U (1 + s^2)^(-1/2) U'.
        persistence = vectors[:, n * k : n * k + k * k].reshape(-1, k, k)
        left, values, _ = np.linalg.svd(persistence)
        phis = persistence @ (left / np.sqrt(1 + values[:, None] ** 2)) @ left.mT
        return vectors[:, : n * k].reshape(-1, n, k), phis

    def oriented(self, direction: float) -> "Parameters":
        """The same model, turned so that B'Sigma^(-1)B is diagonal, the strongest factor first.

        Each factor moves the average bank in `direction`.
        """
        turn = np.linalg.eigh(self.loadings.T @ self.weigh(self.loadings))[1][:, ::-1]
        turn = turn * np.where(direction * (self.loadings @ turn).sum(0) < 0, -1, 1)
        return replace(
            self, loadings=self.loadings @ turn, persistence=turn.T @ self.persistence @ turn
        )
