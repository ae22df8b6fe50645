"""The shocks to each bank's own intensity, and their correlation matrix."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .intensities import Bank
from .kernel.pricing import Array
from .kernel.sensitivity import FEWEST_CHANGES, lagged

FEWEST_FOR_A_FACTOR = 4  # one factor explains any three banks exactly, leaving nothing to link
FITTED_TERMS = 3  # two for the drift and one for the sovereign
_LEVEL_FLOOR = 0.2  # of the hazard that the quote implies
_AMPLE_SHOCKS = 60
_TWIN_CORRELATION = 0.9999


@dataclass(frozen=True)
class Shocks:
    members: NDArray[np.intp]  # which of the banks have enough shocks
    values: Array  # days x members, with a variance of one
    volatility: Array  # of each member's shocks before that scaling
    on_common_factor: NDArray[np.bool_]  # members from which it is still to be taken out
    unseparated: list[str]  # members whose sovereign is missing on most days, and so left in
    twins: list[tuple[str, str]]  # a bank left out, and the one whose shocks it repeats


@dataclass(frozen=True)
class Correlation:
    matrix: Array
    counts: Array  # days that each pair shares
    # A member's shock is loading × common factor + scale × the shock that `matrix` is about.
    loadings: Array
    scales: Array
    repaired: bool


def guarded_level(bank: Bank) -> Array:
    """The intensity whose root scales a shock. Spreads keep moving when it touches zero."""
    level = bank.own if bank.has_sovereign else bank.intensity
    return np.maximum(level, _LEVEL_FLOOR * bank.hazard)


def own_shocks(banks: list[Bank], rows: slice) -> Shocks:
    """Changes, less drift and less the sovereign's part, over the root of the intensity."""
    found = [_residuals(bank, rows) for bank in banks]
    counts = np.array([np.count_nonzero(~np.isnan(residuals)) for residuals, _ in found])
    enough = max(FEWEST_CHANGES, min(_AMPLE_SHOCKS, counts.max() / 2))
    members = np.flatnonzero(counts >= enough)
    values = np.column_stack([residuals for residuals, _ in found])[:, members]
    values = values[~np.isnan(values).all(axis=1)]
    volatility = np.sqrt(np.nansum(values**2, axis=0) / (counts[members] - FITTED_TERMS))
    values = values / volatility

    repeats = np.triu(np.abs(_pairwise(values)[0]) > _TWIN_CORRELATION, 1)
    twins = [(banks[members[j]].name, banks[members[i]].name) for i, j in np.argwhere(repeats)]
    kept = ~repeats.any(axis=0)
    members = members[kept]
    return Shocks(
        members=members,
        values=values[:, kept],
        volatility=volatility[kept],
        on_common_factor=np.array([not banks[i].has_sovereign for i in members], bool),
        unseparated=[banks[i].name for i in members if found[i][1]],
        twins=twins,
    )


def correlation(values: Array, on_common_factor: NDArray[np.bool_]) -> Correlation:
    """Over the days that each pair shares, without the common factor where that stands in.

    Subtracting the other banks' average would leave shocks that sum to almost zero, and so a
    negative link between every pair. The factor is therefore taken out as a latent one.
    """
    matrix, counts = _pairwise(values)
    loadings, scales = np.zeros(len(matrix)), np.ones(len(matrix))
    if on_common_factor.any() and len(matrix) >= FEWEST_FOR_A_FACTOR:
        everyone = _common_loadings(matrix, counts)
        loadings = everyone * on_common_factor
        crossed = np.outer(loadings, everyone)
        matrix = matrix - crossed - crossed.T + np.outer(loadings, loadings)
        scales = np.sqrt(np.diag(matrix))
        matrix = matrix / np.outer(scales, scales)
    eigenvalues, vectors = np.linalg.eigh(matrix)
    # A negative eigenvalue measures the inconsistency; none that is smaller can be trusted.
    if repaired := bool(eigenvalues[0] < -1e-8):
        matrix = (vectors * np.maximum(eigenvalues, -eigenvalues[0])) @ vectors.T
        matrix = matrix / np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))
    return Correlation((matrix + matrix.T) / 2, counts, loadings, scales, repaired)


def _residuals(bank: Bank, rows: slice) -> tuple[Array, bool]:
    level = lagged(guarded_level(bank))[rows]
    change, factor = bank.change[rows], bank.factor_change[rows]
    usable = ~np.isnan(change + level)
    unseparated = False
    regressors = [np.ones(len(level)), level]
    if bank.has_sovereign:
        covered = usable & ~np.isnan(factor)
        unseparated = covered.sum() < usable.sum() / 2
        usable = usable if unseparated else covered
        regressors.append(np.nan_to_num(factor))
    residuals = np.full(len(level), np.nan)
    if np.count_nonzero(change[usable]) >= FEWEST_CHANGES / 2:
        weight = level[usable] ** -0.5
        design = np.column_stack(regressors)[usable] * weight[:, None]
        design /= np.maximum(np.abs(design).max(axis=0), np.finfo(float).tiny)
        scaled = change[usable] * weight
        left = scaled - design @ np.linalg.lstsq(design, scaled)[0]
        # A bank that only copies its sovereign has rounding errors left, and no shocks.
        if np.abs(left).max() > 1e-7 * np.sqrt(level[usable].mean()):
            residuals[usable] = left
    return residuals, bool(unseparated)


def _pairwise(values: Array) -> tuple[Array, Array]:
    """Correlations about zero, which is the mean of a shock, and the days behind each."""
    present = ~np.isnan(values)
    filled = np.where(present, values, 0)
    products = filled.T @ filled
    if present.all():
        counts, squares = np.full(products.shape, float(len(values))), np.diag(products)[:, None]
    else:
        seen = present.astype(float)
        counts, squares = seen.T @ seen, (filled**2).T @ seen
    size = np.sqrt(squares * squares.T)
    known = (counts >= FEWEST_CHANGES) & (size > 0)
    matrix = np.divide(products, size, out=np.zeros_like(products), where=known)
    np.fill_diagonal(matrix, 1)
    return matrix, counts * known


def _common_loadings(matrix: Array, counts: Array) -> Array:
    """Loadings b with b_i b_j at the median of each row, so that a few real links are not lost.

    They are zero unless the typical pair is correlated beyond chance.
    """
    size = len(matrix)
    others = ~np.eye(size, dtype=bool)
    rows = matrix[others].reshape(size, size - 1)
    typical = np.median(rows)
    if typical < 1.5 / np.sqrt(max(np.median(counts), 1)):
        return np.zeros(size)
    loadings = np.full(size, np.sqrt(typical))
    for _ in range(15):
        partners = np.broadcast_to(loadings, matrix.shape)[others].reshape(rows.shape)
        implied = np.median(rows / np.maximum(partners, 0.05), axis=1)
        loadings = np.clip((loadings + implied) / 2, 0, 0.98)
    return loadings
