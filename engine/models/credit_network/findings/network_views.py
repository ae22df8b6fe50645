"""Charts of the network: along the penalty path, by period, and how firm its links are."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ....charts import Bars, Chart, Graph, Lines, Table
from ....common.links import (
    WHOLE_SAMPLE,
    edge_list,
    graph_view,
    matrix_view,
    period_control,
    period_links,
)
from ....common.networks import seating
from ....contract.declaration import LinkMeaning
from ....contract.result import Result
from ....contract.view import Control, View
from ....errors import listing
from ..kernel.network import PENALTY_RATIO

LINKS = LinkMeaning(
    title="Links between banks' own default risk",
    unit="partial correlation",
    ranking_unit="sum of absolute partial correlations",
    directed=False,
    significance="selected by the lasso",
)
_BIC = "BIC"
# Steps along the path from the choice by BIC, from sparse to dense.
_PENALTIES = {
    **{f"{_BIC} × {PENALTY_RATIO**step:.3g}": -step for step in range(14, 0, -1)},
    _BIC: 0,
    **{f"{_BIC} ÷ {PENALTY_RATIO**step:.3g}": step for step in range(1, 7)},
}
_READABLE_LINKS_A_BANK = 5
_MOST_HUBS = 20
_TOPOLOGY = {
    "observations": "Observations",
    "banks": "Banks",
    "links": "Links",
    "density": "Density, %",
    "mean_degree": "Links a bank",
    "path_length": "Path length",
    "clustering": "Clustering, %",
    "core_size": "Banks in the core",
    "links_within": "Links within countries",
    "links_between": "Links between countries",
    "density_within": "Density within countries, %",
    "density_between": "Density between countries, %",
}
_LONGER_FINDS_MORE = "A longer period can show weaker links, so compare periods of like length."


def network_views(result: Result) -> list[View]:
    penalty = Control("penalty", "Penalty", list(_PENALTIES), _BIC, slider=True)
    meaning = LINKS
    if result.settings.get("test_links"):
        meaning = replace(LINKS, significance=f"{LINKS.significance} and, at BIC, tested")
    source, controls = partial(links_at, result), [*period_control(result), penalty]
    matrix, graph = (
        _with_caveats(result, view(result, meaning, source=source, controls=controls))
        for view in (matrix_view, graph_view)
    )
    whole = result.tables["topology"].iloc[0]
    if whole["links"] <= _READABLE_LINKS_A_BANK * whole["banks"]:
        # The penalty thins this graph; a second filter would hide what the slider adds.
        graph = _showing_selected(graph)
    period = named_period_control(result)
    side_by_side = View("periods", "network", partial(_side_by_side, result), [penalty])
    return [
        _showing_selected(matrix),
        graph,
        *([side_by_side] if period else []),
        View("hubs", "network", partial(_hubs, result)),
        View("topology", "network", partial(_topology, result)),
        View("stability", "diagnostics", partial(_stability, result), period),
        View("penalty-path", "diagnostics", partial(_path, result), period),
    ]


def named_period_control(result: Result) -> list[Control]:
    """The whole sample and the periods of the events table, if there are any."""
    named = list(result.tables["topology"]["period"][1:])
    return [Control("period", "Period", [WHOLE_SAMPLE, *named])] if named else []


def in_period(table: pd.DataFrame, period: str) -> pd.DataFrame:
    return table[table["period"] == ("" if period == WHOLE_SAMPLE else period)]


def titled(subject: str, period: str) -> str:
    return subject if period == WHOLE_SAMPLE else f"{subject}: {period}"


def links_at(
    result: Result, penalty: str = _BIC, period: str = WHOLE_SAMPLE
) -> tuple[pd.DataFrame, str]:
    """A period's links at another point of its stored path, and words that say which."""
    links, name = period_links(result, period)
    if penalty == _BIC:
        return links, name
    periods = list(result.tables["topology"]["period"])
    if name not in periods:
        return links, f"{name}, penalty by BIC as in every rolling window"
    path = in_period(result.tables["penalty_path"], period)
    wanted = int(path["chosen"].to_numpy().argmax()) + _PENALTIES[penalty]
    # Above the start of the path the graph stays empty; below its end nothing is known.
    step = int(np.clip(wanted, 0, len(path) - 1))
    names = pd.Index(result.facts["members"][name])
    partials = np.zeros((len(names), len(names)))
    partials[np.triu_indices(len(names), 1)] = result.arrays[f"path_{periods.index(name)}"][step]
    values = partials[names.get_indexer(links["source"]), names.get_indexer(links["target"])]
    moved = links[["period", "source", "target"]].assign(
        estimate=np.where(links["estimate"].isna(), np.nan, values),
        significant=pd.array(values != 0, dtype="boolean"),
    )
    words = "lowest penalty of the path" if wanted > step else f"penalty {penalty}"
    words += ", untested" * bool(result.settings.get("test_links"))
    return moved, ", ".join(filter(None, (name, words)))


def _showing_selected(view: View) -> View:
    controls = [replace(c, default="significant") if c.name == "show" else c for c in view.controls]
    return replace(view, controls=controls)


def _with_caveats(result: Result, view: View) -> View:
    def build(**choices: str) -> Chart:
        chart = view.build(**choices)
        caveats = _caveats(result, choices.get("period", WHOLE_SAMPLE))
        return replace(chart, note=" ".join(filter(None, (chart.note, *caveats))))

    return replace(view, build=build)


def _caveats(result: Result, period: str) -> list[str]:
    """Without these, a bank with no data would look unlinked, and a sovereign's effect a link."""
    members, name = result.facts["members"], "" if period == WHOLE_SAMPLE else period
    sentences, where = [], f" in {name}" if name else ""
    if name in members:
        if absent := [bank for bank in members[""] if bank not in members[name]]:
            sentences.append(f"Too little data{where}: {listing(absent, 5)}.")
        if left_in := result.facts["unseparated"][name]:
            sentences.append(
                f"For lack of quotes, the sovereign is not taken out of {len(left_in)} of the "
                f"banks{where}."
            )
    return sentences


def _all_caveats(result: Result) -> list[str]:
    return [text for name in result.facts["members"] for text in _caveats(result, name)]


def _side_by_side(result: Result, penalty: str) -> Graph:
    panels, empty = [], []
    for period in result.tables["topology"]["period"][1:]:
        links, words = links_at(result, penalty, period)
        edges = edge_list(links[links["estimate"].abs() > 0])
        panels.append(edges.assign(panel=words))
        if edges.empty:
            empty.append(f"{period} has no link.")
    return Graph(
        title="The network, period by period",
        unit=LINKS.unit,
        data=pd.concat(panels),
        nodes=sorted({name for names in result.facts["members"].values() for name in names}),
        directed=False,
        **seating(result),
        note=" ".join(
            ["Each bank keeps its place.", _LONGER_FINDS_MORE, *empty, *_all_caveats(result)]
        ),
    )


def _hubs(result: Result) -> Bars:
    table = result.tables["hubs"]
    degrees = table.groupby("entity", sort=False)["degree"].max()
    shown = degrees.index[degrees.index.isin(degrees.nlargest(_MOST_HUBS).index)]
    rows = table[table["entity"].isin(shown)]
    data = pd.DataFrame(
        {
            "label": rows["entity"],
            "value": rows["degree"],
            "series": np.where(rows["core"], "In the core", "In the periphery"),
            "panel": rows["period"].replace("", WHOLE_SAMPLE),
        }
    )
    cut = f" The {len(shown)} most linked of {len(degrees)}." if len(shown) < len(degrees) else ""
    return Bars(
        title="Hubs: the banks with the most links",
        unit="number of links",
        data=data if data["panel"].nunique() > 1 else data.drop(columns="panel"),
        stacked=True,
        note="The core is the group that comes closest to being fully linked while the others "
        f"link only to it.{cut}",
    )


def _topology(result: Result) -> Table:
    table = result.tables["topology"]
    figures = table[list(_TOPOLOGY)].rename(columns=_TOPOLOGY).dropna(axis=1, how="all")
    shares = [heading for heading in figures if heading.endswith("%")]
    figures[shares] = 100 * figures[shares]
    figures.insert(0, "Period", table["period"].replace("", WHOLE_SAMPLE))
    return Table(
        title="The shape of the network",
        unit="at the penalty chosen by BIC",
        data=figures,
        note="Density is the share of pairs that are linked, path length the mean number of links "
        "between connected banks, and clustering the share of a bank's neighbours that are "
        f"linked. {' '.join([_LONGER_FINDS_MORE, *_all_caveats(result)])}",
    )


def _stability(result: Result, period: str = WHOLE_SAMPLE) -> Table:
    links = period_links(result, period)[0]
    links = links[links["estimate"].abs() > 0].sort_values("estimate", key=np.abs, ascending=False)
    headings = {
        "source": "Bank",
        "target": "Linked to",
        "estimate": "Partial correlation",
        "std_error": "Standard error",
        "stability": "Found in resamples, %",
    }
    data = links.assign(stability=100 * links["stability"])[list(headings)].rename(columns=headings)
    note = "The share of resamples of the days in which the link is selected with the same sign."
    if links["stability"].isna().all():
        note = "Set bootstrap to see how stable they are." if len(links) else "No link is selected."
    return Table(
        title=titled("The links and their stability", period),
        unit="strongest first",
        data=data.dropna(axis=1, how="all"),
        note=note,
    )


def _path(result: Result, period: str = WHOLE_SAMPLE) -> Lines:
    path = in_period(result.tables["penalty_path"], period)
    panels = {"BIC, above its lowest": path["bic"] - path["bic"].min(), "Links": path["links"]}
    return Lines(
        title=titled("The choice of the penalty", period),
        unit="along the lasso's path",
        data=pd.DataFrame({"x": path["penalty"], **panels}).melt("x", var_name="panel"),
        x_title="Penalty",
        x_mark=float(path["penalty"][path["chosen"]].iloc[0]),
        log_x=True,
        note="The vertical line is the chosen penalty. Where BIC is flat, others fit as well."
        + " Links are counted before they are tested." * bool(result.settings.get("test_links")),
    )
