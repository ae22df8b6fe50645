"""Networks: arrows from sender to receiver, width by size, dashes for a negative sign."""

from itertools import pairwise
from math import ceil

import numpy as np
import pandas as pd

from ...engine.charts import Graph
from .labels import label_boxes, place_labels
from .palette import INK, MUTED, translucent
from .positions import positions
from .sheet import Json, Sheet
from .text import escape, floats, levels, numbers, widest

_WIDTHS = (1.0, 1.9, 3.2)
_POSITIVE, _NEGATIVE = "#56616e", "#2166ac"
_MOST_LINKS = 1000  # more make a blot, and take a browser seconds
_BEND = 0.1
_RING = {"symbol": "circle", "color": "rgba(0,0,0,0)", "line": {"color": INK, "width": 2.5}}


def draw(sheet: Sheet, chart: Graph) -> None:
    data = chart.data
    nodes = list(dict.fromkeys([*chart.nodes, *data["source"].unique(), *data["target"].unique()]))
    index = pd.Index(nodes)
    source, target = index.get_indexer(data["source"]), index.get_indexer(data["target"])
    value = floats(data["value"])
    drawn = (source != target) & (np.abs(value) > 0)
    if chart.focus in nodes:
        focus = nodes.index(chart.focus)
        drawn &= (source == focus) | (target == focus)
    if drawn.sum() > _MOST_LINKS:
        sheet.remarks.append(f"The {_MOST_LINKS:,} largest of {drawn.sum():,} links are drawn.")
        drawn[np.argsort(np.where(drawn, -np.abs(value), 0))[_MOST_LINKS:]] = False
    in_panel, panels = levels(data, "panel")
    across = min(len(panels), 2 if sheet.width >= 640 and len(nodes) <= 40 else 1)
    wide, size = sheet.inner / across, 11 if len(nodes) <= 30 and sheet.width / across > 600 else 10
    size -= len(nodes) > 60
    label = min(widest(nodes, size), 14 * size)
    needed = len(nodes) * (label + 24) * (size + 36) * 1.25 / wide
    least = min(wide * 0.8, 300 + 9 * len(nodes), 440 + 2.5 * max(len(nodes), 32))
    tall = float(np.clip(needed, least, 760 if sheet.printed else 1100))
    heading = 20 if any(panels) else 0
    sheet.height = ceil(len(panels) / across) * (tall + heading)
    plot = sheet.canvas()
    unit = positions(nodes, data if chart.skeleton is None else chart.skeleton)
    reach = np.array([min(wide / 2 - label / 2 - 14, tall * 0.95), tall / 2 - 30])
    limits = _classes(np.abs(value[drawn]))
    degrees = [
        np.bincount(np.r_[source[own], target[own]], minlength=len(nodes))
        for own in (drawn & (in_panel == p) for p in range(len(panels)))
    ]
    largest = (11 if len(nodes) <= 40 else 8) * min(wide / 600, 1) ** 0.5
    unnamed = 0
    for p, degree in enumerate(degrees):
        corner = np.array([p % across * wide, p // across * (tall + heading) + heading])
        local = unit * reach + [wide / 2, tall / 2]
        radii = 3.5 + (largest - 3.5) * np.sqrt(degree / np.max(degrees, initial=1))
        own = drawn & (in_panel == p)
        sheet.heading(panels[p], corner[0] / sheet.inner, 1 - corner[1] / sheet.height, wide)
        _links(
            sheet,
            plot,
            chart,
            nodes,
            local + corner,
            radii,
            source[own],
            target[own],
            value[own],
            limits,
        )
        shown = np.argsort(-degree, kind="stable")
        if chart.focus in nodes:
            shown = shown[(degree[shown] > 0) | (shown == nodes.index(chart.focus))]
        names = [nodes[i] for i in shown]
        placed = place_labels(names, local[shown], radii[shown], (wide, tall), size, outward=True)
        unnamed = max(unnamed, sum(not text for text, _ in placed))
        _nodes(
            sheet,
            plot,
            chart,
            names,
            (local + corner)[shown],
            radii[shown],
            degree[shown],
            placed,
            size,
        )
        if ringed := [i for i in shown if nodes[i] in chart.marked]:
            x, y = (local + corner)[ringed].T.tolist()
            ring = _RING | {"size": (2 * radii[ringed] + 8).tolist()}
            sheet.add(plot, x=x, y=y, mode="markers", marker=ring)
    if chart.marked_as and set(chart.marked) & set(nodes):
        sheet.key(chart.marked_as, marker=_RING | {"size": 11})
    sheet.family_keys(nodes, symbols=True)
    _keys(sheet, chart, limits, bool((value[drawn] < 0).any()))
    sheet.remarks.append("A larger node has more of the links shown.")
    if unnamed:
        sheet.remarks.append(f"Nodes left unnamed for lack of room: {unnamed}.")


def _classes(sizes: np.ndarray) -> list[float]:
    """The limits of up to three widths: the weaker half, the next third and the strongest."""
    if not len(sizes):
        return []
    low, high = float(sizes.min()), float(sizes.max())
    cuts = [0.5, 0.85][: (high >= 1.5 * low) + (high >= 3 * low)]  # like sizes look alike
    inner = {float(f"{limit:.2g}") for limit in np.quantile(sizes, cuts)}
    return [low, *sorted(limit for limit in inner if low < limit < high), high]


def _links(
    sheet: Sheet,
    plot: Json,
    chart: Graph,
    nodes: list[str],
    points: np.ndarray,
    radii: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    value: np.ndarray,
    limits: list[float],
) -> None:
    if not len(value):
        return
    start, end = points[source], points[target]
    # Bending to one side keeps A to B apart from B to A.
    bend = _BEND * (1 if chart.directed else 0.5)
    control = (start + end) / 2 + bend * (end - start)[:, ::-1] * [1, -1]
    heading = _direction(end - control)
    rank = np.searchsorted(limits[1:-1], np.abs(value), side="right")
    head = (5.5 + 2.0 * rank)[:, None] * chart.directed
    tip = end - heading * (radii[target, None] + 1.5)
    base = tip - heading * head
    t = np.linspace(0, 1, 9)[:, None, None]
    curves = ((1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * base).swapaxes(0, 1)
    wing = heading[:, ::-1] * [1, -1] * head * 0.42
    arrows = np.stack([tip, base + wing, base - wing, tip], axis=1)
    faint = min(1.0, (150 / len(value)) ** 0.4)
    for r in np.unique(rank):
        for negative in (False, True):
            own = (rank == r) & ((value < 0) == negative)
            if not own.any():
                continue
            line = _line(int(r), negative, faint)
            sheet.add(plot, mode="lines", line=line, **outlines(curves[own]))
            if chart.directed:
                fill = {"fill": "toself", "fillcolor": line["color"], "line": {"width": 0}}
                sheet.add(plot, mode="lines", **fill, **outlines(arrows[own]))
    if not sheet.printed:
        joint = " → " if chart.directed else " and "
        names = [escape(name) for name in nodes]
        sheet.add(
            plot,
            x=curves[:, 4, 0].round(1).tolist(),
            y=curves[:, 4, 1].round(1).tolist(),
            mode="markers",
            marker={"size": 6, "opacity": 0},
            text=[
                f"{names[a]}{joint}{names[b]}: {v:,.4g}"
                for a, b, v in zip(source, target, value, strict=True)
            ],
            hovertemplate="%{text}<extra></extra>",
        )


def outlines(paths: np.ndarray) -> Json:
    """Paths x points x 2 as the x and y of one trace, with a gap after each path."""
    gapped = np.concatenate([paths, np.full((len(paths), 1, 2), np.nan)], axis=1).round(1)
    return {"x": numbers(gapped[..., 0].ravel()), "y": numbers(gapped[..., 1].ravel())}


def _direction(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.hypot(*vectors.T), 1e-9)[:, None]


def _line(rank: int, negative: bool, faint: float = 1.0) -> Json:
    opacity = round((0.52, 0.64, 0.8)[rank] * faint, 2)
    colour = translucent(_NEGATIVE if negative else _POSITIVE, opacity)
    return {"color": colour, "width": _WIDTHS[rank], "dash": "5px,3px" if negative else "solid"}


def _nodes(
    sheet: Sheet,
    plot: Json,
    chart: Graph,
    names: list[str],
    points: np.ndarray,
    radii: np.ndarray,
    degree: np.ndarray,
    placed: list[tuple[str, str]],
    size: float,
) -> None:
    palette = sheet.palette
    # A veil keeps the links from striking out the names.
    veil = {"fill": "toself", "fillcolor": "rgba(255,255,255,0.8)", "line": {"width": 0}}
    sheet.add(plot, mode="lines", **veil, **outlines(label_boxes(placed, points, radii, size)))
    symbols = [palette.symbol(name) for name in names]
    sheet.add(
        plot,
        x=points[:, 0].round(1).tolist(),
        y=points[:, 1].round(1).tolist(),
        mode="markers+text",
        marker={
            "size": [
                round(radius * (2 if symbol == "circle" else 1.7), 1)
                for radius, symbol in zip(radii.tolist(), symbols, strict=True)
            ],
            "color": [palette.colour(name) for name in names],
            "symbol": symbols,
            "opacity": 1,
            "line": {"color": [INK if n == chart.focus else "white" for n in names], "width": 1.2},
        },
        text=[escape(text) for text, _ in placed],
        textposition=[side for _, side in placed],
        textfont={"size": size, "color": INK},
        hovertext=[f"{escape(n)}: {d} links" for n, d in zip(names, degree, strict=True)],
        customdata=[name if palette.is_entity(name) else None for name in names],
        hovertemplate="%{hovertext}<extra></extra>",
        cliponaxis=False,
    )


def _keys(sheet: Sheet, chart: Graph, limits: list[float], signed: bool) -> None:
    for rank, (low, high) in enumerate(pairwise(limits)):
        ends = dict.fromkeys(f"{float(f'{end:.2g}'):,g}" for end in (low, high))
        sheet.key(" to ".join(ends), second=True, line=_line(rank, False))
    if signed:
        sheet.key("Negative", second=True, line=_line(1, True))
    if chart.directed and limits:
        arrow = {"symbol": "triangle-right", "size": 9, "color": MUTED}
        sheet.key("Sender to receiver", second=True, line=_line(0, False), marker=arrow)
