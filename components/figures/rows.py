"""What charts with one slot for each label share: places, colours and whiskers."""

from typing import Any

import numpy as np

from ...engine.charts import Chart
from .palette import FIXED, GRID, INK, SYMBOLS
from .sheet import Json, Sheet
from .slots import Slots
from .text import floats, numbers

FILL = 0.74  # the share of a slot that its marks take


def lanes_of(slots: Slots) -> int:
    """Series stand side by side, unless each label has just one."""
    pairs = slots.at * len(slots.panels) + slots.in_panel
    shared = len(np.unique(pairs * len(slots.series) + slots.in_series)) > len(np.unique(pairs))
    return len(slots.series) if shared else 1


def places(slots: Slots, lanes: int) -> np.ndarray:
    offset = (slots.in_series - (lanes - 1) / 2) * min(FILL, 70 / slots.pitch) / lanes
    return slots.at + (offset if lanes > 1 else 0.0)


def colours_of(sheet: Sheet, slots: Slots, symbols: bool = False) -> np.ndarray:
    """Each row's colour: its series', or with one series its label's. Adds the legend."""
    if len(slots.series) == 1 and slots.series[0] not in FIXED:
        sheet.family_keys(slots.labels)
        if slots.series[0]:
            sheet.remarks.append(f"Shown: {slots.series[0]}.")
        return np.array([sheet.palette.colour(label) for label in slots.labels], object)[slots.at]
    colours = [colour for colour, _ in sheet.palette.series(slots.series)]
    for s, (name, colour) in enumerate(zip(slots.series, colours, strict=True)):
        symbol = SYMBOLS[s % len(SYMBOLS)] if symbols else "square"
        if name:
            sheet.key(name, f"s{s}", marker={"symbol": symbol, "size": 10, "color": colour})
    return np.array(colours, object)[slots.in_series]


def bounds_of(chart: Chart, prefix: str = "") -> np.ndarray | None:
    lower, upper = f"{prefix}lower", f"{prefix}upper"
    if not {lower, upper} <= set(chart.data):
        return None
    bounds = np.c_[floats(chart.data[lower]), floats(chart.data[upper])]
    return bounds if np.isfinite(bounds).all(axis=1).any() else None


def interval_text(bounds: np.ndarray | None, rows: np.ndarray) -> list[str]:
    if bounds is None:
        return []
    return [f" ({a:,.4g} to {b:,.4g})" if a <= b else "" for a, b in bounds[rows].tolist()]


def whisker(colour: str) -> Json:
    return {"color": colour, "width": 1.2 if colour == INK else 1.8}


def whiskers(
    sheet: Sheet,
    plot: Json,
    along: str,
    place: np.ndarray,
    bounds: np.ndarray,
    colour: str,
    group: str = "",
) -> None:
    known = np.unique(np.c_[place, bounds][np.isfinite(bounds).all(axis=1)], axis=0)
    gaps = np.full(len(known), np.nan)
    ends: dict[str, Any] = {
        along: numbers(np.c_[known[:, 1:], gaps].ravel()),
        "y" if along == "x" else "x": numbers(np.c_[known[:, 0], known[:, 0], gaps].ravel()),
    }
    if colour == INK:  # over a dark bar it needs a pale edge
        sheet.add(plot, mode="lines", line={"color": "rgba(255,255,255,0.6)", "width": 3}, **ends)
    unseen = {"opacity": 0, "size": 2}  # with markers, the axis leaves room beyond the ends
    look = {"mode": "lines+markers", "line": whisker(colour), "marker": unseen}
    sheet.add(plot, legendgroup=group, **look, **ends)


def part_rows(sheet: Sheet, plot: Json) -> None:
    """Faint lines between labels, which tell whose marks are whose."""
    between = {"showgrid": True, "gridcolor": GRID, "tickmode": "linear", "tick0": 0.5, "dtick": 1}
    sheet.layout[f"yaxis{plot['yaxis'][1:]}"]["minor"] = between


def guide_rows(sheet: Sheet, plot: Json) -> None:
    """Faint lines that lead the eye from a label to its marks."""
    sheet.layout[f"yaxis{plot['yaxis'][1:]}"] |= {"showgrid": True, "gridcolor": GRID}
