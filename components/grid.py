"""A sortable table."""

from collections.abc import Callable, Mapping
from typing import Any

import dash_ag_grid as dag
import numpy as np
import pandas as pd
from dash import dcc, html
from dash.development.base_component import Component

from ..engine.reports.cells import is_number, written
from .figures.text import numbers, widest

_ROW, _HEADER = 28, 44
_MOST_ROWS = 26  # a longer table scrolls
_PADDING, _SORT_ARROW = 24, 18
_WIDEST = 420  # longer text wraps


def grid(
    frame: pd.DataFrame,
    id: str | dict[str, Any] | None = None,
    links: Mapping[str, Callable[[str], str]] | None = None,
    decimals: int | None = None,
) -> Component:
    """`links` gives, for a column, the address within the app that each cell's text leads to."""
    # Fields are named by position, since the grid reads a dot in a field's name as a path.
    fields: dict[str, list[Any]] = {}
    columns = []
    for position, (name, cells) in enumerate(frame.items()):
        field, texts = f"c{position}", written(cells, decimals)
        heading = widest(str(name).split(), 13) + _SORT_ARROW
        needed = max(widest(texts[:500], 13), heading) + _PADDING
        column: dict[str, Any] = {
            "field": field,
            "colId": f"{field} {name}",  # or the next table in this place keeps this one's formats
            "headerName": str(name),
            "minWidth": round(min(needed, _WIDEST * 0.6 if needed > _WIDEST else _WIDEST)),
            "flex": round(min(needed, 2 * _WIDEST)),
            "cellDataType": False,
        }
        fields[field] = texts
        if is_number(cells):
            fields[field] = numbers(cells.to_numpy(float, na_value=np.nan))
            fields[f"t{position}"] = texts
            shown = {"function": f"params.data.t{position}"}
            column |= {"type": "rightAligned", "valueFormatter": shown}
        elif needed > _WIDEST:
            column |= {"wrapText": True, "autoHeight": True, "cellClass": "grid-prose"}
        if links and name in links:
            fields[f"{field}_link"] = [links[str(name)](text) if text else "" for text in texts]
            column["cellRenderer"] = "PageLink"
        columns.append(column)
    scrolls = len(frame) > _MOST_ROWS
    counted = f'"{len(frame):,} rows: scroll in the table for the rest"'  # drawn by data.css
    return dag.AgGrid(
        rowData=[dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)],
        columnDefs=columns,
        defaultColDef={"sortable": True, "wrapHeaderText": True, "autoHeaderHeight": True},
        dashGridOptions={
            "domLayout": "normal" if scrolls else "autoHeight",
            "alwaysShowVerticalScroll": scrolls,
            "rowHeight": _ROW,
            "headerHeight": _ROW + 4,
            "animateRows": False,
            "enableCellTextSelection": True,
            "ensureDomOrder": True,
            "suppressMovableColumns": True,
            "accentedSort": True,
            "suppressContentVisibilityAuto": True,  # or a table off the screen prints blank
            # Arrow keys move within a table, so that Tab leaves it and need not cross every cell.
            "tabToNextCell": {"function": "false"},
            "tabToNextHeader": {"function": "false"},
        },
        className="grid",
        style={"height": _HEADER + _ROW * _MOST_ROWS, "width": "100%", "--rows": counted}
        if scrolls
        else {"width": "100%"},
        **({} if id is None else {"id": id}),
    )


def brief_table(
    frame: pd.DataFrame, links: Mapping[str, Callable[[str], str]], decimals: int | None = None
) -> Component:
    """Denser than a grid, and sooner drawn."""
    heads, columns = [], []
    for name, cells in frame.items():
        look, texts = "number" * is_number(cells), written(cells, decimals)
        shown: list[Any] = [text.replace("-", "−") for text in texts] if look else texts
        if name in links:
            shown = [dcc.Link(text, href=links[str(name)](text)) for text in texts]
        heads.append(html.Th(str(name), className=look, scope="col"))
        columns.append([html.Td(cell, className=look) for cell in shown])
    rows = [html.Tr(list(cells)) for cells in zip(*columns, strict=True)]
    return html.Table([html.Thead(html.Tr(heads)), html.Tbody(rows)], className="brief")
