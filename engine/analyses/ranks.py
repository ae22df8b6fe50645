"""Who spreads and who receives, at a date and over time."""

from typing import Literal

import pandas as pd

from ..common.links import both_ways
from ..contract.declaration import Measure
from ..contract.result import Result
from ..memo import memoized
from ..models.registry import get_model

ROLES: tuple[Literal["spreads", "receives"], ...] = ("spreads", "receives")


@memoized
def dated_rankings(result: Result) -> pd.DataFrame:
    """date, entity, spreads, receives: from rolling windows or dated links, where there are any."""
    if "rolling_ranking" in result.tables:
        return _tested(result.tables["rolling_ranking"], result)
    links = both_ways(result.links, get_model(result.model).links.directed)
    links = links.assign(date=pd.to_datetime(links["period"], format="%Y-%m-%d", errors="coerce"))
    links = links[links["date"].notna() & (links["source"] != links["target"])]
    sums = {
        role: links.groupby(["date", end])["estimate"].sum().rename_axis(["date", "entity"])
        for role, end in zip(ROLES, ("source", "target"), strict=True)
    }
    return _informative(pd.DataFrame(sums).reset_index(), result)


def ranking_at(result: Result, as_of: pd.Timestamp | None) -> tuple[pd.DataFrame, str]:
    """Scores by institution, and words for the period that they describe.

    Before a run's first dated ranking there is none. A run without any has its whole sample's.
    """
    dated = dated_rankings(result)
    if dated.empty:
        ranking = _whole_sample_ranking(result)
        period = f"{result.start} to {result.end}" if result.start else ""
    else:
        known = dated if as_of is None else dated[dated["date"] <= as_of]
        ranking = known[known["date"] == known["date"].max()]
        period = f"{known['date'].max():%Y-%m-%d}" if len(known) else "none yet at this date"
    ranking = ranking[ranking["entity"].isin(result.entities.index)]
    return ranking.set_index("entity")[list(ROLES)], period


def measures_at(result: Result, as_of: pd.Timestamp | None = None) -> list[Measure]:
    """What a run brings to the league: its tested ranking in both roles, and further figures."""
    return measures_from(result, ranking_at(result, as_of)[0])


def measures_from(result: Result, ranking: pd.DataFrame) -> list[Measure]:
    title = get_model(result.model).title
    own = [Measure(result.model, title, role, ranking[role].dropna()) for role in ROLES]
    return [*own, *_further_measures(result)]


@memoized
def _further_measures(result: Result) -> list[Measure]:
    return list(get_model(result.model).measures(result))


@memoized
def _whole_sample_ranking(result: Result) -> pd.DataFrame:
    return _tested(result.ranking, result)


def _tested(ranking: pd.DataFrame, result: Result) -> pd.DataFrame:
    """Scores without the noise that would pass for a ranking.

    They run through significant links alone where a model gives those, and are zero for a period
    whose links were tested and none was significant.
    """
    links = result.links[result.links["source"] != result.links["target"]]
    found = links.dropna(subset="significant").groupby("period")["significant"].any()
    period = ranking["date"].dt.strftime("%Y-%m-%d") if "date" in ranking else ""
    chance = pd.Series(period, ranking.index).isin(found.index[~found])
    scores = {role: ranking.get(f"{role}_significant", ranking[role]) for role in ROLES}
    tested = ranking.assign(**{role: score.mask(chance, 0) for role, score in scores.items()})
    return _informative(tested, result)


def receive_alike(result: Result) -> bool:
    """With every row of the network scaled to one, all receive about the same by construction."""
    return result.settings.get("scale") == "row"


def _informative(ranking: pd.DataFrame, result: Result) -> pd.DataFrame:
    return ranking.assign(receives=0.0) if receive_alike(result) else ranking


def ranks(scores: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
    """1 is the highest. Scores that differ by rounding alone are tied, and share the mean rank."""
    largest = scores.abs().max()
    return (scores / (largest + (largest == 0))).round(9).rank(ascending=False)


def standing(table: pd.DataFrame) -> pd.DataFrame:
    """Ranks as scores from 100 (first) to 0 (last), since measures cover different numbers."""
    return 100 * (table.count() - table) / (table.count() - 1)


def separates(scores: pd.Series) -> bool:
    """False where most banks share one score, as when only two have a significant link."""
    ties = ranks(scores).value_counts()
    return len(ties) > 1 and bool(ties.max() <= ties.sum() / 2)
