"""Named datasets: each name has a line of versions, and a version is a dataset that never changes.

The list of lines is written before the version that it gains, and an entry without a dataset
counts for nothing. So an add that is cut short anywhere leaves the line as it was.
"""

import json
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from ..data.dataset import Dataset
from ..errors import InputError, unknown
from ..files import json_bytes, patiently, write_atomic
from .bundle import damage_to
from .file_cache import MissingError
from .packing import DatasetInfo, dataset_id_of

LONGEST_NAME = 100


class DatasetStore(Protocol):
    """Where the versions' cells are."""

    path: Path

    def upgrade(self) -> None: ...
    def changing_datasets(self) -> AbstractContextManager[None]: ...
    def has_dataset(self, id: str | None) -> bool: ...
    def store_dataset(self, dataset: Dataset, base_id: str | None = None) -> str: ...
    def dataset(self, id: str) -> Dataset: ...
    def dataset_info(self, id: str) -> DatasetInfo: ...
    def datasets(self) -> list[DatasetInfo]: ...
    def delete_dataset(self, id: str) -> None: ...


@dataclass(frozen=True)
class Line:
    name: str
    ids: tuple[str, ...]  # of its versions, oldest first. One that was returned to stands twice

    @property
    def latest(self) -> str:
        return self.ids[-1]

    def number(self, id: str) -> int:
        """1 for the first version."""
        return len(self.ids) - self.ids[::-1].index(id)

    def before(self, id: str) -> tuple[str, ...]:
        """The earlier versions, newest first."""
        return self.ids[: self.number(id) - 1][::-1]

    def previous(self, id: str) -> str | None:
        return next(iter(self.before(id)), None)


class Versions:
    def __init__(self, workspace: DatasetStore) -> None:
        self._workspace, self._file = workspace, workspace.path / "versions.json"

    def lines(self) -> list[Line]:
        """The last changed first. A dataset that was saved without a line is one of its own."""
        infos = self._workspace.datasets()
        lines = self._listed()
        listed, taken = {id for line in lines for id in line.ids}, {line.name for line in lines}
        for info in infos:
            if info.id not in listed:
                name = free_name(info.name or "Dataset", taken)
                lines.append(Line(name, (info.id,)))
                taken.add(name)
        age = {info.id: position for position, info in enumerate(infos)}
        return sorted(lines, key=lambda line: age.get(line.latest, len(age)))

    def of(self, dataset_id: str) -> Line:
        """Where the same data stands under two names, the name that it was last given."""
        lines = [line for line in self.lines() if dataset_id in line.ids]
        if not lines:
            raise MissingError("dataset")
        name = self._workspace.dataset_info(dataset_id).name
        return max(lines, key=lambda line: (line.name == name, line.latest == dataset_id))

    def named(self, name: str) -> Line:
        lines = {line.name: line for line in self.lines()}
        if (name := tidy_name(name)) not in lines:
            raise unknown("dataset", name, lines)
        return lines[name]

    def claim(self, name: str) -> Line:
        """As `named`. If its latest data stands under another name too, `of` now gives this one."""
        line = self.named(name)
        if self.of(line.latest).name == line.name:
            return line
        return self.add(line.name, lambda latest: latest or Dataset({}), after=line.latest)

    def add(
        self, name: str, make: Callable[[Dataset | None], Dataset], after: str | None = None
    ) -> Line:
        """Create or extend a line with what `make` makes of its latest version.

        Adds take turns, so that each builds on the one before. The same data adds no version.
        If `after` is given and is no longer the latest, the add is refused.
        """
        name = tidy_name(name)
        with self._workspace.changing_datasets():
            line = next((one for one in self.lines() if one.name == name), Line(name, ()))
            if after and line.ids[-1:] != (after,):
                raise InputError(
                    f"'{name}' has a later version than this one, and earlier versions stay "
                    "as they were. Open the latest version and make the change there."
                )
            latest = self._workspace.dataset(line.latest) if line.ids else None
            return self._append(line, make(latest))

    def start(self, dataset: Dataset) -> Line:
        """A new line under the dataset's name, numbered if other data has that name."""
        name, id = tidy_name(dataset.name or "Dataset"), dataset_id_of(dataset.hash)
        with self._workspace.changing_datasets():
            lines = self.lines()
            others = {line.name for line in lines if line.latest != id}
            name = free_name(name, others)
            return self._append(next((o for o in lines if o.name == name), Line(name, ())), dataset)

    def follow(self, earlier: str, dataset: Dataset) -> Line:
        """Make the dataset the version after `earlier`, which must still be the latest."""
        return self.add(self.of(earlier).name, lambda _: dataset, after=earlier)

    def delete(self, line: Line) -> None:
        """With its runs. A version that also stands under another name stays there."""
        others = [other for other in self.lines() if other.name != line.name]
        shared = {id for other in others for id in other.ids}
        for id in dict.fromkeys(line.ids[::-1]):  # newest first: none then rests on what goes
            if id not in shared:
                self._workspace.delete_dataset(id)
        if shared.intersection(line.ids):
            with self._workspace.changing_datasets():
                self.prune(line.name)

    def prune(self, name: str | None = None) -> None:
        """Drop the entries of deleted datasets, and the line of this name. Needs the lock."""
        if self._file.exists():
            self._write([line for line in self._listed() if line.name != name])

    def _append(self, line: Line, dataset: Dataset) -> Line:
        id = dataset_id_of(dataset.hash)
        if line.ids and line.latest == id:
            stored = self._workspace.dataset(id)
            if (stored.name, stored.recipe) != (line.name, dataset.recipe):
                self._workspace.store_dataset(dataset.with_tables({}, line.name))
            return line
        # Version n rests on n without its lowest binary digit: a year of weeks is then at most
        # five steps from a whole copy, and no week's rows are stored more than six times.
        count = len(line.ids)
        base = line.ids[count & (count - 1)] if count else None
        longer = replace(line, ids=(*line.ids, id))
        self._workspace.upgrade()
        self._write([*(other for other in self._listed() if other.name != line.name), longer])
        self._workspace.store_dataset(dataset.with_tables({}, line.name), base)
        return longer

    def _listed(self) -> list[Line]:
        if not self._file.exists():
            return []
        with damage_to(f"The list of versions, {self._file},"):
            lines = [
                Line(name, tuple(filter(self._workspace.has_dataset, ids)))
                for name, ids in json.loads(patiently(self._file.read_bytes)).items()
            ]
        return [line for line in lines if line.ids]

    def _write(self, lines: list[Line]) -> None:
        write_atomic(self._file, json_bytes({line.name: line.ids for line in lines}))


def tidy_name(name: str) -> str:
    if not 0 < len(tidy := " ".join(str(name).split())) <= LONGEST_NAME + len(" (999)"):
        raise InputError(f"A dataset's name has 1 to {LONGEST_NAME} characters. Choose another.")
    return tidy


def free_name(name: str, taken: set[str]) -> str:
    numbered = (f"{name} ({number})" for number in range(2, len(taken) + 3))
    return next(one for one in (name, *numbered) if one not in taken)
