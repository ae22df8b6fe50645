"""A scenario, what a result can be asked, and the response."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, model_validator

from ..charts import Chart
from ..data.selection import Day
from ..errors import unknown

RESPONSE_COLUMNS = ("entity", "direct", "indirect", "total", "lower", "upper")
# Where the move itself will lie, 90 times in 100. `lower` and `upper` bound its estimate.
OUTCOME_COLUMNS = ("outcome_lower", "outcome_upper")


class Shock(BaseModel):
    """A move for one entity, country or group, or for everyone if none is named.

    With `variable`, that variable moves instead of the dependent one. With `replay`, the move is
    the one of that date, or of the period up to `until`: of `variable`, or else of all variables.
    On balance sheets, `default` fails the institutions named, and `security`, `class` and `issuer`
    pick holdings whose price moves by `size` percent.
    """

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        validate_by_name=True,
        serialize_by_alias=True,
    )

    entity: str | None = None
    country: str | None = None
    group: str | None = None
    variable: str | None = None
    size: float | None = Field(None, ge=-1e9, le=1e9)
    replay: Day | None = None
    until: Day | None = None
    unit: Literal["bp", "percent"] | None = None
    default: bool = False
    security: str | None = None
    asset_class: str | None = Field(None, alias="class")
    issuer: str | None = None

    @property
    def moves_prices(self) -> bool:
        return any(name is not None for name in (self.security, self.asset_class, self.issuer))

    @model_validator(mode="after")
    def _consistent(self) -> "Shock":
        if sum(name is not None for name in (self.entity, self.country, self.group)) > 1:
            raise ValueError("a shock names one of entity, country and group; split it in two")
        if self.replay and self.size is not None:
            raise ValueError("a replay takes its size from history; leave size out")
        if self.until and not (self.replay and self.replay <= self.until):
            raise ValueError("until needs a replay date on or before it")
        if self.default and (self.size is not None or self.variable or self.moves_prices):
            raise ValueError("a default has no size, variable or security; split the shock in two")
        if self.unit and self.size is None:
            raise ValueError("unit is that of size; give a size, or leave unit out")
        return self

    def targets(self, entities: pd.DataFrame) -> NDArray[np.bool_]:
        """Which rows of a result's `entities` this shock hits."""
        for what in ("entity", "country", "group"):
            if (name := getattr(self, what)) is not None:
                labels = entities.index if what == "entity" else entities[what]
                hit = np.asarray(labels == name)
                if not name or not hit.any():
                    raise unknown(what, name, sorted(set(labels) - {""}))
                return hit
        return np.ones(len(entities), bool)


class Scenario(BaseModel):
    """Shocks that add up. `date` and `horizon` apply to the models that have them."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    name: str = ""
    shocks: tuple[Shock, ...] = Field(min_length=1, max_length=1000)
    date: Day | None = None
    horizon: int | None = Field(None, ge=1, le=1000)
    assumptions: dict[str, float] = Field(default_factory=dict)  # of `StressOptions.assumptions`
    # The stress test's own. A single run has one channel and one method, and does not read them.
    channels: tuple[str, ...] | None = None  # None: all that the data supports
    methods: dict[str, str] = Field(default_factory=dict)  # by channel, and the "market" model
    bonds: str | None = None  # the class of sovereign bonds, if not the one that looks like it
    runs: tuple[str, ...] = ()  # of the workspace, by id, in place of the standard ones


@dataclass(frozen=True)
class Assumption:
    """A number of the model that a scenario may change without a refit."""

    label: str  # with its unit
    value: float  # that of the run
    lowest: float
    highest: float
    step: float  # of its slider


@dataclass(frozen=True, kw_only=True)
class StressOptions:
    """What one result can be asked."""

    unit: str  # of a response. Models that give "bp" of CDS spread can be compared
    entities: Sequence[str]  # that can be shocked at the default date
    typical_size: float | None  # a telling shock, signed as distress; None: shocks have no size
    variables: Mapping[str, tuple[str, float]] = field(default_factory=dict)  # unit, typical size
    dates: Sequence[str] = ()  # ISO dates that `Scenario.date` can fall on; the last is the default
    replay_dates: Sequence[str] = ()
    horizon: int | None = None  # the default, in periods; None: the model has no horizon
    presets: Sequence[Scenario] = ()  # named scenarios worth offering
    subject: str = ""  # what responds, such as "CDS spread"
    shock_unit: str = ""  # of a shock's size, where it is not that of the response
    assumptions: Mapping[str, Assumption] = field(default_factory=dict)
    balance_sheets: bool = False  # it takes defaults, and moves in the prices of holdings


@dataclass(frozen=True)
class Response:
    table: pd.DataFrame  # RESPONSE_COLUMNS, then the model's own
    unit: str
    notes: tuple[str, ...] = ()
    charts: Sequence[Chart] = ()  # the model's own, shown under the bars
    further_moves: Sequence[str] = ()  # the model's own columns that are in `unit` too
    beyond_sample: Sequence[str] = ()  # whose shock is larger than any move that the run saw
    basis: str = ""  # the data behind it, where that is not the run's sample


class ChartsOnDemand(Sequence[Chart]):
    """Each is made when it is read, so that a slider, which needs the bars alone, does not wait."""

    def __init__(self, makers: Sequence[Callable[[], Chart]]) -> None:
        self._makers = makers

    def __len__(self) -> int:
        return len(self._makers)

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return tuple(make() for make in self._makers[position])
        return self._makers[position]()
