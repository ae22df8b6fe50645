"""A stress test's figures as plain tables, and as a folder of files."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ...contract.scenario import OUTCOME_COLUMNS
from ...errors import InputError
from ...files import write_atomic, writing_to
from ...spreadsheet import csv_bytes
from ...version import VERSION
from . import words
from .exposure import survivable
from .remedies import injection_of, losses_avoided, recapitalisation
from .stress_test import COLUMNS, StressTest

SUMMARY = "stress-test.json"
_COLUMNS = {
    "banks": (
        *("entity", "ratio_before", "ratio_after", "requirement", "shortfall", "loss", "failed"),
        *COLUMNS.values(),
        "basis",
    ),
    "injections": ("entity", "losses_avoided"),
    "recapitalisation": ("entity", "injection"),
    "books": ("entity", "date", "capital", "rwa", "assets", "survivable_run"),
    "moves": ("entity", "variable", "unit", "direct", "indirect", "total", *OUTCOME_COLUMNS),
    "not_modelled": ("entity", "part", "reason"),
}


@dataclass(frozen=True, eq=False)
class StressTestResult:
    """Ratios are in percent and amounts in the data's unit. What is not modelled is empty."""

    verdict: str
    scenario: dict[str, Any]
    assumptions: dict[str, float]  # every one that was used
    notes: tuple[str, ...]
    warnings: tuple[str, ...]  # the notes that change how to read the result
    banks: pd.DataFrame = field(repr=False)
    injections: pd.DataFrame = field(repr=False)
    recapitalisation: pd.DataFrame = field(repr=False)
    books: pd.DataFrame = field(repr=False)
    moves: pd.DataFrame = field(repr=False)
    not_modelled: pd.DataFrame = field(repr=False)


def as_json(test: StressTest) -> dict[str, Any]:
    return test.scenario.model_dump(mode="json", exclude_defaults=True)


def result_of(test: StressTest) -> StressTestResult:
    test.check()
    warnings, notes = [*words.warnings(test), *words.market_warnings(test)], words.notes(test)
    assumed = {name: test.assumed[name] for name in test.offered}
    tables = {"not_modelled": words.not_modelled(test)}
    if moves := test.market.moves:
        tables["moves"] = pd.concat(
            one.response.table.assign(variable=one.quote, unit=one.response.unit) for one in moves
        )
    if test.given:
        sheets, figures = test.sheets, test.books.figures
        runs = survivable(test)["survivable"]
        books = figures.assign(capital=sheets.capital, assets=sheets.size, survivable_run=runs)
        ranking, needed = losses_avoided(test), pd.Series(recapitalisation(test)[0], sheets.banks)
        by_bank = {
            "banks": test.banks,
            "books": books,
            "injections": ranking.to_frame(),
            "recapitalisation": needed[needed > 0]
            .sort_values(ascending=False)
            .to_frame("injection"),
        }
        tables |= {name: t.rename_axis("entity").reset_index() for name, t in by_bank.items()}
        assumed["injection"] = injection_of(test)
        notes.insert(0, f"The test uses the {test.books.dated}.")
        if untried := int(ranking.isna().sum() - (~test.modelled).sum()):
            warnings.append(
                f"The injection was tried at the largest banks, and not at {untried:,} others."
            )
    if test.market.dataset and test.market.dataset.simulated:
        notes.append("The data is simulated and its banks are fictional.")
    whole = {
        name: tables.get(name, pd.DataFrame()).reindex(columns=list(columns)).reset_index(drop=True)
        for name, columns in _COLUMNS.items()
    }
    said = tuple(dict.fromkeys([*warnings, *notes]))
    return StressTestResult(
        words.verdict(test), as_json(test), assumed, said, tuple(warnings), **whole
    )


def check_folder(folder: Path) -> None:
    """A run's folder, say, has a banks.csv of its own."""
    if folder.is_file():
        raise InputError(f"{folder} is a file, and the result is a folder. Choose another name.")
    taken = any((folder / f"{name}.csv").exists() for name in _COLUMNS)
    if taken and not (folder / SUMMARY).exists():
        raise InputError(f"{folder} holds files of the same names from elsewhere. Choose another.")


def save(result: StressTestResult, folder: Path) -> None:
    check_folder(folder)
    summary = {name: value for name, value in vars(result).items() if name not in _COLUMNS}
    text = json.dumps(summary | {"version": VERSION}, indent=2, ensure_ascii=False)
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
    write_atomic(folder / SUMMARY, text.encode() + b"\n")
    for name in _COLUMNS:
        write_atomic(folder / f"{name}.csv", csv_bytes(getattr(result, name)))
