"""When a bank fails, and how a scenario overrules a run's settings."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from pydantic import Field

from ..contract.result import Result
from ..contract.scenario import Assumption
from ..contract.settings import Settings

FAILURE = {
    "threshold": Assumption("Share of capital left at failure", 0, 0, 0.95, 0.05),
    "minimum_ratio": Assumption("Minimum ratio of capital to assets", 0, 0, 0.2, 0.005),
}


class BalanceSettings(Settings):
    threshold: float = Field(
        0, ge=0, lt=1, description="A bank fails when only this share of its capital is left."
    )
    minimum_ratio: float = Field(
        0,
        ge=0,
        lt=1,
        description="A bank also fails when its capital falls to this share of the assets that it "
        "had before the shock, such as 0.03.",
    )


Own = TypeVar("Own", bound=BalanceSettings)


def settings_of(declared: type[Own], result: Result, assumptions: Mapping[str, float]) -> Own:
    """Those of the run, overruled by a scenario's assumptions."""
    own = {name: value for name, value in assumptions.items() if name in declared.model_fields}
    return declared.model_validate({**result.settings, **own})


def starting_at(
    offered: Mapping[str, Assumption], values: Mapping[str, float]
) -> dict[str, Assumption]:
    """Each slider starts at the run's setting, and reaches it wherever that lies."""
    return {
        name: replace(
            one, value=value, lowest=min(one.lowest, value), highest=max(one.highest, value)
        )
        for name, one in offered.items()
        for value in [values.get(name, one.value)]
    }
