"""Estimates with their intervals, and distributions as boxes."""

import numpy as np

from ...engine.charts import Boxes, Dots
from .palette import MUTED, SYMBOLS, translucent
from .rows import (
    FILL,
    bounds_of,
    colours_of,
    guide_rows,
    interval_text,
    lanes_of,
    part_rows,
    places,
    whiskers,
)
from .sheet import VALUE, Sheet
from .slots import Slots
from .text import escape, floats, levels, numbers

_MOST_POINTS = 150  # in one box; past that, only those beyond the whiskers are drawn


def draw_dots(sheet: Sheet, chart: Dots) -> None:
    slots, value = Slots(sheet, chart.data), floats(chart.data["value"])
    lanes = lanes_of(slots)
    slots.as_rows({}, lanes=lanes)
    colours, bounds = colours_of(sheet, slots, symbols=True), bounds_of(chart)
    place = places(slots, lanes)
    slots.share_scale(value[:, None] if bounds is None else np.c_[value, bounds], "x")
    for plot, s, rows in slots.groups():
        if bounds is not None:
            for colour in dict.fromkeys(colours[rows]):
                alike = rows[colours[rows] == colour]
                whiskers(sheet, plot, "x", place[alike], bounds[alike], colour, f"s{s}")
        interval = interval_text(bounds, rows)
        marker = {"color": colours[rows].tolist(), "size": 8 if slots.pitch > 13 else 6}
        sheet.add(
            plot,
            x=numbers(value[rows]),
            y=place[rows].tolist(),
            mode="markers",
            marker=marker | {"symbol": SYMBOLS[s % len(SYMBOLS)]},
            text=interval or [""] * len(rows),
            legendgroup=f"s{s}",
            hovertemplate=f"%{{hovertext}}: %{{x:{VALUE}}}%{{text}}<extra></extra>",
            **slots.identity(rows, s),
        )
    for cell in slots.cells:
        (guide_rows if lanes == 1 else part_rows)(sheet, cell.plot)
        if chart.reference is not None:
            sheet.rule(cell.plot, "x", float(chart.reference), colour=MUTED)


def draw_boxes(sheet: Sheet, chart: Boxes) -> None:
    data = chart.data[chart.data["value"].notna()]
    if data.empty:
        return
    slots, value = Slots(sheet, data), floats(data["value"])
    lanes = lanes_of(slots)
    slots.as_rows({}, lanes=2 * lanes)
    colours, place = colours_of(sheet, slots), places(slots, lanes)
    in_entity, entities = levels(data, "entity")
    for plot, s, members in slots.groups():
        for slot in np.unique(slots.at[members]):
            rows = members[slots.at[members] == slot]
            low, q1, median, q3, high = np.quantile(value[rows], [0.05, 0.25, 0.5, 0.75, 0.95])
            colour, group = colours[rows[0]], f"s{s}"
            box = {"lowerfence": low, "q1": q1, "median": median, "q3": q3, "upperfence": high}
            sheet.add(
                plot,
                type="box",
                orientation="h",
                y=[float(place[rows[0]])],
                width=0.85 * FILL / lanes,
                line={"color": colour, "width": 1.3},
                fillcolor=translucent(colour, 0.2),
                legendgroup=group,
                **{name: [float(number)] for name, number in box.items()},
            )
            if len(rows) > _MOST_POINTS or not any(entities):
                rows = rows[(value[rows] < low) | (value[rows] > high)]
            names = [entities[i] or slots.labels[slot] for i in in_entity[rows]]
            sheet.add(
                plot,
                x=value[rows].tolist(),
                y=place[rows].tolist(),
                mode="markers",
                marker={"color": translucent(colour, 0.6), "size": 4},
                hovertext=[escape(name) for name in names],
                customdata=[name if sheet.palette.is_entity(name) else None for name in names],
                hovertemplate=f"%{{hovertext}}: %{{x:{VALUE}}}<extra></extra>",
                legendgroup=group,
            )
    sheet.remarks.append("Boxes: quartiles and median. Whiskers: 5th and 95th percentiles.")
