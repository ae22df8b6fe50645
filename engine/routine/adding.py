"""Create a named dataset of the workspace, or give it its next version."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..data.dataset import Dataset
from ..data.description import contents, period
from ..data.extending import REVISIONS, extended
from ..errors import InputError, unknown
from ..sources import read
from ..store import audit
from ..store.workspace import Workspace
from .review import review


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
    Where they differ from a stored value, `revisions` is "new", "old" or "refuse".
    """
    if revisions not in REVISIONS:
        raise unknown("choice for revisions", str(revisions), REVISIONS)
    paths = [source for source in data if not isinstance(source, Dataset)]
    given = [source for source in data if isinstance(source, Dataset)]
    if given and (len(data) > 1 or settings):
        raise InputError("A Dataset is added by itself. Add files and settings in another call.")
    place = workspace if isinstance(workspace, Workspace) else Workspace(workspace)

    def addition(latest: Dataset | None) -> Dataset:
        return given[0] if given else read(*paths, like=latest, **settings)  # type: ignore[arg-type]

    added = add_version(place, name, addition, revisions)
    if added.changed:
        details = {"dataset": added.id, "files": paths, "revisions": revisions}
        audit.record(place.path, audit.local_user(), "upload", what="dataset", **details)
    return added


def add_version(
    workspace: Workspace,
    name: str,
    addition: Callable[[Dataset | None], Dataset],
    revisions: str,
    after: str | None = None,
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
            return new
        extension = extended(latest, new, revisions)
        seen = review(latest, new, extension)
        changed = not seen.changes_nothing
        unsaid = extension.dataset.notes[len(latest.notes) :]
        notes.extend(note for note in new.notes if "Check: " in note or note in unsaid)
        notes.extend(seen.sentences(revisions))
        return extension.dataset

    line = workspace.versions.add(name, next_version, after)
    return Added(workspace.dataset(line.latest), line.latest, len(line.ids), changed, tuple(notes))
