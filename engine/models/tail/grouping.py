"""The countries, groups or single banks that links run between."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...errors import listing
from ...notes import Notes
from .settings import By

_FALLBACKS: tuple[By, ...] = ("country", "group", "entity")
PLURAL = {"country": "countries", "group": "groups", "entity": "institutions"}


@dataclass(frozen=True)
class Grouping:
    by: By
    names: list[str]
    codes: NDArray[np.intp]  # each bank's position in `names`

    @property
    def members(self) -> NDArray[np.float64]:
        """Banks x units, one where the bank belongs."""
        return np.eye(len(self.names))[self.codes]

    @property
    def sizes(self) -> NDArray[np.intp]:
        return np.bincount(self.codes, minlength=len(self.names))


def choose_grouping(entities: pd.DataFrame, wanted: By | None, notes: Notes) -> Grouping:
    """The wanted level, or the next one down that tells at least two units apart."""
    asked = wanted or "country"
    by = next(level for level in _FALLBACKS[_FALLBACKS.index(asked) :] if _splits(entities, level))
    if by != asked:
        notes.add(
            f"The data names fewer than two {PLURAL[asked]} for these institutions, so links run "
            f"between {PLURAL[by]}. The entities table gives countries and groups."
        )
    grouping = _grouping(entities, by)
    if by == "entity":
        return grouping
    if unplaced := list(entities.index[entities[by] == ""]):
        notes.warn(
            f"No {by} is given for {listing(unplaced)}; they count as one {by}, 'No {by}'. "
            "Complete the entities table."
        )
    if alone := [n for n, size in zip(grouping.names, grouping.sizes, strict=True) if size == 1]:
        notes.add(f"With one institution, there is no link within {listing(alone)}.")
    return grouping


def homes_of(entities: pd.DataFrame, units: Grouping) -> Grouping:
    """What "domestic" means. With no country or group to go by, all banks share one home."""
    if units.by != "entity":
        return units
    for by in _FALLBACKS[:-1]:
        if _splits(entities, by):
            return _grouping(entities, by)
    return Grouping("entity", [""], np.zeros(len(entities), np.intp))


def _splits(entities: pd.DataFrame, by: By) -> bool:
    return by == "entity" or len(set(entities[by]) - {""}) > 1


def _grouping(entities: pd.DataFrame, by: By) -> Grouping:
    labels = entities.index if by == "entity" else entities[by].replace("", f"No {by}")
    codes, names = pd.factorize(labels, sort=True)
    return Grouping(by, list(names), codes)
