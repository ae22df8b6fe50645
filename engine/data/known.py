"""A dataset as it stood on a past day."""

import pandas as pd

from ..errors import InputError
from .dataset import Dataset
from .kinds import BALANCE_SHEET, SERIES_KINDS

# Large banks publish a quarter's accounts within about six weeks.
USUAL_PUBLICATION_LAG = 45


def known_on(dataset: Dataset, day: pd.Timestamp, publication_lag: int) -> Dataset:
    """Without anything later, so that no scale, cut-off, filled gap or choice can draw on it.

    Reports count once they are published. Undated ones cannot be shown to have been, and go.
    """
    if dataset.span and day < dataset.span[0]:
        raise InputError(
            f"Nothing was known on {day:%Y-%m-%d}: the data starts on {dataset.span[0]:%Y-%m-%d}. "
            "Choose a later date."
        )
    published = day - pd.Timedelta(days=publication_lag)
    tables: dict[str, pd.DataFrame] = {}
    for kind, table in dataset.tables.items():
        if kind == "events":
            begun = table[table["start"] <= day]
            table = begun.assign(end=begun["end"].clip(upper=day))
        elif "date" in table:
            quoted = kind in SERIES_KINDS and kind not in BALANCE_SHEET
            table = table[table["date"] <= (day if quoted else published)]
        tables[kind] = table
    return Dataset(tables, dataset.name).amended(conventions=dataset.conventions)
