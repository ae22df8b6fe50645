"""Charts that PowerPoint can edit, one for each panel, each with a workbook of its numbers.

XlsxWriter writes them: the format is the same in Excel, and python-pptx's own writer has no
intervals and no bands, and takes a name that begins with "=" for a formula.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ....engine.charts import Bars, Chart, Dots, Histogram, Lines, Scatter
from ...figures.palette import Palette
from ...figures.text import levels
from . import lines, plane, slots
from .book import Book, Native

_MOST_SERIES, _MOST_ROWS = 80, 200_000  # Office takes 255 series, and a line's bands count


def has_native(chart: Chart) -> bool:
    if not isinstance(chart, Lines | Bars | Dots | Histogram | Scatter) or chart.data.empty:
        return False
    data = chart.data
    numbers = data[["x", "y"] if isinstance(chart, Scatter) else ["value"]]
    drawn = np.isfinite(numbers.to_numpy(float, na_value=np.nan)).all(axis=1).any()
    if isinstance(chart, Lines | Bars | Dots):  # a worksheet has one cell for each place
        place = ["x" if isinstance(chart, Lines) else "label", "series", "panel"]
        drawn &= not data.duplicated([name for name in place if name in data]).any()
    if "outcome_lower" in data and data["outcome_lower"].notna().any():  # a part has one interval
        drawn &= (levels(data, "series")[0] > 0).any()
    fits = len(data) <= _MOST_ROWS and len(levels(data, "series")[1]) <= _MOST_SERIES
    return bool(drawn and fits)


def natives(chart: Chart, palette: Palette, labels: Sequence[str] = ()) -> Iterator[Native]:
    """`labels` are those of bars or dots that go on this slide. All share the whole's scale."""
    data = chart.data.reset_index(drop=True)
    in_panel, panels = levels(data, "panel")
    in_series, series = levels(data, "series")
    data = data.assign(series=np.array(series, object)[in_series])
    styles = dict(zip(series, palette.series(series, isinstance(chart, Lines)), strict=True))
    for p, panel in enumerate(panels):
        book, rows = Book(panel), data[in_panel == p]
        if isinstance(chart, Bars | Dots):
            yield slots.write(book, chart, rows, styles, labels)
        elif isinstance(chart, Lines):
            yield lines.write(book, chart, rows, styles)
        elif isinstance(chart, Scatter):
            yield plane.scatter(book, chart, rows, styles)
        elif isinstance(chart, Histogram):
            yield plane.histogram(book, chart, palette.main)


def remarks(chart: Chart) -> Iterator[str]:
    """What the legend of the drawn chart would say."""
    given = {name for name, cells in chart.data.items() if cells.notna().any()}
    if isinstance(chart, Lines):
        if bands := [band for q, band in (("q05", "90%"), ("q25", "50%")) if q in given]:
            yield f"Bands: {' and '.join(bands)}."
        if "usual_low" in given:
            yield "Dashed: the usual range."
        if (count := len(levels(chart.data, "series")[1])) > lines.MOST_KEYS:
            yield f"{count} lines, too many to name here."
    if "lower" in given and getattr(chart, "stacked", False):
        yield "Whiskers: the interval of the total."
    if "outcome_lower" in given:
        yield "Pale bands: where the move will lie, 9 times in 10."
    if isinstance(chart, Bars) and chart.reference is not None:
        yield f"The reference, which is not drawn here, is {chart.reference:,.4g}."
    if len(levels(chart.data, "panel")[1]) > 1:
        yield "Each panel has its own scale."
