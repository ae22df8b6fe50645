"""Intervals and tests by simulation."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..contract.work import Work

Floats = NDArray[np.float64]
Outcome = TypeVar("Outcome")
_CHUNK = 25  # draws a task, so that sending one to a worker costs less than doing it


def interval(draws: Sequence[ArrayLike]) -> tuple[Floats, Floats]:
    """The shortest range that holds the 90% interval of each set of draws, one for each optimum."""
    bounds = np.array([np.quantile(np.asarray(own), [0.05, 0.95], axis=0) for own in draws])
    return bounds[:, 0].min(0), bounds[:, 1].max(0)


def replications(
    draw: Callable[[np.random.Generator], Outcome], count: int, seed: int, work: Work, message: str
) -> list[Outcome]:
    """`draw`, which must pickle, with a stream of its own each time: the same on any cluster."""
    chunks = [range(count)[start : start + _CHUNK] for start in range(0, count, _CHUNK)]
    done = work.map(partial(_chunk, draw, seed), chunks, message)
    return [outcome for chunk in done for outcome in chunk]


def _chunk(
    draw: Callable[[np.random.Generator], Outcome], seed: int, numbers: range
) -> list[Outcome]:
    return [draw(np.random.default_rng([seed, number])) for number in numbers]


def normal_draws(mean: Floats, covariance: Floats, count: int, seed: int) -> Floats:
    """In opposite pairs. What has no variance, or an unknown one, stays at its estimate."""
    errors = np.sqrt(np.nan_to_num(covariance.diagonal()))
    free = np.flatnonzero(errors > 0)
    correlation = covariance[np.ix_(free, free)] / np.outer(errors[free], errors[free])
    # With more parameters than dates, a covariance clustered by date is singular.
    root = np.linalg.cholesky(correlation + 1e-8 * np.eye(len(free)))
    steps = np.zeros((count // 2, len(mean)))
    steps[:, free] = np.random.default_rng(seed).standard_normal((len(steps), len(free))) @ root.T
    return np.asarray(mean + errors * np.vstack([steps, -steps]))
