"""One table, from its cells to its rows: located, planned, read by the plan, and doubted."""

import numpy as np

from ..kinds import LIST_KINDS, POSITION_KINDS, named_columns
from . import limits
from .account import Reading
from .context import Context
from .doubts import doubt
from .interpreting.lists import read_list
from .interpreting.positions import read_positions
from .interpreting.series import read_series
from .interpreting.transparency import read_transparency
from .joining.repeats import without_repeats
from .locating.fields import with_fields
from .locating.forecasts import without_marked_forecasts
from .locating.layout import find_table
from .locating.overruling import filtered
from .locating.surroundings import without_surroundings
from .locating.table import Table
from .locating.titles import Titles
from .opening.grid import Grid
from .plan import Plan
from .planning.kind import kind_of_layout
from .planning.lists import plan_list
from .planning.positions import plan_positions
from .planning.series import plan_series
from .settings import ROLE_SETTINGS
from .vendors import eba


def read_table(grid: Grid, kind: str, titles: Titles, reading: Reading, context: Context) -> None:
    """`kind` is for a table whose place in a known workbook tells it; else empty."""
    stated = kind or reading.settings.kind or titles.kind
    grid = without_surroundings(grid, reading)
    table = find_table(grid, stated or titles.mentioned_kind, reading)
    if eba.is_transparency(table):
        table = read_transparency(table, stated, context.codebook, reading)
    else:
        reading.rows_with_values = _rows_with_values(table)
        table = filtered(without_marked_forecasts(table, reading), reading)
        if stated not in (*LIST_KINDS, *POSITION_KINDS):
            table = with_fields(table, reading)
        table = _planned(grid, table, stated, titles, reading)
        _carry_out(table, _plan_of(reading), titles, reading)
    for kind, rows in reading.tables.items():
        names = {name for column in named_columns(kind) for name in rows[column].unique()}
        limits.check_banks(reading.label, len(names))
    reading.tables = {k: without_repeats(k, t, reading, table) for k, t in reading.tables.items()}
    _record_roles(table, _plan_of(reading), reading)
    doubt(table, _plan_of(reading), reading)


def _rows_with_values(table: Table) -> int:
    filled = [table.body.columns[column].filled for column in table.holding("number")[:20]]
    return len(np.unique(table.body.row_numbers[np.logical_or.reduce(filled)])) if filled else 0


def _plan_of(reading: Reading) -> Plan:
    assert reading.plan
    return reading.plan


def _planned(grid: Grid, table: Table, stated: str, titles: Titles, reading: Reading) -> Table:
    kind = stated or kind_of_layout(table, titles, reading)
    if kind in LIST_KINDS and not stated:
        table = filtered(find_table(grid, kind, reading), reading)
    plan = _plan_of(reading)
    plan.kind = kind
    if kind in (*LIST_KINDS, *POSITION_KINDS):
        if stated:
            reading.choose("kind", kind)
        (plan_list if kind in LIST_KINDS else plan_positions)(table, plan, reading)
    else:
        plan_series(table, plan, reading)
    return table


def _carry_out(table: Table, plan: Plan, titles: Titles, reading: Reading) -> None:
    if plan.kind in LIST_KINDS:
        read_list(table, plan, reading)
    elif plan.kind in POSITION_KINDS:
        read_positions(table, plan, titles, reading)
    else:
        read_series(table, plan, titles, reading)


def _record_roles(table: Table, plan: Plan, reading: Reading) -> None:
    """A role that the user gave is in the plan, or else declined. A guessed one is kept."""
    for role, setting in ROLE_SETTINGS.items():
        told, planned = table.told(role), plan.having(role)
        if told and not set(told) & set(planned):
            reading.decline(setting, f"{table.heading(told[0])} can have no such role in this kind")
        elif told or (len(planned) == 1 and table.role(planned[0]) != role and not plan.across):
            guessed = table.address((told or planned)[0]) if table.body.across is None else ""
            if told or (guessed and setting not in reading.choices and role != "date"):
                reading.choose(setting, guessed)
