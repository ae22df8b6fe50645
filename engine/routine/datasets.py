"""Open, list, rename and edit the named datasets of a workspace, for pages, commands and Python."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ..data.conventions import Conventions
from ..data.dataset import Dataset
from ..data.editing import joined, without_tables
from ..data.kinds import TITLES
from ..data.lineage import Step
from ..data.quality.finding import Finding
from ..data.remedies import remedied, withdrawn
from ..errors import InputError, counted, listing
from ..files import patiently
from ..store import audit
from ..store.lines import Line
from ..store.packing import now
from ..store.workspace import Workspace

Place = str | Path | Workspace | None


def opened(workspace: Place) -> Workspace:
    return workspace if isinstance(workspace, Workspace) else Workspace(workspace)


def dataset(name: str, version: int | None = None, workspace: Place = None) -> Dataset:
    """A named dataset of the workspace: its latest version, or that of this number, from 1."""
    place = opened(workspace)
    return place.dataset(version_of(place.versions.named(name), version))


def version_of(line: Line, number: int | None) -> str:
    if number is None:
        return line.latest
    if isinstance(number, bool) or number not in range(1, len(line.ids) + 1):
        raise InputError(
            f"'{line.name}' has no version {number!r}. Choose a number from 1 to {len(line.ids)}."
        )
    return line.ids[int(number) - 1]


def datasets(workspace: Place = None) -> pd.DataFrame:
    """The workspace's datasets, the last changed first."""
    place = opened(workspace)
    infos, rows = {info.id: info for info in place.datasets()}, []
    for line in place.versions.lines():
        row: dict[str, object] = {"name": line.name, "versions": len(line.ids)}
        if info := infos.get(line.latest):  # else it is damaged
            row |= {"start": info.start, "end": info.end, "institutions": info.n_entities}
            row |= {"tables": " ".join(info.kinds), **vars(info.conventions)}
        rows.append(row)
    columns = ["name", "versions", "start", "end", "institutions", "tables", *vars(Conventions())]
    return pd.DataFrame(rows, columns=columns).astype({"institutions": "Int64"})


def versions_table(workspace: Workspace, line: Line) -> pd.DataFrame:
    """Oldest first."""
    infos, rows = {info.id: info for info in workspace.datasets()}, []
    runs = Counter(run.dataset_id for run in workspace.runs())
    for number, id in enumerate(line.ids, 1):
        said = ("", "", "Its file is damaged")
        if info := infos.get(id):
            said = (info.end, f"{info.created.astimezone():%Y-%m-%d %H:%M}", info.made_by)
        rows.append((number, id, *said, line.label(id), runs[id]))
    return pd.DataFrame(rows, columns=["version", "id", "end", "saved", "change", "label", "runs"])


def delete(workspace: Workspace, line: Line, version: str | None = None) -> None:
    if version is None:
        workspace.versions.delete(line)
    else:
        workspace.versions.delete_version(version)


def rename(old: str, new: str, workspace: Place = None) -> None:
    """Give a dataset another name. Its versions, runs and reports follow."""
    place = opened(workspace)
    line = place.versions.rename(old, new)
    audit.record(place.path, audit.local_user(), "edit", what="name", dataset=line.latest)


def step(what: str, files: Mapping[str, Path] | None = None) -> Step:
    digests = {name: _sha256(path) for name, path in (files or {}).items()}
    return Step(now().isoformat(timespec="seconds"), what, digests)


def _sha256(path: Path) -> str:
    with suppress(OSError), patiently(lambda: path.open("rb")) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return ""  # if it is needed, reading it says what is wrong


def _edit(workspace: Workspace, id: str, edit: Callable[[Dataset], Dataset], what: str) -> Line:
    """Make the version after `id`, which must still be the latest."""

    def edited(latest: Dataset | None) -> Dataset:
        if not (made := edit(latest or Dataset({}))).tables:
            raise InputError("That would leave no data. Choose fewer.")
        return made

    return workspace.versions.add(workspace.versions.of(id).name, edited, id, step(what))


def apply_remedies(workspace: Workspace, id: str, findings: list[Finding]) -> Line:
    names = listing(dict.fromkeys(finding.entity for finding in findings), 3)
    what = f"Applied {counted(len(findings), 'remedy', 'remedies')}: {names}"
    return _edit(workspace, id, lambda latest: remedied(latest, findings), what)


def withdraw_remedies(workspace: Workspace, id: str, numbers: Iterable[int]) -> Line:
    chosen, standing = set(numbers), enumerate(workspace.dataset(id).lineage.remedies, 1)
    names = listing(dict.fromkeys(one.entity for number, one in standing if number in chosen), 3)
    what = f"Withdrew {counted(len(chosen), 'remedy', 'remedies')}: {names}"
    return _edit(workspace, id, lambda latest: withdrawn(latest, chosen), what)


def join_names(
    workspace: Workspace, id: str, entity_of: Mapping[str, str], keep: str | None
) -> Line:
    what = "Joined " + listing((f"'{one}' to '{other}'" for one, other in entity_of.items()), 3)
    return _edit(workspace, id, lambda latest: joined(latest, entity_of, keep), what)


def remove_table(workspace: Workspace, id: str, kind: str) -> Line:
    what = f"Removed {TITLES.get(kind, kind)}"
    return _edit(workspace, id, lambda latest: without_tables(latest, [kind]).dataset, what)


def describe(workspace: Workspace, id: str, said: Conventions) -> Line:
    """The money holds for every version. Another seniority changes estimates, so it makes one."""
    line = workspace.versions.of(id)
    if said.seniority != workspace.dataset(id).conventions.seniority:
        what = f"Took the CDS as {said.seniority or 'senior'}"

        def restated(latest: Dataset) -> Dataset:
            return latest.amended(conventions=replace(latest.conventions, seniority=said.seniority))

        line = _edit(workspace, id, restated, what)
    return workspace.versions.set_money(line.name, said)
