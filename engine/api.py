"""The commands' steps as functions. `engine` exports them."""

import json
from collections.abc import Iterable, Mapping
from copy import deepcopy
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from .analyses.stress.respond import parse_scenario, respond
from .contract.result import Result
from .contract.scenario import Response
from .data.dataset import Dataset
from .errors import InputError, unknown
from .files import StorageError
from .runs.fit import fit_cached
from .runs.folder import load_run
from .store.workspace import Workspace

if TYPE_CHECKING:
    from .analyses.capital.report import StressTestResult
    from .analyses.story import Explanation
    from .analyses.track_record.scores import Record
    from .reports.reproduce import Reproduction

Run = Result | str | Path
_CONFIDENTIAL = ("pseudonyms", "groups")


def fit(
    model: str,
    dataset: Dataset | str | Path,
    settings: Mapping[str, Any] | None = None,
    *,
    scheduler: str | None = None,
    **more: Any,
) -> Result:
    """Estimate a model, or take an identical earlier estimate from the workspace's cache.

    Settings come as a mapping, as keywords or both. `scheduler` is a Dask scheduler's address.
    """
    values = {**(settings or {}), **more}
    return fit_cached(model, _dataset(dataset, "fit"), values, Workspace().cache, scheduler)[0]


def explain(
    dataset: Dataset | str | Path, start: str | date | None = None, end: str | date | None = None
) -> "Explanation":
    """What happened from the close of `start` to that of `end`: by default in the last week.

    It has the `story`, its `subjects`, and the tables `moves` and `exposed`. It needs prices or
    spreads alone, and uses nothing after `end`.
    """
    from .analyses import story

    return deepcopy(story.explain(_dataset(dataset, "explain"), start, end))


def backtest(
    dataset: Dataset | str | Path,
    settings: Mapping[str, Any] | None = None,
    *,
    out: str | Path | None = None,
    scheduler: str | None = None,
    **more: Any,
) -> "Record":
    """Fit every model on what was known at each cut-off, and score it on what followed.

    The record has the tables `scores`, `rankings` and `stress`. `out` is a folder for its files.
    """
    from .runs.track_records import check_record_folder, make_record, save_record

    if out is not None:
        check_record_folder(Path(out))
    values = {**(settings or {}), **more}
    record = make_record(Workspace(), _dataset(dataset, "backtest"), values, scheduler)
    if out is not None:
        save_record(record, Path(out))
    return record


def _dataset(given: object, function: str) -> Dataset:
    if isinstance(given, str | Path):
        from .sources import read

        return read(given)
    if not isinstance(given, Dataset):
        raise InputError(
            f"{function} needs a Dataset, not a {type(given).__name__}. "
            "Make one with read(PATH) or Dataset({KIND: frame})."
        )
    return given


def stress(result: Run, scenario: Mapping[str, Any] | str | Path) -> pd.DataFrame:
    """Each institution's response to a scenario, given as a mapping or the path of a JSON file.

    The table's `attrs` hold its `unit` and `notes`.
    """
    response = response_to(result, scenario)
    table = response.table.reset_index(drop=True)
    table.attrs = {"unit": response.unit, "notes": list(response.notes)}
    return table


def stress_test(
    dataset: Dataset | str | Path,
    scenario: Mapping[str, Any] | str | Path,
    *,
    out: str | Path | None = None,
    market: Run | None = None,
    workspace: str | Path | None = None,
) -> "StressTestResult":
    """Follow a scenario through markets and balance sheets to each bank's capital ratio.

    `market` is a run that says who else moves, in place of the one that would be fitted. `out` is
    a folder for the result's tables.
    """
    from .analyses.capital.books import MODELS
    from .analyses.capital.report import check_folder, result_of, save
    from .analyses.capital.stress_test import on_dataset

    parsed = parse_scenario(_read_json(scenario) if isinstance(scenario, str | Path) else scenario)
    if out is not None:
        check_folder(Path(out))
    data = _dataset(dataset, "stress_test")

    def fitted(model: str, settings: Mapping[str, Any]) -> Result:
        return fit_cached(model, data, settings, Workspace(workspace).cache)[0]

    chosen = load_run(market) if isinstance(market, str | Path) else market
    runs = [chosen] if chosen else [Workspace(workspace).run(id) for id in parsed.runs]
    if any(run.model in MODELS and run.data != data.hash for run in runs):
        raise InputError(
            "The run on balance sheets is of other data. Take it out, or give that data."
        )
    result = result_of(on_dataset(data, parsed, fitted, runs))
    if out is not None:
        save(result, Path(out))
    return result


def response_to(result: Run, scenario: Mapping[str, Any] | str | Path) -> Response:
    result = result if isinstance(result, Result) else load_run(result)
    return respond(result, _read_json(scenario) if isinstance(scenario, str | Path) else scenario)


def _read_json(path: str | Path) -> Any:
    try:
        return json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read the scenario {path}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"The scenario {path} is not JSON ({error}). "
            'Write it like {"shocks": [{"entity": "A", "size": 100}]}.'
        ) from error


def report(runs: Run | Iterable[Run], out: str | Path, *, confidential: str | None = None) -> None:
    """Write a report of one or more results or run folders, in the format of `out`'s ending.

    `confidential` is "pseudonyms" to replace names, or "groups" to show only group averages.
    """
    from .reports.export import released
    from .reports.files import format_of, write_report
    from .reports.runs import report_of

    listed = [runs] if isinstance(runs, Result | str | Path) else list(runs)
    if not listed:
        raise InputError("A report needs at least one run. Pass a result or a run's folder.")
    if confidential is not None and confidential not in _CONFIDENTIAL:
        raise unknown("confidential mode", str(confidential), _CONFIDENTIAL)
    format_of(Path(out))
    made = report_of([run if isinstance(run, Result) else load_run(run) for run in listed])
    try:
        made = released(Workspace(), made, confidential or "")
    except StorageError:  # there is no workspace, nor a place for one, and so no style and no id
        if confidential:
            raise
    write_report(made, Path(out))


def reproduce(
    id: str, data: Dataset | str | Path | None = None, *, workspace: str | Path | None = None
) -> "Reproduction":
    """The source of an exported chart or report, and whether its numbers agree when computed again.

    `data` is needed only if the workspace does not hold that version of the dataset.
    """
    from .reports.reproduce import reproduce

    given = None if data is None else _dataset(data, "reproduce")
    return reproduce(Workspace(workspace), str(id), given)
