"""Datasets and results as bundles, with the short descriptions that listings show."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from ..contract.result import Result
from ..data.conventions import Conventions
from ..data.dataset import Dataset
from ..data.lineage import Lineage, Remedy, Step
from . import deltas
from .bundle import Bundle, Source, damage_to, pack, unpack

ID_LENGTH = 20
_ORIGINAL = "original "  # before a kind: the rows that remedies edit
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
    conventions: Conventions = field(default_factory=Conventions)
    made_by: str = ""  # its last step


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
    expires: bool = False  # whether it may go, unasked, once later versions have superseded it


def now() -> datetime:
    return datetime.now(UTC)


def dataset_id_of(content_hash: str) -> str:
    return content_hash[:ID_LENGTH]


def pack_dataset(
    dataset: Dataset, base: Dataset | None = None, created: datetime | None = None
) -> bytes:
    """Whole, or as its difference from `base`."""
    start, end = (f"{day:%Y-%m-%d}" for day in dataset.span) if dataset.span else ("", "")
    lineage = dataset.lineage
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
        "conventions": asdict(dataset.conventions),
        "twin": dataset.twin,
        "made_by": lineage.steps[-1].what if lineage.steps else "",
    }
    facts: dict[str, Any] = {
        "steps": list(map(asdict, lineage.steps)),
        "remedies": list(map(asdict, lineage.remedies)),
        "originals": list(lineage.originals),
        "originals_hash": Dataset(lineage.originals).hash,
    }
    if base is None:
        return pack(Bundle(document, _stored_tables(dataset), facts=facts))
    document["base"] = dataset_id_of(base.hash)
    if lineage.steps[: len(base.lineage.steps)] == base.lineage.steps:
        facts["steps_of_base"] = len(base.lineage.steps)
        facts["steps"] = facts["steps"][len(base.lineage.steps) :]
    rows, positions = deltas.difference(_stored_tables(dataset), _stored_tables(base))
    return pack(Bundle(document, rows, positions, facts))


def _stored_tables(dataset: Dataset) -> dict[str, pd.DataFrame]:
    originals = dataset.lineage.originals
    return {**dataset.tables, **{_ORIGINAL + kind: rows for kind, rows in originals.items()}}


def unpack_dataset(
    source: Source, what: str = "The dataset", find: Callable[[str], Dataset] | None = None
) -> Dataset:
    """A dataset that this program packed. `find` gives its base by id, if it has one."""
    bundle = unpack(source, what)
    with damage_to(what):
        tables = {kind: _sorted_categories(table) for kind, table in bundle.tables.items()}
        document, facts = bundle.document, bundle.facts
        if "base" in document:
            if find is None:
                raise ValueError("a difference without its base")
            base = find(document["base"])
            kinds = [*document["kinds"], *(_ORIGINAL + k for k in facts.get("originals", ()))]
            tables = dict(deltas.rebuilt(kinds, tables, bundle.arrays, _stored_tables(base)))
            earlier = map(asdict, base.lineage.steps[: facts.get("steps_of_base", 0)])
            facts = {**facts, "steps": [*earlier, *facts.get("steps", ())]}
        cells = Dataset._trusted(
            tables, document["name"], document["notes"], document.get("recipe")
        )
        return described(cells, replace(bundle, tables=tables, facts=facts))


def described(cells: Dataset, bundle: Bundle) -> Dataset:
    """With what the bundle says beside the cells. Before format 3 it said nothing."""
    document, facts = bundle.document, bundle.facts
    originals = Dataset(
        {kind: bundle.tables[_ORIGINAL + kind] for kind in facts.get("originals", ())}
    )
    if facts.get("originals_hash", originals.hash) != originals.hash:
        raise ValueError("the remedied rows are not those that were stored")
    lineage = Lineage(
        tuple(Step(**step) for step in facts.get("steps", ())),
        tuple(map(Remedy.from_json, facts.get("remedies", ()))),
        dict(originals.tables),
    )
    return cells.amended(None, _conventions(document), lineage, int(document.get("twin", 0)))


def _conventions(document: Mapping[str, Any]) -> Conventions:
    return Conventions(**document.get("conventions", {}))


def _sorted_categories(table: pd.DataFrame) -> pd.DataFrame:
    """Parquet may return categories in order of appearance, which would change the hash."""
    for name in table.select_dtypes("category"):
        table[name] = table[name].cat.reorder_categories(table[name].cat.categories.sort_values())
    return table


def dataset_info(dataset_id: str, document: Mapping[str, Any]) -> DatasetInfo:
    plain = {name: document[name] for name in ("name", "simulated", "n_entities", "start", "end")}
    created = datetime.fromisoformat(document["created"])
    kinds, base = tuple(document["kinds"]), document.get("base")
    plain |= {"conventions": _conventions(document), "made_by": document.get("made_by", "")}
    return DatasetInfo(id=dataset_id, created=created, kinds=kinds, base=base, **plain)


def pack_result(
    result: Result,
    requested: Mapping[str, Any] | None = None,
    created: datetime | None = None,
    expires: bool = False,
) -> bytes:
    document = {f.name: getattr(result, f.name) for f in fields(Result) if f.name not in _BULK}
    document |= {"settings": dict(result.settings), "known_as": dict(result.known_as)}
    document |= {"requested": dict(requested or {}), "created": (created or now()).isoformat()}
    document |= {"conventions": asdict(result.conventions), "expires": expires}
    return pack(Bundle(document, result.tables, result.arrays, result.facts))


def unpack_result(source: Source, what: str = "The run") -> Result:
    bundle = unpack(source, what)
    with damage_to(what):
        # A field that is younger than the file takes its default.
        names = {f.name for f in fields(Result)}.intersection(bundle.document).difference(_BULK)
        plain = {name: bundle.document[name] for name in names}
        plain |= {name: tuple(plain[name]) for name in ("notes", "warnings")}
        plain["conventions"] = _conventions(bundle.document)
        return Result(**plain, tables=bundle.tables, facts=bundle.facts, arrays=bundle.arrays)


def run_info(run_id: str, document: Mapping[str, Any]) -> RunInfo:
    names = ("model", "requested", "converged", "start", "end", "seconds")
    return RunInfo(
        id=run_id,
        dataset_id=dataset_id_of(document["data"]),
        created=datetime.fromisoformat(document["created"]),
        expires=document.get("expires") is True,
        **{name: document[name] for name in names},
    )
