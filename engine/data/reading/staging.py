"""Uploaded files that wait, with their reading settings, until someone takes them.

Each file is kept under the hash of its name, so that no name becomes a path and a second upload
of it replaces the first. Files are parsed in another process, while the page shows the progress.
"""

import hashlib
import json
import re
import secrets
import threading
from collections import OrderedDict
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO

from ...errors import InputError
from ...files import check_may_write, json_bytes, move, patiently, remove, write_atomic, writing_to
from ..dataset import Dataset
from . import limits
from .account import Reading
from .advice import advice, trials_for
from .context import Context
from .isolation import StoppedError, apart, cancellation
from .joining.combine import combined
from .joining.siblings import told_apart
from .setting_checks import refusals
from .settings import INFER, ReadSettings, ScopedSettings
from .sheets import readings_of

_REMEMBERED_UPLOADS = 3


@dataclass(frozen=True)
class _Read:
    """A file's readings, and all that they hang on."""

    content: object
    plans: bytes
    neighbours: object
    readings: list[Reading]


@dataclass
class _Work:
    """The reading of one upload's files, in a thread that outlasts the request."""

    done: dict[str, _Read] = field(default_factory=dict)
    thread: threading.Thread | None = None
    step: str = ""
    cancelled: threading.Event = field(default_factory=threading.Event)


@dataclass(frozen=True)
class Progress:
    step: str
    read: int
    files: int


_lock = threading.Lock()
# Reading takes seconds, and the preview is drawn again after each change of one setting.
_remembered: OrderedDict[Path, _Work] = OrderedDict()


@dataclass(frozen=True)
class StagedFile:
    key: str
    name: str
    settings: Mapping[str, str]  # as `PLACE:SETTING`


@dataclass(frozen=True)
class StagedSheet:
    file: StagedFile
    reading: Reading

    @property
    def scope(self) -> str:
        return self.reading.scope

    @property
    def changes(self) -> dict[str, str]:
        own = (item for item in self.file.settings.items() if item[0].startswith(self.scope))
        return {name.removeprefix(self.scope): value for name, value in own}

    def is_like(self, other: "StagedSheet") -> bool:
        """Whether a change to one is likely to be wanted for the other."""
        first, second = self.reading, other.reading
        siblings = self.file.key == other.file.key and set(first.tables) == set(second.tables)
        tops = [next(iter(r.raw_cells.rows.values()), None) for r in (first, second) if r.raw_cells]
        return first is not second and (siblings or (len(tops) == 2 and tops[0] == tops[1]))


class Upload:
    def __init__(self, staging: Path, id: str) -> None:
        self.id, self._folder = id, staging / f"upload-{id}"
        if not re.fullmatch(r"[0-9a-f]{32}", id) or not self._folder.is_dir():
            raise InputError("These files were taken, discarded or left for a day. Upload again.")

    @classmethod
    def continued(cls, staging: Path, id: str = "") -> "Upload":
        """The upload with this id, or a new one if there is none."""
        with suppress(InputError):
            return cls(staging, id)
        id = secrets.token_hex(16)
        with writing_to(staging):
            (staging / f"upload-{id}").mkdir()
        return cls(staging, id)

    def follow(self, dataset: Dataset | None) -> None:
        """From now on read the files as those of this dataset were read; with None, afresh."""
        content = json_bytes(dataset.recipe["plans"] if dataset else [])
        if content != self._plans():
            write_atomic(self._folder / "plans.json", content)

    def files(self) -> list[StagedFile]:
        found = []
        for path in self._folder.glob("[0-9a-f]*.json"):
            with suppress(FileNotFoundError):  # removed just now
                found.append(StagedFile(path.stem, **json.loads(patiently(path.read_bytes))))
        return sorted(found, key=lambda file: file.name.casefold())

    def file(self, key: str) -> StagedFile:
        path = self._folder / f"{key}.json"
        if key.isalnum() and path.exists():
            return StagedFile(key, **json.loads(patiently(path.read_bytes)))
        raise InputError("This file is no longer in the upload. Reload the page.")

    def add(self, name: str, content: IO[bytes]) -> StagedFile:
        name = name[-200:] or "file"
        file = StagedFile(hashlib.sha256(name.encode(errors="replace")).hexdigest()[:16], name, {})
        others = [path for path in self._folder.glob("*.data") if path.stem != file.key]
        limits.check_file_count("The upload", len(others) + 1)
        arriving = self._folder / f"{secrets.token_hex(8)}.arriving"
        with writing_to(self._folder.parent):
            try:
                with arriving.open("wb") as out:
                    while block := content.read(2**20):
                        out.write(block)
                        limits.check_file_size(name, out.tell())
                move(arriving, self.path(file))
            finally:
                remove(arriving)
        return self._describe(file)

    def remove(self, key: str) -> None:
        file = self.file(key)
        with writing_to(self._folder.parent):
            remove(self.path(file).with_suffix(".json"))
            remove(self.path(file))

    def discard(self) -> None:
        self.cancel()
        with writing_to(self._folder.parent):
            remove(self._folder)
        with _lock:
            _remembered.pop(self._folder, None)

    def change(self, key: str, settings: Mapping[str, str]) -> StagedFile:
        """Overrule inferences about one file. An empty value hands one back to the reader."""
        file = self.file(key)
        changed = {name: value for name, value in {**file.settings, **settings}.items() if value}
        ScopedSettings(changed)  # refuses a bad value before it is kept
        return self._describe(StagedFile(key, file.name, changed))

    def change_sheet(self, sheet: StagedSheet, settings: Mapping[str, str]) -> None:
        """To hand back a setting of an earlier file's plan, that has to be set aside."""
        earlier = sheet.reading.followed
        scoped = {sheet.scope + n: v or INFER * (n in earlier) for n, v in settings.items()}
        self.change(sheet.file.key, scoped)

    def progress(self, patience: float = 0) -> Progress | None:
        """Start on the files that are not read, and wait a little. None once all are read."""
        work = self._work()
        with _lock:
            if not (work.thread and work.thread.is_alive()) and self._unread(work):
                work.cancelled.clear()
                work.thread = threading.Thread(target=self._read_all, args=(work,), daemon=True)
                work.thread.start()
        if work.thread:
            work.thread.join(patience)
        count, unread = len(self.files()), len(self._unread(work))
        return Progress(work.step, count - unread, count) if unread else None

    def cancel(self) -> None:
        """The files that are not read yet say so. The others stay as they are."""
        check_may_write()
        work = self._work()
        work.cancelled.set()
        if work.thread:
            work.thread.join()

    def read_again(self, key: str) -> None:
        self._work().done.pop(key, None)

    def sheets(self) -> list[StagedSheet]:
        """How each sheet reads, once all are read. A fault is kept in its reading, not raised."""
        while self.progress(patience=1):
            pass
        done = self._work().done
        files = [file for file in self.files() if file.key in done]
        own = [(file, one) for file in files for one in done[file.key].readings]
        readings = told_apart([reading for _, reading in own])
        return [StagedSheet(file, one) for (file, _), one in zip(own, readings, strict=True)]

    def dataset(self, name: str, like: Dataset | None = None) -> Dataset:
        """What can be read, as `combined` joins it. The notes name what cannot."""
        readings = [sheet.reading for sheet in self.sheets()]
        dataset = combined(readings, name, like)
        lost = [
            f"Check: this was left out: {reading.error}" for reading in readings if reading.error
        ]
        return dataset.with_tables({}, notes=[*dataset.notes, *lost])

    def path(self, file: StagedFile) -> Path:
        return self._folder / f"{file.key}.data"

    def _plans(self) -> bytes:
        with suppress(FileNotFoundError):
            return patiently((self._folder / "plans.json").read_bytes)
        return json_bytes([])

    def _work(self) -> _Work:
        with _lock:
            work = _remembered.setdefault(self._folder, _Work())
            _remembered.move_to_end(self._folder)
            for folder, other in list(_remembered.items())[:-_REMEMBERED_UPLOADS]:
                if not (other.thread and other.thread.is_alive()):
                    del _remembered[folder]
        return work

    def _stamps(self, files: list[StagedFile]) -> dict[str, int]:
        stamps = dict.fromkeys((file.key for file in files), 0)
        for file in files:
            with suppress(FileNotFoundError):
                stamps[file.key] = self.path(file).stat().st_mtime_ns
        return stamps

    def _unread(self, work: _Work) -> list[StagedFile]:
        files, plans = self.files(), self._plans()
        stamps = self._stamps(files)

        def is_read(file: StagedFile) -> bool:
            if not (read := work.done.get(file.key)):
                return False
            unplanned = plans == json_bytes([]) and not any(r.followed for r in read.readings)
            coded = any(reading.meanings for reading in read.readings)
            return (
                read.content == (file.settings, stamps[file.key])
                and (read.plans == plans or unplanned)
                and (read.neighbours == stamps or not coded)
            )

        return [file for file in files if not is_read(file)]

    def _read_all(self, work: _Work) -> None:
        def show(step: str) -> None:
            work.step = step

        files, plans = self.files(), self._plans()
        stamps = self._stamps(files)
        neighbours = [(self.path(file), file.name) for file in files]
        context = Context(json.loads(plans), neighbours, previewing=True)
        for file in (file for file in self._unread(work) if file in files):
            show(f"Opening {file.name}")
            try:
                if work.cancelled.is_set():
                    raise cancellation(file.name)
                job = _readings, self.path(file), file, context
                readings = apart(file.name, *job, progress=show, cancelled=work.cancelled.is_set)
            except Exception as error:  # or the page would wait for ever
                fault = error if isinstance(error, InputError) else _unstarted(file, error)
                readings = [Reading((file.name,), file.name, ReadSettings(), error=fault)]
            content = file.settings, stamps[file.key]
            work.done[file.key] = _Read(content, plans, stamps, readings)

    def _describe(self, file: StagedFile) -> StagedFile:
        content = json_bytes({"name": file.name, "settings": dict(file.settings)})
        with writing_to(self._folder.parent):
            write_atomic(self.path(file).with_suffix(".json"), content)
        return file


def _unstarted(file: StagedFile, error: Exception) -> InputError:
    return StoppedError(f"No process could be started to read {file.name}: {error}. Try again.")


def _readings(
    path: Path, file: StagedFile, context: Context, progress: Callable[[str], None]
) -> list[Reading]:
    """What runs in the other process."""
    context.progress = progress

    def attempt(more: Mapping[str, str], scope: str = "") -> list[Reading]:
        settings = ScopedSettings({**file.settings, **{scope + n: v for n, v in more.items()}})
        readings = list(readings_of(path, file.name, settings, context))
        for reading, error in list(refusals(readings, settings)):
            reading.error, reading.tables, reading.memory = error, {}, {}
        return [one for one in readings if scope in ("", one.scope)]

    readings = attempt({})
    for failed in [reading for reading in readings if reading.error][:1]:
        failed.advice = advice(failed, partial(attempt, scope=failed.scope), trials_for([path]))
    return readings
