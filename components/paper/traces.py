"""The kinds of trace that the figures use, as SVG."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..figures.palette import INK
from ..figures.scale import Scale
from . import marks
from .axes import Axis
from .marks import Json

_FINE = 160  # cells across a contour plot
_QUANTILES = ("lowerfence", "q1", "median", "q3", "upperfence")
Stacks = dict[tuple[Any, ...], float]


def extents(trace: Json, x: Axis, y: Axis, stacks: Stacks | None) -> tuple[np.ndarray, np.ndarray]:
    """The trace on each axis' linear scale. A bar has both its ends, as two rows."""
    if trace["type"] == "box":
        return np.array([trace[name][0] for name in _QUANTILES]), y.numbers(trace["y"])
    if trace["type"] != "bar":
        return x.numbers(trace["x"]), y.numbers(trace["y"])
    flat = trace.get("orientation") == "h"
    size, place = (np.array(trace[side], float) for side in ("xy" if flat else "yx"))
    base = (x if flat else y).numbers(trace["base"]) if "base" in trace else np.zeros(len(size))
    if stacks is not None and "base" not in trace:
        for i in np.flatnonzero(np.isfinite(size)):
            key = (trace.get("xaxis"), place[i], size[i] < 0)
            base[i] = stacks.get(key, 0)
            stacks[key] = base[i] + size[i]
    along, across = np.array([base, base + size]), place + trace["width"] * np.c_[[-0.5, 0.5]]
    return (along, across) if flat else (across, along)


def _each(look: Json, name: str, i: int, default: Any = None) -> Any:
    value = look.get(name, default)
    return value[i] if isinstance(value, list) else value


def scatter(trace: Json, x: np.ndarray, y: np.ndarray) -> Iterator[str]:
    mode, marker = trace.get("mode", ""), trace.get("marker", {})
    if "lines" in mode:
        fill = trace["fillcolor"] if trace.get("fill") else "none"
        yield marks.path(x, y, trace.get("line", {}), fill)
    known = np.flatnonzero(np.isfinite(x + y)).tolist()
    if "markers" in mode and (opacity := marker.get("opacity", 1)):
        yield f'<g opacity="{opacity}">'
        edge = marker.get("line", {})
        for i in known:
            line = {"width": edge.get("width", 0), "color": _each(edge, "color", i, "white")}
            shape, size = _each(marker, "symbol", i, "circle"), _each(marker, "size", i, 6)
            if size:
                yield marks.symbol(x[i], y[i], shape, size, _each(marker, "color", i, INK), line)
        yield "</g>"
    for i in known * ("text" in mode):
        side = _each(trace, "textposition", i, "middle center")
        across = ("right" in side) - ("left" in side)
        down = ("bottom" in side) - ("top" in side)
        gap = (_each(marker, "size", i, 6) / 1.6 + 1) * ("markers" in mode)
        font, anchor = {"color": INK} | trace["textfont"], ("end", "middle", "start")[across + 1]
        words = _each(trace, "text", i)
        yield marks.text(
            words, x[i] + across * gap, y[i] + down * gap, font, anchor, (down + 1) / 2
        )


def bar(trace: Json, x: np.ndarray, y: np.ndarray) -> Iterator[str]:
    for i in np.flatnonzero(np.isfinite(x + y).all(axis=0)).tolist():
        yield marks.box(x[0, i], x[1, i], y[0, i], y[1, i], _each(trace["marker"], "color", i))


def box(trace: Json, x: np.ndarray, y: np.ndarray, half: float) -> Iterator[str]:
    line, middle = trace["line"], y[0]
    yield marks.box(x[1], x[3], middle - half, middle + half, trace["fillcolor"], line)
    for at, reach in zip(x[::2], (half / 2, half, half / 2), strict=True):
        yield marks.path([at, at], [middle - reach, middle + reach], line)
    yield marks.path([*x[:2], np.nan, *x[3:]], [middle] * 5, line)


def contour(trace: Json, x: np.ndarray, y: np.ndarray) -> Iterator[str]:
    """Bands of colour, as runs of fine cells."""
    from scipy.interpolate import RegularGridInterpolator

    scale, count = scale_of(trace), trace["ncontours"]
    xs, ys = (np.linspace(side[0], side[-1], _FINE + 1) for side in (x, y))
    middles = np.meshgrid((ys[1:] + ys[:-1]) / 2, (xs[1:] + xs[:-1]) / 2, indexing="ij")
    z = RegularGridInterpolator((y, x), np.array(trace["z"], float), bounds_error=False)(middles)
    step = (scale.high - scale.low) / count
    bands = np.nan_to_num(np.minimum((z - scale.low) // step, count - 1), nan=-1)
    runs = defaultdict(list)
    for i, row in enumerate(bands):
        starts = np.flatnonzero(np.r_[True, row[1:] != row[:-1]])
        for a, b in zip(starts, [*starts[1:], _FINE], strict=True):
            runs[row[a]].append(
                f"M{xs[a]:.1f},{ys[i]:.1f}H{xs[b]:.1f}V{ys[i + 1]:.1f}H{xs[a]:.1f}Z"
            )
    for band in sorted(runs.keys() - {-1}):
        colour = shade(scale, scale.low + (band + 0.5) * step)
        yield f'<path d="{"".join(runs[band])}" fill="{colour}" stroke="{colour}"/>'


def scale_of(look: Json) -> Scale:
    values = np.array(look["z"] if "z" in look else [look["cmin"], look["cmax"]], float)
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    return Scale(tuple(c for _, c in look["colorscale"]), low, high if high > low else low + 1)


def shade(scale: Scale, value: Any) -> str:
    return "#" + bytes(scale.rgb(value).round().astype(np.uint8)).hex()
