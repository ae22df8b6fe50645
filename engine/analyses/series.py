"""Any one series of a dataset as it was given, with its findings marked."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..charts import Bars, Lines
from ..contract.view import Control, View
from ..data.dataset import Dataset
from ..data.kinds import (
    BANK_SERIES_KINDS,
    NAMED_VARIABLE_KINDS,
    SERIES_KINDS,
    STANDARD_TENOR,
    TITLES,
    tenor_years,
)
from ..data.quality.checks import CHECKS, findings
from ..data.quality.finding import Finding
from ..data.transforms import name_in_words

_PERIODS = {"all": "All", "last-five-years": "Last five years", "last-year": "Last year"}
_YEARS = {"last-five-years": 5, "last-year": 1}
_MOST_TOLD = 3


@dataclass(frozen=True)
class Series:
    kind: str
    variable: str = ""

    @property
    def key(self) -> str:
        return f"{self.kind}:{self.variable}"

    @property
    def title(self) -> str:
        if self.kind in NAMED_VARIABLE_KINDS:
            title = name_in_words(self.variable) + " (market-wide)" * (self.kind == "factors")
        else:
            title = ", ".join(filter(None, (TITLES[self.kind], self.variable)))
        return title[0].upper() + title[1:]

    def chart(self, entity: str, period: str = "all") -> dict[str, Any]:
        """Its address, but for the dataset."""
        choices = {"series": self.key, "entity": entity, "period": period}
        return {"source": "series", "view": "series", "choices": choices}


def series_of(dataset: Dataset, finding: Finding) -> Series | None:
    if finding.kind not in SERIES_KINDS or not len(finding.rows):
        return None
    return Series(finding.kind, dataset.table(finding.kind)["variable"].iloc[finding.rows[0]])


def series_view(dataset: Dataset, as_of: pd.Timestamp | None = None) -> View | None:
    """None for a dataset without time series."""
    offered = {series.key: series for series in _all_series(dataset)}
    titles = {key: series.title for key, series in offered.items()}
    if not offered:
        return None
    if dataset.span and dataset.span[0] == dataset.span[1]:
        choice = Control("series", "Series", titles)
        return View("series", "summary", lambda series: _bars(dataset, offered[series]), [choice])
    tables = [table for kind, table in dataset.tables.items() if kind in BANK_SERIES_KINDS]
    names = sorted({name for table in tables for name in table["entity"].cat.categories})
    first = str(tables[0]["entity"].cat.categories[0]) if tables else None

    def chart(series: str, period: str, entity: str = "") -> Lines:
        return _chart(dataset, offered[series], entity, _YEARS.get(period), as_of)

    controls = [
        Control("series", "Series", titles),
        *([Control("entity", "Institution", names, first)] if names else []),
        Control("period", "Period", _PERIODS),
    ]
    return View("series", "summary", chart, controls)


def _all_series(dataset: Dataset) -> list[Series]:
    found = []
    for kind in SERIES_KINDS:
        variables = dataset.variables(kind)
        if kind == "cds":
            variables.sort(key=lambda tenor: (tenor != STANDARD_TENOR, tenor_years(tenor)))
        found += [Series(kind, variable) for variable in variables]
    return found


def _chart(
    dataset: Dataset, series: Series, entity: str, years: int | None, as_of: pd.Timestamp | None
) -> Lines:
    table, of_bank = dataset.table(series.kind), series.kind in BANK_SERIES_KINDS
    rows = table[table["variable"] == series.variable]
    rows = rows[rows["entity"] == entity] if of_bank else rows
    end = as_of or rows["date"].max()
    start = end - pd.DateOffset(years=years) if years else rows["date"].min()
    rows = rows[rows["date"].between(start, end)]
    names = rows["entity"].astype(str).replace("", series.title)
    line = pd.DataFrame({"x": rows["date"], "value": rows["value"], "series": names})
    marks, told = [], []
    for finding in findings(dataset, [series.kind]):
        # The remedy of a break edits everything before it, but the fault is at the break.
        if finding.moment is None:
            marked = line[line.index.isin(finding.rows)]
        else:
            marked = line[(line["x"] == finding.moment) & (finding.entity == entity)]
        if len(marked):
            marks.append(marked.assign(series=CHECKS[finding.check]))
            told.append(f"{finding.dates.capitalize()}: {finding.problem}")
    more = [f"Further findings: {len(told) - _MOST_TOLD}."] if told[_MOST_TOLD:] else []
    return Lines(
        title=f"{entity}: {series.title}" if of_bank else series.title,
        unit="bp, as given" if series.kind == "cds" else "as given",
        data=pd.concat([_with_gaps(line), *marks], ignore_index=True),
        dotted=list(dict.fromkeys(mark["series"].iloc[0] for mark in marks)),
        note=" ".join([*told[:_MOST_TOLD], *more]) or "No finding falls in this period."
        if len(line)
        else "There is no value of this series here. Choose another institution or period.",
    )


def _bars(dataset: Dataset, series: Series) -> Bars:
    """For data of one date, which has no course to draw."""
    table = dataset.table(series.kind)
    rows = table[table["variable"] == series.variable].sort_values("value", ascending=False)
    labels = rows["entity"].astype(str).replace("", series.title)
    return Bars(
        title=series.title,
        unit=f"as given for {rows['date'].iloc[0]:%Y-%m-%d}",
        data=pd.DataFrame({"label": labels, "value": rows["value"]}),
    )


def _with_gaps(line: pd.DataFrame) -> pd.DataFrame:
    """An empty row in each long pause, which would otherwise be drawn as a straight line."""
    pause = line.groupby("series")["x"].diff()
    long = pause > max(10 * pause.median(), pd.Timedelta(days=14)) if pause.count() else []
    gaps = line.loc[long].assign(x=lambda rows: rows["x"] - pd.Timedelta(days=1), value=np.nan)
    return pd.concat([line, gaps]).sort_values("x", kind="stable")
