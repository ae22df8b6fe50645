"""A report as slides. Charts and tables are PowerPoint's own wherever it has the type."""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import ceil
from typing import Any

import numpy as np
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Pt

from ...engine.charts import Bars, Dots, Table
from ...engine.reports.cells import legal_in_xml
from ...engine.reports.content import PROVENANCE, Column, Pinned, Report, Text, column_shares
from ..figures import figure
from ..figures.palette import GRID, INK, MUTED, WARNING, Palette
from ..figures.text import levels
from . import one_page
from .deck import Box, Deck, Words, height_of, text_box, write
from .native import has_native, natives, remarks
from .svg import png

_MOST_TABLE_ROWS = 120
_MOST_PANELS, _MOST_DOTS = 6, 30  # on a slide
_ROW, _TEXT_SIZE, _TABLE_SIZES = 12.5, 18, (14, 12, 10)  # points
_PIXELS = 1.05, 0.8, 0.6  # that a picture may be laid out for, to the point
_NO_STYLE = "{2D5ABB26-0587-4C30-8999-92F81FD0307C}"


def slides(report: Report) -> bytes:
    deck = Deck(report.style)
    dated = Words(f"Data to {report.last_date}" * bool(report.last_date), 18)
    cautions = (Words(text, 14, WARNING, True) for text in report.cautions())
    deck.cover(report.title, [dated, *cautions, Words(f"Id {report.id}" * bool(report.id), 12)])
    for item in report.items.values():
        if isinstance(item, Text):
            _text(deck, item)
        elif item.chart.data.empty:
            slide, room = _framed(deck, item, "")
            reason = item.chart.note or "There is nothing to show."
            text_box(slide, room.cut(above=16), [Words(reason, _TEXT_SIZE, INK)])
        elif isinstance(item.chart, Table):
            _tables(deck, item)
        elif has_native(item.chart):
            _charts(deck, item)
        else:
            _picture(deck, item)
    facts = [
        "\n".join(f"{name}: {value}" for name, value in block) for block in report.provenance()
    ]
    for page in _pages([Words(fact, 9, INK) for fact in facts], deck.room.cut(above=4), gap=6):
        text_box(slide := deck.slide(PROVENANCE), deck.room.cut(above=4), page)
        for paragraph in slide.shapes[-1].text_frame.paragraphs:
            paragraph.space_after = Pt(6)
    return deck.content(report.title)


def slide_page(report: Report) -> bytes:
    """The headline as text, and the charts as pictures: native ones are illegible at this size."""
    deck = Deck(report.style)
    slide, room = deck.slide(report.title), deck.room
    above = [Words(text, 12, INK) for text in one_page.headline(report)]
    above.append(Words(" ".join(report.cautions()), 9, WARNING, True))
    below = [Words(one_page.small_print(report), 8)]
    head, foot = (height_of(words, room.width) + 2 for words in (above, below))
    text_box(slide, room._replace(height=head), above)
    text_box(slide, room.cut(above=room.height - foot), below)
    room, count = room.cut(head, foot), len(report.pinned)
    for cell in one_page.cells(report, room.width, room.height, 2 if count == 4 else 3):
        box = Box(room.left + cell.left, room.top + cell.top, *cell.size)
        _describe(slide.shapes.add_picture(io.BytesIO(png(cell.figure, 3)), *box.emu), cell.item)
    return deck.content(report.title)


def _pages(paragraphs: Sequence[Words], room: Box, gap: float) -> list[list[Words]]:
    """A paragraph that is longer than a slide is parted between its words."""
    pages: list[list[Words]] = [[]]
    longest, used = int(room.width * room.height / 2), 0.0
    for paragraph in paragraphs:
        part = rf"(?s).{{1,{max(int(longest / paragraph.size**2), 20)}}}(?:\s|$)|\S+"
        for text in re.findall(part, paragraph.text):
            words = paragraph._replace(text=text.strip())
            height = height_of([words], room.width - 20) + gap
            if used and used + height > room.height:
                pages.append([])
                used = 0
            pages[-1].append(words)
            used += height
    return pages


def _text(deck: Deck, item: Text) -> None:
    if not (item.heading or item.body.strip()):
        return
    paragraphs = [Words(item.state.warning, 12, WARNING, True)]
    paragraphs += [Words("\0" * bullet + text, _TEXT_SIZE, INK) for bullet, text in item.blocks()]
    room = deck.room.cut(above=8)
    for page in _pages(paragraphs, room, gap=8):
        slide = deck.slide(item.heading)
        text_box(slide, room, [words._replace(text=words.text.lstrip("\0")) for words in page])
        written = slide.shapes[-1].text_frame.paragraphs if page else []
        for words, paragraph in zip(page, written, strict=True):
            paragraph.space_after = Pt(8)
            if words.text.startswith("\0"):
                look = paragraph._p.get_or_add_pPr()
                look.attrib.update({"marL": str(Pt(16)), "indent": str(-Pt(16))})
                look.append(parse_xml(f'<a:buChar {nsdecls("a")} char="•"/>'))


def _surroundings(deck: Deck, item: Pinned, note: str) -> tuple[list[Words], list[Words], Box]:
    """What stands above and below a chart, and the room between."""
    above = [Words(item.subtitle, 13), Words(item.warning, 11, WARNING, True)]
    size = 10 if len(note) < 600 else 8
    below = [Words(note, size), Words(item.context.source, size)]
    heights = [min(height_of(w, deck.room.width) + 6, deck.room.height / 3) for w in (above, below)]
    return above, below, deck.room.cut(*heights)


def _framed(deck: Deck, item: Pinned, note: str, part: str = "") -> tuple[Any, Box]:
    slide, (above, below, room) = (
        deck.slide(item.chart.title + part),
        _surroundings(deck, item, note),
    )
    text_box(slide, deck.room._replace(height=room.top - deck.room.top), above)
    text_box(slide, deck.room.cut(above=room.top + room.height + 6 - deck.room.top), below)
    return slide, room


def _numbered(parts: Sequence[Any]) -> Iterator[tuple[str, Any]]:
    for number, part in enumerate(parts, 1):
        yield f" ({number} of {len(parts)})" * (len(parts) > 1), part


def _describe(shape: Any, item: Pinned) -> None:
    [properties] = shape.element.xpath("*/p:cNvPr")
    properties.set("descr", legal_in_xml(f"{item.chart.title}. {item.subtitle}"))


def _charts(deck: Deck, item: Pinned) -> None:
    chart, palette = item.chart, Palette(item.context.entities, deck.style.colours)
    note = " ".join(filter(None, (chart.note, *remarks(chart))))
    slotted = isinstance(chart, Bars | Dots)
    shares = _shares(chart, _surroundings(deck, item, note)[2]) if slotted else [[]]
    sheets = [list(natives(chart, palette, labels)) for labels in shares]
    across = 3 if slotted else _MOST_PANELS
    parts = [made[i : i + across] for made in sheets for i in range(0, len(made), across)]
    for part, panels in _numbered(parts):
        slide, room = _framed(deck, item, note, part)
        columns = len(panels) if slotted else 1 + (len(panels) > 2)
        wide, tall = room.width / columns, room.height / ceil(len(panels) / columns)
        for i, panel in enumerate(panels):
            box = Box(room.left + i % columns * wide, room.top + i // columns * tall, wide, tall)
            _describe(slide.shapes.add_chart(None, *box.emu, panel), item)


def _shares(chart: Any, room: Box) -> list[list[str]]:
    """The labels of bars or dots, in even parts that each fit a slide."""
    labels = levels(chart.data, "label")[1]
    if isinstance(chart, Dots):
        most = _MOST_DOTS // min(len(levels(chart.data, "panel")[1]), 3)
    elif chart.vertical:
        most = len(labels)
    else:
        lanes = 1 if chart.stacked else ceil(len(chart.data) / len(labels))
        lanes = min(lanes, len(levels(chart.data, "series")[1]))
        most = max(int((room.height - 70) / max(_ROW, 4 * lanes)), 4)
    return [p.tolist() for p in np.array_split(np.array(labels, object), ceil(len(labels) / most))]


def _picture(deck: Deck, item: Pinned) -> None:
    """Its words stay text on the slide. It is drawn as wide as leaves its type largest."""
    slide, room = _framed(deck, item, item.chart.note)
    chart = replace(item.chart, title="", unit="", note="")
    context = replace(item.context, sample="", source="", simulated=False, converged=True)
    style, tried = replace(deck.style, marking=""), []
    for width in (round(room.width * share) for share in _PIXELS):
        drawing = figure(chart, context, width, printed=True, style=style)
        scale = min(room.width / width, room.height / drawing["layout"]["height"])
        tried.append((round(min(scale, 0.85), 1), width, scale, drawing))
        if scale >= 0.85:
            break
    _, width, scale, drawing = max(tried, key=lambda each: each[:2])
    box = Box(room.left, room.top, width * scale, drawing["layout"]["height"] * scale)
    box = box._replace(left=room.left + (room.width - box.width) / 2)
    _describe(slide.shapes.add_picture(io.BytesIO(png(drawing, 2.5)), *box.emu), item)


def _tables(deck: Deck, item: Pinned) -> None:
    """In large type if that keeps it on one slide."""
    for size in _TABLE_SIZES:
        line = int(deck.room.width / (0.58 * size))
        blocks, note = item.printed_table(_MOST_TABLE_ROWS, line)
        room = _surroundings(deck, item, note)[2]
        parts = [part for columns in blocks for part in _table_parts(columns, room, line, size)]
        if len(parts) == 1:
            break
    for number, part in _numbered(parts):
        _table(_framed(deck, item, note, number)[0], room, size, *part)


def _table_parts(columns: list[Column], room: Box, line: int, size: int) -> list[tuple[Any, ...]]:
    widths = [room.width * share for share in column_shares(columns, line)]
    rows = list(zip(*([name, *cells] for name, _, cells in columns), strict=True))
    heights = [_row_height(row, widths, size, not number) for number, row in enumerate(rows)]
    pages: list[list[int]] = [[0]]
    for number in range(1, len(rows)):
        if len(pages[-1]) > 1 and sum(heights[i] for i in (*pages[-1], number)) > room.height:
            pages.append([0])
        pages[-1].append(number)
    return [(columns, widths, [(rows[i], heights[i]) for i in page]) for page in pages]


def _row_height(cells: Sequence[str], widths: Sequence[float], size: int, bold: bool) -> float:
    pairs = zip(cells, widths, strict=True)
    return size / 2 + max(height_of([Words(c or " ", size, INK, bold)], w - 8) for c, w in pairs)


def _table(
    slide: Any,
    room: Box,
    size: int,
    columns: Sequence[Column],
    widths: Sequence[float],
    rows: Sequence[tuple[Sequence[str], float]],
) -> None:
    table = slide.shapes.add_table(len(rows), len(columns), *room.emu).table
    table._tbl.tblPr[0].text = _NO_STYLE
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Pt(width)
    for number, (row, (texts, height)) in enumerate(zip(table.rows, rows, strict=True)):
        row.height = Pt(height)
        fill = f'<a:solidFill><a:srgbClr val="{(GRID if number else MUTED)[1:]}"/></a:solidFill>'
        for cell, text, (_, numeric, _) in zip(row.cells, texts, columns, strict=True):
            words = Words(text or " ", size, INK, not number)
            write(cell.text_frame, [words], PP_ALIGN.RIGHT if numeric else None)
            cell.margin_left = cell.margin_right = Pt(4)
            cell.margin_top = cell.margin_bottom = Pt(1.5)
            cell.vertical_anchor = MSO_ANCHOR.MIDDLE
            cell._tc.tcPr.append(parse_xml(f'<a:lnB {nsdecls("a")} w="9525">{fill}</a:lnB>'))
