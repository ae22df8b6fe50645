"""The reports of a workspace, and every way to change one."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from ..analyses.context import dataset_context
from ..errors import InputError
from ..files import write_atomic
from ..runs.bundle import damage_to
from ..runs.workspace import Workspace
from .content import Item, Pinned, Report, Text, disguised
from .snapshot import KINDS, frozen, thawed

MOST_ITEMS = 200
_LONGEST_TITLE = 200


class Reports:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._documents = workspace, workspace.reports

    def titles(self) -> dict[str, str]:
        """By id, newest first."""
        return {id: document["title"] for id, document in self._documents.list()}

    def create(self) -> str:
        today = date.today()
        title = stem = f"Report of {today.day} {today:%B %Y}"
        with self._documents.lock:
            taken, count = set(self.titles().values()), 1
            while title in taken:
                count += 1
                title = f"{stem} ({count})"
            return self._documents.save({"title": title, "items": []})

    def open(self, id: str) -> Report:
        with self._documents.lock:
            document, tables = self._documents.get(id), self._documents.tables(id)
        items: dict[str, Item] = {}
        with damage_to("The report"):
            for entry in document["items"]:
                if entry["kind"] == "text":
                    items[entry["id"]] = Text(entry["heading"], entry["body"])
                elif entry["kind"] in KINDS:
                    items[entry["id"]] = thawed(entry, tables)
                else:
                    raise InputError(
                        "This report holds a chart of a newer version of Contagion Monitor. "
                        "Upgrade to open it."
                    )
            return Report(document["title"], items)

    def for_export(self, id: str, confidential: str = "") -> Report:
        report = self.open(id)
        if not report.items:
            raise InputError("This report is empty. Pin a chart or add text first.")
        if not confidential:
            return report
        # With no chart to say whose names the text may hold, those of every dataset are hidden.
        datasets = [] if report.pinned else self._workspace.datasets()
        others = [dataset_context(self._workspace.dataset(info.id)) for info in datasets]
        return disguised(report, confidential, pseudonym_secret(self._workspace), others)

    def delete(self, id: str) -> None:
        self._documents.delete(id)

    def rename(self, id: str, title: str) -> None:
        if not title.strip():
            raise InputError("A report needs a title. Type one.")
        with self._editing(id) as document:
            document["title"] = " ".join(title.split())[:_LONGEST_TITLE]

    def pin(self, id: str, item: Pinned) -> None:
        entry, tables = frozen(secrets.token_hex(6), item)
        with self._documents.lock:
            document = self._documents.get(id)
            _insert(document, entry, None)
            self._documents.save(document, id, self._documents.tables(id) | tables)

    def add_text(self, id: str, before: str | None = None) -> str:
        entry = {"id": secrets.token_hex(6), "kind": "text", "heading": "", "body": ""}
        with self._editing(id) as document:
            _insert(document, entry, before)
        return entry["id"]

    def write(self, id: str, item: str, **words: str) -> None:
        """Set the `heading` or `body` of a text."""
        with self._editing(id) as document:
            document["items"][_position(document, item)].update(words)

    def move(self, id: str, item: str, places: int) -> None:
        with self._editing(id) as document:
            items, position = document["items"], _position(document, item)
            items.insert(max(position + places, 0), items.pop(position))

    def remove(self, id: str, item: str) -> None:
        with self._documents.lock:
            document, tables = self._documents.get(id), self._documents.tables(id)
            del document["items"][_position(document, item)]
            kept = {
                name: table for name, table in tables.items() if not name.startswith(f"{item}/")
            }
            self._documents.save(document, id, kept)

    @contextmanager
    def _editing(self, id: str) -> Iterator[dict[str, Any]]:
        with self._documents.lock:
            document = self._documents.get(id)
            yield document
            if document != self._documents.get(id):
                self._documents.save(document, id)


def _position(document: dict[str, Any], item: str) -> int:
    for position, entry in enumerate(document["items"]):
        if entry["id"] == item:
            return position
    raise InputError("That item was removed, perhaps in another tab. Reload the page.")


def _insert(document: dict[str, Any], entry: dict[str, Any], before: str | None) -> None:
    items = document["items"]
    if len(items) >= MOST_ITEMS:
        raise InputError(f"A report holds {MOST_ITEMS} items at most. Start another.")
    items.insert(_position(document, before) if before else len(items), entry)


def pseudonym_secret(workspace: Workspace) -> bytes:
    """Kept, so that a bank has one pseudonym in all the files made from a workspace."""
    path = workspace.path / "pseudonyms.key"
    with workspace.reports.lock:
        if not path.exists() or not path.stat().st_size:
            write_atomic(path, secrets.token_hex(32).encode())
        return path.read_bytes()
