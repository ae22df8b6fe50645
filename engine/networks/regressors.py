"""Which regressors enter a model of spillover along a network, and in what form."""

from collections.abc import Sequence

from ..data.derived.equity import market_index
from ..data.derived.factors import default_form
from ..data.derived.ratings import GRADES
from ..data.sample import Sample
from ..data.transforms import Variable
from ..errors import InputError, listing

MERTON = ("leverage", "volatility", "level")
PER_PERIOD = ("abnormal_return", "upgrade", "downgrade")  # moves already, whatever the transform
_FROM_EQUITY = ("prices", "market_cap", "leverage", "volatility", "abnormal_return")


def named_regressors(sample: Sample, texts: Sequence[str]) -> list[Variable]:
    if [text.lower() for text in texts] == ["none"]:
        return []
    variables = list(dict.fromkeys(sample.resolve(text) for text in texts))
    if any(variable.name == sample.dependent.name for variable in variables):
        raise InputError(
            f"{sample.dependent.name} is the dependent variable, so it cannot also explain it. "
            "Take it out of regressors."
        )
    # A bare name means the level, which is easily picked by mistake beside a change.
    bare = [sample.resolve(text).name for text in texts if ":" not in text]
    levels = [name for name in bare if name not in PER_PERIOD]
    if levels and sample.dependent.is_difference:
        sample.notes.add(
            f"The dependent variable is a change, but these regressors enter as they are: "
            f"{listing(levels)}. For the change in one, write it like {levels[0]}:diff."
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


def parameter_names(variables: Sequence[Variable]) -> list[str]:
    """Bare names, with the transform only where a name would be ambiguous."""
    names = ["rho", "beyond_factor", *(variable.name for variable in variables)]
    return [v.name if names.count(v.name) == 1 else str(v) for v in variables]
