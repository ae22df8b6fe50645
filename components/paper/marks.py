"""The few SVG elements that everything on paper is made of."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...engine.reports.cells import legal_in_xml

Json = Mapping[str, Any]
LINE = 1.3  # the spacing of lines, as in Plotly
_DASHES = {  # in widths of the line
    "dot": (1, 1),
    "dash": (3, 3),
    "longdash": (5, 5),
    "dashdot": (3, 1, 1, 1),
    "longdashdot": (5, 2, 1, 2),
}
# Corners, angle of the first from the top, and radius against that of a circle of equal weight.
_POLYGONS = {
    "square": (4, 45, 1.41),
    "diamond": (4, 0, 1.3),
    "hexagon": (6, 0, 1),
    "triangle-up": (3, 0, 1.2),
    "triangle-down": (3, 180, 1.2),
    "triangle-right": (3, 90, 1.2),
    "triangle-left": (3, 270, 1.2),
    "line-ns": (2, 0, 1.4),
}
_TAGS = {
    "<b>": '<tspan font-weight="bold">',
    "</b>": "</tspan>",
    '<span style="color:': '<tspan style="fill:',
    "</span>": "</tspan>",
}


def stroke(line: Json) -> str:
    width, dash = line.get("width", 2), line.get("dash", "solid")
    if not width or "color" not in line:
        return ""
    if dash in _DASHES:
        dash = ",".join(f"{part * max(width, 3):g}" for part in _DASHES[dash])
    pattern = "" if dash == "solid" else f' stroke-dasharray="{dash}"'
    return f'stroke="{line["color"]}" stroke-width="{width}" stroke-linejoin="round"{pattern}'


def path(x: ArrayLike, y: ArrayLike, line: Json, fill: str = "none") -> str:
    """A point that is not finite leaves a gap. A filled path is closed."""
    end, parts, pen = "" if fill == "none" else "Z", [], "M"
    for a, b in np.c_[x, y].tolist():
        if np.isfinite(a + b):
            parts.append(f"{pen}{a:.2f},{b:.2f}")
            pen = "L"
        elif pen == "L":
            parts.append(end)
            pen = "M"
    closing = end * (pen == "L")
    return f'<path d="{"".join(parts)}{closing}" fill="{fill}" {stroke(line)}/>' if parts else ""


def box(x0: float, x1: float, y0: float, y1: float, fill: str, line: Json | None = None) -> str:
    return path([x0, x1, x1, x0], [y0, y0, y1, y1], line or {}, fill)


def symbol(x: float, y: float, name: str, size: float, colour: str, line: Json) -> str:
    if name == "circle":
        place = f'cx="{x:.2f}" cy="{y:.2f}" r="{size / 2:.2f}"'
        return f'<circle {place} fill="{colour}" {stroke(line)}/>'
    corners, turn, reach = _POLYGONS[name]
    angles, radius = np.radians(turn + np.arange(corners) * 360 / corners), reach * size / 2
    return path(x + radius * np.sin(angles), y - radius * np.cos(angles), line, colour)


def text(
    words: str,
    x: float,
    y: float,
    font: Json,
    anchor: str = "start",
    hang: float = 0.5,
    turn: float = 0,
) -> str:
    """`words` are escaped as for Plotly. `hang` is the share of their height that lies below y."""
    bold = words.startswith("<b>") and words.endswith("</b>") and words.count("<b>") == 1
    lines = legal_in_xml(words[3:-4] if bold else words).split("<br>")
    size = font["size"]
    top = y - (1 - hang) * len(lines) * size * LINE
    look = f'font-size="{size}" fill="{font["color"]}" text-anchor="{anchor}"'
    look += ' font-weight="bold"' * bold
    look += f' transform="rotate({turn:g} {x:.2f} {y:.2f})"' * bool(turn)
    written = []
    for number, line in enumerate(lines):
        for tag, meaning in _TAGS.items():
            line = line.replace(tag, meaning)
        baseline = top + size * (1 + number * LINE)
        written.append(f'<text x="{x:.2f}" y="{baseline:.2f}" {look}>{line}</text>' * bool(line))
    return "".join(written)


def document(
    parts: list[str], width: float, height: float, family: str, scale: float = 1, unit: str = ""
) -> str:
    size = f'width="{width * scale:.2f}{unit}" height="{height * scale:.2f}{unit}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width:g} {height:g}" '
        f'font-family="{family}">{box(0, width, 0, height, "white")}{"".join(parts)}</svg>'
    )
