"""A presentation in the house style: its layouts, and what every slide carries."""

import copy
import io
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

import pptx
from pptx.dml.color import RGBColor
from pptx.enum.shapes import PP_PLACEHOLDER as Kind
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.util import Pt

from ...engine.reports.cells import legal_in_xml
from ...engine.reports.images import png_size
from ...engine.reports.style import HouseStyle, drop_summaries
from ..figures.palette import INK, MUTED, SERIES
from ..figures.text import wrap

_LINE = 1.25
_MARGINAL = (Kind.DATE, Kind.FOOTER, Kind.SLIDE_NUMBER, Kind.HEADER)
_TITLES = (Kind.TITLE, Kind.CENTER_TITLE)
_LOOK = {"slideMaster", "theme", "presProps", "tableStyles", "font"}  # of the presentation's parts
_WIDE = 960, 540  # points


class Box(NamedTuple):
    """In points."""

    left: float
    top: float
    width: float
    height: float

    @property
    def emu(self) -> tuple[int, ...]:
        return tuple(Pt(side) for side in self)

    def cut(self, above: float = 0, below: float = 0) -> "Box":
        return self._replace(top=self.top + above, height=self.height - above - below)


class Words(NamedTuple):
    text: str
    size: float
    colour: str = MUTED
    bold: bool = False


def height_of(paragraphs: Sequence[Words], width: float) -> float:
    return sum(
        max(len(wrap(line, width, each.size * (1.09 if each.bold else 1.03))), 1)
        * each.size
        * _LINE
        for each in paragraphs
        for line in each.text.splitlines()
    )


def write(frame: Any, paragraphs: Sequence[Words], align: Any = None) -> None:
    for number, words in enumerate(each for each in paragraphs if each.text):
        paragraph = frame.add_paragraph() if number else frame.paragraphs[0]
        paragraph.text, paragraph.alignment = legal_in_xml(words.text), align
        for run in paragraph.runs:
            run.font.size, run.font.bold = Pt(words.size), words.bold
            run.font.color.rgb = RGBColor.from_string(words.colour[1:])


def text_box(slide: Any, box: Box, paragraphs: Sequence[Words], align: Any = None) -> None:
    if any(each.text for each in paragraphs):
        frame = slide.shapes.add_textbox(*box.emu).text_frame
        frame.word_wrap = True
        frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
        write(frame, paragraphs, align)


class Deck:
    def __init__(self, style: HouseStyle) -> None:
        self.style = style
        self.file: Any = _emptied(style.slides_template) if style.slides_template else _own(style)
        if style.font:
            _retheme(self.file, rb'(<a:m(?:aj|in)orFont>\s*<a:latin typeface=")[^"]*', style.font)
        self.width, self.height = self.file.slide_width.pt, self.file.slide_height.pt
        layouts = list(self.file.slide_layouts)
        titled = [each for each in layouts if Kind.TITLE in _kinds(each)] or layouts
        self._bare = min(
            titled, key=lambda each: (not _heads(each, self.height), len(_kinds(each)))
        )
        self._cover = next((each for each in layouts if Kind.SUBTITLE in _kinds(each)), self._bare)
        self.room = self._room()

    def _room(self) -> Box:
        """Between the title and whatever the layout has at the foot."""
        margin = self.width / 24
        left, top, width, bottom = (
            margin,
            self.height / 7,
            self.width - 2 * margin,
            self.height - 32,
        )
        if title := _heads(self._bare, self.height):
            inset = title.text_frame.margin_left.pt
            left, width = title.left.pt + inset, max(title.width.pt - 2 * inset, self.width / 2)
            top = title.top.pt + title.height.pt
        for shape in self._bare.placeholders:
            if shape.top is not None and shape.top.pt > self.height * 0.8:
                bottom = min(bottom, shape.top.pt - 4)
        return Box(left, top, width, bottom - top)

    def cover(self, title: str, lines: Sequence[Words]) -> None:
        slide = self.slide(title, self._cover)
        subtitle = [
            s for s in self._cover.placeholders if s.placeholder_format.type == Kind.SUBTITLE
        ]
        box = self.room
        if subtitle and subtitle[0].top is not None:
            shape = subtitle[0]
            box = Box(shape.left.pt + 7, shape.top.pt + 4, shape.width.pt - 14, shape.height.pt)
        text_box(slide, box, lines)

    def slide(self, title: str, layout: Any = None) -> Any:
        slide = self.file.slides.add_slide(layout or self._bare)
        heading = slide.shapes.title
        if layout is None and not _heads(self._bare, self.height):
            heading = None  # the template's would lie over the chart
        for shape in list(slide.placeholders):
            if heading is None or shape != heading:
                shape.element.getparent().remove(shape.element)
        if heading is None:
            above = self.room._replace(top=20, height=self.room.top - 20)
            text_box(slide, above, [Words(title, _fitting(title, 22, above), INK, True)])
        else:
            heading.text = legal_in_xml(title)
            _shrink(heading, slide.slide_layout)
        for shape in slide.slide_layout.placeholders:  # a slide shows these only if it has its own
            if shape.placeholder_format.type in (Kind.FOOTER, Kind.SLIDE_NUMBER):
                slide.shapes._spTree.append(own := copy.deepcopy(shape.element))
                own.nvSpPr.cNvPr.id = slide.shapes._next_shape_id
        marking = [Words(self.style.marking, 10, INK, True)]
        text_box(slide, Box(0, 4, self.width, 14), marking, PP_ALIGN.CENTER)
        if logo := self.style.logo:
            across, down = png_size(logo)
            scale = min(110 / across, 24 / down)
            place = Box(self.room.left, self.height - 28, across * scale, down * scale)
            slide.shapes.add_picture(io.BytesIO(logo), *place.emu).name = "Logo"
        return slide

    def content(self, title: str) -> bytes:
        about = self.file.core_properties
        about.title, about.comments = legal_in_xml(title)[:255], ""
        about.author = about.last_modified_by = "Contagion Monitor"
        about.created = about.modified = datetime.now(UTC)
        self.file.save(buffer := io.BytesIO())
        return buffer.getvalue()


def _kinds(layout: Any) -> list[Any]:
    kinds = [shape.placeholder_format.type for shape in layout.placeholders]
    return [kind for kind in kinds if kind not in _MARGINAL]


def _heads(layout: Any, height: float) -> Any:
    """The layout's title, if it stands at the top as one above a chart must."""
    for shape in layout.placeholders:
        if shape.placeholder_format.type in _TITLES and shape.top is not None:
            upright = not shape.element.xpath(".//a:bodyPr[@vert and @vert != 'horz']")
            return shape if upright and shape.top.pt + shape.height.pt <= height / 3 else None
    return None


def _fitting(title: str, size: float, box: Box) -> float:
    while size > 10 and height_of([Words(title, size, bold=True)], box.width) > box.height:
        size -= 1
    return size


def _shrink(heading: Any, layout: Any) -> None:
    """PowerPoint shrinks a title only once it is edited. Until then it runs over the chart."""
    titles = [s.element for s in layout.placeholders if s.placeholder_format.type in _TITLES]
    own = [size for title in titles for size in title.xpath(".//a:lvl1pPr/a:defRPr/@sz")]
    master = layout.slide_master.element.xpath("p:txStyles/p:titleStyle/a:lvl1pPr/a:defRPr/@sz")
    size = int([*own, *master, 4400][0]) / 100
    if heading.width and heading.height:
        fitting = _fitting(
            heading.text, size, Box(0, 0, heading.width.pt - 15, heading.height.pt - 7)
        )
        for run in heading.text_frame.paragraphs[0].runs if fitting < size else ():
            run.font.size = Pt(fitting)


def _emptied(template: bytes | None) -> Any:
    """A template is often last quarter's briefing, of which nothing but the look may be passed on.

    Any part may lead to its slides: the outline view, a custom show, a link on a layout.
    """
    file: Any = pptx.Presentation(io.BytesIO(template) if template else None)
    for listing in file.element.xpath("p:sldIdLst/* | p:extLst | p:custShowLst"):
        listing.getparent().remove(listing)
    for part in list(file.part.package.iter_parts()):
        for id, relation in list(part.rels.items()):
            kind = relation.reltype.rpartition("/")[2]
            if kind in ("slide", "notesSlide") or (part is file.part and kind not in _LOOK):
                part.rels.pop(id)
                _unlink(part, id)
            elif kind == "presProps":
                shown = relation.target_part
                shown.blob = re.sub(rb"<p:(custShow|sldRg)\b[^>]*/>", b"<p:sldAll/>", shown.blob)
    for empty in file.element.xpath("(p:notesMasterIdLst | p:handoutMasterIdLst)[not(*)]"):
        file.element.remove(empty)
    drop_summaries(file.part.package._rels)
    return file


def _unlink(part: Any, id: str) -> None:
    for element in part._element.xpath(f"//*[@r:id='{id}']") if hasattr(part, "_element") else ():
        element.getparent().remove(element)


def _own(style: HouseStyle) -> Any:
    """The library's template, made wide and plain."""
    file = _emptied(None)
    file.slide_width, file.slide_height = map(Pt, _WIDE)
    cover, *_, bare = list(file.slide_layouts)[:6]
    for layout in [each for each in file.slide_layouts if each not in (cover, bare)]:
        file.slide_layouts.remove(layout)
    places = {
        Kind.TITLE: Box(33, 20, 894, 52),
        Kind.BODY: Box(33, 76, 894, 428),
        Kind.CENTER_TITLE: Box(33, 150, 894, 110),
        Kind.SUBTITLE: Box(33, 270, 894, 160),
        Kind.DATE: Box(170, 512, 120, 22),
        Kind.FOOTER: Box(300, 512, 360, 22),
        Kind.SLIDE_NUMBER: Box(807, 512, 120, 22),
    }
    for shape in [*file.slide_master.placeholders, *cover.placeholders]:
        shape.left, shape.top, shape.width, shape.height = places[shape.placeholder_format.type].emu
        if shape.placeholder_format.type in _TITLES:
            shape.text_frame.vertical_anchor = MSO_ANCHOR.BOTTOM
    [title] = file.slide_master.element.xpath("p:txStyles/p:titleStyle/a:lvl1pPr")
    title.set("algn", "l")
    title[-1].attrib.update({"sz": "2400", "b": "1"})
    title[-1][0][0].set("val", "accent1")
    _retheme(file, rb'(<a:m(?:aj|in)orFont>\s*<a:latin typeface=")[^"]*', "Arial")
    for number, colour in enumerate([*style.colours, *SERIES[len(style.colours) :]][:6], 1):
        _retheme(file, rb'(<a:accent%d>\s*<a:srgbClr val=")\w*' % number, colour[1:])
    return file


def _retheme(file: Any, pattern: bytes, value: str) -> None:
    theme = file.slide_master.part.part_related_by(RELATIONSHIP_TYPE.THEME)
    theme.blob = re.sub(pattern, lambda found: found[1] + value.encode(), theme.blob)
