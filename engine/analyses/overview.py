"""The state of the system at a date, across models."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ..charts import Lines, Matrix, Table
from ..contract.declaration import Headline
from ..contract.result import Result
from ..contract.view import Control, View
from ..data.dataset import Dataset
from ..data.kinds import STANDARD_TENOR
from ..errors import listing
from ..kept import kept
from ..models.registry import get_model
from .quotes import bank_spreads
from .ranks import ranking_at, ranks, separates, standing

CHANGE_MONTHS = 3
MEDIAN_SPREAD = "Median CDS spread"
RAISED, STRAINED = 75, 90  # percentiles of a figure's own history
_ROLE = Control("role", "Role", ["Spreads", "Receives"])
_FEWEST_TO_CORRELATE = 5
_UNTESTED = "Ranks are point estimates, and a small difference between two may be chance."


@dataclass(frozen=True)
class Reading:
    """A headline figure as it stood at a date."""

    date: pd.Timestamp
    value: float
    percentile: float  # among its own values up to that date; ties count half
    change: float | None  # over CHANGE_MONTHS
    may_be_usual: bool = False  # its 90% band holds the median of those values
    higher_is_worse: bool = True

    @property
    def strain(self) -> float:
        """The percentile, counted towards the bad end."""
        return self.percentile if self.higher_is_worse else 100 - self.percentile


def headlines(dataset: Dataset, results: Sequence[Result]) -> list[tuple[Headline, Result | None]]:
    found: list[tuple[Headline, Result | None]] = [(h, None) for h in _market_headlines(dataset)]
    for result in results:
        found += [(headline, result) for headline in _headlines_of(result)]
    return found


@kept
def _headlines_of(result: Result) -> Sequence[Headline]:
    return get_model(result.model).headlines(result)


@kept
def _market_headlines(dataset: Dataset) -> list[Headline]:
    if STANDARD_TENOR not in dataset.variables("cds"):
        return []
    spreads = bank_spreads(dataset)
    meaning = "The market's price of insuring the typical institution against default."
    median, quoted = spreads.median(axis=1).dropna(), spreads.count(axis=1)
    headline = Headline(MEDIAN_SPREAD, "bp", median, meaning, institutions=quoted, about="distress")
    return [headline] if len(median) else []


def reading_at(
    headline: Headline, as_of: pd.Timestamp | None, data_end: pd.Timestamp | None = None
) -> Reading | None:
    """A week or month is dated by its last day, which may lie beyond `data_end`."""
    history = headline.history.dropna().sort_index().loc[:as_of]
    if history.empty:
        return None
    date, value = history.index[-1], float(history.iloc[-1])
    earlier = history.loc[: date - pd.DateOffset(months=CHANGE_MONTHS)]
    band = None if headline.bands is None else headline.bands.loc[date]
    return Reading(
        date=min(date, data_end or date),
        value=value,
        percentile=100 * float((history < value).mean() + (history == value).mean() / 2),
        change=value - float(earlier.iloc[-1]) if len(earlier) else None,
        may_be_usual=band is not None and bool(band["q05"] <= history.median() <= band["q95"]),
        higher_is_worse=headline.higher_is_worse,
    )


def rank_table(results: Sequence[Result], role: str, as_of: pd.Timestamp | None) -> pd.DataFrame:
    """Institutions x models. A model that scores everyone alike has no column."""
    scores = {get_model(r.model).title: ranking_at(r, as_of)[0][role].dropna() for r in results}
    return pd.DataFrame({title: ranks(s) for title, s in scores.items() if separates(s)})


def agreement_in_words(results: Sequence[Result], as_of: pd.Timestamp | None) -> list[str]:
    sentences, voters = [], set()
    for role, noun in (("spreads", "spreaders"), ("receives", "receivers")):
        table = rank_table(results, role, as_of)
        if table.shape[1] < 2:
            continue
        voters |= set(table)
        scores = standing(table)
        votes = (scores >= 75).sum(axis=1)
        agreed = votes[votes > table.shape[1] / 2].sort_values(ascending=False, kind="stable")
        counted = (f"{name} ({count} models)" for name, count in agreed.items())
        sentences.append(
            f"Most of the {table.shape[1]} models put these in the top quarter of {noun}: "
            f"{listing(counted, 5)}."
            if len(agreed)
            else f"No institution is in the top quarter of {noun} in most of the "
            f"{table.shape[1]} models."
        )
        gaps = scores.max(axis=1) - scores.min(axis=1)
        if gaps.max() > 50:
            name = gaps.idxmax()
            high, low = scores.loc[name].idxmax(), scores.loc[name].idxmin()
            sentences.append(
                f"Among {noun} they differ most on {name}: rank {table.at[name, high]:g} "
                f"under {high}, but {table.at[name, low]:g} under {low}."
            )
    voting = [result for result in results if get_model(result.model).title in voters]
    return [*sentences, *_dependence(voting), _UNTESTED] if sentences else []


def _dependence(results: Sequence[Result]) -> list[str]:
    """Models on one network rank alike whatever the spreads did, which is no second opinion."""
    by_network: dict[str, list[str]] = {}
    for result in results:
        network = "overlap" if result.model == "overlap" else result.settings.get("network")
        if network:
            by_network.setdefault(network, []).append(get_model(result.model).title)
    return [
        f"{listing(titles)} rest on the same {network} network, so their agreement is "
        "largely by construction."
        for network, titles in by_network.items()
        if len(titles) > 1
    ]


def _no_longer_quoted(dataset: Dataset, names: list[str], as_of: pd.Timestamp | None) -> list[str]:
    """A whole sample's ranking also holds those that failed or were delisted on the way."""
    last = _last_quotes(dataset)
    if last.empty:
        return []
    recent = min(as_of or last.max(), last.max()) - pd.DateOffset(months=CHANGE_MONTHS)
    ended = last[last.index.isin(names) & (last < recent)]
    return [f"{name} (last {date:%Y-%m-%d})" for name, date in ended.items()]


@kept
def _last_quotes(dataset: Dataset) -> pd.Series:
    """By institution, the last date with a spread, a price or a capitalisation above zero."""
    tables = [dataset.table(kind) for kind in ("cds", "prices", "market_cap") if dataset.has(kind)]
    last = [t[t["value"] > 0].groupby("entity", observed=True)["date"].max() for t in tables]
    return pd.concat(last).groupby(level=0).max() if last else pd.Series()


def figures_by_title(
    dataset: Dataset, results: Sequence[Result]
) -> dict[str, tuple[Headline, Result | None]]:
    """Each headline with the run that gives it; none for a figure of the data alone."""
    return {headline.title: (headline, run) for headline, run in headlines(dataset, results)}


def overview_views(
    dataset: Dataset, results: Sequence[Result], as_of: pd.Timestamp | None
) -> list[View]:
    figures = figures_by_title(dataset, results)

    def history(figure: str) -> Lines:
        headline, run = figures[figure]
        origin = f" Model: {get_model(run.model).title.lower()}." if run else ""
        values = headline.history.loc[:as_of]
        data = values.to_frame("value")
        if headline.bands is not None:
            data = data.join(headline.bands)
        if headline.institutions is not None:
            data["institutions"] = headline.institutions
        return Lines(
            title=headline.title,
            unit=headline.unit,
            data=data.rename_axis("x").reset_index(),
            reference=float(values.median()) if values.notna().any() else None,
            note=f"{headline.meaning} The horizontal line is its median.{origin}"
            if len(values)
            else "This figure starts after the as-of date.",
        )

    def league(role: str) -> Table:
        table = rank_table(results, role.lower(), as_of)
        described = dataset.entities.loc[table.index]
        place = "country" if (described["country"] != "").any() else "group"
        lead = {place.capitalize(): described[place], "Score": standing(table).mean(axis=1).round()}
        data = pd.concat([pd.DataFrame(lead), table], axis=1).rename_axis("Institution")
        periods = {get_model(r.model).title: ranking_at(r, as_of)[1] for r in results}
        notes = []
        if len(table):
            used = "; ".join(f"{title}, {periods[title] or 'undated'}" for title in table)
            notes.append(f"Periods: {used}. Only rolling runs and dated reports follow the date.")
        if silent := [title for title in periods if title not in table]:
            notes.append(f"No significant link, or all score alike, in {listing(silent)}.")
        if gone := _no_longer_quoted(dataset, list(table.index), as_of):
            notes.insert(0, f"Ranked on earlier data, with no recent quote: {listing(gone)}.")
        return Table(
            title=f"Who {role.lower()} stress, across models",
            unit="rank in each model, 1 the highest, ties at their mean; "
            "score from 100 (first in all) to 0",
            data=data.sort_values("Score", ascending=False, kind="stable").reset_index(),
            note=" ".join(notes),
        )

    def agreement(role: str) -> Matrix:
        table = rank_table(results, role.lower(), as_of)
        pairs = table.corr("spearman", min_periods=_FEWEST_TO_CORRELATE).rename_axis("row")
        cells = pairs.reset_index().melt("row", var_name="column").dropna()
        cells = cells[cells["row"] != cells["column"]]
        return Matrix(
            title=f"Do the models agree on who {role.lower()} stress?",
            unit="rank correlation between two models",
            data=cells,
            rows=list(table),
            columns=list(table),
            row_title="",
            column_title="",
            note="The models measure different channels, so disagreement is information too."
            if len(cells)
            else f"This needs two models that rank {_FEWEST_TO_CORRELATE} institutions in common.",
        )

    views = []
    if figures:
        modelled = [h.title for r in results[::-1] for h in _headlines_of(r)]
        lead = next((t for t in modelled if "multiplier" in t.lower()), None)
        views.append(
            View("history", "summary", history, [Control("figure", "Figure", [*figures], lead)])
        )
    if results:
        views.append(View("league", "summary", league, [_ROLE]))
    if len(results) > 1:
        views.append(View("agreement", "summary", agreement, [_ROLE], wide=False))
    return views
