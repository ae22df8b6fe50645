"""Who has data when."""

import numpy as np
import pandas as pd

from ...charts import Strip
from ..dataset import Dataset
from ..kinds import MARKET_WIDE_KINDS, QUOTE_KINDS, TITLES

_BREAK_DAYS = 10  # a shorter pause in daily data is a weekend with holidays
_MOST_MARKS = 60  # a row with fewer dates shows each of them


def coverage_chart(dataset: Dataset, kind: str) -> Strip:
    """A row for each institution or variable, with a bar wherever it has values."""
    table, title = dataset.table(kind), f"Coverage of {TITLES[kind]}"
    if "date" not in table or table["date"].isna().all():
        note = "This table has no dates."
        return Strip(title=title, unit="Dates with a value", data=pd.DataFrame(), note=note)
    names = next(name for name in ("entity", "target") if name in table)
    if kind in MARKET_WIDE_KINDS:
        names = "variable"
    labels = list(table[names].cat.categories)
    note = "A bar is unbroken data; a mark is a single date."
    if kind in QUOTE_KINDS:
        table = table[table["value"] > 0]
        note += " Values of zero or less count as missing."
    spans = [
        (label, *span)
        for label, dates in table.groupby(names, observed=True)["date"]
        for span in _spans(np.unique(dates.to_numpy()))
    ]
    data = pd.DataFrame(spans, columns=["label", "start", "end"])
    data = data.astype({"start": "datetime64[ns]", "end": "datetime64[ns]"})
    return Strip(title=title, unit="Dates with a value", data=data, labels=labels, note=note)


def _spans(dates: np.ndarray) -> list[tuple[np.datetime64, np.datetime64 | None]]:
    days = np.diff(dates) / np.timedelta64(1, "D")
    if len(dates) < 2 or (len(dates) < _MOST_MARKS and np.median(days) > _BREAK_DAYS):
        return [(date, None) for date in dates]
    breaks = np.flatnonzero(days > max(_BREAK_DAYS, 1.6 * np.median(days)))
    starts, ends = dates[np.append(0, breaks + 1)], dates[np.append(breaks, len(dates) - 1)]
    return [(start, end if end > start else None) for start, end in zip(starts, ends, strict=True)]
