"""Lines and their bands, in panels stacked on one horizontal axis."""

from base64 import b64encode
from itertools import cycle, repeat
from typing import Any

import numpy as np
import pandas as pd

from ...engine.charts import Lines
from .events import DATE_AXIS, DAY, PERIOD, iso, mark_period, show_events
from .palette import INK, MUTED, SERIES, translucent
from .sheet import (
    VALUE,
    Json,
    Sheet,
    alike_in_range,
    axis_title,
    heading_height,
    padded,
    spans,
    tick_room,
)
from .text import escape, floats, levels, numbers, trimmed

_BANDS = {("q05", "q95"): ("90% band", 0.16), ("q25", "q75"): ("50% band", 0.24)}
_USUAL = translucent(SERIES[2], 0.2)  # not grey, which is for events
_LAST_ROOM = 26  # pixels, for the last value
_MOST_KEYS = 16
_FEW_POINTS, _MANY_POINTS = 25, 600


def draw(sheet: Sheet, chart: Lines) -> None:
    data = chart.data[chart.data["x"].notna()]
    value = floats(data["value"])
    if not np.isfinite(value).any():
        return
    x, x_axis = _horizontal(data, chart.log_x)
    dated = x_axis["type"] == "date"
    in_panel, panels = levels(data, "panel")
    in_series, series = levels(data, "series")
    bands = {
        look: (floats(data[low]), floats(data[high]))
        for (low, high), look in _BANDS.items()
        if low in data and high in data and data[low].notna().any()
    }
    sheet.left = max(tick_room(value[in_panel == p]) for p in range(len(panels)))
    sheet.right, sheet.below = 18, 40 if chart.x_title else 24
    sheet.above = heading_height(panels, sheet.inner)
    each = float(np.clip(sheet.width * 0.3, 190, 300)) * (1, 0.62, 0.5)[min(len(panels), 3) - 1]
    gap = sheet.above + 12
    if chart.height:
        each = max((chart.height + gap) / len(panels) - gap, 36)
    sheet.height = len(panels) * (each + gap) - gap
    usual = None
    if "usual_low" in data and data["usual_low"].notna().any():
        usual = np.c_[floats(data["usual_low"]), floats(data["usual_high"])]
    sheet.right += _LAST_ROOM * chart.latest
    styles = sheet.palette.series(series, dashes=True)
    if chart.lead in series and chart.lead:  # peers often share a country, and so its colour
        others = zip(cycle(sheet.palette.cycle[1:]), repeat("solid"))
        styles = [(INK, "solid") if name == chart.lead else next(others) for name in series]
    x_hover = "%{x|%Y-%m-%d}" if dated else "%{x}"
    y_axis: Json = {"nticks": 7 if each > 160 else 5 if each > 70 else 3}
    if usual is None and alike_in_range([value[in_panel == p] for p in range(len(panels))]):
        edges = [edge for band in bands.values() for edge in band]
        reference = [] if chart.reference is None else [chart.reference]
        y_axis["range"] = padded(np.concatenate([value, *edges, reference]))
    plots = []
    for p, domain in enumerate(reversed(spans(len(panels), sheet.height, gap))):
        lowest = p == len(panels) - 1
        shared = x_axis | {"showgrid": False, "showline": True, "ticks": "outside"}
        shared |= axis_title(chart.x_title, sheet.inner) if lowest else {"showticklabels": False}
        plot = sheet.plot(
            shared | ({"matches": "x"} if p else {}),
            y_axis | {"domain": domain},
        )
        plots.append(plot)
        sheet.heading(panels[p], 0, domain[1], sheet.inner)
        members = np.flatnonzero(in_panel == p)
        members = members[np.argsort(x[members], kind="stable")]
        drawn = [(s, members[in_series[members] == s]) for s in np.unique(in_series[members])]
        for s, rows in drawn:
            if usual is not None:
                _band(sheet, plot, x[rows], usual[rows, 0], usual[rows, 1], _USUAL, "usual")
            for (_, opacity), (low, high) in bands.items():
                fill = translucent(styles[s][0], opacity)
                _band(sheet, plot, x[rows], low[rows], high[rows], fill, f"s{s}")
        # Points go under the lines that are fitted to them.
        depths = [(name not in chart.dotted, name == chart.lead) for name in series]
        for s, rows in sorted(drawn, key=lambda pair: depths[pair[0]]):
            name, (colour, dash) = series[s], styles[s]
            look = _look(value[rows], colour, dash, name in chart.dotted, len(series))
            if chart.lead and "line" in look:
                look["line"]["width"] = 2.4 if name == chart.lead else 1.1
            entity = next(filter(sheet.palette.is_entity, (name, panels[p])), None)
            if entity and not sheet.printed:
                look["customdata"] = [entity] * len(rows)
            lead = f"{escape(name)}<br>" if name else ""
            sheet.add(
                plot,
                x=_listed(x[rows]),
                y=numbers(trimmed(value[rows])),
                legendgroup=f"s{s}",
                hovertemplate=f"{lead}{x_hover}: %{{y:{VALUE}}}<extra></extra>",
                **look,
            )
        if chart.latest:
            lines = [(rows, styles[s][0]) for s, rows in drawn if series[s] not in chart.dotted]
            _last_values(sheet, plot, x, value, lines, each)
        if dated and chart.period:
            mark_period(sheet, plot, chart.period, x.min(), x.max())
        if chart.reference is not None:
            sheet.rule(plot, "y", float(chart.reference), colour=MUTED)
        if chart.x_mark is not None:
            mark = iso([chart.x_mark])[0] if dated else float(chart.x_mark)
            sheet.rule(plot, "x", mark, "dash", MUTED)
    _keys(sheet, chart, series, styles)
    for depth, ((name, _), (low, _)) in enumerate(bands.items(), 1):
        banded = np.unique(in_series[np.isfinite(low)])
        shade = styles[banded[0]][0] if len(banded) == 1 else MUTED
        sheet.swatch(name, translucent(shade, 0.18 * depth))
    if usual is not None:
        sheet.swatch("Usual range", _USUAL, "usual")
    if dated and chart.period:
        sheet.swatch("This period", PERIOD)
    if dated:
        show_events(sheet, plots, x.min(), x.max())


def _last_values(
    sheet: Sheet,
    plot: Json,
    x: np.ndarray,
    value: np.ndarray,
    lines: list[tuple[np.ndarray, str]],
    tall: float,
) -> None:
    """Beside the end of each line, unless it would cover another's."""
    known = [(rows[np.isfinite(value[rows])], colour) for rows, colour in lines]
    known = [(rows, colour) for rows, colour in known if len(rows)]
    if not known:
        return
    apart = 12 / tall * np.ptp(np.concatenate([value[rows] for rows, _ in known]))
    written: list[float] = []
    for rows, colour in known:
        last = float(value[rows[-1]])
        if all(abs(last - other) > apart for other in written):
            written.append(last)
            text = f"{last:z,.0f}" if abs(last) >= 100 else f"{last:z.{1 + (abs(last) < 10)}f}"
            text = f"{last:.2g}" if 0 < abs(last) < 0.1 else text
            sheet.add(
                plot,
                x=_listed(x[rows[-1:]]),
                y=[last],
                mode="markers+text",
                marker={"color": colour, "size": 6},
                text=[f"<b>{text.replace('-', '−')}</b>"],
                textposition="middle right",
                textfont={"size": 11, "color": INK},
                cliponaxis=False,
            )


def _horizontal(data: pd.DataFrame, log: bool) -> tuple[np.ndarray, Json]:
    """Positions, and the axis that suits them: dates, numbers or names."""
    cells = data["x"]
    if cells.dtype.kind not in "Mfiu":
        cells = cells.infer_objects()
    if cells.dtype.kind in "fiu":
        x = floats(cells)
        if log:
            return x, {"type": "log", "dtick": "D2" if x.max() < 300 * x.min() else 1}
        counted = (x == x.round()).all() and np.ptp(x) <= 12
        return x, {"type": "linear"} | ({"dtick": 1} if counted else {})
    dates = cells
    if cells.dtype.kind != "M":
        dates = pd.to_datetime(cells.astype(str), format="%Y-%m-%d", errors="coerce")
    if dates.notna().all():
        x = dates.to_numpy("datetime64[D]")
        ends = {"range": iso([x.min(), x.max()])} if x.min() < x.max() else {}
        return x, DATE_AXIS | ends
    codes, names = levels(data, "x")
    ticks = {"tickvals": list(range(len(names))), "ticktext": [escape(name) for name in names]}
    return codes.astype(float), {"type": "linear"} | ticks


def _listed(x: np.ndarray) -> list[Any]:
    return iso(x) if x.dtype.kind == "M" else numbers(x)


def _band(
    sheet: Sheet,
    plot: Json,
    x: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    fill: str,
    group: str,
) -> None:
    """One closed outline for each unbroken stretch, so that a gap stays a gap."""
    known = np.flatnonzero(np.isfinite(low) & np.isfinite(high))
    if not len(known):
        return
    style = {"mode": "lines", "fillcolor": fill, "line": {"width": 0}, "legendgroup": group}
    if not sheet.printed and len(known) == len(x) and _long_and_daily(x):
        _band_by_day(sheet, plot, x, low, high, style)
        return
    low, high = trimmed(low), trimmed(high)
    xs: list[Any] = []
    ys: list[Any] = []
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        xs += [*_listed(x[np.r_[run, run[::-1]]]), None]
        ys += [*high[run].tolist(), *low[run[::-1]].tolist(), None]
    sheet.add(plot, x=xs[:-1], y=ys[:-1], fill="toself", **style)


def _long_and_daily(x: np.ndarray) -> bool:
    return x.dtype.kind == "M" and len(x) > _MANY_POINTS and np.ptp(x).astype(int) < 2 * len(x)


def _band_by_day(
    sheet: Sheet, plot: Json, x: np.ndarray, low: np.ndarray, high: np.ndarray, style: Json
) -> None:
    """The same outline with a point on every day, which needs no dates: they are slow to parse."""
    days = (x - x[0]).astype(int)
    for edge, fill in ((low, "none"), (high, "tonexty")):
        y = np.interp(np.arange(days[-1] + 1), days, edge).astype("<f4")
        packed = {"dtype": "f4", "bdata": b64encode(y.tobytes()).decode()}
        sheet.add(plot, x0=iso(x[:1])[0], dx=DAY, y=packed, fill=fill, **style)


def _look(values: np.ndarray, colour: str, dash: str, dotted: bool, n_series: int) -> Json:
    if dotted:
        many = len(values) > 150
        return {"mode": "markers", "marker": {"color": colour, "size": 3 if many else 6}}
    thin = n_series > _MOST_KEYS
    width = 0.8 if thin else 1.2 if len(values) > _MANY_POINTS else 1.8
    line = {"color": colour, "width": width, "dash": "solid" if thin else dash}
    # A point between two gaps makes no line, and would vanish without a marker.
    known = np.r_[False, np.isfinite(values), False]
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    if len(values) > _FEW_POINTS and not alone.any():
        return {"mode": "lines", "line": line}
    size = 5 if len(values) <= _FEW_POINTS else (4 * alone).tolist()
    marker = {"color": colour, "size": size, "opacity": 1, "line": {"width": 0}}
    return {"mode": "lines+markers", "line": line, "marker": marker, "cliponaxis": False}


def _keys(sheet: Sheet, chart: Lines, series: list[str], styles: list[tuple[str, str]]) -> None:
    if len(series) > _MOST_KEYS:
        sheet.family_keys(series)
        sheet.remarks.append(f"{len(series)} lines, too many to name here.")
        return
    for s, (name, (colour, dash)) in enumerate(zip(series, styles, strict=True)):
        if name in chart.dotted:
            sheet.key(name, f"s{s}", marker={"color": colour, "size": 6})
        elif name:
            sheet.key(name, f"s{s}", line={"color": colour, "width": 2, "dash": dash})
