"""Which reports of holdings a fit uses."""

import pandas as pd

from ...contract.settings import Settings
from ...errors import InputError
from ...notes import Notes


def selected_reports(
    reports: pd.DatetimeIndex, settings: Settings, notes: Notes
) -> pd.DatetimeIndex:
    """Those that are in force on some day from `start` to `end`."""
    if reports.hasnans:
        notes.add("The holdings have no date, so they count for every date.")
        return reports
    known = reports + pd.Timedelta(days=settings.publication_lag)
    first, last = 0, len(reports)
    if settings.end:
        last = int(known.searchsorted(pd.Timestamp(settings.end), side="right"))
    if not last:
        raise InputError(
            f"No holdings are known by {settings.end}: the first report is known from "
            f"{known[0]:%Y-%m-%d}. Set a later end, or add earlier holdings."
        )
    if settings.start:
        start = pd.Timestamp(settings.start)
        first = max(0, int(known.searchsorted(start, side="right")) - 1)
        if known[first] > start:
            notes.add(f"No holdings are known before {known[first]:%Y-%m-%d}.")
        elif reports[first] < start:
            notes.add(f"The report of {reports[first]:%Y-%m-%d} is the one in force at the start.")
    return reports[first:last]
