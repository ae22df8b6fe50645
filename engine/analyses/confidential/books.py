"""Figures from banks' books that name no bank, such as what is held in a market.

Any of them may be one bank's. It is shown only if the chart says what stands behind it.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...charts import Chart, Lines, Waterfall
from ...models.registry import MODEL_NAMES, get_model
from ..context import ChartContext
from . import disclosure
from .cells import naming
from .names import Names

COUNTS = ("institutions", "Institutions")  # how many stand behind a row's figures
_WITHHELD = "Sums that may rest on too few institutions, or give away others, are withheld."


def rests_on_books(chart: Chart, context: ChartContext) -> bool:
    models = [str(run["model"]) for run in context.provenance if run.get("model") in MODEL_NAMES]
    of_books = bool(models) and all(get_model(name).basis != "market prices" for name in models)
    return of_books or context.books or chart.parts is not None


def backed(chart: Chart, names: Names) -> Chart:
    """Without the rows that fail the rule, or cannot be put to it."""
    data = chart.data.reset_index(drop=True)
    if data.empty:
        return chart
    if chart.parts is not None:
        blank = data.select_dtypes("number").isna().all(axis=1).to_numpy()
        kept = _passing(data, chart.parts, names) | blank
        if isinstance(chart, Waterfall):  # without one step it would end in the wrong place
            kept = kept & kept.all()
    elif isinstance(chart, Lines) and any(name in data for name in COUNTS):  # the whole system's
        return chart
    else:
        kept = np.zeros(len(data), bool)
    for rows in naming(data, names.names_bank).values():
        kept = kept | rows  # these are averaged, and put to the rule then
    if kept.all():
        return chart
    return replace(chart, data=data[kept], note=f"{_WITHHELD} {chart.note}".strip())


def _passing(data: pd.DataFrame, parts: pd.DataFrame, names: Names) -> np.ndarray:
    keys = [name for name in parts if name not in ("entity", "value")]
    cell, cells = pd.MultiIndex.from_frame(parts[keys].astype(str)).factorize()
    table, homes = cells.to_frame(index=False), parts["entity"].map(names.table["country"])
    barred = np.zeros(len(table), bool)
    for key, (_, labels) in zip(keys, table.items(), strict=True):
        barred |= labels.map(lambda label: bool(names.singles(label))).to_numpy(bool)
        if (parts[key] == homes).all():  # the banks are summed by their own country
            barred |= labels.isin(names.subtractable_countries()).to_numpy()
    totals = [disclosure.totals_along(table, column) for column in table]
    who, value = pd.factorize(parts["entity"])[0], parts["value"].to_numpy(float)
    show = disclosure.shown(cell, [who], value, totals, barred)
    return np.asarray(pd.MultiIndex.from_frame(data[keys].astype(str)).isin(cells[show]))
