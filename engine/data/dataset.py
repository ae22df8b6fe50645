"""The Dataset: an immutable set of tables, one of each kind."""

import copy
import hashlib
import json
from collections.abc import Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from .canonical import canonical
from .conventions import Conventions
from .kinds import BALANCE_SHEET, KINDS, SERIES_KINDS, TITLES, named_columns
from .lineage import Lineage


class Dataset:
    """Tables by kind, each given as a frame in a native layout and kept in long form.

    `notes` say how the files were read. `recipe` says it as JSON, so that later files can be read
    alike: the "plans" of the sheets, and the confirmed "matches" of names. Neither they nor the
    name are part of the hash. A workspace adds `conventions` and a `lineage`.
    """

    def __init__(
        self,
        tables: Mapping[str, pd.DataFrame],
        name: str = "",
        notes: Iterable[str] = (),
        recipe: Mapping[str, Any] | None = None,
    ) -> None:
        long = {kind: canonical(kind, frame) for kind, frame in tables.items()}
        self._tables = {kind: long[kind] for kind in KINDS if len(long.get(kind, ()))}
        self.name = name
        self.notes = tuple(notes)
        self.recipe: dict[str, Any] = {"plans": [], "matches": {}, **(recipe or {})}
        self.conventions, self.lineage = Conventions(), Lineage()
        self.twin = 0  # tells it from other versions of its workspace that have the same cells

    @classmethod
    def _trusted(
        cls,
        tables: Mapping[str, pd.DataFrame],
        name: str,
        notes: Iterable[str],
        recipe: Mapping[str, Any] | None = None,
    ) -> "Dataset":
        """Wrap tables that are canonical already, as those of another Dataset are."""
        dataset = cls({}, name, notes, recipe)
        dataset._tables = {kind: tables[kind] for kind in KINDS if kind in tables}
        return dataset

    def __reduce__(self) -> tuple[Any, ...]:
        said = {"conventions": self.conventions, "lineage": self.lineage, "twin": self.twin}
        return Dataset._trusted, (self._tables, self.name, self.notes, self.recipe), said

    def __repr__(self) -> str:
        return f"Dataset({self.name!r}, kinds={list(self._tables)})"

    def _repr_html_(self) -> str:
        from ..analyses.notebook import dataset_html

        return dataset_html(self)

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        # Shallow copies: with copy-on-write, a caller's edit cannot reach behind the hash.
        return MappingProxyType({k: t.copy(deep=False) for k, t in self._tables.items()})

    def table(self, kind: str) -> pd.DataFrame:
        """One long table; an InputError that says what to upload if it is absent."""
        if kind not in self._tables:
            raise InputError(f"The data has no {TITLES[kind]}. Add a '{kind}' table.")
        return self._tables[kind].copy(deep=False)

    def has(self, kind: str) -> bool:
        """Whether the kind is there, or follows from the other two balance-sheet items."""
        if kind in BALANCE_SHEET and sum(item in self._tables for item in BALANCE_SHEET) >= 2:
            return True
        return kind in self._tables

    def variables(self, kind: str) -> list[str]:
        """The tenors or named columns of a time-series kind; none if the kind is absent."""
        return list(self._tables[kind]["variable"].cat.categories) if kind in self._tables else []

    def wide(self, kind: str, variable: str = "") -> pd.DataFrame:
        """One variable as dates x entities, exactly as given: nothing aligned or cleaned."""
        table = self.table(kind)
        rows = (table["variable"] == variable).to_numpy()
        date_codes, dates = pd.factorize(table["date"].to_numpy()[rows], sort=True)
        names, codes = table["entity"].cat.categories, table["entity"].array.codes[rows]
        used = np.bincount(codes, minlength=len(names)) > 0
        values = np.full((len(dates), used.sum()), np.nan)
        values[date_codes, (used.cumsum() - 1)[codes]] = table["value"].to_numpy()[rows]
        return pd.DataFrame(values, pd.DatetimeIndex(dates, name="date"), names[used])

    def with_tables(
        self,
        tables: Mapping[str, pd.DataFrame | None],
        name: str | None = None,
        notes: Iterable[str] | None = None,
        recipe: Mapping[str, Any] | None = None,
    ) -> "Dataset":
        """A new dataset with these tables added or replaced; None removes one."""
        added = Dataset({kind: frame for kind, frame in tables.items() if frame is not None})
        kept = {kind: table for kind, table in self._tables.items() if kind not in tables}
        dataset = Dataset._trusted(
            kept | added._tables,
            self.name if name is None else name,
            self.notes if notes is None else notes,
            self.recipe if recipe is None else recipe,
        )
        dataset.conventions, dataset.lineage = self.conventions, self.lineage
        dataset.twin = 0 if tables else self.twin
        return dataset

    def amended(
        self,
        name: str | None = None,
        conventions: Conventions | None = None,
        lineage: Lineage | None = None,
        twin: int | None = None,
    ) -> "Dataset":
        """The same cells, with what was worked out from them, under another description."""
        given = {"name": name, "conventions": conventions, "lineage": lineage, "twin": twin}
        dataset = copy.copy(self)
        vars(dataset).update(vars(self) | {k: v for k, v in given.items() if v is not None})
        return dataset

    def same_data(self, other: "Dataset") -> bool:
        """Whether every estimate would be the same."""
        same_contract = self.conventions.subordinated == other.conventions.subordinated
        return same_contract and self._cells_hash == other._cells_hash

    @cached_property
    def entities(self) -> pd.DataFrame:
        """Every entity that any table names, indexed by name; an unknown attribute is ""."""
        names: set[str] = set()
        for kind, table in self._tables.items():
            for column in named_columns(kind):
                names.update(table[column].unique())
        listed = self._tables.get("entities", pd.DataFrame({"entity": []}))
        others = pd.DataFrame({"entity": sorted(names - set(listed["entity"]))})
        frames = [frame for frame in (listed, others) if len(frame)] or [others]
        return canonical("entities", pd.concat(frames)).set_index("entity")

    @property
    def known_as(self) -> dict[str, list[str]]:
        """Every entity's other names: its aliases and its LEI."""
        joined = self.entities["aliases"] + ";" + self.entities["lei"]
        return {
            str(name): [other.strip() for other in others.split(";") if other.strip()]
            for name, others in joined.items()
        }

    @property
    def events(self) -> pd.DataFrame:
        if "events" in self._tables:
            return self.table("events")
        return canonical("events", pd.DataFrame({"name": [], "start": []}))

    @property
    def simulated(self) -> bool:
        return bool(self.entities["simulated"].any())

    @cached_property
    def span(self) -> tuple[pd.Timestamp, pd.Timestamp] | None:
        """The first and the last date of any time series."""
        dates = [table["date"] for kind, table in self._tables.items() if kind in SERIES_KINDS]
        if not dates:
            return None
        return min(d.iloc[0] for d in dates), max(d.iloc[-1] for d in dates)

    @property
    def hash(self) -> str:
        """SHA-256 of every cell, whatever the layout and order of the files that held them.

        Subordinated CDS, which change estimates, and a twin's number are hashed after the cells.
        """
        if not (self.conventions.subordinated or self.twin):
            return self._cells_hash
        marked = json.dumps([self._cells_hash, self.conventions.subordinated, self.twin])
        return hashlib.sha256(marked.encode()).hexdigest()

    @cached_property
    def _cells_hash(self) -> str:
        digest = hashlib.sha256()
        for kind, table in self._tables.items():
            digest.update(f"{kind}:{len(table)}".encode())
            for _, column in table.items():
                if isinstance(column.dtype, pd.CategoricalDtype):
                    digest.update(json.dumps(column.cat.categories.tolist()).encode())
                    digest.update(column.cat.codes.to_numpy("<i4").tobytes())
                elif column.dtype.kind in "Mfb":
                    digest.update(column.to_numpy().tobytes())
                else:
                    digest.update(json.dumps(column.tolist()).encode())
        return digest.hexdigest()
