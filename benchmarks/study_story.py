"""Replay the story and the alerts of every week of the real data, and of nulls without an event.

`python -m benchmarks.study_story FILE` also writes each week's story to that CSV file.
"""

import sys

import numpy as np
import pandas as pd

from contagion_monitor.engine.analyses.story import explain, story_or_none
from contagion_monitor.engine.analyses.story.market import quoted_days
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.sources import read

from .hard_nulls import Ingredients, levels, loadings, moves
from .harness import REAL_DATA, report

DATASETS = ("europe", "europe-2024", "us-2024")
HARD = Ingredients(factor=True, fat_tails=True, shared_volatility=True)


def replay(dataset):
    days = quoted_days(dataset)
    for friday in pd.date_range(days[0], days[-1], freq="W-FRI"):
        if story := story_or_none(dataset, None, friday):
            yield {
                "week": friday,
                "kind": story.kind,
                "subjects": len(story.subjects),
                "watched": len(story.watched),
                "sector": story.sector["surprise"].max(),
                "size": (story.watched["surprise"] / story.watched["bar"]).max(),
                "story": story.story,
            }


def null_rate(banks, histories=30, weeks=15):
    """The share of weeks with a subject, each on five years before it."""
    named = []
    for seed in range(histories):
        rng = np.random.default_rng(seed)
        prices = levels(moves(1300 + 5 * weeks, 1.5 * loadings(banks, rng), HARD, rng), 50, 0.012)
        dataset = Dataset({"prices": prices})
        named += [bool(explain(dataset, end=day).subjects) for day in prices.index[1304::5]]
    return f"{np.mean(named):.1%} of {len(named)} weeks"


def main(path=None):
    for banks in (20, 150):
        report(f"A subject in the hard null, {banks} banks", null_rate(banks), "at most 10%")
    if not REAL_DATA.exists():
        sys.exit(f"The replay needs the real market data at {REAL_DATA}.")
    weeks = pd.concat(pd.DataFrame(replay(read(REAL_DATA / n))).assign(data=n) for n in DATASETS)
    for name, own in weeks.groupby("data"):
        shares = own["kind"].value_counts(normalize=True)
        kinds = ", ".join(f"{kind} {share:.0%}" for kind, share in shares.items())
        report(f"Weeks of {name}", f"{len(own):,}: {kinds}", "")
        alerts = f"{own['watched'].mean():.2f} a week, at most {own['watched'].max()}"
        report(f"Institutions with an alert on a move, {name}", alerts, "few")
    if path:
        weeks.to_csv(path, index=False)


if __name__ == "__main__":
    main(*sys.argv[1:2])
