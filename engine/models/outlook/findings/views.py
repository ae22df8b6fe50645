"""The model's own charts."""

from collections.abc import Callable, Sequence

import pandas as pd

from ....charts import Bars, Chart, Dots, Lines, Table
from ....contract.result import Result
from ....contract.view import Control, Tab, View
from ..forecast import event_in_words
from ..panel import CDS, MARKETS, UNITS
from .summary import VOLATILITY, rows_of, variables_of

_MOST_BARS, _MOST_LINES = 20, 5
_NOW_AND_USUALLY = {"chance": "Now", "usual_chance": "Usually"}


def views(result: Result) -> Sequence[View]:
    markets = {variable: MARKETS[variable] for variable in variables_of(result)}
    control = Control("market", "Market", markets, result.facts["main"])

    def view(key: str, tab: Tab, build: Callable[[Result, str], Chart], wide: bool = True) -> View:
        return View(key, tab, lambda market: build(result, market), [control], wide)

    return [
        view("chances", "summary", _chances, wide=False),
        view("ranking", "summary", _stress, wide=False),
        view("ranges", "summary", _ranges, wide=False),
        view("together", "summary", _together, wide=False),
        view("volatility", "time", _volatility),
        view("outlook", "estimates", _table),
    ]


def _highest(rows: pd.DataFrame, by: str) -> tuple[pd.DataFrame, str]:
    shown = rows.dropna(subset=by).nlargest(_MOST_BARS, by).reset_index(names="label")
    return shown, f"The {len(shown)} highest of {len(rows)}." * (len(rows) > _MOST_BARS)


def _change(variable: str) -> str:
    return f"{'spread' if variable == CDS else 'share price'}, {UNITS[variable]}"


def _chances(result: Result, variable: str) -> Bars:
    shown, note = _highest(rows_of(result, variable), "chance")
    shown = shown.rename(columns=_NOW_AND_USUALLY)
    return Bars(
        title=f"The chance of {event_in_words(result.settings, variable)}",
        unit=f"%, from {result.end}; usually: how often it has happened to that bank",
        data=shown.melt("label", list(_NOW_AND_USUALLY.values()), "series").dropna(),
        note=note,
    )


def _stress(result: Result, variable: str) -> Bars:
    shown, note = _highest(rows_of(result, variable), "loss_in_stress")
    unit = f"{'widening' if variable == CDS else 'fall'} of the {_change(variable)}"
    if len(shown):
        size = result.parameter(f"sector_loss_{variable}")["estimate"]
        unit += f", if the median bank's {'widens' if variable == CDS else 'falls'} by {size:.0f}%"
    return Bars(
        title="Who loses most if the sector has a bad month",
        unit=unit,
        data=shown[["label"]].assign(value=shown["loss_in_stress"]),
        note=f"{note} A bad month is the worst in 20 from here.".strip()
        if len(shown)
        else "One bank is no sector.",
    )


def _ranges(result: Result, variable: str) -> Dots:
    rows = rows_of(result, variable)
    shown, note = _highest(rows.assign(width=rows["q95"] - rows["q05"]), "width")
    columns = {"label": "label", "q50": "value", "q05": "lower", "q95": "upper"}
    return Dots(
        title=f"Where each bank may stand in {result.settings['horizon']} trading days",
        unit=f"change of the {_change(variable)}; median and 90% range",
        data=shown[list(columns)].rename(columns=columns),
        note=note.replace("highest", "widest"),
    )


def _together(result: Result, variable: str) -> Lines:
    table = result.tables["together"]
    rows = table[table["variable"] == variable].rename(columns=_NOW_AND_USUALLY | {"several": "x"})
    return Lines(
        title="The chance that several banks are hit",
        unit=f"%; hit: {event_in_words(result.settings, variable)}",
        data=rows.melt("x", list(_NOW_AND_USUALLY.values()), "series"),
        x_title="At least this many banks",
        note="" if len(rows) else "Only one bank has a forecast.",
    )


def _volatility(result: Result, variable: str) -> Lines:
    rows = result.series[result.series["name"] == f"volatility_{variable}"]
    wide = rows.pivot(index="date", columns="entity", values="value")
    shown = wide[wide.iloc[-1].nlargest(_MOST_LINES).index].rename_axis(index="x", columns="series")
    return Lines(
        title=f"Expected volatility: {MARKETS[variable]}",
        unit=VOLATILITY,
        data=shown.unstack().rename("value").reset_index(),
        note=f"The {shown.shape[1]} highest now, of {wide.shape[1]}. Each value is as known then.",
    )


def _table(result: Result, variable: str) -> Table:
    unit = UNITS[variable]
    headings = {
        "entity": "Institution",
        "chance": "Chance, %",
        "usual_chance": "Usually, %",
        "q05": f"5th percentile, {unit}",
        "q50": f"Median, {unit}",
        "q95": f"95th percentile, {unit}",
        "loss_in_stress": f"Loss in the sector's bad month, {unit}",
    }
    return Table(
        title=f"The outlook from {result.end}",
        unit=f"chance of {event_in_words(result.settings, variable)}, and the change by then",
        data=rows_of(result, variable).reset_index()[list(headings)].rename(columns=headings),
        decimals=1,
    )
