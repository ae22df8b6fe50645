"""What an address is, and what every source of charts needs to read one."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from ...analyses.context import ChartContext, result_context
from ...charts import Chart
from ...contract.result import Result
from ...contract.view import View
from ...errors import InputError
from ...store.workspace import Workspace

Address = Mapping[str, Any]  # source, what the source needs, and optionally view and choices
Located = tuple[View, ChartContext]
# What makes a source's views, and the type of each field that its address must have.
Source = tuple[Callable[[Workspace, Address], list[Located]], dict[str, Any]]


def parse_date(text: object) -> pd.Timestamp | None:
    if not text:
        return None
    date = pd.to_datetime(str(text), format="%Y-%m-%d", errors="coerce")
    if pd.isna(date):
        raise InputError(f"'{text}' is not a date. Write it like 2024-12-31.")
    return date


def choices_of(address: Address) -> Mapping[str, object]:
    choices = address.get("choices")
    return choices if isinstance(choices, Mapping) else {}


def results_at(workspace: Workspace, address: Address) -> list[Result]:
    return [workspace.run(str(run)) for run in address["runs"]]


def in_context(views: Sequence[View], context: ChartContext) -> list[Located]:
    return [(view, context) for view in views]


def single(key: str, build: Callable[[], Chart], *results: Result) -> list[Located]:
    return [(View(key, "summary", build), result_context(*results))]
