"""Charts laid out for paper, and as files of their own."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from ..engine.reports.content import Pinned, Report
from ..engine.reports.images import DPI, WIDTHS
from ..engine.reports.style import PLAIN, HouseStyle
from ..engine.reports.word import needs_image
from .figures import figure
from .paper.svg import pdf, png, svg

IMAGES = ("png", "svg", "pdf")


def drawing(item: Pinned, width: str = "page", style: HouseStyle = PLAIN) -> dict[str, Any]:
    return figure(item.chart, item.context, WIDTHS[width][1], printed=True, style=style)


def image(item: Pinned, ending: str, width: str = "page", style: HouseStyle = PLAIN) -> bytes:
    """With its size on paper in the file, so that a word processor places it at that size."""
    drawn, (millimetres, pixels) = drawing(item, width, style), WIDTHS[width]
    if ending == "svg":
        return svg(drawn, millimetres / pixels, "mm").encode()
    inches = millimetres / 25.4 / pixels
    if ending == "pdf":
        return pdf(svg(drawn, inches * 72))
    return png(drawn, (round(inches * DPI * pixels) + 0.01) / pixels, DPI)  # it rounds down


def for_word(report: Report, draw: Callable[..., Any]) -> dict[str, Any]:
    """The charts that a Word document has as pictures, by item."""
    style = replace(report.style, marking="")  # the page has it
    return {id: draw(item, style=style) for id, item in report.pinned.items() if needs_image(item)}


def word_images(report: Report) -> dict[str, bytes]:
    return for_word(report, partial(image, ending="png"))
