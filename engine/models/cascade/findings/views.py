"""The model's charts. Where the links are assumed, each says so."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from ....balance.indices import history_chart, ranked_bars
from ....charts import Bars, Chart, Histogram, Scatter, Table
from ....common.links import graph_view, matrix_view
from ....common.wording import sentences
from ....contract.declaration import LinkMeaning
from ....contract.result import Result
from ....contract.view import View
from .cautions import range_in_words
from .summary import CONTAGION_UNIT, VULNERABILITY_UNIT, explosive, headlines

LINKS = LinkMeaning(
    title="Loss when a bank fails",
    unit="loss of the receiver when the sender fails, in the data's unit",
    ranking_unit="contagion and vulnerability index, % of capital",
)
_IN_PERCENT = replace(LINKS, unit="loss of the receiver when the sender fails, % of its capital")
_CLAIMS = replace(LINKS, title="Interbank claims", unit="what the receiver lent to the sender")
_HEADINGS = {
    "entity": "Bank",
    "capital": "Capital",
    "lending": "Lending",
    "borrowing": "Borrowing",
    "spreads": "Contagion index",
    "receives": "Vulnerability index",
    "failures_caused": "Failures caused",
    "times_failed": "Times brought down",
    "capital_destroyed": "Capital destroyed, % of all",
}


def views(result: Result) -> Sequence[View]:
    def links(column: str) -> tuple[pd.DataFrame, str]:
        return result.links.assign(estimate=result.links[column]), result.end

    ranked = partial(_ranked, result)
    spreads = partial(ranked, "spreads", "Whose failure costs the others most", CONTAGION_UNIT)
    receives = partial(ranked, "receives", "Who loses most when others fail", VULNERABILITY_UNIT)
    found = [
        View("ranking", "summary", spreads, wide=False),
        View("vulnerability", "summary", receives, wide=False),
        View("failures", "summary", partial(_failures, result), wide=False),
        View("roles", "summary", partial(_roles, result), wide=False),
        matrix_view(result, _IN_PERCENT, source=partial(links, "percent")),
        matrix_view(result, _CLAIMS, "claims", partial(links, "claim")),
        graph_view(result, _IN_PERCENT, source=partial(links, "percent")),
        View("banks", "estimates", partial(_banks, result)),
        View("parameters", "estimates", partial(_system, result)),
    ]
    if result.series["date"].nunique() > 1:
        found.append(View("history", "time", lambda: history_chart(headlines(result)[0])))
    if "networks" in result.tables:
        found.append(View("networks", "diagnostics", partial(_networks, result)))
    return [replace(view, build=partial(_with_cautions, result, view)) for view in found]


def _with_cautions(result: Result, view: View, **choices: str) -> Chart:
    chart = view.build(**choices)
    unit = f"{chart.unit}; links are assumed" if result.facts["assumed"] else chart.unit
    return replace(chart, unit=unit, note=sentences(chart.note, explosive(result)))


def _rows(result: Result, column: str) -> pd.DataFrame:
    names = {"entity": "label", column: "value"}
    names |= {f"{column}_{end}": end for end in ("lower", "upper") if result.facts["networks"]}
    return result.ranking[list(names)].rename(columns=names)


def _ranked(result: Result, column: str, title: str, unit: str) -> Bars:
    title = f"{title}: {result.end}"
    return ranked_bars(title, unit, _rows(result, column), [range_in_words(result)])


def _failures(result: Result) -> Bars:
    rows = _rows(result, "failures_caused")
    rows = rows[rows.get("upper", rows["value"]) > 0]
    rows = rows.sort_values(list(rows)[:0:-1], ascending=False, kind="stable")
    note = range_in_words(result) if len(rows) else "No single failure brings down another bank."
    return ranked_bars("Banks brought down by each failure", "number of banks", rows, [note])


def _roles(result: Result) -> Scatter:
    names = {"spreads": "x", "receives": "y", "entity": "label"}
    return Scatter(
        title="Who is both a danger and in danger",
        unit="% of capital",
        data=result.ranking[list(names)].rename(columns=names),
        x_title="Contagion index",
        y_title="Vulnerability index",
    )


def _banks(result: Result) -> Table:
    table = result.ranking.merge(result.tables["banks"])
    return Table(
        title=f"Every bank failed in turn: {result.end}",
        unit="amounts in the data's unit, indices in % of capital",
        data=table[list(_HEADINGS)].rename(columns=_HEADINGS),
        note="The indices count losses beyond a bank's capital; capital destroyed does not.",
    )


def _system(result: Result) -> Table:
    names = {"spectral_radius": "Spectral radius", "failures": "Knock-on failures, in all turns"}
    table = result.parameters
    return Table(
        title="The network as a whole",
        unit="a ratio and a count",
        data=pd.DataFrame({"Figure": table["name"].map(names), "Value": table["estimate"]}),
        note="Above a spectral radius of 1, losses that are passed on in proportion grow.",
    )


def _networks(result: Result) -> Histogram:
    even, *drawn = result.tables["networks"]["contagion"]
    return Histogram(
        title="How much the answer hangs on the assumed links",
        unit=f"{len(drawn)} sparse networks with the same totals",
        data=pd.DataFrame({"value": drawn}),
        x_title="Average contagion index, % of capital",
        marks={"Evenly spread": even},
    )
