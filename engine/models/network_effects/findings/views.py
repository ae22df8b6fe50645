"""Charts of the intensities and of the links that they give."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from ....charts import Chart, Chord, Lines, Surface
from ....common.links import edge_list, graph_view, matrix_view, ordered_nodes
from ....common.tables import links_table
from ....common.wording import number, sentences
from ....contract.declaration import LinkMeaning
from ....contract.result import Result
from ....contract.view import Control, View
from ....networks.choose import NETWORK_TITLES
from ....networks.placebo import placebo_view
from ....networks.verdict import network_holds, unmarked
from ..kernel.arrays import Floats
from ..response import intensity_draws, position_of
from .comparison_views import evidence_views
from .paths import BANDS, PATH_TITLES, latest_in_words, path, strength_paths
from .tables import effect_links

LINKS = LinkMeaning(
    title="Contagion between institutions",
    unit="final move of the receiver per unit of the sender's own shock",
    ranking_unit="sum of final moves to or from all others, per unit of own shock; last date",
    significance="significant at a 5% false discovery rate (all links share ρ and λ; in the "
    "monitoring specification the network must hold beside a hidden common factor too)",
)
_IN_VOLATILITIES = f"{LINKS.unit}, each in its own recent volatility"
_SMOOTHED, _FILTERED = "with-hindsight", "as-known-on-the-day"
_PATHS = {_SMOOTHED: "With hindsight", _FILTERED: "As known on the day"}
_DEEPEST = 0.15  # of the surface below its peak, in log-likelihood an observation


def views(result: Result) -> Sequence[View]:
    dynamic, effects = result.settings["dynamic"], result.settings["effects"]
    known = [Control("paths", "Paths", _PATHS)] if dynamic else []
    date = _date_control(result)
    title = NETWORK_TITLES[result.settings["network"]]
    given = LinkMeaning(f"The {title}", "weight of the sender in the receiver's row", "")
    weights, contagion = partial(_weights, result), partial(_contagion, result)
    links = replace(LINKS, unit=_IN_VOLATILITIES) if result.settings.get("standardise") else LINKS
    found = [
        View("intensities", "summary", partial(_intensities, result), known),
        matrix_view(result, links, source=contagion, controls=date),
        matrix_view(result, given, "network-matrix", weights, date),
        graph_view(result, given, source=weights, controls=date)
        if effects == "none"
        else graph_view(result, links, source=contagion, controls=date),
        View("chord", "network", partial(_chord, result, given), date),
        *evidence_views(result),
    ]
    if dynamic:
        found.append(View("filtered", "time", partial(_filtered, result)))
    if effects != "none":
        found += [View("surface", "diagnostics", partial(_surface, result)), _placebo(result)]
    return found


def _intensities(result: Result, paths: str = _SMOOTHED) -> Lines:
    own, dynamic = strength_paths(result, paths == _FILTERED), result.settings["dynamic"]
    dates = path(result, "multiplier").index
    market = pd.DataFrame(result.arrays["market"], dates, [*BANDS, "institutions"]).dropna()
    data = pd.concat([own, market.reset_index().assign(panel=result.facts["market"])])
    columns = ["x", *BANDS, "panel", "institutions"]
    notes = ["The multiplier is how many times larger a shock to all institutions ends up."]
    if result.settings["effects"] != "none":
        notes.append(f"It is that of the {NETWORK_TITLES[result.settings['network']]}.")
        notes.append("ρ passes on a bank's whole move, and λ only its unexplained part.")
    notes.append(
        "The usual range holds the middle 80% of a path's history."
        if dynamic
        else "In this run the intensities are constant; a dynamic run lets them change."
    )
    notes.append("Last panel: the median institution, and the middle 50% and 90% of them.")
    return Lines(
        title="The strength of contagion over time",
        unit=f"{_PATHS[paths].lower()}; " * dynamic + "50% and 90% bands",
        data=data[[*columns, *data.columns.drop(columns)]],
        note=sentences(*notes),
        finding=latest_in_words(result, paths == _FILTERED),
        latest=True,
    )


def _filtered(result: Result) -> Lines:
    parts = [
        path(result, name + suffix)["value"]
        .reset_index()
        .assign(panel=title, series=_PATHS[series])
        for name, title in PATH_TITLES.items()
        for series, suffix in ((_FILTERED, "_filtered"), (_SMOOTHED, ""))
    ]
    return Lines(
        title="Contagion as known on the day, and with hindsight",
        unit="filtered and smoothed paths",
        data=pd.concat(part for part in parts if len(part)),
        note="The filtered path uses the data up to each date, but the whole sample's parameters.",
    )


def _date_control(result: Result) -> list[Control]:
    """Month ends, or for constant intensities the last of them under each network."""
    dates = pd.Series(result.facts["network_dates"])
    keep = ~dates.str[:7].duplicated(keep="last")
    if not result.settings["dynamic"]:
        keep &= ~pd.Series(result.arrays["network_of_date"]).where(keep).duplicated(keep="last")
    options = list(dates[keep])
    return [Control("date", "Date", options, options[-1], slider=True)] if len(options) > 1 else []


def _network(result: Result, date: str) -> tuple[list[str], Floats]:
    matrix = result.arrays["network_of_date"][result.facts["network_dates"].index(date)]
    alive = result.arrays["members"][matrix]
    return list(result.entities.index[alive]), result.arrays["networks"][matrix][alive][:, alive]


def _weights(result: Result, date: str = "") -> tuple[pd.DataFrame, str]:
    return links_table(*_network(result, date or result.end)), date or result.end


def _contagion(result: Result, date: str = "") -> tuple[pd.DataFrame, str]:
    date = date or result.end
    day = position_of(result, date)
    intensity, draws = result.arrays["intensities"][day], intensity_draws(result, day)
    links = effect_links(*_network(result, date), intensity, draws)
    doubted = result.settings.get("preset") == "monitor" and not network_holds(result)
    return unmarked(links) if doubted else links, date


def _chord(result: Result, meaning: LinkMeaning, date: str = "") -> Chord:
    links, date = _weights(result, date)
    linked = links[links["estimate"] != 0]
    return Chord(
        title=f"{meaning.title}: {date}",
        unit=meaning.unit,
        data=edge_list(linked),
        nodes=ordered_nodes(links, result),
        note="The paths along which each round of contagion passes."
        if len(linked)
        else "There are no links on this date.",
    )


def _placebo(result: Result) -> View:
    shared = placebo_view(result)

    def build() -> Chart:
        chart = shared.chart()
        return replace(chart, unit=f"{chart.unit}, in the model with a constant ρ alone")

    return replace(shared, build=build)


def _surface(result: Result) -> Surface | Lines:
    table, optima = result.tables["likelihood_surface"], result.tables["optima"]
    below = table["loglik"] - optima["loglik"].iloc[0]
    title, unit = "The likelihood of constant intensities", "log-likelihood less its maximum"
    if result.settings["effects"] != "both":
        name = "rho" if result.settings["effects"] == "structural" else "lambda"
        return Lines(
            title=title,
            unit=unit,
            data=pd.DataFrame({"x": table[name], "value": below}),
            x_title=PATH_TITLES[name],
            x_mark=float(optima[name].iloc[0]),
        )
    marks = {}
    for rank, (rho, lam, loglik) in enumerate(optima.itertuples(index=False)):
        gap = optima["loglik"].iloc[0] - loglik
        marks[f"Optimum {rank + 1}, {number(gap)} lower" if rank else "Best"] = (rho, lam)
    floor = -float(f"{_DEEPEST * result.n_obs:.1g}")
    return Surface(
        title=title,
        unit=unit,
        data=pd.DataFrame({"x": table["rho"], "y": table["lambda"], "value": below.clip(floor)}),
        x_title=PATH_TITLES["rho"],
        y_title=PATH_TITLES["lambda"],
        marks=marks,
        note="Along a ridge the data can hardly tell ρ from λ. Heights are exact at the marks and "
        f"slightly low elsewhere; those below {number(floor)} are drawn at that level.",
    )
