"""Settings of the credit-risk network."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from ...contract.settings import Settings
from ...data.conventions import STANDARD_RECOVERY, SUBORDINATED_RECOVERY
from ...data.selection import ADVANCED, Names, offers


class CreditNetworkSettings(Settings):
    MONITOR: ClassVar[Mapping[str, Any]] = {
        "robust": True,
        "common_factor": True,
        "test_links": True,
        "bootstrap": 40,
    }

    recovery: float = Field(
        STANDARD_RECOVERY, ge=0, le=0.95, description="Share of a claim recovered at default."
    )
    subordinated_recovery: float = Field(
        SUBORDINATED_RECOVERY,
        ge=0,
        le=0.95,
        description="The banks' recovery instead, if the dataset says that their CDS are "
        "subordinated.",
        json_schema_extra=ADVANCED,
    )
    reference: str | None = Field(
        None,
        description="An entity with CDS spreads, or a factor in basis points, that stands in "
        "for a missing sovereign. Empty: a common factor of the other banks.",
        json_schema_extra=offers("entities and factors"),
    )
    default_set: Names | None = Field(
        None,
        description="Banks whose probability of all defaulting is wanted. "
        "Empty: the most strongly linked pair.",
        json_schema_extra=offers("entities"),
    )
    default_horizon: float = Field(
        1.0, ge=0.25, le=10, description="Years within which joint defaults are counted."
    )
    robust: bool = Field(
        False,
        title="Robust shocks",
        description="Link the ranks of the shocks, net of each bank's volatility and its previous "
        "shock, and leave out repeated quotes.",
    )
    common_factor: bool = Field(
        False,
        title="Common factor for all",
        description="Take a common factor out of every bank, and not only of those without a "
        "sovereign.",
    )
    test_links: bool = Field(
        False,
        title="Test the links",
        description="Keep a selected link only if it also passes a test at a 5% false discovery "
        "rate.",
    )
    bootstrap: int = Field(
        100,
        ge=0,
        le=2000,
        description="Resamples for each link's stability and for stress intervals. 0: none.",
        json_schema_extra=ADVANCED,
    )
