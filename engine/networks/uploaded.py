"""The network of the dataset's own `network` table."""

import numpy as np
import pandas as pd

from ..data.sample import Sample
from ..errors import InputError, listing
from .dated import DatedNetwork, from_reports


def uploaded_network(sample: Sample) -> DatedNetwork:
    """A pair that a report does not list has no link in that report."""
    table = sample.dataset.table("network")
    names = pd.Index(sample.entities)
    sources, targets = names.get_indexer(table["source"]), names.get_indexer(table["target"])
    inside = (sources >= 0) & (targets >= 0)
    between = inside & (sources != targets)
    listed = {*table["source"].unique(), *table["target"].unique()}
    if not between.any():
        raise InputError(
            f"The network table links none of the selected institutions ({listing(names, 5)}): "
            f"it names {listing(sorted(listed), 5)}. Use the same names in both."
        )
    if outside := sorted(listed - set(names)):
        sample.notes.add(f"Links of {listing(outside)} are not used: they are not in the sample.")
    if absent := [name for name in names if name not in listed]:
        sample.notes.warn(
            f"The network table does not name {listing(absent)}, which therefore neither spread "
            "nor receive anything. Check the spelling, or leave them out of entities."
        )
    weights = table["weight"].to_numpy()
    if weights[inside & ~between].any():
        sample.notes.add("Links from an institution to itself are set to zero.")

    report, dates = pd.factorize(table["date"], sort=True, use_na_sentinel=False)
    matrices = np.zeros((len(dates), len(names), len(names)))
    matrices[report[between], targets[between], sources[between]] = weights[between]
    return from_reports(sample, pd.DatetimeIndex(dates), matrices)
