"""Bars, and estimates with their intervals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ....engine.charts import Bars, Dots
from ....engine.reports.cells import written
from ...figures.palette import INK, MUTED
from ...figures.text import floats, levels
from .book import MOST_LABELS, NONE, SYMBOLS, Book, Json, Native, marker, scale

TOTAL = "Label of the total"
_MOST_VALUES = 40
_OUTCOME = {"color": MUTED, "width": 6, "transparency": 65}


def write(
    book: Book,
    chart: Bars | Dots,
    data: pd.DataFrame,
    styles: Json,
    labels: Sequence[str],
) -> Native:
    in_label, names = levels(data, "label")
    data = data.assign(label=np.array(names, object)[in_label], value=floats(data["value"]))
    dots, flat = isinstance(chart, Dots), isinstance(chart, Bars) and not chart.vertical
    summed = isinstance(chart, Bars) and chart.stacked and len(styles) > 1
    # Series that never share a label only colour the bars, and need no lane each.
    stacked = summed or (not dots and len(styles) > 1 and not data["label"].duplicated().any())
    drawn = book.chart("line" if dots else "bar" if flat else "column", "stacked" * stacked)
    along = {"categories": book.column("Name", labels)["values"]}
    groups = {name: rows.set_index("label") for name, rows in data.groupby("series", sort=False)}
    stacks = data["value"].groupby([data["label"], data["value"] < 0]).sum()
    bounds = data.groupby("label").first().reindex(labels)
    for name, rows in groups.items():
        cells, (colour, _) = rows.reindex(labels), styles[name]
        look = along | book.column(str(name), value := floats(cells["value"]))
        if dots:
            symbol = SYMBOLS[list(styles).index(name) % len(SYMBOLS)]
            look |= {"line": NONE, "marker": marker(colour, 7, symbol)}
        else:
            look |= {"fill": {"color": colour}, "gap": 40}
        if not dots and not stacked and len(labels) * len(styles) <= _MOST_VALUES:
            digits = scale(np.r_[data["value"], 0] / 10)
            look["data_labels"] = {"value": True, "font": {"size": 9, "color": MUTED}} | digits
        if not summed:
            look |= book.whiskers(value, cells, {"color": colour if dots else INK})
        elif name == list(groups)[-1]:  # the interval of the total hangs on the last part
            tip = stacks.reindex(pd.MultiIndex.from_arrays([labels, value < 0]))
            look |= book.whiskers(floats(tip), bounds, {"color": INK})
        elif name == next(iter(groups)):  # and the outcome's range on the first
            look |= book.whiskers(value, bounds, _OUTCOME, "outcome_")
        drawn.add_series(look)
    if stacked and len(labels) <= _MOST_VALUES:
        _write_totals(book, drawn, along, data.groupby("label")["value"].sum().reindex(labels))
    reach = [floats(cells) for _, cells in data.filter(regex="^(outcome_)?(low|upp)er$").items()]
    values = np.concatenate(
        [floats(stacks if stacked else data["value"]), *reach, [] if dots else [0]]
    )
    fixed = len(labels) < len(names) or bool(reach)  # an automatic scale may cut whiskers
    _axes(book, drawn, chart, scale(values, fixed), len(labels))
    return book.finish(drawn, any(groups))


def _write_totals(book: Book, drawn: Any, along: Json, totals: pd.Series) -> None:
    """A stack has no label at its end, so a part of no length carries the total."""
    book.unkeyed.append(len(drawn.series))
    book.point_names = [*[[]] * len(drawn.series), written(totals)]
    drawn.add_series(along | book.column(TOTAL, np.zeros(len(totals))) | {"fill": NONE, "gap": 40})


def _axes(book: Book, drawn: Any, chart: Bars | Dots, values: Json, count: int) -> None:
    names: Json = {"size": 11 if count <= 18 else 9, "text_axis": True}
    if isinstance(chart, Bars) and not chart.vertical:
        drawn.set_y_axis(book.axis(**names, interval_unit=1, reverse=True))
        drawn.set_x_axis(book.axis(chart.x_title, grid=True, label_position="high", **values))
        return
    names |= {"interval_unit": 1} if count <= MOST_LABELS else {}
    drawn.set_x_axis(book.axis(getattr(chart, "x_title", ""), **names))
    if isinstance(chart, Dots) and chart.reference:
        values = values | {"crossing": chart.reference}
    drawn.set_y_axis(book.axis(grid=True, **values))
