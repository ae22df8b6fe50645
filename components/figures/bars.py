"""Bars, side by side or stacked, with their totals and intervals."""

import numpy as np
import pandas as pd

from ...engine.charts import Bars
from .palette import INK, MUTED, translucent
from .rows import FILL, bounds_of, colours_of, interval_text, lanes_of, places, whisker, whiskers
from .sheet import VALUE, Json, Sheet
from .slots import Cell, Slots
from .text import escape, floats, numbers, widest

_MOST_WRITTEN = 30  # bars with their number at the end
_LONGEST_RANGE = 3  # times the span of the bars, beyond their ends
_CUT = "A range that ends in an arrowhead runs on beyond it."
_ARROWS = {"x": ("left", "right"), "y": ("down", "up")}
_BAND = translucent(MUTED, 0.22)
_TOTAL = {"symbol": "diamond", "size": 7, "color": "white", "line": {"color": INK, "width": 1.2}}


def draw_bars(sheet: Sheet, chart: Bars) -> None:
    slots, value = Slots(sheet, chart.data), floats(chart.data["value"])
    lanes = 1 if chart.stacked else lanes_of(slots)
    along, across = ("y", "x") if chart.vertical else ("x", "y")
    numbered = not chart.vertical and len(slots.labels) * lanes <= _MOST_WRITTEN and lanes <= 5
    if chart.vertical:
        slots.as_columns(np.r_[value, 0], chart.x_title)
    else:
        slots.as_rows({}, chart.x_title, lanes, lane=17 if numbered and lanes > 1 else 8)
    colours = colours_of(sheet, slots)
    place = places(slots, lanes)
    bounds = bounds_of(chart)
    outcomes = bounds_of(chart, "outcome_") if chart.stacked and not chart.vertical else None
    widest_range = bounds if outcomes is None else outcomes
    limits = _limits(slots, place, value)
    reach = None if widest_range is None else _cut(widest_range, limits)
    slots.share_scale(np.c_[value, 0 * value, value if reach is None else reach], along)
    width = min(FILL, 70 / slots.pitch) / lanes
    if outcomes is not None:
        _outcome_bands(sheet, slots, outcomes, _cut(outcomes, limits), width)
        width *= 0.55
    for plot, s, rows in slots.groups():
        interval = "" if chart.stacked else interval_text(bounds, rows)
        identity = slots.identity(rows, s)
        sheet.add(
            plot,
            type="bar",
            orientation="v" if chart.vertical else "h",
            width=width,
            marker={"color": colours[rows].tolist(), "line": {"width": 0}},
            legendgroup=f"s{s}",
            hovertemplate=f"%{{hovertext}}: %{{{along}:{VALUE}}}{interval and '%{text}'}"
            "<extra></extra>",
            **({"text": interval, "textposition": "none"} if interval else {}),
            **{along: numbers(value[rows]), across: place[rows].tolist()},
            **identity,
        )
    sheet.layout["barmode"] = "relative" if chart.stacked else "overlay"
    # Where parts pull both ways, the end of a stack is not its total.
    netted = chart.stacked and _mixed_signs(slots, value)
    for cell in slots.cells:
        sheet.rule(cell.plot, along, 0, colour=MUTED)
        if chart.reference is not None:
            sheet.rule(cell.plot, along, float(chart.reference), "dash", INK)
        if bounds is not None:
            ends = _cut(bounds, limits)[cell.rows]
            whiskers(sheet, cell.plot, along, place[cell.rows], ends, INK)
        for ranges in (bounds, outcomes):
            if ranges is not None:
                _mark_cuts(sheet, cell, along, place, ranges, _cut(ranges, limits))
        if netted:
            _net_totals(sheet, slots, cell.plot, cell.rows, value, along)
        if numbered:
            _write_totals(sheet, slots, cell, place, value, widest_range, reach, chart.signed)
    if netted:
        sheet.key("Total", marker=_TOTAL)
    if bounds is not None:
        summed = chart.stacked and lanes_of(slots) > 1
        of = " of the estimate" if outcomes is not None else " of the total" * summed
        sheet.key(f"Interval{of}", line=whisker(INK))
    if outcomes is not None:
        sheet.swatch("Where the move will lie, 9 times in 10", _BAND, "outcome")


def _limits(slots: Slots, place: np.ndarray, value: np.ndarray) -> np.ndarray:
    """For each row, the lowest and the highest end of a bar in its panel."""
    parts = pd.DataFrame({"low": np.fmin(value, 0), "high": np.fmax(value, 0)})
    ends = parts.groupby([slots.in_panel, place]).sum().groupby(level=0)
    return np.c_[ends["low"].min(), ends["high"].max()][slots.in_panel]


def _cut(ranges: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """One extreme range would flatten every bar."""
    span = np.ptp(limits, axis=1, keepdims=True) * [-1, 1]
    beyond = (ranges - limits) * np.sign(span) > _LONGEST_RANGE * np.abs(span)
    return np.where(beyond, limits + span, ranges)


def _mark_cuts(
    sheet: Sheet, cell: Cell, along: str, place: np.ndarray, ranges: np.ndarray, cut: np.ndarray
) -> None:
    for side, arrow in enumerate(_ARROWS[along]):
        rows = cell.rows[np.abs(ranges - cut)[cell.rows, side] > 0]
        if len(rows):
            ends = {
                along: cut[rows, side].tolist(),
                "y" if along == "x" else "x": place[rows].tolist(),
            }
            marker = {"symbol": f"triangle-{arrow}", "size": 8, "color": INK}
            sheet.add(cell.plot, mode="markers", marker=marker, **ends)
            sheet.remarks += [_CUT] * (_CUT not in sheet.remarks)


def _outcome_bands(
    sheet: Sheet, slots: Slots, outcomes: np.ndarray, cut: np.ndarray, width: float
) -> None:
    """Areas and not lines, so that nobody takes them for the whiskers of an estimate."""
    for cell in slots.cells:
        rows = cell.rows[outcomes[cell.rows, 0] < outcomes[cell.rows, 1]]
        rows = rows[np.unique(slots.at[rows], return_index=True)[1]]
        low, high = cut[rows].T
        sheet.add(
            cell.plot,
            type="bar",
            orientation="h",
            base=low.tolist(),
            x=(high - low).tolist(),
            y=slots.at[rows].tolist(),
            width=width,
            marker={"color": _BAND, "line": {"width": 0}},
            legendgroup="outcome",
            hovertext=[f"{a:,.4g} to {b:,.4g}" for a, b in outcomes[rows].tolist()],
            hovertemplate="9 times in 10: %{hovertext}<extra></extra>",
        )


def _mixed_signs(slots: Slots, value: np.ndarray) -> bool:
    slot = slots.at * len(slots.panels) + slots.in_panel
    return bool(np.intersect1d(slot[value > 0], slot[value < 0]).size)


def _net_totals(
    sheet: Sheet, slots: Slots, plot: Json, rows: np.ndarray, value: np.ndarray, along: str
) -> None:
    present, first = np.unique(slots.at[rows], return_index=True)
    totals = np.bincount(slots.at[rows], np.nan_to_num(value[rows]))[present]
    names = slots.names(rows[first])
    ends: Json = {along: totals.tolist(), "y" if along == "x" else "x": present.tolist()}
    sheet.add(
        plot,
        mode="markers",
        marker=_TOTAL,
        hovertext=[escape(name) for name in names],
        customdata=[name if sheet.palette.is_entity(name) else None for name in names],
        hovertemplate=f"%{{hovertext}}, total: %{{{along}:{VALUE}}}<extra></extra>",
        **ends,
    )


def _write_totals(
    sheet: Sheet,
    slots: Slots,
    cell: Cell,
    place: np.ndarray,
    value: np.ndarray,
    bounds: np.ndarray | None,
    reach: np.ndarray | None,
    signed: bool,
) -> None:
    """Each total beyond the end of its bar and whisker: a short bar cannot be read off the axis."""
    rows = cell.rows[np.isfinite(value[cell.rows])]
    present, at = np.unique(place[rows], return_inverse=True)
    totals = np.bincount(at, value[rows])
    if not totals.any() or (len(rows) > len(present) > 1 and np.allclose(totals, totals[0])):
        return  # shares of a whole
    low, high = (np.bincount(at, side(value[rows], 0)) for side in (np.minimum, np.maximum))
    texts = _rounded(totals, signed)
    longest = widest(
        _rounded(value[np.isfinite(value)], signed), 10
    )  # all panels have numbers, or none
    if bounds is not None and reach is not None:
        np.fmin.at(low, at, reach[rows, 0])
        np.fmax.at(high, at, reach[rows, 1])
        # A lone number at a whisker's end would pass for the bound.
        intervals = np.full((len(totals), 2), np.nan)
        np.fmax.at(intervals, at, bounds[rows])
        decimals = len(texts[0].partition(".")[2])
        spans = [_span(pair, decimals) for pair in intervals]
        texts = [text + span for text, span in zip(texts, spans, strict=True)]
        longest += widest([_span(pair, decimals) for pair in bounds], 10)
    ends = np.where(totals < 0, low, high)
    gap = "\xa0" * (3 if _mixed_signs(slots, value) and len(rows) > len(present) else 1)  # diamonds
    start, stop = sheet.layout[f"xaxis{cell.plot['xaxis'][1:]}"]["domain"]
    share = (longest + 3 + 3 * len(gap)) / ((stop - start) * sheet.inner)
    if share > 0.3:
        return
    sheet.add(
        cell.plot,
        x=ends.tolist(),
        y=present.tolist(),
        mode="text",
        text=[f"{gap}{text}{gap}" for text in texts],
        textposition=["middle left" if total < 0 else "middle right" for total in totals],
        textfont={"size": 10, "color": MUTED},
        cliponaxis=False,
    )
    # Unseen points stretch the axis, which takes no account of text.
    span = max(high.max() - low.min(), slots.shared_span)
    room = span * share / (1 - share * (1 + (value < 0).any()))
    reach = ends + np.where(totals < 0, -room, room)
    outer = [float(reach.min())] * bool(totals.min() < 0) + [float(reach.max())]
    sheet.add(cell.plot, x=outer, y=[0] * len(outer), mode="lines", line={"width": 0})


def _span(bounds: np.ndarray, decimals: int) -> str:
    if not np.isfinite(bounds).all() or bounds[0] == bounds[1]:
        return ""
    return f" ({bounds[0]:z,.{decimals}f} to {bounds[1]:z,.{decimals}f})".replace("-", "−")


def _rounded(values: np.ndarray, signed: bool) -> list[str]:
    """One count of decimals: two digits of the smaller values, at most five of any."""
    sizes = np.log10(np.abs(values[values != 0]))
    wanted = max(1 - np.floor(np.quantile(sizes, 0.25)), 2 - np.floor(sizes.max()))
    decimals = int(np.clip(min(wanted, 4 - np.floor(sizes.max())), 0, 8))
    decimals *= not (values == values.round()).all()
    return [f"{number:{'+' * signed}z,.{decimals}f}".replace("-", "−") for number in values]
