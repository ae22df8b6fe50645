"""Charts on two numeric axes: histograms, scatter plots and contours."""

import numpy as np

from ...engine.charts import Histogram, Scatter, Surface
from .labels import place_labels
from .palette import BLUES, INK, MUTED, NEGATIVE, SYMBOLS, translucent
from .scale import BAR_ROOM, colour_bar
from .sheet import VALUE, Json, Sheet, axis_title, padded, tick_room
from .text import escape, floats, levels, numbers

_MARKS = ((NEGATIVE, "solid"), (INK, "dash"), ("#117733", "dot"), ("#e69f00", "dashdot"))
_MOST_LABELS = 150


def draw_histogram(sheet: Sheet, chart: Histogram) -> None:
    values = floats(chart.data["value"])
    values = values[np.isfinite(values)]
    if not len(values):
        return
    bins: int | np.ndarray = int(np.clip(2 * np.sqrt(len(values)), 5, 60))
    if (values == values.round()).all() and np.ptp(values) <= 60:
        bins = np.arange(values.min() - 0.5, values.max() + 1)
    elif np.ptp(values) < 1e-9 * np.abs(values).max():
        bins = np.sort(values[0] * np.array([0.99, 1.01]))
    counts, edges = np.histogram(values, bins)
    plot = _axes(sheet, np.r_[counts, 0.0, 10.0], chart.x_title, "Count", 0.26)
    sheet.layout["xaxis"]["showgrid"] = False
    sheet.add(
        plot,
        type="bar",
        x=((edges[1:] + edges[:-1]) / 2).tolist(),
        y=counts.tolist(),
        width=float(edges[1] - edges[0]) * 0.94,
        marker={"color": translucent(sheet.palette.main, 0.7), "line": {"width": 0}},
        hovertemplate=f"%{{y:,}} near %{{x:{VALUE}}}<extra></extra>",
    )
    marks = {name: float(at) for name, at in chart.marks.items() if np.isfinite(at)}
    for m, (name, at) in enumerate(marks.items()):
        colour, dash = _MARKS[m % len(_MARKS)]
        line = {"color": colour, "dash": dash, "width": 2}
        # With markers, even unseen, the axis leaves room beyond an outlying mark.
        look = {"mode": "lines+markers", "line": line, "marker": {"opacity": 0}}
        sheet.add(plot, x=[at, at], y=[0, float(counts.max()) * 1.05], **look)
        number = f"{at:,.4g}" if abs(at) < 1000 else f"{at:,.0f}"
        sheet.key(f"{name}: {number.replace('-', '−')}", line=line)
    sheet.layout["yaxis"]["range"] = [0, float(counts.max()) * 1.05]


def draw_scatter(sheet: Sheet, chart: Scatter) -> None:
    data = chart.data[np.isfinite(floats(chart.data["x"])) & np.isfinite(floats(chart.data["y"]))]
    if data.empty:
        return
    x, y = floats(data["x"]), floats(data["y"])
    plot = _axes(sheet, y, chart.x_title, chart.y_title, 0.42)
    x_range, y_range = (padded(np.r_[x, y] if chart.diagonal else axis) for axis in (x, y))
    sheet.layout["xaxis"] |= {"range": x_range, "zeroline": True, "zerolinecolor": "#c5cad1"}
    sheet.layout["yaxis"] |= {"range": y_range, "zeroline": True, "zerolinecolor": "#c5cad1"}
    if chart.diagonal:
        line = {"color": MUTED, "width": 1, "dash": "dash"}
        sheet.add(plot, x=x_range, y=x_range, mode="lines", line=line)
    in_label, labels = levels(data, "label")
    in_series, series = levels(data, "series")
    names = [labels[i] for i in in_label]
    size = 9 if len(data) <= 60 else 6 if len(data) <= 400 else 4
    placed = [("", "top center")] * len(data)
    if any(labels) and len(data) <= _MOST_LABELS:
        area = (sheet.inner, sheet.height)
        points = np.c_[np.interp(x, x_range, [0, area[0]]), np.interp(y, y_range, [area[1], 0])]
        order = np.argsort(-np.hypot(*(points - np.median(points, axis=0)).T))  # outliers first
        radii = np.full(len(data), size / 2)
        found = place_labels([names[i] for i in order], points[order], radii, area, 10)
        placed = [found[i] for i in np.argsort(order)]
        if unnamed := sum(bool(n) and not t for n, (t, _) in zip(names, placed, strict=True)):
            sheet.remarks.append(f"Points left unnamed for lack of room: {unnamed}.")
    palette = sheet.palette
    for s, (colour, _) in enumerate(palette.series(series)):
        rows = np.flatnonzero(in_series == s)
        marker: Json = {"size": size, "color": colour, "symbol": SYMBOLS[s % len(SYMBOLS)]}
        if len(series) > 1:
            sheet.key(series[s], f"s{s}", marker=marker | {"size": 9})
        else:
            marker["color"] = [palette.colour(name) for name in names]
            sheet.family_keys(labels)
        sheet.add(
            plot,
            x=x[rows].tolist(),
            y=y[rows].tolist(),
            mode="markers+text" if any(text for text, _ in placed) else "markers",
            marker=marker | {"opacity": 0.9 if size > 4 else 0.55},
            text=[escape(placed[i][0]) for i in rows],
            textposition=[placed[i][1] for i in rows],
            textfont={"size": 10},
            hovertext=[f"{escape(names[i])}<br>" if names[i] else "" for i in rows],
            customdata=[names[i] if palette.is_entity(names[i]) else None for i in rows],
            hovertemplate=f"%{{hovertext}}%{{x:{VALUE}}}; %{{y:{VALUE}}}<extra></extra>",
            legendgroup=f"s{s}",
        )


def draw_surface(sheet: Sheet, chart: Surface) -> None:
    grid = chart.data.pivot_table(index="y", columns="x", values="value", dropna=False)
    if not grid.notna().any(axis=None):
        return
    plot = _axes(sheet, grid.index.to_numpy(float), chart.x_title, chart.y_title, 0.42)
    sheet.right = BAR_ROOM
    sheet.add(
        plot,
        type="contour",
        x=numbers(grid.columns),
        y=numbers(grid.index),
        z=numbers(grid.to_numpy(float)),
        colorscale=[[i / 4, colour] for i, colour in enumerate(BLUES[:5])],
        ncontours=16,
        connectgaps=False,
        line={"color": "white", "width": 0.5},
        colorbar=colour_bar(sheet),
        hovertemplate=f"%{{x:{VALUE}}}; %{{y:{VALUE}}}: %{{z:,.6~r}}<extra></extra>",
    )
    for m, (name, (x, y)) in enumerate(chart.marks.items()):
        marker = {
            "symbol": SYMBOLS[m % len(SYMBOLS)],
            "size": 10,
            "line": {"color": INK, "width": 1},
        }
        marker["color"] = ("#e69f00", "white", NEGATIVE)[m % 3]
        hover = f"{escape(name)}<extra></extra>"
        sheet.add(
            plot, x=[float(x)], y=[float(y)], mode="markers", marker=marker, hovertemplate=hover
        )
        sheet.key(name, marker=marker)


def _axes(sheet: Sheet, y: np.ndarray, x_title: str, y_title: str, shape: float) -> Json:
    sheet.left, sheet.right = tick_room(y) + (16 if y_title else 0), 18
    sheet.above, sheet.below = 4, 40 if x_title else 24
    sheet.height = float(np.clip(sheet.width, 700, 1000)) * shape
    x_axis = {"showline": True, "ticks": "outside"} | axis_title(x_title, sheet.inner)
    return sheet.plot(x_axis, axis_title(y_title, sheet.height + 40))
