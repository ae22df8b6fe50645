"""Work on the text in a chart's data, once for each distinct value."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .names import Names


def text_columns(data: pd.DataFrame) -> list[Any]:
    return [name for name, cells in data.items() if cells.dtype.kind not in "fiubMm"]


def mapped(cells: pd.Series, function: Callable[[str], Any], other: Any = None) -> np.ndarray:
    """The function of each text; other values stay, or become `other`."""
    codes, values = pd.factorize(cells, use_na_sentinel=False)
    results = np.empty(len(values), object)
    for i, value in enumerate(values):
        results[i] = (
            function(value) if isinstance(value, str) else value if other is None else other
        )
    return results[codes]


def naming(data: pd.DataFrame, test: Callable[[str], Any]) -> dict[Any, np.ndarray]:
    """The columns in which some text passes the test, and in which rows it does."""
    found = {name: mapped(data[name], test, False).astype(bool) for name in text_columns(data)}
    return {name: rows for name, rows in found.items() if rows.any()}


def relabelled(data: pd.DataFrame, names: Names) -> pd.DataFrame:
    data = data.reset_index(drop=True)
    for column in text_columns(data):
        places = str(column).lower() in ("country", "group")
        data[column] = mapped(data[column], names.hide if places else names.label)
    return data.rename(columns=lambda name: names.hide(name) if isinstance(name, str) else name)
