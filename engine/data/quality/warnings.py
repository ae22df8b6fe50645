"""The findings that touch a fit's sample, as warnings of that fit."""

from collections.abc import Collection, Iterable, Mapping
from functools import cache

import numpy as np
import pandas as pd

from ...errors import listing
from ..dataset import Dataset
from ..kinds import BALANCE_SHEET, SERIES_KINDS, TITLES
from .finding import Finding

_MOST_NAMES = 20
# Zeros have none: the models take them as missing, and say so.
_SENTENCES = {
    "total": "A total among the {kinds} may count its parts twice: {names}.",
    "scale": "The {kinds} of {names} may be in another unit than the others'.",
    "duplicate": "One series of {kinds} stands under two names, which passes for perfect "
    "contagion: {names}. Leave one out.",
    "frozen": "Stale quotes, which understate co-movement: the {kinds} of {names} stood still "
    "for 20 dates or more.",
    "split": "The {kinds} of {names} move by the round ratio of a share split, which is no return.",
    "contract": "The {kinds} of {names} leap together, as when the contract changes, which "
    "passes for a common shock.",
    "tick": "The {kinds} of {names} have bad ticks that revert.",
    "lagging": "The {kinds} of {names} lag the others' by a day, which passes for contagion "
    "received.",
    "illiquid": "The {kinds} of {names} are illiquid, which understates their links.",
    "smoothed": "The {kinds} of {names} look smoothed or interpolated, which blurs their timing "
    "and overstates how sure any link is.",
    "holiday": "Holidays in the {kinds} were filled from their neighbours, which adds days "
    "without news.",
    "issue": "The {kinds} of {names} jumps by an issue of shares, which is no return.",
    "jump": "The {kinds} of {names} had a jump or spike that may be an error.",
    "crossed": "The bid is above the ask on some dates for {names}.",
}


def warnings_of(found_by_check: Mapping[str, list[Finding]]) -> list[str]:
    """A sentence for each check."""
    return [
        _SENTENCES[check].format(
            kinds=listing(dict.fromkeys(TITLES[one.kind] for one in found)),
            names=listing(dict.fromkeys(map(_named, found)), _MOST_NAMES),
        )
        for check, found in found_by_check.items()
    ]


def touching(
    found: Iterable[Finding], dataset: Dataset, entities: Collection[str], dates: pd.DatetimeIndex
) -> dict[str, list[Finding]]:
    """By check, those that lie in these institutions and dates."""
    by_check: dict[str, list[Finding]] = {}
    within = cache(lambda kind: _Within(dataset.table(kind), entities))
    for finding in found:
        if finding.check in _SENTENCES and within(finding.kind).touches(finding, dates):
            by_check.setdefault(finding.check, []).append(finding)
    return by_check


def _named(finding: Finding) -> str:
    return f"{finding.copied} = {finding.entity}" if finding.copied else finding.entity


class _Within:
    """A table's rows of some institutions."""

    def __init__(self, table: pd.DataFrame, entities: Collection[str]) -> None:
        self.entities = entities
        self.chosen = table["entity"].isin(entities).to_numpy() if "entity" in table else None
        self.days = table["date"].to_numpy() if "date" in table else np.array([])

    def touches(self, finding: Finding, dates: pd.DatetimeIndex) -> bool:
        rows = finding.rows if self.chosen is None else finding.rows[self.chosen[finding.rows]]
        if not len(rows) or (finding.copied and finding.copied not in self.entities):
            return False
        if dates.empty or finding.kind not in SERIES_KINDS or finding.kind in BALANCE_SHEET:
            return True  # a report holds beyond its date
        days = self.days[rows] if finding.moment is None else finding.moment
        return bool(np.any((dates.to_numpy()[0] <= days) & (days <= dates.to_numpy()[-1])))
