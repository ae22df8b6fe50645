"""What a comparison of two weeks is made of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from ...contract.result import Result
from ...data.dataset import Dataset
from ..story import Explanation, story_or_none
from ..story.market import screens, set_aside
from .thresholds import Thresholds

NEW_DATA, REVISION, REFIT = "new data", "revision", "refit"


@dataclass(frozen=True, eq=False)
class Version:
    dataset: Dataset
    results: Sequence[Result] = ()


@dataclass(frozen=True, eq=False)
class Comparison:
    now: Version
    earlier: Version | None  # None: the data's own past stands in for it
    date: pd.Timestamp
    since: pd.Timestamp  # what is dated later is news
    as_of: pd.Timestamp | None  # None at the end of the data
    restated: bool  # the versions differ in more than their new dates
    weights: Mapping[str, float] | None  # of the league's measures
    thresholds: Thresholds

    @cached_property
    def doubts(self) -> dict[tuple[str, str], str]:
        """Why a move in the period is a matter of the data, by entity and variable."""
        return {
            (entity, variable): reason
            for variable, screen in screens(self.now.dataset, self.date).items()
            for entity, reason in set_aside(screen, self.since, self.date).items()
        }

    @cached_property
    def story(self) -> Explanation | None:
        """None with too few banks or too short a history to tell a bank from its sector."""
        return story_or_none(self.now.dataset, self.since, self.date)


@dataclass(frozen=True)
class Change:
    """One of the system's figures, now and before."""

    key: str
    figure: str
    unit: str
    model: str  # its title; "" for a figure of the data alone
    date: pd.Timestamp
    value: float
    previous: float | None
    percentile: float | None  # among its own values; None if it has too few
    status: str  # "high", "elevated", "usual" or "low", where high is the bad end; or ""
    cause: str  # of the larger part of the change; "" if there is none
    size: float | None  # of the part from new data, in usual moves; above zero is worse
    restated: float | None  # the part from a revision or refit; None if it cannot be told
    institutions: int | None = None  # the fewest behind a mean or median, now or before
    # The date of `previous`, where that is well before the period: a monthly figure's is.
    since: pd.Timestamp | None = None


@dataclass(frozen=True)
class Alert:
    date: pd.Timestamp
    entity: str  # "" for the system
    figure: str
    value: float | None
    previous: float | None
    reason: str
    kind: Literal["event", "move", "band", "rank", "stopped", "restated"]
    cause: str
    chart: Mapping[str, Any]  # an address
    size: float = 0.0  # orders the alerts of one kind


@dataclass(frozen=True)
class Changes:
    date: pd.Timestamp | None  # None for undated data
    since: pd.Timestamp | None  # None with nothing to compare with
    readings: Sequence[Change]
    alerts: Sequence[Alert]  # the gravest first
    summary: Sequence[str]
    thresholds: Thresholds
    findings: Sequence[str] = ()  # on quotes that were set aside, and raise no alert

    @property
    def story_start(self) -> pd.Timestamp | None:
        """The last version's end where that is two to five weeks back; None for the usual week."""
        days = (self.date - self.since).days if self.date and self.since else 0
        return self.since if 10 < days <= 35 else None

    def readings_table(self) -> pd.DataFrame:
        names = ("date", "figure", "value", "previous", "percentile", "status")
        return _table(self.readings, names)

    def alerts_table(self) -> pd.DataFrame:
        return _table(self.alerts, ("date", "entity", "figure", "value", "previous", "reason"))


def _table(records: Sequence[object], names: Sequence[str]) -> pd.DataFrame:
    table = pd.DataFrame([[getattr(r, name) for name in names] for r in records], columns=names)
    numbers = {name: float for name in ("value", "previous", "percentile") if name in names}
    return table.astype({"date": "datetime64[ns]", **numbers})
