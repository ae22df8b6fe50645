"""Which regressors enter, and in what form."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...data.derived.equity import market_index
from ...data.derived.factors import default_form
from ...data.derived.ratings import GRADES
from ...data.sample import Sample
from ...data.transforms import Variable
from ...errors import InputError, listing
from .likelihood import Array, within

MERTON = ("leverage", "volatility", "level")
PER_PERIOD = ("abnormal_return", "upgrade", "downgrade")  # moves already, whatever the transform
_FROM_EQUITY = ("prices", "market_cap", "leverage", "volatility", "abnormal_return")
_LEAST_COVERAGE = 0.5
_DATES_A_COMMON_REGRESSOR = 4
# The share of a regressor's variance that the earlier ones must leave unexplained.
_DISTINCT_BY_DEFAULT, _DISTINCT_IF_NAMED = 0.05, 1e-9


def named_regressors(sample: Sample, texts: Sequence[str]) -> list[Variable]:
    if [text.lower() for text in texts] == ["none"]:
        return []
    variables = list(dict.fromkeys(sample.resolve(text) for text in texts))
    if any(variable.name == sample.dependent.name for variable in variables):
        raise InputError(
            f"{sample.dependent.name} is the dependent variable, so it cannot also explain it. "
            "Take it out of regressors."
        )
    return variables


def default_regressors(sample: Sample) -> list[Variable]:
    """All that the data allows, the most telling first, in the form of the dependent variable."""
    dataset, differences = sample.dataset, sample.dependent.is_difference
    uploaded = [*dataset.variables("factors"), *dataset.variables("covariates")]
    market = market_index(sample)
    own = ["abnormal_return", "upgrade", "downgrade"] if differences else list(GRADES)
    wanted = [*MERTON, "size", *own, "bid_ask", market or "", "slope", "curvature", *uploaded]

    barred = {sample.dependent.name, "rating"}
    if sample.dependent.name in (*_FROM_EQUITY, "distance_to_default"):
        barred.update(_FROM_EQUITY)
    if sample.dependent.name == "rating":
        barred.update(["upgrade", "downgrade", *GRADES])
    variables, too_fast = [], []
    for name in dict.fromkeys(wanted):
        if name in barred or not sample.has(name):
            continue
        if name in PER_PERIOD:
            variables.append(Variable(name))
        elif name not in uploaded:
            variables.append(Variable(name, "diff" if differences else "level"))
        elif variable := default_form(sample, name, differences, market):
            variables.append(variable)
        else:
            too_fast.append(name)
    if too_fast:
        sample.notes.add(
            f"Not used as regressors, being returns or changes over a shorter period than the "
            f"{sample.frequency} one: {listing(too_fast)}."
        )
    return _without_base_grade(sample, variables)


def _without_base_grade(sample: Sample, variables: list[Variable]) -> list[Variable]:
    """Rating dummies are measured against the commonest grade; grades that nobody has go too."""
    counts = {v: sample.variable(v).sum().sum() for v in variables if v.name in GRADES}
    if not any(counts.values()):
        return variables
    base = max(counts, key=lambda variable: counts[variable])
    sample.notes.add(f"Rating dummies are measured against the commonest grade, {base.name}.")
    return [v for v in variables if v != base and counts.get(v, 1)]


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
) -> list[int]:
    """The positions of the regressors that add something to the bank effects and earlier ones.

    Default regressors, for which `most_dates` is given, must add a good deal, and those common
    to all banks are rationed: as many as there are dates would absorb every common move.
    """
    rows = within(x, alive).reshape(alive.size, len(variables))
    remaining = rows.T @ rows
    variances, raw = remaining.diagonal().copy(), (x[alive] ** 2).sum(axis=0)
    least = _DISTINCT_IF_NAMED if most_dates is None else _DISTINCT_BY_DEFAULT
    room = len(variables) if most_dates is None else most_dates // _DATES_A_COMMON_REGRESSOR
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


def parameter_names(variables: Sequence[Variable]) -> list[str]:
    """Bare names, with the transform only where a name would be ambiguous."""
    names = ["rho", *(variable.name for variable in variables)]
    return [v.name if names.count(v.name) == 1 else str(v) for v in variables]
