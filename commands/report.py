"""contagion report RUN... --out FILE, or contagion report --saved TITLE [--refresh] --out FILE"""

import os
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from ..engine.errors import InputError, unknown
from .options import add_workspace

if TYPE_CHECKING:
    from ..engine.reports.content import Report
    from ..engine.reports.origin import Failures, Wanted
    from ..engine.store.workspace import Workspace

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
    add_workspace(parser)
    parser.add_argument(
        "--refresh", action="store_true", help="first draw the saved report on the latest data"
    )


def run(arguments: Namespace) -> int:
    if bool(arguments.runs) == bool(arguments.saved):
        raise InputError("Name either one or more runs, or a report's title after --saved.")
    if arguments.refresh and not arguments.saved:
        raise InputError("Only a saved report can be refreshed. Give its title after --saved.")

    from ..engine.api import report
    from ..engine.reports.files import format_of, write_report

    if arguments.runs:
        if arguments.workspace:
            os.environ["CONTAGION_WORKSPACE"] = arguments.workspace
        report(arguments.runs, arguments.out, confidential=arguments.confidential)
    else:
        format_of(out := Path(arguments.out))
        write_report(_saved(arguments), out)
    return 0


def _saved(arguments: Namespace) -> "Report":
    from ..engine.reports.store import Reports
    from ..engine.store import audit
    from ..engine.store.workspace import Workspace

    reports = Reports(workspace := Workspace(arguments.workspace))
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
    passages = reports.outgoing_text(id, mode) if mode else []
    if doubtful := dict.fromkeys(word for pieces in passages for word in pieces[1::2]):
        print(f"Check these words, which go out as typed: {', '.join(doubtful)}.", file=sys.stderr)
    return reports.for_export(id, mode)


def _fit(workspace: "Workspace", wanted: list["Wanted"]) -> "Failures":
    from ..engine.reports.origin import Wanted
    from ..engine.routine.monitoring import run_requests

    failures = []
    for dataset in dict.fromkeys(run.dataset_id for run in wanted):
        asked = [(run.model, run.settings) for run in wanted if run.dataset_id == dataset]
        for (model, settings), why in run_requests(workspace, dataset, asked):
            failures.append((Wanted(model, dataset, settings), why))
    return failures
