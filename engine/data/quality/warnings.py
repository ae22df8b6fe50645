"""The findings that touch a fit's sample, as warnings of that fit."""

from collections.abc import Collection, Iterable

import pandas as pd

from ...errors import listing
from ..dataset import Dataset
from ..kinds import BALANCE_SHEET, POSITION_KINDS, TITLES
from .checks import findings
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
    "smoothed": "The {kinds} of {names} look smoothed or interpolated, which blurs their timing "
    "and overstates how sure any link is.",
    "holiday": "Holidays in the {kinds} were filled from their neighbours, which adds days "
    "without news.",
    "issue": "The {kinds} of {names} jumps by an issue of shares, which is no return.",
    "jump": "The {kinds} of {names} had a jump or spike that may be an error.",
    "crossed": "The bid is above the ask on some dates for {names}.",
}


def warnings_of(
    dataset: Dataset, kinds: Iterable[str], entities: Collection[str], dates: pd.DatetimeIndex
) -> list[str]:
    """A sentence for each check that finds something in these tables, institutions and dates."""
    return [
        _SENTENCES[check].format(
            kinds=listing(dict.fromkeys(TITLES[one.kind] for one in found)),
            names=listing(dict.fromkeys(map(_named, found)), _MOST_NAMES),
        )
        for check, found in touching(dataset, kinds, entities, dates).items()
    ]


def touching(
    dataset: Dataset, kinds: Iterable[str], entities: Collection[str], dates: pd.DatetimeIndex
) -> dict[str, list[Finding]]:
    by_check: dict[str, list[Finding]] = {}
    for finding in findings(dataset, kinds):
        if finding.check in _SENTENCES and _touches(finding, dataset, set(entities), dates):
            by_check.setdefault(finding.check, []).append(finding)
    return by_check


def _named(finding: Finding) -> str:
    return f"{finding.copied} = {finding.entity}" if finding.copied else finding.entity


def _touches(
    finding: Finding, dataset: Dataset, entities: set[str], dates: pd.DatetimeIndex
) -> bool:
    rows = dataset.table(finding.kind).iloc[finding.rows]
    if "entity" in rows:
        rows = rows[rows["entity"].isin(entities)]
    if rows.empty or (finding.copied and finding.copied not in entities):
        return False
    if finding.kind in (*BALANCE_SHEET, *POSITION_KINDS):  # a report holds beyond its date
        return True
    days = rows["date"] if finding.moment is None else pd.Series([finding.moment])
    return dates.empty or bool((days.isna() | days.between(dates[0], dates[-1])).any())
