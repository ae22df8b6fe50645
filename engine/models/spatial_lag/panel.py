"""From a dataset and settings to the arrays that are fitted."""

from copy import copy
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...common.panel import bank_means, check_size, restrict, without_thin_end
from ...data.dataset import Dataset
from ...data.derived.declaration import equity_prices
from ...data.derived.equity import market_index
from ...data.derived.ratings import GRADES
from ...data.sample import Sample
from ...data.transforms import Variable
from ...errors import InputError, listing
from ...networks.choose import NETWORK_TITLES, build_network
from ...networks.dated import DatedNetwork
from ...networks.panel import Panel, subset
from ...networks.regressors import PER_PERIOD, default_regressors, named_regressors
from ...networks.scaling import scale_network
from ...notes import Notes
from .kernel.likelihood import Array
from .screening import common_to_all, identified, well_covered
from .settings import SpatialLagSettings

_SPARE_DATES = 4  # beyond the market-wide regressors
_BIASING_SHARE = 0.15  # market-wide regressors a date
_OTHER_FORM = {
    "level": "diff",
    "log": "return",
    "diff": "level",
    "return": "log",
    "change": "level",
    "probit": "log",
}


@dataclass(frozen=True, eq=False)
class LagPanel(Panel):
    given: DatedNetwork  # before scaling, on all of the sample's dates and entities


def build_panel(dataset: Dataset, settings: SpatialLagSettings, notes: Notes) -> LagPanel:
    sample = Sample(dataset, settings, settings.dependent, notes, default_frequency="monthly")
    y = sample.y.to_numpy(float)
    check_size(sample, ~np.isnan(y))
    if common_to_all(y[:, :, None], ~np.isnan(y))[0]:
        raise InputError(
            f"{sample.dependent} is the same for every institution, so nothing can spill over. "
            "Check for stale or copied series, or set dependent to a variable of each bank."
        )
    network_name = settings.network or _default_network(dataset, notes)
    return _assemble(sample, settings, network_name, build_network(sample, settings, network_name))


def other_form(panel: LagPanel, settings: SpatialLagSettings) -> LagPanel:
    """In levels what was in differences, or the reverse, on the same dates and network."""
    sample = copy(panel.sample)  # which keeps the derived variables
    differences = sample.dependent.is_difference

    def turned(variable: Variable) -> Variable:
        if variable.is_difference != differences or variable.name in (*PER_PERIOD, *GRADES):
            return variable
        return Variable(variable.name, _OTHER_FORM[variable.transform])

    sample.dependent = Variable(sample.dependent.name, _OTHER_FORM[sample.dependent.transform])
    sample.notes = Notes()
    if settings.regressors:
        named = tuple(str(turned(variable)) for variable in panel.variables) or ("none",)
        settings = settings.model_copy(update={"regressors": named})
    return _assemble(sample, settings, str(panel.settings.network), panel.given)


def _assemble(
    sample: Sample, settings: SpatialLagSettings, network_name: str, dated: DatedNetwork
) -> LagPanel:
    y, notes = sample.y.to_numpy(float), sample.notes
    alive = restrict(
        sample, ~np.isnan(y), dated.known, f"a place in the {NETWORK_TITLES[network_name]}"
    )

    incomplete = settings.incomplete or ("drop" if settings.regressors else "keep")
    variables, x, alive = _regressors(sample, settings, incomplete, alive)
    rows, columns = np.asarray(alive.any(axis=1)), np.asarray(alive.any(axis=0))
    cells = np.ix_(rows, columns)
    network = scale_network(subset(dated, rows, columns), alive[cells], settings.scale, notes)
    filled_in = {
        "dependent": str(sample.dependent),
        "frequency": sample.frequency,
        "network": network_name,
        "regressors": tuple(map(str, variables)) or ("none",),
        "incomplete": incomplete,
    }
    settings = settings.model_copy(update=filled_in)
    return LagPanel(sample, settings, variables, y[cells], x[cells], network, dated)


def _default_network(dataset: Dataset, notes: Notes) -> str:
    if dataset.has(equity_prices(dataset)):
        if dataset.has("network"):
            notes.add("The network is that of equity correlations. Set network=uploaded for yours.")
        return "correlation"
    for kind, name in (("network", "uploaded"), ("holdings", "overlap")):
        if dataset.has(kind):
            notes.add(f"The data has no share prices, so the {NETWORK_TITLES[name]} is used.")
            return name
    return "correlation"


def _regressors(
    sample: Sample, settings: SpatialLagSettings, incomplete: str, alive: NDArray[np.bool_]
) -> tuple[list[Variable], Array, NDArray[np.bool_]]:
    if settings.regressors:
        variables = named_regressors(sample, settings.regressors)
    else:
        variables = default_regressors(sample)
        if settings.preset == "monitor":  # where there is room for few market-wide ones
            market = market_index(sample)
            variables.sort(key=lambda variable: variable.name != market)
    x = np.empty((*alive.shape, len(variables)))
    for column, variable in enumerate(variables):
        x[:, :, column] = sample.variable(variable)
    if not settings.regressors:
        covered = well_covered(sample, variables, x, alive)
        variables, x = [variables[column] for column in covered], x[:, :, covered]

    if incomplete == "drop":
        for column, variable in enumerate(variables):
            alive = restrict(sample, alive, ~np.isnan(x[:, :, column]), str(variable))
    alive = without_thin_end(sample, alive)
    common, lacking = common_to_all(x, alive), np.isnan(x) & alive[:, :, None]
    x = np.where(np.isnan(x), bank_means(x, alive), x)

    n_dates = int(alive.any(axis=1).sum())
    span = min(n_dates, settings.window or n_dates)
    most_dates = None if settings.regressors else span
    kept = identified(sample, variables, x, alive, common, most_dates, settings.preset)
    n_common = int(common[kept].sum())
    _check_room(alive, len(kept), n_common)
    if n_common >= _BIASING_SHARE * span:
        sample.notes.warn(
            f"{n_common} market-wide regressors on {span} dates absorb some common moves by "
            "chance, which biases ρ downwards. Use more dates, or name fewer regressors."
        )
    for column in kept:
        if (gaps := lacking[:, :, column]).any():
            whose = pd.Index(sample.entities)[gaps.any(axis=0)]
            sample.notes.add(
                f"{variables[column]} is missing for {gaps.sum():,} of {alive.sum():,} "
                f"observations ({listing(whose, 6)}). They stay in, with that regressor at the "
                "institution's mean, where it explains nothing; incomplete=drop leaves them out."
            )
    return [variables[column] for column in kept], x[:, :, kept], alive


def _check_room(alive: NDArray[np.bool_], n_regressors: int, n_common: int) -> None:
    dates, free = alive.any(axis=1).sum(), alive.sum() - alive.any(axis=0).sum()
    if dates < n_common + _SPARE_DATES or free < 2 * (n_regressors + 1):
        raise InputError(
            f"The sample is too short: {alive.sum():,} observations on {dates} dates cannot "
            f"support {n_regressors} regressors, {n_common} of them market-wide. Widen start and "
            "end, or name fewer regressors."
        )
