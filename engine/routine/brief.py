"""The files of the weekly brief."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..analyses.changes import Changes
from ..analyses.confidential import Disguise
from ..analyses.confidential.averages import FEWEST
from ..analyses.context import dataset_context
from ..reports.briefing import briefing
from ..reports.export import pseudonym_secret, released
from ..reports.files import report_bytes
from ..spreadsheet import csv_bytes
from ..store.workspace import Workspace


def brief(
    workspace: Workspace,
    dataset_id: str,
    failures: Sequence[str],
    thresholds: Mapping[str, Any] | None = None,
    confidential: str | None = None,
) -> bytes:
    report = briefing(workspace, dataset_id, remarks=failures, thresholds=thresholds)
    return report_bytes(released(workspace, report, confidential or ""), "html")


def tables_of(
    workspace: Workspace, dataset_id: str, changes: Changes, confidential: str | None
) -> dict[str, bytes]:
    readings, alerts = changes.readings_table(), changes.alerts_table()
    if confidential:
        context = dataset_context(workspace.dataset(dataset_id))
        names = Disguise(confidential, [context], pseudonym_secret(workspace)).names
        hide = names.hide
        if confidential == "groups":
            withheld = [
                reading.figure
                for reading in changes.readings
                if (reading.institutions or FEWEST) < FEWEST or names.singles(reading.figure)
            ]
            readings = readings[~readings["figure"].isin(withheld)]
            alerts = alerts[(alerts["entity"] == "") & ~alerts["figure"].isin(withheld)]
        readings = readings.assign(figure=readings["figure"].map(hide))
        alerts = alerts.assign(**{c: alerts[c].map(hide) for c in ("entity", "figure", "reason")})
    return {"readings.csv": csv_bytes(readings), "alerts.csv": csv_bytes(alerts)}
