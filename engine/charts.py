"""Charts as plain data. `data` is tidy, and is what the chart's CSV download holds.

A column in brackets below is optional. Where `panel` is allowed, each of its values is a small
chart of its own. Labels, series and panels keep the order of their first row. A label or series
that is the name of an entity or a country takes that country's colour. All text is plain text.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True, kw_only=True, eq=False)
class Chart:
    title: str  # states the subject
    unit: str  # the subtitle; the sample and the source are added to it
    data: pd.DataFrame
    note: str = ""  # how to read it, or what is hidden; with no data, why there is none


@dataclass(frozen=True, kw_only=True, eq=False)
class Lines(Chart):
    """x, value, [series], [q05, q95], [q25, q75], [panel]. Panels are stacked on one x axis.

    With dates on x, the result's events are shaded and marked. A value taken over institutions
    says in [institutions] how many stand behind it, for the confidential mode.
    """

    x_title: str = ""
    reference: float | None = None  # a horizontal line
    x_mark: float | None = None  # a vertical line, such as the chosen penalty
    log_x: bool = False
    dotted: Sequence[str] = ()  # series drawn as points, such as observations beside a fit


@dataclass(frozen=True, kw_only=True, eq=False)
class Bars(Chart):
    """label, value, [series], [lower, upper], [panel]. Panels stand side by side.

    In stacked bars the interval is that of the label's total, on any of its rows. Horizontal
    stacked bars also take [outcome_lower, outcome_upper]: a pale band behind the bar, in which the
    total itself will lie.
    """

    stacked: bool = False
    vertical: bool = False  # for ordered labels, such as rounds or components
    reference: float | None = None  # a line across the bars, such as a threshold
    x_title: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Dots(Chart):
    """label, value, [lower, upper], [series], [panel]: estimates with their intervals."""

    reference: float | None = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Boxes(Chart):
    """label, value, [series], [entity]: the distribution of the values of each label."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Histogram(Chart):
    """value."""

    x_title: str = ""
    marks: Mapping[str, float] = field(default_factory=dict)  # named vertical lines


@dataclass(frozen=True, kw_only=True, eq=False)
class Scatter(Chart):
    """x, y, [label], [series]."""

    x_title: str
    y_title: str
    diagonal: bool = False  # draw y = x


@dataclass(frozen=True, kw_only=True, eq=False)
class Surface(Chart):
    """x, y, value on a full grid: a contour plot."""

    x_title: str
    y_title: str
    marks: Mapping[str, tuple[float, float]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, eq=False)
class Strip(Chart):
    """label, start, [end], [series]: a row a label, with a mark at each date or over each span."""

    labels: Sequence[str] = ()  # all rows in order, those without marks too


@dataclass(frozen=True, kw_only=True, eq=False)
class Matrix(Chart):
    """row, column, value, [significant], [panel]. A cell that is not listed stays blank."""

    row_title: str = "Receives"
    column_title: str = "Sends"
    rows: Sequence[str] = ()  # the order; empty: as in the data
    columns: Sequence[str] = ()
    centre: float = 0.0  # of the diverging scale, used if values lie on both sides of it


@dataclass(frozen=True, kw_only=True, eq=False)
class Graph(Chart):
    """source, target, value, [panel]. Colour is the country, and size the degree."""

    nodes: Sequence[str]
    directed: bool = True
    # source, target, value that fix the positions, so that nodes stay put as `data` changes.
    skeleton: pd.DataFrame | None = None
    focus: str = ""  # a node shown with its neighbours alone
    marked: Sequence[str] = ()  # nodes that get a heavy ring
    marked_as: str = ""  # what the ring means, for the key: "Failed"


@dataclass(frozen=True, kw_only=True, eq=False)
class Chord(Chart):
    """source, target, value."""

    nodes: Sequence[str]


@dataclass(frozen=True, kw_only=True, eq=False)
class Table(Chart):
    """Any columns, headed as the reader should see them."""

    decimals: int | None = None  # for all numbers, where they share one unit
