"""Simulated systems of four countries with four banks each."""

import numpy as np

from contagion_monitor.engine.models.tail.simulation import simulate

COUNTRIES = np.repeat(list("ABCD"), 4)
BANKS = [f"{country}{number}" for country in "ABCD" for number in range(1, 5)]
ABROAD = COUNTRIES[:, None] != COUNTRIES
AT_HOME = ~ABROAD & ~np.eye(len(BANKS), dtype=bool)
WEEKS = 800


def system(contagion, seed=0, weeks=WEEKS):
    return simulate(contagion, list(COUNTRIES), weeks, seed=seed)


def route(seed=0):
    return system(2.0 * np.outer(COUNTRIES == "B", COUNTRIES == "A"), seed)


def found_links(result):
    links = result.links[result.links["significant"].fillna(False)]
    return set(zip(links["source"], links["target"], strict=True))


def has_note(result, text):
    return any(text in note for note in result.notes)
