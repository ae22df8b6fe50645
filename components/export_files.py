"""A report in each of its formats."""

from collections.abc import Callable

from ..engine.reports.content import Report
from ..engine.reports.word import word
from ..engine.reports.workbook import workbook
from .export_html import html_report
from .export_images import drawings
from .paper.pdf import pdf_report
from .paper.svg import png


def _slides(report: Report) -> bytes:
    from .paper.slides import slides  # slow to import

    return slides(report)


def _word(report: Report) -> bytes:
    return word(report, {id: png(**drawing) for id, drawing in drawings(report).items()})


WRITERS: dict[str, Callable[[Report], bytes]] = {
    "pptx": _slides,
    "pdf": pdf_report,
    "docx": _word,
    "html": html_report,
    "xlsx": workbook,
}
