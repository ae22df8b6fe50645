"""A printed figure as SVG.

The figures are laid out to the pixel and use a small part of Plotly, which is all that is drawn
here. Plotly's own renderer needs a browser, which a server seldom has.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..figures.sheet import KEY_ROW, KEY_SYMBOL
from ..figures.text import measure
from . import axes, marks, traces
from .axes import Axis
from .marks import Json

_LAYERS = ("contour", "bar", "box", "scatter")
_ANCHORS = {"left": "start", "center": "middle", "right": "end"}
_HANGS = {"top": 1, "middle": 0.5, "bottom": 0}


def svg(figure: Json, scale: float = 1, unit: str = "") -> str:
    layout = _merged(figure["layout"]["template"]["layout"], figure["layout"])
    drawing = _Drawing(layout, figure["data"])
    parts = [*drawing.plots(), *drawing.annotations(), *drawing.legends(), *drawing.colour_bars()]
    size = layout["width"], layout["height"]
    return marks.document(parts, *size, layout["font"]["family"], scale, unit)


def png(figure: Json, scale: float, dpi: int = 72) -> bytes:
    from vl_convert import svg_to_png

    return bytes(svg_to_png(svg(figure), scale * 72 / dpi, dpi))


def pdf(document: str) -> bytes:
    """The converter takes a pixel for a point."""
    from vl_convert import svg_to_pdf

    return bytes(svg_to_pdf(document))


def _merged(base: Json, over: Json) -> dict[str, Any]:
    both = {k for k in over if isinstance(base.get(k), dict) and isinstance(over[k], dict)}
    return {**base, **over, **{key: _merged(base[key], over[key]) for key in both}}


class _Drawing:
    def __init__(self, layout: Json, data: list[Json]) -> None:
        margin, self.layout = layout["margin"], layout
        self.data = sorted(data, key=lambda trace: _LAYERS.index(trace["type"]))
        self.paper = {
            "x": Axis({"type": "linear"}, margin["l"], layout["width"] - margin["r"]),
            "y": Axis({"type": "linear"}, layout["height"] - margin["b"], margin["t"]),
        }
        self.axes: dict[str, Axis] = {}
        for name in [name for name in layout if re.fullmatch(r"[xy]axis\d*", name)]:
            side = name[0]
            look = _merged(layout["template"]["layout"][f"{side}axis"], layout[name])
            under = self.axes[look["overlaying"]].look if "overlaying" in look else look
            start, end = self.paper[side].at(under.get("domain", [0, 1]))
            self.axes[side + name[5:]] = Axis({"type": "linear"} | look, start, end)
        stacks: traces.Stacks | None = {} if layout.get("barmode") == "relative" else None
        self.extents = [traces.extents(t, *self._axes_of(t), stacks) for t in self.data]
        self._fit_ranges()

    def _axes_of(self, trace: Json) -> tuple[Axis, Axis]:
        return self.axes[trace.get("xaxis", "x")], self.axes[trace.get("yaxis", "y")]

    def _fit_ranges(self) -> None:
        leader = {name: axis.look.get("matches", name) for name, axis in self.axes.items()}
        held: dict[str, list[np.ndarray]] = defaultdict(lambda: [np.empty(0)])
        barred = set()
        for trace, extent in zip(self.data, self.extents, strict=True):
            for side, numbers in zip("xy", extent, strict=True):
                held[name := leader[trace.get(f"{side}axis", side)]].append(numbers.ravel())
                barred |= {name} if trace["type"] == "bar" else set()
        for shape in self.layout["shapes"]:
            for side in "xy":
                if (name := shape[f"{side}ref"]) in self.axes and f"{side}0" in shape:
                    ends = [shape[f"{side}0"], shape[f"{side}1"]]
                    held[leader[name]].append(self.axes[name].numbers(ends))
        for name, axis in self.axes.items():
            axis.fit(np.concatenate(held[leader[name]]), leader[name] in barred)

    def _reference(self, name: str, side: str) -> Axis:
        if name.endswith(" domain"):
            return replace(self.axes[name.split()[0]], look={"type": "linear"}, low=0, high=1)
        return self.paper[side] if name == "paper" else self.axes[name]

    def plots(self) -> Iterator[str]:
        shown = [
            (axis, self.axes[axis.look["anchor"]], name[0] == "x")
            for name, axis in self.axes.items()
            if axis.look.get("visible", True)
        ]
        yield from (self._shape(s) for s in self.layout["shapes"] if s.get("layer") == "below")
        for each in shown:
            yield from axes.grid(*each)
        for trace, (across, down) in zip(self.data, self.extents, strict=True):
            x, y = self._axes_of(trace)
            points = x.pixels(across), y.pixels(down)
            if trace["type"] == "box":
                half = abs(y.pixels(trace["width"] / 2) - y.pixels(0))
                yield from traces.box(trace, *points, half)
            else:
                yield from getattr(traces, trace["type"])(trace, *points)
        for each in shown:
            yield from axes.frame(*each)
        yield from (self._shape(s) for s in self.layout["shapes"] if s.get("layer") != "below")

    def _shape(self, shape: Json) -> str:
        x, y = (self._reference(shape[f"{side}ref"], side) for side in "xy")
        fill = shape.get("fillcolor", "none")
        if shape["type"] == "path":

            def moved(step: re.Match[str]) -> str:
                pairs = zip(
                    {"H": [x], "V": [y]}.get(step[1], [x, y]), step[2].split(","), strict=True
                )
                return step[1] + ",".join(f"{axis.pixels(float(n)):.2f}" for axis, n in pairs)

            steps = re.sub(r"([MLHV])([^A-Z]+)", moved, shape["path"])
            return f'<path d="{steps}" fill="{fill}" {marks.stroke(shape["line"])}/>'
        ends = []
        for side, axis, sign in (("x", x, 1), ("y", y, -1)):
            given = [shape[f"{side}0"], shape[f"{side}1"]]
            if shape.get(f"{side}sizemode") == "pixel":
                ends.append(axis.at(shape[f"{side}anchor"]) + sign * np.array(given))
                continue
            ends.append(axis.at(given))
            if ((ends[-1] - axis.start) * (ends[-1] - axis.end) > 1).all():
                return ""  # outside its plot
        if shape["type"] == "line":
            return marks.path(ends[0], ends[1], shape["line"])
        return marks.box(ends[0][0], ends[0][1], ends[1][0], ends[1][1], fill, shape["line"])

    def annotations(self) -> Iterator[str]:
        for note in self.layout["annotations"]:
            x = self._reference(note["xref"], "x").at(note["x"]) + note.get("xshift", 0)
            y = self._reference(note["yref"], "y").at(note["y"]) - note.get("yshift", 0)
            anchor, hang = _ANCHORS[note["xanchor"]], _HANGS[note["yanchor"]]
            if (turn := note.get("textangle", 0)) and anchor == "start":
                anchor, hang = "middle", 1  # Plotly anchors the box around the turned text
            yield marks.text(note["text"], x, y, note["font"], anchor, hang, turn)

    def legends(self) -> Iterator[str]:
        for name in [name for name in self.layout if name.startswith("legend")]:
            legend = self.layout[name]
            keys = [trace for trace in self.data if trace.get("legend") == name]
            font = self.layout["font"] | legend["font"]
            left, top = self.paper["x"].at(legend["x"]), self.paper["y"].at(legend["y"])
            room = self.paper["x"].end
            widths = [measure(key["name"], font["size"]) + KEY_SYMBOL for key in keys]
            if sum(widths) >= room - 4:
                widths = [max(widths)] * len(keys)
            x, y = 0.0, top + KEY_ROW / 2 + 2
            for key, width in zip(keys, widths, strict=True):
                if x and x + width > room - 2:
                    x, y = 0, y + KEY_ROW
                yield marks.path([left + x + 6, left + x + 35], [y, y], key.get("line", {}))
                if "marker" in key:
                    sample = {**key, "mode": "markers"}
                    yield from traces.scatter(sample, np.array([left + x + 20]), np.array([y]))
                yield marks.text(key["name"], left + x + 40, y, font)
                x += width

    def colour_bars(self) -> Iterator[str]:
        looks = [trace.get("marker", trace) for trace in self.data]
        for look in [look for look in looks if "colorbar" in look]:
            bar, scale = look["colorbar"], traces.scale_of(look)
            left, top = self.paper["x"].end + bar["xpad"], self.paper["y"].end + bar["ypad"]
            right, bottom = left + bar["thickness"], top + bar["len"] - 2 * bar["ypad"]
            axis = Axis({"type": "linear"}, bottom, top, scale.low, scale.high)
            for value in np.linspace(scale.low, scale.high, 64, endpoint=False):
                yield marks.box(left, right, top, axis.pixels(value), traces.shade(scale, value))
            for at, label in axis.ticks(across=False):
                yield marks.text(label, right + 4, at, bar["tickfont"])
