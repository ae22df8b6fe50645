"""From a level before, through signed steps, to the level after, against a threshold."""

import numpy as np
import pandas as pd

from ...engine.charts import Waterfall
from .palette import INK, MUTED, WARNING
from .rows import FILL, part_rows
from .sheet import VALUE, Json, Sheet
from .slots import Cell, Slots
from .text import escape, floats, levels, numbers, widest

_START = {"symbol": "circle", "size": 8, "color": "white", "line": {"color": INK, "width": 1.2}}
_END = {"symbol": "diamond", "size": 8, "color": INK, "line": {"color": "white", "width": 0.8}}
_LIMIT = {"color": WARNING, "width": 2}
_LEVEL = "#8793a0"


def draw(sheet: Sheet, chart: Waterfall) -> None:
    in_label, labels = levels(chart.data, "label")
    in_series, series = levels(chart.data, "series")
    in_panel, panels = levels(chart.data, "panel")
    grid = np.full((len(panels), len(labels), len(series) + 1), np.nan)
    grid[in_panel, in_label, in_series] = floats(chart.data["value"])
    start, limit = (
        grid[..., series.index(name) if name in series else -1]
        for name in (chart.start, chart.threshold)
    )
    if not np.isfinite(start).any():
        return
    names = [name for name in series if name not in (chart.start, chart.threshold)]
    steps = grid[..., [series.index(name) for name in names]]
    colours = [colour for colour, _ in sheet.palette.series(names)]
    if len(labels) == 1:
        _staircase(sheet, chart, panels, names, colours, start[:, 0], steps[:, 0], limit[:, 0])
        return
    slots = _slots(sheet, labels, panels)
    end = start + np.nansum(steps, axis=2)
    peak = start + np.nansum(np.maximum(steps, 0), axis=2)
    decimals = _decimals(start)
    texts = [
        [_outcome(*each, decimals) for each in zip(*panel, strict=True)]
        for panel in zip(start, end, limit, strict=True)
    ]
    edge = _scale(sheet, slots, np.r_[peak, end, start, limit], [t for some in texts for t in some])
    for cell in slots.cells:
        p, at = slots.in_panel[cell.rows[0]], slots.at[cell.rows]
        identity = slots.identity(cell.rows, 0)
        _steps(sheet, cell.plot, at, identity, names, colours, start[p, at], steps[p, at])
        ticks = at[:, None] + np.array([-0.46, 0.46, np.nan])
        across = {"x": numbers(np.repeat(limit[p, at], 3)), "y": numbers(ticks.ravel())}
        sheet.add(cell.plot, mode="lines", line=_LIMIT, **across)
        for name, level, marker in ((chart.start, start, _START), (chart.end, end, _END)):
            hover = f"%{{hovertext}}, {escape(name)}: %{{x:{VALUE}}}<extra></extra>"
            points = {"x": numbers(level[p, at]), "y": at.tolist(), "hovertemplate": hover}
            sheet.add(cell.plot, mode="markers", marker=marker, **points, **identity)
        _write(sheet, cell, edge, at, [texts[p][i] for i in at], end[p, at] < limit[p, at])
        part_rows(sheet, cell.plot)
    sheet.key(chart.start, marker=_START)
    for name, colour in zip(names, colours, strict=True):
        sheet.swatch(name, colour)
    sheet.key(chart.end, marker=_END)
    if np.isfinite(limit).any():
        sheet.key(chart.threshold, line=_LIMIT)


def _slots(sheet: Sheet, labels: list[str], panels: list[str]) -> Slots:
    places = pd.MultiIndex.from_product([panels, labels], names=["panel", "label"])
    slots = Slots(sheet, places.to_frame(index=False))
    slots.as_rows({})
    return slots


def _decimals(values: np.ndarray) -> int:
    return int(np.clip(2 - np.floor(np.log10(np.nanmax(np.abs(values)) or 1)), 0, 4))


def _outcome(start: float, end: float, limit: float, decimals: int) -> str:
    if not np.isfinite(start):
        return "not known"
    while end < limit and round(end, decimals) == round(limit, decimals) and decimals < 4:
        decimals += 1  # or it would read "7.0, below 7.0"
    text = f"{start:z,.{decimals}f} → {end:z,.{decimals}f}"
    return (text + f", below {limit:,.{decimals}f}" * bool(end < limit)).replace("-", "−")


def _scale(sheet: Sheet, slots: Slots, values: np.ndarray, texts: list[str]) -> float:
    """One range for all plots, with a column for the texts. Gives where that begins."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    margin = 0.03 * (high - low or 1)
    axes = [sheet.layout[f"xaxis{cell.plot['xaxis'][1:]}"] for cell in slots.cells]
    wide = np.ptp(axes[0]["domain"]) * sheet.inner
    share = min((widest(texts, 11) + 8) / wide, 0.6)
    for axis in axes:
        axis["range"] = [low - margin, low + (high - low + margin) / (1 - share)]
    return high + margin


def _write(
    sheet: Sheet, cell: Cell, x: float, at: np.ndarray, texts: list[str], below: np.ndarray
) -> None:
    for own, colour in ((~below, MUTED), (below, WARNING)):
        form = "<b>{}</b>" if colour == WARNING else "{}"
        sheet.add(
            cell.plot,
            x=[x] * int(own.sum()),
            y=at[own].tolist(),
            mode="text",
            text=[form.format(texts[i]) for i in np.flatnonzero(own)],
            textposition="middle right",
            textfont={"size": 10, "color": colour},
            cliponaxis=False,
        )


def _bar(sheet: Sheet, plot: Json, base: np.ndarray, size: np.ndarray, **trace: object) -> None:
    ends = {"base": np.nan_to_num(base).tolist(), "x": numbers(size + 0 * base)}
    sheet.add(plot, type="bar", orientation="h", **ends, **trace)
    sheet.layout["barmode"] = "overlay"


def _steps(
    sheet: Sheet,
    plot: Json,
    at: np.ndarray,
    identity: Json,
    names: list[str],
    colours: list[str],
    start: np.ndarray,
    steps: np.ndarray,
) -> None:
    """Gains lead up from the start, and losses back down, in two lanes if there are both."""
    both = bool((steps > 0).any() and (steps < 0).any())
    width, level = FILL / (1 + both) * 0.85, start
    for sign in (1, -1):
        for name, colour, step in zip(names, colours, steps.T, strict=True):
            size = np.where(step * sign > 0, step, np.nan)
            if np.isfinite(size).any():
                _bar(
                    sheet,
                    plot,
                    level,
                    size,
                    y=(at - sign * both * width / 2).tolist(),
                    width=width,
                    marker={"color": colour, "line": {"width": 0}},
                    text=[f"{number:+,.4g}" for number in np.nan_to_num(size)],
                    textposition="none",
                    hovertemplate=f"%{{hovertext}}, {escape(name)}: %{{text}}<extra></extra>",
                    **identity,
                )
                level = level + np.nan_to_num(size)


def _staircase(
    sheet: Sheet,
    chart: Waterfall,
    panels: list[str],
    names: list[str],
    colours: list[str],
    start: np.ndarray,
    steps: np.ndarray,
    limit: np.ndarray,
) -> None:
    slots = _slots(sheet, [chart.start, *names, chart.end], panels)
    path = np.nancumsum(np.c_[start, steps], axis=1) + 0 * start[:, None]
    end, zero = path[:, -1], 0 * start
    bases, sizes = np.c_[zero, path[:, :-1], zero], np.c_[start, steps, end]
    decimals = _decimals(start) + 1
    signs = ["", *"+" * len(names), ""]
    texts = [
        [
            f"{size:{sign}z,.{decimals}f}".replace("-", "−")
            if np.isfinite(size)
            else "not modelled"
            for size, sign in zip(panel, signs, strict=True)
        ]
        for panel in sizes
    ]
    for p in np.flatnonzero(end < limit):
        texts[p][-1] += f", below {limit[p]:,.{decimals}f}"
    edge = _scale(sheet, slots, np.r_[path.ravel(), limit, 0], [t for some in texts for t in some])
    for cell in slots.cells:
        p, at = slots.in_panel[cell.rows[0]], slots.at[cell.rows]
        fill = np.array([_LEVEL, *colours, _LEVEL])[at].tolist()
        look = {"width": FILL, "marker": {"color": fill, "line": {"width": 0}}}
        _bar(sheet, cell.plot, bases[p, at], sizes[p, at], y=at.tolist(), **look)
        joins = np.arange(len(names) + 1)[:, None] + np.array([-FILL / 2, 1 + FILL / 2, np.nan])
        line = {"x": numbers(np.repeat(path[p], 3)), "y": numbers(joins.ravel())}
        sheet.add(cell.plot, mode="lines", line={"color": MUTED, "width": 0.6}, **line)
        if np.isfinite(limit[p]):
            sheet.rule(cell.plot, "x", float(limit[p]), "dash", WARNING)
        below = (at == len(names) + 1) & (end[p] < limit[p])
        _write(sheet, cell, edge, at, [texts[p][i] for i in at], below)
    if np.isfinite(limit).any():
        sheet.key(chart.threshold, line=_LIMIT | {"width": 1, "dash": "dash"})
