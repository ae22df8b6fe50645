"""Named datasets: each name has a line of versions, and a version is a dataset that never changes.

An id stands in one line, once: cells that the workspace has already are stored again as a twin. So
nothing that is done to one version can reach another.

The list of lines is written before the version that it gains, and an entry without a dataset
counts for nothing. So an add that is cut short anywhere leaves the line as it was.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count

from ..data.conventions import Conventions
from ..data.dataset import Dataset
from ..data.lineage import Step
from ..errors import InputError, unknown
from ..files import StorageError
from .bundle import DamagedError
from .datasets import Datasets
from .file_cache import MissingError
from .lines import Line
from .packing import dataset_id_of
from .whole_copies import compact

__all__ = ["LONGEST_NAME", "Line", "Versions"]

LONGEST_NAME = 100


class Versions:
    def __init__(self, datasets: Datasets) -> None:
        self._datasets, self._file = datasets, datasets.line_file

    def lines(self) -> list[Line]:
        """The last changed first. A dataset that was saved without a line is one of its own."""
        infos, lines = self._datasets.datasets(), self._listed()
        listed, taken = {id for line in lines for id in line.ids}, {line.name for line in lines}
        for info in infos:
            if info.id not in listed:
                name, said = free_name(info.name or "Dataset", taken), info.conventions
                lines.append(Line(name, (info.id,), said.currency, said.scale))
                taken.add(name)
        age = {info.id: position for position, info in enumerate(infos)}
        return sorted(lines, key=lambda line: age.get(line.latest, len(age)))

    def of(self, dataset_id: str) -> Line:
        for lines in (self._listed, self.lines):
            for line in lines():
                if dataset_id in line.ids:
                    return line
        raise MissingError("dataset")

    def named(self, name: str) -> Line:
        lines = {line.name: line for line in self.lines()}
        if (name := tidy_name(name)) in lines:
            return lines[name]
        raise _renamed(name, list(lines.values())) or unknown("dataset", name, lines)

    def add(
        self,
        name: str,
        make: Callable[[Dataset | None], Dataset],
        after: str | None = None,
        step: Step | None = None,
    ) -> Line:
        """Create or extend a line with what `make` makes of its latest version.

        Adds take turns, so that each builds on the one before. The same data adds no version.
        If `after` is given and is no longer the latest, the add is refused.
        """
        name = tidy_name(name)
        with self._datasets.changing_datasets():
            lines = self.lines()
            line = next((one for one in lines if one.name == name), Line(name, ()))
            if after and line.ids[-1:] != (after,):
                raise InputError(
                    f"'{name}' has a later version than this one, and earlier versions stay "
                    "as they were. Open the latest version and make the change there."
                )
            latest = self._datasets.dataset(line.latest) if line.ids else None
            return self._append(line, make(latest), step)

    def start(self, dataset: Dataset, step: Step | None = None) -> Line:
        """A new line under the dataset's name, numbered if other data has that name."""
        name = tidy_name(dataset.name or "Dataset")
        with self._datasets.changing_datasets():
            lines = {line.name: line for line in self.lines()}
            for one in _numbered(name):
                if one not in lines:
                    break
                with suppress(DamagedError):
                    if self._datasets.dataset(lines[one].latest).same_data(dataset):
                        return lines[one]
            return self._append(Line(one, ()), dataset, step)

    def follow(self, earlier: str, dataset: Dataset) -> Line:
        """Make the dataset the version after `earlier`, which must still be the latest."""
        return self.add(self.of(earlier).name, lambda _: dataset, after=earlier)

    def rename(self, name: str, new: str) -> Line:
        new = tidy_name(new)
        with self._changing(name) as line:
            if new != line.name and any(other.name == new for other in self.lines()):
                raise InputError(f"There is a dataset named '{new}' already. Choose another name.")
            former = dict.fromkeys(one for one in (*line.former_names, line.name) if one != new)
            return self._put(line, replace(line, name=new, former_names=tuple(former)))

    def set_money(self, name: str, said: Conventions) -> Line:
        """For all versions and their runs: it names the amounts, and changes none."""
        with self._changing(name) as line:
            return self._put(line, replace(line, currency=said.currency, scale=said.scale))

    def set_label(self, dataset_id: str, label: str) -> Line:
        if len(label := " ".join(label.split())) > LONGEST_NAME:
            raise InputError(f"A label has {LONGEST_NAME} characters at most. Shorten it.")
        with self._datasets.changing_datasets():
            line = self.of(dataset_id)
            labels = {id: text for id, text in {**line.labels, dataset_id: label}.items() if text}
            return self._put(line, replace(line, labels=labels))

    def delete(self, line: Line) -> None:
        """With its runs. Refused if it has changed since the caller saw it."""
        with self._datasets.changing_datasets():
            if self.of(line.latest).ids != line.ids:
                raise InputError(f"'{line.name}' has changed meanwhile. Look at it again first.")
            for id in line.ids[::-1]:  # newest first: none then rests on what goes
                self._datasets.remove_dataset(id)
            self._prune()

    def delete_version(self, dataset_id: str) -> None:
        with self._datasets.changing_datasets():
            loose = self._datasets.remove_dataset(dataset_id)
            held = self._file.holding(dataset_id)
            self._prune()
            if held and (ids := tuple(filter(self._datasets.has_dataset, held.ids))):
                compact(self._datasets, ids, loose)

    def separate(self) -> None:
        """In format 2, versions with the same cells were one. Give each its own, with the runs."""
        with self._datasets.changing_datasets():
            while shared := self.shared():
                line, position = shared
                id = line.ids[position]
                twin = self._unique(self._datasets.dataset(id), line)
                ids = (*line.ids[:position], dataset_id_of(twin.hash), *line.ids[position + 1 :])
                self._datasets.upgrade()
                self._datasets.store_dataset(twin, created=self._datasets.dataset_info(id).created)
                self._file.write(replace(o, ids=ids) if o == line else o for o in self._listed())
                self._datasets.copy_runs(id, twin)

    def shared(self) -> tuple[Line, int] | None:
        """A line and a position whose id belongs to another: the name last given to its cells."""
        places: dict[str, list[tuple[Line, int]]] = {}
        for line in self._file.read():
            for position, id in enumerate(line.ids):
                places.setdefault(id, []).append((line, position))
        for id, found in places.items():
            if found[1:] and self._datasets.has_dataset(id):
                name = self._datasets.stored_info(id).name
                line, position = min(found, key=lambda place: (place[0].name == name, place[1]))
                [listed] = [one for one in self._listed() if one.name == line.name]
                return listed, listed.ids.index(id)
        return None

    @contextmanager
    def _changing(self, name: str) -> Iterator[Line]:
        with self._datasets.changing_datasets():
            yield self.named(name)

    def _append(self, line: Line, dataset: Dataset, step: Step | None) -> Line:
        latest = self._datasets.dataset(line.latest) if line.ids else None
        steps = (*(latest.lineage.steps if latest else ()), *filter(None, [step]))
        dataset = dataset.amended(line.name, lineage=replace(dataset.lineage, steps=steps))
        if latest and latest.same_data(dataset):
            if not _same_rules(latest, dataset):
                self._datasets.upgrade()
                created = self._datasets.dataset_info(line.latest).created
                self._datasets.store_dataset(dataset.amended(twin=latest.twin), created=created)
            return line
        dataset, said = self._unique(dataset, line), dataset.conventions
        longer = replace(line, ids=(*line.ids, dataset_id_of(dataset.hash)))
        if not line.currency:
            longer = replace(longer, currency=said.currency, scale=said.scale)
        self._put(line, longer)
        self._datasets.store_dataset(dataset)
        compact(self._datasets, longer.ids, line.ids[-1:])
        return longer

    def _unique(self, dataset: Dataset, line: Line) -> Dataset:
        """Nor with an id that another line had, whose reports would then follow this one."""
        others = (other for other in self._listed() if other.name != line.name)
        taken = {*self._datasets.ids(), *(id for other in others for id in other.former_ids)}
        dataset = dataset.amended(twin=0)
        while dataset_id_of(dataset.hash) in taken:
            dataset = dataset.amended(twin=dataset.twin + 1)
        return dataset

    def _listed(self) -> list[Line]:
        here = set(self._datasets.ids())
        return [line for listed in self._file.read() if (line := _only(listed, here)).ids]

    def _put(self, old: Line, new: Line) -> Line:
        """With every other line, so that those which had none keep the name that they show."""
        others = [line for line in self.lines() if line.name != old.name]
        self._datasets.upgrade()
        self._file.write([*others, new])
        return new

    def _prune(self) -> None:
        with suppress(StorageError):  # deleting must stay possible on a full disk
            if self._file.exists():
                self._datasets.upgrade()
                self._file.write(self._listed())


def _only(line: Line, here: set[str]) -> Line:
    if here.issuperset(line.ids):
        return line
    gone = dict.fromkeys(id for id in (*line.former_ids, *line.ids) if id not in here)
    labels = {id: label for id, label in line.labels.items() if id in here}
    ids = tuple(id for id in line.ids if id in here)
    return replace(line, ids=ids, former_ids=tuple(gone), labels=labels)


def _same_rules(first: Dataset, second: Dataset) -> bool:
    """For the same cells: whether later files would be read and remedied alike."""
    own, other = first.lineage, second.lineage
    return (
        (first.recipe, own.remedies) == (second.recipe, other.remedies)
        and first.conventions.seniority == second.conventions.seniority
        and Dataset(own.originals).hash == Dataset(other.originals).hash
    )


def _renamed(name: str, lines: list[Line]) -> InputError | None:
    for line in lines:
        if name in line.former_names:
            return InputError(f"The dataset '{name}' was renamed to '{line.name}'. Use that name.")
    return None


def tidy_name(name: str) -> str:
    if not 0 < len(tidy := " ".join(str(name).split())) <= LONGEST_NAME + len(" (999)"):
        raise InputError(f"A dataset's name has 1 to {LONGEST_NAME} characters. Choose another.")
    return tidy


def _numbered(name: str) -> Iterator[str]:
    yield name
    yield from (f"{name} ({number})" for number in count(2))


def free_name(name: str, taken: set[str]) -> str:
    return next(one for one in _numbered(name) if one not in taken)
