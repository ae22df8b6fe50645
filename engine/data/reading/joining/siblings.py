"""Who the bank is, among sheets with the same headings: what differs in their names and paths."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace

import pandas as pd

from ....errors import listing
from ...kinds import BANK_SERIES_KINDS, SERIES_KINDS, key_columns, measures
from ..account import Reading
from ..locating.titles import Titles, words_of
from ..vendors.spellings import NAME_WORDS
from ..vocabulary import like_a_field, words
from .names import renamed
from .repeats import repeated

_SAME_WITHIN = 0.02
_NAME_WORDS = frozenset(NAME_WORDS.split())


def told_apart(readings: Sequence[Reading]) -> list[Reading]:
    """The readings, with copies in place of those whose bank their siblings show to be another.

    What the siblings share is kept in each plan, so that a later file alone gives the same bank.
    """
    families: dict[tuple[object, ...], list[Reading]] = defaultdict(list)
    for reading in readings:
        if reading.titles and reading.tables and reading.memory and not reading.settings.name:
            families[(*reading.memory["headings"], "", *reading.tables)].append(reading)
    changed = {
        id(old): new
        for family in families.values()
        if len(family) > 1
        for old, new in zip(family, _named(family), strict=False)
    }
    return [changed.get(id(reading), reading) for reading in readings]


def _named(family: list[Reading]) -> Iterator[Reading]:
    titles = [reading.titles for reading in family if reading.titles]
    headed = not all(reading.unnamed for reading in family)
    if headed and any(not r.plan or r.plan.having("entity") or r.plan.across for r in family):
        return
    common = [part for part in titles[0].parts if all(part in own.parts for own in titles)]
    rest = [next((part for part in own.parts if part not in common), "") for own in titles]
    if not all(rest) or len(set(rest)) < 2:
        return
    # A name that all share may be that of one bank, whose history comes in several files.
    plain = common[:1] != titles[0].parts[:1] or common[0].islower()
    if not (plain and not headed) and not _clash(family):
        return
    if headed:
        yield from _headed_by_fields(family)
        return
    shared = (*common, *_shared_words(list(dict.fromkeys(rest))))
    for reading, own in zip(family, titles, strict=True):
        yield _renamed(reading, replace(own, shared=(*own.shared, *shared)))


def _headed_by_fields(family: list[Reading]) -> Iterator[Reading]:
    """Headings that all share, over quite different values, are fields and no banks."""
    kind = next(iter(family[0].tables))
    role = "entity" if kind in BANK_SERIES_KINDS else "variable"
    if kind not in SERIES_KINDS or family[0].settings.duplicates:
        return
    fields, *others = (list(reading.tables[kind][role].unique()) for reading in family)
    if any(own != fields for own in others) or _NAME_WORDS & set(words(" ".join(fields)).split()):
        return
    if len(fields) == 1 and role == "entity":
        unnamed = [replace(reading, unnamed=(role, fields[0])) for reading in family]
        for reading in _named(unnamed):
            say = reading.notes.add if reading.settings.column else reading.notes.warn
            say(f"'{fields[0]}' heads each of these sheets, and is read as a field.")
            yield replace(reading, memory=reading.memory | {"field": fields[0]})
        return
    problem = f"{len(family)} sheets have two different values for {listing(fields, 5)} on a date."
    for reading in family:
        stuck = replace(reading, tables={}, memory={}, choices=dict(reading.choices))
        question = f"{problem} If each is one bank's, say what it holds."
        stuck.error = (
            stuck.ask("column", question, options=fields)
            if role == "entity"
            else stuck.ask("kind", question)
        )
        yield stuck


def _clash(family: list[Reading]) -> bool:
    """Whether they differ on their common dates by more than two sources for one bank would."""
    kind = next(iter(family[0].tables))
    if not measures(kind):
        return False
    table = pd.concat([reading.tables[kind] for reading in family], ignore_index=True)
    twice = table[repeated(table, key_columns(kind))]
    values = twice.groupby(key_columns(kind), dropna=False, observed=True)[measures(kind)[0]]
    low, high = values.min(), values.max()
    within = 0 if family[0].settings.column else _SAME_WITHIN
    return bool((high - low > within * high.abs()).mean() > 0.5)


def _shared_words(parts: list[str]) -> list[str]:
    """At either end, as in "Quote-SBIN-EQ". "First" and "Bank" are shared by many real names."""
    split, shared = list(map(words_of, parts)), list[str]()
    for end, inner in ((0, 1), (-1, -2)):
        while min(map(len, split)) > 1 and len({own[end][0] for own in split}) == 1:
            word, beside = split[0][end], split[0][inner]
            gap = parts[0][min(word.end(), beside.end()) : max(word.start(), beside.start())]
            spoken = gap == " " and word[0].istitle() and beside[0].istitle()
            if words(word[0]) in _NAME_WORDS or spoken or (gap == "." and word[0].isupper()):
                break
            shared.append(word[0])
            split = [own[1:] if end == 0 else own[:-1] for own in split]
    left = [" ".join(word[0] for word in own) for own in split]
    return [] if any(len(text) < 2 or like_a_field(text) for text in left) else shared


def _renamed(reading: Reading, titles: Titles) -> Reading:
    assert reading.unnamed
    role, old = reading.unnamed
    if role == "variable":
        titles = replace(titles, shared=tuple(p for p in titles.shared if p in titles.parts))
    new = titles.subject if role == "entity" else titles.variable
    memory = reading.memory | {"shared": sorted(set(titles.shared))}
    if new in ("", old):
        return replace(reading, memory=memory)
    notes = deepcopy(reading.notes)
    notes.withdraw(f"'{old}' is ")
    shared = listing((f"'{part}'" for part in dict.fromkeys(titles.shared)), 4)
    notes.add(
        "Each sheet with these headings is named by what differs in its name or path"
        + (f", without {shared}." if shared else ".")
    )
    return replace(
        reading,
        tables={kind: renamed(table, [role], {old: new}) for kind, table in reading.tables.items()},
        other_names={},
        choices={
            n: replace(c, value=new) if n == "name" else c for n, c in reading.choices.items()
        },
        notes=notes,
        memory=memory,
    )
