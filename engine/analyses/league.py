"""One ranking from many measures, in which those that say the same thing share a vote."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..contract.declaration import Measure
from .ranks import ranks, separates, standing

ALIKE = 0.8  # the rank correlation from which two measures say the same thing
FEWEST_TO_CORRELATE = 5
_REWEIGHTINGS = 500


@dataclass(frozen=True)
class Vote:
    titles: tuple[str, ...]  # of the measures that share it
    weight: float  # all votes add up to one
    standing: pd.Series  # by bank, from 100 (first) to 0

    @property
    def title(self) -> str:
        """A model's named figures follow its own ranking, and say more than its title does."""
        return self.titles[-1]


@dataclass(frozen=True)
class League:
    table: pd.DataFrame  # by bank, first to last: score, rank, best, worst, votes
    ranks: pd.DataFrame  # banks x the titles of the measures that tell them apart
    votes: tuple[Vote, ...]
    silent: tuple[str, ...]  # the titles of those that do not
    proven: bool = False  # the votes are those of measures with a record

    @property
    def agreement(self) -> float:
        """The mean rank correlation between two votes that count. NaN with fewer than two."""
        counted = pd.DataFrame([vote.standing for vote in self.votes]).T
        pairs = _correlations(counted).to_numpy()[np.triu_indices(counted.shape[1], 1)]
        return float(pd.Series(pairs, dtype=float).mean())


def leagues_of(
    measures: Sequence[Measure], banks: pd.Index, weights: Mapping[str, float] | None = None
) -> dict[str, League]:
    """By role. Who spreads is never observed, so no record can weigh those votes."""
    return {
        "receives": league(measures, "receives", banks, weights),
        "spreads": league(measures, "spreads", banks),
    }


def league(
    measures: Sequence[Measure],
    role: str,
    banks: pd.Index,
    weights: Mapping[str, float] | None = None,
) -> League:
    """`weights` are those of the measures with a record, by name. The others have no vote.

    Where none has one, as with balance sheets alone, every vote counts the same.
    """
    own = {m.title: m for m in measures if m.role == role}
    scores = {title: m.scores[m.scores.index.isin(banks)].dropna() for title, m in own.items()}
    placed = pd.DataFrame({title: ranks(s) for title, s in scores.items() if separates(s)})
    merit = {title: (weights or {}).get(own[title].name, 0) for title in placed}
    proven = {title: one for title, one in merit.items() if one > 0}
    merit = proven or dict.fromkeys(placed, 1.0)
    families = _families(placed[list(merit)])
    shares = np.array([np.mean([merit[title] for title in family]) for family in families])
    votes = tuple(
        Vote(family, float(share / shares.sum()), standing(placed[list(family)]).mean(axis=1))
        for family, share in zip(families, shares, strict=True)
    )
    silent = tuple(title for title in own if title not in placed)
    return League(_table(votes), placed, votes, silent, bool(proven))


def _correlations(table: pd.DataFrame) -> pd.DataFrame:
    return table.corr("spearman", min_periods=FEWEST_TO_CORRELATE)


def _families(placed: pd.DataFrame) -> list[tuple[str, ...]]:
    if placed.shape[1] < 2:
        return [(title,) for title in placed]
    from scipy.cluster.hierarchy import fcluster, linkage

    distances = 1 - _correlations(placed).fillna(0).to_numpy()
    tree = linkage(distances[np.triu_indices(len(distances), 1)].clip(0), "average")
    family = fcluster(tree, 1 - ALIKE, "distance")
    return [tuple(placed.columns[family == number]) for number in dict.fromkeys(family)]


def _table(votes: Sequence[Vote]) -> pd.DataFrame:
    """A rank's range holds 9 in 10 of the ranks that random weights around the given ones make."""
    if not votes:
        return pd.DataFrame(columns=["score", "rank", "best", "worst", "votes"], dtype=float)
    cast = pd.concat([vote.standing for vote in votes], axis=1).dropna(how="all")
    chance = np.random.default_rng(0).exponential(size=(len(votes), 1 + _REWEIGHTINGS))
    chance[:, 0] = 1
    weights = np.array([vote.weight for vote in votes])[:, None] * chance
    scores = (cast.fillna(0).to_numpy() @ weights) / (cast.notna().to_numpy() @ weights)
    places = ranks(pd.DataFrame(scores, cast.index))
    best, worst = np.quantile(places, [0.05, 0.95], axis=1, method="nearest")
    table = {
        "score": scores[:, 0],
        "rank": places[0],
        "best": np.minimum(best, places[0]),
        "worst": np.maximum(worst, places[0]),
        "votes": cast.count(axis=1),
    }
    return pd.DataFrame(table).sort_values("rank", kind="stable")
