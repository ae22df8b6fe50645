"""What is written in a matrix: numbers where cells are large, and a dot in each significant one."""

from base64 import b64encode
from typing import NamedTuple

import numpy as np

from .palette import INK
from .scale import Scale
from .sheet import Json, Sheet
from .text import FONT, measure, numbers

_SIZE = 10
_MANY_DOTS = 600


class Cells(NamedTuple):
    row: np.ndarray
    column: np.ndarray
    value: np.ndarray
    marked: np.ndarray
    wide: float  # pixels
    tall: float


def mark_cells(sheet: Sheet, plot: Json, cells: Cells, scale: Scale) -> None:
    texts = _texts(cells)
    dark = scale.rgb(cells.value) @ [0.299, 0.587, 0.114] < 135
    if len(texts) and not sheet.printed:
        _as_image(sheet, plot, cells.column, cells.row, texts.tolist(), dark)
    for colour, own in (("white", dark), (INK, ~dark)):
        if len(texts) and sheet.printed and own.any():
            _as_trace(sheet, plot, cells.column[own], cells.row[own], texts[own].tolist(), colour)
        if (dotted := own & cells.marked).any():
            x = cells.column[dotted] + (0.5 - 6 / cells.wide if len(texts) else 0)
            _dots(sheet, plot, x, cells.row[dotted], cells, colour)


def _texts(cells: Cells) -> np.ndarray:
    """Each cell's number, or none at all if the longest does not fit."""
    z = cells.value
    largest = float(np.abs(z).max(initial=0)) or 1.0
    decimals = 0 if (z == z.round()).all() else int(np.clip(2 - np.log10(largest), 0, 5) + 0.5)
    room = cells.wide - 5 - 10 * cells.marked.any() - measure("−", _SIZE) * (z < 0).any()
    if decimals and largest * 10**decimals >= 100:  # two digits are better than none
        decimals -= int(measure(f"{largest:,.{decimals}f}", _SIZE) > room)
    if cells.tall < 18 or measure(f"{largest:,.{decimals}f}", _SIZE) > room:
        return np.array([])
    return np.array([f"{number:z,.{decimals}f}".replace("-", "−") for number in z])


def _as_trace(
    sheet: Sheet, plot: Json, x: np.ndarray, y: np.ndarray, texts: list[str], colour: str
) -> None:
    font = {"size": _SIZE, "color": colour}
    sheet.add(plot, x=x.tolist(), y=y.tolist(), mode="text", text=texts, textfont=font)


def _as_image(
    sheet: Sheet, plot: Json, x: np.ndarray, y: np.ndarray, texts: list[str], dark: np.ndarray
) -> None:
    """One SVG over the cells, as Plotly takes too long over their texts to follow a slider.

    It has no size of its own, so under zoom the numbers move with their cells and keep their size.
    It holds both colours: of two images in one place, Plotly draws only one.
    """
    across, down = int(x.max()) + 1, int(y.max()) + 1
    written = "".join(
        f'<text x="{(j + 0.5) / across:.3%}" y="{(i + 0.5) / down:.3%}" dy="3.5" '
        f'fill="{"white" if on_dark else INK}">{text}</text>'
        for j, i, text, on_dark in zip(x.tolist(), y.tolist(), texts, dark, strict=True)
    )
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" font-family="{FONT}" font-size="{_SIZE}" '
        f'text-anchor="middle">{written}</svg>'
    )
    sheet.images.append(
        {"source": f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"}
        | {"xref": plot["xaxis"], "yref": plot["yaxis"], "x": -0.5, "y": -0.5}
        | {"sizex": across, "sizey": down, "sizing": "stretch"}
    )


def _dots(
    sheet: Sheet, plot: Json, x: np.ndarray, y: np.ndarray, cells: Cells, colour: str
) -> None:
    size = float(np.clip(min(cells.wide, cells.tall) * 0.28, 1.8, 4))
    if cells.marked.sum() <= _MANY_DOTS:
        marker = {"color": colour, "size": size}
        sheet.add(plot, x=x.tolist(), y=y.tolist(), mode="markers", marker=marker)
        return
    # As dashes in one path: a browser is slow with markers.
    across = np.c_[x, x, x] + np.array([-1, 1, np.nan]) * size / 2.5 / cells.wide
    path = {"x": numbers(across.round(2).ravel()), "y": np.repeat(y, 3).tolist()}
    sheet.add(plot, mode="lines", line={"color": colour, "width": size * 0.8}, **path)
