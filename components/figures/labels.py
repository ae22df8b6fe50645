"""Name points without covering other names or points."""

from collections.abc import Sequence

import numpy as np

from .text import measure, shorten

# Plotly's text positions, and the direction of each from its point, with y running down.
_SIDES = {
    "bottom center": (0, 1),
    "top center": (0, -1),
    "middle right": (1, 0),
    "middle left": (-1, 0),
    "top right": (1, -1),
    "top left": (-1, -1),
    "bottom right": (1, 1),
    "bottom left": (-1, 1),
}
_DIRECTIONS = np.array(list(_SIDES.values()), float)


def label_boxes(
    placed: Sequence[tuple[str, str]], points: np.ndarray, radii: np.ndarray, size: float
) -> np.ndarray:
    """Labels x 4 corners x 2, for those that were placed."""
    halves = np.array([[measure(text, size) / 2 + 1, size * 0.55] for text, _ in placed])
    away = np.array([_SIDES[side] for _, side in placed])
    centres = points + away * (halves + radii[:, None] * 1.25 + 1)
    corners = centres[:, None] + halves[:, None] * [[-1, -1], [1, -1], [1, 1], [-1, 1]]
    return corners[[bool(text) for text, _ in placed]]


def place_labels(
    names: Sequence[str],
    points: np.ndarray,
    radii: np.ndarray,
    area: tuple[float, float],
    size: float,
    outward: bool = False,
) -> list[tuple[str, str]]:
    """The text and the side of each label, in pixels; the text is "" where there is no room.

    Earlier names choose first. `outward` prefers the side that faces away from the centre.
    """
    count = len(names)
    taken = np.empty((2 * count, 4))
    taken[:count] = np.c_[points - radii[:, None], points + radii[:, None]]
    used = count
    placed = []
    for i, name in enumerate(names):
        away = (points[i] - np.divide(area, 2)) / area
        order = np.arange(len(_SIDES))
        if outward:
            order = np.argsort(-(_DIRECTIONS @ away) / (_DIRECTIONS**2).sum(1), kind="stable")
        choice = ("", "top center")
        for text in dict.fromkeys(shorten(name, room * size, size) for room in (16, 10, 7)):
            half = np.array([measure(text, size) / 2 + 1, size * 0.6])
            centres = points[i] + _DIRECTIONS[order] * (half + radii[i] * 1.25 + 1)
            low, high = centres - half, centres + half
            boxes = taken[:used, None]
            hits = ((low < boxes[..., 2:]) & (high > boxes[..., :2])).all(2).any(0)
            free = np.flatnonzero(~hits & (low >= 0).all(1) & (high <= area).all(1))
            if text and len(free):
                taken[used], used = np.r_[low[free[0]], high[free[0]]], used + 1
                choice = (text, list(_SIDES)[order[free[0]]])
                break
        placed.append(choice)
    return placed
