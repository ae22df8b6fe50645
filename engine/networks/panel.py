"""The observations that a model of spillover along a network is fitted to."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..contract.settings import NetworkSettings
from ..data.sample import Sample
from ..data.transforms import Variable
from .dated import DatedNetwork
from .scaling import ScaledNetwork

Array = NDArray[np.float64]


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


def subset(
    network: DatedNetwork, dates: NDArray[np.bool_], entities: NDArray[np.bool_]
) -> DatedNetwork:
    network = replace(network, dates=network.dates[dates], index=network.index[dates])
    if entities.all():
        return network
    names = list(pd.Index(network.entities)[entities])
    return replace(network, entities=names, matrices=network.matrices[:, entities][:, :, entities])
