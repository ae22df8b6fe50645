"""Datasets and results as bundles, with the short descriptions that listings show."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from ..contract.result import Result
from ..data.dataset import Dataset
from . import deltas
from .bundle import Bundle, Source, damage_to, pack, unpack

ID_LENGTH = 20
_BULK = ("tables", "facts", "arrays")


@dataclass(frozen=True)
class DatasetInfo:
    id: str
    name: str
    created: datetime
    simulated: bool
    kinds: tuple[str, ...]
    n_entities: int
    start: str  # ISO dates; "" for undated data
    end: str
    base: str | None = None  # the dataset from which it is stored as a difference


@dataclass(frozen=True)
class RunInfo:
    id: str
    dataset_id: str
    model: str
    requested: Mapping[str, Any]  # the settings that differ from the defaults
    created: datetime
    converged: bool
    start: str
    end: str
    seconds: float


def now() -> datetime:
    return datetime.now(UTC)


def dataset_id_of(content_hash: str) -> str:
    return content_hash[:ID_LENGTH]


def pack_dataset(
    dataset: Dataset, base: Dataset | None = None, created: datetime | None = None
) -> bytes:
    """Whole, or as its difference from `base`."""
    start, end = (f"{day:%Y-%m-%d}" for day in dataset.span) if dataset.span else ("", "")
    document = {
        "hash": dataset.hash,
        "name": dataset.name,
        "notes": dataset.notes,
        "recipe": dataset.recipe,
        "created": (created or now()).isoformat(),
        "simulated": dataset.simulated,
        "kinds": list(dataset.tables),
        "n_entities": len(dataset.entities),
        "start": start,
        "end": end,
    }
    if base is None:
        return pack(Bundle(document, dataset.tables))
    document["base"] = dataset_id_of(base.hash)
    return pack(Bundle(document, *deltas.difference(dataset.tables, base.tables)))


def unpack_dataset(
    source: Source, what: str = "The dataset", find: Callable[[str], Dataset] | None = None
) -> Dataset:
    """A dataset that this program packed. `find` gives its base by id, if it has one."""
    bundle = unpack(source, what)
    with damage_to(what):
        tables = {kind: _sorted_categories(table) for kind, table in bundle.tables.items()}
        document = bundle.document
        if "base" in document:
            if find is None:
                raise ValueError("a difference without its base")
            base = find(document["base"]).tables
            tables = dict(deltas.rebuilt(document["kinds"], tables, bundle.arrays, base))
        return Dataset._trusted(tables, document["name"], document["notes"], document.get("recipe"))


def _sorted_categories(table: pd.DataFrame) -> pd.DataFrame:
    """Parquet may return categories in order of appearance, which would change the hash."""
    for name in table.select_dtypes("category"):
        table[name] = table[name].cat.reorder_categories(table[name].cat.categories.sort_values())
    return table


def dataset_info(dataset_id: str, document: Mapping[str, Any]) -> DatasetInfo:
    plain = {name: document[name] for name in ("name", "simulated", "n_entities", "start", "end")}
    created = datetime.fromisoformat(document["created"])
    kinds, base = tuple(document["kinds"]), document.get("base")
    return DatasetInfo(id=dataset_id, created=created, kinds=kinds, base=base, **plain)


def pack_result(
    result: Result, requested: Mapping[str, Any] | None = None, created: datetime | None = None
) -> bytes:
    document = {f.name: getattr(result, f.name) for f in fields(Result) if f.name not in _BULK}
    document |= {"settings": dict(result.settings), "known_as": dict(result.known_as)}
    document |= {"requested": dict(requested or {}), "created": (created or now()).isoformat()}
    return pack(Bundle(document, result.tables, result.arrays, result.facts))


def unpack_result(source: Source, what: str = "The run") -> Result:
    bundle = unpack(source, what)
    with damage_to(what):
        # A field that is younger than the file takes its default.
        names = {f.name for f in fields(Result)}.intersection(bundle.document).difference(_BULK)
        plain = {name: bundle.document[name] for name in names}
        plain |= {name: tuple(plain[name]) for name in ("notes", "warnings")}
        return Result(**plain, tables=bundle.tables, facts=bundle.facts, arrays=bundle.arrays)


def run_info(run_id: str, document: Mapping[str, Any]) -> RunInfo:
    names = ("model", "requested", "converged", "start", "end", "seconds")
    return RunInfo(
        id=run_id,
        dataset_id=dataset_id_of(document["data"]),
        created=datetime.fromisoformat(document["created"]),
        **{name: document[name] for name in names},
    )
