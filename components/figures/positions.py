"""Where the nodes of a graph stand: with their country, or near those they are linked to."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from .text import floats

_NEIGHBOURS = 3
_RING = 12  # so few nodes stand in a ring
_ASPECT = 2  # how much wider than high a graph usually is
_EVEN = 0.85  # how far nodes move from the force layout to evenly spaced places


def home_positions(nodes: Sequence[str], homes: Mapping[str, str]) -> np.ndarray:
    """Nodes x 2, within -1 to 1. No link has a say, so that no date or run can move a node."""
    seated = sorted(homes, key=lambda name: (homes[name], name))
    return _patches(tuple(homes[name] for name in seated))[pd.Index(seated).get_indexer(nodes)]


@lru_cache(maxsize=32)
def _patches(families: tuple[str, ...]) -> np.ndarray:
    """Even places, cut in two again and again between families, so that each is one patch."""
    places = _places(len(families))
    places /= np.maximum(np.abs(places).max(axis=0), 0.5)
    if len(families) <= _RING:
        return places

    def shared_out(first: int, points: np.ndarray) -> np.ndarray:
        if len(points) == 1:
            return points
        own = families[first : first + len(points)]
        borders = [i for i in range(1, len(own)) if own[i] != own[i - 1]] or [len(own) // 2]
        cut = min(borders, key=lambda i: abs(2 * i - len(own)))
        side = np.argmax(np.ptp(points, axis=0) * [_ASPECT, 1])
        points = points[np.argsort(points[:, side], kind="stable")]
        return np.r_[shared_out(first, points[:cut]), shared_out(first + cut, points[cut:])]

    return shared_out(0, places)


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
    blend = places[chosen] if count <= _RING else _EVEN * places[chosen] + (1 - _EVEN) * points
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
    if count <= _RING:
        return np.c_[np.cos(2 * np.pi * turn / count), np.sin(2 * np.pi * turn / count)]
    angle = turn * np.pi * (3 - np.sqrt(5))
    ray = np.c_[np.cos(angle), np.sin(angle)]
    return np.sqrt((turn + 0.5) / count)[:, None] * ray / (ray**4).sum(axis=1)[:, None] ** 0.25
