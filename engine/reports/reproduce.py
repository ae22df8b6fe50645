"""From an export's id back to its data, settings and program, and to its numbers once more."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..contract.result import Result
from ..contract.work import Work
from ..data.dataset import Dataset
from ..errors import InputError
from ..runs.request import compute, make_request
from ..store.packing import RunInfo, dataset_id_of, now
from ..store.workspace import Workspace
from .content import Pinned, settings_text, this_program
from .export_ids import ROW, ExportIds, numbers_of
from .origin import drawn_at

TOLERANCE = 1e-6  # of a column's largest number: processors round differently
_COLUMNS = ["id", "title", "agrees", "numbers", "differing", "largest_difference", "verdict"]


@dataclass(frozen=True, eq=False)
class Reproduction:
    id: str
    title: str
    facts: Sequence[tuple[str, str]]  # the data, its files and remedies, settings and program
    checks: pd.DataFrame  # a row for each chart or text that was computed again

    @property
    def agrees(self) -> bool:
        return bool(len(self.checks) and self.checks["agrees"].all())

    @property
    def verdict(self) -> str:
        if self.checks.empty:
            return "Nothing was computed again."
        if self.agrees:
            return "Computed again: the numbers agree."
        return f"Not confirmed: {(~self.checks['agrees']).sum()} of {len(self.checks)} items."

    def __repr__(self) -> str:
        checks = (f"{row.id}  {row.title}: {row.verdict}" for row in self.checks.itertuples())
        facts = (f"{name:<10}{value}" for name, value in self.facts)
        return "\n".join([f"{self.id}  {self.title}", *facts, "", *checks, self.verdict])


def reproduce(
    workspace: Workspace, id: str, data: Dataset | None = None, again: bool = True
) -> Reproduction:
    """`data` is for a report of run folders, whose dataset the workspace need not hold."""
    ids, fresh = ExportIds(workspace), _Refitted(workspace, data)
    id, whole, _ = found = ids.find(id)
    parts = [ids.find(part) for part in whole["parts"]] if "parts" in whole else [found]
    facts = [fact for _, part, _ in parts for fact in _facts(fresh, part)]
    order = ["Exported", "Data", "Step", "File", "Remedy", "Model", "Choices", "Made with", "Now"]
    facts += [("Exported", f"first on {whole['date']}"), ("Now", this_program())]
    facts = sorted(dict.fromkeys(facts), key=lambda fact: order.index(fact[0]))
    checks = [
        {"id": name, "title": part["title"]} | _check(fresh, part, numbers)
        for name, part, numbers in (parts if again else [])
    ]
    return Reproduction(id, whole["title"], facts, pd.DataFrame(checks, columns=_COLUMNS))


def _facts(workspace: "_Refitted", part: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    origin = part["origin"] or {"ids": {}, "address": {}}
    names = {each["dataset"]: each["name"] for each in origin["ids"].values()}
    for id, name in names.items():
        yield from _data_facts(workspace, id, name)
    for run in part.get("provenance", ()):
        if dataset_id_of(run["data"]) not in names:
            yield "Data", f"hash {run['data']}"
        if "model" in run:
            yield "Model", f"{run['model']}: {settings_text(run.get('settings', {}))}"
            fitted_with = run.get("made_with") or run["version"]
            if fitted_with != origin.get("made_with"):
                yield "Made with", f"{fitted_with}, for {run['model']}"
    chosen = {
        name: value
        for name, value in origin["address"].items()
        if value and name not in ("source", "view", "runs") and str(value) not in origin["ids"]
    }
    if chosen := chosen.pop("choices", {}) | chosen:
        yield "Choices", settings_text(chosen)
    if "made_with" in origin:
        yield "Made with", origin["made_with"]


def _data_facts(workspace: "_Refitted", id: str, name: str) -> Iterator[tuple[str, str]]:
    if not workspace.has_dataset(id):
        yield "Data", f"{name}, hash {id}…, which this workspace does not hold"
        return
    dataset, version = workspace.dataset(id), ""
    if not workspace.is_given(id):
        line = workspace.versions.of(id)
        version = f", version {line.number(id)} of {len(line.ids)}"
    yield "Data", f"{dataset.name}{version}, hash {dataset.hash}"
    for step in dataset.lineage.steps:
        yield "Step", f"{step.time[:10]}: {step.what}"
        yield from (("File", f"{file}, SHA-256 {digest}") for file, digest in step.files.items())
    yield from (("Remedy", str(remedy)) for remedy in dataset.lineage.remedies)
    if not dataset.lineage.steps:  # stored before steps were recorded, or read from files just now
        yield from (("Step", note) for note in dataset.notes)


def _check(
    workspace: "_Refitted", part: Mapping[str, Any], numbers: pd.DataFrame | None
) -> dict[str, Any]:
    try:
        if not (origin := part["origin"]):
            raise InputError("It was pinned before pins kept their address.")
        workspace.refit(origin["ids"])
        item = drawn_at(workspace, origin["address"])
    except InputError as error:
        return {"agrees": False, "verdict": f"Cannot be computed again. {error}"}
    if isinstance(item, Pinned):
        return compared(numbers, numbers_of(item.chart.data))
    same = part["text"].startswith(item.body)  # a refresh may have added which model was lacking
    return {"agrees": same, "verdict": "The same words." if same else f"It now reads: {item.body}"}


def compared(then: Any, now: pd.DataFrame) -> dict[str, Any]:
    """Rows are matched by their words and dates, in whatever order they come."""
    indexed = (t.set_index([ROW, t.groupby(ROW).cumcount()]) for t in (then, now))
    old, new = next(indexed), next(indexed)
    unmatched = len(old.index.symmetric_difference(new.index))
    old, new = old.align(new, join="inner", axis=0)
    a, b = (side.to_numpy(float) for side in old.align(new, axis=1))
    scale = np.abs(np.where(np.isfinite(a), a, 0)).max(axis=0, initial=0)
    differs = ~np.isclose(a, b, rtol=0, atol=TOLERANCE * scale, equal_nan=True)
    count, differing = int((~np.isnan(a) | ~np.isnan(b)).sum()), int(differs.sum())
    gaps = np.abs(np.subtract(a, b, out=np.zeros_like(a), where=np.isfinite(a) & np.isfinite(b)))
    said = [f"{differing:,} of {count:,} numbers differ."] * bool(differing)
    if (gaps * differs).any():
        at = np.argmax(gaps * differs)
        said.append(f"The largest change is from {a.flat[at]:,.6g} to {b.flat[at]:,.6g}.")
    said += [f"Rows that only one of the two has: {unmatched:,}."] * bool(unmatched)
    return {
        "agrees": not said,
        "numbers": count,
        "differing": differing,
        "largest_difference": float(gaps.max(initial=0)),
        "verdict": " ".join(said) or (f"All {count:,} numbers agree." if count else "The same."),
    }


class _Refitted(Workspace):
    """The workspace, with runs fitted anew in place of the stored and cached. It writes nothing."""

    def __init__(self, workspace: Workspace, data: Dataset | None) -> None:
        vars(self).update(vars(workspace))
        self._given = {dataset_id_of(data.hash): data} if data else {}
        self._fitted: dict[str, tuple[Result, RunInfo]] = {}

    def refit(self, ids: Mapping[str, Mapping[str, Any]]) -> None:
        for id, each in ids.items():
            if not self.has_dataset(each["dataset"]):
                raise InputError(
                    f"That version of '{each['name']}' is not in the workspace. "
                    "Name its files after the id; their cells must be the same."
                )
            if "model" in each and id not in self._fitted:
                dataset = self.dataset(each["dataset"])
                request = make_request(each["model"], dataset, each["settings"])
                run = compute(request, dataset, Work())
                about = (request.settings, now(), run.converged, run.start, run.end, run.seconds)
                self._fitted[id] = run, RunInfo(id, each["dataset"], run.model, *about)

    def is_given(self, id: str) -> bool:
        return id in self._given and not super().has_dataset(id)

    def has_dataset(self, id: str | None) -> bool:
        return id in self._given or super().has_dataset(id)

    def dataset(self, id: str) -> Dataset:
        return self._given[id] if self.is_given(id) else super().dataset(id)

    def run(self, id: str) -> Result:
        return self._fitted[id][0] if id in self._fitted else super().run(id)

    def run_info(self, id: str) -> RunInfo:
        return self._fitted[id][1] if id in self._fitted else super().run_info(id)
