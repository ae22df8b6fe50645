"""The reports of a workspace, and every way to change one."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from ..analyses.context import ChartContext, dataset_context
from ..errors import InputError
from ..files import writing_to
from ..store.bundle import damage_to
from ..store.documents import Documents
from ..store.file_cache import MissingError
from ..store.standing_requests import seconds_before
from ..store.workspace import Workspace
from . import refresh
from .address import canonical
from .briefing import TITLE, addressed_items
from .content import Item, Report, Text, last_date
from .export import outgoing_text, released
from .origin import Failures, Latest, Wanted, as_drawn
from .snapshot import Entry, Tables, entry_of, item_of
from .sources.source import Address
from .style import house_style

MOST_ITEMS = 200
_LONGEST_TITLE = 200


@dataclass(frozen=True)
class Refreshed:
    edition: int | None  # the new one's number; None if all was up to date
    changed: int
    stuck: int

    def __str__(self) -> str:
        stuck = f" Items that could not be drawn again: {self.stuck}." * bool(self.stuck)
        if self.edition is None:
            return f"Nothing has changed.{stuck}"
        return f"This is edition {self.edition}. Items that changed: {self.changed}.{stuck}"


class Reports:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._documents = workspace, workspace.reports
        self._folder = workspace.path / "reports" / "editions"
        self._editions = Documents(self._folder, "edition")

    def titles(self) -> dict[str, str]:
        """By id, newest first."""
        return {id: document["title"] for id, document in self._documents.list()}

    def create(self) -> str:
        today = date.today()
        return self._create(f"Report of {today.day} {today:%B %Y}", [], {})

    def create_briefing(self, dataset_id: str) -> str:
        made = [self._entry(*each) for each in addressed_items(self._workspace, dataset_id)]
        tables = {name: table for _, some in made for name, table in some.items()}
        title = TITLE.format(self._workspace.versions.of(dataset_id).name)
        return self._create(title, [entry for entry, _ in made], tables)

    def _create(self, stem: str, entries: list[Entry], tables: Tables) -> str:
        with self._documents.lock:
            title, taken, count = stem, set(self.titles().values()), 1
            while title in taken:
                count += 1
                title = f"{stem} ({count})"
            return self._documents.save({"title": title, "items": entries}, tables=tables)

    def open(self, id: str, edition: str = "") -> Report:
        document, tables = self._read(id, edition)
        with damage_to("The report"):
            latest, items = Latest(self._workspace), {}
            for entry in document["items"]:
                orphaned = refresh.is_orphaned(latest, entry)
                items[entry["id"]] = item_of(entry | {"orphaned": orphaned}, tables)
            return Report(document["title"], items, style=house_style(self._workspace))

    def _read(self, id: str, edition: str = "") -> tuple[dict[str, Any], Tables]:
        with self._documents.lock:
            present, *earlier = self.editions(id)
            if edition in ("", present):
                return self._documents.get(id), self._documents.tables(id)
            if edition not in earlier:
                raise MissingError("edition")
            return self._editions.get(f"{id}-{edition}"), self._editions.tables(f"{id}-{edition}")

    def editions(self, id: str) -> dict[str, str]:
        """What to call each, by its number. The present one comes first."""
        document = self._documents.get(id)
        ends = [*document.get("editions", []), _last_date(document)]
        return {
            str(number): f"Edition {number}{f', to {end}' * bool(end)}"
            for number, end in reversed(list(enumerate(ends, 1)))
        }

    def for_export(self, id: str, confidential: str = "", edition: str = "") -> Report:
        report = self.open(id, edition)
        if not report.items:
            raise InputError("This report is empty. Pin a chart or add text first.")
        return released(
            self._workspace, report, confidential, self.others(id, edition) if confidential else ()
        )

    def outgoing_text(self, id: str, confidential: str, edition: str = "") -> list[list[str]]:
        report = self.open(id, edition)
        return outgoing_text(self._workspace, report, confidential, self.others(id, edition))

    def others(self, id: str, edition: str = "") -> list[ChartContext]:
        """What brings names that the text may hold although no chart does."""
        others = [dataset_context(self._workspace.dataset(one)) for one in self._named(id, edition)]
        contexts = [*others, *(item.context for item in self.open(id, edition).pinned.values())]
        known = {name for context in contexts for name in context.datasets}
        # A pin knows its dataset by the name of that day, and the text may use any other.
        lines = [{line.name, *line.former_names} for line in self._workspace.versions.lines()]
        if renamed := {name for names in lines if names & known for name in names - known}:
            others.append(replace(contexts[0], datasets=tuple(sorted(renamed))))
        return others

    def _named(self, id: str, edition: str) -> list[str]:
        """The datasets whose names the text may hold although no chart does."""
        entries = self._read(id, edition)[0]["items"]
        texts = [entry for entry in entries if entry["kind"] == "text"]
        if len(texts) == len(entries):
            return [line.latest for line in self._workspace.versions.lines()]
        used = {version for entry in texts for version in entry.get("versions", ())}
        return sorted(filter(self._workspace.has_dataset, used))

    def is_behind(self, id: str) -> bool:
        """Whether a later version of the data has come since an item was drawn."""
        latest, entries = Latest(self._workspace), self._documents.get(id)["items"]
        return any(refresh.is_behind(latest, e) for e in filter(refresh.follows, entries))

    def wanted(self, id: str) -> list[Wanted]:
        """The runs to make before a refresh, the longest first."""
        (document, tables), latest = self._read(id), Latest(self._workspace)
        wanted: list[Wanted] = []
        for entry in filter(refresh.follows, document["items"]):
            if origin := refresh.origin_in(self._workspace, entry, tables):
                wanted += [run for run in latest.wanted(origin) if run not in wanted]

        def seconds(run: Wanted) -> float:
            return seconds_before(self._workspace, run.dataset_id, (run.model, run.settings))

        return sorted(wanted, key=seconds, reverse=True)

    def refresh(self, id: str, failures: Failures = ()) -> Refreshed:
        """Draw the items on the latest version's stored runs, and keep the edition before."""
        (before, tables), latest = self._read(id), Latest(self._workspace, failures)
        drawn = {  # slow, and so without the lock: edits made meanwhile are kept
            entry["id"]: refresh.redrawn(self._workspace, latest, entry, tables)
            for entry in filter(refresh.follows, before["items"])
        }
        with self._documents.lock:
            document, tables = self._read(id)
            if document.get("editions") != before.get("editions"):
                raise InputError("This report was refreshed in another tab. Reload the page.")
            still = {entry["id"] for entry in filter(refresh.follows, document["items"])}
            drawn = {item: each for item, each in drawn.items() if item in still}
            if is_new := any(each.differs for each in drawn.values()):
                self._keep_edition(id, document, tables)
            refresh.take(document["items"], drawn)
            for item, each in drawn.items():
                tables = _without(tables, item) | each.tables if each.tables else tables
            self._documents.save(document, id, tables)
        return Refreshed(
            len(document["editions"]) + 1 if is_new else None,
            sum(each.changed for each in drawn.values()),
            sum(bool(each.fields["stuck"]) for each in drawn.values()),
        )

    def _keep_edition(self, id: str, document: dict[str, Any], tables: Tables) -> None:
        """The copy counts only once the report that lists it is saved."""
        with writing_to(self._folder):
            self._folder.mkdir(exist_ok=True)
        earlier = document.get("editions", [])
        self._editions.save(document, f"{id}-{len(earlier) + 1}", tables)
        document["editions"] = [*earlier, _last_date(document)]

    def delete(self, id: str) -> None:
        """The editions first, so that a kill leaves no numbers that no page lists."""
        with self._documents.lock:
            for path in list(self._folder.glob("*.zip")):
                if path.stem.rpartition("-")[0] == id:
                    with suppress(MissingError):
                        self._editions.delete(path.stem)
            self._documents.delete(id)

    def rename(self, id: str, title: str) -> None:
        if not title.strip():
            raise InputError("A report needs a title. Type one.")
        with self._editing(id) as document:
            document["title"] = " ".join(title.split())[:_LONGEST_TITLE]

    def pin(self, id: str, item: Item, address: Address | None = None) -> None:
        """Without its address, a chart cannot be refreshed."""
        entry, tables = self._entry(item, address)
        with self._documents.lock:
            document = self._documents.get(id)
            _insert(document, entry, None)
            self._documents.save(document, id, self._documents.tables(id) | tables)

    def pin_once(self, id: str, item: Item, address: Address) -> None:
        """A second press, with nothing between, pins nothing."""
        with self._documents.lock:
            last = [entry.get("drawn", {}) for entry in self._documents.get(id)["items"][-1:]]
            if not last or last[0].get("address") != canonical(address):
                self.pin(id, item, address)

    def _entry(self, item: Item, address: Address | None = None) -> tuple[Entry, Tables]:
        entry, tables = entry_of(secrets.token_hex(6), item)
        if address:
            entry["origin"] = entry["drawn"] = origin = as_drawn(self._workspace, address)
            entry["versions"] = sorted({each["dataset"] for each in origin["ids"].values()})
        return entry, tables

    def add_text(self, id: str, before: str | None = None) -> str:
        entry, _ = self._entry(Text("", ""))
        with self._editing(id) as document:
            _insert(document, entry, before)
        return str(entry["id"])

    def write(self, id: str, item: str, **words: str) -> None:
        """Set a text's `heading` or `body`, or a pin's `title` or `note`: "" is the chart's own."""
        with self._editing(id) as document:
            entry = document["items"][_position(document, item)]
            is_text = entry["kind"] == "text"
            editable = ("heading", "body") if is_text else ("title", "note")
            for name, text in words.items():
                if name not in editable or not entry.get("typed", True):
                    raise InputError("These words cannot be edited. Reload the page.")
                if not is_text:
                    text = " ".join(text.split())
                    text *= text != " ".join(entry["chart"]["values"][name].split())
                if text != entry.get(name, ""):
                    entry |= {name: text, "unchecked": False}

    def confirm(self, id: str, item: str) -> None:
        """The words still hold beside the new numbers."""
        with self._editing(id) as document:
            document["items"][_position(document, item)]["unchecked"] = False

    def freeze(self, id: str, item: str, frozen: bool = True) -> None:
        with self._editing(id) as document:
            document["items"][_position(document, item)] |= {"frozen": frozen, "stuck": ""}

    def move(self, id: str, item: str, places: int) -> None:
        with self._editing(id) as document:
            items, position = document["items"], _position(document, item)
            items.insert(max(position + places, 0), items.pop(position))

    def remove(self, id: str, item: str) -> None:
        with self._documents.lock:
            document, tables = self._documents.get(id), self._documents.tables(id)
            del document["items"][_position(document, item)]
            self._documents.save(document, id, _without(tables, item))

    @contextmanager
    def _editing(self, id: str) -> Iterator[dict[str, Any]]:
        with self._documents.lock:
            document = self._documents.get(id)
            yield document
            if document != self._documents.get(id):
                self._documents.save(document, id)


def _without(tables: Tables, item: str) -> Tables:
    return {name: table for name, table in tables.items() if not name.startswith(f"{item}/")}


def _last_date(document: dict[str, Any]) -> str:
    return last_date(e["context"]["values"]["sample"] for e in document["items"] if "context" in e)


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
