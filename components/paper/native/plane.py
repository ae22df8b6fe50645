"""Scatter plots and histograms."""

import numpy as np
import pandas as pd

from ....engine.charts import Histogram, Scatter
from ...figures.palette import INK, MUTED, NEGATIVE
from ...figures.text import floats
from .book import MOST_LABELS, NONE, SYMBOLS, Book, Json, Native, marker, scale


def scatter(book: Book, chart: Scatter, data: pd.DataFrame, styles: Json) -> Native:
    data, drawn = data[np.isfinite(floats(data["x"]) + floats(data["y"]))], book.chart("scatter")
    groups = list(data.groupby("series", sort=False))
    for s, (name, rows) in enumerate(groups):
        look: Json = {"marker": marker(styles[name][0], 7, SYMBOLS[s % len(SYMBOLS)])}
        if "label" in rows:
            book.column("Name", names := rows["label"].fillna("").astype(str).tolist())
            book.point_names += [names] * (len(data) <= MOST_LABELS)
        look["categories"] = book.column(chart.x_title, floats(rows["x"]))["values"]
        drawn.add_series(look | book.column(str(name) or chart.y_title, floats(rows["y"])))
    x, y = floats(data["x"]), floats(data["y"])
    if chart.diagonal:
        ends = book.column("Diagonal", [min(x.min(), y.min()), max(x.max(), y.max())])
        line = {"line": {"color": MUTED, "width": 1, "dash_type": "dash"}}
        drawn.add_series(ends | line | {"categories": ends["values"], "marker": {"type": "none"}})
        book.unkeyed = [len(groups)]
    drawn.set_x_axis(book.axis(chart.x_title, **scale(x)))
    drawn.set_y_axis(book.axis(chart.y_title, grid=True, **scale(y)))
    return book.finish(drawn, len(groups) > 1)


def histogram(book: Book, chart: Histogram, colour: str) -> Native:
    """A mark is a column of its own, as tall as the tallest, in the bin where it falls."""
    values = floats(chart.data["value"])
    values = values[np.isfinite(values)]
    marks = {name: at for name, at in chart.marks.items() if np.isfinite(at)}
    bins = int(np.clip(2 * np.sqrt(len(values)), 5, 40))
    edges = np.histogram_bin_edges([*values, *marks.values()], bins)
    counts, drawn = np.histogram(values, edges)[0], book.chart("column")
    middles = ((edges[1:] + edges[:-1]) / 2).round(1 - int(np.floor(np.log10(edges[1] - edges[0]))))
    along = {"categories": book.column(chart.x_title, middles)["values"], "gap": 6, "overlap": 100}
    drawn.add_series(along | book.column("Count", counts) | {"fill": {"color": colour}})
    for m, (name, at) in enumerate(marks.items()):
        column = np.where(np.histogram([at], edges)[0], counts.max(), np.nan)
        edge = {"color": (NEGATIVE, INK, "#117733")[m % 3], "width": 1.5}
        drawn.add_series(
            along | book.column(f"{name}: {at:,.4g}", column) | {"fill": NONE, "border": edge}
        )
    book.unkeyed = [0]
    drawn.set_x_axis(book.axis(chart.x_title))
    drawn.set_y_axis(book.axis("Count", grid=True))
    return book.finish(drawn, bool(marks))
