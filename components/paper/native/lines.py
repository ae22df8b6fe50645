"""Lines and their bands."""

from typing import Any

import numpy as np
import pandas as pd

from ....engine.charts import Lines
from ...figures.palette import MUTED
from ...figures.text import floats
from .book import NONE, Book, Json, Native, marker, scale

MOST_KEYS = 16
_FEW_POINTS = 25
_QUANTILES = {"q05": "5%", "q25": "25%", "q75": "75%", "q95": "95%"}
_USUAL = {"usual_low": "Usual range, low", "usual_high": "Usual range, high"}
_DASHES = {"dot": "round_dot", "dashdot": "dash_dot", "longdash": "long_dash"}
_DASHES |= {"longdashdot": "long_dash_dot"}
_UNMARKED = {"marker": {"type": "none"}}
_DAY_ZERO = pd.Timestamp("1899-12-30")  # of a worksheet's dates
_STEPS = ((365.25, "years", "yyyy"), (30.44, "months", "mmm yyyy"), (1, "days", "d mmm yyyy"))


def write(book: Book, chart: Lines, data: pd.DataFrame, styles: Json) -> Native:
    data = _ordered(data)
    x, dated = pd.Index(data["x"].unique()), data["x"].dtype.kind == "M"
    groups = {name: rows.set_index("x") for name, rows in data.groupby("series")}
    groups = {name: groups[name] for name in styles if name in groups}
    # On one column of dates, a series would break wherever only another has a value.
    apart = x.dtype.kind in "fiu" or (dated and any(_skips(x, r.index) for r in groups.values()))
    drawn = book.chart("scatter", "straight") if apart else book.chart("line")
    heading = chart.x_title or "Date"
    shared = {} if apart else {"categories": book.column(heading, x)["values"]}
    banded = [name for name, rows in groups.items() if _bands(rows)]
    area, edges = None, []
    for name, rows in groups.items():
        colour, dash = styles[name]
        along = shared or {"categories": book.column(heading, rows.index)["values"]}
        rows, bands = rows if apart else rows.reindex(x), _bands(rows)
        look = _look(floats(rows["value"]), colour, dash, name in chart.dotted)
        drawn.add_series(along | book.column(name, floats(rows["value"])) | look)
        for side, title in _USUAL.items():
            if side in rows and rows[side].notna().any():
                line = {"line": {"color": MUTED, "width": 0.75, "dash_type": "dash"}}
                edges.append(along | book.column(title, floats(rows[side])) | line | _UNMARKED)
        if banded == [name] and not apart and rows[bands].notna().all(axis=None):
            area = _area(book, along, rows[bands].astype(float), colour)
            continue
        for q in bands:  # an area has no gaps, and falls to zero instead
            edge = book.column(f"{name} {_QUANTILES[q]}".strip(), floats(rows[q]))
            edges.append(along | edge | {"line": {"color": colour, "width": 0.25}} | _UNMARKED)
    values = data[[c for c in ("value", *_QUANTILES) if c in data]].to_numpy(float, na_value=np.nan)
    for edge in (edges := [*edges, *_rules(book, chart, x, shared, values)]):
        drawn.add_series(edge)
    first = len(area.series) if area else 0
    book.unkeyed = [*range(first), *range(first + len(groups), first + len(groups) + len(edges))]
    if area:  # first, so that the lines lie over it
        area.combine(drawn)
        drawn = area
    x_axis = _calendar(x, apart) if dated else {}
    if x.dtype.kind in "fiu":
        x_axis = {"log_base": 10} if chart.log_x else scale(x.to_numpy(float), fixed=True)
    drawn.set_x_axis(book.axis(chart.x_title, **x_axis))
    drawn.set_y_axis(book.axis(grid=True, **scale(values.ravel())))
    return book.finish(drawn, any(groups) and len(groups) <= MOST_KEYS)


def _ordered(data: pd.DataFrame) -> pd.DataFrame:
    """By x, if that is a number or a date."""
    data = data[data["x"].notna()].infer_objects()
    if data["x"].dtype.kind not in "Mfiu":
        dates = pd.to_datetime(data["x"].astype(str), format="%Y-%m-%d", errors="coerce")
        if dates.isna().any():
            return data.assign(x=data["x"].astype(str))
        data = data.assign(x=dates)
    return data.sort_values("x", kind="stable")


def _skips(whole: pd.Index, own: pd.Index) -> bool:
    return bool(np.ptp(whole.get_indexer(own)) >= len(own))


def _bands(rows: pd.DataFrame) -> list[str]:
    return [q for q in _QUANTILES if q in rows and rows[q].notna().any()]


def _look(values: np.ndarray, colour: str, dash: str, dotted: bool) -> Json:
    known = np.r_[False, np.isfinite(values), False]
    few = known.sum() <= _FEW_POINTS or (known[1:-1] & ~known[:-2] & ~known[2:]).mean() > 0.1
    line = {"color": colour, "width": 1.5, "dash_type": _DASHES.get(dash, dash)}
    points = {"marker": marker(colour, 4)} if few or dotted else _UNMARKED
    return {"line": NONE if dotted else line} | points


def _area(book: Book, along: Json, bands: pd.DataFrame, colour: str) -> Any:
    """Each band's thickness, stacked on the unseen lowest quantile."""
    area, below = book.chart("area", "stacked"), ""
    for q in bands:
        title = f"{_QUANTILES[below]} to {_QUANTILES[q]}" if below else _QUANTILES[q]
        fill = {"color": colour, "transparency": 65 if below == "q25" else 82}
        layer = book.column(title, bands[q] - bands[below] if below else bands[q])
        area.add_series(along | layer | {"fill": fill if below else NONE, "border": NONE})
        below = q
    return area


def _rules(book: Book, chart: Lines, x: pd.Index, shared: Json, values: np.ndarray) -> list[Json]:
    rules = []
    if chart.reference is not None and len(x):
        ends = x if shared else x[[0, -1]]
        along = shared or {"categories": book.column("Reference", ends)["values"]}
        level = book.column("Reference", [chart.reference] * len(ends))
        rules.append(along | level | {"line": {"color": MUTED, "width": 0.75}})
    if chart.x_mark is not None and not shared and np.isfinite(values).any():
        upright = {"categories": book.column("Mark", [chart.x_mark] * 2)["values"]}
        reach = book.column("Mark", [np.nanmin(values), np.nanmax(values)])
        rules.append(upright | reach | {"line": {"color": MUTED, "width": 1, "dash_type": "dash"}})
    return [rule | _UNMARKED for rule in rules]


def _calendar(dates: pd.Index, as_numbers: bool) -> Json:
    days = (dates[-1] - dates[0]).days
    length, unit, form = next((step for step in _STEPS if days >= 3 * step[0]), _STEPS[-1])
    every = max(int(np.ceil(days / (8 * length))), 1)
    look = {"num_format": form, "major_tick_mark": "outside", "major_unit": every}
    start = dates[0].to_period(unit[0].upper()).start_time  # so that ticks begin their periods
    if not as_numbers:
        return look | {"date_axis": True, "major_unit_type": unit, "min": start.to_pydatetime()}
    slack = 2 * (length > 1) * (dates[0] - start > pd.Timedelta(days=2))  # for uneven months
    first, last = (start - _DAY_ZERO).days + slack, (dates[-1] - _DAY_ZERO).days + 1
    return look | {"major_unit": every * length, "min": first, "max": last}
