"""Restrict a network to the banks alive at each date, and scale it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import InputError
from ..notes import Notes
from .dated import DatedNetwork


@dataclass(frozen=True, eq=False)
class ScaledNetwork:
    """The distinct matrices of a sample. A bank that is not alive has a zero row and column."""

    entities: list[str]
    dates: pd.DatetimeIndex
    matrices: NDArray[np.float64]  # K x N x N
    members: NDArray[np.bool_]  # K x N: the banks alive under each matrix
    eigenvalues: NDArray[Any]  # K x N, complex only if some are; zeros stand for absent banks
    index: NDArray[np.intp]  # each date's matrix; a date with nobody alive has a zero matrix
    scale: str

    @property
    def alive(self) -> NDArray[np.bool_]:
        return self.members[self.index]

    @property
    def radius(self) -> float:
        """Rounds of spillover die out at every date if |ρ| < 1 / radius."""
        return _radius(self.matrices, self.eigenvalues)

    def spells(self) -> Iterator[tuple[int, slice]]:
        """Each run of dates under one matrix: the matrix's position and the dates' positions."""
        starts = np.flatnonzero(np.diff(self.index, prepend=-1)).tolist()
        for start, stop in zip(starts, [*starts[1:], len(self.index)], strict=True):
            yield int(self.index[start]), slice(start, stop)

    def lag(self, values: NDArray[np.float64], transposed: bool = False) -> NDArray[np.float64]:
        """W_t v_t for dates x entities, with or without a third axis. Absent cells count as 0."""
        columns = values.reshape(*values.shape[:2], -1)
        columns = np.where(self.alive[:, :, None], columns, 0.0)
        matrices = self.matrices.mT if transposed else self.matrices
        if np.array_equal(self.index, np.arange(len(matrices))):
            return (matrices @ columns).reshape(values.shape)
        lagged = np.empty_like(columns)
        for matrix, dates in self.spells():
            lagged[dates] = matrices[matrix] @ columns[dates]
        return lagged.reshape(values.shape)

    def relabelled(self, permutation: NDArray[np.intp]) -> "ScaledNetwork":
        """Bank i takes the place of `permutation[i]`; eigenvalues and members stay as they are.

        Where that bank is not alive, i takes the place that it would have taken, and so on.
        """
        places = np.where(self.members, permutation, np.arange(len(permutation)))
        while (vacant := self.members & ~np.take_along_axis(self.members, places, 1)).any():
            places[vacant] = permutation[places[vacant]]
        matrices = np.empty_like(self.matrices)
        for shuffled, matrix, order in zip(matrices, self.matrices, places, strict=True):
            matrix.take(order, 0).take(order, 1, out=shuffled, mode="clip")
        return replace(self, matrices=matrices)


def scale_network(
    network: DatedNetwork, alive: NDArray[np.bool_], scale: str, notes: Notes
) -> ScaledNetwork:
    """Keep the banks that are `alive` (dates x entities) and known to the network, then scale."""
    alive = alive & network.known
    source = np.where(alive.any(axis=1), network.index, 0)
    seen: dict[tuple[int, bytes], int] = {}
    keys = zip(source.tolist(), map(np.ndarray.tobytes, alive), strict=True)
    index = np.array([seen.setdefault(key, len(seen)) for key in keys], np.intp)
    first = np.unique(index, return_index=True)[1]
    members, matrices = alive[first], network.matrices[source[first]]
    matrices[~(members[:, :, None] & members[:, None, :])] = 0
    if not matrices.any():
        raise InputError(
            "The network has no link between the institutions that have data on the same date. "
            "Select more institutions, widen start and end, or choose another network."
        )

    symmetric = _is_symmetric(matrices)
    if scale == "row":
        # Absolute values, since weights of both signs can sum to nearly nothing.
        sums = np.abs(matrices).sum(axis=2, keepdims=True)
        sums[sums == 0] = 1
        if matrices.min() < 0:
            notes.add("Some weights are negative: each row is divided by its absolute sum.")
        # D⁻¹W has the eigenvalues of the symmetric D^(-1/2) W D^(-1/2).
        similar = matrices / np.sqrt(sums) / np.sqrt(sums).mT if symmetric else matrices / sums
        eigenvalues = _eigenvalues(similar, symmetric)
        matrices /= sums
    else:
        eigenvalues = _eigenvalues(matrices, symmetric)
    if scale == "eigenvalue":
        divisor = _radius(matrices, eigenvalues)
        if divisor != np.abs(eigenvalues).max():
            notes.add(
                "The network has no loop, so its eigenvalues are zero: it is divided by its "
                "largest row sum instead."
            )
        matrices /= divisor
        eigenvalues /= divisor
    return ScaledNetwork(
        network.entities, network.dates, matrices, members, eigenvalues, index, scale
    )


def _is_symmetric(matrices: NDArray[np.float64]) -> bool:
    return all(np.abs(m - m.T).max() <= 1e-13 * np.abs(m).max() for m in matrices)


def _eigenvalues(matrices: NDArray[np.float64], symmetric: bool) -> NDArray[Any]:
    return np.linalg.eigvalsh(matrices) if symmetric else np.linalg.eigvals(matrices)


def _radius(matrices: NDArray[np.float64], eigenvalues: NDArray[Any]) -> float:
    """The largest absolute eigenvalue; the largest absolute row sum if the network has no loop."""
    return float(np.abs(eigenvalues).max() or np.abs(matrices).sum(axis=2).max())
