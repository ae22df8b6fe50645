"""The settings that follow when the user points at a column or a row, and says what it is.

Each function returns the settings to change. An empty value hands one back to the reader.
"""

import re

from .account import Reading
from .opening.grid import letters_of
from .plan import LEFT_OUT, VALUE
from .settings import ROLE_SETTINGS, pairs_in
from .vocabulary import words

FIRST_HEADING, FIRST_DATA, LAST_DATA = "first heading", "first data", "last data"


def role_of_column(reading: Reading, number: int) -> str:
    """What the plan made of this column of the file."""
    columns = reading.plan.columns if reading.plan else []
    if _is_melted(reading) and number >= columns[-1].number:
        return columns[-1].role
    return next((column.role for column in columns if column.number == number), LEFT_OUT)


def with_column_role(reading: Reading, number: int, role: str) -> dict[str, str]:
    """An empty role leaves the column to the reader."""
    own, given, changes = _names_of(reading, number), reading.settings.given, {}
    for setting in (*ROLE_SETTINGS.values(), "column", "leave_out"):
        names = [name.strip() for name in given.get(setting, "").split(",") if name.strip()]
        if (others := [name for name in names if words(name) not in own]) != names:
            changes[setting] = ",".join(others)
    address = _address(reading, number)
    if role in ROLE_SETTINGS:
        changes[ROLE_SETTINGS[role]] = address
    elif role == LEFT_OUT or (role == VALUE and ("leave_out" not in changes or "column" in given)):
        setting = "column" if role == VALUE else "leave_out"
        earlier = (given | changes).get(setting, "")
        several = role == LEFT_OUT or not (reading.plan and reading.plan.having("entity", "source"))
        changes[setting] = f"{earlier},{address}" if earlier and several else address
    return changes


def with_row_role(reading: Reading, number: int, role: str) -> dict[str, str]:
    settings, plan = reading.settings, reading.plan
    if role == LAST_DATA:
        return {"last_row": str(number)}
    if role == FIRST_HEADING:
        first_data = plan.first_row if plan and settings.header_rows else 0
        header_rows = str(first_data - number) if first_data > number else ""
        return {"skip_rows": str(number - 1), "header_rows": header_rows}
    skipped = int(settings.skip_rows or 0)
    skipped = skipped if skipped < number else 0
    return {"skip_rows": str(skipped), "header_rows": str(number - 1 - skipped)}


def paired_with(reading: Reading, setting: str, number: int) -> list[str]:
    """What `where` or `headings` says of this column."""
    own = _names_of(reading, number)
    return [v for name, v in pairs_in(getattr(reading.settings, setting)) if words(name) in own]


def with_pairs(reading: Reading, setting: str, number: int, values: list[str]) -> dict[str, str]:
    own = _names_of(reading, number)
    others = [p for p in pairs_in(getattr(reading.settings, setting)) if words(p[0]) not in own]
    address = _address(reading, number) if setting == "where" else f"column {letters_of(number)}"
    pairs = [*others, *((address, value) for value in values if value)]
    return {setting: ",".join(map("=".join, pairs))}


def _is_melted(reading: Reading) -> bool:
    across = "dates" in reading.choices and reading.choices["dates"].value == "across"
    return bool(across and reading.plan)


def _address(reading: Reading, number: int) -> str:
    """By its heading where that is clear, so that next week's file may have it elsewhere."""
    rows = reading.raw_cells.rows.values() if reading.raw_cells else []
    heading = _heading(reading, number)
    written = next((row.count(heading) for row in rows if heading in row), 0)
    clear = heading and written == 1 and not re.search("[,=]", heading)
    return heading if clear else f"column {letters_of(number)}"


def _heading(reading: Reading, number: int) -> str:
    plan, raw_cells = reading.plan, reading.raw_cells
    for column in plan.columns if plan else ():
        if column.number == number:
            return column.heading
    if (
        plan and raw_cells and plan.header_rows and number in raw_cells.columns
    ):  # one that is left out
        return raw_cells.rows.get(plan.header_rows[-1], [""] * number)[
            raw_cells.columns.index(number)
        ]
    return ""


def _names_of(reading: Reading, number: int) -> set[str]:
    letters, raw_cells = letters_of(number), reading.raw_cells
    names = {_heading(reading, number), f"column {letters}"}
    if raw_cells and reading.plan and number in raw_cells.columns:
        rows = (raw_cells.rows.get(row) for row in reading.plan.header_rows)
        names |= {row[raw_cells.columns.index(number)] for row in rows if row}
    return set(map(words, names)) - {""}
