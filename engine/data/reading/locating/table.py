"""A table within a sheet, and how a setting names one of its columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ....errors import listing
from ..opening.grid import Grid, letters_of
from ..vocabulary import role_of, role_rank, tidy, words


@dataclass(frozen=True)
class Table:
    header: list[list[str]]  # every row above the body, titles included
    headings: list[str]  # the one of them that names the columns
    body: Grid
    # For each column: "date", "number", "rating", "text", "empty", "counter" or "filter".
    contents: list[str]
    stated: dict[int, str] = field(default_factory=dict)  # the roles that the user gave
    # What a column measures and of which date, where that is not simply its heading.
    fields: dict[int, str] = field(default_factory=dict)
    periods: dict[int, str] = field(default_factory=dict)

    def holding(self, *contents: str) -> list[int]:
        return [column for column, content in enumerate(self.contents) if content in contents]

    def role(self, column: int) -> str:
        return self.stated.get(column) or role_of(self.headings[column])

    def told(self, role: str) -> list[int]:
        return [column for column, own in self.stated.items() if own == role]

    def with_role(self, role: str) -> list[int]:
        """The columns that have this role: the user's first, then by the plainest heading."""
        columns = [column for column in range(len(self.headings)) if self.role(column) == role]
        return sorted(columns, key=lambda c: (c not in self.stated, role_rank(self.headings[c])))

    def heading(self, column: int) -> str:
        """For messages: the column's name, or else its letter."""
        return self.headings[column] or self._lettered(column)

    def full_heading(self, column: int) -> str:
        """With the row above or below, where several columns have the same heading."""
        cells = [row[column] for row in self.header if row[column]][-2:]
        shared = cells and self.headings.count(self.headings[column]) > 1
        return " ".join(cells) if shared else self.heading(column)

    def address(self, column: int) -> str:
        """What names this column, and no other, in a setting."""
        heading = self.headings[column]
        plain = heading and not re.search("[,=]", heading) and self.named(heading) == [column]
        return heading if plain else self._lettered(column)

    def named(self, name: str) -> list[int]:
        return columns_named(name, [self.headings, *self.header], self.body.column_numbers.tolist())

    def lacks(self, name: str) -> str:
        offered = listing(dict.fromkeys(filter(None, self.headings)), 20)
        return f"there is no column '{name}'" + (f", only {offered}" if offered else "")

    def _lettered(self, column: int) -> str:
        return f"column {letters_of(int(self.body.column_numbers[column]))}"


def columns_named(name: str, rows: Sequence[Sequence[str]], numbers: Sequence[int]) -> list[int]:
    """By a cell of the first row that has the name, or else by letter: "C" or "column C"."""
    for plain in (tidy, words):
        for row in rows if plain(name) else ():
            if found := [column for column, cell in enumerate(row) if plain(cell) == plain(name)]:
                return found
    letters = re.sub(r"(?i)^column ", "", name.strip())
    return [column for column, number in enumerate(numbers) if letters_of(number) == letters][:1]


def names_listed(text: str, rows: Sequence[Sequence[str]]) -> list[str]:
    """The names in "A,B". A heading may have a comma of its own."""
    whole = any(cell.casefold() == text.casefold() for row in rows for cell in row)
    return [text] if whole and text else [name.strip() for name in text.split(",") if name.strip()]
