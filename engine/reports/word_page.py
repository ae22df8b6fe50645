"""An empty Word document in the house style: its page, styles, header and footer."""

import io
from datetime import UTC, datetime
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.oxml import serialize_part_xml
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor

from .cells import legal_in_xml
from .images import png_size
from .style import HouseStyle, drop_summaries

INK, _NAVY, _MUTED, _WARNING = "1C2733", "1F4E79", "5B6672", "A23B00"
# Size, colour, bold, and points before and after.
_STYLES = {
    "Normal": (10, INK, False, 0, 6),
    "Title": (20, _NAVY, True, 0, 10),
    "Heading 1": (13, _NAVY, True, 16, 4),
    "Table title": (10.5, INK, True, 12, 1),
    "Table text": (8, INK, False, 1.5, 1.5),
    "Small print": (8, _MUTED, False, 1, 2),
    "Caution": (8, _WARNING, True, 0, 3),
    "Marking": (8, INK, True, 0, 0),
}
# The parts of a template that make its look. Any other belongs to the text that it held.
_LOOK = {"styles", "stylesWithEffects", "settings", "webSettings", "fontTable", "theme"}
_LOOK |= {"numbering", "header", "footer", "footnotes", "endnotes"}
_LOGO = 45, 10  # mm, at most


def blank(title: str, house: HouseStyle) -> Any:
    document = _emptied(house.word_template) if house.word_template else _own()
    _set_styles(document, house)
    page = document.sections[0]
    heads, feet = [page.header], [page.footer]
    if page.different_first_page_header_footer:
        heads, feet = [*heads, page.first_page_header], [*feet, page.first_page_footer]
    if document.settings.odd_and_even_pages_header_footer:
        heads, feet = [*heads, page.even_page_header], [*feet, page.even_page_footer]
    for margin in [*heads, *feet] if house.marking else []:
        _line_in(margin, WD_ALIGN_PARAGRAPH.CENTER).add_run(house.marking)
    for head in heads if house.logo else []:
        across, down = png_size(house.logo)
        width = Mm(min(_LOGO[0], _LOGO[1] * across / down))
        _line_in(head, WD_ALIGN_PARAGRAPH.RIGHT).add_run().add_picture(
            io.BytesIO(house.logo), width
        )
    about = document.core_properties
    about.title, about.author, about.comments = legal_in_xml(title)[:255], "Contagion Monitor", ""
    about.created = about.modified = datetime.now(UTC)
    return document


def number_drawings(document: Any) -> None:
    """The library counts them in each part by itself, and Word wants one count for the file."""
    parts = [part.element for part in document.part.package.parts if hasattr(part, "element")]
    drawings = (found for part in parts for found in part.iter(qn("wp:docPr")))
    for number, drawing in enumerate(drawings, 1):
        drawing.set("id", str(number))


def room(document: Any) -> tuple[float, float]:
    """The width between the margins, and the height that a picture may have, in millimetres."""
    page = document.sections[0]
    sides = [page.page_width, page.left_margin, page.right_margin]
    sides += [page.page_height, page.top_margin, page.bottom_margin]
    usual = (210, 20, 20, 297, 20, 20)
    width, left, right, height, top, bottom = (
        default if side is None else side.mm for side, default in zip(sides, usual, strict=True)
    )
    return width - left - right, height - top - bottom - 22


def _own() -> Any:
    document: Any = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(20)
    page.header_distance = page.footer_distance = Mm(8)
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    digit = '<w:r><w:rPr><w:sz w:val="16"/></w:rPr><w:t>1</w:t></w:r>'
    footer._p.append(parse_xml(f'<w:fldSimple {nsdecls("w")} w:instr="PAGE">{digit}</w:fldSimple>'))
    return document


def _emptied(template: bytes) -> Any:
    """A template is often last month's briefing, of which nothing but the look may be passed on."""
    document: Any = docx.Document(io.BytesIO(template))
    body = document.element.body
    first = body.xpath(".//w:sectPr")[0]
    body[:] = [first]
    for id, relation in list(document.part.rels.items()):
        kind = relation.reltype.rpartition("/")[2]
        if kind not in _LOOK or (kind in ("header", "footer") and id not in first.xpath("*/@r:id")):
            del document.part.rels[id]
        elif kind in ("footnotes", "endnotes"):  # those with no type are notes; the rest, rules
            notes = parse_xml(relation.target_part.blob)
            notes[:] = [n for n in notes if any(name.endswith("}type") for name in n.attrib)]
            relation.target_part._blob = serialize_part_xml(notes)
            relation.target_part.rels.clear()
    drop_summaries(document.part.package.rels)
    return document


def _set_styles(document: Any, house: HouseStyle) -> None:
    """A template keeps the styles that it has."""
    for name, (size, colour, bold, before, after) in _STYLES.items():
        lacking = name not in document.styles
        if lacking:
            added = document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
            added.base_style = None if name == "Normal" else document.styles["Normal"]
        style = document.styles[name]
        if font := house.font or ("" if house.word_template else "Arial"):
            for theme_font in style.element.xpath("w:rPr/w:rFonts"):
                theme_font.attrib.clear()
            style.font.name = font
        if lacking or not house.word_template:
            shade = house.colours[0][1:] if house.colours and colour == _NAVY else colour
            style.font.size, style.font.bold = Pt(size), bold
            style.font.color.rgb = RGBColor.from_string(shade)
            style.paragraph_format.space_before = Pt(before)
            style.paragraph_format.space_after = Pt(after)


def _line_in(margin: Any, alignment: Any) -> Any:
    only = margin.paragraphs[0] if len(margin.paragraphs) == 1 else None
    empty = only is not None and not only._p.xpath("*[not(self::w:pPr)]")
    paragraph = only if only is not None and empty else margin.add_paragraph()
    paragraph.style, paragraph.alignment = "Marking", alignment
    return paragraph
