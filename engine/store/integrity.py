"""Read a whole workspace against its checksums, and copy it."""

import functools
import json
import os
import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from ..errors import InputError, counted, listing
from ..files import PARTIAL, move, partial_path, patiently, remove, writing_to
from . import lines, marker
from .bundle import DamagedError, check_whole, damage_to, read_document
from .dependents import reports_using, the_reports
from .workspace import Workspace, location

_NOT_KEPT = ("cache", "staging", "trash")
_RESTORE = "Restore it from a backup."
Place = str | Path | Workspace | None


def verify(workspace: Place = None) -> list[str]:
    """A sentence for each damaged or missing file, with what depends on it."""
    folder = _existing(workspace)
    faults = {path: "is damaged" for path in _kept_files(folder) if not _is_whole(folder, path)}
    try:
        place = Workspace(folder)
        with place.changing_datasets():
            faults |= dict.fromkeys(_missing(place), "is missing")
    except DamagedError:
        return [f"{path.relative_to(folder).as_posix()} {fault}." for path, fault in faults.items()]
    return [
        f"{path.relative_to(folder).as_posix()} {fault}. {_cost(place, path)}".strip()
        for path, fault in faults.items()
    ]


def _existing(workspace: Place) -> Path:
    folder = workspace.path if isinstance(workspace, Workspace) else location(workspace)
    if not (folder / marker.FILE).is_file():
        raise InputError(
            f"There is no workspace at {folder}: it has no {marker.FILE}. Check the path."
        )
    return folder


def _kept(folder: Path, without: Collection[str] = _NOT_KEPT) -> Iterator[Path]:
    """Folders, and the files in them."""
    for parent, folders, files in os.walk(folder):
        skipped = without if Path(parent) == folder else ()
        folders[:] = sorted(f for f in folders if f not in skipped and not f.startswith(PARTIAL))
        names = (f for f in sorted(files) if not f.startswith(PARTIAL) and not f.endswith(".lock"))
        yield from (Path(parent, name) for name in (*folders, *names))


def _kept_files(folder: Path) -> Iterator[Path]:
    return (path for path in _kept(folder) if path.is_file())


def _is_whole(folder: Path, path: Path) -> bool:
    try:
        if path.suffix == ".zip":
            check_whole(path, "It")
        if path.name == "dataset.zip":
            return str(read_document(path, "It").get("hash")).startswith(path.parent.name)
        if path.parent == folder and path.name in lines.FILES:
            lines.read_lines(path)
        elif path == folder / marker.FILE:
            marker.read_format(path)
        elif path.suffix == ".json":
            content = patiently(path.read_bytes)
            with damage_to("It"):
                json.loads(content)
        elif path.suffix == ".key":
            return bool(re.fullmatch(rb"[0-9a-f]*", patiently(path.read_bytes)))
    except FileNotFoundError:  # deleted meanwhile
        return True
    except (DamagedError, OSError):
        return False
    return True


def _missing(workspace: Workspace) -> list[Path]:
    listed = [id for line in workspace.line_file.read() for id in line.ids]
    bases = [info.base for info in workspace.datasets() if info.base]
    return [workspace.dataset_file(id) for id in (*listed, *bases) if not workspace.has_dataset(id)]


def _cost(workspace: Workspace, path: Path) -> str:
    parts = path.relative_to(workspace.path).parts
    if parts[0] in lines.FILES:
        return "Its copy stands in for it, and the next change to a dataset writes it anew."
    if path.name == "dataset.zip":
        return _cost_of_a_version(workspace, parts[1])
    if parts[0] == "datasets":
        what = {"runs": "a run", "jobs": "the record of a job"}.get(parts[2], "the track record")
        used = reports_using(workspace, [path.stem])
        by = f", used by {the_reports(used)}" if used else ""
        return f"It is {what} of {_versions_in_words(workspace, [parts[1]])}{by}. Run it again."
    with suppress(InputError, LookupError):
        body = read_document(path, "It")["body"]
        return f"It holds '{body.get('title') or body['name']}'. {_RESTORE}"
    return _RESTORE


def _cost_of_a_version(workspace: Workspace, id: str) -> str:
    ids, bases = [id], {info.id: info.base for info in workspace.datasets()}
    for one in ids:  # it grows
        ids += [other for other, base in bases.items() if base == one and other not in ids]
    runs = [counted(n, "run")] if (n := sum(len(workspace.runs(one)) for one in ids)) else []
    titles = reports_using(workspace, ids)
    users = [*runs, *([the_reports(titles)] if titles else [])]
    made = f", from which {listing(users)} came" if users else ""
    return f"It holds the data of {_versions_in_words(workspace, ids)}{made}. {_RESTORE}"


def _versions_in_words(workspace: Workspace, ids: list[str]) -> str:
    held = {line.name: line for id in ids if (line := workspace.line_file.holding(id))}
    words = []
    for name, line in held.items():
        numbers = [number for number, id in enumerate(line.ids, 1) if id in ids]
        unbroken = len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1
        which = f"{numbers[0]} to {numbers[-1]}" if unbroken else listing(numbers)
        words.append(f"version{'s' * (len(numbers) > 1)} {which} of '{name}'")
    return listing(words) or f"the dataset {ids[0]}"


def backup(file: str | Path, workspace: Place = None) -> list[str]:
    """Write the workspace, without its cache, as one zip that unpacks to a workspace.

    It gives what `verify` gives. A damaged workspace never replaces an earlier backup.
    """
    folder, target = _existing(workspace), Path(file).expanduser().resolve()
    if target.is_relative_to(folder):
        raise InputError(f"{target} lies in the workspace. Put the backup somewhere else.")
    if target.exists() and not _is_backup(target):
        raise InputError(f"{target} exists and is no backup. Choose another name.")
    if (damage := verify(folder)) and target.exists():
        raise InputError(
            f"The workspace is damaged, so the backup in {target} was kept: {damage[0]} "
            "Choose a new name."
        )
    place, partial = Workspace(folder), partial_path(target.parent)
    with writing_to(target.parent):
        try:
            partial.touch(0o600)
            with partial.open("wb") as output:
                with zipfile.ZipFile(output, "w", strict_timestamps=False) as archive:
                    _copy(place, archive)
                output.flush()
                os.fsync(output.fileno())
            move(partial, target)
        finally:
            with suppress(OSError):
                remove(partial)
    return damage


def _is_backup(path: Path) -> bool:
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return marker.FILE in archive.namelist()
    return path.is_file() and not path.stat().st_size


def _copy(workspace: Workspace, archive: zipfile.ZipFile) -> None:
    """Reports first, so that all that they name is there. Each part under its own lock, briefly."""
    locks = {"reports": workspace.reports.lock, "scenarios": workspace.scenarios.lock}

    def copy(paths: Iterator[Path]) -> None:
        for path in paths:
            with suppress(FileNotFoundError):  # a run or a job that was deleted meanwhile
                patiently(functools.partial(archive.write, path, path.relative_to(workspace.path)))

    for name, lock in locks.items():
        with lock:
            copy(_kept(workspace.path / name, ()))
    with workspace.changing_datasets():
        copy(_kept(workspace.path, (*_NOT_KEPT, *locks)))
