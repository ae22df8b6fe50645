"""The look of every chart. Colours are from Paul Tol's colour-blind-safe schemes."""

from collections.abc import Sequence
from zlib import crc32

import pandas as pd

from ...engine.common.networks import family_column
from .text import FONT

INK, MUTED, RULE, GRID = "#1c2733", "#5b6672", "#9aa3ad", "#e6e9ed"
SHADES = ("rgba(91,102,114,0.07)", "rgba(91,102,114,0.15)")
MAIN, NEGATIVE, WARNING = "#1f4e79", "#b2472f", "#a23b00"
SERIES: tuple[str, ...] = (
    MAIN,
    "#e69f00",
    "#44aa99",
    "#cc6677",
    "#88ccee",
    "#882255",
    "#999933",
    "#777777",
)
_NEUTRAL = ("#6b7682", INK, "#b0b7bf")  # for a few series beside those in the colours of countries
# Series that come in either order, or alone, and must look the same in every chart.
FIXED = {"Significant": MAIN, "Not significant": "#b0b7bf", "Direct": MAIN, "Indirect": SERIES[1]}
# The parts of a move: what all share is grey, and what is the bank's own is darkest.
FIXED |= {"Sector": "#b0b7bf", "Sovereign": SERIES[1], "Linked peers": SERIES[4], "Own": MAIN}
FIXED |= {"As a year ago": MAIN, "New in the last year": SERIES[1]}
DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "hexagon")
BLUES = ("#f7f7f7", "#d1e5f0", "#92c5de", "#4393c3", "#2166ac", "#0b3a6b")
REDS = ("#f7f7f7", "#fddbc7", "#f4a582", "#d6604d", "#b2182b", "#730b21")

# The countries with most large banks, and the usual groups, own a colour. Others draw one by name.
_COUNTRY_COLOURS = {
    "#0077bb": ("de", "deu", "germany", "core", "north"),
    "#cc6677": ("fr", "fra", "france"),
    "#117733": ("it", "ita", "italy"),
    "#ee7733": ("es", "esp", "spain", "periphery", "south"),
    "#332288": ("nl", "nld", "netherlands"),
    "#ddcc77": ("be", "bel", "belgium"),
    "#882255": ("at", "aut", "austria"),
    "#88ccee": ("se", "swe", "sweden"),
    "#aa4499": ("dk", "dnk", "denmark"),
    "#44aa99": ("gr", "grc", "greece"),
    "#999933": ("gb", "gbr", "uk", "united kingdom"),
    "#663300": ("ch", "che", "switzerland"),
    "#bbcc33": ("ie", "irl", "ireland"),
    "#ffaabb": ("pt", "prt", "portugal"),
    "#225555": ("us", "usa", "united states"),
    "#9999dd": ("fi", "fin", "finland"),
}
_COLOURS = tuple(_COUNTRY_COLOURS)
_OWNED = {name: slot for slot, names in enumerate(_COUNTRY_COLOURS.values()) for name in names}
_MOST_ALIKE = 3  # lines of one colour that dashes still tell apart

_AXIS = {
    "gridcolor": GRID,
    "linecolor": RULE,
    "tickcolor": RULE,
    "ticklen": 4,
    "zeroline": False,
    "tickfont": {"size": 11, "color": MUTED},
    "title": {"font": {"size": 11, "color": MUTED}, "standoff": 6},
    "exponentformat": "power",
    "minexponent": 6,
    "separatethousands": True,
}
TEMPLATE = {
    "layout": {
        "font": {"family": FONT, "size": 12, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "colorway": list(SERIES),
        "xaxis": _AXIS,
        # The margins have room for every label, and Plotly's own check of that is slow.
        "yaxis": _AXIS | {"ticklabelstandoff": 3, "ticklabeloverflow": "allow"},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "bordercolor": RULE, "font": {"color": INK}},
        "annotationdefaults": {"showarrow": False, "borderpad": 0, "borderwidth": 0},
    }
}


def typeface(house: str) -> str:
    """The house's font, and those that stand in where it is not installed."""
    return f"'{house}', {FONT}" if house else FONT


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def _slots(names: set[str]) -> dict[str, int]:
    """Each name's own slot, or the next free one if another name of this chart has it."""
    slots: dict[str, int] = {}
    for name in sorted(names, key=lambda name: (name.lower() not in _OWNED, name)):
        slot = _OWNED.get(name.lower(), crc32(name.encode()) % len(_COLOURS))
        while slot in slots.values():
            slot = (slot + 1) % len(_COLOURS) + len(slots) // len(_COLOURS) * len(_COLOURS)
        slots[name] = slot
    return slots


class Palette:
    """Colours by country, or by group where the countries do not differ."""

    def __init__(self, entities: pd.DataFrame, house: Sequence[str] = ()) -> None:
        """The colours of the `house` take the place of the first of SERIES."""
        rest = [colour for colour in SERIES[len(house) :] if colour not in house]
        self.cycle = (*house, *rest)
        self.main = self.cycle[0]
        families = entities[family_column(entities)].fillna("").tolist()
        self._family = dict(zip(entities.index, families, strict=True))
        self._slot = _slots(set(families) - {""})

    def is_entity(self, name: str) -> bool:
        return name in self._family

    def family(self, name: str) -> str:
        """The country or group whose colour this name takes; "" if there is none."""
        return self._family.get(name) or (name if name in self._slot else "")

    def families(self, names: Sequence[str]) -> list[str]:
        """Those that a legend has to explain."""
        found = sorted({self.family(name) for name in names} - {""})
        return found if len(found) > 1 and not set(found) <= set(names) else []

    def colour(self, name: str) -> str:
        if family := self.family(name):
            return _COLOURS[self._slot[family] % len(_COLOURS)]
        return RULE if self._slot and self.is_entity(name) else self.main

    def symbol(self, name: str) -> str:
        """A second cue, since nobody tells more than eight colours apart with ease."""
        family = self.family(name)
        return SYMBOLS[self._slot[family] % 3] if family and len(self._slot) > 8 else SYMBOLS[0]

    def series(self, names: Sequence[str], dashes: bool = False) -> list[tuple[str, str]]:
        """Colour and dash of each series: its country's, unless that makes series look alike."""
        if set(names) <= FIXED.keys() and len({FIXED[name] for name in names}) == len(names):
            house = dict(zip(SERIES, self.cycle, strict=False))
            return [(house.get(FIXED[name], FIXED[name]), DASHES[0]) for name in names]
        families = [self.family(name) for name in names]
        alike = max((families.count(family) for family in families if family), default=0)
        own = alike <= (_MOST_ALIKE if dashes else 1) or (len(set(families)) > 1 and dashes)
        styles: list[tuple[str, str]] = []
        plain, spare = 0, self.cycle
        if own and any(families) and families.count("") <= len(_NEUTRAL):
            spare = _NEUTRAL
        for name, family in zip(names, families, strict=True):
            if family and own:
                colour = self.colour(name)
            else:
                colour, plain = spare[plain % len(spare)], plain + 1
            before = sum(colour == used for used, _ in styles)
            styles.append((colour, DASHES[before % len(DASHES)]))
        return styles
