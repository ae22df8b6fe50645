"""Write a dataset in the native form."""

from pathlib import Path

import pandas as pd

from ..spreadsheet import csv_bytes
from .dataset import Dataset
from .kinds import ONE_VALUE_KINDS, STANDARD_TENOR


def write_native(dataset: Dataset, folder: str | Path) -> None:
    """A `KIND.csv` for each table. Reading the folder gives a dataset of the same hash."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    for kind in dataset.tables:
        (Path(folder) / f"{kind}.csv").write_bytes(csv_bytes(native_table(dataset, kind)))


def native_table(dataset: Dataset, kind: str) -> pd.DataFrame:
    """One table in the layout that people would edit: wide wherever the kind allows it."""
    table = dataset.table(kind)
    if kind in ONE_VALUE_KINDS:
        return dataset.wide(kind).reset_index()
    if kind == "cds" and dataset.variables(kind) == [STANDARD_TENOR]:
        return dataset.wide(kind, STANDARD_TENOR).reset_index()
    if kind == "cds":
        return table.rename(columns={"variable": "tenor", "value": "spread"})
    if "variable" in table:
        keys = ["date", "entity"] if (table["entity"] != "").any() else ["date"]
        wide = table.pivot(index=keys, columns="variable", values="value")
        wide = wide.set_axis(list(wide.columns), axis=1).reset_index()
        return wide.rename(columns={"entity": "country"}) if kind == "factors" else wide
    if "date" in table and table["date"].isna().all():
        return table.drop(columns="date")
    return table
