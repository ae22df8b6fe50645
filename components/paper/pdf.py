"""A report as a PDF on A4: vectors throughout, with text as text."""

import io
import re
from base64 import b64encode
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...engine.charts import Table
from ...engine.reports.cells import legal_in_xml
from ...engine.reports.content import PROVENANCE, Column, Pinned, Report, Text, column_shares
from ...engine.reports.images import WIDTHS, png_size
from ..figures import figure
from ..figures.palette import GRID, INK, MAIN, MUTED, WARNING, typeface
from ..figures.sheet import PAD
from ..figures.text import escape, measure, stacked, wrap
from . import marks, one_page
from .svg import pdf, svg

_MILLIMETRES, _WIDTH = WIDTHS["page"]
_MM = _WIDTH / _MILLIMETRES  # pixels
_POINT = 72 / 25.4 / _MM  # of a pixel
_EDGE = 10 * _MM
_PAGE = 210 * _MM, 297 * _MM
_LEFT, _TOP, _HEIGHT = 20 * _MM, 24 * _MM, 253 * _MM
_ROOM = _WIDTH - 2 * PAD
_LOGO = 45 * _MM, 11 * _MM
_BOLD = 1.09
_MOST_UNBROKEN_ROWS = 15


@dataclass(frozen=True)
class _Block:
    """What no page break may split."""

    height: float
    drawn: str = ""
    with_next: bool = False
    above: "_Block | None" = None  # repeated before it on a new page, as a table's headings are
    least: float = 1  # the scale to which it may shrink, rather than leave a page half empty


def pdf_report(report: Report) -> bytes:
    pages = _paged(list(_blocks(report)))
    cited = f"Id {report.id}   " * bool(report.id)
    numbers = (f"{cited}{number} of {len(pages)}" for number in range(1, len(pages) + 1))
    return _bound(report, [[*p, *_margins(report, n)] for p, n in zip(pages, numbers, strict=True)])


def pdf_page(report: Report) -> bytes:
    """The headline, and the charts in two columns with narrow margins."""
    main, room = (*report.style.colours, MAIN)[0], _PAGE[0] - 2 * _EDGE - 2 * PAD
    head = [*_words(report.title, 22, main, True, room=room - _LOGO[0] * bool(report.style.logo))]
    head.append(_Block(10, marks.path([PAD, PAD + room], [0, 0], {"color": main})))
    head += [b for text in one_page.headline(report) for b in _words(text, 14, room=room)]
    head += _words(" ".join(report.cautions()), 10, WARNING, True, room=room)
    foot = list(_words(one_page.small_print(report), 9, MUTED, room=room))
    top, bottom = 14 * _MM, _PAGE[1] - 14 * _MM - sum(block.height for block in foot)
    charts = top + sum(block.height for block in head)
    parts = [*_stacked(head, top), *_stacked(foot, bottom)]
    size = (room + 2 * PAD) * _POINT, (bottom - charts - 4) * _POINT
    for cell in one_page.cells(report, *size, columns=2):
        place = f"translate({_EDGE + cell.left / _POINT:.2f} {charts + cell.top / _POINT:.2f})"
        parts.append(f'<g transform="{place}">{svg(cell.figure, cell.scale / _POINT)}</g>')
    return _bound(report, [[*parts, *_margins(report, "", _PAGE[0] - _EDGE - PAD)]])


def _stacked(blocks: list[_Block], top: float) -> Iterator[str]:
    for block in blocks:
        yield f'<g transform="translate({_EDGE} {top:.2f})">{block.drawn}</g>'
        top += block.height


def _bound(report: Report, pages: list[list[str]]) -> bytes:
    from pypdf import PdfWriter

    writer = PdfWriter()
    for parts in pages:
        page = marks.document(parts, *_PAGE, typeface(report.style.font), _POINT)
        writer.append(io.BytesIO(pdf(page)))
    writer.add_metadata({"/Title": legal_in_xml(report.title), "/Producer": "Contagion Monitor"})
    writer.write(buffer := io.BytesIO())
    return buffer.getvalue()


def _paged(blocks: list[_Block]) -> list[list[str]]:
    pages: list[list[str]] = [[]]
    needed, used = [block.height for block in blocks], 0.0
    for i in reversed(range(len(blocks) - 1)):
        needed[i] += needed[i + 1] * blocks[i].with_next
    for block, height in zip(blocks, needed, strict=True):
        placed, scale = [block], (_HEIGHT - used) / max(height, 1)
        if block.least <= scale < 1:
            placed = [_scaled(block, scale)]
        elif used and used + (height if height <= _HEIGHT else block.height) > _HEIGHT:
            pages.append([])
            used, placed = 0, [block.above, block] if block.above else placed
        for each in placed:
            pages[-1].append(
                f'<g transform="translate({_LEFT} {_TOP + used:.2f})">{each.drawn}</g>'
            )
            used += each.height
    return pages


def _scaled(block: _Block, scale: float) -> _Block:
    return _Block(block.height * scale, f'<g transform="scale({scale:.4f})">{block.drawn}</g>')


def _margins(report: Report, number: str, right: float = _LEFT + _WIDTH - PAD) -> Iterator[str]:
    style, foot = report.style, _PAGE[1] - 11 * _MM
    for y in (7 * _MM, foot):
        marking = f"<b>{escape(style.marking)}</b>"
        yield marks.text(marking, _PAGE[0] / 2, y, {"size": 11, "color": INK}, "middle")
    yield marks.text(number, right, foot, {"size": 10, "color": MUTED}, "end")
    if style.logo:
        size = np.array(png_size(style.logo))
        across, down = size * (_LOGO / size).min()
        yield (
            f'<image x="{right - across}" y="{10 * _MM}" width="{across}" height="{down}" '
            f'href="data:image/png;base64,{b64encode(style.logo).decode()}"/>'
        )


def _blocks(report: Report) -> Iterator[_Block]:
    main = (*report.style.colours, MAIN)[0]
    yield from _words(report.title, 26, main, bold=True)
    yield _Block(12, marks.path([PAD, _WIDTH - PAD], [2, 2], {"color": main}))
    for caution in report.cautions():
        yield from _words(caution, 11, WARNING, bold=True)
    for item in report.items.values():
        if isinstance(item, Text):
            yield _Block(12, with_next=True)
            yield from _words(item.heading, 18, main, bold=True)
            yield from _words(item.state.warning, 11, WARNING, bold=True)
            for bullet, text in item.blocks():
                yield from _words(text, 13, lead="•" * bullet, indent=16 * bullet)
        else:
            yield from _table(item) if isinstance(item.chart, Table) else [_chart(item, report)]
    yield _Block(18, with_next=True)
    yield from _words(PROVENANCE, 18, main, bold=True)
    for block in report.provenance():
        for name, value in block:
            yield from _words(value, 10, lead=name, indent=70)
        yield _Block(6)


def _words(
    text: str,
    size: int,
    colour: str = INK,
    bold: bool = False,
    lead: str = "",
    indent: int = 0,
    room: float = _ROOM,
) -> Iterator[_Block]:
    """A block for each line. Bold type is a heading, and stays with what follows."""
    font, wide = {"size": size, "color": colour}, size * (_BOLD if bold else 1)
    lines = [line for part in text.splitlines() for line in _lines(part, room - indent, wide)]
    for number, line in enumerate(lines):
        words = f"<b>{escape(line)}</b>" if bold else escape(line)
        drawn = marks.text(words, PAD + indent, 0, font, hang=1)
        drawn += marks.text(escape(lead), PAD, 0, font, hang=1) * (number == 0)
        last = number == len(lines) - 1
        yield _Block(size * (1.4 + 0.45 * last), drawn, bold or (number == 0 and not last))


def _lines(text: str, room: float, size: float) -> list[str]:
    """A word that is too long for a line is broken, where a chart's label would be cut short."""
    pieces = re.compile(f".{{1,{max(int(room / size), 1)}}}").findall
    words = (w if measure(w, size) <= room else " ".join(pieces(w)) for w in text.split())
    return wrap(" ".join(words), room, size)


def _chart(item: Pinned, report: Report) -> _Block:
    style = replace(report.style, marking="")  # the page has it
    drawing = figure(item.chart, item.context, _WIDTH, printed=True, style=style)
    block = _Block(drawing["layout"]["height"] + 8, svg(drawing), least=0.88)
    return block if block.height <= _HEIGHT else _scaled(block, (_HEIGHT - 1) / block.height)


def _table(item: Pinned) -> Iterator[_Block]:
    parts, note = item.printed_table()
    heads = [
        _Block(10),
        *_words(item.chart.title, 15, bold=True),
        *_words(item.subtitle, 11, MUTED),
        *_words(item.warning, 11, WARNING, bold=True),
    ]
    yield from (replace(block, with_next=True) for block in heads)
    for columns in parts:
        count = len(columns[0][2])
        widths = _ROOM * np.array(column_shares(columns))
        head = _row([name for name, *_ in columns], columns, widths, True)
        yield head
        for number, cells in enumerate(zip(*(cells for *_, cells in columns), strict=True), 1):
            kept = count <= _MOST_UNBROKEN_ROWS or number in (1, 2, count)
            yield replace(_row(list(cells), columns, widths, False), with_next=kept, above=head)
        yield _Block(6, with_next=True)
    yield from _words(note, 11, MUTED)
    yield from _words(item.context.source, 11, MUTED)


def _row(cells: list[str], columns: list[Column], widths: np.ndarray, head: bool) -> _Block:
    size, drawn, tallest = 10, [], 1
    edges = PAD + np.cumsum(widths)
    for cell, (_, numeric, _), width, right in zip(cells, columns, widths, edges, strict=True):
        lines = _lines(cell, width - 6, size * (_BOLD if head else 1))
        words = f"<b>{stacked(lines)}</b>" if head else stacked(lines)
        x, anchor = (right - 3, "end") if numeric else (right - width + 3, "start")
        drawn.append(marks.text(words, x, 3, {"size": size, "color": INK}, anchor, hang=1))
        tallest = max(tallest, len(lines))
    height = tallest * size * marks.LINE + 6
    rule = {"color": INK if head else GRID, "width": 1}
    return _Block(height, "".join(drawn) + marks.path([PAD, edges[-1]], [height] * 2, rule), head)
