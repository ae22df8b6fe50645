"""The changes and the alerts as tables."""

import pandas as pd

from ...charts import Table
from ...contract.view import View
from ..confidential.averages import FEWEST
from .record import Change, Changes


def change_views(changes: Changes) -> list[View]:
    return [
        View("changes", "summary", lambda: _readings(changes)),
        View("alerts", "summary", lambda: _alerts(changes)),
    ]


def _readings(changes: Changes) -> Table:
    data = pd.DataFrame([_row(change) for change in changes.readings])
    notes = [changes.summary[0]]
    if len(data):
        if not data["Of which revision or refit"].fillna(0).any():
            data = data.drop(columns="Of which revision or refit")
        counts = pd.Series([change.institutions for change in changes.readings], dtype=float)
        if (counts < FEWEST).any():  # the confidential mode then withholds those figures
            data["institutions"] = counts
        notes.append("The percentile is among the figure's own past values; high is the bad end.")
    else:
        notes.append("There is no figure yet. Run the models.")
    return Table(title="What changed", unit="", data=data, note=" ".join(notes))


def _row(change: Change) -> dict[str, object]:
    nothing = float("nan")
    previous = nothing if change.previous is None else change.previous
    return {
        "Figure": f"{change.figure} ({change.unit})" if change.unit else change.figure,
        "Date": f"{change.date:%Y-%m-%d}",
        "Now": change.value,
        "Before": previous,
        "Change": change.value - previous,
        "Of which revision or refit": nothing if change.restated is None else change.restated,
        "Mainly from": change.cause,
        "Percentile": nothing if change.percentile is None else round(change.percentile),
        "Status": change.status,
    }


def _alerts(changes: Changes) -> Table:
    rows = [(alert.entity or "The system", alert.figure, alert.reason) for alert in changes.alerts]
    data = pd.DataFrame(rows, columns=["Institution", "Figure", "Reason"])
    limits = changes.thresholds
    rule = (
        f"An alert takes a move of {limits.move:g} times the usual, a crossing of percentile "
        f"{limits.band:g}, a rise past {limits.rank:g}% of institutions, or {limits.stopped} "
        "days without data."
    )
    return Table(
        title="Alerts",
        unit="",
        data=data,
        note=" ".join([*changes.summary, rule]),
    )
