"""The settings of the spatial lag model."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from pydantic import Field

from ...contract.settings import NetworkSettings
from ...data.selection import ADVANCED


class SpatialLagSettings(NetworkSettings):
    # In basis points, the one or two banks with the widest spreads decide ρ for all.
    MONITOR: ClassVar[Mapping[str, Any]] = {"dependent": "cds:return", "placebo": 19}

    standard_errors: Literal["clustered", "classical"] = Field(
        "clustered",
        description="Clustered by date, or classical: for independent errors of one size.",
        json_schema_extra=ADVANCED,
    )
    incomplete: Literal["keep", "drop"] | None = Field(
        None,
        description="Where a bank lacks a regressor on a date: keep the observation with that "
        "regressor at the bank's mean, or drop it. Empty: keep, unless you name the regressors.",
        json_schema_extra=ADVANCED,
    )
