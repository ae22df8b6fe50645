"""Quotes with known volatilities and betas, whose chances can be worked out."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...data.dataset import Dataset


def simulate(
    betas: Sequence[float] = (0.5, 0.75, 1.0, 1.25, 1.5),
    n_days: int = 1500,
    volatility: float = 0.02,
    own_volatility: float = 0.01,
    seed: int = 0,
) -> Dataset:
    """`prices` and `cds` as Gaussian random walks in logarithms, which end at 100 and 200 bp.

    A day's move is beta times the sector's, which has this `volatility`, and the bank's own.
    """
    random = np.random.default_rng(seed)
    names = [f"Bank {number:03}" for number in range(1, len(betas) + 1)]
    dates = pd.bdate_range("2000-01-03", periods=n_days, name="date")
    common = np.outer(random.normal(0, volatility, n_days), betas)

    def quotes(sign: int, last: float) -> pd.DataFrame:
        levels = (sign * common + random.normal(0, own_volatility, common.shape)).cumsum(axis=0)
        return pd.DataFrame(last * np.exp(levels - levels[-1]), dates, names)

    entities = pd.DataFrame({"entity": names, "simulated": True})
    tables = {"prices": quotes(-1, 100), "cds": quotes(1, 200), "entities": entities}
    return Dataset(tables, name="Simulated outlook")
