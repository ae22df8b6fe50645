"""Each change to a dataset's cells. It is made to what the files gave, and the remedies follow."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError, counted, unknown
from .dataset import Dataset
from .extending import Extension, cell_text, extended, stacked
from .kinds import POSITION_KINDS, TITLES, key_columns, measures, named_columns
from .lineage import Remedy
from .reading.joining.names import names_by_kind, renamed, with_names_joined
from .remedies import MOST_SPELT_OUT, as_given, in_given_terms, with_remedies

KEEP = ("entity", "alias")  # whose value stands where two joined names both have one


def with_addition(base: Dataset, addition: Dataset, revisions: str = "new") -> Extension:
    given, remedies = as_given(base), base.lineage.remedies
    addition, notes = in_given_terms(given, addition, remedies)
    extension = extended(given, addition, revisions)
    return replace(extension, dataset=with_remedies(extension.dataset, remedies), remedies=notes)


def with_replacement(base: Dataset, addition: Dataset) -> Extension:
    """The addition's tables in the place of those of their kind."""
    if base.simulated:
        raise InputError("Files cannot be added to simulated data. Make a new dataset of them.")
    given, remedies = as_given(base), base.lineage.remedies
    addition, notes = in_given_terms(given, addition, remedies)
    old, new = given.tables, addition.tables
    unlike = [
        k for k in new if k in old and k in POSITION_KINDS and _undated(old[k]) != _undated(new[k])
    ]
    merged = extended(given.with_tables(dict.fromkeys(unlike)), addition)
    lost = {k: old[k] if k in unlike else _lacking(k, old[k], new[k]) for k in new if k in old}
    dataset = with_remedies(merged.dataset.with_tables(new), remedies)
    lost = {kind: rows for kind, rows in lost.items() if len(rows)}
    return replace(merged, dataset=dataset, lost=lost, remedies=notes)


def without_tables(base: Dataset, kinds: Collection[str]) -> Extension:
    for kind in set(kinds).difference(base.tables):
        raise unknown("table", kind, base.tables)
    if len(base.tables) == len(set(kinds)):
        raise InputError("That would leave no table. Delete the dataset instead.")
    if base.simulated and "entities" in kinds:
        raise InputError("The list of entities marks this data as simulated, and so it stays.")
    notes = [*base.notes, *(f"The {kind} table was removed." for kind in kinds)]
    given = as_given(base).with_tables(dict.fromkeys(kinds), notes=notes)
    ending = [f"This remedy ends. {one}" for one in base.lineage.remedies if one.kind in kinds]
    if len(ending) > MOST_SPELT_OUT:
        ending = [f"Its {len(ending):,} standing remedies end."]
    dataset = with_remedies(given, [one for one in base.lineage.remedies if one.kind not in kinds])
    return Extension(dataset, lost={kind: base.table(kind) for kind in kinds}, remedies=ending)


def _undated(table: pd.DataFrame) -> bool:
    return bool(table["date"].isna().all())


def _lacking(kind: str, old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """The rows of `old` that `new` has none in the place of."""
    keys = key_columns(kind)
    return old[~stacked(new, old).duplicated(keys).to_numpy()[len(new) :]]


def joined(base: Dataset, entity_of: Mapping[str, str], keep: str | None = None) -> Dataset:
    """Each alias's rows under its entity's name. Where they differ, `keep` says whose stand."""
    if keep not in (None, *KEEP):
        raise unknown("choice of whose values stand", str(keep), KEEP)
    for name in {*entity_of, *entity_of.values()}.difference(base.entities.index):
        raise unknown("institution", name, base.entities.index)
    given, remedies, final = as_given(base), base.lineage.remedies, dict(entity_of)
    for alias in entity_of:
        if alias == (entity := final[alias]):
            raise InputError(f"'{alias}' cannot be joined with itself. Choose two other names.")
        remedies = tuple(_renamed(remedy, given, alias, entity) for remedy in remedies)
        given = with_names_joined(_settled(given, alias, entity, keep), {alias: entity})
        final = {other: entity if name == alias else name for other, name in final.items()}
    matches = {alias: final.get(name, name) for alias, name in given.recipe["matches"].items()}
    return with_remedies(
        given.with_tables({}, recipe=given.recipe | {"matches": matches}), remedies
    )


def _renamed(remedy: Remedy, given: Dataset, alias: str, entity: str) -> Remedy:
    named = {name for cells in remedy.cells for name in cells.where.values()} & {alias, entity}
    if named and {alias, entity} <= names_by_kind(given.tables).get(remedy.kind, set()):
        raise InputError(
            f"A remedy for one of '{alias}' and '{entity}' would then hold for the other too. "
            f"{remedy} Withdraw it, join the names, and see what is proposed then."
        )

    def new(name: str) -> str:
        return entity if name == alias else name

    cells = (replace(one, where={k: new(v) for k, v in one.where.items()}) for one in remedy.cells)
    return replace(remedy, entity=new(remedy.entity), cells=tuple(cells))


def _settled(given: Dataset, alias: str, entity: str, keep: str | None) -> Dataset:
    """Without the rows that give way where both names have a value."""
    tables, notes = {}, list(given.notes)
    for kind, names in names_by_kind(given.tables).items():
        if not measures(kind) or not {alias, entity} <= names:
            continue
        table, columns = given.table(kind), list(named_columns(kind))
        as_one = renamed(table, columns, {alias: entity})
        twice = as_one.duplicated(key_columns(kind), keep=False)
        clash = twice & ~as_one.duplicated(keep=False)
        if not clash.any():
            continue
        is_alias = (table[columns] == alias).any(axis=1)
        own, theirs = table[clash & ~is_alias], table[clash & is_alias]
        differ = (
            f"'{alias}' and '{entity}' differ in {counted(len(theirs), 'value')} of {TITLES[kind]}"
        )
        if keep is None:
            first, other = theirs.iloc[0], own.iloc[0] if len(own) else theirs.iloc[-1]
            on = f" on {cell_text(first['date'])}" * pd.notna(first["date"])
            raise InputError(
                f"{differ}, and agree in {np.sum(twice & ~clash & is_alias):,}. The first{on} is "
                f"{cell_text(first.iloc[-1])} against {cell_text(other.iloc[-1])}. "
                "Choose whose values to keep."
            )
        tables[kind] = table.drop(own.index if keep == "alias" else theirs.index)
        notes.append(f"{differ}. Those of '{alias if keep == 'alias' else entity}' stand.")
    yielding = [*given.recipe.get("yielding", ()), entity if keep == "alias" else alias]
    recipe = given.recipe | {"yielding": yielding} if tables else given.recipe
    edited = given.with_tables(tables, notes=notes, recipe=recipe)
    if gone := {alias, entity}.difference(edited.entities.index):  # all its rows gave way
        listed = given.entities.loc[sorted(gone)].reset_index()
        edited = edited.with_tables(
            {"entities": pd.concat([edited.tables.get("entities"), listed])}
        )
    return edited
