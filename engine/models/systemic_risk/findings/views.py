"""The model's own charts."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from ....charts import Bars, Dots, Lines, Scatter, Table
from ....common.tables import Z_90
from ....common.wording import sentences
from ....contract.result import Result
from ....contract.view import Control, View
from .summary import AMOUNTS, HINDSIGHT, crisis, figures, system_histories

_HIGHEST, _MOST_LINES = "the-highest-now", 6
_HEADINGS = {
    "entity": "Institution",
    "srisk": "SRISK",
    "mes": "MES, %",
    "delta_covar": "ΔCoVaR, %",
    "delta_covar_without_state": "ΔCoVaR without state, %",
    "beta": "Beta",
    "lrmes": "LRMES, %",
    "leverage": "Leverage",
}
_PARAMETERS = {
    "garch_alpha": "GARCH α",
    "garch_gamma": "GARCH γ",
    "garch_beta": "GARCH β",
    "dcc_a": "DCC a",
    "dcc_b": "DCC b",
}
# Each measure, and the plainer figure that it mostly repeats.
_TWINS = {
    "mes-and-beta": ("MES and beta", "mes", "beta"),
    "srisk-and-leverage": ("SRISK and leverage", "srisk_to_cap", "leverage"),
}


def views(result: Result) -> Sequence[View]:
    if not result.converged:
        return []
    latest, system = result.tables["measures"], [h.title for h in system_histories(result)]
    figure = Control(
        "figure", "Figure", {key: title for key, (title, _) in figures(result).items()}
    )
    banks = {name: name for name in result.entities.index}
    bank = Control("bank", "Institution", {_HIGHEST: "The highest now"} | banks)
    short = latest["srisk"].notna().any()
    twins = Control("pair", "Compare", {key: _TWINS[key][0] for key in list(_TWINS)[: 1 + short]})
    found = [
        View("srisk", "summary", partial(_srisk, result)) if short else None,
        View("system", "summary", partial(_system, result), [Control("figure", "Figure", system)])
        if system
        else None,
        View("ranking", "summary", partial(_ranking, result)),
        View("by-bank", "time", partial(_over_time, result), [figure, bank]),
        View("countries", "time", partial(_countries, result)) if short else None,
        View("measures", "estimates", partial(_measures, result)),
        View("srisk-parts", "estimates", partial(_parts, result)) if short else None,
        View("lrmes", "estimates", partial(_lrmes, result)),
        View("parameters", "diagnostics", partial(_parameters, result)),
        View("twins", "diagnostics", partial(_twins, result), [twins]),
    ]
    return [view for view in found if view]


def _latest(result: Result, by: str) -> pd.DataFrame:
    table = result.tables["measures"].rename(columns={"entity": "label"})
    return table.dropna(subset=by).sort_values(by, ascending=False, kind="stable")


def _srisk(result: Result) -> Bars:
    return Bars(
        title=f"Who would be short of capital: SRISK on {result.end}",
        unit=figures(result)["srisk"][1],
        data=_latest(result, "srisk")[["label", "srisk"]].rename(columns={"srisk": "value"}),
        note=f"Against equity of {100 * result.settings['capital_ratio']:g}% of assets, at share "
        "prices. The system's figure adds up the shortfalls alone: one bank's surplus saves no "
        "other.",
    )


def _parts(result: Result) -> Bars:
    table, ratio = _latest(result, "srisk"), result.settings["capital_ratio"]
    equity = (1 - ratio) * table["market_cap"]
    parts = {
        "Capital that the debt requires": ratio * table["debt"],
        "Loss in the crisis": equity * table["lrmes"] / 100,
        "Equity today": -equity,
    }
    return Bars(
        title=f"The parts of SRISK on {result.end}",
        unit=AMOUNTS,
        data=table[["label"]].assign(**parts).melt("label", var_name="series"),
        stacked=True,
        note=f"The three add up to SRISK. Equity and its loss count at {100 * (1 - ratio):g}%, "
        "since the assets that equity funds need capital too.",
    )


def _system(result: Result, figure: str) -> Lines:
    headline = next(h for h in system_histories(result) if h.title == figure)
    data = headline.history.to_frame("value").assign(institutions=headline.institutions)
    counts = data["institutions"]
    return Lines(
        title=f"The system over time: {figure}",
        unit=headline.unit,
        data=data.rename_axis("x").reset_index(),
        note=sentences(
            headline.meaning,
            f"Between {counts.min():.0f} and {counts.max():.0f} banks take part."
            * (counts.nunique() > 1),
        ),
    )


def _ranking(result: Result) -> Bars:
    roles = {"entity": "label", "spreads": "Spreads: ΔCoVaR", "receives": "Receives: MES"}
    described = figures(result)
    return Bars(
        title=f"Who spreads stress and who receives it, on {result.end}",
        unit="%",
        data=result.ranking.rename(columns=roles).melt("label", var_name="panel").dropna(),
        note=" ".join(
            "{}: {}.".format(*described[n]) for n in ("delta_covar", "mes") if n in described
        ),
    )


def _over_time(result: Result, figure: str, bank: str) -> Lines:
    name, (title, unit) = figure, figures(result)[figure]
    rows = result.series[(result.series["name"] == name) & (result.series["entity"] != "")]
    paths = rows.pivot(index="date", columns="entity", values="value")
    shown = paths.iloc[-1].nlargest(_MOST_LINES).index if bank == _HIGHEST else [bank]
    paths = paths.loc[:, paths.columns.isin(shown)].rename_axis("x")
    hindsight = HINDSIGHT * (name in ("srisk", "lrmes", "beta"))
    return Lines(
        title=f"{title} over time" if bank == _HIGHEST else f"{bank}: {title}",
        unit=unit,
        data=paths.rename_axis(columns="series").unstack().reset_index(name="value")
        if paths.size
        else pd.DataFrame(),
        note=hindsight if paths.size else f"{bank} has no {title}. The run's notes say why.",
    )


def _countries(result: Result) -> Lines:
    headings = {"date": "x", "country": "series", "srisk": "value"}
    return Lines(
        title="SRISK by country",
        unit=f"sum of the banks' shortfalls {crisis(result)}, {AMOUNTS}",
        data=result.tables["countries"].rename(columns=headings),
        note=HINDSIGHT,
    )


def _measures(result: Result) -> Table:
    table = result.tables["measures"].sort_values(["srisk", "mes"], ascending=False)[
        list(_HEADINGS)
    ]
    if result.settings["state"] == ["none"]:
        table = table.drop(columns="delta_covar_without_state")
    return Table(
        title=f"Every measure on {result.end}",
        unit=f"SRISK {AMOUNTS}; leverage is debt plus capitalisation, over capitalisation",
        data=table.dropna(axis=1, how="all").rename(columns=_HEADINGS),
    )


def _lrmes(result: Result) -> Dots:
    table = _latest(result, "lrmes_closed")
    closed = table.assign(value=table["lrmes_closed"], series="By 40% in six months (closed form)")
    margin, value = Z_90 * table["lrmes_simulated_error"], table["lrmes_simulated"]
    simulated = table.assign(
        value=value,
        lower=value - margin,
        upper=value + margin,
        series="By over 10% in a month (simulated)",
    )
    data = pd.concat([closed, simulated]).dropna(subset="value")
    return Dots(
        title=f"Each bank's loss when the market falls, in two crises, on {result.end}",
        unit="LRMES, % of share value; 90% intervals of the simulation's own error",
        data=data[["label", "series", "value", "lower", "upper"]],
        note=f"About {table['crisis_paths'].median():,.0f} of {result.settings['paths']:,} "
        "simulated months are a crisis."
        if len(table)
        else "No bank has a beta on this date.",
    )


def _parameters(result: Result) -> Table:
    table = result.parameters.query("entity != ''").pivot(
        index="entity", columns="name", values="estimate"
    )
    table = table[list(_PARAMETERS)].rename(columns=_PARAMETERS)
    return Table(
        title="The parameters behind each beta",
        unit="α and a weigh the latest shock, γ what a fall adds, β and b the past",
        data=table.rename_axis(index="Institution", columns=None).reset_index(),
        decimals=3,
    )


def _twins(result: Result, pair: str) -> Scatter:
    table = _latest(result, "beta")
    table["srisk_to_cap"] = table["srisk"] / table["market_cap"]
    (both, y, x), titles = _TWINS[pair], _HEADINGS | {"srisk_to_cap": "SRISK over capitalisation"}
    data = table[["label", x, y]].set_axis(["label", "x", "y"], axis=1).dropna()
    alike = data[["x", "y"]].corr("spearman").iloc[0, 1]
    return Scatter(
        title=f"How much the measure adds to a plainer one: {both}",
        unit=f"on {result.end}",
        x_title=titles[x],
        y_title=titles[y],
        data=data,
        note=f"Their rank correlation is {alike:.2f}."
        if pd.notna(alike)
        else "Too few banks have both.",
    )
