"""The changes and the alerts as tables."""

import pandas as pd

from ...charts import Table
from ...common.wording import number
from ...contract.view import View
from ..confidential.averages import FEWEST
from .comparison import Change, Changes


def change_views(changes: Changes) -> list[View]:
    return [
        View("changes", "summary", lambda: _readings(changes)),
        View("alerts", "summary", lambda: _alerts(changes)),
    ]


def _readings(changes: Changes) -> Table:
    data = pd.DataFrame([_row(change, changes.date) for change in changes.readings])
    notes = [changes.summary[0]]
    if len(data):
        if not data["Of which revision or refit"].fillna(0).any():
            data = data.drop(columns="Of which revision or refit")
        counts = pd.Series([change.institutions for change in changes.readings], dtype=float)
        if (counts < FEWEST).any():  # the confidential mode then withholds those figures
            data["Institutions"] = counts
        notes.append("The percentile is among the figure's past values; the status is of the risk.")
    else:
        notes.append("There is no figure yet. Run the models.")
    return Table(title="What changed", unit="", data=data, note=" ".join(notes))


def _row(change: Change, date: pd.Timestamp | None) -> dict[str, object]:
    """Rounded to three digits of the figure, so that a trace does not look like a change."""
    nothing = float("nan")
    decimals = len(number(change.value or change.previous or 0).partition(".")[2])
    value, previous, restated = (
        nothing if part is None else round(part, decimals) + 0.0
        for part in (change.value, change.previous, change.restated)
    )
    since = f"change since {change.since:%Y-%m-%d}" if change.since else ""
    about = filter(None, (change.unit, f"at {change.date:%Y-%m-%d}" * (change.date != date), since))
    return {
        "Figure": f"{change.figure} ({'; '.join(about)})".removesuffix(" ()"),
        "Now": value,
        "Before": previous,
        "Change": round(value - previous, decimals),
        "Of which revision or refit": restated,
        "Mainly from": change.cause if value != previous else "",
        "Percentile": nothing if change.percentile is None else round(change.percentile),
        "Status": change.status,
    }


def _alerts(changes: Changes) -> Table:
    rows = [(alert.entity or "The system", alert.figure, alert.reason) for alert in changes.alerts]
    data = pd.DataFrame(rows, columns=["Institution", "Figure", "Reason"])
    limits = changes.thresholds
    rule = (
        f"An alert takes a bad move of at least {limits.move:g} times the usual (for one "
        "institution: beyond the sector, and more where there are many), a crossing of "
        f"percentile {limits.band:g}, a rise past {limits.rank:g}% of institutions, or "
        f"{limits.stopped} days without data."
    )
    return Table(
        title="Alerts",
        unit="",
        data=data,
        note=" ".join([*changes.summary, *changes.findings, rule]),
    )
