"""A chart with the worksheet that it reads."""

import io
import re
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from ....engine.reports.cells import legal_in_xml
from ...figures.palette import GRID, INK, MUTED, RULE
from ...figures.text import floats
from ..axes import round_step
from .explicit import explicit

Json = dict[str, Any]
NONE = {"none": True}
SYMBOLS = ("circle", "square", "diamond", "triangle")
MOST_LABELS = 40
_SHEET = "Data"


@dataclass(frozen=True)
class Native:
    """What python-pptx asks of a chart's data."""

    xml: bytes
    xlsx_blob: bytes

    def xml_bytes(self, _kind: object) -> bytes:
        return self.xml


class Book:
    """A workbook that is filled column by column, and the chart that reads it."""

    def __init__(self, heading: str) -> None:
        self._buffer, self._columns = io.BytesIO(), 0
        options = {"in_memory": True, "default_date_format": "yyyy-mm-dd"}
        self._book = xlsxwriter.Workbook(self._buffer, options)
        self._sheet = self._book.add_worksheet(_SHEET)
        self._heading = heading
        self.unkeyed: list[int] = []  # series that the legend leaves out
        self.point_names: list[list[str]] = []  # of each series

    def chart(self, kind: str, subtype: str = "") -> Any:
        return self._book.add_chart({"type": kind} | ({"subtype": subtype} if subtype else {}))

    def column(self, name: str, cells: Iterable[Any]) -> Json:
        """Gives the references to the name and to the values."""
        column, row = self._columns, 0
        self._columns += 1
        for row, cell in enumerate([name or "Value", *cells]):
            if isinstance(cell, str):  # XlsxWriter copies what begins with <r> as markup
                self._sheet.write_string(row, column, re.sub("^<r>", " <r>", legal_in_xml(cell)))
            elif isinstance(cell, pd.Timestamp):
                self._sheet.write_datetime(row, column, cell)
            elif np.isfinite(cell):
                self._sheet.write_number(row, column, cell)
        return {"name": [_SHEET, 0, column], "values": [_SHEET, 1, column, row, column]}

    def _words(self, text: str) -> Json:
        """From a cell, since a title that looks like a reference would be taken for one."""
        return {"name": self.column(text, [])["name"]}

    def whiskers(self, tip: np.ndarray, data: pd.DataFrame, line: Json, of: str = "") -> Json:
        """From a series' `tip` to the columns lower and upper, whose names begin with `of`."""
        if f"{of}lower" not in data or data[f"{of}lower"].isna().all():
            return {}
        plus, minus = floats(data[f"{of}upper"]) - tip, tip - floats(data[f"{of}lower"])
        look: Json = {"type": "custom", "line": {"width": 1} | line}
        for side, name, reach in (("plus", "above", plus), ("minus", "below", minus)):
            cells = self.column(f"{'Outcome' if of else 'Interval'} {name}", reach)["values"][1:]
            look[f"{side}_values"] = f"={_SHEET}!{xlsxwriter.utility.xl_range_abs(*cells)}"
            look[f"{side}_data"] = np.nan_to_num(reach).tolist()
        return {"y_error_bars": look}

    def axis(self, title: str = "", grid: bool = False, size: float = 11, **more: Any) -> Json:
        look: Json = {
            "num_font": {"size": size, "color": MUTED},
            "line": NONE if grid else {"color": RULE},
            "major_gridlines": {"visible": grid, "line": {"color": GRID}},
            "major_tick_mark": "none",
            "label_position": "low",
        }
        if title:
            font = {"size": 11, "color": MUTED, "bold": False}
            look |= self._words(title) | {"name_font": font}
        return look | more

    def finish(self, chart: Any, keyed: bool) -> Native:
        title: Json = {"name_font": {"size": 12, "color": INK}}
        chart.set_title(title | self._words(self._heading) if self._heading else NONE)
        legend = {"position": "top", "font": {"size": 11}, "delete_series": self.unkeyed}
        chart.set_legend(legend if keyed else NONE)
        for area in (chart.set_chartarea, chart.set_plotarea):
            area({"border": NONE, "fill": NONE})
        self._sheet.set_column(0, self._columns, 14)
        self._sheet.insert_chart(1, self._columns + 1, chart)
        self._book.close()
        xml = zipfile.ZipFile(self._buffer).read("xl/charts/chart1.xml")
        return Native(explicit(xml, self.point_names), self._buffer.getvalue())


def scale(values: np.ndarray, fixed: bool = False) -> Json:
    """PowerPoint would begin most scales at zero, and fit each slide's to its own numbers."""
    finite = values[np.isfinite(values)]
    if not len(finite) or not np.ptp(finite):
        return {}
    step = round_step(np.ptp(finite) / 6)
    decimals = int(np.clip(-np.floor(np.log10(step)), 0, 9))
    scale: Json = {"num_format": f"#,##0.{'0' * decimals}".rstrip(".")}
    if fixed:  # otherwise the axis follows when the numbers are edited
        low, high = np.floor(finite.min() / step), np.ceil(finite.max() / step)
        scale |= {"min": float(low * step), "max": float(high * step), "major_unit": step}
    return scale


def marker(colour: str, size: int, kind: str = "circle") -> Json:
    return {"type": kind, "size": size, "fill": {"color": colour}, "border": {"color": colour}}
