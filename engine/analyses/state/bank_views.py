"""One institution across all models."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from ...charts import Bars, Lines, Table
from ...common.links import both_ways, period_links
from ...common.tables import Z_90
from ...common.wording import sentences
from ...contract.result import Result
from ...contract.view import View
from ...data.dataset import Dataset
from ...data.kinds import STANDARD_TENOR
from ...errors import unknown
from ...memo import memoized
from ...models.registry import get_model
from ..quotes import bank_spreads, standing_banks
from ..ranks import dated_rankings, ranking_at, ranks, separates
from ..track_record.scores import LEAGUE
from ..track_record.wording import ranking_line
from .league_views import ROLE
from .state import State

_STRONGEST = 5
Owned = tuple[View, Sequence[Result]]  # a view, and the results that it draws on


def bank_views(state: State, bank: str, rolling: Sequence[Result] = ()) -> list[Owned]:
    dataset = state.dataset
    if bank not in dataset.entities.index and not state.as_of:  # or it came later
        raise unknown("institution", bank, dataset.entities.index)
    main = [result for result in state.results if bank in result.entities.index]
    covering = [*main, *(result for result in rolling if bank in result.entities.index)]
    views: list[Owned] = []
    if STANDARD_TENOR in dataset.variables("cds") and bank in dataset.wide("cds", STANDARD_TENOR):
        views.append((View("spreads", "time", partial(_spreads, dataset, bank), wide=False), []))
    if main:
        standing = View("standing", "summary", partial(_standing, state, bank), wide=False)
        figures = View("figures", "summary", partial(_figures, state, bank), wide=False)
        views += [(standing, state.results), (figures, main)]
    for result in main:
        own = result.series[result.series["entity"] == bank]
        for title, unit, names in get_model(result.model).bank_series(result):
            if len(rows := own[own["name"].isin(names)]):
                build = partial(_series, rows, f"{bank}: {title[0].lower()}{title[1:]}", unit)
                key = f"{result.model}-{names[0]}"
                views.append((View(key, "time", build, wide=False), [result]))
    rolls = (get_model(result.model).rolling_parameters is not None for result in covering)
    if any(rolls) or any(dated_rankings(result)["date"].nunique() > 1 for result in covering):
        build_ranks = partial(_rank_over_time, covering, bank)
        views.append((View("rank", "time", build_ranks, [ROLE], wide=False), covering))
    for result in main:
        if node := _node_of(result, bank):
            build_links = partial(_strongest_links, result, node)
            views.append(
                (View(f"{result.model}-links", "network", build_links, wide=False), [result])
            )
    return views


@memoized
def _median_spread(dataset: Dataset) -> pd.Series:
    return bank_spreads(dataset).median(axis=1)


def _spreads(dataset: Dataset, bank: str) -> Lines:
    quotes = dataset.wide("cds", STANDARD_TENOR)[bank]
    lines = {
        bank: quotes.where(quotes > 0),
        "Median institution": _median_spread(dataset),
    }
    data = pd.DataFrame(lines).rename_axis("x").reset_index().melt("x", var_name="series")
    return Lines(title=f"{bank}: {STANDARD_TENOR} CDS spread", unit="bp", data=data)


def _series(rows: pd.DataFrame, title: str, unit: str) -> Lines:
    data = rows.drop(columns=["name", "entity"]).dropna(axis=1, how="all")
    if rows["name"].nunique() > 1:
        data["series"] = rows["name"].str.replace("_", " ").str.capitalize()
    return Lines(title=title, unit=unit, data=data.rename(columns={"date": "x"}))


def _figures(state: State, bank: str) -> Table:
    """The latest value of each model's series, and the ranks that its links give."""
    rows = []
    for result in state.results:
        model = get_model(result.model)
        for title, unit, names in model.bank_series(result):
            for name in names:
                series = result.series[result.series["name"] == name].dropna(subset="value")
                last = series[series["date"] == series["date"].max()].set_index("entity")["value"]
                which = f": {name.replace('_', ' ')}" * (len(names) > 1)
                rows.append((model.title, f"{title}{which}, {unit}", last, True))
        ranking = ranking_at(result, state.as_of)[0]
        rows += [(model.title, f"Stress that it {role}", ranking[role], False) for role in ranking]
    cells = [
        {
            "Model": model,
            "Figure": figure,
            "This bank": scores[bank] if has_unit else np.nan,
            "Median bank": scores.median() if has_unit else np.nan,
            "Rank": f"{ranks(scores)[bank]:g} of {len(scores)}" * separates(scores),
        }
        for model, figure, given, has_unit in rows
        for scores in [given[given.index.isin(standing_banks(state.dataset))].dropna()]
        if bank in scores.index and (has_unit or separates(scores))
    ]
    return Table(
        title=f"{bank}: the models' figures",
        unit="at the end of each model's sample; rank 1 is the highest",
        data=pd.DataFrame(cells),
        note=sentences("A measure that cannot tell the banks apart has no rank.", state.hindsight),
    )


def _standing(state: State, bank: str) -> Table:
    def ranked(role: str) -> pd.DataFrame:
        league = state.leagues[role]
        return (
            league.table[["rank"]].set_axis(["The league"], axis=1).join(league.ranks, how="outer")
        )

    roles = {
        "Vulnerable": ranked("receives"),
        "Spreads": ranked("spreads"),
        "Benchmark": state.benchmarks,
    }
    data = pd.DataFrame({role: table.reindex([bank]).iloc[0] for role, table in roles.items()})
    order = pd.concat(table.count() for table in roles.values()).groupby(level=0, sort=False).max()
    data = data.reindex(order.index).dropna(how="all").assign(**{"Out of": order})
    return Table(
        title=f"{bank}: rank by each measure",
        unit="1 is the highest; ties share the mean rank",
        data=data.rename_axis("Measure").reset_index(),
        note=sentences(
            "A measure that cannot tell the banks apart is left out.",
            ranking_line(state.record, LEAGUE) if state.record and not state.as_of else "",
            state.hindsight,
        ),
    )


def _rank_over_time(results: Sequence[Result], bank: str, role: str) -> Lines:
    paths = {}
    for result in results:
        scores = dated_rankings(result).pivot(index="entity", columns="date", values=role)
        if bank in scores.index and scores.shape[1] > 1:
            placed = ranks(scores)
            share = 100 * (placed.count() - placed.loc[bank]) / (placed.count() - 1)
            if (told_apart := placed.nunique() > 1).any():
                paths[get_model(result.model).title] = share.where(told_apart)
    rows = [
        pd.DataFrame({"x": path.index, "series": title, "value": path.to_numpy()})
        for title, path in paths.items()
    ]
    return Lines(
        title=f"{bank}: rank over time by the stress it {role}",
        unit="percentile among institutions; 100 is first",
        data=pd.concat(rows) if rows else pd.DataFrame(),
        reference=50,
        note="A model appears here once it has a run with a rolling window, from the Models page.",
    )


def _node_of(result: Result, bank: str) -> str:
    """The bank itself, or its country or group in a model whose links are between those."""
    nodes = {*result.links["source"].unique(), *result.links["target"].unique()}
    about = result.entities.loc[bank]
    candidates = (
        (bank,) if about["type"] == "sovereign" else (bank, about["country"], about["group"])
    )
    return next((name for name in candidates if name in nodes), "")


@memoized
def _between_nodes(result: Result) -> tuple[pd.DataFrame, str]:
    """From each end, the strongest first, and their period."""
    links, period = period_links(result)
    links = both_ways(links, get_model(result.model).links.directed)
    links = links[(links["source"] != links["target"]) & (links["estimate"].abs() > 0)]
    return links.sort_values("estimate", key=np.abs, ascending=False, kind="stable"), period


def _strongest_links(result: Result, node: str) -> Bars:
    model = get_model(result.model)
    links, period = _between_nodes(result)
    sides = [("From", "target", "source"), ("To", "source", "target")]
    parts = []
    for word, own, other in sides if model.links.directed else [("With", "source", "target")]:
        side = links[links[own] == node]
        parts.append(side.assign(label=side[other], panel=word))
    # Both directions for every name shown: a missing bar would read as no link.
    named = {name for part in parts for name in part["label"].tolist()[:_STRONGEST]}
    rows = pd.concat(parts)
    rows = rows[rows["label"].isin(named)]
    margin = Z_90 * rows["std_error"]
    data = rows[["panel", "label"]].assign(
        value=rows["estimate"], lower=rows["estimate"] - margin, upper=rows["estimate"] + margin
    )
    note = "" if len(data) else f"This model finds no link for {node}."
    if rows["significant"].notna().any():
        tested = rows["significant"].fillna(False).to_numpy(bool)
        data["series"] = np.where(tested, "Significant", "Not significant")
        if (~tested & (data["lower"] * data["upper"] > 0)).any():
            note = "An interval judges one link alone; significance allows for testing many."
        elif (tested & (data["lower"] * data["upper"] < 0)).any():
            note = f"Significant here means {model.links.significance}."
    return Bars(
        title=f"{node}: strongest links in {model.title.lower()}{f', {period}' if period else ''}",
        unit=model.links.unit + ("; 90% intervals" if margin.notna().any() else ""),
        data=data,
        stacked=True,
        note=note,
    )
