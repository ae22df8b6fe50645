"""Time series in any layout, as labelled series that are then sorted into kinds."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...kinds import SERIES_KINDS
from .. import limits
from ..cells.numbers import read_numbers, read_ratings
from ..locating.headings import column_labels
from ..locating.labels import Label, currency_of, field_label, seniority_of
from ..locating.layout import Table
from ..locating.rows import check_unkeyed, dates_of_rows, names_in, note_unused, stated_date
from ..locating.titles import Titles
from ..opening.grid import Grid
from ..record import NoTable, Reading
from ..vocabulary import field_rank, role_of, tenor_of, words
from .series_kinds import Placed, kinds_of, placed
from .series_tables import finished_tables

_KEY_ROLES = ("entity", "tenor", "variable", "kind", "country", "currency", "seniority", "clause")
_MOST_SERIES = 200_000


@dataclass(frozen=True)
class _Keys:
    """The columns that say which series a row belongs to."""

    columns: dict[str, int]
    other_names: list[int]

    @property
    def all(self) -> list[int]:
        return [*self.columns.values(), *self.other_names]


def read_series(table: Table, stated_kind: str, titles: Titles, reading: Reading) -> None:
    keys = _key_columns(table, stated_kind)
    date_of = _value_columns(table, keys, stated_kind)
    if not date_of:
        raise NoTable(f"{reading.label} has no column of numbers beside its dates or names.")
    dates = _dates(table, date_of, keys, reading)
    dated = np.logical_or.reduce([~np.isnat(days) for days in dates.values()])
    if not dated.any():
        raise NoTable(f"{reading.label} has no row with a date. Add a column headed 'date'.")
    body = table.body.keeping(dated)
    series_of_row, row_labels = _row_labels(body, keys, len(date_of), reading)
    names_in_rows = "entity" in keys.columns or "variable" in keys.columns
    variables = (stated_kind or titles.mentioned_kind) in ("factors", "covariates")
    by_column = column_labels(table, date_of, names_in_rows, variables)
    _check_named(table, by_column, reading)
    labels = [row.over(label) for label in by_column.values() for row in row_labels]
    places = _places(labels, stated_kind, titles, reading)

    columns = list(date_of)
    used = sorted({columns[number // len(row_labels)] for number in places})
    note_unused(table, {*used, *keys.all, *date_of.values()}, reading)
    numbers = read_numbers(body, [c for c in used if table.contents[c] != "rating"], reading)
    numbers |= {c: read_ratings(body, c, reading) for c in used if table.contents[c] == "rating"}
    wanted = np.isin(np.arange(len(labels)), list(places))
    parts = []
    for position, column in enumerate(columns):
        if column not in numbers:
            continue
        first = position * len(row_labels)
        series, days = first + series_of_row, dates[date_of[column]][dated]
        kept = wanted[series] & ~np.isnan(numbers[column].values) & ~np.isnat(days)
        parts.append(
            (days[kept], series[kept], numbers[column].values[kept], body.row_numbers[kept])
        )
        for number in range(first, first + len(row_labels)) if numbers[column].unit else ():
            if number in places:
                label = replace(places[number].label, unit=numbers[column].unit)
                places[number] = replace(places[number], label=label)
    arrays = map(np.concatenate, zip(*parts, strict=True))
    observed = pd.DataFrame(dict(zip(("date", "series", "value", "row"), arrays, strict=True)))
    reading.tables = finished_tables(observed, places, reading)


def _places(
    labels: list[Label], stated_kind: str, titles: Titles, reading: Reading
) -> dict[int, Placed]:
    kinds = kinds_of(labels, stated_kind, titles, reading)
    places: dict[int, Placed] = {}
    for kind in SERIES_KINDS:
        if own := {n: label for n, label in enumerate(labels) if kinds[n] == kind}:
            places |= placed(kind, own, titles, reading)
    return places


def _key_columns(table: Table, kind: str) -> _Keys:
    body, worded = table.body, table.holding("text", "rating")
    dated = table.holding("date")
    sample = body.rows(slice(0, 200_000))

    def repeats(columns: list[int]) -> bool:
        codes = {c: sample.columns[c].distinct()[0] for c in (*dated[:1], *columns)}
        return not codes or bool(pd.DataFrame(codes).duplicated().mean() > 0.2)

    def with_role(role: str) -> list[int]:
        # A column of numbers is a key only under the native heading, or if rows need telling apart.
        coded = role == "entity" or (role == "tenor" and kind not in ("covariates", "factors"))
        return [
            column
            for column in table.with_role(role)
            if column in worded
            or words(table.headings[column]) == role
            or (coded and not set(table.with_role(role)) & set(worded) and repeats([]))
        ]

    names = [*with_role("entity"), *with_role("lei"), *with_role("security")]
    columns = {role: found[0] for role in _KEY_ROLES[1:] if (found := with_role(role))}
    unknown = [c for c in worded if c not in (*names, *columns.values())]
    for column in unknown if "tenor" not in columns else ():
        if all(tenor_of(text) for text in sample.columns[column].distinct()[1][:20]):
            columns["tenor"] = column
    unknown = [column for column in unknown if column not in columns.values()]
    if not names and unknown and (repeats(list(columns.values())) or body.across is not None):
        names = [max(unknown, key=lambda c: table.contents[c] == "text")]
    if names:
        columns["entity"] = names[0]
    return _Keys(columns, names[1:])


def _value_columns(table: Table, keys: _Keys, kind: str) -> dict[int, int]:
    """Each column of values, with the column of its dates; -1 in a table without dates."""
    rated = kind in ("", "covariates", "factors")
    columns = [
        column
        for column, content in enumerate(table.contents)
        if column not in keys.all and role_of(table.headings[column]) != "date"
        if content == "number"
        or (content == "rating" and rated)
        or (content == "empty" and table.headings[column] and not role_of(table.headings[column]))
        or (
            content == "text"
            and table.headings[column]
            and field_rank(table.headings[column]) is not None
        )
    ]
    if all(table.contents[column] == "empty" for column in columns):
        return {}
    dated = table.holding("date")
    preferred = [column for column in table.with_role("date") if column in dated] + dated + [-1]
    if keys.columns or len(dated) < 2:
        return dict.fromkeys(columns, preferred[0])
    # Of date columns side by side, such as a day and its period, one serves.
    runs = np.split(np.array(dated), np.flatnonzero(np.diff(dated) > 1) + 1)
    serving = [min(run.tolist(), key=preferred.index) for run in runs]
    if columns[0] < serving[0] and columns[-1] < serving[-1]:
        return {column: min(d for d in serving if d > column) for column in columns}
    return {c: max((d for d in serving if d < c), default=serving[0]) for c in columns}


def _dates(
    table: Table, date_of: dict[int, int], keys: _Keys, reading: Reading
) -> dict[int, NDArray[np.datetime64]]:
    if -1 in date_of.values():
        if not keys.columns:
            raise NoTable(f"{reading.label} has no dates. Add a column headed 'date'.")
        if np.isnat(day := stated_date(reading)):
            raise reading.ask("date", "the table has no dates, so say which day it describes.")
        dates = {-1: np.full(table.body.height, day)}
    else:
        served = {d: [c for c in date_of if date_of[c] == d] for d in set(date_of.values())}
        dates = _dates_of_columns(table, served, reading)
    if "entity" in keys.columns and not {"kind", "variable"} & set(keys.columns):
        column, (days,) = keys.columns["entity"], dates.values()
        named = table.body.columns[column].filled
        check_unkeyed(table, named | np.isnat(days), column, list(date_of), "name", reading)
        days[~named] = np.datetime64("NaT")
    return dates


def _dates_of_columns(
    table: Table, served: dict[int, list[int]], reading: Reading
) -> dict[int, NDArray[np.datetime64]]:
    """The longest column goes first, and its order of day and month holds for the others."""
    stated, dates = reading.settings, {}
    for column in sorted(served, key=lambda c: -table.body.columns[c].filled.sum()):
        dates[column] = dates_of_rows(table, column, served[column], reading)
        if order := reading.choices.get("date_order"):
            reading.settings = replace(stated, date_order=order.value)
    reading.settings = stated
    return dates


def _row_labels(
    body: Grid, keys: _Keys, width: int, reading: Reading
) -> tuple[NDArray[np.int64], list[Label]]:
    """The distinct combinations of the key columns as labels, and each row's place among them."""
    names = {column: names_in(body, column) for column in keys.all}
    if "entity" in keys.columns:
        limits.check_banks(reading.label, len(names[keys.columns["entity"]].categories))
    series = np.zeros(body.height, np.int64)
    for name in names.values():
        series = pd.factorize(series * len(name.categories) + name.codes)[0]
    firsts = np.unique(series, return_index=True)[1]
    if len(firsts) * width > _MOST_SERIES:
        raise reading.fault(f"the table has over {_MOST_SERIES:,} series. Keep those you need.")
    texts = {column: list(name[firsts]) for column, name in names.items()}
    labels = []
    for number, row in enumerate(firsts):
        said = {role: texts[column][number] for role, column in keys.columns.items()}
        if said.get("tenor") and not tenor_of(said["tenor"]):
            problem = f"'{said['tenor'][:40]}' is not a tenor. Write it like 6M or 5Y."
            raise reading.fault(problem, *body.place(row, keys.columns["tenor"]))
        if said.get("tenor") == "":
            problem = "the row has no tenor. Fill it in, or delete the row."
            raise reading.fault(problem, *body.place(row, keys.columns["tenor"]))
        label = Label(
            name=said.get("entity", ""),
            tenor=tenor_of(said.get("tenor", "")),
            seniority=seniority_of(said.get("seniority", "")),
            currency=currency_of(said.get("currency", "")) or said.get("currency", "").upper(),
            clause=" ".join(filter(None, (said.get("clause"), said.get("seniority")))),
            country=said.get("country", ""),
            kind=said.get("kind", "").lower(),
            other_names=tuple(texts[column][number] for column in keys.other_names),
        )
        labels.append(label.over(field_label(said.get("variable", ""))))
    return series, labels


def _check_named(table: Table, labels: dict[int, Label], reading: Reading) -> None:
    named = any(label.name for label in labels.values())
    for column, label in labels.items():
        described = label.name if named else label.heading or label.tenor
        if not described and len(labels) > 1 and table.contents[column] != "empty":
            row = int(np.argmax(table.body.columns[column].filled))
            raise reading.fault(
                "this column has values but no heading. Give it one, or delete it.",
                *table.body.place(row, column),
            )
