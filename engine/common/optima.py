"""Rival optima: which are distinct, and which fit as well as the best."""

from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np

from .intervals import Floats

Optimum = TypeVar("Optimum")


def distinct_optima(
    best_first: Iterable[Optimum], position: Callable[[Optimum], Floats], same_within: float
) -> list[Optimum]:
    """Of climbs that ended at one place, the first."""
    kept: list[Optimum] = []
    for found in best_first:
        if all(np.abs(position(found) - position(other)).max() > same_within for other in kept):
            kept.append(found)
    return kept


def vuong(first: Floats, second: Floats) -> float:
    """The two-sided p-value that two fits are equally good, robust to serial correlation."""
    from scipy.special import ndtr

    gaps = first - second
    error = np.linalg.norm(bartlett_sums(gaps - gaps.mean()))
    return float(2 * ndtr(-abs(gaps.sum()) / error)) if error > 0 else 1.0


def bartlett_sums(terms: Floats) -> Floats:
    """Scaled moving sums along the first axis, whose cross product is the Newey-West variance."""
    width = max(1, round(len(terms) ** (1 / 3)))
    sums = np.zeros((len(terms) + width - 1, *terms.shape[1:]))
    for shift in range(width):
        sums[shift : shift + len(terms)] += terms
    return np.asarray(sums / np.sqrt(width))
