"""The story of a week, from a dataset that nothing has touched yet; and the feed."""

from contextlib import suppress
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from contagion_monitor.engine.analyses.story import explain
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.routine import add, monitor
from contagion_monitor.engine.routine.figures import figures_csv
from contagion_monitor.engine.store.workspace import Workspace

from .hard_nulls import Ingredients, levels, loadings, moves
from .harness import REAL_DATA, measure, report

DAYS = 20 * 261
HARD = Ingredients(factor=True, fat_tails=True, shared_volatility=True)


def market(banks, kinds):
    """With one bank hit in the last week, so that every part of the story is worked out."""
    rng, tables = np.random.default_rng(0), {}
    for kind, level, hit in (("prices", 50, 0.43), ("cds", 150, 2.3)):
        if kind in kinds:
            tables[kind] = levels(moves(DAYS, 1.5 * loadings(banks, rng), HARD, rng), level, 0.01)
            tables[kind].iloc[-2:, 0] *= hit
    names = tables[kinds[0]].columns
    entities = pd.DataFrame({"entity": names, "country": [f"C{n % 10}" for n in range(banks)]})
    return Dataset(tables | {"entities": entities})


def main():
    for banks, kinds, goal in (
        (150, ("prices",), "0.5 s"),
        (150, ("prices", "cds"), "0.5 s"),
        (500, ("prices", "cds"), "works"),
    ):
        dataset = market(banks, kinds)
        work = f"`explain`, {banks} banks × 20 years of {' and '.join(kinds)}"
        first = measure(lambda dataset=dataset: explain(dataset).subjects)
        assert first.value[0] == "Bank 001"
        report(work, first, goal)
        end = explain(dataset).start
        report(
            f"{work}, the week before",
            measure(lambda d=dataset, e=end: explain(d, end=e).kind),
            goal,
        )
    if (REAL_DATA / "us-2024").exists():
        monday()


class _StoryIsOutError(Exception):
    pass


def monday():
    """From the stored files to the story that `monitor` tells first, and to the feed's table."""

    def stop(_):
        raise _StoryIsOutError

    def story():
        with suppress(_StoryIsOutError):
            monitor("Banks", workspace=folder, progress=stop)

    with TemporaryDirectory() as folder:
        id = add("Banks", REAL_DATA / "us-2024", workspace=folder).id
        report("The story of `monitor`, us-2024, after `add`", measure(story), "5 s")
        for work in ("first request", "after `monitor` or an earlier request"):
            taken = measure(lambda: len(figures_csv(Workspace(folder), id)))
            report(f"The feed, us-2024, {work}", taken, "0.2 s")


if __name__ == "__main__":
    main()
