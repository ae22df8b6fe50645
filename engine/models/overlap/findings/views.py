"""The model's own charts; the matrix and the graph are the standard ones."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from ....charts import Bars, Chord, Lines, Matrix
from ....common.links import edge_list, ordered_nodes, period_control, period_links
from ....contract.declaration import LinkMeaning
from ....contract.result import Result
from ....contract.view import Control, View
from .tables import OTHER_SECURITIES

LINKS = LinkMeaning(
    title="Portfolio overlap",
    unit="the sender's share of the receiver's overlap; a receiver's shares sum to one",
    ranking_unit="sum of an institution's shares in the overlap of the others; the average is one",
)
R_SQUARED_UNIT = "R², from 0 to 1"


def views(result: Result) -> Sequence[View]:
    period = period_control(result)
    found = [
        View("ranking", "summary", partial(_ranking, result), wide=False),
        View("r-squared", "summary", partial(_r_squared, result), wide=False),
        View("holdings", "matrix", partial(_holdings, result), period),
        View("chord", "network", partial(_chord, result), period),
    ]
    if period:
        dates = list(period[0].options)
        since = Control("since", "Since", dates, dates[-2], slider=True)
        found += [
            View("change", "matrix", partial(_change, result), [since, *period]),
            View("r-squared-history", "time", partial(_history, result)),
        ]
    return found


def _dated(title: str, period: str) -> str:
    return f"{title}: {period}" if period else title


def _ranking(result: Result) -> Bars:
    return Bars(
        title=_dated("Whose portfolio the others resemble most", result.end),
        unit=LINKS.ranking_unit,
        data=result.ranking[["entity", "spreads"]].set_axis(["label", "value"], axis=1),
        note="Receivers are not ranked: each one's shares sum to one.",
    )


def _r_squared(result: Result) -> Bars:
    table = result.parameters.sort_values("estimate", ascending=False, kind="stable")
    return Bars(
        title=_dated("How much of each portfolio the others explain", result.end),
        unit=R_SQUARED_UNIT,
        data=table[["entity", "estimate"]].set_axis(["label", "value"], axis=1),
        note="Where this is low, the institution's row of the matrix divides up little.",
    )


def _holdings(result: Result, **choice: str) -> Matrix:
    links, period = period_links(result, **choice)
    table = result.tables["holdings"]
    rows = table[table["period"] == period]
    named = rows[rows["security"] != OTHER_SECURITIES]
    securities = list(named["security"].unique())
    covered = named["share"].abs().sum() / rows["entity"].nunique()
    return Matrix(
        title=_dated("Holdings", period),
        unit="% of the institution's portfolio",
        data=pd.DataFrame(
            {"row": named["entity"], "column": named["security"], "value": 100 * named["share"]}
        ),
        row_title="Institution",
        column_title="Security",
        rows=ordered_nodes(links, result),
        columns=securities,
        note=f"The {len(securities)} largest securities, which make up {covered:.0%} of the "
        "average portfolio. The overlap uses all."
        if len(named) < len(rows)
        else "",
    )


def _chord(result: Result, **choice: str) -> Chord:
    links, period = period_links(result, **choice)
    shared = links[links["estimate"] > 0]
    return Chord(
        title=_dated(LINKS.title, period),
        unit=LINKS.unit,
        data=edge_list(shared),
        nodes=ordered_nodes(links, result),
        note="" if len(shared) else "No two institutions share a security.",
    )


def _change(result: Result, since: str, period: str) -> Matrix:
    earlier, later = (period_links(result, date)[0] for date in (since, period))
    pairs = later.merge(earlier, on=["source", "target"], suffixes=("", "_before"))
    change = pairs["estimate"] - pairs["estimate_before"]
    data = pd.DataFrame({"row": pairs["target"], "column": pairs["source"], "value": change})
    names, note = ordered_nodes(pairs, result), ""
    if since == period:
        data, note = data.iloc[:0], "Choose two different reports."
    elif len(pairs) < max(len(earlier), len(later)):
        note = (
            "Only institutions that report on both dates are shown. Their shares also change "
            "because others enter or leave."
        )
    return Matrix(
        title=f"Change in portfolio overlap from {since} to {period}",
        unit="change in the sender's share of the receiver's overlap",
        data=data,
        rows=names,
        columns=names,
        note=note,
    )


def _history(result: Result) -> Lines:
    by_date = result.series.groupby("date")["value"]
    levels = {"value": 0.5, "q05": 0.05, "q25": 0.25, "q75": 0.75, "q95": 0.95}
    data = pd.DataFrame({name: by_date.quantile(level) for name, level in levels.items()})
    data["institutions"] = by_date.count()
    return Lines(
        title="How alike portfolios are, report by report",
        unit=f"{R_SQUARED_UNIT}; the median institution, and the middle 50% and 90% of them",
        data=data.rename_axis("x").reset_index(),
        note="R² also rises with the number of institutions that report.",
    )
