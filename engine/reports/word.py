"""A report as a Word document. Charts are images; tables are Word's own."""

import io
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

import docx
import numpy as np
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Mm, Pt, RGBColor

from ..charts import Table
from ..errors import InputError
from .cells import legal_in_xml
from .content import LINE, PROVENANCE, Column, Pinned, Report, Text, least_width
from .images import WIDTHS, png, png_size

_WIDTH, _TALLEST = WIDTHS["page"][0], 240  # mm
_MOST_UNBROKEN_ROWS = 15
_INK, _NAVY, _MUTED, _WARNING = "1C2733", "1F4E79", "5B6672", "A23B00"
# Size, colour, bold, and points before and after.
_STYLES = {
    "Normal": (10, _INK, False, 0, 6),
    "Title": (20, _NAVY, True, 0, 10),
    "Heading 1": (13, _NAVY, True, 16, 4),
    "Table title": (10.5, _INK, True, 12, 1),
    "Table text": (8, _INK, False, 1.5, 1.5),
    "Small print": (8, _MUTED, False, 1, 2),
    "Caution": (8, _WARNING, True, 0, 3),
}


def needs_image(item: Pinned) -> bool:
    return not isinstance(item.chart, Table)


def word(report: Report, images: Mapping[str, bytes]) -> bytes:
    """`images` has a PNG for each item that needs one, by its id."""
    document = _blank(report.title)
    _say(document, report.title, "Title")
    for caution in report.cautions():
        _say(document, caution, "Caution")
    for id, item in report.items.items():
        if isinstance(item, Text):
            _say(document, item.heading, "Heading 1")
            for bullet, text in item.blocks():
                _say(document, text, "List Bullet" if bullet else "Normal")
        elif not needs_image(item):
            _titled_table(document, item)
        elif id in images:
            _picture(document, images[id], f"{item.chart.title}. {item.subtitle}")
        else:
            raise InputError("The report changed while its charts were drawn. Export it again.")
    _say(document, PROVENANCE, "Heading 1")
    for block in report.provenance():
        for name, value in block:
            paragraph = document.add_paragraph(style="Table text")
            paragraph.paragraph_format.left_indent = Mm(22)
            paragraph.paragraph_format.first_line_indent = Mm(-22)
            paragraph.add_run(f"{name}\t").bold = True
            paragraph.add_run(legal_in_xml(value))
        paragraph.paragraph_format.space_after = Pt(8)
    buffer = io.BytesIO()
    document.save(buffer)
    return buffer.getvalue()


def _blank(title: str) -> Any:
    document: Any = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(20)
    for name, (size, colour, bold, before, after) in _STYLES.items():
        if name not in document.styles:
            document.styles.add_style(name, 1).base_style = document.styles["Normal"]
        style = document.styles[name]
        for theme_font in style.element.xpath("w:rPr/w:rFonts"):
            theme_font.attrib.clear()
        style.font.name, style.font.size, style.font.bold = "Arial", Pt(size), bold
        style.font.color.rgb = RGBColor.from_string(colour)
        style.paragraph_format.space_before = Pt(before)
        style.paragraph_format.space_after = Pt(after)
    footer = page.footer.paragraphs[0]
    footer.style, footer.alignment = document.styles["Small print"], WD_ALIGN_PARAGRAPH.RIGHT
    number = f'<w:fldSimple {nsdecls("w")} w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'
    footer._p.append(parse_xml(number))
    about = document.core_properties
    about.title, about.author, about.comments = legal_in_xml(title)[:255], "Contagion Monitor", ""
    about.created = about.modified = datetime.now(UTC)
    return document


def _say(document: Any, text: str, style: str, keep_with_next: bool = False) -> None:
    if text:
        paragraph = document.add_paragraph(legal_in_xml(text), style)
        paragraph.paragraph_format.keep_with_next = keep_with_next or None


def _picture(document: Any, image: bytes, description: str) -> None:
    across, down = png_size(image)
    shape = document.add_picture(io.BytesIO(png(image)), Mm(min(_WIDTH, _TALLEST * across / down)))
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
    least = np.array([least_width(column) for column in columns])
    wanted = np.maximum([min(max(map(len, cells)), 60) + 2 for *_, cells in columns], least)
    spare = np.clip((LINE - least.sum()) / max((wanted - least).sum(), 1), 0, 1)
    lengths = (least + spare * (wanted - least)).tolist()
    widths = [Mm(_WIDTH * length / sum(lengths)) for length in lengths]
    for column, width in zip(table.columns, widths, strict=True):
        column.width = width
    rules = "".join(
        f'<w:{edge} w:val="single" w:sz="4" w:color="{colour}"/>'
        for edge, colour in (("top", _INK), ("bottom", _INK), ("insideH", "D9DDE2"))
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
