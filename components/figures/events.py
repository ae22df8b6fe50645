"""Dates on a horizontal axis, and the events shaded behind them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .palette import MUTED, RULE, SHADES
from .sheet import Json, Sheet
from .text import escape, measure

_LANE, _MOST_LANES = 16, 2
_SIZE = 10
PERIOD = "rgba(230,159,0,0.35)"
DAY = 86_400_000  # on a date axis
# Plotly would put the year on a second line, where the note is.
DATE_AXIS = {
    "type": "date",
    "tickangle": 0,
    "tickformatstops": [
        {"dtickrange": [None, 21 * DAY], "value": "%-d %b %Y"},
        {"dtickrange": ["M1", "M11"], "value": "%b %Y"},
        {"dtickrange": ["M12", None], "value": "%Y"},
    ],
}


class _Event(NamedTuple):
    start: pd.Timestamp
    end: pd.Timestamp
    name: str
    left: float  # pixels
    right: float


def iso(dates: Any) -> list[str]:
    return np.datetime_as_string(np.asarray(dates, "datetime64[D]")).tolist()


def mark_period(sheet: Sheet, plot: Json, period: Sequence[str], first: Any, last: Any) -> None:
    """With an outline, since a week among years is thinner than a pixel."""
    start, end = np.array([period[0], period[-1]], "datetime64[D]")
    if start <= last and end >= first:
        x0, x1 = iso([max(start, first), min(end, last)])
        box = {"x0": x0, "x1": x1, "y0": 0, "y1": 1, "yref": f"{plot['yaxis']} domain"}
        fill = {"fillcolor": PERIOD, "line": {"width": 1.5, "color": PERIOD}, "layer": "below"}
        sheet.shapes.append({"type": "rect", "xref": plot["xaxis"]} | box | fill)


def show_events(sheet: Sheet, plots: Sequence[Json], first: Any, last: Any) -> None:
    """Shade each event in every plot, and name it above them, or number it if names crowd."""
    events = _within(sheet, pd.Timestamp(first), pd.Timestamp(last))
    if not events:
        return
    labels, places = _labels(sheet, events)
    shade, previous = 0, -np.inf
    for event, label, (lane, left) in zip(events, labels, places, strict=True):
        x0, x1 = iso([event.start, event.end])
        if x0 != x1:  # periods that touch would run together in one shade
            shade, previous = 1 - shade if event.left < previous + 3 else 0, event.right
        for plot in plots:
            if x0 == x1:
                sheet.rule(plot, "x", x0, "dot")
            else:
                box = {"x0": x0, "x1": x1, "y0": 0, "y1": 1, "yref": f"{plot['yaxis']} domain"}
                fill = {"fillcolor": SHADES[shade], "line": {"width": 0}, "layer": "below"}
                sheet.shapes.append({"type": "rect", "xref": plot["xaxis"]} | box | fill)
        lift = sheet.above + lane * _LANE + 2
        tab = {"x0": x0, "x1": x1, "y0": lift - (3 if x0 == x1 else 0), "y1": lift}
        sheet.shapes.append(
            {"type": "rect", "xref": "x", "yref": "paper", "ysizemode": "pixel", "yanchor": 1}
            | {"fillcolor": RULE, "line": {"width": 1, "color": RULE}}
            | tab
        )
        shift = {"xshift": left - event.left, "yshift": lift + 2}
        sheet.write(escape(label), x0, 1, _SIZE, xref="x", colour=MUTED, **shift)
    sheet.above += _LANE * (max(lane for lane, _ in places) + 1) + 2


def _within(sheet: Sheet, first: pd.Timestamp, last: pd.Timestamp) -> list[_Event]:
    table = sheet.context.events
    if table.empty or last <= first:
        return []
    dated = zip(table["start"], table["end"].fillna(table["start"]), table["name"], strict=True)
    inside = [
        (max(a, first), min(b, last), str(n)) for a, b, n in dated if a <= last and b >= first
    ]
    scale = sheet.inner / (last - first).days
    return [
        _Event(a, b, name, (a - first).days * scale, (b - first).days * scale)
        for a, b, name in sorted(inside)
    ]


def _labels(sheet: Sheet, events: list[_Event]) -> tuple[list[str], list[tuple[int, float]]]:
    """Names if they fit. Else the days are numbered, and if need be the periods too."""
    days = [event.start == event.end for event in events]
    for numbered in ([False] * len(events), days, [True] * len(events)):
        counts = np.cumsum(numbered)
        labels = [str(c) if n else e.name for e, n, c in zip(events, numbered, counts, strict=True)]
        places = _lanes(events, labels, sheet.inner)
        if all(lane < _MOST_LANES for lane, _ in places) and all(
            measure(label, _SIZE) <= sheet.inner for label in labels
        ):
            break
    listed = [f"{c} {e.name}" for e, n, c in zip(events, numbered, counts, strict=True) if n]
    if listed:
        sheet.remarks.append(f"Events: {'; '.join(listed)}.")
    return labels, places


def _lanes(events: list[_Event], labels: list[str], room: float) -> list[tuple[int, float]]:
    """The lowest free lane of each label, and its left end. Periods choose before days."""
    taken: list[tuple[int, float, float]] = []
    places = {}
    for i in sorted(range(len(events)), key=lambda i: events[i].start == events[i].end):
        event, length = events[i], measure(labels[i], _SIZE)
        centred = (event.left + event.right - length) / 2
        # A day's label may also stand just beside it, which parts two days close together.
        beside = [event.left + 1, event.left - length - 1] * (event.start == event.end)
        lefts = np.clip([centred, *beside], 0, max(room - length, 0)).tolist()
        lane, left, low, high = next(
            (lane, left, low, high)
            for lane in range(len(events))
            for left in lefts
            for low, high in [(min(left - 2, event.left), max(left + length + 2, event.right))]
            if not any(lane == used and low < b and a < high for used, a, b in taken)
        )
        taken.append((lane, low, high))
        places[i] = (lane, left)
    return [places[i] for i in range(len(events))]
