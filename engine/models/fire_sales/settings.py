"""The settings of the fire-sale model."""

from typing import Any, Literal

from pydantic import Field

from ...balance.settings import BalanceSettings

METHODS: dict[str, Any] = {
    "threshold": "Over a limit",
    "one-round": "One round",
    "equilibrium": "Equilibrium",
}


class FireSaleSettings(BalanceSettings):
    method: Literal["threshold", "one-round", "equilibrium"] = Field(
        "threshold",
        description="Banks over the leverage limit sell, round after round (threshold); all sell "
        "once to regain their leverage (one-round); or prices and sales settle together "
        "(equilibrium).",
        json_schema_extra={"options": METHODS},
    )
    leverage_limit: float = Field(
        33, gt=1, le=1000, description="Assets over capital, above which a bank has to sell."
    )
    impact: float | None = Field(
        None,
        ge=0,
        le=1,
        title="Price impact",
        description="The fall in price per unit sold, as a share: 1e-7 is 10 bp for 10,000. It "
        "applies to markets without a volume, and in one round to every holding. Empty: from the "
        "volumes, or else 1e-7.",
    )
    depth: float = Field(
        1,
        ge=0.001,
        le=1000,
        title="Market depth",
        description="Multiplies what every market can absorb: 0.5 for markets half as deep.",
    )
