"""Settings that models share, and the one place that checks what a user typed."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal, TypeVar

from pydantic import BaseModel, Field, ValidationError, model_validator

from ..data.selection import ADVANCED, Day, Names, Selection, offers
from ..errors import InputError, unknown

# What the dashboard, the track record and the weekly brief ask of every model.
STANDARD_REQUEST: Mapping[str, Any] = {"preset": "monitor"}


class Settings(Selection):
    """A field's type, bounds and description make the form and the command line's checks."""

    # What preset=monitor puts in place of the defaults. A choice that hangs on the data has the
    # default None, and the model reads `preset` when it fills that in.
    MONITOR: ClassVar[Mapping[str, Any]] = {}

    preset: Literal["paper", "monitor"] = Field(
        "paper",
        description="The published specification on the data as given (paper), or the one that "
        "holds on real data (monitor). A setting that is given overrules it.",
    )
    as_of: Day | None = Field(
        None,
        description="Use only what was known on this date. Unlike the last date, it also keeps "
        "later data out of scales, derived variables and filled gaps.",
        json_schema_extra=ADVANCED,
    )
    seed: int = Field(
        0, ge=0, lt=2**32, description="Seed of every random draw.", json_schema_extra=ADVANCED
    )
    window: int | None = Field(
        None, ge=5, description="Observations in each window of a rolling estimate. Empty: none."
    )
    step: int | None = Field(
        None, ge=1, description="Observations between windows. Empty: a quarter of the window."
    )

    @property
    def leaves_out_copies(self) -> bool:
        return self.preset == "monitor"

    def requested(self) -> dict[str, Any]:
        """The shortest request that means the same: what differs from the preset, as JSON."""
        preset = {} if self.preset == "paper" else {"preset": self.preset}
        implied = self.model_validate(preset).model_dump(mode="json")
        given = self.model_dump(mode="json")
        return preset | {name: value for name, value in given.items() if value != implied[name]}

    @model_validator(mode="before")
    @classmethod
    def _under_preset(cls, given: Any) -> Any:
        monitor = isinstance(given, Mapping) and given.get("preset") == "monitor"
        return {**cls.MONITOR, **given} if monitor else given

    @model_validator(mode="after")
    def _step_needs_window(self) -> "Settings":
        if self.step and not self.window:
            raise ValueError("step is for a rolling estimate; set window too")
        return self


class NetworkSettings(Settings):
    """For models in which a given network carries the spillover."""

    dependent: str = Field(
        "cds:diff",
        description="The variable that spills over, as NAME or NAME:TRANSFORM.",
        json_schema_extra=offers("variables"),
    )
    regressors: Names | None = Field(
        None,
        description="Fundamentals and common factors. Empty: all that the data allows. "
        "'none' for none.",
        json_schema_extra=offers("variables"),
    )
    network: Literal["correlation", "overlap", "uploaded", "equal"] | None = Field(
        None, description="What links the banks. Empty: the model's own, as the data allows."
    )
    scale: Literal["eigenvalue", "row", "none"] = Field(
        "eigenvalue",
        description="Divide the network by its largest eigenvalue over all dates, "
        "or each row by its sum.",
        json_schema_extra=ADVANCED,
    )
    correlation_window: int = Field(
        156,
        ge=13,
        le=1040,
        description="Weeks of equity returns in the correlation network.",
        json_schema_extra=ADVANCED,
    )
    correlation_lag: int = Field(
        52,
        ge=0,
        le=520,
        description="Weeks between the end of that window and the date it is used for.",
        json_schema_extra=ADVANCED,
    )
    placebo: int = Field(
        99,
        ge=0,
        le=9999,
        description="Refits with the banks relabelled at random, to test the network itself.",
        json_schema_extra=ADVANCED,
    )


Checked = TypeVar("Checked", bound=BaseModel)


def checked(declaration: type[Checked], values: Mapping[str, Any], what: str) -> Checked:
    """Validate user input. None and "" ask for the default; faults become one InputError."""
    known = [field.alias or name for name, field in declaration.model_fields.items()]
    for name in values:
        if name not in known:
            raise unknown(what, str(name), known)
    given = {
        k: v for k, v in values.items() if v is not None and not (isinstance(v, str) and not v)
    }
    try:
        return declaration.model_validate(given)
    except ValidationError as error:
        faults: dict[str, list[str]] = {}
        for fault in error.errors():
            place = fault["loc"][:1]
            subject = f"{what} {place[0]}={given.get(str(place[0]), '')}" if place else f"{what}s"
            faults.setdefault(subject, []).append(fault["msg"].removeprefix("Value error, "))
        sentences = [
            f"Invalid {subject}: {'; or '.join(m[0].lower() + m[1:] for m in messages)}."
            for subject, messages in faults.items()
        ]
        raise InputError(" ".join(sentences)) from None
