"""Extend a dataset with newer files."""

import pandas as pd

from .dataset import Dataset


def up_to(dataset: Dataset, date: pd.Timestamp) -> Dataset:
    """The dataset as it stood at a date."""
    dated = {kind: table for kind, table in dataset.tables.items() if "date" in table}
    return dataset.with_tables({kind: t[~(t["date"] > date)] for kind, t in dated.items()})
