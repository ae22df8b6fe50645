"""Who infects whom, and where contagion is stronger."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ....charts import Dots, Matrix, Table
from ....common.links import graph_view, matrix_view
from ....common.tables import Z_90
from ....common.wording import number
from ....contract.declaration import LinkMeaning
from ....contract.result import Result
from ....contract.view import Control, View
from ....errors import listing
from ..grouping import PLURAL
from ..state import timing
from .wording import p_words, scope_labels, side_labels

LINKS = LinkMeaning(
    title="Contagion of tail events",
    unit="percentage points of tail probability per bank in the tail",
    ranking_unit="tail events a year, attributed by the logit",
)
_SIZES = {"sender_size": "Of the sender", "receiver_size": "Of the receiver"}
_TITLES = {
    "break": "Contagion before and after the break date",
    "sender_size": "Contagion from large and from small banks",
    "receiver_size": "Contagion to large and to small banks",
    "network": "Contagion along interbank exposures",
}
_NOT_ESTIMABLE = "There are too few tail events on one of the sides to compare them."


def comparison_views(result: Result) -> list[View]:
    size = Control("size", "Size", _SIZES)
    timed = replace(LINKS, unit=_unit(result))
    views = [
        matrix_view(result, timed),
        graph_view(result, replace(timed, title="Network of tail contagion")),
        View("borders", "summary", partial(_borders, result), wide=False),
        View("routes", "summary", partial(_routes, result), wide=False),
        View("break", "estimates", partial(_sides, result, "break"), wide=False),
        View("size", "estimates", lambda size: _sides(result, size), [size], wide=False),
        View("exposures", "estimates", partial(_sides, result, "network")),
        View("comparisons", "estimates", partial(_tests, result)),
        View("robustness", "diagnostics", partial(_robustness, result)),
    ]
    if "break_links" in result.tables:
        views.append(View("break-matrix", "matrix", partial(_break_matrix, result)))
    return views


def _unit(result: Result) -> str:
    return f"percentage points of tail probability {timing(result)}, per bank in the tail"


def _rows(result: Result, comparison: str) -> pd.DataFrame:
    table = result.tables["comparisons"]
    return table[table["comparison"] == comparison]


def _dots(result: Result, rows: pd.DataFrame, labels: pd.Series) -> pd.DataFrame:
    parts = [
        pd.DataFrame(
            {
                "label": labels,
                "series": rows[side].map(side_labels(result)),
                "value": rows[f"{side}_effect"],
                "lower": rows[f"{side}_effect"] - Z_90 * rows[f"{side}_std_error"],
                "upper": rows[f"{side}_effect"] + Z_90 * rows[f"{side}_std_error"],
            }
        )
        for side in ("first", "second")
    ]
    return pd.concat(parts).sort_index(kind="stable").dropna(subset="value")


def _test_words(rows: pd.DataFrame, labels: pd.Series) -> str:
    tests = [
        f"{label}: difference {number(row.difference, True)}, z = {number(row.z)}, "
        f"{p_words(row.p_value)}."
        for label, row in zip(labels, rows.itertuples(), strict=False)
        if np.isfinite(row.z)
    ]
    return " ".join(tests) or _NOT_ESTIMABLE


def _borders(result: Result) -> Dots:
    rows = _rows(result, "border")
    labels = rows["entity"].replace("", "All banks")
    grouped = result.facts["homes"] == "group"
    where = "within and between groups" if grouped else "at home and across borders"
    return Dots(
        title=f"Contagion {where}",
        unit=f"{_unit(result)}; by receiver, with 90% intervals",
        data=_dots(result, rows, labels),
        note=result.facts["not_compared"].get("border") or _test_words(rows, labels[:1]),
    )


def _sides(result: Result, comparison: str) -> Dots:
    rows = _rows(result, comparison)
    labels = rows["scope"].map(scope_labels(result))
    note = _test_words(rows, labels)
    if comparison in _SIZES:
        note += f" Large, by liabilities above the median: {listing(result.facts['large'], 10)}."
    elif comparison == "network":
        note += " Strongly linked: the receiver's exposure is above the median of such pairs."
    return Dots(
        title=_TITLES[comparison],
        unit=f"{_unit(result)}; 90% intervals",
        data=_dots(result, rows, labels),
        note=result.facts["not_compared"].get(comparison.rpartition("_")[2], note),
    )


def _tests(result: Result) -> Table:
    table, sides = result.tables["comparisons"], side_labels(result)
    subjects = {
        "border": "Where the sender is",
        "break": "Period",
        "sender_size": "Size of the sender",
        "receiver_size": "Size of the receiver",
        "network": "Interbank exposure",
    }
    among = (
        table["scope"].map(scope_labels(result)).fillna(table["entity"].replace("", "All banks"))
    )
    data = {
        "Comparison": table["comparison"].map(subjects),
        "Among": among,
        "Sides": table["first"].map(sides) + " less " + table["second"].map(sides).map(_lower),
        "Difference": table["difference"],
        "Standard error": table["std_error"],
        "z": table["z"],
        "p-value": table["p_value"],
    }
    return Table(
        title="Tests of equal contagion",
        unit=_unit(result),
        data=pd.DataFrame(data),
        note="Wald tests with errors clustered by date, each on its own: among many, one in twenty "
        "is below 0.05 by chance.",
    )


def _lower(label: str) -> str:
    return label[0].lower() + label[1:]


def _robustness(result: Result) -> Dots:
    rows = result.tables["robustness"].dropna(subset="estimate")
    value, margin = rows["estimate"], Z_90 * rows["std_error"]
    labels = {"label": rows["variant"], "series": rows["scope"].map(scope_labels(result))}
    return Dots(
        title="How the effects depend on the choices made",
        unit=f"{LINKS.unit}; 90% intervals",
        data=pd.DataFrame(
            {**labels, "value": value, "lower": value - margin, "upper": value + margin}
        ),
        note="Each row changes one choice. Another threshold also changes the chance of an event, "
        "and with it the scale."
        + " Falls in value only: without the events in which the market value rose."
        * (not result.settings.get("falls_only")),
    )


def _routes(result: Result) -> Table:
    routes, plural = result.tables["routes"], PLURAL[result.settings["by"]]
    data = {
        "From": routes["source"],
        "To": routes["target"],
        "Way": np.where(routes["two_way"], "Two-way", "One-way"),
        "Effect": routes["estimate"],
        "Standard error": routes["std_error"],
    }
    note = "Positive links that are significant at a 5% false discovery rate."
    if routes.empty:
        note = f"No positive link between {plural} is significant at a 5% false discovery rate."
    elif not result.settings["lag"]:
        note += " With lag=0, a one-way link does not show who moved first."
    return Table(
        title=f"Routes of contagion between {plural}",
        unit=_unit(result),
        data=pd.DataFrame(data),
        note=note,
    )


def _break_matrix(result: Result) -> Matrix:
    links = result.tables["break_links"].dropna(subset="estimate")
    cells = links.rename(columns={"target": "row", "source": "column", "estimate": "value"})
    return Matrix(
        title="Links before and after the break date",
        unit=_unit(result),
        data=cells[["row", "column", "value", "significant"]].assign(
            panel=links["period"].map(side_labels(result))
        ),
        rows=result.facts["units"],
        columns=result.facts["units"],
        note="Marked: significant at a 5% false discovery rate. Blank: not estimable. "
        "Links are larger in a period with more tail events, even at the same odds ratio.",
    )
