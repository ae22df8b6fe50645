"""Charts of group averages. No number is shown that rests on too few institutions."""

import re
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
    Lines,
    Matrix,
    Scatter,
    Strip,
    Surface,
    Table,
)
from ..context import ChartContext
from .cells import mapped, naming, relabelled, text_columns
from .names import Names, has_figure
from .order import by_value

FEWEST = 3
_AXES = ("row", "column")
_DRAWN_TEXT = {"label", "series", "panel", "entity", "x", "start", "end", *_AXES}
_COUNTS = ("institutions", "Institutions")  # how many stand behind a row's figures
_EXTREMES = ("Minimum", "Maximum")  # beside such a count, each is one institution's figure
_TOO_FEW = f"Figures that rest on fewer than {FEWEST} institutions are withheld."
# An average of these is not the same statistic of the average.
_UNCERTAINTY = re.compile(
    r"error|p.value|^[ptz]$|statistic|lower|upper|^q\d\d$|\d%|signific|interval", re.IGNORECASE
)


def averaged(chart: Chart, names: Names, context: ChartContext) -> Chart:
    if isinstance(chart, Graph | Chord):
        chart = _as_matrix(chart)
    data = chart.data.reset_index(drop=True)
    if data.empty:
        return _emptied(chart, chart.note)
    if not isinstance(chart, Table):  # text that only the CSV file has would split the groups
        data = data.drop(columns=[name for name in text_columns(data) if name not in _DRAWN_TEXT])

    places = {place for key in ("country", "group") for place in context.entities[key]}
    # A country's name means its sovereign only where that is among the chart's entities.
    aggregates = {p for p in places if p not in context.entities.index and not names.is_merged(p)}

    def singles(text: str) -> set[str]:
        return names.singles(text) - aggregates

    named = naming(data, lambda text: bool(singles(text)))
    if any(isinstance(name, str) and singles(name) for name in data):
        return _emptied(chart, "Withheld: this table has a column for each institution.")
    in_title = singles(chart.title) | singles(chart.unit)
    if in_title and (not named or any(_heads(chart.title, name) for name in in_title)):
        return _emptied(chart, "Withheld: this is about a single institution, or too few.")
    if isinstance(chart, Histogram | Surface):
        marks: Any = {name: at for name, at in chart.marks.items() if not singles(name)}
        chart = replace(chart, marks=marks)
    if count := next((name for name in _COUNTS if name in data.select_dtypes("number")), None):
        chart, data = _without_thin(chart, data, named, count)
    if not named:
        return _with_data(chart, _labelled(by_value(chart, data), names, aggregates), chart.note)
    if isinstance(chart, Strip):
        return _emptied(chart, "Withheld: the dates of single institutions have no average.")
    measures = _measures(chart, data)
    if not measures:
        return _without_figures(chart, data, named, names)
    if in_title:  # a row that names nobody may be that institution's own
        kept = np.any([*named.values(), *naming(data, aggregates.__contains__).values()], axis=0)
        data, named = data[kept].reset_index(drop=True), {c: r[kept] for c, r in named.items()}
    if isinstance(chart, Boxes):
        chart, data, named = _as_dots(chart, data, named)
    if isinstance(chart, Table):
        data = data.drop(columns=_traits(data, named, places, names.table.index))
    named = {column: rows for column, rows in named.items() if column in data}
    means, withheld = _means(chart, data, named, measures, names, aggregates)
    if not means[measures].notna().any(axis=None):
        return _emptied(chart, f"Withheld: no average here would cover {FEWEST} institutions.")
    listed = "links" if isinstance(chart, Matrix) else "institutions"
    note = f"Groups are plain, untested averages over the {listed} that the original shows."
    note += f" {_TOO_FEW}" * withheld
    remarks = re.sub(r"(Marked|Whiskers): .*?\.( |$)", "", chart.note).strip()
    original = f" On the original: {remarks}" if remarks else ""
    unit = re.sub(r"[;,] [^;,]*(interval|band)s?\b[^;]*", "", chart.unit)
    return replace(
        _with_data(chart, means, note + original), unit=f"group averages; {unit}".strip("; ")
    )


def _without_thin(
    chart: Chart, data: pd.DataFrame, named: dict[Any, np.ndarray], count: str
) -> tuple[Chart, pd.DataFrame]:
    """Blank the chart's own averages of too few, but for those that are averaged again."""
    data = data.drop(columns=[name for name in _EXTREMES if name in data])
    thin = np.all([data[count] < FEWEST, *(~rows for rows in named.values())], axis=0)
    figures = data.select_dtypes("float").columns.difference(["x", count])
    told = data.loc[thin, figures].notna().any(axis=None)
    data.loc[thin, figures] = np.nan
    return replace(chart, note=f"{chart.note}{f' {_TOO_FEW}' * bool(told)}".strip()), data


def _heads(title: str, name: str) -> bool:
    """Whether the name is the subject, as in "Name: spread", and not a part of a scenario."""
    return title.startswith(f"{name}:") or title.endswith(f": {name}")


def _without_figures(
    chart: Chart, data: pd.DataFrame, named: dict[Any, np.ndarray], names: Names
) -> Chart:
    """For a table with nothing to average: of tests, or of numbers written as text."""
    told = np.zeros(len(data), bool)
    for column, cells in data.items():
        figure = cells.map(lambda cell: has_figure(str(cell))).to_numpy(bool)
        told |= figure & ~named.get(column, np.zeros(len(data), bool))
    withheld = told & np.any(list(named.values()), axis=0)
    data = data[~withheld].reset_index(drop=True)
    for column in text_columns(data):
        data[column] = mapped(data[column], names.hide_findings)
    remark = "Rows on single institutions are withheld." if withheld.any() else ""
    return replace(chart, data=data, note=f"{chart.note} {remark}".strip())


def _with_data(chart: Chart, data: pd.DataFrame, note: str) -> Chart:
    orders: dict[str, Any] = {}
    if isinstance(chart, Matrix) and len(data):
        rows, columns = (list(dict.fromkeys(data[axis])) for axis in _AXES)
        square = list(chart.rows) == list(chart.columns) and set(rows) & set(columns)
        both = list(dict.fromkeys([*rows, *columns]))
        orders = {"rows": both, "columns": both} if square else {"rows": rows, "columns": columns}
    elif isinstance(chart, Matrix):
        orders = {"rows": (), "columns": ()}
    elif isinstance(chart, Strip):
        orders = {"labels": ()}
    return replace(chart, data=data, note=note, **orders)


def _emptied(chart: Chart, note: str) -> Chart:
    return _with_data(chart, pd.DataFrame(), note)


def _as_matrix(chart: Graph | Chord) -> Matrix:
    """Links within a group are most of the story, and a graph could not show them."""
    directed = not isinstance(chart, Graph) or chart.directed
    cells = chart.data.rename(columns={"target": "row", "source": "column"})
    if not directed:
        cells = pd.concat([cells, cells.rename(columns={"row": "column", "column": "row"})])
    axes: dict[str, Any] = {} if directed else {"row_title": "", "column_title": ""}
    words = {name: getattr(chart, name) for name in ("title", "unit", "note", "sample")}
    return Matrix(data=cells, **words, **axes)


def _as_dots(
    chart: Boxes, data: pd.DataFrame, named: dict[Any, np.ndarray]
) -> tuple[Dots, pd.DataFrame, dict[Any, np.ndarray]]:
    """Each point of a box is one institution, so the groups' means take their place."""
    if "entity" in named and "label" not in named:
        if "series" in data:
            data = data.rename(columns={"series": "panel"})
        data, named = data.rename(columns={"entity": "series"}), {"series": named["entity"]}
    return Dots(title=chart.title, unit=chart.unit, data=data, note=chart.note), data, named


def _measures(chart: Chart, data: pd.DataFrame) -> list[Any]:
    if isinstance(chart, Table):
        return [name for name in data.select_dtypes("number") if not _UNCERTAINTY.search(str(name))]
    return ["x", "y"] if isinstance(chart, Scatter) else ["value"]


def _traits(
    data: pd.DataFrame, named: dict[Any, np.ndarray], places: set[str], institutions: pd.Index
) -> list[Any]:
    """Columns of countries or groups beside the institutions, which would split the groups."""
    traits = [c for c in text_columns(data) if set(data[c].dropna()) <= {*places, ""}]
    beside = [data[c].isin(institutions).to_numpy() for c in named if c not in traits]
    covered = np.any([np.zeros(len(data), bool), *beside], axis=0)
    return [c for c in traits if covered[data[c].fillna("").to_numpy() != ""].all()]


def _labelled(data: pd.DataFrame, names: Names, aggregates: set[str]) -> pd.DataFrame:
    labelled = relabelled(data, names)
    for column, rows in naming(data, aggregates.__contains__).items():
        position = data.columns.get_loc(column)
        labelled.iloc[np.flatnonzero(rows), position] = mapped(data[column][rows], names.hide)
    return labelled


def _keys(chart: Chart, data: pd.DataFrame, named: dict[Any, np.ndarray]) -> list[Any]:
    """The columns that tell one institution's rows apart. Any other would split a group."""
    needed = {Lines: "x", Bars: "label", Dots: "label"}.get(type(chart))
    keys = [c for c in data if c in named or c in (needed, "panel", "row", "column")]
    for column in [*text_columns(data), *data.select_dtypes("datetime")]:
        if column not in keys and (
            data[column].nunique() == 1
            or data.duplicated([*keys, column]).sum() < data.duplicated(keys).sum()
        ):
            keys.append(column)
    return [column for column in data if column in keys]


def _means(
    chart: Chart,
    data: pd.DataFrame,
    named: dict[Any, np.ndarray],
    measures: list[Any],
    names: Names,
    aggregates: set[str],
) -> tuple[pd.DataFrame, bool]:
    """The averages beside the rows that name nobody, and whether any is withheld."""
    single = np.any(list(named.values()), axis=0)
    keys = _keys(chart, data[single], named)
    own = np.zeros(len(data), bool)  # an institution's effect on itself is not a link
    if named.keys() >= set(_AXES):
        own = single & (data["row"].astype(str) == data["column"].astype(str)).to_numpy()
    labels = _labelled(data[keys], names, aggregates).set_axis(keys, axis=1)
    rows = np.flatnonzero(single & ~own)
    group = labels.iloc[rows].groupby(keys, dropna=False, sort=True).ngroup().to_numpy()
    _, first = np.unique(group, return_index=True)
    means = labels.iloc[rows[first]].reset_index(drop=True)
    shown = present = 0
    for measure in measures:
        values = pd.Series(data[measure].to_numpy(float, na_value=np.nan)[rows])
        enough = np.ones(len(means), bool)
        for column, is_name in named.items():
            who = pd.Series(pd.factorize(data[column])[0][rows]).where(values.notna())
            exempt = ~is_name[rows[first]]
            # Beside nothing but zeros, a mean gives one institution's figure exactly.
            alone = who.where(values != 0).groupby(group).nunique().to_numpy() == 1
            enough &= exempt | ((who.groupby(group).nunique().to_numpy() >= FEWEST) & ~alone)
        mean = values.groupby(group).mean()
        means[measure] = mean.where(enough).to_numpy()
        shown, present = shown + means[measure].count(), present + mean.count()
    if not isinstance(chart, Lines):  # there, an empty row keeps a gap open
        means = means.dropna(subset=measures, how="all")
    else:
        line = [key for key in keys if key != "x"]
        means = means[means.groupby(line, dropna=False)["value"].transform("count") > 0]
    # What is not averaged keeps its errors and tests.
    others = data[~single].drop(columns=keys).dropna(axis=1, how="all")
    rest = labels[~single].join(_labelled(others, names, aggregates).set_axis(others.index))
    table = pd.concat([rest, means], ignore_index=True) if len(rest) else means
    table = table.iloc[np.lexsort(_original_order(table, labels, keys, named)[::-1])]
    table = table[[column for column in data if column in table]].reset_index(drop=True)
    return table, bool(shown < present)


def _original_order(
    table: pd.DataFrame, labels: pd.DataFrame, keys: list[Any], named: dict[Any, np.ndarray]
) -> list[np.ndarray]:
    """Panels, series and parameters as they came; groups by name."""
    plain = [pd.Index(labels[k].unique()).get_indexer(table[k]) for k in keys if k not in named]
    return [*plain, np.arange(len(table))]
