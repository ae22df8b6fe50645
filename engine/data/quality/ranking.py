"""Findings in the order in which to read them: a line for each fault, the latest week's first."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import listing
from ..dataset import Dataset
from ..kinds import QUOTE_KINDS, TITLES
from .checks import CHECKS, findings
from .finding import Finding

_WEEK = np.timedelta64(7, "D")


@dataclass(frozen=True)
class Group:
    check: str
    kind: str
    current: bool  # whether it touches the latest week's quotes, or a report still in force
    findings: list[Finding]

    @property
    def title(self) -> str:
        return f"{CHECKS[self.check]}: {TITLES[self.kind]}"

    @property
    def summary(self) -> str:
        first, *others = self.findings
        if not others:
            return str(first)
        names = list(dict.fromkeys(one.entity for one in self.findings))
        return (
            f"{TITLES[self.kind]}, {CHECKS[self.check][0].lower()}{CHECKS[self.check][1:]} "
            f"({len(self.findings):,}): {listing(names)}. "
            f"For example {first.entity}, {first.dates}. {first.problem}"
        )


def grouped(dataset: Dataset, found: Iterable[Finding] | None = None) -> list[Group]:
    groups: dict[tuple[bool, str, str], list[Finding]] = {}
    tables = dataset.tables
    for one in findings(dataset) if found is None else found:
        current = _is_current(one, tables[one.kind], dataset)
        groups.setdefault((current, one.check, one.kind), []).append(one)
    order = sorted(groups, key=lambda key: (not key[0], list(CHECKS).index(key[1])))
    return [Group(key[1], key[2], key[0], groups[key]) for key in order]


def _is_current(finding: Finding, table: pd.DataFrame, dataset: Dataset) -> bool:
    dates = table["date"].to_numpy()
    if finding.check == "zeros" or not len(finding.rows):  # the models take them as missing
        return False
    latest = dates[finding.rows].max() if finding.moment is None else finding.moment
    if finding.kind in QUOTE_KINDS and dataset.span:
        return bool(latest >= dataset.span[1].to_datetime64() - _WEEK)
    return bool(np.isnat(latest) or latest >= dates[-1] - _WEEK)
