"""The shape of an undirected graph, given as a symmetric boolean matrix with a false diagonal.

A statistic that is undefined, such as the path length of a graph without links, is NaN.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]


def topology(linked: Flags, countries: Sequence[str]) -> dict[str, float]:
    """A node whose country is "" counts neither within nor between countries."""
    pairs = np.triu(np.ones_like(linked), 1)
    country = np.asarray(countries, object)
    known = pairs & np.outer(country != "", country != "")
    within = known & (country[:, None] == country)
    between = known & ~within
    return {
        "links": int(linked[pairs].sum()),
        "density": _mean(linked[pairs]),
        "mean_degree": _mean(linked.sum(axis=1)),
        "path_length": path_length(linked),
        "clustering": clustering(linked),
        "core_size": int(core(linked).sum()),
        "links_within": int(linked[within].sum()),
        "links_between": int(linked[between].sum()),
        "density_within": _mean(linked[within]),
        "density_between": _mean(linked[between]),
    }


def path_length(linked: Flags) -> float:
    """The mean number of links on the shortest path, over the pairs that have a path."""
    from scipy.sparse.csgraph import shortest_path

    steps = shortest_path(np.ascontiguousarray(linked, float), directed=False, unweighted=True)
    return _mean(steps[np.isfinite(steps) & (steps > 0)])


def clustering(linked: Flags) -> float:
    """The share of pairs with a common neighbour that are linked themselves (transitivity)."""
    common = linked.astype(float) @ linked
    np.fill_diagonal(common, 0)
    return float(common[linked].sum() / common.sum()) if common.any() else np.nan


def core(linked: Flags, strength: NDArray[np.float64] | None = None) -> Flags:
    """The split with the fewest links missing inside the core or present inside the periphery.

    Moving a node into a core of k changes that count by k less the node's degree, so the best
    core is the nodes of highest degree. `strength` decides between nodes of equal degree.
    """
    degree = linked.sum(axis=1)
    order = np.lexsort((-(degree if strength is None else strength), -degree))
    members = np.zeros(len(linked), bool)
    members[order] = degree[order] > np.arange(len(linked))
    return members


def _mean(values: NDArray[np.generic]) -> float:
    return float(np.mean(values.astype(float))) if values.size else np.nan
