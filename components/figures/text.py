"""Measure, wrap and escape text, so that the layout is known before a browser draws it."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

# These three share their character widths, which are given in ems below.
FONT = "Arial, 'Liberation Sans', Helvetica, sans-serif"
_EMS = {
    character: ems
    for ems, characters in {
        0.23: "'ijl",
        0.28: "\xa0 !,./:;I[\\]ft|",
        0.35: '()-`r{}"',
        0.50: "Jcksvxyz*^",
        0.56: "#$0123456789?L_abdeghnopquáàäåéèêóöøüñç",
        0.61: "FTZ+<=>~−×",
        0.67: "&ABEKPSVXY",
        0.72: "CDHNRUw",
        0.84: "Mm",
        1.00: "%W@…",
    }.items()
    for character in characters
}
# Plotly reads tags, $formulas$ and %{templates} in text, but shows entities as they are.
_ENTITIES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "{": "&#123;", "\n": " ", "\r": " "}
)


def escape(text: object) -> str:
    return str(text).translate(_ENTITIES)


@lru_cache(maxsize=8192)
def measure(text: str, size: float) -> float:
    """Width in pixels."""
    return size * sum(_EMS.get(c, 1.0 if c >= "\u2e80" else 0.78) for c in text)


def widest(texts: Iterable[str], size: float) -> float:
    return max((measure(text, size) for text in texts), default=0.0)


def shorten(text: str, room: float, size: float) -> str:
    """Cut from the middle, since names that begin alike often differ at the end."""
    kept, short = min(len(text), 300), text
    last = len(text) - text.rfind(" ") - 1  # a short last word stays whole
    while kept > 2 and measure(short, size) > room + 0.5:
        kept -= 1
        tail = last if 0 < last <= min(5, kept // 2) else kept // 3
        short = f"{text[: kept - tail].rstrip()}…{text[len(text) - tail :].lstrip()}"
    return short


def wrap(text: str, room: float, size: float) -> list[str]:
    lines: list[str] = []
    used = room
    for word in text.split():
        word = shorten(word, room, size)
        length = measure(word, size)
        used += measure(" ", size) + length
        if used > room + 0.5 or not lines:
            lines.append(word)
            used = length
        else:
            lines[-1] += f" {word}"
    return lines


def stacked(lines: Iterable[str]) -> str:
    return "<br>".join(map(escape, lines))


def numbers(values: ArrayLike) -> list[Any]:
    """For JSON, which has no NaN."""
    array = np.asarray(values, float)
    return np.where(np.isfinite(array), array, None).tolist()  # type: ignore[call-overload]


def trimmed(values: np.ndarray) -> np.ndarray:
    """Without the digits that no eye or hover shows, which are half of a long figure's size."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return values.round(6 - int(np.log10(np.median(sizes)))) if len(sizes) else values


def floats(column: pd.Series) -> np.ndarray:
    return column.to_numpy(float, na_value=np.nan)


def levels(data: pd.DataFrame, column: str) -> tuple[np.ndarray, list[str]]:
    """Each row's position among a column's values, and those values by first appearance."""
    if column not in data:
        return np.zeros(len(data), int), [""]
    cells = data[column]
    if cells.dtype.kind == "M":
        cells = cells.dt.strftime("%Y-%m-%d")
    codes, values = pd.factorize(cells, use_na_sentinel=False)
    return codes, ["" if pd.isna(value) else str(value) for value in values]
