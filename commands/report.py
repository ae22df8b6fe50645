"""contagion report RUN... --out FILE"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from engine.errors import InputError

_ENDINGS = (".html", ".htm", ".docx", ".xlsx")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("runs", metavar="RUN", nargs="+", help="a run's folder, or its zip")
    parser.add_argument(
        "--out", metavar="FILE", required=True, help="ends in .html, .docx or .xlsx"
    )
    parser.add_argument(
        "--confidential",
        choices=("pseudonyms", "groups"),
        help="replace names by pseudonyms, or show only averages over groups",
    )


def run(arguments: Namespace) -> int:
    out = Path(arguments.out)
    ending = out.suffix.lower()
    if ending not in _ENDINGS:
        hint = " For a PDF, print the HTML file." if ending == ".pdf" else ""
        raise InputError(
            f"Cannot write a report as {out.name}. End it in .html, .docx or .xlsx.{hint}"
        )

    from components.export_html import html_report
    from components.export_images import drawings, drawn_in_chrome
    from engine.files import write_atomic, writing_to
    from engine.reports.content import disguised
    from engine.reports.runs import report_of
    from engine.reports.store import pseudonym_secret
    from engine.reports.word import word
    from engine.reports.workbook import workbook
    from engine.runs.folder import load_run
    from engine.runs.workspace import Workspace

    if out.is_dir():
        raise InputError(f"{out} is a folder. Name a file to write.")
    report = report_of([load_run(path) for path in arguments.runs])
    if arguments.confidential:
        report = disguised(report, arguments.confidential, pseudonym_secret(Workspace()))
    if ending == ".docx":
        content = word(report, drawn_in_chrome(drawings(report)))
    else:
        content = workbook(report) if ending == ".xlsx" else html_report(report)
    with writing_to(out.parent):
        out.parent.mkdir(parents=True, exist_ok=True)
    write_atomic(out, content)
    return 0
