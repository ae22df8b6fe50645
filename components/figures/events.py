"""Dates on a horizontal axis, and the events shaded behind them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .palette import MUTED, RULE, SHADE
from .sheet import Json, Sheet
from .text import escape, measure

_LANE, _MOST_LANES = 16, 3


def iso(dates: Any) -> list[str]:
    return np.datetime_as_string(np.asarray(dates, "datetime64[D]")).tolist()


def show_events(sheet: Sheet, plots: Sequence[Json], first: Any, last: Any) -> None:
    """Shade each event in every plot, and name it above them, or number it if names crowd."""
    first, last = pd.Timestamp(first), pd.Timestamp(last)
    events = sheet.context.events
    if events.empty or last <= first:
        return
    dated = zip(events["start"], events["end"].fillna(events["start"]), events["name"], strict=True)
    inside = sorted(
        (max(a, first), min(b, last), n) for a, b, n in dated if a <= last and b >= first
    )
    if not inside:
        return
    pixels = [[(day - first) / (last - first) * sheet.inner for day in e[:2]] for e in inside]
    names = [str(name) for *_, name in inside]
    places = _lanes(names, pixels, sheet.inner)
    if max(lane for lane, _ in places) >= _MOST_LANES or any(
        measure(name, 10) > sheet.inner for name in names
    ):
        listed = "; ".join(f"{i} {name}" for i, name in enumerate(names, 1))
        sheet.remarks.append(f"Events: {listed}.")
        names = [str(i) for i in range(1, len(names) + 1)]
        places = _lanes(names, pixels, sheet.inner)
    for (start, end, _), name, (lane, shift) in zip(inside, names, places, strict=True):
        x0, x1 = iso([start, end])
        for plot in plots:
            if x0 == x1:
                sheet.rule(plot, "x", x0, "dot")
            else:
                box = {"x0": x0, "x1": x1, "y0": 0, "y1": 1, "yref": f"{plot['yaxis']} domain"}
                fill = {"fillcolor": SHADE, "line": {"width": 0}, "layer": "below"}
                sheet.shapes.append({"type": "rect", "xref": plot["xaxis"]} | box | fill)
        lift = sheet.above + lane * _LANE + 2
        tab = {"x0": x0, "x1": x1, "y0": lift - (3 if x0 == x1 else 0), "y1": lift}
        sheet.shapes.append(
            {"type": "rect", "xref": "x", "yref": "paper", "ysizemode": "pixel", "yanchor": 1}
            | {"fillcolor": RULE, "line": {"width": 1, "color": RULE}}
            | tab
        )
        sheet.write(escape(name), x0, 1, 10, xref="x", xshift=shift, yshift=lift + 2, colour=MUTED)
    sheet.above += _LANE * (max(lane for lane, _ in places) + 1) + 2


def _lanes(
    names: Sequence[str], pixels: Sequence[Sequence[float]], room: float
) -> list[tuple[int, float]]:
    """The lowest free lane of each label, and its shift from the start of its event."""
    ends: list[float] = []
    places = []
    for name, (start, end) in zip(names, pixels, strict=True):
        length = measure(name, 10)
        left = float(np.clip((start + end - length) / 2, 0, max(room - length, 0)))
        lane = next((i for i, used in enumerate(ends) if used < min(left, start)), len(ends))
        ends[lane : lane + 1] = [max(left + length + 6, end + 2)]
        places.append((lane, left - start))
    return places
