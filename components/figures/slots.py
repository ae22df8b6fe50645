"""The axes of charts with one slot a label: rows down the page, or columns along it."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np
import pandas as pd

from .palette import INK
from .sheet import PAD, Json, Sheet, alike_in_range, axis_title, heading_height, spans, tick_room
from .text import escape, levels, shorten, stacked, widest, wrap

_LONGEST_COLUMN = 64  # rows; a longer list continues in a second column
_GAP = 22


@dataclass(frozen=True)
class Cell:
    """One plot, and the rows of the data that belong in it."""

    plot: Json
    rows: np.ndarray


class Slots:
    def __init__(self, sheet: Sheet, data: pd.DataFrame, order: tuple[str, ...] = ()) -> None:
        self.sheet = sheet
        self.at, self.labels = levels(data, "label")
        if order:
            found, self.labels = self.labels, list(dict.fromkeys([*order, *self.labels]))
            self.at = pd.Index(self.labels).get_indexer(found)[self.at]
        self.in_series, self.series = levels(data, "series")
        self.in_panel, self.panels = levels(data, "panel")
        self.cells: list[Cell] = []
        self.shared_span = 0.0  # of the values, if the panels have one scale
        self.pitch = 0.0  # pixels from one slot to the next

    def names(self, rows: np.ndarray) -> list[str]:
        return [self.labels[i] for i in self.at[rows]]

    def groups(self) -> Iterator[tuple[Json, int, np.ndarray]]:
        """Each plot with each series that it has, and those rows."""
        for cell in self.cells:
            for s in np.unique(self.in_series[cell.rows]):
                yield cell.plot, int(s), cell.rows[self.in_series[cell.rows] == s]

    def identity(self, rows: np.ndarray, s: int) -> Json:
        """Hover text for these rows, and the entities that they stand for."""
        names, series = self.names(rows), self.series[s]
        is_entity = self.sheet.palette.is_entity
        tail = f", {escape(series)}" if series else ""
        found: Json = {"hovertext": [escape(name) + tail for name in names]}
        if any(map(is_entity, names)):
            found["customdata"] = [name if is_entity(name) else None for name in names]
        elif is_entity(series):
            found["customdata"] = [series] * len(names)
        return found

    def share_scale(self, values: np.ndarray, axis: str) -> None:
        """`values` has a row for each of the data's, with all that the axis must hold."""
        count = len(self.panels)
        if alike_in_range([values[self.in_panel == p].ravel() for p in range(count)]):
            self.shared_span = float(np.nanmax(values) - np.nanmin(values))
            for cell in self.cells[1:]:
                self.sheet.layout[f"{axis}axis{cell.plot[f'{axis}axis'][1:]}"]["matches"] = axis
        elif count > 1:
            self.sheet.remarks.append("Each panel has its own scale.")

    def as_rows(
        self, x_axis: Json, x_title: str = "", lanes: int = 1, may_fold: bool = True, lane: int = 8
    ) -> None:
        """Panels side by side. `lanes` is how many marks share a row, `lane` pixels each."""
        sheet, count, across = self.sheet, len(self.labels), len(self.panels)
        roomy = sheet.width >= 320 * max(across, 2) and may_fold
        folds = 2 if count > _LONGEST_COLUMN and roomy else 1
        each = ceil(count / folds)
        size = 11 if each <= 40 else 10
        self.pitch = max(
            28 if each <= 8 else 19 if each <= 32 else 13, lane * lanes + 5, 90 / (each + 1)
        )
        if sheet.chart.height:
            self.pitch = float(np.clip(sheet.chart.height / each, max(13, lane * lanes), 36))
        room = min(widest(self.labels, size), sheet.width / folds * (0.4 if across < 3 else 0.3))
        texts = [_row_label(label, room, size, self.pitch) for label in self.labels]
        sheet.left, sheet.right, sheet.below = PAD + room + 8, 18, 40 if x_title else 24
        sheet.height = self.pitch * each
        for fold, (start, end) in enumerate(spans(folds, sheet.inner, room + 8 + _GAP)):
            first, last = fold * each, min((fold + 1) * each, count)
            ticks = {"tickvals": list(range(first, last)), "ticktext": texts[first:last]}
            y_axis = ticks | {
                "range": [first + each - 0.5, first - 0.5],
                "tickfont": {"size": size, "color": INK},
                "ticklabelstandoff": 4,
                "showgrid": False,
                "fixedrange": True,
            }
            length = (end - start) * sheet.inner
            for p, part in enumerate(spans(across, length, _GAP)):
                domain = [min(start + edge * (end - start), 1) for edge in part]
                wide = (part[1] - part[0]) * length
                ticks_wanted = max(wide / 60, min(wide / 33, 5))  # fewer than 5 may give just one
                own = {
                    "domain": domain,
                    "nticks": int(np.clip(ticks_wanted, 3, 10)),
                    "tickangle": 0,
                }
                twin = {"matches": self.cells[p].plot["xaxis"]} if fold else {}
                x = {"showline": True, "fixedrange": True} | own | twin | x_axis
                plot = sheet.plot(
                    x | axis_title(x_title, wide + _GAP), y_axis | {"showticklabels": not p}
                )
                inside = (self.in_panel == p) & (self.at >= first) & (self.at < last)
                self.cells.append(Cell(plot, np.flatnonzero(inside)))
                sheet.heading(self.panels[p], domain[0], 1, wide + _GAP - 6)
                sheet.above = heading_height(self.panels, wide + _GAP - 6)

    def as_columns(self, values: np.ndarray, x_title: str) -> None:
        """Labels in order along the bottom; where they crowd, only every few are named."""
        sheet, count = self.sheet, len(self.labels)
        sheet.left, sheet.right = tick_room(values), 18
        sheet.height = sheet.chart.height or float(np.clip(sheet.width * 0.26, 180, 260))
        domains = spans(len(self.panels), sheet.inner, sheet.left)
        wide = (domains[0][1] - domains[0][0]) * sheet.inner
        self.pitch = wide / count
        longest = widest(self.labels, 11)
        words = widest((word for label in self.labels for word in label.split()), 11)
        ordinal = all(any(map(str.isdigit, label)) for label in self.labels) and longest < 70
        turned = words > self.pitch - 4 and not ordinal
        every = ceil((13 if turned else longest + 8 if ordinal else 1) / self.pitch)
        room = min(longest, 130) if turned else self.pitch * every - 4
        lines = [[shorten(t, room, 11)] if turned else wrap(t, room, 11) for t in self.labels]
        depth = room if turned else 14 * max(map(len, lines))
        sheet.below = depth + (28 if x_title else 10)
        sheet.above = heading_height(self.panels, wide)
        x_axis = axis_title(x_title, wide) | {
            "tickvals": list(range(0, count, every)),
            "ticktext": [stacked(label) for label in lines[::every]],
            "tickangle": -90 if turned else 0,
            "range": [-0.6, count - 0.4],
            "showgrid": False,
            "fixedrange": True,
        }
        for p, domain in enumerate(domains):
            plot = sheet.plot(x_axis | {"domain": domain}, {"fixedrange": True, "nticks": 7})
            self.cells.append(Cell(plot, np.flatnonzero(self.in_panel == p)))
            sheet.heading(self.panels[p], domain[0], 1, wide)


def _row_label(label: str, room: float, size: float, pitch: float) -> str:
    lines = wrap(label, room, size)
    if len(lines) > 1 and pitch >= 28:
        return stacked([lines[0], shorten(" ".join(lines[1:]), room, size)])
    return escape(shorten(label, room, size))
