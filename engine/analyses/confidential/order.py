"""Charts under pseudonyms. Any order that came from the real names is replaced too."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...charts import (
    Bars,
    Boxes,
    Chart,
    Chord,
    Dots,
    Graph,
    Histogram,
    Matrix,
    Scatter,
    Strip,
    Table,
)
from .cells import mapped, naming, relabelled, text_columns
from .names import Names

_ORDERED_FIELDS = {
    Matrix: ("rows", "columns"),
    Graph: ("nodes", "marked"),
    Chord: ("nodes",),
    Strip: ("labels",),
}


def reordered(chart: Chart, names: Names) -> Chart:
    changes: dict[str, Any] = {
        field: _sorted(getattr(chart, field), names)
        for field in _ORDERED_FIELDS.get(type(chart), ())
    }
    if isinstance(chart, Graph):
        changes["sizes"] = {}  # total assets are public, and would tell who is who
    if isinstance(chart, Graph) and chart.skeleton is not None:
        changes["skeleton"] = _disguised(chart, chart.skeleton, names)
    return replace(chart, data=_disguised(chart, chart.data, names), **changes)


def by_value(chart: Chart, data: pd.DataFrame) -> pd.DataFrame:
    """Unnamed points may still stand in the order of their owners' names."""
    if data.empty or not isinstance(chart, Histogram | Boxes | Scatter):
        return data
    keys = [pd.factorize(data[column])[0] for column in text_columns(data)]
    values = data["x" if isinstance(chart, Scatter) else "value"].to_numpy(float, na_value=np.nan)
    return data.iloc[np.lexsort([values, *keys[::-1]])]


def _hidden(names: Names, text: str) -> bool:
    return names.label(text) != text and not names.label(text).startswith("Event ")


def _sorted(labels: Sequence[str], names: Names) -> list[str]:
    plain = [label for label in labels if not _hidden(names, label)]
    return [*plain, *sorted((n for n in labels if _hidden(names, n)), key=names.position)]


def _disguised(chart: Chart, data: pd.DataFrame, names: Names) -> pd.DataFrame:
    data = data.reset_index(drop=True)
    named = naming(data, lambda text: _hidden(names, text))
    if not named:
        return relabelled(by_value(chart, data), names)
    ranks = {}
    for column in text_columns(data):
        texts = [value for value in data[column].unique() if isinstance(value, str)]
        place = {text: i for i, text in enumerate(_sorted(texts, names))}
        ranks[column] = mapped(data[column], place.__getitem__, -1).astype(int)
    if isinstance(chart, Table):
        leading = [
            ranks[c] for c in list(data)[: list(data).index(next(iter(named)))] if c in ranks
        ]
        keys = [*_sorted_by(data), *leading, *(ranks[column] for column in named)]
    elif isinstance(chart, Bars | Dots) and "label" in named:
        panel = [ranks["panel"]] if "panel" in ranks else []
        keys = [*panel, _sizes(data), *(ranks[c] for c in ("label", "series") if c in ranks)]
    else:
        keys = [
            ranks[c] for c in sorted(ranks, key=lambda c: c != "panel") if c != "x" or c in named
        ]
    data = data.iloc[np.lexsort(keys[::-1])]
    headed = _sorted([column for column in data if isinstance(column, str)], names)
    return relabelled(data[headed] if len(headed) == data.shape[1] else data, names)


def _sorted_by(data: pd.DataFrame) -> list[np.ndarray]:
    """The number by which a table is sorted, if there is one."""
    for _, cells in data.select_dtypes("number").items():
        known = cells.dropna()
        if known.nunique() > 1 and (known.is_monotonic_increasing or known.is_monotonic_decreasing):
            sign = 1 if known.is_monotonic_increasing else -1
            return [sign * cells.to_numpy(float, na_value=np.nan)]
    return []


def _sizes(data: pd.DataFrame) -> np.ndarray:
    """Labels by their totals: rising if they rose before, and else largest first."""
    panel = pd.factorize(data["panel"])[0] if "panel" in data else np.zeros(len(data))
    totals = data["value"].groupby([panel, data["label"]]).transform("sum")
    first = totals[panel == 0]
    for measure in (np.positive, np.negative, np.abs):
        if measure(first).drop_duplicates().is_monotonic_increasing:
            return measure(totals).to_numpy(float)
    return -totals.abs().to_numpy(float)
