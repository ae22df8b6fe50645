"""Recognise one institution under its several names, and join them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import pandas as pd

from ....errors import InputError
from ...dataset import Dataset
from ...kinds import BANK_SERIES_KINDS, named_columns
from ..locating.rows import categorical
from ..vocabulary import words

_LEGAL_FORMS = (
    "the of and ag sa nv plc inc corp corporation co company spa ab as asa oyj ltd limited "
    "llc se group groep groupe gruppo gp gr grp holding holdings hldgs republic rep kingdom "
    "federal government"
)
_LEGAL_WORDS = frozenset(_LEGAL_FORMS.split())
_BANK_WORDS = frozenset(["bank", "banco", "banca", "banque", "bk"])
_TICKER = re.compile(
    r"([A-Za-z0-9]{1,6})(?:\.[A-Za-z]{1,2}| [A-Z][A-Z0-9](?: Equity)?)|([A-Z]{2,6})"
)
Span = tuple[pd.Timestamp, pd.Timestamp]


@dataclass(frozen=True)
class Match:
    alias: str
    entity: str
    reason: str
    likely: bool  # else merely possible


def names_by_kind(tables: Mapping[str, pd.DataFrame]) -> dict[str, set[str]]:
    return {
        kind: {name for column in named_columns(kind) for name in table[column].unique()}
        for kind, table in tables.items()
        if named_columns(kind)
    }


def renamed(table: pd.DataFrame, columns: Iterable[str], names: Mapping[str, str]) -> pd.DataFrame:
    for column in columns:
        old = table[column].astype("category").cat
        if any(name in names for name in old.categories):
            new = [names.get(name, name) for name in old.categories]
            table = table.assign(**{column: categorical(new, old.codes.to_numpy())})
    return table


@lru_cache(maxsize=4096)
def _core(name: str) -> tuple[str, ...]:
    parts = words(re.sub(r"(?<=\b\w)[./](?=\w\b)", "", name).lower()).split()
    return tuple(part for part in parts if part not in _LEGAL_WORDS) or tuple(parts)


def abbreviates(short: str, full: str) -> bool:
    """Whether the words of one name begin the first words of the other: "WELLS FAR"."""
    cut, whole = _core(short), _core(full)
    pairs = zip(cut, whole, strict=False)
    return 0 < len(cut) <= len(whole) and all(word.startswith(part) for part, word in pairs)


def _ticker(name: str) -> str:
    match = _TICKER.fullmatch(name)
    return (match[1] or match[2]).lower() if match else ""


def spelt_from(ticker: str, name: str) -> bool:
    letters = "".join(_core(name))
    remaining = iter(letters)
    return len(ticker) > 1 and letters[:1] == ticker[0] and all(c in remaining for c in ticker)


def _likeness(first: str, second: str) -> tuple[int, str]:
    """3 and 2 are likely, 1 is possible, 0 is nothing."""
    cores = [_core(first), _core(second)]
    if "".join(cores[0]) == "".join(cores[1]):
        return 3, "the same but for legal form or spelling"
    tickers = _ticker(first), _ticker(second)
    if tickers[0] and tickers[0] == tickers[1]:
        return 2, "the same ticker"
    bare = ["".join(word for word in core if word not in _BANK_WORDS) for core in cores]
    if bare[0] and bare[0] == bare[1]:
        return 2, "the same but for the word 'bank'"
    for short, full, ticker, letters in (
        (first, second, tickers[0], bare[0]),
        (second, first, tickers[1], bare[1]),
    ):
        if len(letters) > 2 and abbreviates(short, full):
            return 1 + (len(_core(short)) == len(_core(full)) > 1), "one name begins the other"
        if len(letters) > 3 and set(_core(short)) < set(_core(full)):
            return 1, "one name is part of the other"
        if ticker and not _ticker(full) and spelt_from(ticker, full):
            return 1, "the ticker's letters are in the name"
    return 0, ""


def _spans(dataset: Dataset) -> dict[tuple[str, str], Span]:
    return {
        (kind, name): (start, end)
        for kind, table in dataset.tables.items()
        if kind in (*BANK_SERIES_KINDS, "holdings")
        for name, start, end in table.groupby("entity")["date"].agg(["min", "max"]).itertuples()
    }


def _apart(first: Span | None, second: Span | None) -> bool:
    return bool(first and second and (first[1] < second[0] or second[1] < first[0]))


def proposed_matches(dataset: Dataset) -> list[Match]:
    """Names that may be one institution.

    Two names in one table are two institutions, unless one ends before the other begins. A name
    with two equally good partners in one table gets no proposal.
    """
    kinds_of: dict[str, set[str]] = defaultdict(set)
    for kind, names in names_by_kind(dataset.tables).items():
        for name in names:
            kinds_of[name].add(kind)
    found = []
    spans = _spans(dataset)
    for first, second in combinations(sorted(kinds_of), 2):
        shared = kinds_of[first] & kinds_of[second]
        if all(_apart(spans.get((kind, first)), spans.get((kind, second))) for kind in shared):
            score, reason = _likeness(first, second)
            if score > bool(shared):  # a successor may be another firm: possible, never likely
                found.append((1 if shared else score, reason, first, second))

    def merit(name: str) -> tuple[bool, bool, int, bool]:
        return (
            "entities" in kinds_of[name],
            not _ticker(name),
            len(kinds_of[name]),
            not name.isupper(),
        )

    rivals = defaultdict(list)
    for score, _, first, second in found:
        rivals[first].append((score, second))
        rivals[second].append((score, first))
    matches: dict[str, Match] = {}
    for score, reason, first, second in sorted(found, key=lambda item: -item[0]):
        contested = any(
            other != partner and own >= score and kinds_of[other] & kinds_of[partner]
            for name, partner in ((first, second), (second, first))
            for own, other in rivals[name]
        )
        if not contested:
            alias, entity = sorted((first, second), key=merit)
            matches.setdefault(alias, Match(alias, entity, reason, score > 1))
    return sorted(matches.values(), key=lambda match: (not match.likely, match.entity))


def proposed_respellings(base: Dataset, addition: Dataset) -> list[Match]:
    """New names in the addition, each with the one name of `base` that it may stand for."""
    known, brought = set(base.entities.index), set(addition.entities.index)
    matches = []
    for name in sorted(brought - known):
        ranked = sorted(((*_likeness(name, old), old) for old in known - brought), reverse=True)
        if ranked and ranked[0][0] > (ranked[1][0] if ranked[1:] else 0):
            score, reason, entity = ranked[0]
            matches.append(Match(name, entity, reason, score > 1))
    claimed = [match.entity for match in matches]
    return [match for match in matches if claimed.count(match.entity) == 1]


def respelt(addition: Dataset, entity_of: Mapping[str, str]) -> Dataset:
    """The addition under the names of the dataset that it is for, which will remember them."""
    tables = {
        kind: renamed(addition.table(kind), named_columns(kind), entity_of)
        for kind, names in names_by_kind(addition.tables).items()
        if names & set(entity_of)
    }
    notes = [f"'{alias}' is read as '{entity}'." for alias, entity in entity_of.items()]
    recipe = addition.recipe | {"matches": addition.recipe["matches"] | dict(entity_of)}
    return addition.with_tables(tables, notes=[*addition.notes, *notes], recipe=recipe)


def with_names_joined(dataset: Dataset, entity_of: Mapping[str, str]) -> Dataset:
    """Give each alias's rows to its entity, and keep the alias in the list of entities."""
    if not entity_of:
        return dataset
    final = {}
    for alias, entity in entity_of.items():
        passed = {alias}
        while entity in entity_of and entity not in passed:
            passed.add(entity)
            entity = entity_of[entity]
        if entity in passed or not {alias, entity} <= set(dataset.entities.index):
            raise InputError(f"'{alias}' cannot be joined with '{entity}'. Choose two other names.")
        final[alias] = entity
    listed = dataset.entities.copy()
    for alias, entity in final.items():
        known = [
            *listed.at[entity, "aliases"].split(";"),
            alias,
            *listed.at[alias, "aliases"].split(";"),
        ]
        listed.at[entity, "aliases"] = ";".join(dict.fromkeys(filter(None, map(str.strip, known))))
        for attribute in ("country", "group", "currency", "lei", "simulated"):
            listed.at[entity, attribute] = (
                listed.at[entity, attribute] or listed.at[alias, attribute]
            )
        if listed.at[entity, "type"] == "bank":
            listed.at[entity, "type"] = listed.at[alias, "type"]
    present = names_by_kind(dataset.tables)
    kept = (present.get("entities", set()) | set(final.values())) - set(final)
    tables = {
        kind: renamed(dataset.table(kind), named_columns(kind), final)
        for kind, names in present.items()
        if kind != "entities" and names & set(final)
    }
    notes = [f"'{alias}' is read as '{entity}'." for alias, entity in final.items()]
    return dataset.with_tables(
        tables | {"entities": listed.loc[sorted(kept)].reset_index()},
        notes=[*dataset.notes, *notes],
        recipe=dataset.recipe | {"matches": dataset.recipe["matches"] | final},
    )
