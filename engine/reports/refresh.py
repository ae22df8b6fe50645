"""Draw a report's items again, and tell which of its words the new numbers may have overtaken."""

import json
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Any

from ..errors import InputError
from ..store.packing import dataset_id_of
from ..store.workspace import Workspace
from .address import locate
from .content import Item, Origin, Pinned, Text
from .origin import Latest, as_drawn, drawn_at, traced
from .snapshot import Entry, Tables, entry_of, item_of, same_table
from .sources.source import Address

_DRAWN = ("kind", "chart", "context", "body")  # of an entry; the rest is the analyst's
_NO_ORIGIN = "It was pinned before reports could be refreshed. Pin it again, and remove this one."
log = logging.getLogger("contagion")


@dataclass(frozen=True)
class Redrawn:
    fields: Entry  # to be set in the item's entry
    tables: Tables = field(default_factory=dict)
    differs: bool = False  # in anything, if only in the data's hash
    changed: bool = False  # in what it says


def follows(entry: Entry) -> bool:
    """Whether a refresh draws it again."""
    return not entry.get("frozen") and (entry["kind"] != "text" or "origin" in entry)


def origin_in(workspace: Workspace, entry: Entry, tables: Tables) -> Origin | None:
    if "origin" in entry:
        return dict(entry["origin"])
    item = item_of(entry, tables)
    return traced(workspace, item) if isinstance(item, Pinned) else None


def is_behind(latest: Latest, entry: Entry) -> bool:
    if "origin" not in entry:
        runs = entry["context"]["values"].get("provenance", ())
        return not all(latest.is_latest(dataset_id_of(run["data"])) for run in runs)
    try:
        return bool(latest.versions(entry["origin"]) != entry["versions"])
    except InputError:
        return False  # its dataset is gone, so nothing later exists


def is_orphaned(latest: Latest, entry: Entry) -> bool:
    if "origin" in entry:
        return latest.is_deleted(entry["origin"])
    runs = entry["context"]["values"].get("provenance", ()) if "context" in entry else ()
    return not all(latest.holds(dataset_id_of(run["data"])) for run in runs)


def redrawn(workspace: Workspace, latest: Latest, entry: Entry, tables: Tables) -> Redrawn:
    try:
        if (origin := origin_in(workspace, entry, tables)) is None:
            return Redrawn({"stuck": _NO_ORIGIN * is_behind(latest, entry)})
        address, lacking = latest.address(origin)
        new, numbers = entry_of(entry["id"], _item_at(workspace, address, lacking))
        moved = {
            "origin": _with_keys(workspace, origin, address),
            "drawn": as_drawn(workspace, address),
        }
    except InputError as error:
        return Redrawn({"stuck": str(error)})
    except Exception:  # one chart's fault must not hold up the week's report
        log.exception("A pin could not be drawn again")
        return Redrawn({"stuck": "The program met a fault. The server's log has the details."})

    def differs(part: str) -> bool:
        own = [name for name in numbers if name.startswith(f"{entry['id']}/{part}/")]
        same = all(name in tables and same_table(tables[name], numbers[name]) for name in own)
        return not same or _as_json(new.get(part)) != _as_json(entry.get(part))

    fields = {name: new[name] for name in _DRAWN if name in new}
    fields |= moved | {"versions": latest.versions(origin), "stuck": ""}
    changed = differs("chart") or differs("body")
    return Redrawn(fields, numbers, changed or differs("context"), changed)


def _as_json(value: Any) -> str:
    return json.dumps(value, sort_keys=True)


def _item_at(workspace: Workspace, address: Address, lacking: Sequence[str]) -> Item:
    without = f" Left out, for want of an estimate: {'; '.join(lacking)}." * bool(lacking)
    item = drawn_at(workspace, address, exactly=True)
    if isinstance(item, Text):
        return replace(item, body=item.body + without)
    return replace(item, chart=replace(item.chart, note=(item.chart.note + without).strip()))


def _with_keys(workspace: Workspace, origin: Origin, address: Address) -> Origin:
    """Pins of formats 1 and 2 hold their choices as they were worded."""
    if not address.get("choices"):
        return origin
    keys = locate(workspace, address)[0].keys_of(address["choices"])
    return {**origin, "address": {**origin["address"], "choices": keys}}


def take(entries: Sequence[Entry], drawn: Mapping[str, Redrawn]) -> None:
    """Put what was drawn into the entries, and mark the words that are older than it."""
    for entry in entries:
        entry |= drawn[entry["id"]].fields if entry["id"] in drawn else {}
    if not any(each.differs for each in drawn.values()):
        return
    for entry in entries:
        entry["changed"] = entry["id"] in drawn and drawn[entry["id"]].changed
    for position, entry in enumerate(entries):
        if _is_typed(entry):
            overtaken = entry["body"].strip() or entry["heading"].strip()
            overtaken = overtaken and any(e["changed"] for e in _subjects(entries, position))
        else:
            overtaken = entry["changed"] and (entry.get("title") or entry.get("note"))
        entry["unchecked"] = bool(overtaken or entry.get("unchecked"))


def _is_typed(entry: Entry) -> bool:
    return bool(entry["kind"] == "text" and entry.get("typed", True))


def _subjects(entries: Sequence[Entry], position: int) -> Sequence[Entry]:
    """A heading leads the charts below it. Other text may be about those on either side.

    Text that stands beside no chart, such as a summary, is about them all.
    """
    above, below = (
        list(takewhile(lambda entry: not _is_typed(entry), side))
        for side in (entries[:position][::-1], entries[position + 1 :])
    )
    if entries[position]["heading"].strip() and below:
        return below
    return above + below or entries
