"""Where links are assumed: the network that is shown, and the others that give its range."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from ...balance.rounds import Floats
from ...contract.result import Result
from ...contract.work import Work
from .claims import System
from .contagion import each_in_turn, indices
from .settings import CascadeSettings

_PARTS = ("data", "indices", "indptr")


def networks_of(
    system: System, settings: CascadeSettings, work: Work
) -> tuple[Floats, list[Floats], list[pd.DataFrame]]:
    """The claims to show; the even network followed by the sparse ones; and the indices of each.

    Of the sparse networks, the one with the median contagion is shown.
    """
    shows_sparse = settings.reconstruction == "min-density"
    if not system.assumed or (work.brief and not shows_sparse):
        return system.claims, [], []
    rivals, found = [system.claims, *system.sparse_draws(settings.draws, settings.seed)], []
    for done, claims in enumerate(rivals):
        work.progress(done / len(rivals), "Other networks with the same totals")
        found.append(indices(system.sheets, each_in_turn(system.sheets, claims, settings)))
    order = np.argsort([one["contagion"].mean() for one in found[1:]], kind="stable")
    return rivals[1 + order[len(order) // 2] if shows_sparse else 0], rivals, found


def range_of(values: Sequence[Any]) -> tuple[Floats, Floats]:
    """The middle 90% of the sparse networks, stretched to take in the even one, which is first."""
    even, *drawn = np.asarray(values, float)
    low, high = np.quantile(drawn, [0.05, 0.95], axis=0)
    return np.minimum(low, even), np.maximum(high, even)


def stored(claims: Floats, rivals: Sequence[Floats]) -> dict[str, NDArray[Any]]:
    if not rivals:
        return {"claims": claims}
    stack = sparse.vstack([sparse.csr_array(one) for one in rivals], format="csr")
    return {"claims": claims} | {f"rivals_{part}": getattr(stack, part) for part in _PARTS}


def rivals_of(result: Result) -> Iterator[Floats]:
    n, count = len(result.arrays["claims"]), result.facts["networks"]
    if count:
        parts = tuple(result.arrays[f"rivals_{part}"] for part in _PARTS)
        stack = sparse.csr_array(parts, shape=(count * n, n))
        yield from (stack[first : first + n].toarray() for first in range(0, count * n, n))
