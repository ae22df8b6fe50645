"""The settings of the default cascade."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from pydantic import Field

from ...balance.settings import BalanceSettings
from ...data.selection import ADVANCED

METHODS: dict[str, Any] = {
    "default": "Default cascade",
    "clearing": "Clearing",
    "debtrank": "DebtRank",
}
_RECONSTRUCTIONS: dict[str, Any] = {
    "max-entropy": "Maximum entropy",
    "min-density": "Minimum density",
}


class CascadeSettings(BalanceSettings):
    MONITOR: ClassVar[Mapping[str, Any]] = {"once": True}

    method: Literal["default", "clearing", "debtrank"] = Field(
        "default",
        description="Lenders lose a fixed share when a borrower fails (default), what it cannot "
        "pay (clearing), or a share that grows as its capital shrinks (debtrank).",
        json_schema_extra={"options": METHODS},
    )
    lgd: float = Field(
        1,
        ge=0,
        le=1,
        title="Loss given default",
        description="The share of a claim on a failed bank that is lost. In "
        "clearing, it applies to the banks that are made to fail.",
    )
    funding: float = Field(
        0,
        ge=0,
        le=1,
        title="Funding lost",
        description="For default: the share of a failed lender's funding that cannot be replaced.",
    )
    haircut: float = Field(
        0.5, ge=0, lt=1, description="The discount on assets that are sold to make up for it."
    )
    recovery: float = Field(
        1,
        ge=0,
        le=1,
        description="For clearing: the share of a failed bank's assets that reaches its creditors.",
    )
    once: bool = Field(
        False,
        title="Pass on distress once",
        description="For debtrank: each bank passes on its distress once, as in the original rule. "
        "That cannot explode.",
    )
    reconstruction: Literal["max-entropy", "min-density"] | None = Field(
        None,
        description="Links assumed from each bank's totals: spread evenly (max-entropy) or as few "
        "as can be (min-density). Empty: the claims as reported, or else max-entropy.",
        json_schema_extra={"options": _RECONSTRUCTIONS},
    )
    draws: int = Field(
        40,
        ge=1,
        le=1000,
        description="Sparse networks drawn for the range, where the links are assumed.",
        json_schema_extra=ADVANCED,
    )
