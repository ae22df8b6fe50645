"""The settings of the tail model."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from pydantic import Field

from ...contract.settings import Settings
from ...data.derived.distance import VOLATILITY_WINDOW
from ...data.selection import ADVANCED, Day, Names, offers

By = Literal["country", "group", "entity"]


class TailSettings(Settings):
    MONITOR: ClassVar[Mapping[str, Any]] = {
        "lag": 1,
        "cutoff": "entity",
        "falls_only": True,
        "common_state": True,
    }

    by: By | None = Field(
        None,
        description="What the links run between. Empty: countries, else groups, else institutions.",
    )
    lag: int = Field(
        0,
        ge=0,
        le=20,
        description="Periods between the others' tail events and a bank's own. "
        "0 finds coincidence; 1 or more gives a direction.",
    )
    threshold: float = Field(
        0.05,
        ge=0.001,
        le=0.25,
        description="The share of changes that count as tail events, such as 0.05 or 0.01.",
    )
    measure: Literal["relative", "difference"] = Field(
        "relative",
        description="The change in distance to default: relative to its level, which explodes "
        "near zero, or the plain difference.",
    )
    cutoff: Literal["pooled", "entity"] = Field(
        "pooled", description="One cut-off for all institutions, or each institution's own."
    )
    falls_only: bool = Field(
        False,
        title="Falls in value only",
        description="Count a tail event only if the share price and the capitalisation both fell. "
        "A rally lifts volatility, and so lowers the distance to default too.",
    )
    common_state: bool = Field(
        False,
        title="Control for the banks' common state",
        description="Add the volatility that the banks share to the controls, and with a lag "
        "their earlier common move. Errors then allow for influential dates.",
    )
    regressors: Names | None = Field(
        None,
        description="Controls for common shocks. Empty: the market-wide factors. 'none' for none.",
        json_schema_extra=offers("variables"),
    )
    vulnerability: bool = Field(
        False,
        description="Let every effect depend on the bank's previous distance to default.",
    )
    break_date: Day | None = Field(
        None, description="Contagion is compared before and from this date. Empty: the middle."
    )
    volatility: Literal["rolling", "garch"] = Field(
        "rolling",
        description="Equity volatility from a moving window of returns, or from a GARCH model.",
        json_schema_extra=ADVANCED,
    )
    volatility_window: int = Field(
        VOLATILITY_WINDOW,
        ge=20,
        le=1260,
        description="Daily returns in that window.",
        json_schema_extra=ADVANCED,
    )
    default_point: float = Field(
        1.0,
        ge=0.1,
        le=1.0,
        description="The share of liabilities that assets must cover in a year.",
        json_schema_extra=ADVANCED,
    )
