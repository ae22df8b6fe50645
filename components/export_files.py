"""A report in each of its formats."""

from collections.abc import Callable
from dataclasses import replace

from ..engine.reports.content import Report
from ..engine.reports.word import word
from ..engine.reports.workbook import workbook
from .export_html import html_report
from .export_images import word_images
from .paper.fonts import font_warning
from .paper.pdf import pdf_page, pdf_report

Writer = Callable[[Report], bytes]
DRAWN_HERE = ("png", "pdf", "pptx", "docx")  # with the server's fonts, and not the reader's


def _slides(report: Report) -> bytes:
    from .paper.slides import slides  # slow to import

    return slides(report)


def _slide(report: Report) -> bytes:
    from .paper.slides import slide_page

    return slide_page(report)


def _warning_of_fonts(write: Writer) -> Writer:
    def warned(report: Report) -> bytes:
        return write(replace(report, standing=f"{report.standing} {font_warning(report)}".strip()))

    return warned


WRITERS: dict[str, Writer] = {
    "pptx": _warning_of_fonts(_slides),
    "pdf": _warning_of_fonts(pdf_report),
    "docx": _warning_of_fonts(lambda report: word(report, word_images(report))),
    "html": html_report,
    "xlsx": workbook,
}
PAGE_WRITERS = {"pdf": _warning_of_fonts(pdf_page), "pptx": _warning_of_fonts(_slide)}
