"""The colour scale of matrices and surfaces: red above the centre, blue below."""

from dataclasses import dataclass

import numpy as np

from .palette import BLUES, MUTED, REDS
from .sheet import Json, Sheet

BAR_ROOM = 72
_NARROW, _FEW = 0.7, 16


@dataclass(frozen=True)
class Scale:
    colours: tuple[str, ...]
    low: float
    high: float

    @classmethod
    def of(cls, values: np.ndarray, centre: float) -> "Scale":
        low, high = float(values.min()), float(values.max())
        reach = max(centre - low, high - centre) or 1.0
        if low < centre < high or low == high == centre:
            return cls((*BLUES[:0:-1], *REDS), centre - reach, centre + reach)
        # Values that are all far from the centre would all get the same dark shade.
        if len(values) > _FEW and low < high and high - low < reach * _NARROW:
            return cls(REDS[1:] if low > centre else BLUES[:0:-1], low, high)
        if low >= centre:
            return cls(REDS, centre, high)
        return cls(BLUES[::-1], low, centre)

    @property
    def stops(self) -> list[list[object]]:
        return [[i / (len(self.colours) - 1), colour] for i, colour in enumerate(self.colours)]

    def rgb(self, values: np.ndarray) -> np.ndarray:
        channels = np.array([list(bytes.fromhex(colour[1:])) for colour in self.colours])
        at = np.linspace(self.low, self.high, len(channels))
        return np.stack([np.interp(values, at, channel) for channel in channels.T], axis=-1)


def colour_bar(sheet: Sheet) -> Json:
    return {
        "thickness": 10,
        "lenmode": "pixels",
        "len": min(sheet.height, 240),
        "x": 1,
        "xpad": 10,
        "y": 1,
        "yanchor": "top",
        "ypad": 4,
        "outlinewidth": 0,
        "tickfont": {"size": 10, "color": MUTED},
        "exponentformat": "power",
        "minexponent": 5,
        "separatethousands": True,
    }
