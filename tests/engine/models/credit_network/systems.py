"""Datasets to estimate on, and scores against what was planted."""

import numpy as np
import pandas as pd

from contagion_monitor.engine.models.fitting import estimate


def fit(dataset, **settings):
    return estimate("credit-network", dataset, {"bootstrap": 0} | settings)


def quotes_of(dataset):
    """date, entity, tenor, spread."""
    table = dataset.table("cds").astype({"entity": str, "variable": str})
    return table.rename(columns={"variable": "tenor", "value": "spread"})


def with_quotes(dataset, quotes):
    return dataset.with_tables({"cds": quotes})


def edges(result, period=""):
    links = result.links
    links = links[(links["period"] == period) & links["significant"]]
    return set(zip(links["source"], links["target"], strict=True))


def planted_edges(simulated):
    names = simulated.partials.index
    return {(names[i], names[j]) for i, j in np.argwhere(np.triu(simulated.partials))}


def f1(found, planted):
    return 2 * len(found & planted) / (len(found) + len(planted))


def estimates(result, name, column="estimate") -> pd.Series:
    table = result.parameters
    return table[table["name"] == name].set_index("entity")[column]


def said(result, words):
    return any(words in note for note in result.notes)
