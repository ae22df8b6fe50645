"""What changed since the last version or the last week, and what of it deserves an alert."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from ...contract.result import Result
from ...data.dataset import Dataset
from ...data.extending import restates
from ...errors import counted, listing
from ..story import last_quoted
from ..story.findings import doubt_findings
from .comparison import Alert, Change, Changes, Comparison, Version
from .event import event_alerts
from .league import rank_alerts
from .quotes import long_stopped, quote_alerts
from .system import system_changes
from .thresholds import Thresholds

__all__ = ["Alert", "Change", "Changes", "Thresholds", "Version", "compare"]

_GRAVEST_FIRST = ("event", "move", "band", "rank", "stopped", "restated")
_LISTED = 5  # institutions with a lesser alert of one kind; more are one line
_FOLDED = {
    "band": "entered their high band",
    "rank": "rose into the top quarter",
    "stopped": "have no new value",
    "restated": "had earlier values revised",
}
_WEEK = pd.Timedelta(weeks=1)


def compare(
    dataset: Dataset,
    results: Sequence[Result],
    earlier: Version | None = None,
    as_of: pd.Timestamp | None = None,
    thresholds: Thresholds | None = None,
    weights: Mapping[str, float] | None = None,
) -> Changes:
    """Against an earlier version; without one, or at a past date, against a week before."""
    thresholds = thresholds or Thresholds()
    if (end := _last_date(dataset, results)) is None:
        return Changes(None, None, [], [], ["The data has no dates to compare."], thresholds)
    as_of = as_of if as_of and as_of < end else None
    date, earlier = as_of or end, None if as_of else earlier
    then = _last_date(earlier.dataset, earlier.results) if earlier else None
    comparison = Comparison(
        now=Version(dataset, results),
        earlier=earlier,
        date=date,
        # A version that only corrects the last one must not silence that week's alerts.
        since=then if then and then < date else date - _WEEK,
        as_of=as_of,
        restated=bool(earlier and restates(earlier.dataset, dataset)),
        weights=weights,
        thresholds=thresholds,
    )
    readings, alerts = system_changes(comparison)
    alerts += _grouped(
        [*event_alerts(comparison), *quote_alerts(comparison), *rank_alerts(comparison)]
    )
    alerts.sort(key=lambda a: (_GRAVEST_FIRST.index(a.kind), not a.entity, -a.size))
    has_past = earlier or (dataset.span and dataset.span[0] <= comparison.since)
    if not has_past and all(reading.previous is None for reading in readings):
        summary = [f"There is nothing earlier to compare {date:%Y-%m-%d} with."]
        return Changes(date, None, readings, alerts, summary, thresholds)
    summary = [_basis(comparison, then), *_findings(comparison, alerts)]
    findings = [problem for *_, problem in doubt_findings(dataset, comparison.since, date)]
    return Changes(date, comparison.since, readings, alerts, summary, thresholds, findings)


def _grouped(alerts: Sequence[Alert]) -> Iterator[Alert]:
    """A bank that was hit is not told of again for its band or rank; and many alike are one."""
    hit = {alert.entity for alert in alerts if alert.kind == "move"}
    groups: dict[tuple[str, str], list[Alert]] = {}
    for alert in alerts:
        if not alert.entity or alert.kind == "move":
            yield alert
        elif alert.entity not in hit or alert.kind not in ("band", "rank"):
            groups.setdefault((alert.kind, alert.figure), []).append(alert)
    for (kind, _), group in groups.items():
        if len(group) <= _LISTED:
            yield from group
        else:
            names = listing(sorted(alert.entity for alert in group), len(group))
            reason = f"{len(group)} institutions {_FOLDED[kind]}: {names}."
            yield replace(group[0], entity="", value=None, previous=None, reason=reason)


def _last_date(dataset: Dataset, results: Sequence[Result]) -> pd.Timestamp | None:
    """Of the banks' quotes where there are any: a balance sheet or a factor may run ahead."""
    if (last := last_quoted(dataset)) is not None:
        return last
    if dataset.span:
        return dataset.span[1]
    return max((pd.Timestamp(result.end) for result in results if result.end), default=None)


def _basis(comparison: Comparison, then: pd.Timestamp | None) -> str:
    date, since = f"{comparison.date:%Y-%m-%d}", f"{comparison.since:%Y-%m-%d}"
    if comparison.earlier is None:
        return f"{date} is compared with a week earlier, {since}."
    if then != comparison.since:
        return (
            f"This version corrects the previous one and adds no later date. Figures are compared "
            f"with that version, or with a week earlier where it lacks them, and alerts cover the "
            f"week to {date}."
        )
    revised = " Some earlier data was revised too." if comparison.restated else ""
    return f"{date} is compared with the previous version, which ended on {since}.{revised}"


def _findings(comparison: Comparison, alerts: Sequence[Alert]) -> Iterator[str]:
    system = sum(not alert.entity for alert in alerts)
    named = {alert.entity for alert in alerts} - {""}
    parts = [f"{system} on the system"] if system else []
    parts += [f"{len(alerts) - system} on {counted(len(named), 'institution')}"] if named else []
    yield f"Alerts: {listing(parts)}." if alerts else "There is no alert."
    if stopped := long_stopped(comparison):
        yield f"A series had stopped before, and is not watched, for {listing(stopped, 6)}."
