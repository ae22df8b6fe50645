"""How a version of a dataset came to be: its steps, and the remedies that stand."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..errors import counted
from .kinds import TITLES

NAMED = "named"  # in place of a column: any of those that name an institution
Span = tuple[str, str]  # the first and the last date; "" is an open end


@dataclass(frozen=True)
class Step:
    time: str  # ISO, in UTC
    what: str
    files: Mapping[str, str] = field(default_factory=dict)  # each name with its SHA-256


@dataclass(frozen=True)
class Cells:
    where: Mapping[str, str]  # the name that a row has in each of these columns
    spans: tuple[Span, ...]


@dataclass(frozen=True)
class Remedy:
    """An edit that is made to these cells, whichever file brings them."""

    kind: str
    entity: str
    reason: str
    cells: tuple[Cells, ...]
    factor: float | None = None  # without it or a shift, the values are removed
    shift: int = 0  # -1 moves each value to its series' previous date
    until_it_moves: bool = False  # the last value's later repeats go too

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Remedy":
        cells = (Cells(one["where"], tuple(map(tuple, one["spans"]))) for one in stored["cells"])
        return cls(**{**stored, "cells": tuple(cells)})

    def __str__(self) -> str:
        title = TITLES[self.kind][0].upper() + TITLES[self.kind][1:]
        return f"{title}, {self.entity}: {self.edit} {self.dates}."

    @property
    def edit(self) -> str:
        if self.shift:
            way = "earlier" if self.shift < 0 else "later"
            return f"moved {counted(abs(self.shift), 'date')} {way}"
        if self.factor is None:
            return "removed"
        if 0 < self.factor < 1:
            return f"divided by {1 / self.factor:,.7g}"
        return f"multiplied by {self.factor:,.7g}"

    @property
    def end(self) -> str:
        ends = [end for cells in self.cells for _, end in cells.spans]
        return "" if "" in ends else max(ends)

    @property
    def dates(self) -> str:
        spans = sorted({span for cells in self.cells for span in cells.spans})
        first, last = spans[0][0], self.end
        if not first:
            return f"up to {last}" if last else "on all dates"
        if not last:
            return f"from {first} on"
        on = ", and until the quote moves" * self.until_it_moves
        if first == last:
            return f"on {first}{on}"
        return f"{'on some dates ' * (len(spans) > 1)}from {first} to {last}{on}"


@dataclass(frozen=True, eq=False)
class Lineage:
    steps: tuple[Step, ...] = ()  # oldest first
    remedies: tuple[Remedy, ...] = ()  # in the order in which they are applied
    # By kind, the rows that the remedies edit, as the files gave them.
    originals: Mapping[str, pd.DataFrame] = field(default_factory=dict)
