"""Which cells may be shown: the one rule for every sum or average over institutions."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

FEWEST = 3
DOMINANT = 0.85  # of a cell: above it, the cell is in effect one institution's figure


def passes(cell: np.ndarray, who: np.ndarray, value: np.ndarray, count: int) -> np.ndarray:
    """For each of `count` cells: at least FEWEST stand behind it, and none dominates.

    An institution with a zero stands behind nothing, unless all have one.
    """
    each = pd.Series(np.abs(value)).groupby([cell, who]).sum()
    by_cell, nonzero = each.groupby(level=0), (each > 0).groupby(level=0).sum()
    enough = (by_cell.size() >= FEWEST) & ((nonzero >= FEWEST) | (nonzero == 0))
    fine = enough & (by_cell.max() <= DOMINANT * by_cell.sum())
    return np.array(fine.reindex(range(count), fill_value=False), bool)


def shown(
    cell: np.ndarray,
    owners: Sequence[np.ndarray],
    value: np.ndarray,
    totals: Sequence[np.ndarray],
    barred: np.ndarray,
) -> np.ndarray:
    """For each cell, whether it passes and no subtraction leads from it to one that does not.

    `cell`, `value` and each of `owners` have an entry for each institution's part; a link has two
    owners. An owner of -1 is no institution. Each of `totals` says to which total a cell belongs
    (-1: none). A reader may know any total, so what is withheld of one must pass as a whole, and
    the smallest shown cell joins it until it does.
    """
    count, known = len(barred), np.isfinite(value)
    cell, value, owners = cell[known], value[known], [who[known] for who in owners]

    def passing(cell: np.ndarray, rows: np.ndarray, count: int) -> np.ndarray:
        fine = np.ones(count, bool)
        for who in owners:
            own = rows & (who >= 0)
            has_owner = np.bincount(cell[own], minlength=count) > 0
            fine &= ~has_owner | passes(cell[own], who[own], value[own], count)
        return fine

    size = np.bincount(cell, np.abs(value), count)
    show = passing(cell, np.ones(len(cell), bool), count) & ~barred
    while True:
        before = show.sum()
        for total in totals:
            hidden = ~show[cell] & (total[cell] >= 0) & (value != 0)
            exposed = ~passing(total[cell], hidden, total.max(initial=0) + 1)
            able = np.flatnonzero(show & (size > 0) & (total >= 0) & exposed[total])
            show[pd.Series(size[able], able).groupby(total[able]).idxmin().to_numpy(int)] = False
        if show.sum() == before:
            return show


def totals_along(cells: pd.DataFrame, column: object) -> np.ndarray:
    """Cells that differ in this column alone belong to one total."""
    others = [name for name in cells if name != column]
    if not others:
        return np.zeros(len(cells), int)
    return cells.groupby(others, dropna=False).ngroup().to_numpy()


def too_alike(cell: np.ndarray, who: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """Cells x measures: where a measure less an earlier one fails, as capital after less before.

    `values` has a row for each institution's part and a column for each measure.
    """
    alike = np.zeros((count, values.shape[1]), bool)
    for earlier, later in combinations(range(values.shape[1]), 2):
        change = values[:, later] - values[:, earlier]
        known = np.isfinite(change) & (who >= 0)
        compared = np.bincount(cell[known], minlength=count) >= FEWEST
        alike[:, later] |= compared & ~passes(cell[known], who[known], change[known], count)
    return alike
