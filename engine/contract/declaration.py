"""What a model declares. Forms, checks, pages and reports are all made from this."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd
from numpy.typing import NDArray

from ..data.dataset import Dataset
from ..data.kinds import SERIES_KINDS, TITLES
from .result import Result
from .scenario import Response, Scenario, StressOptions
from .settings import Settings
from .view import View
from .work import Work


@dataclass(frozen=True)
class Estimate:
    """What estimation returns; `fit` makes it a Result."""

    settings: Settings  # with the defaults that depend on the data filled in
    entities: Sequence[str]
    dates: pd.DatetimeIndex  # of the observations used; rolling windows are cut from these
    n_obs: int
    loglik: float | None
    converged: bool
    tables: Mapping[str, pd.DataFrame]  # parameters, links, series, ranking and the model's own
    facts: Mapping[str, Any] = field(default_factory=dict)  # JSON
    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # numbers or booleans


@dataclass(frozen=True)
class Need:
    """Data that the model needs on its defaults: any one of these kinds."""

    any_of: tuple[str, ...]
    purpose: str  # completes "... for": "the network"
    fewest_dates: int = 0  # of the dataset's time series, where one report will not do

    def met_by(self, dataset: Dataset) -> bool:
        if not any(map(dataset.has, self.any_of)):
            return False
        dated = (table["date"] for kind, table in dataset.tables.items() if kind in SERIES_KINDS)
        return not self.fewest_dates or any(days.nunique() >= self.fewest_dates for days in dated)

    def __str__(self) -> str:
        kinds = " or ".join(f"{TITLES[kind]} ({kind})" for kind in self.any_of)
        return f"{kinds} for {self.purpose}"


@dataclass(frozen=True)
class LinkMeaning:
    title: str  # "Spillover between banks"
    unit: str  # of one link: "bp per bp of first-round move"
    ranking_unit: str  # of `spreads` and `receives`
    directed: bool = True
    significance: str = "significant at a 5% false discovery rate"


@dataclass(frozen=True)
class Summary:
    """The result in plain words, made from its numbers. Plain text, no markup."""

    found: str
    certainty: str
    caution: str


@dataclass(frozen=True)
class Headline:
    """A figure for the overview, which sets its latest value against its own history."""

    title: str
    unit: str
    history: pd.Series  # by date
    meaning: str  # one sentence on what a high value says
    higher_is_worse: bool = True
    bands: pd.DataFrame | None = None  # q05 and q95, and perhaps q25 and q75, by date
    institutions: pd.Series | None = None  # by date: how many stand behind a mean or median
    # How strongly trouble passes between institutions, or how much trouble there is.
    about: Literal["contagion", "distress"] = "contagion"
    # Why it may not mean what it seems to, as a clause for the verdict: "may be a common shock".
    doubt: str = ""
    key: str = field(kw_only=True)  # stored in pins and figures.csv, so it never changes


@dataclass(frozen=True)
class Measure:
    """A figure by institution at the end of the sample. Higher is worse."""

    name: str  # in files: "mes"
    title: str  # in words: "Marginal expected shortfall"
    role: Literal["spreads", "receives", ""]  # a benchmark has none
    scores: pd.Series  # by entity


@dataclass(frozen=True)
class Exhibit:
    """A table or figure of the paper, with the views that show it or the reason why none does."""

    label: str  # "Table 3"
    subject: str
    views: tuple[str, ...] = ()  # keys
    remark: str = ""


@dataclass(frozen=True)
class Method:
    """Plain text with Unicode mathematics, so that it needs no typesetter anywhere."""

    idea: str
    equations: tuple[str, ...]
    symbols: str
    source: str
    departures: tuple[str, ...]
    exhibits: tuple[Exhibit, ...] = ()


@dataclass(frozen=True)
class Stress:
    options: Callable[[Result], StressOptions]
    # The flag asks for intervals. Scenarios arrive checked against `options`.
    respond: Callable[[Result, Scenario, bool], Response]
    # Completes "the model ...", for where responses of several models stand side by side.
    meaning: str = "passes the shock on and holds common causes still"


@dataclass(frozen=True, kw_only=True)
class Model:
    name: str
    title: str
    question: str
    settings: type[Settings]
    needs: tuple[Need, ...]
    estimate: Callable[[Dataset, Any, Work], Estimate]
    links: LinkMeaning
    method: Method
    summarise: Callable[[Result], Summary]
    # Added to the standard views; one with a standard key takes that view's place.
    views: Callable[[Result], Sequence[View]]
    headlines: Callable[[Result], Sequence[Headline]]
    stress: Stress | None
    # Followed over windows, each with its meaning in words. None: no rolling estimate.
    rolling_parameters: Mapping[str, str] | None
    # Series worth showing on one bank's page: chart title, unit and the names in `series`.
    bank_series: Callable[[Result], Sequence[tuple[str, str, tuple[str, ...]]]] = lambda _: ()
    # Figures by institution, beside `ranking`, for the league and the track record.
    measures: Callable[[Result], Sequence[Measure]] = lambda _: ()
    basis: Literal["market prices", "portfolios", "balance sheets"] = "market prices"
    picture: str = ""  # the view that a run's page leads with; "": the first of its summary

    def lacks(self, dataset: Dataset) -> list[Need]:
        return [need for need in self.needs if not need.met_by(dataset)]
