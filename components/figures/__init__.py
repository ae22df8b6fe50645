"""Every kind of chart as a Plotly figure, in plain dictionaries: Plotly's classes are slow."""

from collections.abc import Callable
from typing import Any

from ...engine import charts
from ...engine.analyses.context import ChartContext
from ...engine.charts import Chart
from ...engine.reports.style import PLAIN, HouseStyle
from . import bars, chord, dots, graph, lines, matrix, plane, strip, table, waterfall
from .sheet import Sheet

# No toolbar: it has a button that uploads the chart, and one that skips the confidential mode.
GRAPH_CONFIG: Any = {
    "displayModeBar": False,
    "displaylogo": False,
    "showSendToCloud": False,
    "showTips": False,
    "doubleClick": "reset",
}

_DRAW: dict[type[Chart], Callable[[Sheet, Any], None]] = {
    charts.Lines: lines.draw,
    charts.Bars: bars.draw_bars,
    charts.Waterfall: waterfall.draw,
    charts.Dots: dots.draw_dots,
    charts.Boxes: dots.draw_boxes,
    charts.Strip: strip.draw_strip,
    charts.Histogram: plane.draw_histogram,
    charts.Scatter: plane.draw_scatter,
    charts.Surface: plane.draw_surface,
    charts.Matrix: matrix.draw,
    charts.Graph: graph.draw,
    charts.Chord: chord.draw,
    charts.Table: table.draw,
}


def figure(
    chart: Chart,
    context: ChartContext,
    width: int = 1000,
    *,
    printed: bool = False,
    style: HouseStyle = PLAIN,
) -> dict[str, Any]:
    """The chart with its title, legend, note and source, laid out for `width` pixels.

    On screen it stretches to its container. `printed` fixes the width and draws only vectors.
    """
    sheet = Sheet(chart, context, width, printed, style)
    if not chart.data.empty:
        _DRAW[type(chart)](sheet, chart)
    return sheet.finish()
