"""A report as a file."""

from pathlib import Path

from ..errors import InputError
from ..files import write_atomic, writing_to
from .content import Report

_FORMATS = {ending: ending for ending in ("pptx", "pdf", "docx", "html", "xlsx")} | {"htm": "html"}


def format_of(out: Path) -> str:
    """Ask before the report is made, so that a wrong name costs no wait."""
    if (ending := _FORMATS.get(out.suffix[1:].lower())) is None:
        raise InputError(
            f"Cannot write a report as {out.name}. End it in .pptx, .pdf, .html, .docx or .xlsx."
        )
    if out.is_dir():
        raise InputError(f"{out} is a folder. Name a file to write.")
    return ending


def report_bytes(report: Report, ending: str) -> bytes:
    # The engine's one call to the floor above. It is late, so that estimating loads no Plotly.
    from ...components.export_files import WRITERS

    return WRITERS[ending](report)


def write_report(report: Report, out: Path) -> None:
    content = report_bytes(report, format_of(out))
    with writing_to(out.parent):
        out.parent.mkdir(parents=True, exist_ok=True)
    write_atomic(out, content)
