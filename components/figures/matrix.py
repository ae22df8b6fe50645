"""Matrices. On screen a heatmap, which is quick; in print shapes, which stay vector."""

from collections.abc import Sequence
from math import ceil

import numpy as np
import pandas as pd

from ...engine.charts import Matrix
from .cells import Cells, mark_cells
from .palette import INK, MUTED, RULE
from .scale import BAR_ROOM, Scale, colour_bar
from .sheet import PAD, VALUE, Json, Sheet, heading_height, spans
from .text import escape, floats, levels, numbers, shorten, stacked, trimmed, widest, wrap

_FEW_ROWS = 12
_GAP = 16
_STRIPE = 7  # beside the labels, in the colour of each country
_FEW_CELLS = 60
_PRINT_SHADES = 128
_PRINT_HEIGHT = 680


def draw(sheet: Sheet, chart: Matrix) -> None:
    data = chart.data
    in_row, rows = _positions(data, "row", chart.rows)
    in_column, columns = _positions(data, "column", chart.columns)
    in_panel, panels = levels(data, "panel")
    value = floats(data["value"])
    known = np.isfinite(value) & (in_row >= 0) & (in_column >= 0)
    if not known.any():
        return
    marked = np.zeros(len(data), bool)
    if "significant" in data:
        marked = data["significant"].astype("boolean").fillna(False).to_numpy(bool)
    between = known & (np.array(rows, object)[in_row] != np.array(columns, object)[in_column])
    if marked[known].all() and known.sum() > _FEW_CELLS:
        sheet.remarks.append("Every cell shown would be marked, so the marks are left out.")
        marked = np.zeros(len(data), bool)
    elif "significant" in data and not marked[known].any():
        sheet.remarks.append("No cell is marked.")
    scale = _scale(sheet, value[known], value[between], chart.centre)
    frame = _Frame(sheet, chart, rows, columns, panels)
    for p, plot in enumerate(frame.plots):
        own = known & (in_panel == p)
        i, j, z = in_row[own], in_column[own], value[own]
        if sheet.printed:
            _shapes(sheet, plot, i, j, z, scale)
        else:
            _heatmap(sheet, plot, i, j, z, scale, rows, columns, bool(chart.row_title))
        mark_cells(sheet, plot, Cells(i, j, z, marked[own], frame.wide, frame.tall), scale)
    limits = {"cmin": scale.low, "cmax": scale.high, "color": [scale.low]}
    bar = {"colorscale": scale.stops, "showscale": True, "colorbar": colour_bar(sheet)}
    sheet.add(frame.plots[0], x=[None], y=[None], mode="markers", marker=limits | bar)


def _positions(
    data: pd.DataFrame, column: str, order: Sequence[str]
) -> tuple[np.ndarray, list[str]]:
    codes, names = levels(data, column)
    if not len(order):
        return codes, names
    listed = list(dict.fromkeys(map(str, order)))
    return pd.Index(listed).get_indexer(names)[codes], listed


def _scale(sheet: Sheet, values: np.ndarray, between: np.ndarray, centre: float) -> Scale:
    """A large diagonal would wash out the links, which are the subject."""
    reach = np.abs(between - centre).max() if len(between) else 0
    if reach and len(values) - len(between) > 3 and np.abs(values - centre).max() > 2 * reach:
        sheet.remarks.append("The diagonal runs past the end of the colour scale.")
        values = np.clip(values, centre - reach, centre + reach)
    scale = Scale.of(values, centre)
    if not scale.low <= centre <= scale.high:
        sheet.remarks.append(f"The colour scale does not start at {centre:g}.")
    return scale


class _Frame:
    """Sizes, axes and labels. Where columns are narrow, their names alternate above and below."""

    def __init__(
        self, sheet: Sheet, chart: Matrix, rows: list[str], columns: list[str], panels: list[str]
    ) -> None:
        self.sheet, self.plots = sheet, []
        across = min(len(panels), 3 if len(columns) <= 12 else 2 if len(columns) <= 40 else 1)
        across = min(across, max(sheet.width // 320, 1))
        down = ceil(len(panels) / across)
        size = 11 if len(rows) <= 30 else 10 if len(rows) <= 60 else 9
        if sheet.printed:
            size = int(np.clip(_PRINT_HEIGHT / len(rows) + 0.5, 6, size))
        striped = 0 < len(sheet.palette.families(rows)) < len(rows)
        standoff = 3 + _STRIPE * striped
        room = min(widest(rows, size), sheet.width * 0.3)
        sheet.left = PAD + room + standoff + 2 + (18 if chart.row_title else 0)
        sheet.right = BAR_ROOM
        self.wide = min((sheet.inner - _GAP * (across - 1)) / across / len(columns), 84)
        self.tall = max(
            min(self.wide, 36, max(500 / len(rows), 13, 19 * (len(rows) <= 30))), size + (size > 8)
        )
        if len(rows) > 60:
            self.tall = size + (size > 8)
        spare = sheet.inner - across * (self.wide * len(columns) + _GAP) + _GAP
        alternate = self.wide < 9 and down == 1
        small = min(size, max(self.wide * (1 + alternate) - 0.5, 6))
        every = ceil(small / (self.wide * (1 + alternate)) - 0.05)
        lines = [wrap(name, self.wide - 4, small) for name in columns]
        words = widest(" ".join(columns).split(), small)
        flat = words < self.wide - 4 and max(map(len, lines)) <= 3
        depth = 14 * max(map(len, lines)) if flat else min(widest(columns, small), 13 * small)
        names = [
            stacked(wrapped) if flat else escape(shorten(name, depth, small))
            for name, wrapped in zip(columns, lines, strict=True)
        ]
        sheet.below = depth + standoff + 4 + (18 if chart.column_title else 0)
        heading = heading_height(panels, self.wide * len(columns))
        lift = depth + standoff + 4 if alternate else 0
        sheet.above = heading + lift + 2
        sheet.height = down * (self.tall * len(rows) + heading + _GAP) - heading - _GAP
        sheet.right += spare
        step = every * (1 + alternate)
        x_axis = _axis(names, 0, step, small, standoff) | {"tickangle": 0 if flat else -90}
        x_axis["range"] = [-0.5, len(columns) - 0.5]
        y_axis = _axis([escape(shorten(name, room, size)) for name in rows], 0, 1, size, standoff)
        y_axis["range"] = [len(rows) - 0.5, -0.5]
        xs, ys = spans(across, sheet.inner, _GAP), spans(down, sheet.height, heading + _GAP)[::-1]
        for p, panel in enumerate(panels):
            x, y = xs[p % across], ys[p // across]
            lowest, first = p + across >= len(panels), p % across == 0
            plot = sheet.plot(
                x_axis | {"domain": x, "showticklabels": lowest},
                y_axis | {"domain": y, "showticklabels": first},
            )
            self.plots.append(plot)
            sheet.heading(panel, x[0], y[1], self.wide * len(columns), lift + 3)
            if alternate:
                upper = x_axis | _axis(names, every, step, small, standoff) | {"side": "top"}
                twin = {"overlaying": plot["xaxis"], "matches": plot["xaxis"]}
                hidden = {"overlaying": plot["yaxis"], "visible": False}
                sheet.add(sheet.plot(upper | twin, hidden), x=[None], y=[None])
            if striped and len(rows) > _FEW_ROWS:
                self._borders(plot, rows, columns)
            if striped and first:
                self._stripes(plot, rows, "y", x[0])
            if striped and lowest:
                self._stripes(plot, columns, "x", y[0])
        if every > 1:
            sheet.remarks.append(f"One column in {every} is named.")
        if striped:
            sheet.family_keys(rows)
        self._titles(chart)

    def _titles(self, chart: Matrix) -> None:
        sheet = self.sheet
        place: Json
        if chart.row_title:
            place = {"xshift": PAD - sheet.left, "yanchor": "middle", "textangle": -90}
            sheet.write(f"<b>{escape(chart.row_title)}</b>", 0, 0.5, colour=MUTED, **place)
        if chart.column_title:
            place = {"yshift": -sheet.below, "xanchor": "center"}
            sheet.write(f"<b>{escape(chart.column_title)}</b>", 0.5, 0, colour=MUTED, **place)

    def _blocks(self, names: list[str]) -> tuple[np.ndarray, list[int]]:
        """Each name's country or group, and where a new one starts."""
        families = np.array([self.sheet.palette.family(name) for name in names], object)
        return families, np.flatnonzero(np.r_[True, families[1:] != families[:-1]]).tolist()

    def _borders(self, plot: Json, rows: list[str], columns: list[str]) -> None:
        """Lines between the countries, where each stands in one block."""
        families, down = self._blocks(rows)
        across = down if columns == rows else []
        if not 1 < len(down) == len(set(families)) <= len(rows) / 2:
            return
        path = "".join(f"M-0.5,{i - 0.5}L{len(columns) - 0.5},{i - 0.5}" for i in down[1:])
        path += "".join(f"M{j - 0.5},-0.5L{j - 0.5},{len(rows) - 0.5}" for j in across[1:])
        self.sheet.shapes.append(
            {"type": "path", "path": path, "line": {"color": MUTED, "width": 0.5}}
            | {"xref": plot["xaxis"], "yref": plot["yaxis"]}
        )

    def _stripes(self, plot: Json, names: list[str], axis: str, edge: float) -> None:
        palette, other = self.sheet.palette, "x" if axis == "y" else "y"
        families, starts = self._blocks(names)
        for start, end in zip(starts, [*starts[1:], len(names)], strict=True):
            if families[start]:
                self.sheet.shapes.append(
                    {"type": "rect", "fillcolor": palette.colour(names[start])}
                    | {"line": {"width": 0}, f"{axis}ref": plot[f"{axis}axis"]}
                    | {f"{axis}0": start - 0.5, f"{axis}1": end - 0.5}
                    | {f"{other}ref": "paper", f"{other}sizemode": "pixel"}
                    | {f"{other}anchor": edge, f"{other}0": -_STRIPE, f"{other}1": -2}
                )


def _axis(names: list[str], first: int, step: int, size: float, standoff: float) -> Json:
    return {
        "tickvals": list(range(first, len(names), step)),
        "ticktext": names[first::step],
        "tickfont": {"size": size, "color": INK},
        "ticklabelstandoff": int(standoff),
        "ticklabeloverflow": "allow",
        "ticks": "",
        "showgrid": False,
        "showline": True,
        "mirror": True,
        "linecolor": RULE,
    }


def _heatmap(
    sheet: Sheet,
    plot: Json,
    i: np.ndarray,
    j: np.ndarray,
    z: np.ndarray,
    scale: Scale,
    rows: list[str],
    columns: list[str],
    directed: bool,
) -> None:
    grid = np.full((len(rows), len(columns)), np.nan)
    grid[i, j] = z
    across = [escape(name) for name in columns]
    joint = " → " if directed else " and "
    identity = {}
    if any(map(sheet.palette.is_entity, rows)):
        identity["customdata"] = [[name] * len(columns) for name in rows]
    sheet.add(
        plot,
        type="heatmap",
        z=numbers(trimmed(grid)),
        zmin=scale.low,
        zmax=scale.high,
        colorscale=scale.stops,
        showscale=False,
        hoverongaps=False,
        text=[[name + joint + row for name in across] for row in map(escape, rows)],
        hovertemplate=f"%{{text}}: %{{z:{VALUE}}}<extra></extra>",
        **identity,
    )


def _shapes(
    sheet: Sheet, plot: Json, i: np.ndarray, j: np.ndarray, z: np.ndarray, scale: Scale
) -> None:
    step = (scale.high - scale.low) / _PRINT_SHADES
    shade = np.clip(np.round((z - scale.low) / step), 0, _PRINT_SHADES)
    for level in np.unique(shade):
        corners = zip(
            (j[shade == level] - 0.5).tolist(), (i[shade == level] - 0.5).tolist(), strict=True
        )
        red, green, blue = scale.rgb(scale.low + level * step).round().astype(int)
        colour = f"rgb({red},{green},{blue})"
        sheet.shapes.append(
            {"type": "path", "xref": plot["xaxis"], "yref": plot["yaxis"], "layer": "below"}
            | {"path": "".join(f"M{x},{y}H{x + 1}V{y + 1}H{x}Z" for x, y in corners)}
            | {"fillcolor": colour, "line": {"width": 0.3, "color": colour}}
        )
