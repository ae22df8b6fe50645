"""A table as a picture, for image exports."""

import numpy as np

from engine.reports.cells import is_number, written
from engine.views.charts import Table

from .palette import GRID, INK
from .sheet import Sheet
from .text import stacked, widest, wrap

_MOST_ROWS = 60
_GUTTER = 14


def draw(sheet: Sheet, chart: Table) -> None:
    data = chart.data.head(_MOST_ROWS)
    if len(data) < len(chart.data):
        sheet.remarks.append(
            f"The first {len(data)} of {len(chart.data):,} rows; CSV and Excel hold them all."
        )
    columns = [[str(name), *written(cells)] for name, cells in data.items()]
    numeric = [is_number(cells) for _, cells in data.items()]
    size, widths = _fit(columns, sheet.inner)
    cells = [
        [
            wrap(text, width - _GUTTER, size * (1 if row else 1.09))
            for row, text in enumerate(column)
        ]
        for column, width in zip(columns, widths, strict=True)
    ]
    heights = np.array([[max(len(c), 1) for c in column] for column in cells]).max(axis=0)
    bottoms = np.cumsum(heights * size * 1.3 + 7)
    middles = bottoms - (heights * size * 1.3 + 7) / 2
    sheet.height = float(bottoms[-1]) + 1
    plot = sheet.canvas()
    for column, right, width, number in zip(cells, np.cumsum(widths), widths, numeric, strict=True):
        texts = [stacked(lines) for lines in column]
        sheet.add(
            plot,
            x=[float(right - 3 if number else right - width + _GUTTER - 4)] * len(texts),
            y=middles.tolist(),
            mode="text",
            text=[f"<b>{texts[0]}</b>", *texts[1:]],
            textposition="middle left" if number else "middle right",
            textfont={"size": size},
            cliponaxis=False,
        )
    for row, y in enumerate(bottoms.tolist()):
        sheet.rule(plot, "y", y, colour=INK if row in (0, len(data)) else GRID)


def _fit(columns: list[list[str]], room: float) -> tuple[int, np.ndarray]:
    """The largest type in which no word has to be cut, and the width of each column."""
    for size in (11, 10, 9, 8, 7):
        least = np.array(
            [
                max(widest(c[0].split(), size * 1.09), widest(" ".join(c[1:]).split(), size))
                for c in columns
            ]
        )
        if (least + _GUTTER).sum() <= room:
            break
    wanted = np.array([max(widest(c[:1], size * 1.09), widest(c[1:], size)) for c in columns])
    share = np.clip((room - (least + _GUTTER).sum()) / max((wanted - least).sum(), 1), 0, 1)
    widths = least + share * (wanted - least) + _GUTTER
    return size, widths * room / widths.sum()
