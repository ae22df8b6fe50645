"""The data of one fit as arrays, and the products that every estimator needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.linalg import block_diag

from ....networks.scaling import ScaledNetwork

Floats = NDArray[np.float64]
_LONG_SPELL = 50  # dates under one matrix, from which a product for each spell is the faster way


@dataclass(frozen=True, eq=False)
class Panel:
    """Zeros stand wherever a bank is not alive or does not use a regressor."""

    y: Floats  # dates x banks
    x: Floats  # banks x regressors x dates
    slots: NDArray[np.intp]  # banks x regressors: the position in β; -1 for an unused regressor
    network: ScaledNetwork

    @cached_property
    def alive(self) -> NDArray[np.bool_]:
        return self.network.alive

    @cached_property
    def n_alive(self) -> NDArray[np.intp]:
        return np.asarray(self.network.members.sum(1)[self.network.index])

    @cached_property
    def n_dates(self) -> NDArray[np.intp]:
        """Observations of each bank."""
        return np.asarray(np.bincount(self.network.index) @ self.network.members)

    @property
    def n_coefficients(self) -> int:
        return int(self.slots.max()) + 1

    @cached_property
    def wy(self) -> Floats:
        return self.lag(self.y)

    @cached_property
    def wwy(self) -> Floats:
        return self.lag(self.wy)

    def lag(self, values: Floats, transposed: bool = False) -> Floats:
        """W_t v_t, or W_t' v_t, for dates x banks."""
        lagged = np.empty(values.shape)
        for dates, matrices in self._batches:
            lagged[dates] = values[dates] @ (matrices if transposed else matrices.mT)
        return lagged

    def by_bank(self, beta: Floats) -> Floats:
        """β as banks x regressors."""
        return np.append(beta, 0.0)[self.slots]

    def fitted(self, beta: Floats) -> Floats:
        """X_t β, as dates x banks."""
        return np.ascontiguousarray((self.by_bank(beta)[:, None, :] @ self.x)[:, 0].T)

    def project(self, values: Floats) -> Floats:
        """Σ_t X_t' v_t."""
        products = self.x @ np.ascontiguousarray(values.T)[:, :, None]
        return np.asarray(np.bincount(self.slots.ravel() + 1, products.ravel())[1:], float)

    def project_by_date(self, values: Floats) -> Floats:
        """X_t' v_t, as dates x coefficients."""
        products = (self.x * values.T[:, None, :]).reshape(-1, len(self.y))
        return np.asarray(self._pooling @ products).T

    def normal_matrix(self, middle: Floats, weights: Floats) -> Floats:
        """Σ_t w_t X_t' M_t X_t, for one symmetric M to each matrix of the network."""
        n, k, n_dates = self.x.shape
        diagonal = middle.diagonal(axis1=1, axis2=2)
        spells = list(self.network.spells())
        if np.count_nonzero(middle) == np.count_nonzero(diagonal):
            scales = diagonal.T[:, None, self.network.index] * weights
            full = block_diag(*(self.x * scales) @ self.x.mT)
        elif n_dates >= _LONG_SPELL * len(spells):
            full = np.zeros((n, k, n, k))
            for matrix, dates in spells:
                rows = (self.x[:, :, dates] * np.sqrt(weights[dates])).reshape(n * k, -1)
                products = (rows @ rows.T).reshape(full.shape)
                products *= middle[matrix, :, None, :, None]
                full += products
        else:
            full = self._normal_by_bank(middle, weights)
        return np.asarray(self._pooling @ (self._pooling @ full.reshape(n * k, -1)).T)

    def _normal_by_bank(self, middle: Floats, weights: Floats) -> Floats:
        n, k, _ = self.x.shape
        full = np.empty((n * k, n * k))
        for bank in range(n):
            links = np.ascontiguousarray(middle[:, bank, bank:].T)[:, self.network.index] * weights
            block = (self.x[bank:] * links[:, None, :]).reshape(-1, len(weights)) @ self.x[bank].T
            own = slice(bank * k, (bank + 1) * k)
            full[own.start :, own], full[own, own.start :] = block, block.T
        return full

    def log_determinants(self, intensities: ArrayLike) -> tuple[Floats, Floats]:
        """log|I − aW| and its derivative in a, as the network's matrices x intensities."""
        a, roots = np.atleast_1d(intensities)[:, None], self.network.eigenvalues[:, None, :]
        real = 1 - a * roots.real
        if not np.iscomplexobj(roots):
            return np.log(real).sum(2), -(roots / real).sum(2)
        squared = real**2 + (a * roots.imag) ** 2
        slopes = (a * roots.imag**2 - real * roots.real) / squared
        return 0.5 * np.log(squared).sum(2), slopes.sum(2)

    @cached_property
    def _pooling(self) -> sparse.csr_array:
        used = np.flatnonzero(self.slots >= 0)
        cells = (np.ones(len(used)), (self.slots.ravel()[used], used))
        return sparse.csr_array(cells, shape=(self.n_coefficients, self.slots.size))

    @cached_property
    def _batches(self) -> list[tuple[NDArray[np.intp], Floats]]:
        """Matrices that hold for equally many dates share one product, however many they are."""
        index = self.network.index
        lengths, order = np.bincount(index), np.argsort(index, kind="stable")
        starts = np.cumsum(lengths) - lengths
        batches = []
        for length in np.unique(lengths):
            which = np.flatnonzero(lengths == length)
            dates = order[starts[which, None] + np.arange(length)]
            batches.append((dates, self.network.matrices[which]))
        return batches
