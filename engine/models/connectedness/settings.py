"""The settings of the connectedness model."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, field_validator

from ...contract.settings import Settings
from ...data.selection import ADVANCED, offers


def _listed(value: Any) -> Any:
    if isinstance(value, str):
        return value.replace(",", " ").split()
    return [value] if isinstance(value, int | float) else value


class ConnectednessSettings(Settings):
    MONITOR: ClassVar[Mapping[str, Any]] = {"robust": True, "years": 3}

    dependent: str | None = Field(
        None,
        description="The variable whose moves are linked, as NAME or NAME:TRANSFORM. Empty: "
        "returns of CDS spreads, or of shares if the data has no spreads.",
        json_schema_extra=offers("variables"),
    )
    method: Literal["ols", "elastic-net", "tvp"] | None = Field(
        None,
        description="The elastic net suits many banks; drifting parameters follow time without a "
        "window. Empty: least squares, if the sample is long enough.",
        json_schema_extra={
            "options": {
                "ols": "Least squares",
                "elastic-net": "Elastic net",
                "tvp": "Drifting parameters",
            }
        },
    )
    lags: int = Field(1, ge=1, le=24, description="Lags in the vector autoregression.")
    horizon: int = Field(10, ge=1, le=250, description="Periods of the forecast that is split up.")
    robust: bool = Field(
        False,
        description="Measure each move against its own recent volatility and cap it at three, so "
        "that no one episode decides; the stress answer then weighs recent weeks most.",
    )
    years: int = Field(
        0, ge=0, le=100, description="The latest years that links and ranking rest on. 0: all."
    )
    bands: Annotated[tuple[float, ...], BeforeValidator(_listed)] = Field(
        (10.0, 40.0),
        max_length=8,
        description="Lengths of cycles, in periods, that divide the frequency bands.",
        json_schema_extra=ADVANCED,
    )
    identification: Literal["generalised", "cholesky"] = Field(
        "generalised",
        description="Shocks as they come together (generalised), or made independent in the order "
        "in which the institutions are named (cholesky).",
        json_schema_extra=ADVANCED,
    )
    penalty: float | None = Field(
        None,
        gt=0,
        le=10,
        description="Of the elastic net, on standardised data. Empty: by the sample's size.",
        json_schema_extra=ADVANCED,
    )
    mix: float = Field(
        0.5,
        gt=0,
        le=1,
        description="The lasso's share of that penalty; the rest is a ridge.",
        json_schema_extra=ADVANCED,
    )
    draws: int = Field(
        99,
        ge=19,
        le=999,
        description="Samples without links, for the noise floor and the tests.",
        json_schema_extra=ADVANCED,
    )

    @field_validator("bands")
    @classmethod
    def _no_empty_band(cls, cuts: tuple[float, ...]) -> tuple[float, ...]:
        if len(set(cuts)) < len(cuts) or any(cut <= 2 for cut in cuts):
            raise ValueError(
                "a band would be empty; give different lengths above 2 periods, the shortest "
                "cycle that data can show"
            )
        return tuple(sorted(cuts))
