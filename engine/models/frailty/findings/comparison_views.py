"""The charts of the three measures side by side."""

from functools import partial

import pandas as pd

from ....charts import Bars, Lines, Matrix, Table
from ....common.links import ordered_nodes
from ....contract.result import Result
from ....contract.view import Control, View
from ....data.alignment import PERIOD_NOUN
from ..settings import MEASURES, PRICES
from .wording import LINKS

_METHODS = {"ml": "Likelihood", "als": "Moments", "lasso": "Lasso"}


def comparison_views(result: Result) -> list[View]:
    if "measures" not in result.tables:
        return []
    show = Control("show", "Show", {"all-links": "All links", "significant": "Significant"})
    views = [
        View("measure-links", "matrix", partial(_links, result), [show]),
        View("measures", "estimates", partial(_measures, result)),
    ]
    if "measure_correlations" not in result.tables:
        return views
    # The lowest frequency leads, as it has the most measures.
    frequencies = result.tables["measure_correlations"]["frequency"].unique()[::-1]
    pace = [Control("frequency", "Frequency", {name: name.capitalize() for name in frequencies})]
    return [
        *views,
        View("measure-frailties", "time", partial(_frailties, result), pace),
        View("measure-correlations", "estimates", partial(_correlations, result), pace, wide=False),
        View("measure-components", "estimates", partial(_components, result), pace, wide=False),
    ]


def _titles(measures: pd.Series) -> pd.Series:
    return measures.map(MEASURES | {PRICES: "Share price"}).fillna(measures)


def _at(result: Result, table: str, frequency: str) -> pd.DataFrame:
    rows = result.tables[table]
    return rows[rows["frequency"] == frequency]


def _noun(rows: pd.DataFrame) -> str:
    return PERIOD_NOUN[rows["frequency"].iloc[0]]


def _links(result: Result, show: str) -> Matrix:
    links, measures = result.tables["measure_links"], result.tables["measures"]
    counts = measures["significant_links"].map(": {:,} significant cross links".format)
    selected = links["estimate"].ne(0).groupby(links["measure"]).any()
    counts = counts.where(measures["measure"].map(selected), ": the lasso selects no link")
    panels = _titles(measures["measure"]) + ", " + measures["frequency"] + counts
    names = ordered_nodes(links, result)
    if show == "significant":
        links = links[links["significant"].to_numpy(bool)]
    cells = links.rename(columns={"target": "row", "source": "column", "estimate": "value"})
    panel = cells["measure"].map(dict(zip(measures["measure"], panels, strict=True)))
    return Matrix(
        title="Contagion by each measure of health",
        unit=LINKS.unit,
        data=cells[["row", "column", "value", "significant"]].assign(panel=panel),
        rows=names,
        columns=names,
        note="Marked: significant, or selected where the lasso is used. Each measure has its own "
        "sample and warnings, which the table of the measures gives."
        if len(links)
        else "No link is significant by any measure.",
    )


def _measures(result: Result) -> Table:
    table = result.tables["measures"]
    data = {
        "Measure": _titles(table["measure"]),
        "Frequency": table["frequency"].str.capitalize(),
        "Method": table["method"].map(_METHODS),
        "Periods": table["periods"],
        "Institutions": table["institutions"],
        "Persistence": table["phi"],
        "Standard error": table["phi_std_error"],
        "Significant links": table["significant_links"],
        "Warnings": table["warnings"],
    }
    return Table(title="The measures side by side", unit="", data=pd.DataFrame(data))


def _frailties(result: Result, frequency: str) -> Lines:
    rows = _at(result, "measure_frailties", frequency)
    data = {"x": rows["date"], "value": rows["value"], "series": _titles(rows["measure"])}
    return Lines(
        title="The frailty by each measure of health",
        unit=f"mean over each {_noun(rows)}, standardised",
        data=pd.DataFrame(data),
        reference=0.0,
        note="A rise means distress in each.",
    )


def _correlations(result: Result, frequency: str) -> Matrix:
    rows = _at(result, "measure_correlations", frequency)
    data = {"row": _titles(rows["measure"]), "column": _titles(rows["other"])}
    periods = int(rows["periods"].iloc[0])
    return Matrix(
        title="Do the measures see the same common shocks?",
        unit=f"correlation of their frailties over {periods:,} {_noun(rows)}s",
        data=pd.DataFrame(data).assign(value=rows["correlation"]),
        row_title="",
        column_title="",
        note=f"Chance alone gives up to about ±{2 / periods**0.5:.2f}.",
    )


def _components(result: Result, frequency: str) -> Bars:
    rows = _at(result, "measure_components", frequency)
    labels = rows["component"].astype(str) + rows["share"].map(": {:.0%}".format)
    data = {"label": labels, "value": rows["loading"], "series": _titles(rows["measure"])}
    return Bars(
        title="Principal components of the measures' frailties",
        unit=f"loading of each measure, {frequency}",
        data=pd.DataFrame(data),
        vertical=True,
        x_title="Component and its share of the variance",
        note="A component on which all load alike is stress that every measure sees.",
    )
