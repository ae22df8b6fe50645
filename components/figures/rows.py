"""Bars, estimates with intervals, distributions and dated marks: one slot a label."""

from typing import Any

import numpy as np
import pandas as pd

from engine.views.charts import Bars, Boxes, Chart, Dots, Strip

from .events import DATE_AXIS, iso, show_events
from .palette import FIXED, GRID, INK, MUTED, SYMBOLS, translucent
from .sheet import VALUE, Json, Sheet
from .slots import Cell, Slots
from .text import escape, floats, levels, numbers, widest

_FILL = 0.74  # the share of a slot that its marks take
_MOST_WRITTEN = 30  # bars with their number at the end
_MOST_POINTS = 150  # in one box; past that, only those beyond the whiskers are drawn


def draw_bars(sheet: Sheet, chart: Bars) -> None:
    slots, value = Slots(sheet, chart.data), floats(chart.data["value"])
    lanes = 1 if chart.stacked else _lanes(slots)
    along, across = ("y", "x") if chart.vertical else ("x", "y")
    if chart.vertical:
        slots.as_columns(np.r_[value, 0], chart.x_title)
    else:
        slots.as_rows({}, chart.x_title, lanes)
    colours = _colours(sheet, slots)
    place = _places(slots, lanes)
    bounds = _bounds(chart)
    slots.share_scale(np.c_[value, 0 * value, value if bounds is None else bounds], along)
    for plot, s, rows in slots.groups():
        interval = "" if chart.stacked else _interval_text(bounds, rows)
        identity = slots.identity(rows, s)
        sheet.add(
            plot,
            type="bar",
            orientation="v" if chart.vertical else "h",
            width=min(_FILL, 70 / slots.pitch) / lanes,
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
        if bounds is not None:
            _whiskers(sheet, cell.plot, along, place[cell.rows], bounds[cell.rows], INK)
        if netted:
            _net_totals(sheet, slots, cell.plot, cell.rows, value, along)
        if lanes == 1 and not chart.vertical and len(slots.labels) <= _MOST_WRITTEN:
            _write_totals(sheet, slots, cell, value, bounds)
    if netted:
        sheet.key("Total", marker=_TOTAL)
    if bounds is not None:
        summed = chart.stacked and _lanes(slots) > 1
        sheet.key("Interval of the total" if summed else "Interval", line=_whisker(INK))


def draw_dots(sheet: Sheet, chart: Dots) -> None:
    slots, value = Slots(sheet, chart.data), floats(chart.data["value"])
    lanes = _lanes(slots)
    slots.as_rows({}, lanes=lanes)
    colours, bounds = _colours(sheet, slots, symbols=True), _bounds(chart)
    place = _places(slots, lanes)
    slots.share_scale(value[:, None] if bounds is None else np.c_[value, bounds], "x")
    for plot, s, rows in slots.groups():
        if bounds is not None:
            for colour in dict.fromkeys(colours[rows]):
                alike = rows[colours[rows] == colour]
                _whiskers(sheet, plot, "x", place[alike], bounds[alike], colour, f"s{s}")
        interval = _interval_text(bounds, rows)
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
        (_guide_rows if lanes == 1 else _part_rows)(sheet, cell.plot)
        if chart.reference is not None:
            sheet.rule(cell.plot, "x", float(chart.reference), colour=MUTED)


def draw_boxes(sheet: Sheet, chart: Boxes) -> None:
    data = chart.data[chart.data["value"].notna()]
    if data.empty:
        return
    slots, value = Slots(sheet, data), floats(data["value"])
    lanes = _lanes(slots)
    slots.as_rows({}, lanes=2 * lanes)
    colours, place = _colours(sheet, slots), _places(slots, lanes)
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
                width=0.85 * _FILL / lanes,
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
    colours, thickness = _colours(sheet, slots), min(slots.pitch * 0.6, 12)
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
    _guide_rows(sheet, slots.cells[0].plot)
    show_events(sheet, [slots.cells[0].plot], first, last)


_TOTAL = {"symbol": "diamond", "size": 7, "color": "white", "line": {"color": INK, "width": 1.2}}


def _lanes(slots: Slots) -> int:
    """Series stand side by side, unless each label has just one."""
    pairs = slots.at * len(slots.panels) + slots.in_panel
    shared = len(np.unique(pairs * len(slots.series) + slots.in_series)) > len(np.unique(pairs))
    return len(slots.series) if shared else 1


def _places(slots: Slots, lanes: int) -> np.ndarray:
    offset = (slots.in_series - (lanes - 1) / 2) * min(_FILL, 70 / slots.pitch) / lanes
    return slots.at + (offset if lanes > 1 else 0.0)


def _colours(sheet: Sheet, slots: Slots, symbols: bool = False) -> np.ndarray:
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


def _bounds(chart: Chart) -> np.ndarray | None:
    if not {"lower", "upper"} <= set(chart.data):
        return None
    bounds = np.c_[floats(chart.data["lower"]), floats(chart.data["upper"])]
    return bounds if np.isfinite(bounds).all(axis=1).any() else None


def _interval_text(bounds: np.ndarray | None, rows: np.ndarray) -> list[str]:
    if bounds is None:
        return []
    return [f" ({a:,.4g} to {b:,.4g})" if a <= b else "" for a, b in bounds[rows].tolist()]


def _whisker(colour: str) -> Json:
    return {"color": colour, "width": 1.2 if colour == INK else 1.8}


def _whiskers(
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
    look = {"mode": "lines+markers", "line": _whisker(colour), "marker": unseen}
    sheet.add(plot, legendgroup=group, **look, **ends)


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
    sheet: Sheet, slots: Slots, cell: Cell, value: np.ndarray, bounds: np.ndarray | None
) -> None:
    """Each total beyond the end of its bar and whisker: a short bar cannot be read off the axis."""
    rows = cell.rows[np.isfinite(value[cell.rows])]
    present, at = np.unique(slots.at[rows], return_inverse=True)
    totals = np.bincount(at, value[rows])
    if not totals.any() or (len(rows) > len(present) > 1 and np.allclose(totals, totals[0])):
        return  # shares of a whole
    low, high = (np.bincount(at, side(value[rows], 0)) for side in (np.minimum, np.maximum))
    texts = _rounded(totals)
    longest = widest(_rounded(value[np.isfinite(value)]), 10)  # all panels have numbers, or none
    if bounds is not None:
        np.fmin.at(low, at, bounds[rows, 0])
        np.fmax.at(high, at, bounds[rows, 1])
        # A lone number at a whisker's end would pass for the bound.
        intervals = np.full((len(totals), 2), np.nan)
        np.fmax.at(intervals, at, bounds[rows])
        decimals = len(texts[0].partition(".")[2])
        spans = [_span(pair, decimals) for pair in intervals]
        texts = [text + span for text, span in zip(texts, spans, strict=True)]
        longest += widest([_span(pair, decimals) for pair in bounds], 10)
    ends = np.where(totals < 0, low, high)
    start, stop = sheet.layout[f"xaxis{cell.plot['xaxis'][1:]}"]["domain"]
    share = (longest + 6) / ((stop - start) * sheet.inner)
    if share > 0.3:
        return
    sheet.add(
        cell.plot,
        x=ends.tolist(),
        y=present.tolist(),
        mode="text",
        text=[f"\xa0{text}\xa0" for text in texts],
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
    if not np.isfinite(bounds).all():
        return ""
    return f" ({bounds[0]:z,.{decimals}f} to {bounds[1]:z,.{decimals}f})".replace("-", "−")


def _rounded(values: np.ndarray) -> list[str]:
    """One count of decimals: two digits of the smaller values, at most five of any."""
    sizes = np.log10(np.abs(values[values != 0]))
    wanted = max(1 - np.floor(np.quantile(sizes, 0.25)), 2 - np.floor(sizes.max()))
    decimals = int(np.clip(min(wanted, 4 - np.floor(sizes.max())), 0, 8))
    decimals *= not (values == values.round()).all()
    return [f"{number:z,.{decimals}f}".replace("-", "−") for number in values]


def _part_rows(sheet: Sheet, plot: Json) -> None:
    """Faint lines between labels, which tell whose marks are whose."""
    between = {"showgrid": True, "gridcolor": GRID, "tickmode": "linear", "tick0": 0.5, "dtick": 1}
    sheet.layout[f"yaxis{plot['yaxis'][1:]}"]["minor"] = between


def _guide_rows(sheet: Sheet, plot: Json) -> None:
    """Faint lines that lead the eye from a label to its marks."""
    sheet.layout[f"yaxis{plot['yaxis'][1:]}"] |= {"showgrid": True, "gridcolor": GRID}
