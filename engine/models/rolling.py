"""Rolling estimates: any model, refitted on windows of its own sample."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import pandas as pd
from numpy.linalg import LinAlgError

from ..common.panel import window_ends
from ..contract.declaration import Estimate, Model
from ..contract.result import standard_table
from ..contract.settings import Settings
from ..contract.work import Work
from ..data.dataset import Dataset
from ..errors import InputError, listing

MOST_WINDOWS = 2000
_ROLLED = ("links", "parameters", "ranking")
Window = tuple[pd.Timestamp, pd.Timestamp]


@dataclass(frozen=True)
class _Outcome:
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    problem: str = ""  # why there are no tables
    warnings: str = ""


def with_rolling_windows(model: Model, dataset: Dataset, whole: Estimate, work: Work) -> Estimate:
    """Add each window's links under its last date, and the tables `rolling_*`."""
    if "rolling_windows" in whole.tables:  # the model has a faster way of its own
        _note_problems(whole.tables["rolling_windows"], work)
        return whole
    length = whole.settings.window or len(whole.dates)
    step = whole.settings.step or max(1, length // 4)
    settings = whole.settings.model_copy(update={"step": step})
    ends = window_ends(len(whole.dates), length, step, MOST_WINDOWS)
    windows = [(whole.dates[end - length + 1], whole.dates[end]) for end in ends]
    # Not the whole declaration, whose lambdas could not travel to a worker.
    refit = partial(_refit, model.estimate, dataset, settings)
    outcomes = work.map(refit, windows, "Rolling windows")

    parts: dict[str, list[pd.DataFrame]] = {name: [] for name in _ROLLED}
    log = []
    for (start, end), outcome in zip(windows, outcomes, strict=True):
        log.append((start, end, outcome.problem, outcome.warnings))
        for name, table in outcome.tables.items():
            dated = {"period": f"{end:%Y-%m-%d}"} if name == "links" else {"date": end}
            parts[name].append(table.assign(**dated))
    report = pd.DataFrame(log, columns=["start", "end", "problem", "warnings"])
    _note_problems(report, work)

    links = standard_table("links", whole.tables.get("links"))
    rolled = {
        "links": pd.concat([links, *parts["links"]]),
        "rolling_parameters": pd.concat(parts["parameters"]),
        "rolling_ranking": pd.concat(parts["ranking"]),
        "rolling_windows": report,
    }
    return replace(whole, settings=settings, tables={**whole.tables, **rolled})


def _refit(
    estimate: Callable[..., Estimate], dataset: Dataset, settings: Settings, window: Window
) -> _Outcome:
    dates = {"start": window[0].date(), "end": window[1].date(), "window": None, "step": None}
    work = Work(brief=True)
    try:
        found = estimate(dataset, settings.model_copy(update=dates), work)
    except InputError as error:
        return _Outcome(problem=str(error))
    except LinAlgError as error:
        return _Outcome(problem=f"The data of this window is degenerate ({error}).")
    if not found.converged:
        return _Outcome(problem="The estimate did not converge.")
    tables = {name: standard_table(name, found.tables.get(name)) for name in _ROLLED}
    tables["links"] = tables["links"][tables["links"]["period"] == ""]
    return _Outcome(tables, warnings=" ".join(work.notes.warnings))


def _note_problems(report: pd.DataFrame, work: Work) -> None:
    failed = report[report["problem"] != ""]
    if len(failed) == len(report):
        raise InputError(f"No window could be estimated. {failed['problem'].iloc[-1]}")
    if len(failed):
        work.notes.warn(
            f"{len(failed)} of {len(report)} windows have no estimate: those ending "
            f"{listing(failed['end'].dt.strftime('%Y-%m-%d'), 6)}. {failed['problem'].iloc[0]}"
        )
    if warned := int((report["warnings"] != "").sum()):
        work.notes.add(
            f"{warned} of {len(report)} windows carry warnings; the table rolling_windows has them."
        )
