"""A store of JSON documents, each with optional tables: scenarios and reports."""

import copy
import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ..files import Lock, remove, write_atomic, writing_to
from .bundle import Bundle, damage_to, pack, read_document, unpack
from .file_cache import FileCache, MissingError, checked_id
from .packing import now

Document = dict[str, Any]


class Documents:
    """Hold `lock` around a `get` and the `save` that follows from it: it binds processes."""

    def __init__(self, folder: Path, what: str) -> None:
        self.lock = Lock(folder.with_suffix(".lock"))
        self._folder, self._what = folder, what
        self._entries = FileCache(what, self._read_entry, capacity=10_000)
        self._tables = FileCache(
            what, lambda path: unpack(path, f"The {what} {path}").tables, capacity=8
        )

    def save(
        self,
        document: Mapping[str, Any],
        id: str | None = None,
        tables: Mapping[str, pd.DataFrame] | None = None,
    ) -> str:
        """Create or replace. Without `tables`, a replaced document keeps those it had."""
        id = secrets.token_hex(8) if id is None else id
        path = self._path(id)
        with self.lock:
            exists = path.exists()
            created = self._entries.get(path)[0] if exists else now().isoformat()
            if tables is None:
                tables = self.tables(id) if exists else {}
            write_atomic(path, pack(Bundle({"created": created, "body": dict(document)}, tables)))
            self._forget(path)
        return id

    def get(self, id: str) -> Document:
        return copy.deepcopy(self._entries.get(self._path(id))[2])

    def tables(self, id: str) -> dict[str, pd.DataFrame]:
        return {k: table.copy(deep=False) for k, table in self._tables.get(self._path(id)).items()}

    def delete(self, id: str) -> None:
        path = self._path(id)
        with self.lock, writing_to(self._folder):
            if not path.exists():
                raise MissingError(self._what)
            remove(path)
            self._forget(path)

    def list(self) -> list[tuple[str, Document]]:
        """Newest first."""
        entries = self._entries.readable(self._folder.glob("*.zip"))
        return [(id, copy.deepcopy(body)) for _, id, body in sorted(entries, reverse=True)]

    def _path(self, id: str) -> Path:
        return self._folder / f"{checked_id(id, self._what)}.zip"

    def _forget(self, path: Path) -> None:
        self._entries.forget(path)
        self._tables.forget(path)

    def _read_entry(self, path: Path) -> tuple[str, str, Document]:
        document = read_document(path, what := f"The {self._what} {path}")
        with damage_to(what):
            return document["created"], path.stem, document["body"]
