"""A figure's axes: their ranges, their ticks, and where a value lies in pixels."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..figures.events import DAY
from ..figures.text import widest
from . import marks
from .marks import Json

_MARGIN = 0.05  # around the data, where a range is not given
_STEPS = np.array([1, 2, 5, 10])
_CALENDAR = (  # days in a step, at most; the step; how its dates are written
    *((days, f"{days}D", "%d %b %Y") for days in (1, 2, 7, 14)),
    *((31 * months, f"{months}MS", "%b %Y") for months in (1, 2, 3, 6)),
)


@dataclass
class Axis:
    look: Json
    start: float  # pixels, at the beginning of the range
    end: float
    low: float = 0.0
    high: float = 1.0

    def numbers(self, values: Any) -> np.ndarray:
        """Values on a linear scale: dates in milliseconds, and logarithms on a log axis."""
        if self.look["type"] == "date":
            dates = np.array(values, "datetime64[ms]")
            return np.where(np.isnat(dates), np.nan, dates.astype(float))
        with np.errstate(divide="ignore", invalid="ignore"):
            linear = np.array(values, float)
            return np.log10(linear) if self.look["type"] == "log" else linear

    def pixels(self, numbers: Any) -> Any:
        return self.start + (numbers - self.low) / (self.high - self.low) * (self.end - self.start)

    def at(self, values: Any) -> Any:
        return self.pixels(self.numbers(values))

    def fit(self, numbers: np.ndarray, from_zero: bool) -> None:
        """Take the range that is given, or one that holds the numbers. Bars begin at the edge."""
        if "range" in self.look:
            self.low, self.high = self.numbers(self.look["range"])
        elif (finite := numbers[np.isfinite(numbers)]).size:
            low, high = finite.min(), finite.max()
            alone = DAY if self.look["type"] == "date" else abs(low) / 10 or 1
            margin = _MARGIN * (high - low) or alone
            self.low = low - margin * (not from_zero or low != 0)
            self.high = high + margin * (not from_zero or high != 0 or low == 0)

    def ticks(self, across: bool) -> list[tuple[float, str]]:
        """The pixel and the label of each."""
        look, (low, high) = self.look, sorted((self.low, self.high))
        room = np.clip(abs(self.end - self.start) / (80 if across else 40), 4, 9) + 1
        rough = (high - low) / look.get("nticks", room)
        if "tickvals" in look:
            at, labels = self.numbers(look["tickvals"]), look["ticktext"]
        elif look["type"] == "date":
            at, labels = _dates(low, high, rough / DAY)
        elif look["type"] == "log":
            digits = _STEPS[: 3 if look.get("dtick") == "D2" else 1]
            values = np.outer(10 ** np.arange(np.floor(low), high + 1), digits).ravel()
            at, labels = np.log10(values), [f"{value:,g}" for value in values]
        else:
            step = look.get("dtick") or round_step(rough)
            at = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
            labels = tick_labels(at, step)
        return [(self.pixels(n), t) for n, t in zip(at, labels, strict=True) if low <= n <= high]


def round_step(rough: float) -> float:
    decade = 10 ** np.floor(np.log10(rough))
    return float(decade * _STEPS[min(np.searchsorted(_STEPS, rough / decade), 3)])


def tick_labels(values: np.ndarray, step: float) -> list[str]:
    decimals = max(-int(np.floor(np.log10(step) + 1e-9)), 0)
    plain = decimals <= 6 and np.abs(values).max(initial=0) < 1e7
    return [format(v, f"z,.{decimals}f" if plain else "z.4g").replace("-", "−") for v in values]


def _dates(low: float, high: float, days: float) -> tuple[np.ndarray, list[str]]:
    first, last = pd.to_datetime([low, high], unit="ms")
    years = int(round_step(max(days / 366, 1)))
    yearly = (0, f"{years}YS", "%Y")
    _, step, form = next((each for each in _CALENDAR if each[0] >= days), yearly)
    origin = pd.Timestamp(first.year - first.year % years, 1, 1)
    dates = pd.date_range(origin, last, freq=step)
    at = dates.to_numpy("datetime64[ms]").astype(float)
    return at, [label.lstrip("0") for label in dates.strftime(form)]


def grid(axis: Axis, other: Axis, across: bool) -> Iterator[str]:
    """What lies under the data."""
    look, lines = axis.look, []
    if look.get("showgrid", True):
        lines += [(at, look["gridcolor"]) for at, _ in axis.ticks(across)]
    if minor := look.get("minor"):
        low, high = sorted((axis.low, axis.high))
        between = np.arange(np.ceil(low - minor["tick0"]) + minor["tick0"], high, minor["dtick"])
        lines += [(at, minor["gridcolor"]) for at in axis.pixels(between)]
    if look.get("zeroline") and axis.low < 0 < axis.high:
        lines.append((axis.pixels(0), look["zerolinecolor"]))
    for at, colour in lines:
        yield _line(across, [at, at], [other.start, other.end], colour)


def frame(axis: Axis, other: Axis, across: bool) -> Iterator[str]:
    """The axis' line, ticks, labels and title."""
    look, far = axis.look, axis.look.get("side") in ("top", "right")
    edges = sorted((other.start, other.end), reverse=across != far)
    edge, outward = edges[0], 1 if across != far else -1
    for at in edges[: look.get("showline", False) + look.get("mirror", False)]:
        yield _line(across, [axis.start, axis.end], [at, at], look["linecolor"])
    length = look["ticklen"] * (look.get("ticks") == "outside")
    gap = edge + outward * (length + 2 + look.get("ticklabelstandoff", 0))
    font, turn, ticks = look["tickfont"], look.get("tickangle", 0), axis.ticks(across)
    for at, label in ticks:
        if length:
            yield _line(across, [at, at], [edge, edge + outward * length], look["tickcolor"])
        if not look.get("showticklabels", True):
            continue
        if across and not turn:
            yield marks.text(label, at, gap, font, "middle", hang=not far)
        else:
            x, y = (at, gap) if across else (gap, at)
            yield marks.text(label, x, y, font, "start" if far else "end", turn=turn)
    if title := look["title"].get("text"):
        labels, middle = [label for _, label in ticks], (axis.start + axis.end) / 2
        lines = 1 + max((label.count("<br>") for label in labels), default=0)
        depth = font["size"] * marks.LINE * lines
        beyond = gap + outward * ((depth if across and not turn else widest(labels, 11)) + 10)
        x, y = (middle, beyond) if across else (beyond, middle)
        yield marks.text(title, x, y, look["title"]["font"], "middle", turn=0 if across else -90)


def _line(across: bool, along: list[float], other: list[float], colour: str) -> str:
    x, y = (along, other) if across else (other, along)
    return marks.path(x, y, {"color": colour, "width": 1})
