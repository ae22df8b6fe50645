"""The frailty model's settings."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from ...contract.settings import Settings
from ...data.selection import ADVANCED, offers

Method = Literal["ml", "als", "lasso"]
MEASURES = {
    "market_cap:change": "Capitalisation",
    "cds:probit": "CDS",
    "equity:change": "Book value",
}
PRICES = "prices:change"  # stands in for the capitalisation
MOST_BANKS_COMPARED = 30  # unless asked
# Periods after a shock over which responses are added up, and that are forecast.
HORIZONS = {"daily": 10, "weekly": 8, "monthly": 6, "quarterly": 4, "yearly": 2}


class FrailtySettings(Settings):
    MONITOR: ClassVar[Mapping[str, Any]] = {"robust": True}

    dependent: str | None = Field(
        None,
        description="The measure of a bank's health: market_cap:change, cds:probit, equity:change "
        "or any other variable. Empty: the first of these that the data has; for monitoring, "
        "share prices before them.",
        json_schema_extra=offers("variables"),
    )
    factors: Annotated[int, Field(ge=1, le=20)] | Literal["auto"] = Field(
        1, description="The number of hidden common factors, or 'auto' to choose it from the data."
    )
    method: Method | None = Field(
        None,
        description="Maximum likelihood, asymptotic least squares, or the lasso. Empty: the "
        "lasso if the sample is too short for a free matrix, else maximum likelihood.",
    )
    robust: bool = Field(
        False,
        title="Robust moves",
        description="Measure each move against its institution's volatility at the time, cap the "
        "extreme ones, and leave out repeated quotes.",
    )
    compare: bool | None = Field(
        None,
        description="Also fit capitalisation, CDS and book value, to show them side by side. "
        f"Empty: yes for one of these measures with up to {MOST_BANKS_COMPARED} institutions.",
    )
    noise: Literal["diagonal", "full"] = Field(
        "diagonal",
        description="Whether the banks' own shocks are independent or freely correlated.",
        json_schema_extra=ADVANCED,
    )
    lags: int = Field(
        2,
        ge=2,
        le=10,
        description="Lags in the test of the number of factors.",
        json_schema_extra=ADVANCED,
    )
