"""Time series in any layout, as labelled series that are then sorted into kinds."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from ....errors import listing
from ...kinds import BANK_SERIES_KINDS, SERIES_KINDS
from .. import limits
from ..account import NoTable, Reading
from ..cells.dates import parse_date
from ..cells.midnights import on_their_days
from ..cells.numbers import is_missing, looks_numeric, read_numbers, read_ratings
from ..locating.forecasts import in_the_future
from ..locating.headings import column_labels
from ..locating.labels import Label, currency_of, field_label, seniority_of
from ..locating.rows import check_unkeyed, dates_of_rows, names_in, stated_date
from ..locating.table import Table, names_listed
from ..locating.titles import Titles
from ..opening.grid import Grid
from ..plan import LEFT_OUT, OTHER_NAME, VALUE, Plan
from ..planning.series import KEY_ROLES
from ..vocabulary import tenor_of, words
from .series_kinds import Labels, Placed, kinds_of, placed
from .series_tables import finished_tables

_MOST_SERIES = 200_000


def read_series(table: Table, plan: Plan, titles: Titles, reading: Reading) -> None:
    keys, date_of = plan.keys(KEY_ROLES), _date_of_each_value(plan)
    date_of = {column: -2 - column for column in date_of} if table.periods else date_of
    dates = _dates(table, date_of, keys, reading)
    dated = np.logical_or.reduce([~np.isnat(days) for days in dates.values()])
    if not dated.any():
        raise NoTable(
            f"{reading.label} has no row with a date. Name their column in date_column=..."
        )
    body, columns = table.body.keeping(dated), list(date_of)
    series_of_row, row_labels = _row_labels(body, plan, len(columns), reading)
    names_in_rows = "entity" in keys or ("variable" in keys and not _headed_by_banks(table, plan))
    by_column = column_labels(table, date_of, names_in_rows, plan.kind or titles.mentioned_kind)
    # A series is numbered by its column, and within that by its combination of keys.
    labels = dict(enumerate(row.over(x) for x in by_column.values() for row in row_labels))
    column_of = {number: columns[number // len(row_labels)] for number in labels}
    if not (stated := _stated_series(table, labels, column_of, plan, reading)):
        _check_named(table, by_column, reading)
    places = _places(stated or labels, plan.kind, titles, reading)
    if not plan.kind and not stated:
        places = _without_codes(table, body, places, column_of, reading)
    used = sorted({column_of[number] for number in places})
    _check_stated_used(table, used, places, reading)
    plan.assign(LEFT_OUT, set(columns) - set(used))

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
    observed = on_their_days(observed, [body.columns[c] for c in plan.having("date")], reading)
    if (future := in_the_future(observed["date"].to_numpy(), reading)).any():
        observed = observed[~future]
    reading.tables = finished_tables(observed, places, reading)


def _without_codes(
    table: Table, body: Grid, places: dict[int, Placed], column_of: dict[int, int], reading: Reading
) -> dict[int, Placed]:
    """A column that comes along unasked does not fail the table for having letters."""
    wanted = {column_of[number] for number, place in places.items() if place.kind != "covariates"}
    spare = {column_of[number] for number in places} - wanted if wanted else set()
    for column in sorted(spare.intersection(table.holding("number"))):
        text = pc.utf8_normalize(body.columns[column].text, "NFKC")
        odd = ~(looks_numeric(text) | is_missing(text, reading.missing_words))
        if odd.any():
            cell = body.columns[column].at(int(odd.argmax()))
            say = reading.notes.add if re.fullmatch(r"[0-9A-Z]{5,}", cell) else reading.notes.warn
            say(f"{table.heading(column)} is left out, since '{cell[:40]}' in it is no number.")
            places = {n: place for n, place in places.items() if column_of[n] != column}
    return places


def _date_of_each_value(plan: Plan) -> dict[int, int]:
    """Each column of values, with the column of its dates; -1 in a table without dates."""
    columns, dated = plan.having(VALUE), plan.having("date") or [-1]
    if len(dated) > 1 and columns[0] < dated[0] and columns[-1] < dated[-1]:
        return {column: min(d for d in dated if d > column) for column in columns}
    return {c: max((d for d in dated if d < c), default=dated[0]) for c in columns}


def _headed_by_banks(table: Table, plan: Plan) -> bool:
    return sum(not field_label(table.headings[c]).tenor for c in plan.having(VALUE)) > 1


def _stated_series(
    table: Table, labels: Labels, column_of: dict[int, int], plan: Plan, reading: Reading
) -> Labels:
    """The series that `column` names, by their column or their field."""
    chosen: Labels = {}
    for name in names_listed(reading.settings.column, table.header):
        by_field = {n for n, x in labels.items() if words(name) == (words(x.field) or None)}
        columns = table.named(name)
        if not (found := by_field or {n for n in labels if column_of[n] in columns}):
            reading.decline(
                "column", f"it has no values under '{name}'" if columns else table.lacks(name)
            )
            return {}
        chosen |= {number: labels[number] for number in sorted(found)}
    if chosen:
        reading.choose("column", "")
        (name, *others), before = (
            {x.name for x in chosen.values()},
            {x.name for x in labels.values()},
        )
        alone = not others and len(before) > 1 and not plan.having("entity")
        if alone and plan.kind in BANK_SERIES_KINDS and not reading.settings.name:
            reading.notes.warn(
                f"'{name}' is read as the name of the institution. If it is a field, set name=..."
            )
    return chosen


def _check_stated_used(
    table: Table, used: list[int], places: dict[int, Placed], reading: Reading
) -> None:
    if not any(place.variable == place.label.tenor for place in places.values()):
        reading.decline("tenor_column", "only CDS spreads and interest rates have tenors")
    if not any(place.entity == place.label.country != "" for place in places.values()):
        reading.decline("country_column", "it is for factors. A bank's country goes in entities")
    taken = {table.headings[column] for column in used}
    lost = [c for c in table.told(VALUE) if c not in used and table.headings[c] not in taken]
    if lost and len(names_listed(reading.settings.column, table.header)) > 1:
        reading.decline("column", f"this kind has no place for {listing(map(table.heading, lost))}")


def _places(
    labels: Labels, stated_kind: str, titles: Titles, reading: Reading
) -> dict[int, Placed]:
    kinds = dict(
        zip(labels, kinds_of(list(labels.values()), stated_kind, titles, reading), strict=True)
    )
    places: dict[int, Placed] = {}
    for kind in SERIES_KINDS:
        if own := {n: label for n, label in labels.items() if kinds[n] == kind}:
            places |= placed(kind, own, titles, reading)
    if not places:
        raise NoTable(f"{reading.label} has no series of this kind. State another, or its columns.")
    return places


def _dates(
    table: Table, date_of: dict[int, int], keys: dict[str, int], reading: Reading
) -> dict[int, NDArray[np.datetime64]]:
    if table.periods:
        periods = {c: np.datetime64(parse_date(table.periods[c]), "s") for c in date_of}
        dates = {date_of[c]: np.full(table.body.height, day) for c, day in periods.items()}
        reading.notes.add("The dates are taken from the headings.")
    elif -1 in date_of.values():
        if not keys and not (reading.settings.date and table.body.height == 1):
            raise NoTable(
                f"{reading.label} has no dates. Add a column headed 'date', or name it in "
                "date_column=..."
            )
        if np.isnat(day := stated_date(reading)):
            raise reading.ask("date", "the table has no dates, so say which day it describes.")
        dates = {-1: np.full(table.body.height, day)}
    else:
        served = {d: [c for c in date_of if date_of[c] == d] for d in set(date_of.values())}
        dates = _dates_of_columns(table, served, reading)
    if "entity" in keys and not {"kind", "variable"} & set(keys):
        column, undated = keys["entity"], np.isnat(next(iter(dates.values())))
        named = table.body.columns[column].filled
        check_unkeyed(table, named | undated, column, list(date_of), "name", reading)
        for days in dates.values():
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
    body: Grid, plan: Plan, width: int, reading: Reading
) -> tuple[NDArray[np.int64], list[Label]]:
    """The distinct combinations of the key columns as labels, and each row's place among them."""
    keys, others = plan.keys(KEY_ROLES), plan.having(OTHER_NAME)
    names = {column: names_in(body, column) for column in (*keys.values(), *others)}
    if "entity" in keys:
        limits.check_banks(reading.label, len(names[keys["entity"]].categories))
    series = np.zeros(body.height, np.int64)
    for name in names.values():
        series = pd.factorize(series * len(name.categories) + name.codes)[0]
    firsts = np.unique(series, return_index=True)[1]
    if len(firsts) * width > _MOST_SERIES:
        raise reading.fault(f"the table has over {_MOST_SERIES:,} series. Keep those you need.")
    texts = {column: list(name[firsts]) for column, name in names.items()}
    labels = []
    for number, row in enumerate(firsts):
        said = {role: texts[column][number] for role, column in keys.items()}
        if said.get("tenor") and not tenor_of(said["tenor"]):
            problem = f"'{said['tenor'][:40]}' is not a tenor. Write it like 6M or 5Y."
            raise reading.fault(problem, *body.place(row, keys["tenor"]))
        if said.get("tenor") == "":
            problem = "the row has no tenor. Fill it in, or delete the row."
            raise reading.fault(problem, *body.place(row, keys["tenor"]))
        label = Label(
            name=said.get("entity", ""),
            tenor=tenor_of(said.get("tenor", "")),
            seniority=seniority_of(said.get("seniority", "")),
            currency=currency_of(said.get("currency", "")) or said.get("currency", "").upper(),
            clause=" ".join(filter(None, (said.get("clause"), said.get("seniority")))),
            country=said.get("country", ""),
            kind=said.get("kind", "").lower(),
            other_names=tuple(texts[column][number] for column in others),
        )
        labels.append(label.over(field_label(said.get("variable", ""))))
    return series, labels


def _check_named(table: Table, labels: dict[int, Label], reading: Reading) -> None:
    named = any(label.name for label in labels.values())
    for column, label in labels.items():
        described = label.name if named else label.heading or label.tenor
        if not described and len(labels) > 1 and table.contents[column] != "empty":
            row = int(np.argmax(table.body.columns[column].filled))
            raise reading.unheaded(*table.body.place(row, column))
