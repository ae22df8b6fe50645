"""Join the tables of several sheets and files into one dataset."""

from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from ....errors import InputError, listing
from ...dataset import Dataset
from ...kinds import COLUMNS, POSITION_KINDS, QUOTE_KINDS, key_columns, measures, named_columns
from ...overruled import without_overruled
from .. import limits, recipes
from ..account import Reading
from ..doubts import a_day_apart
from .names import names_by_kind, renamed
from .repeats import clash_in_words, first_clash, repeated


def combined(readings: Sequence[Reading], name: str, like: Dataset | None = None) -> Dataset:
    """The readings' tables, with names spelt as in `like`."""
    sources = [reading for reading in readings if reading.tables]
    if not sources:
        raise InputError("No table was found. Compare the files with the templates.")
    notes = reading_notes(readings)
    spelling = _one_spelling(sources, like)
    if spelling:
        pairs = [f"'{alias}' as '{entity}'" for alias, entity in spelling.items()]
        notes.append(f"By letter case, alias or LEI, names are read thus: {listing(pairs, 8)}.")
    tables = {}
    for kind in dict.fromkeys(kind for source in sources for kind in source.tables):
        own = [source for source in sources if kind in source.tables]
        yielding = like.recipe.get("yielding", ()) if like else ()
        parts = without_overruled(kind, [s.tables[kind] for s in own], spelling, yielding)
        parts = [renamed(part, named_columns(kind), spelling) for part in parts]
        tables[kind] = _joined(kind, parts, own, bool(spelling))
        if kind in QUOTE_KINDS and len(own) > 1:
            notes += [f"Check: {doubt}" for doubt in a_day_apart(kind, tables[kind])]
    limits.check_banks("The data", len(set().union(*names_by_kind(tables).values())))
    recipe = dict(like.recipe) if like else {}
    recipe["plans"] = recipes.merged(recipe.get("plans", ()), readings)
    return Dataset(tables, name, dict.fromkeys(notes), recipe)


def reading_notes(readings: Sequence[Reading]) -> list[str]:
    """Each note once, after the files and sheets that it is about."""
    about: dict[str, list[Reading]] = defaultdict(list)
    for reading in readings:
        for note in reading.notes.all:
            about[f"Check: {note}" if note in reading.notes.warnings else note].append(reading)
    return [
        f"{own[0].label}{f' and {len(own) - 1} more' if own[1:] else ''}: {note}"
        for note, own in about.items()
    ]


def _one_spelling(sources: list[Reading], like: Dataset | None) -> dict[str, str]:
    """Names that certainly mean another: by letter case, or as a listed alias or LEI."""
    lists = [source.tables["entities"] for source in sources if "entities" in source.tables]
    if like:
        matches = like.recipe["matches"]
        confirmed = {"entity": list(matches.values()), "aliases": list(matches)}
        lists = [like.table("entities"), *lists] if like.has("entities") else lists
        lists = [pd.DataFrame(confirmed), *lists]
    names = [name for table in lists for name in table["entity"]]
    names += list(like.entities.index) if like else []
    for source in sources:
        for kind, table in source.tables.items():
            names += [name for column in named_columns(kind) for name in table[column].unique()]
    meant: dict[str, set[str]] = defaultdict(set)
    for table in lists:
        rows = table.reindex(columns=["entity", "lei", "aliases"], fill_value="")
        for entity, lei, aliases in rows.itertuples(index=False):
            for alias in filter(None, map(str.strip, (lei, *aliases.split(";")))):
                meant[alias.casefold()].add(entity)
    listed = {name.casefold() for table in lists for name in table["entity"]}
    first: dict[str, str] = {}
    for name in names:
        first.setdefault(name.casefold(), name)
    for alias, entity in _stated_names(sources, first).items():
        meant.setdefault(alias, {entity})
    spelling = {}
    for name in dict.fromkeys(names):
        labels = {label.casefold() for s in sources for label in s.other_names.get(name, ())}
        entities = meant.get(name.casefold()) or {
            entity
            for label in labels
            for entity in ([first[label]] if label in listed else meant.get(label, ()))
        }
        if name.casefold() in listed or not entities:
            entities = {name}
        if len(entities) > 1:
            raise InputError(
                f"'{name}' is an alias or LEI of {listing(sorted(entities))}. "
                "Keep it for one of them in the list of entities."
            )
        if (entity := first[next(iter(entities)).casefold()]) != name:
            spelling[name] = entity
    return {name: spelling.get(entity, entity) for name, entity in spelling.items()}


def _stated_names(sources: list[Reading], in_use: Collection[str]) -> dict[str, str]:
    """A ticker or LEI that one table gives beside a name, and another uses in its place."""
    owners: dict[str, set[str]] = defaultdict(set)
    for source in sources:
        own = {n.casefold() for names in names_by_kind(source.tables).values() for n in names}
        for entity, labels in source.other_names.items():
            for label in {label.casefold() for label in labels} - own:
                if label in in_use and entity.casefold() in own and not label.isdecimal():
                    owners[label].add(entity)
    stated: dict[str, str] = {}
    for label, (entity, *rivals) in owners.items():
        if not rivals and entity.casefold() not in stated:  # two tables may name each other
            stated[label] = entity
    return stated


def _joined(
    kind: str, parts: list[pd.DataFrame], sources: list[Reading], respelt: bool
) -> pd.DataFrame:
    if kind == "entities":
        return _joined_entities(parts, sources)
    table = parts[0]
    if len(parts) > 1:
        table = pd.DataFrame({name: _stacked([part[name] for part in parts]) for name in table})
        if kind in POSITION_KINDS and 0 < table["date"].isna().sum() < len(table):
            undated = next(s for s, p in zip(sources, parts, strict=True) if p["date"].isna().any())
            raise undated.fault(f"it has no dates, unlike the other {kind} table. Set date=...")
    if (len(parts) > 1 or respelt) and (twice := repeated(table, key_columns(kind))).any():
        origin = np.repeat(np.arange(len(parts)), list(map(len, parts)))
        if sources[-1].settings.duplicates == "last":
            table = table.drop_duplicates(key_columns(kind), keep="last")
        elif measures(kind) and all(source.settings.duplicates == "sum" for source in sources):
            groups = table.groupby(key_columns(kind), dropna=False, observed=True)
            table = groups[measures(kind)].sum(min_count=1).reset_index()
        elif clash := first_clash(kind, table.assign(origin=origin)[twice]):
            raise _clash_error(kind, *clash, sources)
    return table[list(COLUMNS[kind])]


def _stacked(columns: list[pd.Series]) -> pd.Series:
    if all(isinstance(column.dtype, pd.CategoricalDtype) for column in columns):
        return pd.Series(union_categoricals(columns))
    return pd.concat(columns, ignore_index=True)


def _joined_entities(parts: list[pd.DataFrame], sources: list[Reading]) -> pd.DataFrame:
    """Lists complete each other: an attribute may stand in any of them, and aliases add up."""
    merged: dict[str, dict[str, object]] = {}
    for origin, part in enumerate(parts):
        for row in part.assign(origin=origin).to_dict("records"):
            known = merged.setdefault(row["entity"], row)
            for name in COLUMNS["entities"][1:] if known is not row else ():
                old, new = known.get(name) or "", row.get(name) or ""
                if name == "aliases":
                    aliases = map(str.strip, f"{old};{new}".split(";"))
                    known[name] = ";".join(dict.fromkeys(filter(None, aliases)))
                elif not old or (name == "type" and old == "bank"):
                    known[name] = new or old
                elif new and new != old and new != "bank":
                    raise _clash_error("entities", pd.Series(known), pd.Series(row), sources)
    return pd.DataFrame(merged.values())


def _clash_error(
    kind: str, first: pd.Series, second: pd.Series, sources: list[Reading]
) -> InputError:
    other = sources[first["origin"]].label + (f", row {first['row']}" if first["row"] else "")
    problem = f"{clash_in_words(kind, first, second)}, in {other} and here. Keep one of them."
    return sources[second["origin"]].fault(problem, second["row"])
