"""What a source of charts declares: the fields of its address, and what a refresh does to each."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Annotated, Any, Generic, Self, TypeVar

import pandas as pd
from pydantic import BaseModel, ConfigDict, ValidationError

from ...analyses.context import ChartContext, result_context
from ...charts import Chart
from ...contract.result import Result
from ...contract.view import View
from ...errors import InputError
from ...store.workspace import Workspace

Address = Mapping[str, Any]  # JSON: source, its fields, and optionally view and choices
Located = tuple[View, ChartContext]
TEXT = "text"  # the `view` of a source's sentences


class OnRefresh(Enum):
    VERSION = "becomes the dataset's latest version"
    RUN = "becomes the same request's run on the latest version"
    RUNS = "the same for each, without those that fail"
    STAYS = "is her choice, and stays"


T = TypeVar("T")
DatasetId = Annotated[str, OnRefresh.VERSION]
RunId = Annotated[str, OnRefresh.RUN]
OptionalRunId = Annotated[str | None, OnRefresh.RUN]
RunIds = Annotated[tuple[str, ...], OnRefresh.RUNS]
Fixed = Annotated[T, OnRefresh.STAYS]


class Fields(BaseModel):
    """A source's address. It never sees a field that it did not declare."""

    model_config = ConfigDict(frozen=True, extra="ignore")

    choices: Fixed[Mapping[str, Any]] = {}

    @classmethod
    def __pydantic_init_subclass__(cls, **_: Any) -> None:
        if silent := cls.model_fields.keys() - cls.on_refresh().keys():
            raise TypeError(f"{cls.__name__} must say what a refresh does to {sorted(silent)}.")

    @classmethod
    def on_refresh(cls) -> dict[str, OnRefresh]:
        marks = ((name, m) for name, field in cls.model_fields.items() for m in field.metadata)
        return {name: mark for name, mark in marks if isinstance(mark, OnRefresh)}

    @classmethod
    def of(cls, address: "Address | Fields") -> Self:
        try:
            return cls.model_validate(dict(address))
        except ValidationError as error:
            name = error.errors()[0]["loc"][0]
            raise InputError(
                f"This chart's address is incomplete: see '{name}'. Reload the page."
            ) from None


class OfDataset(Fields):
    dataset: DatasetId


class OfRun(Fields):
    run: RunId


F = TypeVar("F", bound=Fields)


@dataclass(frozen=True)
class Source(Generic[F]):
    fields: type[F]
    views: Callable[[Workspace, F], list[Located]]
    text: Callable[[Workspace, F], str] | None = None  # sentences that a refresh writes again


def parse_date(text: object) -> pd.Timestamp | None:
    if not text:
        return None
    date = pd.to_datetime(str(text), format="%Y-%m-%d", errors="coerce")
    if pd.isna(date):
        raise InputError(f"'{text}' is not a date. Write it like 2024-12-31.")
    return date


def results_at(workspace: Workspace, runs: Iterable[str]) -> list[Result]:
    return [workspace.run(run) for run in runs]


def in_context(views: Sequence[View], context: ChartContext) -> list[Located]:
    return [(view, context) for view in views]


def single(key: str, build: Callable[[], Chart], *results: Result) -> list[Located]:
    return [(View(key, "summary", build), result_context(*results))]
