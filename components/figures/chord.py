"""Flows round a ring: each ribbon has its sender's colour and points at its receiver."""

import numpy as np
import pandas as pd

from ...engine.charts import Chord
from .graph import outlines
from .palette import translucent
from .sheet import Sheet
from .text import escape, floats, measure, shorten, widest

_RING = 9
_STEPS = np.linspace(0, 1, 14)
_MOST_RIBBONS = 600


def draw(sheet: Sheet, chart: Chord) -> None:
    data = chart.data[np.abs(floats(chart.data["value"])) > 0]
    if data.empty:
        return
    if len(data) > _MOST_RIBBONS:
        sheet.remarks.append(f"The {_MOST_RIBBONS} largest of {len(data):,} links are drawn.")
        data = data.iloc[np.argsort(-np.abs(floats(data["value"])))[:_MOST_RIBBONS]]
    nodes = list(dict.fromkeys([*chart.nodes, *data["source"].unique(), *data["target"].unique()]))
    index, count = pd.Index(nodes), len(nodes)
    source, target = index.get_indexer(data["source"]), index.get_indexer(data["target"])
    value = floats(data["value"])
    size = 11 if count <= 40 else 9
    room = min(widest(nodes, size), sheet.inner * 0.19)
    radius = min(sheet.inner / 2 - room - _RING - 8, max(190, count * 3.0))
    size = min(size, int(2 * np.pi * radius * 0.75 / count))
    sheet.height = 2 * (radius + _RING + room + 8)
    plot, centre = sheet.canvas(), np.array([sheet.inner, sheet.height]) / 2

    def at(angle: np.ndarray, distance: float) -> np.ndarray:
        return centre + distance * np.stack([np.sin(angle), -np.cos(angle)], axis=-1)

    def arc(start: np.ndarray, end: np.ndarray, distance: float) -> np.ndarray:
        return at(start[:, None] + (end - start)[:, None] * _STEPS, distance)

    def curve(start: np.ndarray, end: np.ndarray) -> np.ndarray:
        t = _STEPS[:, None]
        return (1 - t) ** 2 * start[:, None] + 2 * t * (1 - t) * centre + t**2 * end[:, None]

    # Each link has two ends. Round a node they are ordered so that its ribbons do not cross.
    owner, other, weight = np.r_[source, target], np.r_[target, source], np.abs(np.r_[value, value])
    totals = np.bincount(owner, weight, count)
    per_unit, padding = _spacing(totals, size / radius)
    node_start = np.cumsum(totals * per_unit + padding) - totals * per_unit - padding / 2
    node_end = node_start + totals * per_unit
    order = np.lexsort((-((other - owner) % count), owner))
    before = np.empty(len(owner))
    before[order] = np.cumsum(weight[order]) - weight[order]
    low = node_start[owner] + (before - (np.cumsum(totals) - totals)[owner]) * per_unit
    (out_low, in_low), (out_high, in_high) = np.split(low, 2), np.split(low + weight * per_unit, 2)
    tail, neck = arc(out_low, out_high, radius - 1), arc(in_low, in_high, radius - 11)
    tip = at((in_low + in_high) / 2, radius - 1)[:, None]
    sides = curve(tail[:, -1], neck[:, 0]), curve(neck[:, -1], tail[:, 0])
    ribbons = np.concatenate([tail, sides[0], tip, sides[1]], axis=1)
    rings = np.concatenate(
        [arc(node_start, node_end, radius), arc(node_end, node_start, radius + _RING)], axis=1
    )
    palette = sheet.palette
    own = len({palette.colour(name) for name in nodes}) > 1
    cycle = palette.cycle
    colours = [palette.colour(n) if own else cycle[i % len(cycle)] for i, n in enumerate(nodes)]
    solid = {"mode": "lines", "fill": "toself"}
    for i, colour in enumerate(colours):
        for negative in (False, True):
            if (sent := (source == i) & ((value < 0) == negative)).any():
                line = {"width": 0.8 * negative, "color": colour, "dash": "3px,2px"}
                fill = translucent(colour, 0.08 if negative else 0.5)
                sheet.add(plot, fillcolor=fill, line=line, **solid, **outlines(ribbons[sent]))
        sheet.add(plot, fillcolor=colour, line={"width": 0}, **solid, **outlines(rings[[i]]))
    middle = (node_start + node_end) / 2
    for name, angle in zip(nodes, middle, strict=True):
        text = shorten(name, room, size)
        x, y = at(angle, radius + _RING + 5 + measure(text, size) / 2).tolist()
        turn = float(np.degrees(angle) % 180 - 90)
        place = {"xref": "x", "yref": "y", "xanchor": "center", "yanchor": "middle"}
        sheet.write(escape(text), x, y, size, textangle=turn, **place)
    sent, received = (np.bincount(end, value, count) for end in (source, target))
    spots = at(middle, radius + _RING / 2)
    sheet.add(
        plot,
        x=spots[:, 0].tolist(),
        y=spots[:, 1].tolist(),
        mode="markers",
        marker={"size": 12, "opacity": 0},
        text=[
            f"{escape(name)}<br>sends {a:,.4g}, receives {b:,.4g}"
            for name, a, b in zip(nodes, sent, received, strict=True)
        ],
        customdata=[name if palette.is_entity(name) else None for name in nodes],
        hovertemplate="%{text}<extra></extra>",
    )
    sheet.family_keys(nodes)
    sheet.remarks.append(
        "A ribbon is as wide as its link, has the sender's colour and points at the receiver."
        + (" Dashed outlines are negative." if (value < 0).any() else "")
    )


def _spacing(totals: np.ndarray, label: float) -> tuple[float, np.ndarray]:
    """Radians per unit of flow, and each node's padding, which leaves room for its label."""
    gap = min(0.03, 0.6 / len(totals))
    per_unit = 2 * np.pi / totals.sum()
    while np.maximum(totals * per_unit + gap, label * 1.1).sum() > 2 * np.pi:
        per_unit *= 0.98
    padding = np.maximum(gap, label * 1.1 - totals * per_unit)
    return per_unit, padding + (2 * np.pi - (totals * per_unit + padding).sum()) / len(totals)
