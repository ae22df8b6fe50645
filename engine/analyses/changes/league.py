"""Institutions that jumped into the top quarter of the league."""

from collections.abc import Iterator, Sequence

import pandas as pd

from ...common.wording import ordinal
from ...contract.result import Result
from ...errors import counted
from ..overview import rank_table, standing
from ..ranks import ROLES, dated_rankings, ranks
from .record import NEW_DATA, REFIT, REVISION, Alert, Comparison

_FEWEST_PLACES = 3
_NOUNS = {"spreads": "spreaders", "receives": "receivers"}


def rank_alerts(comparison: Comparison) -> Iterator[Alert]:
    """By the mean over models, since one model's ranks of near-equal banks change by chance."""
    results, earlier = comparison.now.results, comparison.earlier
    if earlier and earlier.results:
        old, old_date = earlier.results, None
        cause = f"{REVISION} and {REFIT}" if comparison.restated else f"{NEW_DATA} and {REFIT}"
    else:  # only ranks that follow the date can have moved
        old, old_date, cause = results, comparison.since, NEW_DATA
        if all(dated_rankings(result).empty for result in results):
            return
    for role in ROLES:
        now, before, models = _places(results, comparison.as_of, old, old_date, role)
        passed = before - now
        needed = max(_FEWEST_PLACES, comparison.thresholds.rank / 100 * len(now))
        for entity in now.index[(passed >= needed) & (now <= len(now) / 4)]:
            reason = (
                f"After {cause} it rose from "
                f"{ordinal(int(before[entity]))} to {ordinal(int(now[entity]))} of {len(now)}, "
                f"by the mean of {counted(models, 'model')}."
            )
            chart = {"source": "overview", "view": "league", "choices": {"role": role.capitalize()}}
            figure, values = f"Rank among {_NOUNS[role]}", (now[entity], before[entity])
            yield Alert(
                comparison.date,
                entity,
                figure,
                *values,
                reason,
                "rank",
                cause,
                chart,
                passed[entity],
            )


def _places(
    results: Sequence[Result],
    as_of: pd.Timestamp | None,
    old: Sequence[Result],
    old_date: pd.Timestamp | None,
    role: str,
) -> tuple[pd.Series, pd.Series, int]:
    """On the models and institutions of both weeks, so that a newcomer moves nobody."""
    now, before = rank_table(results, role, as_of).align(rank_table(old, role, old_date), "inner")
    both = now.notna() & before.notna()
    scores = [standing(table.where(both).rank()).mean(axis=1).dropna() for table in (now, before)]
    return ranks(scores[0]), ranks(scores[1]), now.shape[1]
