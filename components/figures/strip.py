"""Dated marks and spans, a row for each label."""

import numpy as np
import pandas as pd

from ...engine.charts import Strip
from .events import DATE_AXIS, iso, show_events
from .rows import (
    colours_of,
    guide_rows,
)
from .sheet import Json, Sheet
from .slots import Slots


def draw_strip(sheet: Sheet, chart: Strip) -> None:
    data = chart.data[chart.data["start"].notna()]
    if data.empty:
        return
    start = pd.to_datetime(data["start"]).to_numpy("datetime64[D]")
    end = pd.to_datetime(data["end"]).to_numpy("datetime64[D]") if "end" in data else start
    end = np.where(np.isnat(end), start, end)
    margin = max((end.max() - start.min()) // 100, np.timedelta64(1, "D"))
    first, last = start.min() - margin, end.max() + margin
    slots = Slots(sheet, data, tuple(chart.labels))
    dates = DATE_AXIS | {"range": iso([first, last]), "showgrid": False, "ticks": "outside"}
    slots.as_rows(dates, may_fold=False)
    colours, thickness = colours_of(sheet, slots), min(slots.pitch * 0.6, 12)
    days = (end - start).astype(float)
    # A span shorter than a pixel would vanish as a bar.
    brief = days < (last - first).astype(float) / sheet.inner * 1.5
    for plot, s, members in slots.groups():
        for rows, as_mark in ((members[~brief[members]], False), (members[brief[members]], True)):
            if not len(rows):
                continue
            starts, colour = iso(start[rows]), colours[rows].tolist()
            when = [
                a if a == b else f"{a} to {b}" for a, b in zip(starts, iso(end[rows]), strict=True)
            ]
            tick = {"symbol": "line-ns", "size": thickness * 0.7, "color": colour}
            look: Json = (
                {"x": starts, "mode": "markers"}
                | {"marker": tick | {"line": {"color": colour, "width": 1.5}}}
                if as_mark
                else {"type": "bar", "orientation": "h", "base": starts, "textposition": "none"}
                | {"x": (days[rows] * 86_400_000).tolist(), "width": thickness / slots.pitch}
                | {"marker": {"color": colour, "line": {"width": 0}}}
            )
            sheet.add(
                plot,
                y=slots.at[rows].tolist(),
                text=when,
                hovertemplate="%{hovertext}: %{text}<extra></extra>",
                legendgroup=f"s{s}",
                **look,
                **slots.identity(rows, s),
            )
    sheet.layout["barmode"] = "overlay"
    guide_rows(sheet, slots.cells[0].plot)
    show_events(sheet, [slots.cells[0].plot], first, last)
