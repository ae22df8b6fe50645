"""Create a named dataset of the workspace, or give it its next version."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ..data.dataset import Dataset
from ..data.description import contents, period
from ..data.editing import with_addition, with_replacement
from ..data.extending import REVISIONS, Extension
from ..data.lineage import Step
from ..data.remedies import with_sound_remedies
from ..errors import InputError, counted, listing, unknown
from ..sources import read
from ..store import audit
from ..store.retention import expire_runs
from ..store.workspace import Workspace
from .datasets import opened, step
from .review import review

REPLACE = "replace"  # in place of a choice for revisions: the files' tables replace the dataset's


@dataclass(frozen=True, eq=False)
class Added:
    dataset: Dataset  # the latest version
    id: str
    version: int  # 1 for the first
    changed: bool  # False if the files held nothing new, so that no version was made
    notes: tuple[str, ...]  # how the files were read; new dates, revisions, names and findings


def add(
    name: str,
    *data: str | os.PathLike[str] | Dataset,
    revisions: str = "new",
    workspace: str | Path | Workspace | None = None,
    **settings: object,
) -> Added:
    """Create the workspace's dataset of this name, or extend it with files or a Dataset.

    Files are read as those of the last version were, unless a reading setting says otherwise.
    Where they differ from a stored value, `revisions` is "new", "old" or "refuse". With
    "replace", their tables take the place of the dataset's. Standing remedies hold either way.
    """
    if revisions not in (*REVISIONS, REPLACE):
        raise unknown("choice for revisions", str(revisions), (*REVISIONS, REPLACE))
    paths = [source for source in data if not isinstance(source, Dataset)]
    given = [source for source in data if isinstance(source, Dataset)]
    if given and (len(data) > 1 or settings):
        raise InputError("A Dataset is added by itself. Add files and settings in another call.")
    place = opened(workspace)

    def addition(latest: Dataset | None) -> Dataset:
        return given[0] if given else read(*paths, like=latest, **settings)  # type: ignore[arg-type]

    added = add_version(place, name, addition, revisions, files=_files(paths))
    if added.changed:
        details = {"dataset": added.id, "files": paths, "revisions": revisions}
        audit.record(place.path, audit.local_user(), "upload", what="dataset", **details)
    return added


def _files(sources: Iterable[str | os.PathLike[str]]) -> dict[str, Path]:
    """Those that the sources name. Reading them says what is wrong with a source."""
    files: dict[str, Path] = {}
    for source in (os.fspath(source) for source in sources):
        for text in filter(None, (source, source.partition("=")[2])):
            if os.path.exists(path := Path(os.path.expanduser(text))):  # noqa: PTH110, PTH111
                inside = sorted(path.rglob("[!.]*")) if path.is_dir() else [path]
                files |= {str(one): one for one in inside if one.is_file()}
                break
    alike = len({file.name for file in files.values()}) < len(files)
    return files if alike else {file.name: file for file in files.values()}


def upload_step(files: Mapping[str, Path], revisions: str = "new") -> Step:
    verb = "Replaced tables with" if revisions == REPLACE else "Added"
    return step(f"{verb} {listing(files, 3) or 'a dataset'}", files)


def add_version(
    workspace: Workspace,
    name: str,
    addition: Callable[[Dataset | None], Dataset],
    revisions: str,
    after: str | None = None,
    files: Mapping[str, Path] | None = None,
) -> Added:
    """`addition` is given the latest version, which must be `after` if that is named."""
    notes: list[str] = []
    changed = True

    def next_version(latest: Dataset | None) -> Dataset:
        nonlocal changed
        new = addition(latest)
        if not new.tables:
            raise InputError("There is no table to add. Check the data.")
        if latest is None:
            notes.extend(new.notes)
            for kind, table in new.tables.items():
                notes.append("; ".join(filter(None, (kind, contents(kind, table), period(table)))))
            return with_sound_remedies(new)
        extension = extension_of(latest, new, revisions)
        seen = review(latest, new, extension)
        changed = not seen.changes_nothing
        unsaid = extension.dataset.notes[len(latest.notes) :]
        notes.extend(note for note in new.notes if "Check: " in note or note in unsaid)
        notes.extend(seen.sentences("new" if revisions == REPLACE else revisions))
        return extension.dataset

    line = workspace.versions.add(name, next_version, after, upload_step(files or {}, revisions))
    if expired := expire_runs(workspace, line):
        notes.append(f"Removed {counted(expired, 'superseded run')}, which can be made again.")
    return Added(workspace.dataset(line.latest), line.latest, len(line.ids), changed, tuple(notes))


def extension_of(base: Dataset, addition: Dataset, revisions: str) -> Extension:
    if revisions == REPLACE:
        return with_replacement(base, addition)
    return with_addition(base, addition, revisions)
