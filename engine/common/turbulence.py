"""Changing volatility and repeated quotes, in arrays of periods x banks with NaN for a gap."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .intervals import Floats


def moving_mean(values: Floats, half_life: float) -> Floats:
    """Exponentially weighted, up to and including each period. It holds still over a gap."""
    means = pd.DataFrame(values).ewm(halflife=half_life, ignore_na=True).mean()
    return np.asarray(means.to_numpy().reshape(values.shape))


def row_medians(values: NDArray[np.floating], fewest: int = 1) -> Floats:
    """NaN for a row with too few values. By sorting: NumPy's median with gaps goes row by row."""
    if not values.size:
        return np.full(len(values), np.nan)
    ordered, rows = np.sort(values, axis=1), np.arange(len(values))
    count = (~np.isnan(values)).sum(axis=1)
    middle = (ordered[rows, (count - 1) // 2] + ordered[rows, count // 2]) / 2
    return np.where(count >= fewest, middle, np.nan)


def out_of_step(changes: Floats) -> NDArray[np.bool_]:
    """Where a quote is repeated, and the move after that, which holds the news of both periods."""
    repeated = changes == 0
    repeated[1:] |= repeated[:-1].copy()
    return np.asarray(repeated & ~np.isnan(changes))
