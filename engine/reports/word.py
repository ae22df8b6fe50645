"""A report as a Word document. Charts are images; tables are Word's own."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Mm, Pt

from ..charts import Table
from .cells import legal_in_xml
from .content import PROVENANCE, Column, Pinned, Report, Text, column_shares
from .images import png_size
from .word_page import INK, blank, number_drawings, room

_MOST_UNBROKEN_ROWS = 15


def needs_image(item: Pinned) -> bool:
    return not isinstance(item.chart, Table)


def word(report: Report, images: Mapping[str, bytes]) -> bytes:
    """`images` has a PNG for each item that needs one, by its id."""
    document = blank(report.title, report.style)
    _say(document, report.title, "Title")
    for caution in report.cautions():
        _say(document, caution, "Caution")
    for id, item in report.items.items():
        if isinstance(item, Text):
            _say(document, item.heading, "Heading 1")
            _say(document, item.state.warning, "Caution", keep_with_next=True)
            for bullet, text in item.blocks():
                _bullet(document, text) if bullet else _say(document, text, "Normal")
        elif not needs_image(item):
            _titled_table(document, item)
        else:
            _picture(document, images[id], f"{item.chart.title}. {item.subtitle}")
    _say(document, PROVENANCE, "Heading 1")
    for block in report.provenance():
        for name, value in block:
            paragraph = document.add_paragraph(style="Table text")
            paragraph.paragraph_format.left_indent = Mm(22)
            paragraph.paragraph_format.first_line_indent = Mm(-22)
            paragraph.add_run(f"{name}\t").bold = True
            paragraph.add_run(legal_in_xml(value))
        paragraph.paragraph_format.space_after = Pt(8)
    number_drawings(document)
    buffer = io.BytesIO()
    document.save(buffer)
    return buffer.getvalue()


def _say(document: Any, text: str, style: str, keep_with_next: bool = False) -> None:
    if text:
        paragraph = document.add_paragraph(legal_in_xml(text), style)
        paragraph.paragraph_format.keep_with_next = keep_with_next or None


def _bullet(document: Any, text: str) -> None:
    """A house's template may have no style for lists."""
    if "List Bullet" in document.styles:
        _say(document, text, "List Bullet")
    else:
        _say(document, f"•\t{text}", "Normal")
        look = document.paragraphs[-1].paragraph_format
        look.left_indent, look.first_line_indent = Mm(6), Mm(-6)


def _picture(document: Any, image: bytes, description: str) -> None:
    across, down = png_size(image)
    widest, tallest = room(document)
    shape = document.add_picture(io.BytesIO(image), Mm(min(widest, tallest * across / down)))
    document.paragraphs[-1].paragraph_format.space_before = Pt(10)
    shape._inline.docPr.set("descr", legal_in_xml(description))


def _titled_table(document: Any, item: Pinned) -> None:
    heads = {"Table title": item.chart.title, "Small print": item.subtitle, "Caution": item.warning}
    for style, text in heads.items():
        _say(document, text, style, keep_with_next=True)
    blocks, note = item.printed_table()
    for number, columns in enumerate(blocks):
        _say(document, "Continued" if number else "", "Small print", keep_with_next=True)
        _table(document, columns)
    _say(document, note, "Small print", keep_with_next=True)
    _say(document, item.context.source, "Small print")


def _table(document: Any, columns: Sequence[Column]) -> None:
    table = document.add_table(len(columns[0][2]) + 1, len(columns))
    table.autofit = False
    widths = [Mm(room(document)[0] * share) for share in column_shares(columns)]
    for column, width in zip(table.columns, widths, strict=True):
        column.width = width
    rules = "".join(
        f'<w:{edge} w:val="single" w:sz="4" w:color="{colour}"/>'
        for edge, colour in (("top", INK), ("bottom", INK), ("insideH", "D9DDE2"))
    )
    borders = parse_xml(f"<w:tblBorders {nsdecls('w')}>{rules}</w:tblBorders>")
    table._tbl.tblPr.xpath("w:tblLayout")[0].addprevious(borders)
    style = document.styles["Table text"].style_id
    for number, row in enumerate(table.rows):
        # A row stays on one page, and the headings repeat on each.
        for flag in ("cantSplit", "tblHeader")[: 1 if number else 2]:
            row._tr.get_or_add_trPr().append(parse_xml(f"<w:{flag} {nsdecls('w')}/>"))
        for cell, width, (name, numeric, cells) in zip(row.cells, widths, columns, strict=True):
            paragraph, cell.width = cell.paragraphs[0], width
            paragraph._p.style = style  # by id: a look-up by name is slow
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if numeric else None
            may_break = len(cells) > _MOST_UNBROKEN_ROWS and 3 <= number < len(cells)
            paragraph.paragraph_format.keep_with_next = not may_break or None
            paragraph.add_run(legal_in_xml(cells[number - 1] if number else name)).bold = not number
