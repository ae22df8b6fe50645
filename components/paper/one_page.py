"""A headline and a few charts on one page or slide: what goes where, and at what size."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...engine.charts import Bars, Chart, Dots, Graph, Lines, Table
from ...engine.reports.content import Pinned, Report, Text
from ..figures import figure

_SCALES = (0.62, 0.56, 0.5)  # points to a pixel: small print of 7 to 5.5 points
_MOST_ROWS, _MOST_LABELS = 10, 14
_PLOT_HEIGHTS = 200, 130, 340  # pixels: to start from, least and most
_GAP = 8


@dataclass(frozen=True)
class Cell:
    """A chart's place, in points from the corner of the charts' room."""

    item: Pinned
    figure: dict[str, Any]
    left: float
    top: float
    scale: float

    @property
    def size(self) -> tuple[float, float]:
        layout = self.figure["layout"]
        return layout["width"] * self.scale, layout["height"] * self.scale


def headline(report: Report) -> list[str]:
    texts = (item for item in report.items.values() if isinstance(item, Text))
    return ["• " * bullet + text for item in texts for bullet, text in item.blocks()]


def small_print(report: Report) -> str:
    """What each chart would otherwise repeat. The id leads to all of them."""
    sources = (re.sub(r" Id \S+$", "", item.context.source) for item in report.pinned.values())
    sentences = (part for source in sources for part in re.split(r"(?<=\.) (?=[A-Z])", source))
    told = [s for s in dict.fromkeys(sentences) if s != report.statement]
    fullest = [s for s in told if not any(o != s and o.startswith(s.rstrip(".")) for o in told)]
    return " ".join([*fullest, f"Id {report.id}." * bool(report.id)]).strip()


def cells(report: Report, width: float, height: float, columns: int) -> list[Cell]:
    """In the largest type at which all fit. A last chart without a neighbour takes its row."""
    items = [_shortened(item) for item in report.pinned.values()]
    rows = [items[i : i + columns] for i in range(0, len(items), columns)]
    for scale in _SCALES:
        placed = list(_placed(report, rows, width, height, scale))
        if all(cell.scale == scale for cell in placed):
            break
    return placed


def _placed(
    report: Report, rows: Sequence[Sequence[Pinned]], width: float, height: float, scale: float
) -> Iterator[Cell]:
    style, (usual, least, most) = replace(report.style, marking=""), _PLOT_HEIGHTS

    def drawn(item: Pinned, across: int, plot: float) -> dict[str, Any]:
        chart = replace(item.chart, height=int(plot)) if _stretches(item.chart) else item.chart
        context = replace(item.context, source="", simulated=False)
        pixels = round((width - _GAP * (across - 1)) / across / scale)
        return figure(chart, context, pixels, printed=True, style=style)

    natural = [[drawn(item, len(row), usual)["layout"]["height"] for item in row] for row in rows]
    tallest = np.array([max(row) for row in natural], float)
    needed = np.array(
        [
            max(tall - (usual - least) * _stretches(i.chart) for i, tall in zip(*pair, strict=True))
            for pair in zip(rows, natural, strict=True)
        ]
    )
    room = (height - _GAP * (len(rows) - 1)) / scale
    if needed.sum() > room:
        shares = needed * room / needed.sum()
    else:  # what is spare goes to the rows that can use it
        use = np.minimum(tallest + most - usual, np.maximum(tallest, room / len(rows))) - needed
        shares = needed + use * min((room - needed.sum()) / max(use.sum(), 1), 1)
    top = 0.0
    for row, heights, share in zip(rows, natural, shares, strict=True):
        for column, (item, tall) in enumerate(zip(row, heights, strict=True)):
            made = drawn(item, len(row), float(np.clip(usual + share - tall - 1, least, most)))
            fit = share / made["layout"]["height"]
            left = column * (width + _GAP) / len(row)
            yield Cell(item, made, left, top, scale if fit > 0.99 else scale * fit)
        top += share * scale + _GAP


def _stretches(chart: Chart) -> bool:
    if chart.data.empty:
        return False
    return isinstance(chart, Lines | Graph) or (isinstance(chart, Bars) and chart.vertical)


def _shortened(item: Pinned) -> Pinned:
    chart, data = item.chart, item.chart.data
    if isinstance(chart, Table):
        kept, count = data.head(_MOST_ROWS), len(data)
        shown = len(kept)
    elif isinstance(chart, Bars | Dots) and len(data) and not _stretches(chart):
        labels = data["label"].unique()
        kept, count = data[data["label"].isin(labels[:_MOST_LABELS])], len(labels)
        shown, chart = min(count, _MOST_LABELS), replace(chart, height=0)
    else:
        return item
    cut = f" The first {shown} of {count:,}." * (shown < count)
    return replace(item, chart=replace(chart, data=kept, note=(chart.note + cut).strip()))
