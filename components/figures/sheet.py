"""What surrounds every plot: title, subtitle, legends, note and source, placed to the pixel."""

from collections.abc import Sequence
from math import ceil
from typing import Any

import numpy as np

from ...engine.analyses.context import ChartContext
from ...engine.charts import Chart
from ...engine.reports.content import warning as context_warning
from ...engine.reports.style import PLAIN, HouseStyle
from .palette import INK, MUTED, RULE, TEMPLATE, WARNING, Palette, typeface
from .text import escape, measure, shorten, stacked, wrap

Json = dict[str, Any]
PAD = 10
VALUE = ",.4~r"  # the format of a number on hover
_LINE = 1.3  # Plotly's line spacing
_BOLD = 1.09  # how much wider bold type runs
KEY_ROW, KEY_SYMBOL = 19, 45
_EMPTY_HEIGHT = 70


class Sheet:
    """A drawing function sets the margins and the height, and adds axes, traces and keys."""

    def __init__(
        self,
        chart: Chart,
        context: ChartContext,
        width: int,
        printed: bool,
        style: HouseStyle = PLAIN,
    ) -> None:
        self.chart, self.context, self.width, self.printed = chart, context, width, printed
        self.style, self.palette = style, Palette(context.entities, style.colours)
        # Pixels around the plots, for tick labels and axis titles; and the plots' own height.
        self.left, self.right, self.above, self.below = float(PAD), float(PAD), 0.0, 0.0
        self.height = 0.0
        self.traces: list[Json] = []
        self.shapes: list[Json] = []
        self.annotations: list[Json] = []
        self.images: list[Json] = []
        self.layout: Json = {}
        self.remarks: list[str] = []  # follow the chart's note
        self._keys: dict[str, list[Json]] = {"legend": [], "legend2": []}
        self._families: list[str] = []
        self._plots = 0

    @property
    def inner(self) -> float:
        """The width of the plots."""
        return max(self.width - self.left - self.right, 40)

    def plot(self, x: Json, y: Json) -> Json:
        """Add a pair of axes. Gives the keys that put a trace on them."""
        self._plots += 1
        suffix = str(self._plots) if self._plots > 1 else ""
        self.layout[f"xaxis{suffix}"] = {"type": "linear", "anchor": f"y{suffix}"} | x
        self.layout[f"yaxis{suffix}"] = {"type": "linear", "anchor": f"x{suffix}"} | y
        return {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}

    def canvas(self) -> Json:
        """Hidden axes in pixels, with y running down."""
        hidden = {"visible": False, "fixedrange": True}
        return self.plot(hidden | {"range": [0, self.inner]}, hidden | {"range": [self.height, 0]})

    def add(self, plot: Json, **trace: Any) -> None:
        hover = {} if "hovertemplate" in trace else {"hoverinfo": "skip"}
        self.traces.append({"type": "scatter", "showlegend": False} | plot | hover | trace)

    def key(self, name: str, group: str = "", second: bool = False, **style: Any) -> None:
        """A legend entry, in the style of a `line` or a `marker`. A click hides its `group`."""
        mode = "+".join(f"{part}s" for part in ("line", "marker") if part in style)
        entry = {"name": name, "mode": mode, "legendgroup": group or "keys"} | style
        self._keys["legend2" if second else "legend"].append(entry)

    def swatch(self, name: str, colour: str, group: str = "", second: bool = False) -> None:
        self.key(name, group, second, marker={"symbol": "square", "size": 11, "color": colour})

    def family_keys(self, names: Sequence[str], symbols: bool = False) -> None:
        """The colour of each country. A line of text takes half the room of Plotly's legend."""
        families, palette = self.palette.families(names), self.palette
        shapes = {palette.symbol(family) for family in families}
        if not symbols or len(shapes) < 2:
            self._families = families
            return
        for family in families:
            look = {"symbol": palette.symbol(family), "size": 10, "color": palette.colour(family)}
            self.key(family, marker=look)

    def write(self, text: str, x: Any, y: Any, size: float = 11, **options: Any) -> None:
        """Escaped text, at fractions of the plots' area unless `xref` or `yref` name an axis."""
        font = {"size": size, "color": options.pop("colour", INK)}
        place = {"xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
        self.annotations.append(
            {"text": text, "x": x, "y": y, "font": font, "align": "left"} | place | options
        )

    def heading(self, name: str, x: float, y: float, room: float, lift: float = 3) -> None:
        """A panel's name, on up to two lines."""
        for size in (11, 10, 9, 8):
            lines = wrap(name, room, size * _BOLD)
            lines[1:] = [shorten(" ".join(lines[1:]), room, size * _BOLD)] if lines[1:] else []
            if " ".join(lines) == " ".join(name.split()):
                break
        if lines:
            self.write(f"<b>{stacked(lines)}</b>", x, y, size, yshift=lift)

    def rule(self, plot: Json, axis: str, at: Any, dash: str = "solid", colour: str = RULE) -> None:
        """A line across one plot, at a value of its `axis`."""
        other = "y" if axis == "x" else "x"
        self.shapes.append(
            {
                "type": "line",
                f"{axis}ref": plot[f"{axis}axis"],
                f"{other}ref": f"{plot[f'{other}axis']} domain",
                f"{axis}0": at,
                f"{axis}1": at,
                f"{other}0": 0,
                f"{other}1": 1,
                "line": {"color": colour, "width": 1, "dash": dash},
            }
        )

    def finish(self) -> Json:
        chart, context = self.chart, self.context
        note = " ".join(filter(None, (chart.note, *self.remarks)))
        if not self._plots:
            self._show_absence(note or "There is nothing to show.")
            note = ""
        room = self.width - 2 * PAD
        subtitle = Chart.subtitle(chart, context.sample)  # a finding gets a line of its own
        head = [
            (wrap(self.style.marking, room, 11 * _BOLD), 11, INK, True),
            (wrap(chart.title, room, 15 * _BOLD), 15, INK, True),
            (wrap(getattr(chart, "finding", ""), room, 13), 13, INK, False),
            (wrap(subtitle, room, 12), 12, MUTED, False),
            (wrap(context_warning(context), room, 11 * _BOLD), 11, WARNING, True),
        ]
        foot = [(wrap(text, room, 11), 11, MUTED, False) for text in (note, context.source)]
        legends = {name: self._legend_height(keys) for name, keys in self._keys.items() if keys}
        families = self._family_lines(room)
        keys_height = sum(legends.values()) + KEY_ROW * len(families)
        top = ceil(PAD + _height(head) + keys_height + 6 + self.above)
        bottom = ceil(self.below + 8 + _height(foot) + PAD - 3)
        self._write_blocks(head, 1, top - PAD)
        self._write_blocks(foot, 0, -self.below - 8)
        lift = top - PAD - _height(head)
        for line in families:
            self.write(line, 0, 1, xshift=PAD - self.left, yshift=lift - KEY_ROW + 1)
            lift -= KEY_ROW
        for name, height in legends.items():
            self._add_legend(name, 1 + lift / self.height)
            lift -= height
        margin = {"l": self.left, "r": self.right, "t": top, "b": bottom, "autoexpand": False}
        layout = {
            "template": TEMPLATE,
            "height": ceil(top + self.height + bottom),
            "margin": margin,
            "showlegend": bool(legends),
            "shapes": self.shapes,
            "annotations": self.annotations,
            "images": self.images,
        }
        if self.style.font:
            layout["font"] = {"family": typeface(self.style.font)}
        size = {"width": self.width} if self.printed else {"autosize": True}
        return {"data": self.traces, "layout": layout | size | self.layout}

    def _show_absence(self, reason: str) -> None:
        self.left, self.right, self.above, self.below = PAD, PAD, 0, 0
        lines = wrap(reason, self.inner, 13)
        self.height = _EMPTY_HEIGHT + 13 * _LINE * len(lines)
        self.canvas()
        self.write(stacked(lines), 0, 0.5, 13, yanchor="middle")

    def _write_blocks(self, blocks: Sequence[tuple], edge: int, lift: float) -> None:
        for block in blocks:
            lines, size, colour, bold = block
            if lines:
                text = f"<b>{stacked(lines)}</b>" if bold else stacked(lines)
                shift = {"xshift": PAD - self.left, "yshift": lift}
                self.write(text, 0, edge, size, colour=colour, yanchor="top", **shift)
                lift -= _height([block])

    def _family_lines(self, room: float) -> list[str]:
        lines: list[str] = []
        used = room
        for family in self._families:
            name = shorten(family, room - 30, 11)
            length = measure(name, 11) + 26
            if used + length > room + 12:
                lines.append("")
                used = 0
            style = f"color:{self.palette.colour(family)};font-size:17px"
            lines[-1] += f'<span style="{style}">■</span>\xa0{escape(name)}' + "\xa0" * 4
            used += length
        return [line.rstrip() for line in lines]

    def _legend_height(self, keys: list[Json]) -> float:
        """Plotly sets keys in one row if they fit, and else in columns as wide as the widest."""
        room = self.left + self.inner
        for key in keys:
            # The spaces keep a name nearer to its own symbol than to the next.
            key["name"] = shorten(key["name"], room - KEY_SYMBOL - 3 * PAD, 11) + "\xa0" * 3
        widths = [measure(key["name"], 11) + KEY_SYMBOL for key in keys]
        if sum(widths) < room - 4:
            return KEY_ROW + 4
        return KEY_ROW * ceil(len(keys) / max((room - 2) // max(widths), 1)) + 4

    def _add_legend(self, name: str, top: float) -> None:
        keys = self._keys[name]
        clickable = any(key["legendgroup"] != "keys" for key in keys)
        self.layout[name] = {
            "orientation": "h",
            "x": min((PAD - 6 - self.left) / self.inner, -1e-6),
            "xanchor": "left",
            "y": top,
            "yanchor": "top",
            "maxheight": 1000,
            "font": {"size": 11},
            "bgcolor": "rgba(0,0,0,0)",
            "traceorder": "normal",
            "itemclick": "toggle" if clickable else False,
            "itemdoubleclick": "toggleothers" if clickable else False,
        }
        for key in keys:
            entry = key | {"name": escape(key["name"]), "legend": name, "showlegend": True}
            self.add({}, x=[None], y=[None], **entry)


def _height(blocks: Sequence[tuple]) -> float:
    return sum(len(lines) * size * _LINE + 3 for lines, size, *_ in blocks if lines)


def spans(count: int, length: float, gap: float) -> list[list[float]]:
    """Equal parts of a length with gaps between them, as fractions of it."""
    gap = min(gap, length / count / 2)
    part = (length - gap * (count - 1)) / count
    starts = np.arange(count) * (part + gap)
    return [[float(start / length), float(min((start + part) / length, 1))] for start in starts]


def alike_in_range(panels: Sequence[np.ndarray]) -> bool:
    """Whether panels can share a scale, which lets the eye compare them, with none squashed."""
    finite = [values[np.isfinite(values)] for values in panels]
    if len(finite) < 2 or not all(map(len, finite)):
        return False
    return bool(min(map(np.ptp, finite)) >= np.ptp(np.concatenate(finite)) / 5)


def padded(values: np.ndarray) -> list[float]:
    """A range that holds the values, with a margin."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    margin = 0.07 * (high - low or abs(low) or 1.0)
    return [low - margin, high + margin]


def heading_height(names: Sequence[str], room: float) -> float:
    lines = max(len(wrap(name, room, 11 * _BOLD)) for name in names)
    return 15 * min(lines, 2) + 5 if lines else 0


def tick_room(values: np.ndarray) -> float:
    """The margin that the tick labels of a vertical axis over these values need."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return 44
    largest = float(np.abs(finite).max()) or 1.0
    step = (float(np.ptp(finite)) or largest) / 8
    whole = np.clip(np.floor(np.log10(largest * 1.1)) + 1, 1, 7)
    decimals = np.clip(np.ceil(-np.log10(step)), 0, 8)
    return float(max(PAD + 22 + 6.2 * (whole + decimals) + 3 * (whole // 4), 44))


def axis_title(text: str, room: float) -> Json:
    return {"title": {"text": escape(shorten(text, room, 11))}} if text else {}
