"""The system's figures, beside published stress indices that are among the factors."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from ...models.outlook.panel import CDS, PRICES
from .calibration import month_weights, ratio, with_interval
from .trial import joined

REPLAYED, FITTED, PUBLISHED = "replayed", "fitted", "published"
FIGURE_COLUMNS = ["month", "figure", "basis", "value"]  # a higher value is worse
SIGNAL_COLUMNS = ["figure", "basis", "months", "bad_months", "auc", "lower", "upper"]
AGREEMENT_COLUMNS = ["figure", "index", "months", "spearman", "spearman_of_changes"]
SEVERAL = {PRICES: "Chance that several banks fall", CDS: "Chance that several spreads widen"}
_OLDEST = pd.Timedelta(days=35)  # a monthly index
_FEWEST_MONTHS = 12


def at_month_ends(history: pd.Series, months: pd.DatetimeIndex) -> pd.Series:
    values = history.dropna().sort_index()
    values.index = pd.DatetimeIndex(values.index).as_unit("ns")
    values = values[~values.index.duplicated(keep="last")]
    return values.reindex(months, method="ffill", tolerance=_OLDEST).dropna()


def monthly_figures(
    dataset: Dataset, indices: Sequence[str], several: pd.DataFrame, histories: pd.DataFrame
) -> pd.DataFrame:
    """`histories` are the models' figures as fitted at the last cut-off."""
    months = pd.DatetimeIndex(several["month"].unique(), name="month")
    parts = [
        several.assign(figure=several["variable"].map(SEVERAL), basis=REPLAYED).rename(
            columns={"chance": "value"}
        ),
        histories[histories["month"].isin(months)].assign(
            basis=lambda rows: np.where(rows["model"] == "", REPLAYED, FITTED)
        ),
    ]
    for name in indices:
        values = at_month_ends(dataset.wide("factors", name).mean(axis=1), months)
        parts.append(values.rename("value").reset_index().assign(figure=name, basis=PUBLISHED))
    return joined(parts, FIGURE_COLUMNS)


def bad_months(several: pd.DataFrame) -> pd.Series:
    """By month: whether several banks were hit in the next. By shares, if there are any."""
    variable = PRICES if (several["variable"] == PRICES).any() else CDS
    return several[several["variable"] == variable].set_index("month")["hit"].astype(bool)


def signal_table(figures: pd.DataFrame, bad: pd.Series) -> pd.DataFrame:
    """`auc`: how often a figure stood higher before a bad month than before another."""
    found = []
    for (figure, basis), own in figures.groupby(["figure", "basis"], sort=False):
        values = own.set_index("month")["value"].reindex(bad.index).dropna()
        hit, level = bad[values.index].to_numpy(), values.to_numpy(float)
        if len(values) >= _FEWEST_MONTHS and 0 < hit.sum() < len(hit):
            weights = month_weights(len(values))
            before, others = weights[:, hit], weights[:, ~hit]
            higher = (1 + np.sign(level[hit, None] - level[~hit])) / 2
            pairs = before.sum(axis=1) * others.sum(axis=1)
            auc = ratio(((before @ higher) * others).sum(axis=1), pairs)
            found.append((figure, basis, len(hit), int(hit.sum()), *with_interval(auc, len(hit))))
    table = pd.DataFrame(found, columns=SIGNAL_COLUMNS)
    return table.sort_values("auc", ascending=False, kind="stable")


def agreement_table(figures: pd.DataFrame) -> pd.DataFrame:
    """Rank correlations with each index. Two slow series agree by chance, so of changes too."""
    published = figures["basis"] == PUBLISHED
    if not published.any():
        return pd.DataFrame(columns=AGREEMENT_COLUMNS)
    ours, theirs = (
        side.pivot_table("value", "month", "figure", sort=False).sort_index().asfreq("ME")
        for side in (figures[~published], figures[published])
    )
    found = []
    for figure in ours:
        for index in theirs:
            pair = pd.concat([ours[figure], theirs[index]], axis=1, sort=True)
            if (months := len(pair.dropna())) >= _FEWEST_MONTHS:
                alike = (side.corr("spearman").iloc[0, 1] for side in (pair, pair.diff()))
                found.append((figure, index, months, *alike))
    return pd.DataFrame(found, columns=AGREEMENT_COLUMNS)
