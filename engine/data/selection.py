"""Which dates, banks and frequency an estimate uses."""

import csv
from collections.abc import Iterable
from datetime import date, datetime
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from ..errors import InputError, listing, unknown
from ..notes import Notes
from .alignment import Frequency, Interpolation
from .dataset import Dataset


def _split_commas(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    # Read as one CSV row, so that a name with a comma can be quoted.
    cells = next(csv.reader([",".join(value.splitlines())], skipinitialspace=True), [])
    return tuple(cell.strip() for cell in cells if cell.strip())


def _iso_date(value: Any) -> date:
    """Stricter than pydantic, which takes a number for seconds since 1970."""
    try:
        return datetime.fromisoformat(str(value).strip()).date()
    except ValueError:
        raise ValueError("write the date as YYYY-MM-DD") from None


Names = Annotated[tuple[str, ...], BeforeValidator(_split_commas)]
Day = Annotated[date, BeforeValidator(_iso_date)]


def offers(choices: str) -> dict[str, Any]:
    """For `json_schema_extra`: the form offers the dataset's "entities" or "variables"."""
    return {"offers": choices}


ADVANCED: dict[str, Any] = {"advanced": True}


class Selection(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    start: Day | None = Field(
        None, description="First date of the dependent variable. Earlier data still feeds lags."
    )
    end: Day | None = Field(None, description="Last date of the dependent variable.")
    entities: Names | None = Field(
        None,
        description="The institutions to include. Empty: all but sovereigns.",
        json_schema_extra=offers("entities"),
    )
    frequency: Frequency | None = Field(
        None, description="Each period's last observation is used. Empty: the model's own."
    )
    publication_lag: int = Field(
        0,
        ge=0,
        le=730,
        description="Days until a balance sheet, holdings report or dated network is known.",
        json_schema_extra=ADVANCED,
    )
    interpolation: Interpolation = Field(
        "none",
        description="Between reports, hold the last one, or interpolate, which uses later data.",
        json_schema_extra=ADVANCED,
    )

    @property
    def leaves_out_copies(self) -> bool:
        return False

    @model_validator(mode="after")
    def _dates_in_order(self) -> "Selection":
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"start ({self.start}) is after end ({self.end}); swap them")
        return self


def choose_entities(
    dataset: Dataset, selection: Selection, having: Iterable[str], what: str, notes: Notes
) -> list[str]:
    """The selected entities that are among those `having` the data; the others get a note."""
    known = dataset.entities
    if selection.entities:
        wanted = sorted({resolve_entity(dataset, name) for name in selection.entities})
    else:
        wanted = list(known.index[known["type"] != "sovereign"])
    present = set(having)
    chosen = [name for name in wanted if name in present]
    if not chosen:
        raise InputError(
            f"No selected institution has {what}. Sovereigns are used only when the "
            "'entities' setting names them."
        )
    if absent := [name for name in wanted if name not in present]:
        notes.add(f"Left out for lack of {what}: {listing(absent, len(absent))}.")
    return chosen


def resolve_entity(dataset: Dataset, name: str) -> str:
    """The entity with this name, in any letter case, or with this alias or LEI."""
    known = dataset.entities
    if name in known.index:
        return name
    matches = [
        str(entity)
        for entity, lei, aliases in zip(known.index, known["lei"], known["aliases"], strict=True)
        if name.casefold() in {n.strip().casefold() for n in (entity, lei, *aliases.split(";"))}
    ]
    if len(matches) != 1:
        raise unknown("entity", name, known.index)
    return matches[0]
