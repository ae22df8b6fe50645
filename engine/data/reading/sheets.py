"""Read each sheet of a file on its own, so that one fault does not cost the others."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from ...errors import InputError
from . import recipes
from .account import Choice, NoTable, Reading
from .context import Context
from .opening.containers import SettingsOf, Sheet, files_in, sheets_by_file
from .opening.database import is_query, query_grid
from .raw_cells import raw_cells_of
from .settings import INFER, LEAVE_OUT, OPTIONS, ReadSettings, ScopedSettings
from .steps import read_table
from .vendors import eba, systemic_risk
from .vocabulary import kind_named
from .workbook_kinds import set_aside_rates, weigh_names


def readings_of(
    path: Path, name: str, settings: ScopedSettings, context: Context | None = None
) -> Iterator[Reading]:
    """How each sheet of this file, archive or folder reads. `name` is what its user calls it."""
    context = context or Context()

    def settings_of(*places: str) -> dict[str, str]:
        return recipes.for_opening(context.plans, places) | settings.within(*places)

    among_others = path.is_dir() or len(context.neighbours) > 1
    for file in files_in(path, name):
        context.progress(f"Opening {file.label}")
        if context.may_query and is_query(path):
            file = replace(file, query=partial(query_grid, path, file.label))
        for sheets in sheets_by_file(file, settings_of, among_others):
            readings = _read_file(sheets, settings_of, context)
            for reading in readings:
                if "kind" in settings_of(*reading.places).keys() - settings.within(*reading.places):
                    reading.notes.add("Left out, as it was in the dataset's earlier files.")
            _excuse_notes_pages(readings, among_others=path.is_dir() or len(file.places) > 1)
            yield from readings


def _read_file(sheets: list[Sheet], settings_of: SettingsOf, context: Context) -> list[Reading]:
    if metadata := eba.metadata_reading(sheets):
        return [metadata]
    firms = systemic_risk.firms_of(sheets)
    _narrow_to_stated_kind(sheets)
    weigh_names(sheets)
    for sheet in sheets:
        context.progress(f"Reading {sheet.reading.label}")
        stated = settings_of(*sheet.reading.places) | sheet.reading.settings.given
        _read_sheet(sheet, stated, firms, context)
        sheet.grid = None
    set_aside_rates(sheets)
    return [sheet.reading for sheet in sheets]


def _narrow_to_stated_kind(sheets: list[Sheet]) -> None:
    """`cds=book.xlsx` means the workbook's CDS sheet if it has one, not all its sheets."""
    stated = {sheet.reading.settings.kind for sheet in sheets}
    named = [kind_named(sheet.titles.names[0]) for sheet in sheets]
    if len(stated) == 1 and (kind := stated.pop()) and kind in named:
        for sheet, own in zip(sheets, named, strict=True):
            if own != kind:
                sheet.reading.settings = replace(sheet.reading.settings, kind=LEAVE_OUT)


def _excuse_notes_pages(readings: list[Reading], among_others: bool) -> None:
    """A page without a table is a fault only if it stands alone or is named as a kind."""
    beside_tables = any(not isinstance(reading.error, NoTable) for reading in readings)
    singled_out = len({reading.settings.kind for reading in readings if not reading.followed}) > 1
    for reading in readings:
        remark = among_others or len(reading.places) > 1
        remark = remark and reading.places[-1].lower().endswith(".txt")
        expected = kind_named(Path(reading.places[-1]).stem) and "no rows" not in str(reading.error)
        wanted = expected or (reading.settings.kind and singled_out)
        if isinstance(reading.error, NoTable) and (beside_tables or remark) and not wanted:
            reading.notes.add("Left out: there is no table here that the models use.")
            reading.error = None
            reading.choices["kind"] = Choice("kind", LEAVE_OUT, OPTIONS["kind"])


def _read_sheet(sheet: Sheet, stated: dict[str, str], firms: list[str], context: Context) -> None:
    """By an earlier sheet's plan if one fits, and if its inferences fail, without those."""
    opened, grid = sheet.reading, sheet.grid
    earlier = recipes.precedent(context.plans, opened, grid, sheet.titles) if grid else None
    if not earlier:
        _attempt(sheet, stated, {}, firms, context)
        return
    sheet.titles = replace(sheet.titles, shared=earlier.shared)
    for inferred in (earlier.inferred, {}):
        failure, sheet.reading = sheet.reading.error, deepcopy(opened)
        sheet.reading.followed = {
            name: value for name, value in (inferred | earlier.stated).items() if name not in stated
        }
        sheet.reading.shared_field = earlier.field
        _attempt(sheet, earlier.stated | stated, inferred, firms, context)
        if not sheet.reading.error and not set(sheet.reading.declined) & set(inferred):
            break
    reading = sheet.reading
    if reading.error:
        if earlier.stated:
            kept = ", ".join(f"{name}={value}" for name, value in earlier.stated.items())
            hint = f"It was read like {earlier.label}, with {kept}; NAME={INFER} sets one aside."
            reading.error = type(reading.error)(f"{reading.error} {hint}")
    elif inferred is not earlier.inferred:
        cause = f" By that one's plan: {failure}" if failure else ""
        reading.notes.warn(f"It is written otherwise than {earlier.label}, and read afresh.{cause}")
    else:
        say = reading.notes.warn if earlier.doubt else reading.notes.add
        say(f"Read by the plan of {earlier.label}. {earlier.doubt}".strip())
    for name in set(reading.declined) & set(reading.followed):
        setting = f"{name}={reading.followed[name]}"
        reading.notes.warn(f"The earlier {setting} no longer applies: {reading.declined[name]}.")


def _attempt(
    sheet: Sheet,
    stated: Mapping[str, str],
    inferred: Mapping[str, str],
    firms: list[str],
    context: Context,
) -> None:
    reading, grid = sheet.reading, sheet.grid
    reading.settings, reading.titles = ReadSettings.of({**inferred, **stated}), sheet.titles
    try:
        if reading.settings.kind == LEAVE_OUT:
            reading.choose("kind", LEAVE_OUT)
        elif grid and not (firms and systemic_risk.read_groups(sheet, firms)):
            parts = systemic_risk.in_plain_sheets(sheet, firms) if firms else [(grid, "")]
            tables: dict[str, pd.DataFrame] = {}
            for cells, kind in parts:
                # The settings of a sheet are about its main table, not about a column cut from it.
                part = Reading(reading.places, reading.label, reading.settings.of_cells)
                part.notes = reading.notes
                read_table(cells, kind, sheet.titles, part if kind else reading, context)
                tables |= part.tables
            reading.tables |= tables
        said = {name: value for name, value in stated.items() if value != INFER}
        if not reading.error:
            reading.memory = recipes.kept_plan(reading, grid, sheet.titles, said)
    except InputError as error:
        reading.error, reading.tables = error.with_traceback(None), {}
        if "kind" not in reading.choices:
            reading.choose("kind", sheet.titles.kind)
    if context.previewing and grid:
        reading.raw_cells = raw_cells_of(grid, reading)
