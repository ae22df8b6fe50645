"""The settings of the systemic risk model."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from pydantic import Field

from ...contract.settings import Settings
from ...data.known import USUAL_PUBLICATION_LAG
from ...data.selection import ADVANCED, Names, offers

HIGHEST_RATIO = 0.3


class SystemicRiskSettings(Settings):
    MONITOR: ClassVar[Mapping[str, Any]] = {
        "publication_lag": USUAL_PUBLICATION_LAG,
        "state": ("none",),
    }

    market: str | None = Field(
        None,
        description="The factor that is the stock market, or 'banks' for the average of the "
        "others. Empty: the index among the factors, else the other banks.",
        json_schema_extra=offers("factors"),
    )
    state: Names | None = Field(
        None,
        title="State variables",
        description="State variables of ΔCoVaR. Empty: all factors but share indices. "
        "'none' for none.",
        json_schema_extra=offers("factors"),
    )
    capital_ratio: float = Field(
        0.08,
        gt=0,
        le=HIGHEST_RATIO,
        description="The share of assets that a bank must hold as equity: 0.08, or 0.055 for "
        "balance sheets under IFRS.",
    )
    lrmes: Literal["closed", "simulated"] = Field(
        "closed",
        title="Loss in a crisis",
        json_schema_extra={"options": {"closed": "Closed form", "simulated": "Simulated"}},
        description="The crisis behind SRISK: the market falls by 40% in six months (closed), or "
        "by more than 10% in a month (simulated).",
    )
    paths: int = Field(
        50_000,
        ge=1000,
        le=1_000_000,
        description="Simulated months for each bank's loss in a crisis.",
        json_schema_extra=ADVANCED,
    )
