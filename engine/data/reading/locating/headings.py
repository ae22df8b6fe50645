"""Read the rows above a table into one label for each column of values."""

from collections import Counter
from dataclasses import replace

import pyarrow as pa

from ...kinds import AMOUNTS, BANK_SERIES_KINDS, NAMED_VARIABLE_KINDS
from ..cells.dates import is_date
from ..cells.numbers import looks_numeric
from ..vocabulary import (
    field_kind,
    field_rank,
    is_field,
    is_mnemonic,
    like_a_field,
    role_of,
    role_rank,
    scale_named,
    side_field,
    tenor_of,
    unit_named,
)
from .labels import (
    Label,
    currency_of,
    field_label,
    kind_of_name,
    seniority_of,
    tenor_in,
    trailing_field,
    without_scale,
)
from .table import Table


def column_labels(
    table: Table, date_of: dict[int, int], names_in_rows: bool, kind: str
) -> dict[int, Label]:
    """Each header row gives fields, tenors, units, currencies or names, or is a remark.

    `kind` is what the table is known or thought to hold, if anything.
    """
    variables = kind in NAMED_VARIABLE_KINDS  # here "spread" may be a name of its own
    columns = list(date_of)
    labels = [Label() for _ in columns]
    candidates: list[tuple[tuple[int, int], list[str]]] = []
    likely: list[tuple[tuple[int, int], list[str]]] = []
    for row in table.header:
        stub, cells = _stub_and_cells(row, date_of)
        if known_fields := row is table.headings and bool(table.fields):
            cells = [table.fields.get(c, cell) for c, cell in zip(columns, cells, strict=True)]
        filled = [cell for cell in cells if cell and cell != "-"]
        if not filled:
            continue
        role, is_main = role_of(stub), row is table.headings
        said: list[Label] | None = None
        if role == "tenor" and all(map(tenor_of, filled)):
            said = [Label(tenor=tenor_of(cell)) for cell in _spread(cells)]
        elif not is_main and all(scale_named(cell) or unit_named(cell) for cell in filled):
            said = [Label(scale=scale_named(cell), unit=unit_named(cell)) for cell in cells]
        elif role == "currency" and len(table.header) > 1:
            said = [Label(currency=currency_of(cell)) for cell in cells]
        elif role == "country" and len(table.header) > 1:
            said = [Label(country=cell) for cell in _spread(cells)]
        elif (
            (is_main and names_in_rows)
            or known_fields
            or role == "variable"
            or are_fields(filled, kind)
        ):
            merged = (
                cells
                if is_main or all(not field_label(c).heading for c in filled)
                else _spread(cells)
            )
            said = [field_label("" if cell == "-" else cell) for cell in merged]
        if said:
            labels = [new.over(old) for new, old in zip(said, labels, strict=True)]
        elif not names_in_rows and (is_main or not _are_remarks(filled)):
            # A row headed "Name" or "Ticker" goes first, one headed "Source" or "Unit" last.
            known = {"entity": 0, "security": 0, "date": 1, "lei": 2}.get(role, 4 if stub else 3)
            if known < 4 or is_main or len(set(filled)) > 1:
                candidates.append(((known, role_rank(stub)), cells))
                likely += candidates[-1:] if known < 4 or is_main else []
    if not names_in_rows:
        # A row under an unknown word is a remark, unless the columns cannot be told apart without.
        apart = zip(labels, *(_spread(cells) for _, cells in likely), strict=True)
        enough = len({(x.field, x.tenor, x.country, *names) for x, *names in apart}) == len(labels)
        labels = _named(labels, likely if enough else candidates, variables)
    return dict(zip(columns, labels, strict=True))


def _stub_and_cells(row: list[str], date_of: dict[int, int]) -> tuple[str, list[str]]:
    """Where each series has its own dates, its name may stand above those."""
    cells = [row[column] for column in date_of]
    above_dates = [row[column] if column >= 0 else "" for column in date_of.values()]
    own_dates = len(set(date_of.values())) > 1
    if not any(cells) and (own_dates or kind_of_name(above_dates[0]) == "prices"):
        return "", ["" if role_of(cell) else cell for cell in above_dates]
    return above_dates[0], cells


def _spread(cells: list[str]) -> list[str]:
    """A merged heading stands in its first cell only."""
    spread = list(cells)
    for position in range(1, len(spread)):
        spread[position] = spread[position] or spread[position - 1]
    return spread


def are_fields(cells: list[str], kind: str) -> bool:
    """Whether these headings, or these names of rows, are one bank's fields rather than banks."""
    fields = [field_label(cell) for cell in cells]
    if all(not label.heading for label in fields):
        return True
    quotes = any(side_field(label.field) == "range" for label in fields) and len(cells) > 2
    if kind in NAMED_VARIABLE_KINDS:
        if quotes or (len(set(cells)) == 1 and field_rank(cells[0]) is not None):
            return True
        if kind == "factors":
            return False
    # Where the headings would be banks, less evidence will do.
    two_sided = {"bid", "ask"} <= {side_field(label.field) for label in fields}
    accounts = len({field_kind(x.field) for x in fields if is_field(x.field)} & {*AMOUNTS}) > 1
    of_banks = kind in BANK_SERIES_KINDS or two_sided or accounts
    fitting = like_a_field if of_banks else lambda text: is_field(text) or is_mnemonic(text)
    known = [label.field for label in fields if not label.field or fitting(label.field)]
    plain = {field for field in known if len(field) > 4 or not field.isupper()}  # LOW is a ticker
    several = of_banks and len(plain) > 1 and (accounts or len(known) > len(cells) / 5)
    return several or len(known) > len(cells) / 2


def _are_remarks(cells: list[str]) -> bool:
    return bool(looks_numeric(pa.array(cells, pa.string())).all()) or all(map(is_date, cells))


def _named(
    labels: list[Label], candidates: list[tuple[tuple[int, int], list[str]]], variables: bool
) -> list[Label]:
    if not candidates:
        return labels

    def distinct(names: list[str]) -> int:
        pairs = zip(names, labels, strict=True)
        return len({(name, label.field, label.tenor) for name, label in pairs if name})

    def completed(cells: list[str]) -> list[str]:
        spread = _spread(cells)
        return spread if distinct(spread) == len(labels) else cells

    rows = [cells for _, cells in candidates]
    if len(rows) > 1 and max(distinct(completed(cells)) for cells in rows) < len(labels):
        # Banks above, and below them variables that are no known fields.
        stacked = [field_label(cell).over(old) for cell, old in zip(rows[-1], labels, strict=True)]
        if not any(label.field for label in labels):
            labels, candidates = stacked, candidates[:-1]
    ranked = sorted(candidates, key=lambda item: (-distinct(completed(item[1])), item[0]))
    names = completed(ranked[0][1])
    others = [cells for _, cells in ranked[1:] if all(cells)]
    labels = [
        replace(label, name=name, other_names=tuple(cells[position] for cells in others))
        for position, (name, label) in enumerate(zip(names, labels, strict=True))
    ]
    if not variables:
        bare = [without_scale(name) for name in names]
        names = [name for name, _ in bare]
        labels = [Label(name=n, scale=s).over(x) for (n, s), x in zip(bare, labels, strict=True)]
    if variables or any(label.field for label in labels):
        return labels
    splits = _shared_tails(names) or [trailing_field(name) for name in names]
    return [
        Label(heading=split[1], name=split[0], field=split[1], other_names=(label.name,)).over(
            label
        )
        if split and (all(splits) or " - " in label.name)
        else label
        for split, label in zip(splits, labels, strict=True)
    ]


def _shared_tails(names: list[str]) -> list[tuple[str, str] | None]:
    """What follows " - " in every heading, and after each bank alike, is a field."""
    parts = [name.rpartition(" - ") for name in names]
    given = [part for part, name in zip(parts, names, strict=True) if not name.startswith("#")]
    tails = Counter(tail for _, _, tail in given)
    fields = all(
        count > 1 or (tail.isupper() and any(map(like_a_field, tail.split())))
        for tail, count in tails.items()
    )
    if not fields or not all(head for head, _, _ in given):
        return []
    splits = [(name, trailing_field(name)) for name in names]
    known = all(split and name.startswith(f"{split[0]} - ") for name, split in splits)
    if known or any(tenor_in(tail) or seniority_of(tail) for tail in tails):
        return []
    return [(head, tail) if head else None for head, _, tail in parts]
