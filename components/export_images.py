"""Charts laid out for paper."""

from dataclasses import replace
from typing import Any

from ..engine.reports.content import Pinned, Report
from ..engine.reports.images import WIDTHS, png_scale
from ..engine.reports.style import PLAIN, HouseStyle
from ..engine.reports.word import needs_image
from .figures import figure

Drawing = dict[str, Any]


def drawing(item: Pinned, width: str = "page", style: HouseStyle = PLAIN) -> Drawing:
    """A figure, and the scale at which its PNG has the resolution of print."""
    laid_out = figure(item.chart, item.context, WIDTHS[width][1], printed=True, style=style)
    return {"figure": laid_out, "scale": png_scale(width)}


def drawings(report: Report) -> dict[str, Drawing]:
    """Those that a Word document needs, by item."""
    style = replace(report.style, marking="")  # the page has it
    pictured = {id: item for id, item in report.pinned.items() if needs_image(item)}
    return {id: drawing(item, style=style) for id, item in pictured.items()}
