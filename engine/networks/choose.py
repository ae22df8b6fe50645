"""The network that the `network` setting names."""

import numpy as np
import pandas as pd

from ..contract.settings import NetworkSettings
from ..data.sample import Sample
from ..errors import unknown
from .correlation import correlation_network
from .dated import DatedNetwork, from_reports
from .uploaded import uploaded_network

NETWORK_TITLES = {
    "correlation": "equity correlation network",
    "overlap": "portfolio overlap network",
    "uploaded": "uploaded network",
    "equal": "network of equal weights",
}


def build_network(sample: Sample, settings: NetworkSettings, name: str) -> DatedNetwork:
    """The unscaled network on the sample's dates and entities."""
    if name == "correlation":
        return correlation_network(sample, settings.correlation_window, settings.correlation_lag)
    if name == "uploaded":
        return uploaded_network(sample)
    if name == "equal":
        return equal_network(sample.entities, sample.dates)
    if name == "overlap":
        from .overlap import overlap_reports

        return from_reports(sample, *overlap_reports(sample.dataset, sample.entities, sample.notes))
    raise unknown("network", name, NETWORK_TITLES)


def equal_network(entities: list[str], dates: pd.DatetimeIndex) -> DatedNetwork:
    weights = (1 - np.eye(len(entities))) / max(1, len(entities) - 1)
    return DatedNetwork(entities, dates, weights[None], np.zeros(len(dates), np.intp))
