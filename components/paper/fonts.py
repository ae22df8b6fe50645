"""Which characters no font of this machine has. The renderer is asked, as it chooses the fonts."""

from collections.abc import Iterator
from functools import lru_cache

from ...engine.reports.content import Report, Text
from ..figures.text import FONT
from . import marks

_FIRST_RARE = "\u0530"  # Latin, Greek and Cyrillic come before, and the bundled font has them
_IN_NO_FONT = "\U0010fffd"


def font_warning(report: Report) -> str:
    """Empty if all of the report can be drawn here."""
    rare = {sign for text in _texts(report) for sign in text if sign >= _FIRST_RARE}
    boxes = sorted(sign for sign in rare if _drawn(sign) == _drawn(_IN_NO_FONT))
    if not boxes:
        return ""
    return (
        f"Some characters, such as U+{ord(boxes[0]):04X}, are drawn as boxes: the server has no "
        "font for them. Install one there (for Chinese, Japanese and Korean: Noto Sans CJK) and "
        "restart, or export as HTML, SVG or Excel."
    )


def _texts(report: Report) -> Iterator[str]:
    yield from (report.title, report.style.marking)
    for item in report.items.values():
        if isinstance(item, Text):
            yield from (item.heading, item.body)
            continue
        chart, words = item.chart, item.chart.data.select_dtypes(exclude=["number", "datetime"])
        yield from (chart.title, item.subtitle, chart.note, item.context.source)
        yield from map(str, [*chart.data.columns, *getattr(chart, "nodes", ())])
        yield from (str(cell) for _, cells in words.items() for cell in cells.unique())


@lru_cache(maxsize=4096)
def _drawn(sign: str) -> bytes:
    from vl_convert import svg_to_png

    text = marks.text(sign, 4, 12, {"size": 16, "color": "black"})
    return bytes(svg_to_png(marks.document([text], 24, 24, FONT)))
