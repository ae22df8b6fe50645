"""Alerts on single series: a band entered, a value revised, or quotes that have stopped."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...common.wording import number
from ...data import screening
from ...data.dataset import Dataset
from ...data.kinds import STANDARD_TENOR
from ...data.screening import FROZEN_QUOTES
from ...errors import counted
from ...memo import memoized
from ..series import Series
from .comparison import NEW_DATA, REVISION, Alert, Comparison
from .usual_move import band_crossed, move_in_words, times_usual, usual_move, with_unit

_WEEK = pd.Timedelta(weeks=1)
_NO_DRIFT = 2  # usual moves: a spread that drifts over its band in a calm week was not hit
_LATE = pd.Timedelta(days=1)


@dataclass(frozen=True, eq=False)
class Panel:
    series: Series
    figure: str
    unit: str
    worse: int  # the sign of a bad move; 0 where only a stop is watched for
    values: dict[str, pd.Series]  # by institution, or "" for the market, without gaps

    @property
    def variable(self) -> str:
        """As a story names it."""
        return {1: "cds", -1: "prices"}.get(self.worse, "")

    def chart(self, entity: str) -> dict[str, Any]:
        return self.series.chart(entity, "Last year")


@memoized
def panels(dataset: Dataset) -> dict[str, Panel]:
    """Spreads and share prices, and the factors of the whole market."""
    found = []
    if STANDARD_TENOR in dataset.variables("cds"):
        found.append(_quoted(dataset, Series("cds", STANDARD_TENOR), "CDS spread", "bp", 1))
    if dataset.has("prices"):
        found.append(_quoted(dataset, Series("prices"), "Share price", "", -1))
    elif dataset.has("market_cap"):
        found.append(_quoted(dataset, Series("market_cap"), "Market capitalisation", "", -1))
    for series in (Series("factors", name) for name in dataset.variables("factors")):
        if "" in (wide := dataset.wide("factors", series.variable)):
            found.append(Panel(series, series.title, "", 0, {"": wide[""].dropna()}))
    return {panel.figure: panel for panel in found}


def _quoted(dataset: Dataset, series: Series, figure: str, unit: str, worse: int) -> Panel:
    wide = dataset.wide(series.kind, series.variable)
    wide = wide.where(wide > 0).dropna(axis=1, how="all")
    return Panel(series, figure, unit, worse, {str(n): own.dropna() for n, own in wide.items()})


def quote_alerts(comparison: Comparison) -> Iterator[Alert]:
    before = panels(comparison.earlier.dataset) if comparison.earlier else {}
    for figure, panel in panels(comparison.now.dataset).items():
        known = {name: own.loc[: comparison.date] for name, own in panel.values.items()}
        known = {name: own for name, own in known.items() if len(own)}
        yield from _stops(comparison, panel, known)
        for entity, own in known.items() if panel.worse else ():
            old = before[figure].values.get(entity) if figure in before else None
            if (entity, panel.variable) not in comparison.doubts:
                yield from _hit(comparison, panel, entity, own, _news_since(comparison, old))
            if old is not None and comparison.restated:
                yield from _revised(comparison, panel, entity, own, old)


def _news_since(comparison: Comparison, old: pd.Series | None) -> pd.Timestamp:
    """What came late for an earlier date is news too."""
    return comparison.since if old is None else min(comparison.since, old.index[-1])


def late_series(comparison: Comparison) -> dict[pd.Timestamp, set[tuple[str, str]]]:
    """Entity and variable of each series that caught up in this version, by where it had ended."""
    before = panels(comparison.earlier.dataset) if comparison.earlier else {}
    late: dict[pd.Timestamp, set[tuple[str, str]]] = {}
    for figure, panel in panels(comparison.now.dataset).items():
        for entity, old in (
            before[figure].values.items() if panel.worse and figure in before else ()
        ):
            since, own = _news_since(comparison, old), panel.values.get(entity, old)
            if since < comparison.since and len(own.loc[since + _LATE : comparison.since]):
                late.setdefault(since, set()).add((entity, panel.variable))
    return late


def long_stopped(comparison: Comparison) -> list[str]:
    """Institutions with a series that had stopped before, and raises no alert again."""
    days = comparison.thresholds.stopped
    names = (
        entity
        for panel in panels(comparison.now.dataset).values()
        for entity, own in panel.values.items()
        if entity
        and all(_stopped(own.loc[:at], at, days) for at in (comparison.since, comparison.date))
    )
    return sorted(set(names))


def _hit(
    comparison: Comparison, panel: Panel, entity: str, own: pd.Series, since: pd.Timestamp
) -> Iterator[Alert]:
    """Against its own past alone. Where there is a story, that tells the large moves."""
    limits, story = comparison.thresholds, comparison.story
    if story is not None:
        moves = story.moves[story.moves["surprise"] >= _NO_DRIFT]
        if panel.worse < 0 or entity not in moves["entity"][moves["variable"] == "cds"].tolist():
            return
    past = own.loc[:since]
    if len(past) in (0, len(own)):
        return
    before, value = float(past.iloc[-1]), float(own.iloc[-1])
    if not (usual := usual_move(past, own.index[-1] - past.index[-1])):
        return
    size = panel.worse * (usual.size(before, value) or 0)
    move = (
        f"On new data it {move_in_words(before, value, panel.unit)} "
        f"({number(100 * (value / before - 1), signed=True)}%) since {past.index[-1]:%Y-%m-%d}"
    )
    alert = partial(Alert, own.index[-1], entity, panel.figure, value, before)
    details: dict[str, Any] = {"cause": NEW_DATA, "chart": panel.chart(entity), "size": size}
    if story is None and limits.is_large(size):
        yield alert(f"{move}, {times_usual(size)}.", "move", **details)
    elif panel.worse > 0 and size >= _NO_DRIFT:  # a price has no level that it returns to
        crossed, edge = band_crossed(own, since, limits.band)
        if crossed > 0:
            band = f"into its high band, which begins at {with_unit(edge, panel.unit)}"
            yield alert(f"{move}, {band}.", "band", **details)


def _revised(
    comparison: Comparison, panel: Panel, entity: str, own: pd.Series, old: pd.Series
) -> Iterator[Alert]:
    gaps = np.log(own.reindex(old.index) / old).abs().fillna(0)
    if not gaps.any() or not (usual := usual_move(old, _WEEK)):
        return
    date = gaps.idxmax()
    was, now = float(old[date]), float(own[date])
    if (size := abs(usual.size(was, now) or 0)) >= comparison.thresholds.move:
        count = int((gaps > 0).sum())
        others = f", the largest of {count:,} revisions" if count > 1 else ""
        reason = (
            f"The value for {date:%Y-%m-%d} was revised from {number(was)} to "
            f"{with_unit(now, panel.unit)}{others}. That is no move of the market."
        )
        chart = panel.series.chart(entity)
        yield Alert(
            comparison.date,
            entity,
            panel.figure,
            now,
            was,
            reason,
            "restated",
            REVISION,
            chart,
            size,
        )


def _stops(comparison: Comparison, panel: Panel, known: dict[str, pd.Series]) -> Iterator[Alert]:
    date, since, days = comparison.date, comparison.since, comparison.thresholds.stopped
    live = {n: own for n, own in known.items() if not _stopped(own.loc[:since], since, days)}
    stopped = {name: own for name, own in live.items() if _stopped(own, date, days)}
    details: dict[str, Any] = {"kind": "stopped", "cause": NEW_DATA}
    if len(stopped) == len(live) > 1:  # a file is missing, which is one fault and not many
        last = max(own.index[-1] for own in stopped.values())
        reason = (
            f"The data has stopped: none of {counted(len(live), 'institution')} has a new value "
            f"since {last:%Y-%m-%d}."
        )
        chart = panel.chart(next(iter(stopped)))
        yield Alert(date, "", panel.figure, None, None, reason, chart=chart, **details)
        return
    for entity, own in stopped.items():
        value, last = float(own.iloc[-1]), f"{own.index[-1]:%Y-%m-%d}"
        frozen = _frozen(own)
        if entity and frozen:
            continue  # a finding about the data; a missing series is news, however doubtful it was
        reason = (
            f"The data has stopped: its last {FROZEN_QUOTES} values, up to {last}, are the same."
            if frozen
            else f"The data has stopped: there is no value after {last}."
        )
        now, chart = value if frozen else None, panel.chart(entity)
        yield Alert(date, entity, panel.figure, now, value, reason, chart=chart, **details)


def _stopped(own: pd.Series, date: pd.Timestamp, days: int) -> bool:
    if len(own) < 2:
        return False
    interval = pd.Timedelta(np.median(np.diff(own.index[-FROZEN_QUOTES:].to_numpy())))
    patience = max(pd.Timedelta(days=days), interval if interval <= _WEEK else 1.5 * interval)
    return bool(date - own.index[-1] >= patience) or _frozen(own)


def _frozen(own: pd.Series) -> bool:
    return bool(screening.frozen(own.to_numpy()[-FROZEN_QUOTES:]).any())
