"""Simulated systems whose answer is known."""

import numpy as np

from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.frailty.simulation import as_dataset, simulate

PLANTED = {("B00", "B01"), ("B00", "B02"), ("B03", "B04"), ("B08", "B07")}  # source, target
EIGHT_BANKS = {
    "entities": "BAC,C,GS,JPM,MS,WFC,AXP,COF",
    "start": "2007-01-02",
    "end": "2012-12-20",
    "compare": False,
}


def planted_links(n=10):
    contagion = np.zeros((n, n))
    for source, target in PLANTED:
        contagion[int(target[1:]), int(source[1:])] = 0.25
    return contagion


def loadings_of(seed, n=10):
    return np.random.default_rng(1000 + seed).uniform(0.6, 1.4, n)


def changes(seed=0, contagion=None, n=10, periods=3000, phi=0.6, clustering=False):
    """Daily changes in percent, with one factor and by default no contagion."""
    contagion = np.zeros((n, n)) if contagion is None else contagion
    loadings = loadings_of(seed, len(contagion))
    return simulate(contagion, loadings, phi, periods, clustering=clustering, seed=seed)[0]


def fitted(values, **settings):
    return estimate("frailty", as_dataset(values), settings)


def found(result):
    """The significant links, as source and target."""
    links = result.links[result.links["significant"] & (result.links["period"] == "")]
    return set(zip(links["source"], links["target"], strict=True))


def matrix(result, column="estimate"):
    links = result.links[result.links["period"] == ""]
    return links.pivot(index="target", columns="source", values=column)


def column(result, name, what="estimate"):
    return result.parameters.loc[result.parameters["name"] == name, what].to_numpy()


def said(notes, *words):
    return any(all(word in note for word in words) for note in notes)
