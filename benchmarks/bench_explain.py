"""The story of a week and of a year, from a dataset that nothing has touched yet."""

import numpy as np
import pandas as pd

from contagion_monitor.engine.analyses.story import explain
from contagion_monitor.engine.data.dataset import Dataset

from .hard_nulls import Ingredients, levels, loadings, moves
from .harness import measure, report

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


if __name__ == "__main__":
    main()
