"""Networks: arrows from sender to receiver, width by size, dashes for a negative sign."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise, product
from math import ceil

import numpy as np
import pandas as pd

from ...engine.charts import Graph
from ...engine.common.networks import GAINED, LEGIBLE, LOST
from .labels import label_boxes, place_labels
from .palette import GRID, INK, MUTED, RULE, translucent
from .positions import home_positions, positions
from .scale import BAR_ROOM, Scale, colour_bar
from .sheet import Json, Sheet
from .text import escape, floats, levels, numbers, widest

_WIDTHS = (1.0, 1.9, 3.2)
_POSITIVE, _NEGATIVE, _GAINED = "#56616e", "#2166ac", "#d98200"
_LOST: Json = {"color": "#882255", "width": 1.2, "dash": "2px,3px"}
_MOST_LINKS = 1000  # more make a blot, and take a browser seconds
_BEND = 0.1
_ASIDE = 0.4  # of its strength is left to a link that does not touch a subject
_RING = {"symbol": "circle", "color": "rgba(0,0,0,0)", "line": {"color": INK, "width": 2.5}}


@dataclass(frozen=True)
class _Links:
    source: np.ndarray  # positions among the nodes
    target: np.ndarray
    value: np.ndarray
    change: np.ndarray
    panel: np.ndarray

    def where(self, rows: np.ndarray) -> "_Links":
        return _Links(*(column[rows] for column in vars(self).values()))

    def touch(self, nodes: np.ndarray) -> np.ndarray:
        return nodes[self.source] | nodes[self.target]

    def degrees(self, count: int) -> np.ndarray:
        return np.bincount(np.r_[self.source, self.target], minlength=count)


@dataclass(frozen=True)
class _Nodes:
    names: list[str]
    subject: np.ndarray
    colours: list[str]
    points: np.ndarray
    radii: np.ndarray


def draw(sheet: Sheet, chart: Graph) -> None:
    data = chart.data
    names = list(dict.fromkeys([*chart.nodes, *data["source"].unique(), *data["target"].unique()]))
    subject = np.isin(names, [chart.focus] if chart.focus in names else list(chart.subjects))
    alone = chart.focus in names or (subject.any() and len(names) > LEGIBLE)
    links, panels = _drawn(sheet, chart, names, subject if alone else None)
    colours = _colours(sheet, chart, names)
    across = min(len(panels), 2 if sheet.width >= 640 and len(names) <= LEGIBLE else 1)
    named = int((links.degrees(len(names)) > 0).sum()) if alone else len(names)
    wide, size = sheet.inner / across, 11 if named <= 30 and sheet.width / across > 600 else 10
    size -= named > 60
    label = min(widest(names, size), 14 * size)
    needed = named * (label + 24) * (size + 36) * 1.25 / wide
    least = min(wide * 0.8, 300 + 9 * len(names), 440 + 2.5 * max(named, 32))
    tall = chart.height or float(np.clip(needed, least, 760 if sheet.printed else 1100))
    heading = 20 if any(panels) else 0
    sheet.height = ceil(len(panels) / across) * (tall + heading)
    plot = sheet.canvas()
    if set(names) <= chart.homes.keys():
        unit = home_positions(names, chart.homes)
    else:
        unit = positions(names, data if chart.skeleton is None else chart.skeleton)
    reach = np.array([min(wide / 2 - label / 2 - 14, max(tall, 400) * 0.95), tall / 2 - 24])
    limits = _classes(np.abs(links.value[links.change != LOST]))
    parts = [links.where(links.panel == p) for p in range(len(panels))]
    degrees = np.array([part.where(part.change != LOST).degrees(len(names)) for part in parts])
    radii = _radii(sheet, chart, names, degrees, wide, tall)
    unnamed = 0
    for p, part in enumerate(parts):
        corner = np.array([p % across * wide, p // across * (tall + heading) + heading])
        local = unit * reach + [wide / 2, tall / 2]
        nodes = _Nodes(names, subject, colours, local + corner, radii[p])
        sheet.heading(panels[p], corner[0] / sheet.inner, 1 - corner[1] / sheet.height, wide)
        near = subject | (part.where(part.touch(subject)).degrees(len(names)) > 0)
        if alone:
            _bystanders(sheet, plot, nodes, np.flatnonzero(~near))
        _links(sheet, plot, chart, nodes, part, limits)
        shown = np.lexsort([-degrees[p], ~near, ~subject])  # who is first to get a label
        shown = shown[near[shown]] if alone else shown
        texts = [names[i] for i in shown]
        placed = place_labels(texts, local[shown], radii[p, shown], (wide, tall), size, True)
        unnamed = max(unnamed, sum(not text for text, _ in placed))
        _nodes(sheet, plot, chart, nodes, shown, degrees[p], placed, size)
        if ringed := [i for i in shown if names[i] in chart.marked]:
            x, y = nodes.points[ringed].T.tolist()
            ring = _RING | {"size": (2 * radii[p, ringed] + 8).tolist()}
            sheet.add(plot, x=x, y=y, mode="markers", marker=ring)
    if chart.marked_as and set(chart.marked) & set(names):
        sheet.key(chart.marked_as, marker=_RING | {"size": 11})
    if scale := _scale(chart, names):
        ends = {"cmin": scale.low, "cmax": scale.high, "color": [scale.low]}
        bar = {"colorscale": scale.stops, "showscale": True, "colorbar": colour_bar(sheet)}
        sheet.add(plot, x=[None], y=[None], mode="markers", marker=ends | bar)
    else:
        sheet.family_keys(names, symbols=True)
    _keys(sheet, chart, limits, links)
    if alone and chart.focus not in names:
        sheet.remarks.append("Only the links of the names in bold are drawn.")
    if unnamed:
        sheet.remarks.append(f"Nodes left unnamed for lack of room: {unnamed}.")


def _drawn(
    sheet: Sheet, chart: Graph, names: list[str], touching: np.ndarray | None
) -> tuple[_Links, list[str]]:
    data, index = chart.data, pd.Index(names)
    in_panel, panels = levels(data, "panel")
    in_change, changes = levels(data, "change")
    source, target = index.get_indexer(data["source"]), index.get_indexer(data["target"])
    links = _Links(source, target, floats(data["value"]), np.array(changes)[in_change], in_panel)
    sizes = np.nan_to_num(np.abs(links.value))
    drawn = (links.source != links.target) & ((sizes > 0) | (links.change == LOST))
    if touching is not None:
        drawn &= links.touch(touching)
    if drawn.sum() > _MOST_LINKS:
        sheet.remarks.append(f"The {_MOST_LINKS:,} largest of {drawn.sum():,} links are drawn.")
        drawn[np.argsort(np.where(drawn, -sizes, 1))[_MOST_LINKS:]] = False
    return links.where(drawn), panels


def _of(values: Mapping[str, float], names: list[str]) -> np.ndarray:
    return np.array([values.get(name) for name in names], float)


def _scale(chart: Graph, names: list[str]) -> Scale | None:
    moves = _of(chart.colours, names)
    if not np.isfinite(moves).any():
        return None
    reach = np.abs(moves[np.isfinite(moves)]).max()
    scale = Scale.of(np.array([-reach, reach]), 0)
    return replace(scale, colours=scale.colours[:: chart.worse])


def _colours(sheet: Sheet, chart: Graph, names: list[str]) -> list[str]:
    if not (scale := _scale(chart, names)):
        return [sheet.palette.colour(name) for name in names]
    moves = _of(chart.colours, names)
    sheet.right = BAR_ROOM - 16
    unit = f", {chart.colour_unit}" if chart.colour_unit else ""
    sheet.remarks.append(
        f"Colour: the move{unit}{' (grey: none known)' * bool(np.isnan(moves).any())}."
    )
    shades = scale.rgb(np.nan_to_num(moves)).round().astype(np.uint8)
    return [
        RULE if np.isnan(m) else f"#{bytes(s).hex()}" for m, s in zip(moves, shades, strict=True)
    ]


def _radii(
    sheet: Sheet, chart: Graph, names: list[str], degrees: np.ndarray, wide: float, tall: float
) -> np.ndarray:
    """Panels x nodes: by assets, or else by links."""
    assets = _of(chart.sizes, names)
    if not (assets > 0).any():
        sheet.remarks.append("A larger node has more of the links shown.")
        largest = (11 if len(names) <= LEGIBLE else 8) * min(wide / 600, 1) ** 0.5
        return 3.5 + (largest - 3.5) * np.sqrt(degrees / degrees.max(initial=1))
    unknown = " (smallest: none known)" * bool(np.isnan(assets).any())
    sheet.remarks.append(f"Size: total assets{unknown}.")
    largest = np.clip(0.2 * np.sqrt(wide * tall / len(names)), 8, 17)
    radii = 3.5 + (largest - 3.5) * np.sqrt(np.fmax(assets, 0) / np.nanmax(assets))
    return np.broadcast_to(radii, degrees.shape)


def _classes(sizes: np.ndarray) -> list[float]:
    """The limits of up to three widths: the weaker half, the next third and the strongest."""
    if not len(sizes):
        return []
    low, high = float(sizes.min()), float(sizes.max())
    cuts = [0.5, 0.85][: (high >= 1.5 * low) + (high >= 3 * low)]  # like sizes look alike
    inner = {float(f"{limit:.2g}") for limit in np.quantile(sizes, cuts)}
    return [low, *sorted(limit for limit in inner if low < limit < high), high]


def _links(
    sheet: Sheet, plot: Json, chart: Graph, nodes: _Nodes, links: _Links, limits: list[float]
) -> None:
    source, target, value = links.source, links.target, np.nan_to_num(links.value)
    if not len(value):
        return
    start, end, radii = nodes.points[source], nodes.points[target], nodes.radii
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
    forward = links.touch(nodes.subject) | (not nodes.subject.any())
    for front, change, r, negative in product((0, 1), (LOST, "", GAINED), range(3), (0, 1)):
        own = (
            (forward == front) & (links.change == change) & (rank == r) & ((value < 0) == negative)
        )
        if not own.any():
            continue
        strength = faint * (_ASIDE if not front else 1 if forward.all() else 1.25)
        line = _line(r, bool(negative), strength, change)
        sheet.add(plot, mode="lines", line=line, **outlines(curves[own]))
        if chart.directed:
            fill = {"fill": "toself", "fillcolor": line["color"], "line": {"width": 0}}
            sheet.add(plot, mode="lines", **fill, **outlines(arrows[own]))
    if not sheet.printed:
        joint = " → " if chart.directed else " and "
        names = [escape(name) for name in nodes.names]
        sheet.add(
            plot,
            x=curves[:, 4, 0].round(1).tolist(),
            y=curves[:, 4, 1].round(1).tolist(),
            mode="markers",
            marker={"size": 6, "opacity": 0},
            text=[
                f"{names[a]}{joint}{names[b]}: {f'{v:,.4g} ' * bool(v)}{change}".strip()
                for a, b, v, change in zip(source, target, value, links.change, strict=True)
            ],
            hovertemplate="%{text}<extra></extra>",
        )


def outlines(paths: np.ndarray) -> Json:
    """Paths x points x 2 as the x and y of one trace, with a gap after each path."""
    gapped = np.concatenate([paths, np.full((len(paths), 1, 2), np.nan)], axis=1).round(1)
    return {"x": numbers(gapped[..., 0].ravel()), "y": numbers(gapped[..., 1].ravel())}


def _direction(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.hypot(*vectors.T), 1e-9)[:, None]


def _line(rank: int, negative: bool, faint: float = 1.0, change: str = "") -> Json:
    if change == LOST:
        return _LOST | {"color": translucent(_LOST["color"], round(min(0.85 * faint, 1), 2))}
    colour = _GAINED if change == GAINED else _NEGATIVE if negative else _POSITIVE
    opacity = min((0.9 if change else (0.52, 0.64, 0.8)[rank]) * faint, 1)
    dash = "5px,3px" if negative else "solid"
    return {"color": translucent(colour, round(opacity, 2)), "width": _WIDTHS[rank], "dash": dash}


def _identity(sheet: Sheet, names: list[str]) -> list[str | None]:
    return [name if sheet.palette.is_entity(name) else None for name in names]


def _bystanders(sheet: Sheet, plot: Json, nodes: _Nodes, which: np.ndarray) -> None:
    """Those outside a neighbourhood keep their places, as faint dots that can be clicked."""
    names = [nodes.names[i] for i in which]
    x, y = nodes.points[which].round(1).T.tolist()
    sheet.add(
        plot,
        x=x,
        y=y,
        mode="markers",
        marker={"size": 6, "color": GRID, "opacity": 1},
        hovertext=[escape(name) for name in names],
        customdata=_identity(sheet, names),
        hovertemplate="%{hovertext}<extra></extra>",
    )


def _nodes(
    sheet: Sheet,
    plot: Json,
    chart: Graph,
    nodes: _Nodes,
    shown: np.ndarray,
    degree: np.ndarray,
    placed: list[tuple[str, str]],
    size: float,
) -> None:
    names, points, radii = [nodes.names[i] for i in shown], nodes.points[shown], nodes.radii[shown]
    subject, unit = nodes.subject[shown].tolist(), escape(chart.colour_unit)
    moves = [f"{m:+,.1f} {unit}, " if np.isfinite(m) else "" for m in _of(chart.colours, names)]
    # A veil keeps the links from striking out the names.
    veil = {"fill": "toself", "fillcolor": "rgba(255,255,255,0.8)", "line": {"width": 0}}
    sheet.add(plot, mode="lines", **veil, **outlines(label_boxes(placed, points, radii, size)))
    symbols = ["circle" if chart.colours else sheet.palette.symbol(name) for name in names]
    edge = MUTED if chart.colours else "white"  # a small move is nearly white itself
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
            "color": [nodes.colours[i] for i in shown],
            "symbol": symbols,
            "opacity": 1,
            "line": {"color": [INK if own else edge for own in subject], "width": 1.2},
        },
        text=[
            f"<b>{escape(text)}</b>" if own and text else escape(text)
            for (text, _), own in zip(placed, subject, strict=True)
        ],
        textposition=[side for _, side in placed],
        textfont={"size": size, "color": INK},
        hovertext=[
            f"{escape(name)}: {move}{count} links"
            for name, move, count in zip(names, moves, degree[shown], strict=True)
        ],
        customdata=_identity(sheet, names),
        hovertemplate="%{hovertext}<extra></extra>",
        cliponaxis=False,
    )


def _keys(sheet: Sheet, chart: Graph, limits: list[float], links: _Links) -> None:
    for rank, (low, high) in enumerate(pairwise(limits)):
        ends = dict.fromkeys(f"{float(f'{end:.2g}'):,g}" for end in (low, high))
        sheet.key(" to ".join(ends), second=True, line=_line(rank, False))
    if (links.value < 0).any():
        sheet.key("Negative", second=True, line=_line(1, True))
    if chart.directed and limits:
        arrow = {"symbol": "triangle-right", "size": 9, "color": MUTED}
        sheet.key("Sender to receiver", second=True, line=_line(0, False), marker=arrow)
    for change in (GAINED, LOST):
        if (links.change == change).any():
            sheet.key(change.capitalize(), second=True, line=_line(1, False, change=change))
    if chart.since:
        changed = "Gained and lost" if (links.change != "").any() else "No link changed"
        sheet.remarks.append(f"{changed} since {chart.since}.")
