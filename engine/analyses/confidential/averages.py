"""Charts of group averages. No number is shown that rests on too few institutions."""

import re
from collections import Counter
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
    Waterfall,
)
from ..context import ChartContext
from . import disclosure
from .books import COUNTS
from .cells import mapped, naming, relabelled, text_columns
from .disclosure import FEWEST
from .names import Names, has_figure
from .order import by_value

# By unit and group, the members that each chart of a file has averaged.
Listed = dict[tuple[str, str], list[set[str]]]
_SELECTION = 0.75  # a chart of no more of the banks has chosen them; others lack only some data
_AXES = ("row", "column")
_DRAWN_TEXT = {"label", "series", "panel", "entity", "x", "start", "end", *_AXES}
_EXTREMES = ("Minimum", "Maximum")  # beside such a count, each is one institution's figure
_TOO_FEW = (
    f"Figures are withheld that rest on fewer than {FEWEST} institutions or mostly on one, "
    "or from which such a figure could be had by subtraction."
)
# An average of these is not the same statistic of the average.
_UNCERTAINTY = re.compile(
    r"error|p.value|^[ptz]$|statistic|lower|upper|^q\d\d$|\d%|signific|interval", re.IGNORECASE
)


def averaged(chart: Chart, names: Names, context: ChartContext, listed: Listed) -> Chart:
    if isinstance(chart, Graph) and chart.focus:
        return _emptied(_as_matrix(chart), "Withheld: these are the links of a single institution.")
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
    if count := next((name for name in COUNTS if name in data.select_dtypes("number")), None):
        chart, data = _without_thin(chart, data, named, count)
    if not named and isinstance(chart, Histogram | Boxes):
        return _in_threes(chart, _labelled(by_value(chart, data), names, aggregates))
    if not named:
        return _with_data(chart, _labelled(by_value(chart, data), names, aggregates), chart.note)
    sovereigns = names.table.index[names.table["type"] == "sovereign"]
    if count and all(data[c][rows].isin(sovereigns).all() for c, rows in named.items()):
        return _emptied(chart, "Withheld: its countries go by the names of their sovereigns.")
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
    barred = _nearly_listed(chart, data, named, names, listed)
    means, withheld = _means(chart, data, named, measures, names, aggregates, barred, context.books)
    if withheld and (summed := _in_one_part(chart, data, named)) is not None:
        return averaged(replace(chart, data=summed), names, context, listed)
    if not means[measures].notna().any(axis=None):
        return _emptied(chart, _TOO_FEW)
    over = "links" if isinstance(chart, Matrix) else "institutions"
    note = f"Groups are plain, untested averages over the {over} that the original shows."
    note += f" {_TOO_FEW}" * withheld
    remarks = re.sub(r"(Marked|Whiskers): .*?\.( |$)", "", chart.note).strip()
    original = f" On the original: {remarks}" if remarks else ""
    unit = re.sub(r"[;,] [^;,]*(interval|band)s?\b[^;]*", "", chart.unit)
    # The mean of a group's three worst must not pass for the group's.
    what = "group averages" + " of a selection" * bool(re.search(r"\b\d+ of \d+\b", unit))
    return replace(_with_data(chart, means, note + original), unit=f"{what}; {unit}".strip("; "))


def _in_threes(chart: Chart, data: pd.DataFrame) -> Chart:
    """Each sorted point may be one institution's, such as its p-value. The shape survives."""
    data = data.dropna(subset="value")
    boxes = [data[name] for name in text_columns(data)] or [np.zeros(len(data))]
    values = data["value"].groupby(boxes, dropna=False)
    count = values.transform("size")
    three = np.minimum(values.cumcount() // FEWEST, count // FEWEST - 1)
    means = data["value"].groupby([*boxes, three], dropna=False).transform("mean")
    note = f"Each value is the average of {FEWEST} or more neighbours. {chart.note}"
    return _with_data(chart, data.assign(value=means)[count >= FEWEST], note.strip())


def _nearly_listed(
    chart: Chart, data: pd.DataFrame, named: dict[Any, np.ndarray], names: Names, listed: Listed
) -> set[str]:
    """The groups that are averaged elsewhere with a member or two more or less.

    That is in an earlier chart in this unit or, if this chart is a selection, in any of all banks.
    """
    members: dict[str, set[str]] = {}
    for name in {
        name for column in named for name in data[column].unique()
    } & names.group_of.keys():
        members.setdefault(names.group_of[name], set()).add(name)
    barred, sizes = set(), Counter(names.group_of.values())
    is_selection = sum(map(names.is_bank, set().union(*members.values()))) <= _SELECTION * sum(
        map(names.is_bank, names.group_of)
    )
    for group, these in members.items():
        earlier = listed.setdefault((chart.unit, group), [])
        apart = [len(these ^ those) for those in earlier] + [
            sizes[group] - len(these)
        ] * is_selection
        if any(0 < count < FEWEST for count in apart):
            barred.add(group)
        elif len(these) >= FEWEST:
            earlier.append(these)
    return barred


def _in_one_part(
    chart: Chart, data: pd.DataFrame, named: dict[Any, np.ndarray]
) -> pd.DataFrame | None:
    """A stack without one of its parts would end in the wrong place. Its total may still pass."""
    if not (isinstance(chart, Waterfall) or getattr(chart, "stacked", False)):
        return None
    if "series" not in data or "series" in named:
        return None
    levels = [chart.start, chart.threshold] if isinstance(chart, Waterfall) else []
    series = data["series"].astype(str).where(data["series"].isin(levels), "In all")
    keys = [name for name in ("panel", "label", "series") if name in data]
    sums = data.assign(series=series).groupby(keys, sort=False)["value"].sum(min_count=1)
    return sums.reset_index() if len(sums) < len(data) else None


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
    needed = {Lines: "x", Bars: "label", Dots: "label", Waterfall: "label"}.get(type(chart))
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
    barred: set[str],
    books: bool,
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
    owners = [np.where(is_name, pd.factorize(data[c])[0], -1)[rows] for c, is_name in named.items()]
    totals, is_barred = [], np.zeros(len(means), bool)
    for column, is_name in named.items():
        of_banks = (
            is_name
            & ~data[column].isin(names.table.index[names.table["type"] == "sovereign"]).to_numpy()
        )
        totals.append(np.where(of_banks[rows[first]], disclosure.totals_along(means, column), -1))
        is_barred |= means[column].isin(barred).to_numpy()
    figures = data[measures].to_numpy(float, na_value=np.nan)[rows]
    alike = np.zeros((len(means), len(measures)), bool)
    if books and len(owners) == 1 and len(means):
        alike = _too_alike(means, named, group, owners[0], figures)
    shown = present = 0
    for position, measure in enumerate(measures):
        values = pd.Series(figures[:, position])
        enough = disclosure.shown(
            group, owners, values.to_numpy(), totals, is_barred | alike[:, position]
        )
        mean = values.groupby(group).mean()
        means[measure] = mean.where(enough).to_numpy()
        shown, present = shown + means[measure].count(), present + mean.count()
    if isinstance(chart, Waterfall):  # a level without its step would read as no loss
        whole = [key for key in keys if key != "series"]
        means = means[
            ~means["value"].isna().groupby([means[key] for key in whole]).transform("any")
        ]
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


def _too_alike(
    cells: pd.DataFrame,
    named: dict[Any, np.ndarray],
    cell: np.ndarray,
    who: np.ndarray,
    figures: np.ndarray,
) -> np.ndarray:
    """Between a table's columns, and between a chart's series or panels."""
    alike = disclosure.too_alike(cell, who, figures, len(cells))
    for column in {"series", "panel"} & set(cells) - set(named):
        place, level = (
            disclosure.totals_along(cells, column),
            pd.factorize(cells[column], use_na_sentinel=False)[0],
        )
        wide = pd.Series(figures[:, 0]).groupby([place[cell], who, level[cell]]).mean().unstack()
        at, owner = (wide.index.get_level_values(i).to_numpy() for i in (0, 1))
        alike[:, 0] |= disclosure.too_alike(at, owner, wide.to_numpy(), place.max() + 1)[
            place, level
        ]
    return alike


def _original_order(
    table: pd.DataFrame, labels: pd.DataFrame, keys: list[Any], named: dict[Any, np.ndarray]
) -> list[np.ndarray]:
    """Panels, series and parameters as they came; groups by name."""
    plain = [pd.Index(labels[k].unique()).get_indexer(table[k]) for k in keys if k not in named]
    return [*plain, np.arange(len(table))]
