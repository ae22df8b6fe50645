"""Remedies as standing rules: a version is the files' cells with its remedies applied in order.

The rows that they edit are kept as given, so that a later file is compared with what the earlier
ones said, and withdrawing a remedy gives back exactly that.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import InputError, counted
from .canonical import canonical
from .dataset import Dataset
from .extending import stacked
from .kinds import SERIES_KINDS, key_columns, measures, named_columns
from .lineage import NAMED, Cells, Lineage, Remedy, Span
from .quality.finding import Finding

Mask = NDArray[np.bool_]
# Their remedy is for the series, and so for its later dates too.
_OF_A_SERIES = ("scale", "duplicate", "total", "smoothed", "illiquid", "lagging", "counterparty")
_NO_MARKET_MOVE = 99  # a factor that tells a change of unit from any move
_COMPARED_CELLS = 20
MOST_SPELT_OUT = 3


def remedied(dataset: Dataset, findings: Iterable[Finding]) -> Dataset:
    """With the remedies of these findings, after those that stand already."""
    new = [_remedy_of(finding, dataset.table(finding.kind)) for finding in findings]
    return with_remedies(as_given(dataset), [*dataset.lineage.remedies, *new])


def withdrawn(dataset: Dataset, numbers: Iterable[int]) -> Dataset:
    """Without these of its remedies, counted from 1."""
    remedies, gone = dataset.lineage.remedies, set(numbers)
    for number in gone.difference(range(1, len(remedies) + 1)):
        raise InputError(
            f"There is no remedy {number}: the dataset has "
            f"{counted(len(remedies), 'standing remedy', 'standing remedies')}. List them first."
        )
    left = [remedy for number, remedy in enumerate(remedies, 1) if number not in gone]
    return with_remedies(as_given(dataset), left)


def as_given(dataset: Dataset) -> Dataset:
    """The cells of the files, without any remedy."""
    if not dataset.lineage.remedies:
        return dataset
    tables = {
        kind: stacked(rows, dataset.table(kind)).drop_duplicates(key_columns(kind))
        if kind in dataset.tables
        else rows
        for kind, rows in dataset.lineage.originals.items()
    }
    bare = replace(dataset.lineage, remedies=(), originals={})
    return dataset.with_tables(tables).amended(lineage=bare)


def with_remedies(given: Dataset, remedies: Sequence[Remedy]) -> Dataset:
    if not remedies:
        return given
    tables, originals = {}, {}
    for kind in {remedy.kind for remedy in remedies}.intersection(given.tables):
        table = given.table(kind)
        values, touched = table[measures(kind)].to_numpy(copy=True), np.zeros(len(table), bool)
        for remedy in (remedy for remedy in remedies if remedy.kind == kind):
            rows = _rows_of(remedy, table) & ~np.isnan(values).all(axis=1)
            if remedy.shift:
                series = [table[name].array[rows] for name in key_columns(kind)[1:]]
                by_series = pd.DataFrame(values[rows]).groupby(series, observed=True)
                values[rows] = by_series.shift(remedy.shift)
            else:
                values[rows] *= np.nan if remedy.factor is None else remedy.factor
            touched |= rows
        if touched.any():
            originals[kind] = canonical(kind, table[touched])
            tables[kind] = table.assign(**dict(zip(measures(kind), values.T, strict=True)))
    lineage = replace(given.lineage, remedies=tuple(remedies), originals=originals)
    return given.with_tables(tables).amended(lineage=lineage)


def with_sound_remedies(dataset: Dataset) -> Dataset:
    """One whose cells were edited in Python after its remedies is taken as given."""
    if with_remedies(as_given(dataset), dataset.lineage.remedies).same_data(dataset):
        return dataset
    return dataset.amended(lineage=Lineage())


def in_given_terms(
    given: Dataset, addition: Dataset, remedies: Sequence[Remedy]
) -> tuple[Dataset, list[str]]:
    """The addition as the earlier files would have had it, and what the remedies will do to it.

    A vendor mends a unit, or adjusts a history for a split. Such values must not be scaled twice.
    """
    tables: dict[str, pd.DataFrame] = {}
    doubts, holding = [], {}
    # The latest first: the cells before an earlier split have a later one's factor too.
    for remedy in sorted(remedies, key=lambda one: one.end or "open", reverse=True):
        if remedy.kind not in addition.tables:
            continue
        new = tables.get(remedy.kind, addition.table(remedy.kind))
        rows = np.flatnonzero(_rows_of(remedy, new))
        if len(done := rows[_have_it_already(remedy, given, new.iloc[rows])]):
            tables[remedy.kind] = new = new.copy()
            new.loc[done, measures(remedy.kind)] /= remedy.factor
            doubts.append(
                f"Check: {counted(len(done), 'value')} of the files seem to have this remedy "
                f"already, and stay as they are. {remedy}"
            )
        if len(rows) > len(done):
            holding[str(remedy)] = len(rows) - len(done)
    if len(holding) > MOST_SPELT_OUT:
        return addition.with_tables(tables), [
            *doubts,
            f"{len(holding):,} remedies hold for the files.",
        ]
    notes = [
        f"A remedy holds for {counted(n, 'value')} of the files. {w}" for w, n in holding.items()
    ]
    return addition.with_tables(tables), [*doubts, *notes]


def _have_it_already(remedy: Remedy, given: Dataset, new: pd.DataFrame) -> Mask:
    """Beside the stored cells. A change of unit is plain in each cell, even at a new date."""
    if new.empty or remedy.kind not in given.tables or not remedy.factor or remedy.factor < 0:
        return np.zeros(len(new), bool)
    old, keys = given.table(remedy.kind), key_columns(remedy.kind)
    old, column, step = old[_rows_of(remedy, old)], measures(remedy.kind)[0], np.log(remedy.factor)
    stored = new[keys].merge(old, "left", keys)[column]
    if of_unit := abs(step) > np.log(_NO_MARKET_MOVE):
        last = old.drop_duplicates(keys[1:], keep="last")
        stored = stored.fillna(new[keys[1:]].merge(last, "left", keys[1:])[column])
    ratios = new[column].reset_index(drop=True) / stored
    moves = np.log(ratios.where((ratios > 0) & np.isfinite(ratios)))
    recent = moves.dropna().tail(_COMPARED_CELLS)
    usual = recent.median() if len(recent) else 0.0
    moves = moves.fillna(usual) if of_unit else pd.Series(usual, moves.index)
    return np.asarray((moves - step).abs() < abs(step) / 3)


def _rows_of(remedy: Remedy, table: pd.DataFrame) -> Mask:
    chosen = _rows_in(remedy.kind, table, remedy.cells)
    if remedy.until_it_moves:
        values = table["value"].to_numpy()
        for rows in _series_with(table, chosen):
            on = rows[np.flatnonzero(chosen[rows])[-1] :]
            chosen[on] = np.logical_and.accumulate(values[on] == values[on[0]])
    return chosen


def _series_with(table: pd.DataFrame, chosen: Mask) -> Iterator[NDArray[np.intp]]:
    """All the rows of each time series that has a chosen one."""
    for entity, variable in table.loc[chosen, ["entity", "variable"]].drop_duplicates().to_numpy():
        yield np.flatnonzero((table["entity"] == entity) & (table["variable"] == variable))


def _rows_in(kind: str, table: pd.DataFrame, cells: Iterable[Cells]) -> Mask:
    chosen, dates = np.zeros(len(table), bool), table["date"].to_numpy()
    for some in cells:
        within = np.zeros(len(table), bool)
        for first, last in some.spans:  # the rows are in the order of their dates
            start = dates.searchsorted(np.datetime64(first, "ns")) if first else 0
            stop = dates.searchsorted(np.datetime64(last, "ns"), "right") if last else None
            within[start:stop] = True
        chosen |= within & _matching(kind, table, dict(some.where))
    return chosen


def _matching(kind: str, table: pd.DataFrame, where: dict[str, str]) -> Mask:
    rows = np.ones(len(table), bool)
    for column, name in where.items():
        columns = named_columns(kind) if column == NAMED else (column,)
        rows &= np.any([(table[one] == name).to_numpy() for one in columns], axis=0)
    return rows


def _remedy_of(finding: Finding, table: pd.DataFrame) -> Remedy:
    """The plainest rule that edits exactly the finding's rows."""
    chosen = np.zeros(len(table), bool)
    chosen[finding.rows] = True
    for selection in _selections(finding, table, chosen):
        cells = tuple(
            Cells(where, _spans(finding, table["date"], own, own & chosen))
            for where in selection
            if (own := _matching(finding.kind, table, where))[chosen].any()
        )
        if np.array_equal(_rows_in(finding.kind, table, cells), chosen):
            break
    shift = finding.shift
    removes = finding.factor is None and not shift and finding.check not in _OF_A_SERIES
    frozen = removes and finding.kind in SERIES_KINDS and _ends_in_repeats(table, chosen)
    factor = None if finding.factor is None or shift else float(finding.factor)
    return Remedy(finding.kind, finding.entity, finding.problem, cells, factor, shift, frozen)


def _selections(
    finding: Finding, table: pd.DataFrame, chosen: Mask
) -> Iterator[list[dict[str, str]]]:
    named, names = {NAMED: finding.entity}, key_columns(finding.kind)[1:]
    if named_columns(finding.kind) and _matching(finding.kind, table, named).any():
        yield [named]
    elif finding.check not in _OF_A_SERIES:
        yield [{}]  # whole dates
    distinct = table.loc[chosen, names].drop_duplicates().astype(str)
    for name in names:
        if distinct[name].nunique() == 1:
            yield [{name: distinct[name].iloc[0]}]
    yield [dict(zip(names, row, strict=True)) for row in distinct.to_numpy()]


def _spans(finding: Finding, dates: pd.Series, own: Mask, chosen: Mask) -> tuple[Span, ...]:
    if dates.isna().all():
        return (("", ""),)
    days = np.unique(dates.to_numpy()[own]).astype("datetime64[D]")
    edges = np.diff(np.isin(days, dates.to_numpy()[chosen]).astype(int), prepend=0, append=0)
    firsts, lasts = days[edges[:-1] > 0].astype(str), days[edges[1:] < 0].astype(str)
    spans = [[str(first), str(last)] for first, last in zip(firsts, lasts, strict=True)]
    whole = finding.check in _OF_A_SERIES
    if edges[0] and (whole or finding.moment is not None):
        spans[0][0] = ""
    if edges[-1] and whole:
        spans[-1][1] = ""
    return tuple((first, last) for first, last in spans)


def _ends_in_repeats(table: pd.DataFrame, chosen: Mask) -> bool:
    """Whether the last quotes of a series go because they stand still."""
    values = table["value"].to_numpy()
    ends = [rows[-3:] for rows in _series_with(table, chosen) if chosen[rows[-2:]].all()]
    return any(len(rows) == 3 and len(set(values[rows])) == 1 for rows in ends)
