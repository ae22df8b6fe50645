"""Institutions that jumped into the top quarter of a league."""

from collections.abc import Iterator

from ...common.wording import ordinal
from ...contract.result import Result
from ..ranks import dated_rankings, ranks
from ..standings import leagues
from .comparison import NEW_DATA, REFIT, REVISION, Alert, Comparison

_FEWEST_PLACES = 3
# Who spreads is never observed, so that league has no record and raises no alert.
_FIGURE = "Rank among the vulnerable"


def rank_alerts(comparison: Comparison) -> Iterator[Alert]:
    """On the models and banks of both weeks, so that a newcomer moves nobody."""
    results, earlier = comparison.now.results, comparison.earlier
    if earlier and earlier.results:
        shared = {r.model for r in results} & {r.model for r in earlier.results}
        results, old = (
            [r for r in runs if r.model in shared] for runs in (results, earlier.results)
        )
        old_date = None
        cause = f"{REVISION if comparison.restated else NEW_DATA} and {REFIT}"
    elif any(_ranked_anew(result, comparison) for result in results):
        old, old_date, cause = list(results), comparison.since, NEW_DATA
    else:
        return
    dataset, weights = comparison.now.dataset, comparison.weights
    new_leagues = leagues(dataset, results, weights, comparison.as_of)
    old_leagues = leagues(dataset, old, weights, old_date)
    new_scores, old_scores = (one["receives"].table["score"] for one in (new_leagues, old_leagues))
    now, before = map(ranks, new_scores.align(old_scores, "inner"))
    passed = before - now
    needed = max(_FEWEST_PLACES, comparison.thresholds.rank / 100 * len(now))
    doubted = now.index.isin([entity for entity, _ in comparison.doubts])
    chart = {"source": "overview", "view": "vulnerable", "choices": {}}
    for entity in now.index[(passed >= needed) & (now <= len(now) / 4) & ~doubted]:
        places = float(now[entity]), float(before[entity])
        to, start = (ordinal(int(place)) for place in places)
        reason = f"It rose from {start} to {to} of {len(now)}, after {cause}."
        yield Alert(
            comparison.date, entity, _FIGURE, *places, reason, "rank", cause, chart, passed[entity]
        )


def _ranked_anew(result: Result, comparison: Comparison) -> bool:
    dates = dated_rankings(result)["date"]
    return bool(len(dates) and dates.between(comparison.since, comparison.date, "right").any())
