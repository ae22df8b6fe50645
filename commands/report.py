"""contagion report RUN... --out FILE, or contagion report --saved TITLE [--refresh] --out FILE"""

import sys
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from engine.errors import InputError, unknown

if TYPE_CHECKING:
    from engine.reports.content import Report
    from engine.reports.origin import Failures, Wanted
    from engine.runs.workspace import Workspace

_FORMATS = {ending: ending for ending in ("pptx", "pdf", "docx", "html", "xlsx")} | {"htm": "html"}
_ENDINGS = ".pptx, .pdf, .html, .docx or .xlsx"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("runs", metavar="RUN", nargs="*", help="a run's folder, or its zip")
    parser.add_argument("--out", metavar="FILE", required=True, help=f"ends in {_ENDINGS}")
    parser.add_argument(
        "--confidential",
        choices=("pseudonyms", "groups"),
        help="replace names by pseudonyms, or show only averages over groups",
    )
    parser.add_argument("--saved", metavar="TITLE", help="a report of the workspace, not of runs")
    parser.add_argument(
        "--refresh", action="store_true", help="first draw the saved report on the latest data"
    )


def run(arguments: Namespace) -> int:
    out = Path(arguments.out)
    if (ending := _FORMATS.get(out.suffix[1:].lower())) is None:
        raise InputError(f"Cannot write a report as {out.name}. End it in {_ENDINGS}.")
    if out.is_dir():
        raise InputError(f"{out} is a folder. Name a file to write.")
    if bool(arguments.runs) == bool(arguments.saved):
        raise InputError("Name either one or more runs, or a report's title after --saved.")
    if arguments.refresh and not arguments.saved:
        raise InputError("Only a saved report can be refreshed. Give its title after --saved.")

    from components.export_files import WRITERS
    from engine.files import write_atomic, writing_to

    content = WRITERS[ending](_saved(arguments) if arguments.saved else _of_runs(arguments))
    with writing_to(out.parent):
        out.parent.mkdir(parents=True, exist_ok=True)
    write_atomic(out, content)
    return 0


def _of_runs(arguments: Namespace) -> "Report":
    from engine.files import StorageError
    from engine.reports.content import disguised
    from engine.reports.runs import report_of
    from engine.reports.store import pseudonym_secret
    from engine.reports.style import house_style
    from engine.runs.folder import load_run
    from engine.runs.workspace import Workspace

    report = report_of([load_run(path) for path in arguments.runs])
    if arguments.confidential:
        report = disguised(report, arguments.confidential, pseudonym_secret(Workspace()))
    try:
        return replace(report, style=house_style(Workspace()))
    except StorageError:  # there is no workspace, nor a place for one, and so no style
        return report


def _saved(arguments: Namespace) -> "Report":
    from engine.reports.store import Reports
    from engine.runs import audit
    from engine.runs.workspace import Workspace

    reports = Reports(workspace := Workspace())
    titles = reports.titles()
    found = [id for id, title in titles.items() if title == arguments.saved]
    if not found:
        raise unknown("report", arguments.saved, titles.values())
    if len(found) > 1:
        raise InputError(f"{len(found)} reports are titled '{arguments.saved}'. Rename one.")
    [id], user, mode = found, audit.local_user(), arguments.confidential or ""
    if arguments.refresh:
        print(reports.refresh(id, _fit(workspace, reports.wanted(id))), file=sys.stderr)
        audit.record(workspace.path, user, "edit", what="refresh", report=id)
        for item in reports.open(id).pinned.values():
            if item.state.stuck:
                print(f"{item.title or item.chart.title}: {item.state.stuck}", file=sys.stderr)
    audit.record(workspace.path, user, "export", what="report", confidential=mode, report=id)
    return reports.for_export(id, mode)


def _fit(workspace: "Workspace", wanted: list["Wanted"]) -> "Failures":
    from engine.reports.origin import Wanted
    from engine.routine.monitoring import run_requests

    failures = []
    for dataset in dict.fromkeys(run.dataset_id for run in wanted):
        asked = [(run.model, run.settings) for run in wanted if run.dataset_id == dataset]
        for (model, settings), why in run_requests(workspace, dataset, asked):
            failures.append((Wanted(model, dataset, settings), why))
    return failures
