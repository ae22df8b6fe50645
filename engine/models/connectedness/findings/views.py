"""The model's own charts."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ....charts import Bars, Graph, Lines, Matrix, Table
from ....common.links import edge_list, graph_view, matrix_view, period_control, period_links
from ....common.networks import seating
from ....common.tables import system_figures
from ....common.wording import sentences
from ....contract.result import Result
from ....contract.view import Control, View
from ....data.alignment import PERIOD_NOUN
from ....errors import counted
from .summary import LEVEL, LINKS, memory, span

_ROLES = {"To others": "spreads", "From others": "receives", "Net": "net"}
_FLOOR = "Noise floor"
TOTAL = "Total connectedness"
_PARAMETERS = {
    "total": f"{TOTAL}, %",
    "noise_floor": f"{_FLOOR}, %",
    "noise_floor_q95": "What chance exceeds in one sample of 20, %",
    "penalty": "Penalty of the elastic net",
}


def views(result: Result) -> Sequence[View]:
    if not result.converged:
        why = "The autoregression is explosive, so there are no shares of variance."
        blank = partial(Table, title=LINKS.title, unit="", data=pd.DataFrame(), note=why)
        return [
            View("ranking", "summary", blank),
            View("matrix", "matrix", blank),
            View("graph", "network", blank),
        ]
    gross = replace(
        LINKS,
        unit=f"{LINKS.unit}; {span(result)}" if len(period_control(result)) == 0 else LINKS.unit,
    )
    net = replace(
        gross,
        title="Net connectedness",
        unit=gross.unit.replace(LINKS.unit, "share sent less share received, percentage points"),
    )
    net_links, periods = partial(_net_links, result), period_control(result)
    levels = {level: level.capitalize() for level in result.tables["groups"]["level"].unique()}
    names = sorted(set(result.series["entity"].unique()) - {""})
    found = [
        View("total", "summary", partial(_total, result)),
        View("ranking", "summary", partial(_ranking, result)),
        matrix_view(result, gross),
        graph_view(result, gross),
        graph_view(result, net, "net-graph", net_links, periods),
        View("granger", "network", partial(_granger, result)),
        View("table", "estimates", partial(_table, result)),
        View("parameters", "estimates", partial(_parameters, result)),
        View("bands", "estimates", partial(_bands, result)),
    ]
    if result.settings["window"]:
        found.append(View("rolling-parameters", "time", partial(_rolling_total, result)))
    if levels:
        level = Control("between", "Between", levels)
        found.append(View("groups", "matrix", partial(_groups, result), [level]))
    if names:
        bank = Control("bank", "Institution", names)
        found.append(View("directions", "time", partial(_directions, result), [bank]))
    return found


def _against_floor(result: Result) -> str:
    total, floor = result.parameter("total"), result.parameter("noise_floor")["estimate"]
    return sentences(
        f"Total: {total['estimate']:.1f}%, against a noise floor of {floor:.1f}%.",
        "That may be chance, and so may these figures." * bool(total["p_value"] > LEVEL),
    )


def _total(result: Result) -> Lines:
    system = system_figures(result).reindex(columns=["total", "noise_floor", "institutions"])
    system = system.rename_axis("x").reset_index()
    lines = [
        system.assign(value=system["total"], series="Total"),
        system.assign(value=system["noise_floor"], series=_FLOOR).dropna(subset="value"),
    ]
    counts = system["institutions"]
    return Lines(
        title=f"Total connectedness of the {result.facts['variable']}",
        unit=f"% of variance shared with others; each date rests on {memory(result)}",
        data=pd.concat(lines)[["x", "series", "value", "institutions"]],
        note=sentences(
            "The noise floor is what the same series would score without any link. The fewer "
            "dates a figure rests on, the higher its floor.",
            f"Between {counts.min():.0f} and {counts.max():.0f} institutions take part, and both "
            "lines rise with their number." * (counts.nunique() > 1),
        )
        if len(system)
        else "No two institutions share a whole window with a stable fit.",
    )


def _rolling_total(result: Result) -> Lines:
    """In place of the standard chart, which would show the total without its floor."""
    chart = _total(result)
    return replace(chart, data=chart.data.assign(panel=TOTAL, q05=np.nan, q95=np.nan))


def _ranking(result: Result) -> Bars:
    ranking = result.ranking.rename(columns={column: role for role, column in _ROLES.items()})
    data = ranking.melt("entity", list(_ROLES), "panel").rename(columns={"entity": "label"})
    return Bars(
        title="Who spreads stress and who receives it",
        unit=f"{LINKS.ranking_unit}; {span(result)}",
        data=data,
        note=_against_floor(result),
    )


def _net_links(result: Result, **choice: str) -> tuple[pd.DataFrame, str]:
    """Each pair once, from the one that sends more. The test was of the gross link."""
    links, period = period_links(result, **choice)
    untested = pd.Series(pd.NA, links.index, "boolean")
    return links.assign(estimate=links["net"], significant=untested)[links["net"] > 0], period


def _granger(result: Result) -> Graph:
    tests, noun = result.tables["granger"], PERIOD_NOUN[result.settings["frequency"]]
    kept, raw = tests[tests["significant"].to_numpy(bool)], (tests["p_value"] <= LEVEL).sum()
    first, last = result.facts["span"]
    return Graph(
        title=f"Who leads whom by one {noun} (Granger)",
        unit=f"slope of the sender's last move in the receiver's own autoregression; from {first} "
        f"to {last}",
        data=edge_list(kept),
        nodes=sorted(set(tests["source"])),
        **seating(result),
        note=f"{len(kept):,} of {tests['p_value'].count():,} links hold at a 5% false discovery "
        f"rate. Tested one by one at 5%, {raw:,} would, where chance alone gives "
        f"{LEVEL * tests['p_value'].count():,.0f}. A series that is quoted late seems to follow.",
    )


def _table(result: Result) -> Table:
    ranking = result.ranking.assign(own=100 - result.ranking["receives"])
    headings = {"entity": "Institution", "own": "Own"} | {c: role for role, c in _ROLES.items()}
    return Table(
        title="To, from and net",
        unit=f"{LINKS.ranking_unit}; {span(result)}",
        data=ranking[list(headings)].rename(columns=headings),
        decimals=1,
        note=f"{_against_floor(result)} The Matrix tab has each pair.",
    )


def _parameters(result: Result) -> Table:
    table = result.parameters
    data = {
        "Figure": table["name"].map(_PARAMETERS),
        "Estimate": table["estimate"],
        "p-value": table["p_value"],
    }
    return Table(title="The total and its floor", unit=span(result), data=pd.DataFrame(data))


def _bands(result: Result) -> Bars:
    bands = result.tables["bands"].rename(
        columns={"band": "label", "total": "Connectedness", "noise_floor": _FLOOR}
    )
    return Bars(
        title="Connectedness by the length of the cycle",
        unit=f"% of the variance at an unlimited horizon; {span(result)}",
        data=bands.melt("label", ["Connectedness", _FLOOR], "series"),
        vertical=True,
        note=f"The bands add up to {bands['Connectedness'].sum():.2f}: they follow a shock for "
        f"ever. The total of {result.parameter('total')['estimate']:.2f} follows it for "
        f"{counted(result.settings['horizon'], 'step')}, and nears their sum at a longer horizon. "
        "A band is large where the series vary most, whatever the links.",
    )


def _groups(result: Result, between: str) -> Matrix:
    groups = result.tables["groups"]
    cells = groups[groups["level"] == between]
    abroad = cells[cells["source"] != cells["target"]]
    found, floor = abroad["members"] @ abroad[["estimate", "noise_floor"]] / len(result.ranking)
    return Matrix(
        title=f"Connectedness between {'countries' if between == 'country' else 'groups'}",
        unit="% of the average member's variance that goes with shocks to the sender's members; "
        f"{span(result)}",
        data=abroad[["target", "source", "estimate"]].set_axis(["row", "column", "value"], axis=1),
        rows=(names := list(np.unique(cells["source"]))),
        columns=names,
        note=f"In all, {found:.1f}% comes from outside the own {between}, against a noise "
        f"floor of {floor:.1f}%. A sender with more members sends more.",
    )


def _directions(result: Result, bank: str) -> Lines:
    rows = result.series[result.series["entity"] == bank]
    titles = dict(zip(("to", "from", "net"), _ROLES, strict=True))
    return Lines(
        title=f"{bank}: connectedness to and from the others",
        unit=f"sum of shares of variance, %; each date rests on {memory(result)}",
        data=pd.DataFrame(
            {"x": rows["date"], "series": rows["name"].map(titles), "value": rows["value"]}
        ),
        reference=0.0,
    )
