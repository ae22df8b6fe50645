"""The items of a report as JSON and tables. A pinned chart is whole without its run.

Later releases read these. A field that is unknown is ignored, and one that is absent takes its
default, so charts and contexts may gain fields; the names in KINDS never change.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

import pandas as pd

from .. import charts
from ..analyses.context import ChartContext
from ..errors import InputError
from .cells import written
from .content import Item, Origin, Pinned, State, Text

KINDS: dict[str, type[charts.Chart]] = {
    "lines": charts.Lines,
    "bars": charts.Bars,
    "waterfall": charts.Waterfall,
    "dots": charts.Dots,
    "boxes": charts.Boxes,
    "histogram": charts.Histogram,
    "scatter": charts.Scatter,
    "surface": charts.Surface,
    "strip": charts.Strip,
    "matrix": charts.Matrix,
    "graph": charts.Graph,
    "chord": charts.Chord,
    "table": charts.Table,
}
Tables = dict[str, pd.DataFrame]
Entry = dict[str, Any]


def entry_of(id: str, item: Item) -> tuple[Entry, Tables]:
    if isinstance(item, Text):
        words = {"heading": item.heading, "body": item.body, "typed": item.typed}
        return {"id": id, "kind": "text", **words, **asdict(item.state)}, {}
    entry, tables = frozen(id, item)
    return entry | {"title": item.title, "note": item.note, **asdict(item.state)}, tables


def item_of(entry: Mapping[str, Any], tables: Tables) -> Item:
    state = State(**{f.name: entry[f.name] for f in fields(State) if f.name in entry})
    if entry["kind"] == "text":
        return Text(
            entry["heading"], entry["body"], entry.get("typed", True), state, _as_drawn(entry)
        )
    if entry["kind"] not in KINDS:
        raise InputError(
            "This report holds a chart of a newer version of Contagion Monitor. Upgrade to open it."
        )
    pin = thawed(entry, tables)
    words = entry.get("title", ""), entry.get("note", "")
    return Pinned(pin.chart, pin.context, *words, state, _as_drawn(entry))


def _as_drawn(entry: Mapping[str, Any]) -> Origin | None:
    """An entry of format 2 has only its first origin, and the versions that it has moved on to."""
    if "drawn" in entry or "origin" not in entry:
        return entry.get("drawn")
    origin, versions = entry["origin"], entry["versions"]
    first = sorted({each["dataset"] for each in origin["ids"].values()})
    if first == versions:
        return dict(origin)
    if len(versions) > 1:
        return None
    moved = json.dumps(origin)
    for id in origin["ids"]:  # its runs are known by what was asked, and no longer by their ids
        moved = moved.replace(f'"{id}"', f'"{versions[0]}"' if id in first else f'"{id}-later"')
    return dict(json.loads(moved.replace(first[0], versions[0])))


def same_table(a: pd.DataFrame, b: pd.DataFrame) -> bool:
    """In their values: the disk may change a column's type."""
    return a.shape == b.shape and (a.equals(b) or a.to_csv(index=False) == b.to_csv(index=False))


def frozen(id: str, item: Pinned) -> tuple[dict[str, Any], Tables]:
    """The document, and the tables that it refers to, whose names begin with the id."""
    tables: Tables = {}

    def part(source: Any, prefix: str) -> dict[str, Any]:
        values, frames = {}, {}
        for field in fields(source):
            value = getattr(source, field.name)
            if not isinstance(value, pd.DataFrame):
                values[field.name] = _plain(value)
                continue
            if field.name == "entities":
                value = value.rename_axis("entity").reset_index()
            frames[field.name] = [str(name) for name in value.columns]
            tables[f"{id}/{prefix}/{field.name}"] = _storable(value)
        return {"values": values, "tables": frames}

    kind = next(name for name, kind in KINDS.items() if type(item.chart) is kind)
    parts = {"chart": part(item.chart, "chart"), "context": part(item.context, "context")}
    return {"id": id, "kind": kind, **parts}, tables


def thawed(document: Mapping[str, Any], tables: Tables) -> Pinned:
    def part(kind: Any, prefix: str) -> Any:
        values = dict(document[prefix]["values"])
        for name, headings in document[prefix]["tables"].items():
            frame = tables[f"{document['id']}/{prefix}/{name}"].set_axis(headings, axis=1)
            values[name] = frame.set_index("entity") if name == "entities" else frame
        return kind(**{f.name: values[f.name] for f in fields(kind) if f.name in values})

    return Pinned(part(KINDS[document["kind"]], "chart"), part(ChartContext, "context"))


def _storable(frame: pd.DataFrame) -> pd.DataFrame:
    """Columns by position, each of one type, as Parquet needs them."""
    columns = {}
    for position, (_, cells) in enumerate(frame.reset_index(drop=True).infer_objects().items()):
        if cells.dtype == object and cells.dropna().map(type).nunique() > 1:
            cells = pd.Series(written(cells))
        columns[str(position)] = cells
    return pd.DataFrame(columns)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "isoformat"):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return value.tolist()
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value
