"""Which of the wanted regressors a sample can support."""

import numpy as np
from numpy.typing import NDArray

from ...data.sample import Sample
from ...data.transforms import Variable
from ...errors import listing
from .kernel.likelihood import Array, within

_LEAST_COVERAGE = 0.5
# Each takes some of the common move by chance, so that in a short sample ρ would fall.
_DATES_A_COMMON_REGRESSOR = {"paper": 4, "monitor": 24}
# The share of a regressor's variance that the earlier ones must leave unexplained.
_DISTINCT_BY_DEFAULT, _DISTINCT_IF_NAMED = 0.05, 1e-9


def well_covered(
    sample: Sample, variables: list[Variable], x: Array, alive: NDArray[np.bool_]
) -> list[int]:
    """The positions of the regressors that most observations have."""
    coverage = (~np.isnan(x[alive])).mean(axis=0)
    if thin := [v.name for v, c in zip(variables, coverage, strict=True) if c < _LEAST_COVERAGE]:
        sample.notes.add(
            f"Not used as regressors, as most observations lack them: {listing(thin)}."
        )
    return np.flatnonzero(coverage >= _LEAST_COVERAGE).tolist()


def common_to_all(x: Array, alive: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which regressors have one value a date for all banks."""
    first = x[np.arange(len(x)), alive.argmax(axis=1)][:, None]
    return np.asarray(((x == first) | np.isnan(x) | ~alive[:, :, None]).all(axis=(0, 1)))


def identified(
    sample: Sample,
    variables: list[Variable],
    x: Array,
    alive: NDArray[np.bool_],
    common: NDArray[np.bool_],
    most_dates: int | None,
    preset: str,
) -> list[int]:
    """The positions of the regressors that add something to the bank effects and earlier ones.

    Default regressors, for which `most_dates` is given, must add a good deal, and those common
    to all banks are rationed: as many as there are dates would absorb every common move.
    """
    rows = within(x, alive).reshape(alive.size, len(variables))
    remaining = rows.T @ rows
    variances, raw = remaining.diagonal().copy(), (x[alive] ** 2).sum(axis=0)
    least = _DISTINCT_IF_NAMED if most_dates is None else _DISTINCT_BY_DEFAULT
    room = len(variables) if most_dates is None else most_dates // _DATES_A_COMMON_REGRESSOR[preset]
    kept: list[int] = []
    left_out: dict[str, list[str]] = {}
    for column, variable in enumerate(variables):
        if variances[column] <= 1e-20 * raw[column]:
            reason = "they do not vary over time in this sample"
        elif remaining[column, column] < least * variances[column]:
            reason = f"the other regressors {'all but ' if most_dates else ''}repeat them"
        elif common[column] and common[kept].sum() >= room:
            reason = f"{most_dates} dates support only {room} market-wide ones"
        else:
            kept.append(column)
            remaining -= np.outer(remaining[column], remaining[column]) / remaining[column, column]
            continue
        left_out.setdefault(reason, []).append(variable.name)
    tell = sample.notes.warn if most_dates is None else sample.notes.add
    for reason, names in left_out.items():
        tell(f"Not used as regressors, as {reason}: {listing(names)}.")
    return kept
