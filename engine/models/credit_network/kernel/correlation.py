"""The correlations of the shocks over the days that each pair shares, less common factors."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .pricing import Array
from .sensitivity import FEWEST_CHANGES

FEWEST_FOR_A_FACTOR = 4  # one factor explains any three banks exactly, leaving nothing to link
_MEDIAN_STEPS, _REFINING_STEPS = 8, 4
_BIWEIGHT = 6.0  # median misses, or four standard deviations
_HIGHEST_EXPOSURE = 0.98


@dataclass(frozen=True)
class Latent:
    """A hidden factor: a member's shock is loading × factor + scale × the shock that is left."""

    among: NDArray[np.bool_]  # the members that can be exposed to it
    taken_out: NDArray[np.bool_]  # of these
    exposures: Array  # every member's correlation with it

    def refitted(self, matrix: Array) -> "Latent":
        """To one matrix, or to each of a stack."""
        exposures = np.zeros(matrix.shape[:-1])
        block = matrix[..., self.among, :][..., self.among]
        exposures[..., self.among] = _refined_exposures(block, self.exposures[self.among])
        return replace(self, exposures=exposures)

    def removed(self, matrix: Array) -> Array:
        return _less_factor(matrix, self.exposures, self.taken_out)

    def restored(self, left: Array) -> Array:
        loadings = self.exposures * self.taken_out
        left_in, scales = self.exposures - loadings, np.sqrt(1 - loadings**2)
        # A sparse network may leave the factor too little room for what is left in the others.
        variance = max(1.0, float(left_in @ np.linalg.solve(left, left_in)))
        crossed = np.outer(loadings, left_in)
        whole = left * np.outer(scales, scales) + crossed + crossed.T
        return unit_diagonal(whole + variance * np.outer(loadings, loadings))


@dataclass(frozen=True)
class Correlation:
    matrix: Array  # of what the factors leave
    counts: Array  # days that each pair shares
    factors: list[Latent]  # in the order of their removal
    repaired: bool

    def with_factors(self, own: Array) -> Array:
        """The correlations of the whole shocks, from those that a network gives the own ones."""
        for factor in self.factors[::-1]:
            own = factor.restored(own)
        return own


def correlation(
    values: Array, on_common_factor: NDArray[np.bool_], apart: NDArray[np.bool_] | None = None
) -> Correlation:
    """Without the common factor for the members marked, and a further one for those `apart`.

    Subtracting the other banks' average would leave shocks that sum to almost zero, and so a
    negative link between every pair. A factor is therefore taken out as a latent one.
    The further one needs the first taken out of everyone.
    """
    matrix, counts = pairwise(values)
    groups = [(np.ones(len(matrix), bool), on_common_factor)]
    groups += [] if apart is None else [(apart, apart)]
    factors = []
    for among, taken_out in groups:
        if not taken_out.any() or among.sum() < FEWEST_FOR_A_FACTOR:
            continue
        block = matrix[np.ix_(among, among)]
        typical = np.median(_off_diagonal(block))
        if typical >= 1.5 / np.sqrt(max(np.median(counts), 1)):
            start = np.zeros(len(matrix))
            start[among] = _median_exposures(block, typical)
            factors.append(Latent(among, taken_out, start).refitted(matrix))
            matrix = factors[-1].removed(matrix)
    matrix, repaired = consistent(matrix)
    return Correlation(matrix, counts, factors, repaired)


def pairwise(values: Array) -> tuple[Array, Array]:
    """Correlations about zero, which is the mean of a shock, and the days behind each."""
    present = ~np.isnan(values)
    if present.all():
        products = values.T @ values
        counts, squares = np.full(products.shape, float(len(values))), np.diag(products)[:, None]
    else:
        products, squares = cross_products(values)
        counts = present.T.astype(float) @ present
    known = (counts >= FEWEST_CHANGES) & (squares * squares.T > 0)
    return from_products(products, squares, known), counts * known


def cross_products(values: Array) -> tuple[Array, Array]:
    """Sums over each pair's shared days: of the products, and of the row member's squares."""
    present = ~np.isnan(values)
    filled = np.where(present, values, 0)
    return filled.T @ filled, (filled**2).T @ present.astype(float)


def from_products(products: Array, squares: Array, known: NDArray[np.bool_]) -> Array:
    """For one matrix or a stack of them."""
    size = np.sqrt(squares * squares.mT)
    matrix = np.divide(products, size, out=np.zeros_like(products), where=known & (size > 0))
    return np.where(np.eye(len(known), dtype=bool), 1.0, matrix)


def _refined_exposures(matrix: Array, start: Array) -> Array:
    """Least squares on the pairs that the factor explains, which is less noisy than medians.

    Tukey's biweight drops the pairs with a link of their own.
    """
    exposures, others = start, ~np.eye(len(start), dtype=bool)
    everyone = np.ones(len(start), bool)
    typical = np.median(np.abs(_less_factor(matrix, start, everyone)[..., others]), axis=-1)
    reach = np.maximum(_BIWEIGHT * typical, 1e-9)[..., None, None]
    for _ in range(_REFINING_STEPS):
        misses = _less_factor(matrix, exposures, everyone) / reach
        partners = exposures[..., None, :]
        weights = np.maximum(1 - misses**2, 1e-3) ** 2 * others * partners / (1 - partners**2)
        implied = (weights * matrix).sum(-1) / np.maximum((weights * partners).sum(-1), 1e-12)
        exposures = np.clip(0.4 * exposures + 0.6 * implied, 0, _HIGHEST_EXPOSURE)
    return exposures


def _median_exposures(matrix: Array, typical: float) -> Array:
    """The b with b_i b_j at the median of each row, so that a few real links are not lost."""
    rows, exposures = _off_diagonal(matrix), np.full(len(matrix), np.sqrt(typical))
    for _ in range(_MEDIAN_STEPS):
        partners = _off_diagonal(np.broadcast_to(exposures, matrix.shape))
        implied = np.median(rows / np.maximum(partners, 0.05), axis=1)
        exposures = np.clip((exposures + implied) / 2, 0, _HIGHEST_EXPOSURE)
    return exposures


def _less_factor(matrix: Array, exposures: Array, taken_out: NDArray[np.bool_]) -> Array:
    common = exposures[..., :, None] * exposures[..., None, :]
    return unit_diagonal(matrix - common * (taken_out[:, None] | taken_out))


def unit_diagonal(matrix: Array) -> Array:
    scales = np.sqrt(np.diagonal(matrix, axis1=-2, axis2=-1))
    return np.asarray(matrix / (scales[..., :, None] * scales[..., None, :]))


def consistent(matrix: Array) -> tuple[Array, bool]:
    """A true correlation matrix, and whether that took a repair."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    # A negative eigenvalue measures the inconsistency; none that is smaller can be trusted.
    if repaired := bool(eigenvalues[0] < -1e-8):
        matrix = unit_diagonal((vectors * np.maximum(eigenvalues, -eigenvalues[0])) @ vectors.T)
    return (matrix + matrix.T) / 2, repaired


def _off_diagonal(matrix: Array) -> Array:
    return matrix[~np.eye(len(matrix), dtype=bool)].reshape(len(matrix), -1)
