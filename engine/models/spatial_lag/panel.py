"""From a dataset and settings to the arrays that are fitted."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...data.alignment import PERIOD_NOUN
from ...data.dataset import Dataset
from ...data.derived.declaration import equity_prices
from ...data.sample import Sample
from ...data.transforms import Variable
from ...errors import InputError, listing
from ...networks.choose import NETWORK_TITLES, build_network
from ...networks.dated import DatedNetwork
from ...networks.scaling import ScaledNetwork, scale_network
from ...notes import Notes
from . import regressors
from .likelihood import Array
from .settings import SpatialLagSettings

_FEWEST_DATES = 8
_SPARE_DATES = 4  # beyond the market-wide regressors


@dataclass(frozen=True, eq=False)
class Panel:
    """The banks and dates with an observation; `network.alive` says which cells are used."""

    sample: Sample
    settings: SpatialLagSettings  # with the defaults filled in
    variables: list[Variable]
    y: Array  # dates x entities
    x: Array  # dates x entities x variables
    network: ScaledNetwork

    def values(self, variable: Variable, lag: int = 0) -> Array:
        """A variable on the panel's cells, missing where the data lacks it."""
        frame = self.sample.variable(variable, lag)
        return frame.loc[self.network.dates, self.network.entities].to_numpy(float)


def build_panel(dataset: Dataset, settings: SpatialLagSettings, notes: Notes) -> Panel:
    sample = Sample(dataset, settings, settings.dependent, notes, default_frequency="monthly")
    y = sample.y.to_numpy(float)
    _check_size(sample, ~np.isnan(y))
    network_name = settings.network or _default_network(dataset, notes)
    dated = build_network(sample, settings, network_name)
    alive = _restrict(
        sample, ~np.isnan(y), dated.known, f"a place in the {NETWORK_TITLES[network_name]}"
    )

    incomplete = settings.incomplete or ("drop" if settings.regressors else "keep")
    variables, x, alive = _regressors(sample, settings, incomplete, alive)
    rows, columns = alive.any(axis=1), alive.any(axis=0)
    cells = np.ix_(rows, columns)
    network = scale_network(_subset(dated, rows, columns), alive[cells], settings.scale, notes)
    filled_in = {
        "dependent": str(sample.dependent),
        "frequency": sample.frequency,
        "network": network_name,
        "regressors": tuple(map(str, variables)) or ("none",),
        "incomplete": incomplete,
    }
    return Panel(
        sample, settings.model_copy(update=filled_in), variables, y[cells], x[cells], network
    )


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
        variables = regressors.named_regressors(sample, settings.regressors)
    else:
        variables = regressors.default_regressors(sample)
    x = np.empty((*alive.shape, len(variables)))
    for column, variable in enumerate(variables):
        x[:, :, column] = sample.variable(variable)
    if not settings.regressors:
        covered = regressors.well_covered(sample, variables, x, alive)
        variables, x = [variables[column] for column in covered], x[:, :, covered]

    if incomplete == "drop":
        for column, variable in enumerate(variables):
            alive = _restrict(sample, alive, ~np.isnan(x[:, :, column]), str(variable))
    common, lacking = regressors.common_to_all(x, alive), np.isnan(x) & alive[:, :, None]
    x = np.where(np.isnan(x), bank_means(x, alive), x)

    n_dates = int(alive.any(axis=1).sum())
    most_dates = None if settings.regressors else min(n_dates, settings.window or n_dates)
    kept = regressors.identified(sample, variables, x, alive, common, most_dates)
    _check_room(alive, len(kept), int(common[kept].sum()))
    for column in kept:
        if (gaps := lacking[:, :, column]).any():
            whose = pd.Index(sample.entities)[gaps.any(axis=0)]
            sample.notes.add(
                f"{variables[column]} is missing for {gaps.sum():,} of {alive.sum():,} "
                f"observations ({listing(whose, 6)}). They stay in, with that regressor at the "
                "institution's mean, where it explains nothing; incomplete=drop leaves them out."
            )
    return [variables[column] for column in kept], x[:, :, kept], alive


def bank_means(x: Array, alive: NDArray[np.bool_]) -> Array:
    """Entities x variables; zero for a bank that never has the variable."""
    present = ~np.isnan(x) & alive[:, :, None]
    return np.asarray(x.sum(axis=0, where=present) / np.maximum(present.sum(axis=0), 1))


def _restrict(
    sample: Sample, alive: NDArray[np.bool_], having: NDArray[np.bool_], what: str
) -> NDArray[np.bool_]:
    """The observations that have `what`, with the others counted in the notes."""
    left, names = alive & having, pd.Index(sample.entities)
    _check_size(sample, left, f" with {what}")
    gone = alive.any(axis=0) & ~left.any(axis=0)
    if gone.any():
        sample.notes.add(f"Left out for lack of {what}: {listing(names[gone], len(names))}.")
    lost = alive & ~having & ~gone
    if lost.any():
        dates = sample.dates[lost.any(axis=1)]
        whose = "all" if lost.any(axis=0)[~gone].all() else listing(names[lost.any(axis=0)], 6)
        tell = sample.notes.warn if lost.sum() > left.sum() else sample.notes.add
        tell(
            f"{lost.sum():,} observations between {dates[0]:%Y-%m-%d} and {dates[-1]:%Y-%m-%d} "
            f"are left out for lack of {what} (institutions: {whose})."
        )
    return left


def _check_size(sample: Sample, alive: NDArray[np.bool_], having: str = "") -> None:
    advice = ", or choose a network and regressors that the data covers" if having else ""
    if (banks := alive.any(axis=0).sum()) < 2:
        raise InputError(
            f"Spillover needs at least two institutions, and the sample has {banks}{having}. "
            f"Select more in entities{advice}."
        )
    if (dates := (alive.sum(axis=1) > 1).sum()) < _FEWEST_DATES:
        raise InputError(
            f"The sample is too short: it has {dates} {PERIOD_NOUN[sample.frequency]}(s){having}, "
            f"and the model needs {_FEWEST_DATES}. Widen start and end, or use a higher "
            f"frequency{advice}."
        )


def _check_room(alive: NDArray[np.bool_], n_regressors: int, n_common: int) -> None:
    dates, free = alive.any(axis=1).sum(), alive.sum() - alive.any(axis=0).sum()
    if dates < n_common + _SPARE_DATES or free < 2 * (n_regressors + 1):
        raise InputError(
            f"The sample is too short: {alive.sum():,} observations on {dates} dates cannot "
            f"support {n_regressors} regressors, {n_common} of them market-wide. Widen start and "
            "end, or name fewer regressors."
        )


def _subset(
    network: DatedNetwork, dates: NDArray[np.bool_], entities: NDArray[np.bool_]
) -> DatedNetwork:
    network = replace(network, dates=network.dates[dates], index=network.index[dates])
    if entities.all():
        return network
    names = list(pd.Index(network.entities)[entities])
    return replace(network, entities=names, matrices=network.matrices[:, entities][:, :, entities])
