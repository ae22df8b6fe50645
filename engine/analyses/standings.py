"""The two leagues of a dataset: who is vulnerable, and who spreads."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ..contract.result import Result
from ..data.dataset import Dataset
from ..models.outlook.findings.summary import measures_of
from ..models.outlook.forecast import outlook_on
from .league import League, leagues_of
from .quotes import standing_banks
from .ranks import measures_at


def leagues(
    dataset: Dataset,
    results: Sequence[Result],
    weights: Mapping[str, float] | None = None,
    as_of: pd.Timestamp | None = None,
) -> dict[str, League]:
    """By role, among the banks that are still quoted."""
    measures = [measure for result in results for measure in measures_at(result, as_of)]
    if weights:  # the outlook needs no run, and its record decides where no other has one
        measures += measures_of(outlook_on(dataset, as_of).table)
    return leagues_of(measures, standing_banks(dataset), weights)
