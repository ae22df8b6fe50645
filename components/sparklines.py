"""A small line in each row of a table of banks. assets/sheet.js draws them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from dash.development.base_component import Component
from dash_ag_grid import AgGrid

from .figures.text import widest

_PADDING = 18
_POINTS, _STEPS = 52, 20  # of a line, and between its lowest and its highest


def add_sparklines(card: Component, id: str, levels: Mapping[str, pd.DataFrame]) -> None:
    """To the card's grid, which gets this id and lets its numbers be filtered.

    `levels` gives each new column's heading with its dates x names.
    """
    grid: Any = next((part for part in card._traverse() if isinstance(part, AgGrid)), None)
    if grid is None:
        return
    grid.id, (names, *others) = id, grid.columnDefs
    lines = []
    for number, (heading, frame) in enumerate(levels.items()):
        heights, field = _heights(frame), f"line{number}"
        for row in grid.rowData:
            row[field] = heights.get(row[names["field"]])
        look = {"cellRenderer": "Sparkline", "width": 114, "sortable": False, "cellDataType": False}
        lines.append({"field": field, "headerName": heading, **look})
    for column in [*lines, *(column for column in others if "valueFormatter" in column)]:
        column["getQuickFilterText"] = {"function": "''"}
    for column in others:  # the sheet's headings are smaller than a grid's, and its cells closer
        field = column["field"].replace("c", "t") if "valueFormatter" in column else column["field"]
        cells = widest([row[field] for row in grid.rowData], 13)
        column["minWidth"] = round(max(cells, widest(column["headerName"].split(), 13)) + _PADDING)
    grid.columnDefs = [names | {"pinned": "left", "width": names["minWidth"]}, *lines, *others]


def _heights(frame: pd.DataFrame) -> dict[str, list[int | None]]:
    """Each line on a scale of its own. The last point is the last quote."""
    every = -(-len(frame) // _POINTS) or 1
    points = frame.ffill(limit=every).iloc[::-every].iloc[::-1]
    scaled = (_STEPS * (points - points.min()) / (points.max() - points.min())).round()
    return {
        str(name): [None if np.isnan(value) else int(value) for value in values]
        for name, values in zip(scaled, scaled.to_numpy(float).T.tolist(), strict=True)
    }
