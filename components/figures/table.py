"""A table as a picture, for image exports."""

import numpy as np

from ...engine.charts import Table
from ...engine.reports.cells import column_blocks, is_number, written
from .palette import GRID, INK
from .sheet import Json, Sheet
from .text import stacked, widest, wrap

_MOST_ROWS = 60
_GUTTER = 14
_SIZES = (11, 10, 9)


def draw(sheet: Sheet, chart: Table) -> None:
    data = chart.data.head(_MOST_ROWS)
    if len(data) < len(chart.data):
        sheet.remarks.append(
            f"The first {len(data)} of {len(chart.data):,} rows; CSV and Excel hold them all."
        )
    columns = [[str(name), *written(cells, chart.decimals)] for name, cells in data.items()]
    numeric = [is_number(cells) for _, cells in data.items()]
    least = _least_widths(columns, _SIZES[-1]).tolist()
    plot = sheet.canvas()
    for block in column_blocks(least, sheet.inner):
        sheet.height += _GUTTER * bool(sheet.height)
        _draw_block(sheet, plot, [columns[i] for i in block], [numeric[i] for i in block])
    sheet.layout["yaxis"]["range"] = [sheet.height, 0]


def _draw_block(sheet: Sheet, plot: Json, columns: list[list[str]], numeric: list[bool]) -> None:
    """Below what is already there."""
    size, widths = _fit(columns, sheet.inner)
    cells = [
        [
            wrap(text, width - _GUTTER, size * (1 if row else 1.09))
            for row, text in enumerate(column)
        ]
        for column, width in zip(columns, widths, strict=True)
    ]
    heights = np.array([[max(len(c), 1) for c in column] for column in cells]).max(axis=0)
    bottoms = sheet.height + np.cumsum(heights * size * 1.3 + 7)
    middles = bottoms - (heights * size * 1.3 + 7) / 2
    sheet.height = float(bottoms[-1]) + 1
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
        sheet.rule(plot, "y", y, colour=INK if row in (0, len(bottoms) - 1) else GRID)


def _least_widths(columns: list[list[str]], size: int) -> np.ndarray:
    """Those in which no word has to be cut."""
    heads = [widest(column[0].split(), size * 1.09) for column in columns]
    return np.maximum(heads, [widest(" ".join(c[1:]).split(), size) for c in columns]) + _GUTTER


def _fit(columns: list[list[str]], room: float) -> tuple[int, np.ndarray]:
    """The largest type that fits, and the width of each column."""
    for size in _SIZES:
        least = _least_widths(columns, size)
        if least.sum() <= room:
            break
    wanted = np.array([max(widest(c[:1], size * 1.09), widest(c[1:], size)) for c in columns])
    extra = np.maximum(wanted + _GUTTER - least, 0)
    widths = least + extra * np.clip((room - least.sum()) / max(extra.sum(), 1), 0, 1)
    return size, widths * room / widths.sum()
