"""How a sheet is to be read, as plain data. Planning writes it and interpreting carries it out."""

from collections.abc import Iterable
from dataclasses import dataclass

# Beside these, a role is the name of a column of the kind's table, such as "date" or "entity".
VALUE, OTHER_NAME, FILTER, LEFT_OUT = "value", "other name", "filter", "left out"


@dataclass
class Column:
    number: int  # in the file, from 1
    heading: str
    role: str = LEFT_OUT


@dataclass
class Plan:
    """Rows are numbered as in the file. Columns are known by their position in `columns`."""

    header_rows: list[int]
    first_row: int
    last_row: int
    columns: list[Column]
    kind: str = ""  # "" where each series' label tells
    across: str = ""  # in a matrix, the role of the headings over the values

    def assign(self, role: str, columns: Iterable[int]) -> None:
        for column in columns:
            self.columns[column].role = role

    def having(self, *roles: str) -> list[int]:
        return [position for position, column in enumerate(self.columns) if column.role in roles]

    def keys(self, roles: Iterable[str]) -> dict[str, int]:
        """The column of each of these roles that has one."""
        return {role: found[0] for role in roles if (found := self.having(role))}
