"""The frailty model's charts of links, spreaders, the frailty and forecasts."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ....charts import Bars, Dots, Lines, Matrix
from ....common.links import graph_view, matrix_view, ordered_nodes
from ....common.panel import saved_dates
from ....common.tables import Z_90, links_table
from ....contract.declaration import LinkMeaning
from ....contract.result import Result
from ....contract.view import Control, View
from ..kernel.dynamics import cumulated
from ..settings import HORIZONS
from ..state import bank_names, links_between, period_noun, periods_in_words, unit_of
from .comparison_views import comparison_views
from .diagnostic_views import diagnostic_views
from .summary import common_shares
from .wording import FILTERED, FRAILTY, LINKS, numbered

_ESTIMATES = {"smoothed": FRAILTY, "filtered": FILTERED}
_CUMULATED, _EACH, _LAST = "cumulated", "each-period", "in-the-last-period"
_ALL, _SIGNIFICANT = "all-links", "significant-links"
_LOADING, _SHARE = "loading", "common-share"
_LONGER_PERIODS = ("2", "3", "4", "5", "10", "21", "63")
_HISTORY = 4  # horizons of past values beside a forecast
_LONG_LIST = 30
_BANDS = ["q05", "q25", "q75", "q95"]


def views(result: Result) -> list[View]:
    k, meaning = result.settings["factors"], _meaning(result)
    factor = [Control("factor", "Factor", [str(j + 1) for j in range(k)])] if k > 1 else []
    scales = {_CUMULATED: "Cumulated", _EACH: "Each period"}
    path = [Control("show", "Show", scales)] * bool(result.facts["is_difference"])
    path += [
        Control("estimate", "Estimate", {key: key.capitalize() for key in _ESTIMATES}),
        *factor,
    ]
    bank = Control("bank", "Institution", list(result.tables["forecasts"]["entity"].unique()))
    longer = [
        Control("periods", f"{period_noun(result).capitalize()}s", _LONGER_PERIODS, slider=True),
        Control("show", "Show", {_CUMULATED: "Cumulated", _LAST: "In the last period"}),
    ]
    found = bool(links_between(result)["significant"].any())
    # Hundreds of chance links drown a few real ones, so the real ones lead where there are any.
    sifted = result.settings["method"] != "lasso" and found
    links = {_SIGNIFICANT: "Significant links", _ALL: "All links"}
    through = [Control("links", "Through", links)] if sifted else []
    exposure = [Control("show", "Show", {_LOADING: "Loading", _SHARE: "Common share"}), *factor]
    return [
        matrix_view(result, meaning),
        # With none significant it opens empty: the strongest chance links look like a network.
        graph_view(result, meaning, significant_only=not found),
        View("ranking", "summary", partial(_superspreaders, result), through),
        View("frailty", "time", partial(_frailty, result), path),
        View("forecast", "time", partial(_forecast, result), [bank]),
        View("loadings", "estimates", partial(_loadings, result), exposure),
        View("longer-period", "matrix", partial(_longer_period, result), longer),
        *comparison_views(result),
        *diagnostic_views(result),
    ]


def _meaning(result: Result) -> LinkMeaning:
    unit = (
        f"{result.facts['title']}: the receiver's move a {period_noun(result)} later, per unit "
        "move of the sender"
    )
    if result.settings["method"] == "lasso":
        return replace(LINKS, unit=unit, significance="selected by the lasso")
    tied = " in every tied estimate" * (len(result.arrays["phi_draws"]) > 1)
    return replace(LINKS, unit=unit, significance=LINKS.significance + tied)


def _superspreaders(result: Result, links: str = _ALL) -> Bars:
    horizon = periods_in_words(result, HORIZONS[result.settings["frequency"]])
    title, between = "Who spreads stress and who receives it", links_between(result)
    unit = f"response within {horizon} to a unit shock, summed over the others"
    if not between["estimate"].any():
        note = "The lasso selects no link between institutions, so none spreads or receives."
        return Bars(title=title, unit=unit, data=pd.DataFrame(), note=note)
    columns = {"value": "{}", "lower": "{}_lower", "upper": "{}_upper"}
    note = "Through all estimated links, with a 90% interval for one institution at a time."
    if links == _SIGNIFICANT:
        columns = {"value": "{}_significant"}
        note = "Through the significant links alone; point estimates."
    elif not between["significant"].any():
        note += " No link is significant, so this order may be chance."
    order = columns["value"].format("spreads")
    scores = [order, columns["value"].format("receives")]
    ranking = result.ranking.sort_values(scores, ascending=False, kind="stable")
    if len(ranking) > _LONG_LIST and 0 < (idle := ~ranking[scores].any(axis=1)).sum() < len(idle):
        ranking = ranking[~idle]
        note += f" Not shown: {idle.sum()} without any such link."
    data = pd.concat(
        pd.DataFrame({"label": ranking["entity"], "panel": role.capitalize()}).assign(
            **{name: ranking[pattern.format(role)] for name, pattern in columns.items()}
        )
        for role in ("spreads", "receives")
    )
    if (data["value"] < 0).any():
        note += " A negative bar is a move the opposite way."
    return Bars(title=title, unit=unit, data=data.reset_index(drop=True), note=note)


def _frailty(result: Result, estimate: str, show: str = _EACH, factor: str = "1") -> Lines:
    rows = result.series[result.series["name"] == numbered(_ESTIMATES[estimate], int(factor) - 1)]
    data = rows[["date", "value", *_BANDS]].rename(columns={"date": "x"})
    unit = f"standard deviations of one {period_noun(result)}'s common shock"
    note = "A rise means distress. " + (
        "Estimated from the whole sample."
        if estimate == "smoothed"
        else "Estimated from the data up to each date, with the whole sample's parameters."
    )
    if show == _CUMULATED:
        data = data[["x"]].assign(value=data["value"].cumsum())
        note += " It is measured against the sample's average, so the sum ends near zero."
    which = f", factor {factor}" if result.settings["factors"] > 1 else ""
    return Lines(
        title=f"The frailty: the shock common to all institutions{which}",
        unit=f"{unit}, cumulated" if show == _CUMULATED else f"{unit}; 50% and 90% bands",
        data=data,
        reference=0.0,
        note=note,
    )


def _forecast(result: Result, bank: str) -> Lines:
    table = result.tables["forecasts"]
    ahead = table[table["entity"] == bank].drop(columns="entity").rename(columns={"date": "x"})
    observed = result.arrays["observed"][:, bank_names(result).index(bank)]
    past = pd.DataFrame({"x": saved_dates(result), "value": observed}).tail(_HISTORY * len(ahead))
    parts = [past.dropna().assign(series="Observed"), ahead.assign(series="Forecast")]
    return Lines(
        title=f"{bank}: forecast of the {result.facts['title']}",
        unit=f"{unit_of(result)}; 50% and 90% bands",
        data=pd.concat(parts, ignore_index=True),
        note="The bands assume that volatility stays as it is now."
        if result.facts.get("scaled")
        else "The bands assume the sample's average volatility: too wide in calm times, "
        "and too narrow in a crisis.",
    )


def _loadings(result: Result, show: str, factor: str = "1") -> Dots | Bars:
    if show == _SHARE:
        shares = pd.DataFrame({"label": bank_names(result), "value": 100 * common_shares(result)})
        return Bars(
            title="How much of each institution's news is common",
            unit="% of the variance of its unexpected moves, all factors together",
            data=shares.sort_values("value", ascending=False, kind="stable"),
        )
    rows = result.parameters[result.parameters["name"] == numbered("loading", int(factor) - 1)]
    rows = rows.sort_values("estimate", ascending=result.facts["distress"] < 0, kind="stable")
    value, margin = rows["estimate"], Z_90 * rows["std_error"]
    data = pd.DataFrame({"label": rows["entity"], "value": value})
    known = margin.notna().all()
    which = f", factor {factor}" if result.settings["factors"] > 1 else ""
    return Dots(
        title=f"Exposure to the frailty{which}",
        unit=f"move on a common shock of one standard deviation, {unit_of(result)}",
        data=data.assign(lower=value - margin, upper=value + margin) if known else data,
        note="The most exposed first, with 90% intervals."
        if known
        else "The data does not determine these loadings: others fit as well.",
    )


def _longer_period(result: Result, periods: str, show: str) -> Matrix:
    contagion, count = result.arrays["contagion"], int(periods)
    if show == _CUMULATED:
        effects, when = cumulated(contagion, count), f"within {periods_in_words(result, count)}"
    else:
        effects = np.linalg.matrix_power(contagion, count)
        when = f"after {periods_in_words(result, count)}"
    links = links_table(bank_names(result), effects, diagonal=True)
    names = ordered_nodes(links, result)
    cells = links.rename(columns={"target": "row", "source": "column", "estimate": "value"})
    chance = not links_between(result)["significant"].any()
    return Matrix(
        title=f"Contagion {when}",
        unit="the receiver's move per unit move of the sender",
        data=cells[["row", "column", "value"]],
        rows=names,
        columns=names,
        note="From powers of the contagion matrix, with all its links; not tested."
        + " No link between institutions is significant, so the pattern may be chance." * chance,
    )
