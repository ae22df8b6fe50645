"""Read each sheet of a file on its own, so that one fault does not cost the others."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ...errors import InputError
from ..kinds import LIST_KINDS, POSITION_KINDS, TITLES, named_columns
from . import limits
from .interpreting.exposures import (
    balance_sheet_kind,
    exposure_kind,
    read_claim_totals,
    read_claims,
    read_holdings,
    read_network,
)
from .interpreting.lists import list_kind, read_entities, read_events, read_securities
from .interpreting.series import read_series
from .joining.repeats import without_repeats
from .locating.layout import Table, find_table
from .locating.titles import Titles
from .opening import systemic_risk
from .opening.containers import Sheet, files_in, sheets_by_file
from .opening.grid import Grid
from .record import Choice, NoTable, Reading
from .settings import LEAVE_OUT, OPTIONS, ScopedSettings
from .vocabulary import is_field, kind_named

_SHOWN_ROWS, _SHOWN_COLUMNS = 8, 7


def readings_of(path: Path, name: str, settings: ScopedSettings) -> Iterator[Reading]:
    """How each sheet of this file, archive or folder reads. `name` is what its user calls it."""
    for file in files_in(path, name):
        for sheets in sheets_by_file(file, settings):
            firms = systemic_risk.firms_of(sheets)
            _narrow_to_stated_kind(sheets)
            for sheet in sheets:
                _read_sheet(sheet, firms)
            readings = [sheet.reading for sheet in sheets]
            _excuse_notes_pages(readings, among_others=path.is_dir() or len(file.places) > 1)
            yield from readings


def _narrow_to_stated_kind(sheets: list[Sheet]) -> None:
    """`cds=book.xlsx` means the workbook's CDS sheet if it has one, not all its sheets."""
    stated = {sheet.reading.settings.kind for sheet in sheets}
    named = [kind_named(sheet.titles[0]) for sheet in sheets]
    if len(stated) == 1 and (kind := stated.pop()) and kind in named:
        for sheet, own in zip(sheets, named, strict=True):
            if own != kind:
                sheet.reading.settings = replace(sheet.reading.settings, kind=LEAVE_OUT)


def _excuse_notes_pages(readings: list[Reading], among_others: bool) -> None:
    """A page without a table is a fault only if it stands alone or is named as a kind."""
    beside_tables = any(not isinstance(reading.error, NoTable) for reading in readings)
    singled_out = len({reading.settings.kind for reading in readings}) > 1
    for reading in readings:
        remark = among_others or len(reading.places) > 1
        remark = remark and reading.places[-1].lower().endswith(".txt")
        expected = kind_named(Path(reading.places[-1]).stem) and "no rows" not in str(reading.error)
        wanted = expected or (reading.settings.kind and singled_out)
        if isinstance(reading.error, NoTable) and (beside_tables or remark) and not wanted:
            reading.notes.add("Left out: there is no table here that the models use.")
            reading.error = None
            reading.choices["kind"] = Choice("kind", LEAVE_OUT, OPTIONS["kind"])


def _read_sheet(sheet: Sheet, firms: list[str]) -> None:
    reading = sheet.reading
    if sheet.grid:
        top = replace(sheet.grid, columns=sheet.grid.columns[:_SHOWN_COLUMNS])
        reading.top_rows = [[c[:80] for c in row] for row in top.texts(slice(0, _SHOWN_ROWS))]
    try:
        if reading.settings.kind == LEAVE_OUT:
            reading.choose("kind", LEAVE_OUT)
        elif sheet.grid and not (firms and systemic_risk.read_groups(sheet, firms)):
            parts = systemic_risk.in_plain_sheets(sheet, firms) if firms else [(sheet.grid, "")]
            tables: dict[str, pd.DataFrame] = {}
            for grid, kind in parts:
                # The settings of a sheet are about its main table, not about a column cut from it.
                part = Reading(reading.places, reading.label, replace(reading.settings, unit=""))
                part.notes = reading.notes
                _read_grid(grid, kind, Titles(sheet.titles), part if kind else reading)
                tables |= part.tables
            reading.tables |= tables
    except InputError as error:
        reading.error, reading.tables = error.with_traceback(None), {}
        if "kind" not in reading.choices:
            reading.choose("kind", Titles(sheet.titles).kind)
    sheet.grid = None


def _read_grid(grid: Grid, kind: str, titles: Titles, reading: Reading) -> None:
    stated = kind or reading.settings.kind or titles.kind
    table = find_table(grid, stated or titles.mentioned_kind, reading)
    kind = stated or _kind_of_layout(table, titles, reading)
    if kind in LIST_KINDS and not stated:
        table = find_table(grid, kind, reading)
    if kind in (*POSITION_KINDS, *LIST_KINDS) and stated:
        reading.choose("kind", kind)
    if kind == "holdings":
        read_holdings(table, titles, reading)
    elif kind == "network":
        read_network(table, titles, reading)
    elif kind == "claims":
        read_claims(table, titles, reading)
    elif kind == "claim_totals":
        read_claim_totals(table, titles, reading)
    elif kind == "securities":
        read_securities(table, reading)
    elif kind == "entities":
        read_entities(table, reading)
    elif kind == "events":
        read_events(table, reading)
    else:
        read_series(table, stated, titles, reading)
    for kind, rows in reading.tables.items():
        names = {name for column in named_columns(kind) for name in rows[column].unique()}
        limits.check_banks(reading.label, len(names))
    reading.tables = {k: without_repeats(k, rows, reading) for k, rows in reading.tables.items()}


def _kind_of_layout(table: Table, titles: Titles, reading: Reading) -> str:
    """A kind that is no time series, or "" to leave the choice to the labels."""
    kind, why = (
        balance_sheet_kind(table, titles) or exposure_kind(table) or list_kind(table),
        "its columns",
    )
    if not kind and titles.mentioned_kind in ("holdings", "network", "entities", "events"):
        labelled = table.holding("text", "rating") or not table.holding("date")
        kind, why = titles.mentioned_kind if labelled else "", "its name"
    numbers = table.holding("number")
    if not kind and not table.holding("date") and not titles.mentioned_kind:
        if len(numbers) < 2 or not table.holding("text", "rating"):
            raise NoTable(
                f"{reading.label} has no table with dates, holdings or entities. "
                "Compare it with the templates."
            )
        if not any(is_field(table.headings[column]) for column in numbers):
            kind, why = "holdings", ""
    if kind:
        note = f"Read as {TITLES[kind]}, going by {why}."
        guess = f"Nothing names the kind: read as {TITLES[kind]}."
        reading.choose("kind", kind, note if why else guess, doubtful=not why)
    return kind
