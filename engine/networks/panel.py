"""The observations that a model of spillover along a network is fitted to."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..contract.settings import NetworkSettings
from ..data.alignment import PERIOD_NOUN, PERIODS_A_YEAR
from ..data.description import counted
from ..data.sample import Sample
from ..data.transforms import Variable
from ..errors import InputError, listing
from .dated import DatedNetwork
from .scaling import ScaledNetwork

Array = NDArray[np.float64]
_FEWEST_DATES = 8


@dataclass(frozen=True, eq=False)
class Panel:
    """The banks and dates with an observation; `network.alive` says which cells are used."""

    sample: Sample
    settings: NetworkSettings  # with the defaults filled in
    variables: list[Variable]
    y: Array  # dates x entities
    x: Array  # dates x entities x variables
    network: ScaledNetwork

    def values(self, variable: Variable, lag: int = 0) -> Array:
        """A variable on the panel's cells, missing where the data lacks it."""
        frame = self.sample.variable(variable, lag)
        return frame.loc[self.network.dates, self.network.entities].to_numpy(float)


def bank_means(x: Array, alive: NDArray[np.bool_]) -> Array:
    """Entities x variables; zero for a bank that never has the variable."""
    present = ~np.isnan(x) & alive[:, :, None]
    return np.asarray(x.sum(axis=0, where=present) / np.maximum(present.sum(axis=0), 1))


def restrict(
    sample: Sample, alive: NDArray[np.bool_], having: NDArray[np.bool_], what: str
) -> NDArray[np.bool_]:
    """The observations that have `what`, with the others counted in the notes."""
    left, names = alive & having, pd.Index(sample.entities)
    check_size(sample, left, f" with {what}")
    gone = np.asarray(alive.any(axis=0) & ~left.any(axis=0))
    if gone.any():
        sample.notes.add(f"Left out for lack of {what}: {listing(names[gone], len(names))}.")
    lost = alive & ~having & ~gone
    if lost.any():
        dates = sample.dates[lost.any(axis=1)]
        whose = "all" if lost[:, ~gone].any(axis=0).all() else listing(names[lost.any(axis=0)], 6)
        tell = sample.notes.warn if lost.sum() > left.sum() else sample.notes.add
        first, last = f"{dates[0]:%Y-%m-%d}", f"{dates[-1]:%Y-%m-%d}"
        when = f"on {first}" if first == last else f"between {first} and {last}"
        tell(
            f"{counted(lost.sum(), 'observation')} {when} {'is' if lost.sum() == 1 else 'are'} "
            f"left out for lack of {what} (institutions: {whose})."
        )
    return left


def check_size(sample: Sample, alive: NDArray[np.bool_], having: str = "") -> None:
    advice = ", or choose a network and regressors that the data covers" if having else ""
    if (banks := alive.any(axis=0).sum()) < 2:
        raise InputError(
            f"Spillover needs at least two institutions, and the sample has {banks}{having}. "
            f"Select more in entities{advice}."
        )
    if (dates := (alive.sum(axis=1) > 1).sum()) < _FEWEST_DATES:
        length = counted(dates, PERIOD_NOUN[sample.frequency])
        raise InputError(
            f"The sample is too short: it has {length}{having}, "
            f"and the model needs {_FEWEST_DATES}. Widen start and end, or use a higher "
            f"frequency{advice}."
        )


def without_thin_end(sample: Sample, alive: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Drop last dates that few series reach, since links and stress are those of the last date."""
    counts = alive.sum(axis=1)
    end = np.flatnonzero(counts > 1)[-1] + 1
    usual = counts[:end][-PERIODS_A_YEAR[sample.frequency] - 1 :].max()
    last = np.flatnonzero(counts >= max(2, usual / 2))[-1]
    kept = alive & (np.arange(len(alive)) <= last)[:, None]
    if (lost := alive & ~kept).any():
        check_size(sample, kept, " before most series end")
        sample.notes.add(
            f"The sample ends on {sample.dates[last]:%Y-%m-%d}, as too few institutions have "
            f"later data. This leaves out {counted(lost.sum(), 'observation')} of "
            f"{listing(pd.Index(sample.entities)[lost.any(axis=0)], 6)}."
        )
    return kept


def subset(
    network: DatedNetwork, dates: NDArray[np.bool_], entities: NDArray[np.bool_]
) -> DatedNetwork:
    network = replace(network, dates=network.dates[dates], index=network.index[dates])
    if entities.all():
        return network
    names = list(pd.Index(network.entities)[entities])
    return replace(network, entities=names, matrices=network.matrices[:, entities][:, :, entities])
