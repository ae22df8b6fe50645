"""Questions about a table's columns that several kinds of plan ask."""

from collections.abc import Iterable

import pandas as pd

from ..locating.rows import names_in
from ..locating.table import Table
from ..plan import VALUE
from ..vendors.spellings import AMOUNTS
from ..vocabulary import words

_HOLDERS = {"bank", "banks", "entity", "institution", "holder", "lei"}
_SAMPLED_ROWS = 200_000


def sample_codes(table: Table, columns: Iterable[int]) -> pd.DataFrame:
    """The top rows, with a number in place of each distinct name."""
    top = table.body.rows(slice(0, _SAMPLED_ROWS))
    return pd.DataFrame({column: names_in(top, column).codes for column in columns})


def names_a_bank(table: Table, column: int) -> bool:
    return column in table.told("entity") or bool(
        _HOLDERS & set(words(table.headings[column]).split())
    )


def holder_columns(table: Table) -> list[int]:
    """A bare "name" beside an ISIN names the security, so the plainer words for a bank go first."""
    columns = [*table.with_role("entity"), *table.with_role("lei")]
    return sorted(columns, key=lambda column: not names_a_bank(table, column))


def amount_columns(table: Table) -> list[int]:
    """The user's, or else those headed as amounts."""
    padded = {
        c: f"{words(text)} " for c, text in enumerate(table.headings) if c not in table.stated
    }
    exact = [c for word in AMOUNTS for c, text in padded.items() if text == f"{word} "]
    begun = [c for word in AMOUNTS[:5] for c, text in padded.items() if text.startswith(f"{word} ")]
    return table.told(VALUE) or exact or (begun if len(table.holding("number")) < 4 else [])
