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
    sample: str = ""  # where it rests on less than its result's whole sample
    height: int = 0  # pixels for the plots of lines, bars or a graph; 0: what the data needs
    # Where rows sum over banks' books: the columns that tell the rows apart, with each `entity` and
    # its `value`. Without them the confidential mode withholds such rows.
    parts: pd.DataFrame | None = None

    def subtitle(self, sample: str) -> str:
        """`sample` is that of the result or dataset."""
        return "; ".join(filter(None, (self.unit, self.sample or sample)))


@dataclass(frozen=True, kw_only=True, eq=False)
class Lines(Chart):
    """x, value, [series], [q05, q95], [q25, q75], [panel]. Panels are stacked on one x axis.

    [usual_low, usual_high] is a band: where the value lies in ordinary times.
    With dates on x, the result's events are shaded and marked. A value taken over institutions
    says in [institutions] how many stand behind it, for the confidential mode.
    """

    x_title: str = ""
    reference: float | None = None  # a horizontal line
    x_mark: float | None = None  # a vertical line, such as the chosen penalty
    log_x: bool = False
    dotted: Sequence[str] = ()  # series drawn as points, such as observations beside a fit
    period: Sequence[str] = ()  # the first and last day of the period in question, which is marked
    finding: str = ""  # a sentence under the title, on the system and never on one institution
    lead: str = ""  # a series that stands out from the others
    latest: bool = False  # write each line's last value beside it
    # Where rows sum over banks' books: the columns that tell the rows apart, with each `entity` and
    # its `value`. Without them the confidential mode withholds such rows.
    parts: pd.DataFrame | None = None

    def subtitle(self, sample: str) -> str:
        rest = super().subtitle(sample)
        return f"{self.finding} Shown: {rest}" if self.finding else rest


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
    signed: bool = False  # the values are moves, so a rise is written with its plus


@dataclass(frozen=True, kw_only=True, eq=False)
class Waterfall(Chart):
    """label, series, value, [panel]: a level, and the signed steps that lead to another.

    The series `start` and `threshold` are levels, and every other is a step. Each label gets a
    row; a single label gets a row for each step.
    """

    start: str = "Before"
    end: str = "After"  # not in the data: the start plus the steps
    threshold: str = "Requirement"  # an end below it is flagged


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
    """source, target, value, [change], [panel]. A change is "gained", or "lost" with no value."""

    nodes: Sequence[str]
    directed: bool = True
    # Every entity of the dataset with its country, which fixes the places for all dates and runs.
    homes: Mapping[str, str] = field(default_factory=dict)
    # Without them: source, target, value that fix the places, so that they hold as `data` changes.
    skeleton: pd.DataFrame | None = None
    sizes: Mapping[str, float] = field(default_factory=dict)  # total assets; none: the degree
    colours: Mapping[str, float] = field(default_factory=dict)  # moves; none: the country
    colour_unit: str = ""
    worse: int = 1  # the sign of a move for the worse, which is red
    subjects: Sequence[str] = ()  # their links stand out; in a large graph, only theirs are drawn
    since: str = ""  # the date or period that `change` compares with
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
    brief: bool = False  # a few rows, to be read at a glance and not sorted
