"""The settings of the network effects model."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from pydantic import Field, model_validator

from ...contract.settings import NetworkSettings
from ...data.selection import ADVANCED, offers

# Whether ρ and λ are estimated.
EFFECTS = {
    "none": (False, False),
    "structural": (True, False),
    "residual": (False, True),
    "both": (True, True),
}


class NetworkEffectsSettings(NetworkSettings):
    MONITOR: ClassVar[Mapping[str, Any]] = {
        "dynamic": True,
        "dependent": None,
        "effects": "structural",  # ρ and λ together trade places from one sample to the next
        "errors": "student",
        "lags": 0,
        "stale_quotes": "drop",
        "placebo": 19,
    }

    dependent: str | None = Field(  # type: ignore[assignment]
        "cds:diff",
        description="The variable that spills over, as NAME or NAME:TRANSFORM. Empty under "
        "monitor: log returns of the spreads, or of the shares if the spreads are smoothed.",
        json_schema_extra=offers("variables"),
    )
    scale: Literal["eigenvalue", "row", "none"] = Field(
        "row",
        description="Divide each row of the network by its sum, or all by its largest eigenvalue.",
        json_schema_extra=ADVANCED,
    )
    dynamic: bool = Field(False, description="Let ρ and λ change from date to date.")
    effects: Literal["both", "structural", "residual", "none"] = Field(
        "both",
        description="What spills over: whole moves (structural, ρ), unexplained moves "
        "(residual, λ), both, or nothing, which is the baseline.",
    )
    errors: Literal["gaussian", "student"] | None = Field(
        None,
        description="Student-t errors keep extreme days from passing for contagion. "
        "Empty: student if dynamic, else gaussian.",
    )
    coefficients: Literal["bank", "pooled"] = Field(
        "bank", description="Each bank has its own coefficients, or all share one set."
    )
    lags: int = Field(
        1,
        ge=0,
        le=1,
        description="1 adds the previous value of the dependent variable and of each regressor.",
    )
    standardise: bool | None = Field(
        None,
        title="Divide moves by recent volatility",
        description="Measure each move in the bank's own recent volatility, so that a bank in "
        "turmoil does not drown the others. Empty: under monitor, for changes and returns.",
        json_schema_extra=ADVANCED,
    )
    stale_quotes: Literal["keep", "drop"] = Field(
        "keep",
        description="Keep or drop an institution while its quote hardly ever changes, and dates "
        "on which most quotes stand still, as on a holiday.",
        json_schema_extra=ADVANCED,
    )
    filter: Literal["grid", "particle"] = Field(
        "grid",
        description="How the dynamic model integrates over ρ and λ. The grid has no simulation "
        "noise and is faster; the particle filter is the paper's.",
        json_schema_extra=ADVANCED,
    )
    particles: int = Field(
        1000, ge=50, le=20000, description="For filter=particle.", json_schema_extra=ADVANCED
    )

    @model_validator(mode="after")
    def _consistent(self) -> "NetworkEffectsSettings":
        if self.dynamic and self.effects == "none":
            raise ValueError("effects=none leaves nothing to vary over time; set dynamic=false")
        if self.filter == "particle" and not self.dynamic:
            raise ValueError("filter=particle is for the dynamic model; set dynamic=true")
        return self
