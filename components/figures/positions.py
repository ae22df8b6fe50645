"""Where the nodes of a graph stand: near those they are linked to, and clear of each other."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from .text import floats

_NEIGHBOURS = 3
_EVEN = 0.85  # how far nodes move from the force layout to evenly spaced places


def positions(nodes: Sequence[str], links: pd.DataFrame) -> np.ndarray:
    """Nodes x 2, within -1 to 1."""
    index = pd.Index(nodes)
    i, j = index.get_indexer(links["source"]), index.get_indexer(links["target"])
    inside = (i >= 0) & (j >= 0) & (i != j)
    weights = np.zeros((len(nodes), len(nodes)))
    np.add.at(
        weights, (i[inside], j[inside]), np.abs(np.nan_to_num(floats(links["value"])[inside]))
    )
    return _layout((weights + weights.T).tobytes(), len(nodes))


@lru_cache(maxsize=32)
def _layout(packed: bytes, count: int) -> np.ndarray:
    from scipy.optimize import linear_sum_assignment

    if count == 1:
        return np.zeros((1, 2))
    weights = np.frombuffer(packed).reshape(count, count)
    # In a dense network everything attracts everything; the strongest links give it a shape.
    cut = np.sort(weights, axis=1)[:, -min(_NEIGHBOURS, count)]
    strong = weights * ((weights >= cut[:, None]) | (weights >= cut))
    pull = np.sqrt(strong / (strong.max() or 1)) + 0.1 / count
    points = _springs(pull)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T  # the long side runs across
    points /= np.maximum(np.abs(points).max(axis=0), 1e-9)
    places = _places(count)
    _, chosen = linear_sum_assignment(((points[:, None] - places) ** 2).sum(axis=2))
    blend = places[chosen] if count <= 12 else _EVEN * places[chosen] + (1 - _EVEN) * points
    return blend / np.maximum(np.abs(blend).max(axis=0), 0.5)


def _springs(pull: np.ndarray) -> np.ndarray:
    """Fruchterman and Reingold's forces, in steps that shrink. Points are complex numbers."""
    points = np.random.default_rng(0).random((len(pull), 2)) @ [1, 1j]
    ideal = len(pull) ** -0.5
    for step in np.linspace(0.1, 0.001, 80):
        apart = points[:, None] - points
        squared = np.maximum(apart.real**2 + apart.imag**2, 1e-4)
        force = (apart * (ideal**2 / squared - pull * np.sqrt(squared) / ideal)).sum(axis=1)
        points += step * force / np.maximum(np.abs(force), 0.01)
    points -= points.mean()
    return np.c_[points.real, points.imag]


def _places(count: int) -> np.ndarray:
    """A ring for a few nodes, and else the spiral of a sunflower's seeds, in a rounded box."""
    turn = np.arange(count)
    if count <= 12:
        return np.c_[np.cos(2 * np.pi * turn / count), np.sin(2 * np.pi * turn / count)]
    angle = turn * np.pi * (3 - np.sqrt(5))
    ray = np.c_[np.cos(angle), np.sin(angle)]
    return np.sqrt((turn + 0.5) / count)[:, None] * ray / (ray**4).sum(axis=1)[:, None] ** 0.25
