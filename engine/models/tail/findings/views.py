"""The tail model's charts of distances to default, tail events and coincidences."""

from functools import partial

import numpy as np
import pandas as pd

from ....charts import Bars, Lines, Matrix, Strip, Table
from ....contract.result import Result
from ....contract.view import Control, View
from ..grouping import PLURAL
from ..state import period_noun, saved_frame
from .comparison_views import LINKS, comparison_views
from .wording import scope_labels

DISTANCE_UNIT = "standard deviations; lower is closer to default"
_ALL = "all"
_MOST_LINES = 8
_MOST_BARS = 30
_COINCIDENCES = {
    "ratio": "Against independence",
    "observed": "Observed",
    "independent": "Independent",
}
_MEASURES = {"level": "Distance to default", "difference": "Change", "relative": "Relative change"}


def views(result: Result) -> list[View]:
    banks = list(result.tables["entities"]["entity"])
    homes = sorted(set(result.facts["home_of"]) - {""})
    options = {_ALL: "All"} | {name: name for name in homes}
    home = [Control("home", result.facts["homes"].capitalize(), options)] if homes else []
    thresholds = [_percent(t) for t in result.tables["coincidences"]["threshold"].unique()]
    estimated = result.tables["equations"].dropna(subset="pseudo_r2")
    receiver = Control("receiver", "Receiver", list(estimated["target"]))
    return [
        *comparison_views(result),
        View("distance", "time", partial(_distance_by_home, result), home),
        View(
            "bank-distance", "time", partial(_bank, result), [Control("bank", "Institution", banks)]
        ),
        View("tail-events", "time", partial(_strip, result), home),
        View("tail-share", "time", partial(_share, result)),
        View(
            "coincidence-matrix",
            "matrix",
            partial(_coincidence_matrix, result),
            [Control("show", "Show", _COINCIDENCES)],
        ),
        View(
            "coincidences",
            "estimates",
            partial(_coincidences, result),
            [Control("threshold", "Tail", thresholds)],
        ),
        View("ranking", "summary", partial(_ranking, result)),
        View("parameters", "estimates", partial(_coefficients, result), [receiver]),
        View("concentration", "diagnostics", partial(_concentration, result)),
        View("distribution", "diagnostics", partial(_distribution, result)),
        View("equations", "diagnostics", partial(_equations, result)),
    ]


def _percent(share: float) -> str:
    return f"{100 * share:g}%"


def _tail_words(result: Result) -> str:
    settings = result.settings
    whose = "each institution's" if settings["cutoff"] == "entity" else "all"
    relative = "relative " if settings["measure"] == "relative" else ""
    return (
        f"the lowest {_percent(settings['threshold'])} of {whose} {relative}changes in distance "
        f"to default{', if the bank lost value' * bool(settings.get('falls_only'))}"
    )


def _homes(result: Result) -> pd.Series:
    return pd.Series(result.facts["home_of"], result.tables["entities"]["entity"].to_numpy())


def _lines(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename_axis("x").melt(var_name="series", ignore_index=False).reset_index()


def _spread(distance: pd.DataFrame, name: str) -> pd.DataFrame:
    """The median with its bands. By sorting, as NumPy's quantiles with gaps go row by row."""
    ordered, last = np.sort(distance.to_numpy(), axis=1), distance.count(axis=1).to_numpy() - 1
    rows, bands = np.arange(len(ordered)), {}
    for column, share in {"value": 0.5, "q05": 0.05, "q25": 0.25, "q75": 0.75, "q95": 0.95}.items():
        weight, below = np.modf(share * np.maximum(last, 0))
        low, high = below.astype(int), (below + (weight > 0)).astype(int)
        bands[column] = (1 - weight) * ordered[rows, low] + weight * ordered[rows, high]
    return pd.DataFrame({"x": distance.index, "series": name, **bands, "institutions": last + 1})


def _distance_by_home(result: Result, home: str = _ALL) -> Lines:
    distance, homes = saved_frame(result, "distance"), _homes(result)
    bands = "Bands hold the middle 50% and 90% of institutions."
    if home != _ALL:
        members = distance.loc[:, homes == home]
        few = members.shape[1] <= _MOST_LINES
        return Lines(
            title=f"Distance to default: {home}",
            unit=DISTANCE_UNIT,
            data=_lines(members) if few else _spread(members, "Median"),
            note="" if few else bands,
        )
    if homes.nunique() == 1:
        data = _spread(distance, "Median")
        return Lines(title="Distance to default", unit=DISTANCE_UNIT, data=data, note=bands)
    shown, by = sorted(homes.value_counts().index[:_MOST_LINES]), result.facts["homes"]
    medians = pd.concat([_spread(distance.loc[:, homes == h], h) for h in shown], ignore_index=True)
    hidden = f" The {len(shown)} {PLURAL[by]} with most institutions, of {homes.nunique()}."
    return Lines(
        title=f"Distance to default by {by}",
        unit=DISTANCE_UNIT,
        data=medians[["x", "series", "value", "institutions"]],
        note="The median institution of each." + (hidden if len(shown) < homes.nunique() else ""),
    )


def _bank(result: Result, bank: str) -> Lines:
    distance = saved_frame(result, "distance")
    events = distance.loc[saved_frame(result, "in_tail")[bank] == 1, bank]
    parts = [
        _lines(distance[[bank]]),
        _spread(distance, "Median institution").drop(columns=["q05", "q95"]),
        _lines(events.to_frame("Tail event")),
    ]
    return Lines(
        title=f"Distance to default: {bank}",
        unit=DISTANCE_UNIT,
        data=pd.concat(parts, ignore_index=True),
        dotted=["Tail event"],
        note="The band holds the middle half of institutions.",
    )


def _strip(result: Result, home: str = _ALL) -> Strip:
    homes = _homes(result).sort_values(kind="stable")
    homes = homes if home == _ALL else homes[homes == home]
    in_tail = saved_frame(result, "in_tail")[homes.index]
    banks, dates = np.nonzero(in_tail.to_numpy().T == 1)
    data = pd.DataFrame({"label": homes.index[banks], "start": in_tail.index[dates]})
    if result.facts["homes"] != "entity":
        data["series"] = homes.to_numpy()[banks]
    return Strip(
        title="Tail events by institution",
        unit=_tail_words(result),
        data=data,
        labels=list(homes.index),
        note="Marks in one column are banks in the tail together." if len(data) else "No event.",
    )


def _share(result: Result) -> Lines:
    in_tail = saved_frame(result, "in_tail")
    share = pd.DataFrame(
        {"value": 100 * in_tail.mean(axis=1), "institutions": in_tail.count(axis=1)}
    )
    return Lines(
        title="Share of institutions in the tail",
        unit=f"% each {period_noun(result)}; the tail is {_tail_words(result)}",
        data=share.rename_axis("x").reset_index(),
        reference=100 * result.settings["threshold"],
        note="The horizontal line is the average over the sample.",
    )


def _coincidence_matrix(result: Result, show: str) -> Matrix:
    names = {"target": "row", "source": "column", show: "value"}
    units = {
        "ratio": "multiple of the number that independence would give",
        "observed": "average number of other banks",
        "independent": "average number of other banks, if all were independent",
    }
    return Matrix(
        title="Banks in the tail together",
        unit=units[show],
        data=result.tables["coincidence_matrix"][list(names)].rename(columns=names).dropna(),
        row_title="Also in the tail",
        column_title="When a bank is in the tail",
        rows=result.facts["units"],
        columns=result.facts["units"],
        centre=1.0 if show == "ratio" else 0.0,
        note="Plain counts with no controls: a common shock raises them as contagion does.",
    )


def _coincidences(result: Result, threshold: str) -> Table:
    table = result.tables["coincidences"]
    table = table[table["threshold"].map(_percent) == threshold]
    by = result.facts["homes"]
    headings = {"entity": by.capitalize()} if by != "entity" else {}
    headings |= {"banks": "Institutions", "events": "Tail events"}
    for scope, label in scope_labels(result).items():
        headings |= {scope: label, f"{scope}_independent": f"{label}, if independent"}
    return Table(
        title="Tail events that coincide with another bank's",
        unit=f"number of events in the lowest {threshold}",
        data=table[list(headings)].rename(columns=headings),
        note="Events that came with at least one other bank's, and how many would if each bank "
        "fell into the tail on its own.",
    )


def _ranking(result: Result) -> Bars:
    data = result.ranking.melt("entity", ["spreads", "receives"], var_name="panel").dropna()
    shared = (
        f" Banks of one {result.settings['by']} share their coefficients, and differ by how often "
        "and when they are in the tail."
    )
    return Bars(
        title="Who spreads stress and who receives it",
        unit=LINKS.ranking_unit,
        data=data.assign(panel=data["panel"].str.capitalize()).rename(columns={"entity": "label"}),
        note="Spreads: other banks' tail events put down to this one's. Receives: its own, put "
        "down to others'." + (shared if result.settings["by"] != "entity" else ""),
    )


def _coefficients(result: Result, receiver: str) -> Table:
    table = result.parameters
    rows = table[(table["entity"] == receiver) & table["std_error"].notna()]
    headings = {"name": "Regressor", "estimate": "Estimate", "std_error": "Standard error"}
    headings["p_value"] = "p-value"
    return Table(
        title=f"Logit coefficients: {receiver}",
        unit="log odds of a tail event; errors clustered by date",
        data=rows[list(headings)].rename(columns=headings),
        note="'from' is the number of that sender's other banks in the tail.",
    )


def _concentration(result: Result) -> Bars:
    shares = (100 * saved_frame(result, "in_tail").mean()).sort_values(ascending=False)
    top = shares[:_MOST_BARS]
    hidden = f" The {len(top)} highest of {len(shares)}." if len(top) < len(shares) else ""
    return Bars(
        title="How often each institution is in the tail",
        unit=f"% of its {period_noun(result)}s",
        data=pd.DataFrame({"label": top.index, "value": top.to_numpy()}),
        note=f"Spread evenly, each would have {_percent(result.settings['threshold'])}.{hidden}",
    )


def _distribution(result: Result) -> Table:
    table = result.tables["distribution"]
    headings = {"n_obs": "Observations", "std": "Standard deviation", "q50": "Median"}
    headings |= {f"q{q:02}": f"{q}%" for q in (1, 5, 95, 99)}
    data = table.assign(measure=table["measure"].map(_MEASURES))
    return Table(
        title="Distribution of the distance to default and its changes",
        unit="standard deviations; relative changes as fractions",
        data=data.rename(columns=lambda name: headings.get(name, name.capitalize())),
    )


def _equations(result: Result) -> Table:
    headings = {
        "target": "Receiver",
        "banks": "Institutions",
        "n_obs": "Observations",
        "events": "Tail events",
        "coefficients": "Coefficients",
        "method": "Method",
        "separated": "Separated",
        "pseudo_r2": "Pseudo R²",
    }
    table = result.tables["equations"][list(headings)]
    return Table(
        title="The logit of each receiver",
        unit="",
        data=table.assign(separated=np.where(table["separated"], "Yes", "No")).rename(
            columns=headings
        ),
        note="Separated: some regressor predicts events perfectly, so plain estimates would be "
        "infinite. Firth's correction keeps them finite.",
    )
