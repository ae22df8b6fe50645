"""What a report holds."""

import json
import platform
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..analyses.confidential import Disguise
from ..analyses.context import ChartContext
from ..charts import Chart, Table
from ..contract.result import made_with
from ..runs.request import computed_by
from .cells import column_blocks, is_number, written
from .style import PLAIN, HouseStyle

MOST_TABLE_ROWS = 300  # on paper; the workbook holds them all
PROVENANCE = "Data, settings and version"
LINE = 108  # characters of a table across a page
Column = tuple[str, bool, list[str]]  # heading, whether it is numeric, cells
# An `address`; in `ids` what each of its ids stands for; and the program it was `made_with`.
Origin = Mapping[str, Any]
_STUCK = "Not refreshed: this rests on an earlier version of the data."
_UNCHECKED = "Written before the figures changed, and not checked since."


@dataclass(frozen=True)
class State:
    """How an item of a stored report stands since the last refresh."""

    frozen: bool = False  # a refresh leaves it alone
    changed: bool = False  # against the edition before
    stuck: str = ""  # why it could not be drawn again
    unchecked: bool = False  # the analyst's words are older than the numbers beside them
    orphaned: bool = False  # its dataset has been deleted

    @property
    def warning(self) -> str:
        return " ".join([_STUCK] * bool(self.stuck) + [_UNCHECKED] * self.unchecked)


@dataclass(frozen=True)
class Text:
    heading: str
    body: str  # a blank line ends a paragraph; a line that begins with "- " is a bullet
    typed: bool = True  # by the analyst, and not made from a result
    state: State = State()
    origin: Origin | None = None

    def blocks(self) -> Iterator[tuple[bool, str]]:
        """Each paragraph or bullet, and whether it is a bullet."""
        lines: list[str] = []
        for line in [*map(str.strip, self.body.splitlines()), ""]:
            if lines and (not line or line.startswith("- ")):
                yield False, "\n".join(lines)
                lines = []
            if line.startswith("- "):
                yield True, line[2:]
            elif line:
                lines.append(line)


@dataclass(frozen=True)
class Pinned:
    chart: Chart
    context: ChartContext
    # The analyst's, in place of the chart's own. The confidential mode must see the chart's own.
    title: str = ""
    note: str = ""
    state: State = State()
    origin: Origin | None = None
    id: str = ""  # once it is exported

    def worded(self) -> "Pinned":
        """As it is exported: with the analyst's words in the chart."""
        note = f"{self.note or self.chart.note} {self.state.warning}".strip()
        chart = replace(self.chart, title=self.title or self.chart.title, note=note)
        return Pinned(chart, self.context)

    @property
    def subtitle(self) -> str:
        return self.chart.subtitle(self.context.sample)

    @property
    def warning(self) -> str:
        return warning(self.context)

    def printed_table(
        self, most_rows: int = MOST_TABLE_ROWS, line: int = LINE
    ) -> tuple[list[list[Column]], str]:
        """The columns, in several parts if they are too wide for a page; and the note below."""
        data = self.chart.data.head(most_rows)
        decimals = self.chart.decimals if isinstance(self.chart, Table) else None
        columns = [
            (str(n), is_number(cells), written(cells, decimals)) for n, cells in data.items()
        ]
        cut = f"The first {len(data)} of {len(self.chart.data):,} rows; Excel holds them all."
        note = f"{self.chart.note} {cut if len(data) < len(self.chart.data) else ''}".strip()
        blocks = column_blocks([least_width(c) for c in columns], line) if len(data) else []
        return [[columns[i] for i in block] for block in blocks], note


def least_width(column: Column) -> int:
    """In characters: the longest word, and a gap."""
    heading, _, cells = column
    return min(max(map(len, " ".join([heading, *cells]).split()), default=0), 30) + 2


def column_shares(columns: Sequence[Column], line: int = LINE) -> list[float]:
    """Of a table's width. What the longest words leave goes to the columns that would wrap."""
    least = np.array([least_width(column) for column in columns])
    wanted = np.maximum([min(max(map(len, cells)), 60) + 2 for *_, cells in columns], least)
    spare = np.clip((line - least.sum()) / max((wanted - least).sum(), 1), 0, 1)
    lengths = least + spare * (wanted - least)
    return (lengths / lengths.sum()).tolist()


def warning(context: ChartContext) -> str:
    """What no reader of a chart or table may miss."""
    simulated = "Simulated data; the banks are fictional." if context.simulated else ""
    failed = "" if context.converged else "The estimate did not converge: this is not a finding."
    return f"{simulated} {failed}".strip()


def last_date(samples: Iterable[str]) -> str:
    return max(re.findall(r"\d{4}-\d\d-\d\d", " ".join(samples)), default="")


Item = Text | Pinned


@dataclass(frozen=True)
class Report:
    title: str
    items: dict[str, Item]  # by id, in order
    statement: str = ""  # of the confidential mode
    style: HouseStyle = PLAIN
    standing: str = ""  # what a refresh left undone
    id: str = ""  # once it is exported

    @property
    def pinned(self) -> dict[str, Pinned]:
        return {id: item for id, item in self.items.items() if isinstance(item, Pinned)}

    @property
    def last_date(self) -> str:
        return last_date(item.context.sample for item in self.pinned.values())

    def cautions(self) -> list[str]:
        """For the top of the first page."""
        simulated = [item.context.simulated for item in self.pinned.values()]
        extent = "This report" if all(simulated) else "Part of this report"
        fiction = f"{extent} rests on simulated data; its banks are fictional."
        return list(
            filter(None, (fiction if any(simulated) else "", self.statement, self.standing))
        )

    def worded(self) -> "Report":
        """As it is exported."""
        states = [item.state for item in self.items.values()]
        counts = {
            "that could not be refreshed": sum(bool(state.stuck) for state in states),
            "whose dataset has been deleted": sum(state.orphaned for state in states),
            "whose words were not checked after the figures changed": sum(
                state.unchecked for state in states
            ),
        }
        standing = " ".join(f"Items {which}: {n}." for which, n in counts.items() if n)
        items = self.items | {id: item.worded() for id, item in self.pinned.items()}
        return replace(self, items=items, standing=standing)

    def provenance(self) -> list[list[tuple[str, str]]]:
        """Names and values for each run or dataset drawn on, and last for the report itself."""
        uses: dict[str, tuple[Any, list[str]]] = {}
        for item in self.pinned.values():
            for run in item.context.provenance:
                titles = uses.setdefault(json.dumps(run, sort_keys=True), (run, []))[1]
                titles.append(item.chart.title)
        blocks = []
        for run, titles in uses.values():
            rows = {
                "Model": run.get("model"),
                "Used in": "; ".join(dict.fromkeys(titles)),
                "Data hash": run.get("data"),
                "Settings": settings_text(run.get("settings", {})),
                "Version": run.get("made_with") or run.get("version"),
            }
            blocks.append([(name, str(value)) for name, value in rows.items() if value])
        cited = [("Id", f"{self.id}. `contagion reproduce` leads from it to the source.")]
        return [*blocks, [*cited * bool(self.id), ("Made with", this_program())]]


def this_program() -> str:
    return made_with(computed_by() | {"python": platform.python_version()})


def settings_text(settings: Mapping[str, Any]) -> str:
    return "; ".join(f"{name}={_shown(v)}" for name, v in settings.items() if v is not None)


def _shown(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value)) or "none"
    return str(value).lower() if isinstance(value, bool) else str(value)


def disguised(
    report: Report, mode: str, secret: bytes, others: Sequence[ChartContext] = ()
) -> Report:
    """`others` bring names that the analyst's text may hold although no chart does."""
    own = [item.context for item in report.pinned.values()]
    disguise = Disguise(mode, [*own, *others], secret)
    items: dict[str, Item] = {}
    for id, item in report.items.items():
        state = replace(item.state, stuck=_STUCK * bool(item.state.stuck))  # a reason may name one
        if isinstance(item, Pinned):
            own_title, own_note = (disguise.text(t, typed=True) for t in (item.title, item.note))
            chart, context = disguise.chart(item.chart, item.context, own_note)
            items[id] = Pinned(chart, context, own_title, state=state)
        else:
            heading, body = (disguise.text(t, item.typed) for t in (item.heading, item.body))
            items[id] = replace(item, heading=heading, body=body, state=state, origin=None)
    title = disguise.text(report.title, typed=True)
    return replace(report, title=title, items=items, statement=disguise.statement)
