"""The list of names, each with its line of versions.

Everything hangs on it, so it is kept twice, each time with a checksum.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ..files import StorageError, json_bytes, patiently, remove, write_atomic
from .bundle import DamagedError, damage_to
from .file_cache import FileCache, MissingError

FILES = ("versions.json", "versions.copy.json")


@dataclass(frozen=True)
class Line:
    name: str
    ids: tuple[str, ...]  # of its versions, oldest first
    currency: str = ""
    scale: str = ""
    former_names: tuple[str, ...] = ()
    former_ids: tuple[str, ...] = ()  # of deleted versions, which reports may still name
    labels: Mapping[str, str] = field(default_factory=dict, hash=False)  # the user's, by id

    @property
    def latest(self) -> str:
        return self.ids[-1]

    def number(self, id: str) -> int:
        """1 for the first version."""
        return len(self.ids) - self.ids[::-1].index(id)

    def has_held(self, id: str) -> bool:
        return id in self.ids or id in self.former_ids

    def label(self, id: str) -> str:
        return self.labels.get(id, "")

    def before(self, id: str) -> tuple[str, ...]:
        """The earlier versions, newest first."""
        return self.ids[: self.number(id) - 1][::-1]

    def previous(self, id: str) -> str | None:
        return next(iter(self.before(id)), None)


class LineFile:
    def __init__(self, folder: Path) -> None:
        self._paths = [folder / name for name in FILES]
        self._read = FileCache("list of versions", read_lines, capacity=len(FILES))

    def exists(self) -> bool:
        return any(path.exists() for path in self._paths)

    def read(self) -> list[Line]:
        damage = None
        for path in self._paths:
            try:
                return self._read.get(path)
            except MissingError:
                continue
            except DamagedError as error:
                damage = damage or error
        if damage:
            raise damage
        return []

    def holding(self, id: str) -> Line | None:
        with suppress(DamagedError):  # the cells can be read without their name
            return next((line for line in self.read() if id in line.ids), None)
        return None

    def write(self, lines: Iterable[Line]) -> None:
        listed = [asdict(line) for line in lines]
        content = json_bytes({"lines": listed, "sha256": _checksum(listed)})
        first, copy = self._paths
        write_atomic(first, content)
        self._read.forget(first.parent)
        try:
            write_atomic(copy, content)
        except StorageError:  # the change stands, and an outdated copy would mislead
            with suppress(OSError):
                remove(copy)


def read_lines(path: Path) -> list[Line]:
    content = patiently(path.read_bytes)
    with damage_to(f"The list of versions, {path},"):
        stored = json.loads(content)
        if all(isinstance(ids, list) and all(map(_is_text, ids)) for ids in stored.values()):
            return [Line(name, tuple(ids)) for name, ids in stored.items()]  # format 2
        if stored["sha256"] != _checksum(stored["lines"]):
            raise ValueError("the checksum differs")
        return [
            Line(**one | {name: tuple(v) for name, v in one.items() if isinstance(v, list)})
            for one in stored["lines"]
        ]


def _is_text(value: object) -> bool:
    return isinstance(value, str)


def _checksum(lines: object) -> str:
    return hashlib.sha256(json.dumps(lines).encode()).hexdigest()
