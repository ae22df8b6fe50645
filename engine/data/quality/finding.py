"""Something that looks wrong in the data, with the edit that would put it right."""

import hashlib
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..kinds import TITLES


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
