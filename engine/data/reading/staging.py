"""Uploaded files that wait, with their reading settings, until someone takes them.

Each file is kept under the hash of its name, so that no name becomes a path and a second upload
of it replaces the first.
"""

import hashlib
import json
import re
import secrets
import shutil
import threading
from collections import OrderedDict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from ...errors import InputError
from ...files import json_bytes, write_atomic, writing_to
from ..dataset import Dataset
from . import limits
from .joining.combine import combined
from .record import Reading
from .settings import ScopedSettings
from .sheets import readings_of

_REMEMBERED_UPLOADS = 3
_lock = threading.Lock()
# Reading takes seconds, and the preview is drawn again after each change of one setting.
_remembered: OrderedDict[Path, dict[str, tuple[object, list[Reading]]]] = OrderedDict()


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
        """What goes before the name of a setting that is for this sheet alone."""
        return "/".join(self.reading.places) + ":"

    @property
    def changes(self) -> dict[str, str]:
        own = (item for item in self.file.settings.items() if item[0].startswith(self.scope))
        return {name.removeprefix(self.scope): value for name, value in own}

    def is_like(self, other: "StagedSheet") -> bool:
        """Whether a change to one is likely to be wanted for the other."""
        first, second = self.reading, other.reading
        siblings = self.file.key == other.file.key and set(first.tables) == set(second.tables)
        same_top = bool(first.top_rows) and first.top_rows[:1] == second.top_rows[:1]
        return first is not second and (siblings or same_top)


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
        plans = dataset.recipe["plans"] if dataset else []
        with writing_to(self._folder.parent):
            write_atomic(self._folder / "plans.json", json_bytes(plans))

    def files(self) -> list[StagedFile]:
        found = [
            StagedFile(path.stem, **json.loads(path.read_bytes()))
            for path in self._folder.glob("[0-9a-f]*.json")
        ]
        return sorted(found, key=lambda file: file.name.casefold())

    def file(self, key: str) -> StagedFile:
        path = self._folder / f"{key}.json"
        if key.isalnum() and path.exists():
            return StagedFile(key, **json.loads(path.read_bytes()))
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
                arriving.replace(self.path(file))
            finally:
                arriving.unlink(missing_ok=True)
        return self._describe(file)

    def remove(self, key: str) -> None:
        file = self.file(key)
        self.path(file).with_suffix(".json").unlink(missing_ok=True)
        self.path(file).unlink(missing_ok=True)

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
        with _lock:
            _remembered.pop(self._folder, None)

    def change(self, key: str, settings: Mapping[str, str]) -> StagedFile:
        """Overrule inferences about one file. An empty value hands one back to the reader."""
        file = self.file(key)
        changed = {name: value for name, value in {**file.settings, **settings}.items() if value}
        ScopedSettings(changed)  # refuses a bad value before it is kept
        return self._describe(StagedFile(key, file.name, changed))

    def change_sheet(self, sheet: StagedSheet, settings: Mapping[str, str]) -> None:
        self.change(sheet.file.key, {sheet.scope + name: value for name, value in settings.items()})

    def readings(self, file: StagedFile) -> list[Reading]:
        """How each sheet of the file reads. A fault is kept in its reading, not raised."""
        state = (file.settings, self.path(file).stat().st_mtime_ns)
        with _lock:
            known = _remembered.setdefault(self._folder, {})
            _remembered.move_to_end(self._folder)
            while len(_remembered) > _REMEMBERED_UPLOADS:
                _remembered.popitem(last=False)
        if file.key not in known or known[file.key][0] != state:
            settings = ScopedSettings(file.settings)
            known[file.key] = state, list(readings_of(self.path(file), file.name, settings))
        return known[file.key][1]

    def sheets(self) -> list[StagedSheet]:
        return [StagedSheet(file, one) for file in self.files() for one in self.readings(file)]

    def dataset(
        self,
        name: str,
        base: Dataset | None = None,
        replace: bool = False,
        like: Dataset | None = None,
    ) -> Dataset:
        """What can be read, as `combined` joins it. The notes name what cannot."""
        readings = [sheet.reading for sheet in self.sheets()]
        dataset = combined(readings, name, base, replace, like)
        lost = [
            f"Check: this was left out: {reading.error}" for reading in readings if reading.error
        ]
        return dataset.with_tables({}, notes=[*dataset.notes, *lost])

    def path(self, file: StagedFile) -> Path:
        return self._folder / f"{file.key}.data"

    def _describe(self, file: StagedFile) -> StagedFile:
        content = json_bytes({"name": file.name, "settings": dict(file.settings)})
        with writing_to(self._folder.parent):
            write_atomic(self.path(file).with_suffix(".json"), content)
        return file
