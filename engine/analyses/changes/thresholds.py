"""How much it takes to raise an alert."""

from pydantic import BaseModel, ConfigDict, Field

from ..overview import STRAINED

_MODELLED = 1.5  # the models have a dozen figures, and one of so many is often unusual
_FOR_THE_BETTER = 2  # it then may as well be a slip in the data


class Thresholds(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    move: float = Field(
        5,
        gt=0,
        title="Large move",
        description="As a multiple of the series' usual move over as many days.",
    )
    band: float = Field(
        STRAINED,
        gt=75,
        le=100,
        title="High band",
        description="The percentile of a series' own history at which it begins.",
    )
    rank: float = Field(
        33,
        gt=0,
        le=100,
        title="Jump in rank",
        description="The percentage of institutions that one must pass, into the top quarter.",
    )
    stopped: int = Field(
        7,
        ge=1,
        le=3650,
        title="Stopped data",
        description="Days without a value. Slower series are given their own interval.",
    )

    def is_large(self, size: float | None, modelled: bool = False) -> bool:
        """`size` is in usual moves, and above zero for the worse."""
        needed = self.move * (_MODELLED if modelled else 1)
        return size is not None and (size >= needed or -size >= _FOR_THE_BETTER * needed)
