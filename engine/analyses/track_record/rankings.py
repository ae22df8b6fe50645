"""Rankings against outcomes: at each cut-off, on average, and beside each benchmark."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from ..benchmarks import BENCHMARKS
from .inference import FEWEST_PERIODS, Floats, Means, bank_weights, correlations, means
from .outcomes import OUTCOMES, UNHARMED
from .trial import joined

RANKING_COLUMNS = ["cutoff", "measure", "role", "outcome", "n", "spearman"]
CHANCE = "chance"  # the benchmark with a correlation of zero
BETTER, WORSE, SAME, TOO_FEW = "better", "worse", "cannot be told apart", "too few periods"
COMPARISON_COLUMNS = [
    *("periods", "outcome", "benchmark", "measure", "role", "cutoffs"),
    *("spearman", "benchmark_spearman", "difference", "lower", "upper", "verdict"),
]


@dataclass(frozen=True)
class _Grid:
    outcome: str
    measures: pd.DataFrame  # measure and role
    cutoffs: pd.DatetimeIndex
    scores: Floats  # measures x cut-offs x banks
    happened: Floats  # cut-offs x banks

    @property
    def bad(self) -> pd.Series:
        """By cut-off: whether the median bank came to harm."""
        return pd.DataFrame(self.happened, self.cutoffs).median(axis=1) > UNHARMED[self.outcome]


def _grids(scores: pd.DataFrame, outcomes: pd.DataFrame) -> Iterator[_Grid]:
    if scores.empty:
        return
    keys = pd.MultiIndex.from_frame(scores[["measure", "role"]])
    measures = keys.unique()
    cutoffs = pd.DatetimeIndex(scores["cutoff"].unique()).sort_values()
    banks = pd.Index(scores["entity"].unique()).sort_values()
    cube = np.full((len(measures), len(cutoffs), len(banks)), np.nan)
    places = cutoffs.get_indexer(scores["cutoff"]), banks.get_indexer(scores["entity"])
    cube[measures.get_indexer(keys), *places] = scores["score"]
    for name in OUTCOMES:
        if len(own := outcomes[outcomes["outcome"] == name]):
            wide = own.pivot(index="cutoff", columns="entity", values="value")
            happened = wide.reindex(index=cutoffs, columns=banks).to_numpy(float)
            yield _Grid(name, measures.to_frame(index=False), cutoffs, cube, happened)


def rankings(scores: pd.DataFrame, outcomes: pd.DataFrame) -> pd.DataFrame:
    """RANKING_COLUMNS, and `bad`. A measure that ties every bank has an empty `spearman`."""
    parts = []
    for grid in _grids(scores, outcomes):
        once = np.ones((1, grid.happened.shape[1]))
        cells = grid.measures.merge(
            grid.bad.rename("bad").rename_axis("cutoff").reset_index(), how="cross"
        )
        cells["n"] = (~np.isnan(grid.scores) & ~np.isnan(grid.happened)).sum(axis=2).ravel()
        cells["spearman"] = correlations(grid.scores, grid.happened, once).ravel()
        parts.append(cells[cells["n"] > 0].assign(outcome=grid.outcome))
    table = joined(parts, [*RANKING_COLUMNS, "bad"])
    return table.sort_values("cutoff", kind="stable", ignore_index=True)


def comparisons(
    scores: pd.DataFrame, outcomes: pd.DataFrame, horizon: int, rivals: bool = True
) -> pd.DataFrame:
    """Each measure beside chance and each rival benchmark, on the cut-offs and banks they share.

    `periods` is "all", or "bad" for the horizons in which the median bank came to harm. A ranking
    of vulnerability speaks of those: in a recovery the weakest banks gain most.
    """
    parts = []
    for grid in _grids(scores, outcomes):
        days = (grid.cutoffs - grid.cutoffs[0]).days.to_numpy(float)
        choices = {"all": np.ones(len(days), bool), "bad": grid.bad.to_numpy()}
        for benchmark, own, theirs in islice(_paired(grid), None if rivals else 1):
            for periods, chosen in choices.items():
                if chosen.any():
                    found = means((own - theirs)[..., chosen], days[chosen], horizon)
                    base = pd.DataFrame(theirs[0][:, chosen]).mean(axis=1).to_numpy()
                    rows = _compared(grid.measures, found, base)
                    parts.append(
                        rows.assign(periods=periods, outcome=grid.outcome, benchmark=benchmark)
                    )
    table = joined(parts, COMPARISON_COLUMNS)
    kept = (table["cutoffs"] > 0) & (table["measure"] != table["benchmark"])
    return table[kept].reset_index(drop=True)


def _paired(grid: _Grid) -> Iterator[tuple[str, Floats, Floats]]:
    weights = bank_weights(grid.happened.shape[1])
    alone = correlations(grid.scores, grid.happened, weights)
    yield CHANCE, alone, 0 * alone
    for place, (name, role) in enumerate(grid.measures.itertuples(index=False)):
        if name in BENCHMARKS and not role:
            plain = grid.scores[place]
            sides = (
                np.where(np.isnan(plain), np.nan, grid.scores),
                np.where(np.isnan(grid.scores), np.nan, plain),
            )
            own, theirs = (correlations(side, grid.happened, weights) for side in sides)
            yield name, own + 0 * theirs, theirs + 0 * own


def _compared(measures: pd.DataFrame, found: Means, base: Floats) -> pd.DataFrame:
    verdict = np.select(
        [found.periods < FEWEST_PERIODS - 0.1, found.lower > 0, found.upper < 0],
        [TOO_FEW, BETTER, WORSE],
        SAME,
    )
    return measures.assign(
        cutoffs=found.cutoffs,
        spearman=found.value + base,
        benchmark_spearman=base,
        difference=found.value,
        lower=np.maximum(found.lower, -1 - base),
        upper=np.minimum(found.upper, 1 - base),
        verdict=verdict,
    )
