"""The user's word on a table's columns and rows, laid over what was found."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....errors import listing
from ..account import Reading
from ..cells.dates import parse_date
from ..cells.numbers import looks_numeric
from ..opening.grid import Cells
from ..plan import VALUE
from ..settings import ROLE_SETTINGS, pairs_in
from ..vocabulary import tidy
from .table import Table, names_listed


def with_stated_roles(table: Table, reading: Reading) -> Table:
    table, joined = _with_joined_columns(table, reading)
    stated: dict[int, str] = {}
    contents = list(table.contents)
    wanted = [
        (r, s, joined.get(s) or getattr(reading.settings, s)) for r, s in ROLE_SETTINGS.items()
    ]
    values = names_listed(reading.settings.column, table.header)
    for role, setting, name in [*wanted, *((VALUE, "column", name) for name in values)]:
        found = table.named(name) if name else []
        if name and not found and role != VALUE:  # a value may also be named by its field
            reading.decline(setting, table.lacks(name))
        for column in found if role in (VALUE, "date") else found[:1]:
            if stated.setdefault(column, role) != role:
                problem = f"{table.heading(column)} cannot be both the {stated[column]} and the"
                raise reading.fault(f"{problem} {role}. Give it one role.")
            if role == VALUE:
                kept = contents[column] in ("rating", "empty")
                contents[column] = contents[column] if kept else "number"
            else:
                contents[column] = "date" if role == "date" else "text"
    return replace(table, stated=stated, contents=contents)


def _with_joined_columns(table: Table, reading: Reading) -> tuple[Table, dict[str, str]]:
    """Several columns may name a security or variable together. The first then holds the name."""
    firsts = {}
    for setting in ("security_column", "variable_column"):
        names = names_listed(getattr(reading.settings, setting), table.header)
        found = [table.named(name) for name in names]
        if len(found) > 1 and all(found):
            columns, contents = list(table.body.columns), list(table.contents)
            texts = [columns[own[0]].text for own in found]
            columns[found[0][0]] = Cells.of(pc.binary_join_element_wise(*texts, " / "))
            headings = list(table.headings)
            for own in found[1:]:
                contents[own[0]], headings[own[0]] = "empty", ""
            header = [headings if row is table.headings else row for row in table.header]
            table = Table(header, headings, replace(table.body, columns=columns), contents)
            firsts[setting] = names[0]
    return table, firsts


def filtered(table: Table, reading: Reading) -> Table:
    """The rows that `where` keeps. Of several values for one column, a row needs any."""
    wanted: dict[int, list[str]] = defaultdict(list)
    for name, value in pairs_in(reading.choose("where", "")):
        if found := table.named(name):
            wanted[found[0]].append(value)
        else:
            reading.decline("where", table.lacks(name))
    if not wanted:
        return table
    kept, contents = np.ones(table.body.height, bool), list(table.contents)
    for column, values in wanted.items():
        positions, texts = table.body.columns[column].distinct()
        meanings = reading.meanings.get(int(table.body.column_numbers[column]), {})
        spelt = _spellings(texts, meanings, contents[column] == "date")
        matching = np.zeros(len(texts), bool)
        for value, own in zip(
            values, _spellings(values, {}, contents[column] == "date"), strict=True
        ):
            found_here = np.array([bool(own & other) for other in spelt]) if spelt else matching
            if not found_here[positions[kept]].any():
                others = [texts[position] for position in np.unique(positions[kept])]
                raise reading.fault(
                    f"no row has {table.heading(column)}={value}"
                    f"{'' if kept.all() else ' among those that the other filters keep'}. "
                    f"Set where= to one of {listing(_in_words(others, meanings), 12)}."
                )
            matching |= found_here
        kept &= matching[positions]
        unnamed = not table.role(column) and len(values) == 1
        if column not in table.stated and (contents[column] == "number" or unnamed):
            contents[column] = "date" if contents[column] == "date" else "filter"
    reading.notes.add(f"{kept.sum():,} of {len(kept):,} rows are kept by the filter.")
    return replace(table, body=table.body.keeping(kept), contents=contents)


def _spellings(texts: list[str], meanings: Mapping[str, str], dates: bool) -> list[set[object]]:
    """All by which a value may be asked for: its text, its meaning, its number or its day."""
    numeric = looks_numeric(pa.array(texts, pa.string()))
    found: list[set[object]] = []
    for text, is_number in zip(texts, numeric, strict=True):
        own: set[object] = {tidy(text).casefold(), meanings.get(text, text).casefold()}
        if is_number and text.replace(".", "", 1).isdecimal() and len(text) < 16:
            own.add(float(text))
        if dates and (day := _only_day(text)):
            own.add(day)
        found.append(own)
    return found


def _only_day(text: str) -> object:
    days = {parse_date(text, order) for order in ("day-first", "month-first")} - {None}
    return days.pop() if len(days) == 1 else None


def _in_words(texts: list[str], meanings: Mapping[str, str]) -> list[str]:
    return [f"{t} ({meanings[t]})" if t in meanings else t or "(empty)" for t in texts]
