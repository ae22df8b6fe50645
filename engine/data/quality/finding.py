"""Something that looks wrong in the data, with the edit that would put it right."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..dataset import Dataset
from ..kinds import TITLES, measures


@dataclass(frozen=True, eq=False)
class Finding:
    check: str
    kind: str
    entity: str
    dates: str  # in words
    problem: str
    remedy: str
    rows: NDArray[np.intp]  # the positions in the kind's table that the remedy edits
    factor: float | None = None  # multiplies their values; None removes them
    copied: str = ""  # the institution that this one repeats
    moment: np.datetime64 | None = None  # of a break, whose remedy edits the dates before it
    shift: int = 0  # instead of a factor: -1 moves each value to its series' previous date

    def __str__(self) -> str:
        return f"{TITLES[self.kind]}, {self.entity}, {self.dates}. {self.problem}"

    @property
    def key(self) -> str:
        return hashlib.sha256(str(self).encode()).hexdigest()[:16]


def dates_in_words(dates: pd.Series | NDArray[np.datetime64]) -> str:
    days = np.asarray(dates, "datetime64[D]")
    if np.isnat(days).all():
        return "undated"
    return str(days.min()) if days.min() == days.max() else f"{days.min()} to {days.max()}"


def remedied(dataset: Dataset, findings: Iterable[Finding]) -> Dataset:
    """A new dataset with these findings remedied, each recorded in its notes."""
    tables: dict[str, pd.DataFrame] = {}
    notes = list(dataset.notes)
    for finding in findings:
        table = tables.setdefault(finding.kind, dataset.table(finding.kind))
        for column in measures(finding.kind):
            values = table[column].to_numpy(copy=True)
            values[finding.rows] *= np.nan if finding.factor is None else finding.factor
            table[column] = values
        notes.append(f"Remedy applied to {finding} {finding.remedy}")
    return dataset.with_tables(tables, notes=notes)
