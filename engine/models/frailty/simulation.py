"""Simulate the model, for tests and for trying it on a system whose answer is known."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...data.dataset import Dataset
from .kernel.arrays import Floats

_BURN_IN = 200
_GARCH_REACTION, _GARCH_MEMORY = 0.09, 0.9


def simulate(
    contagion: ArrayLike,
    loadings: ArrayLike,
    phi: ArrayLike,
    periods: int,
    *,
    noise: ArrayLike = 1.0,
    clustering: bool = False,
    seed: int = 0,
) -> tuple[Floats, Floats]:
    """The series (periods x N) and the factors (periods x K). `noise` is a standard deviation.

    With `clustering`, all shocks share one GARCH volatility, which the first factor's news drives.
    """
    links, persistence = np.asarray(contagion, float), np.atleast_2d(phi)
    n, k = len(links), len(persistence)
    exposure = np.asarray(loadings, float).reshape(n, k)
    shocks = np.random.default_rng(seed).standard_normal((_BURN_IN + periods, k + n))
    if clustering:
        variance = 1.0
        for shock in shocks:
            shock *= np.sqrt(variance)
            variance = 1 + _GARCH_REACTION * (shock[0] ** 2 - 1) + _GARCH_MEMORY * (variance - 1)
    factors, series = shocks[:, :k], shocks[:, k:] * np.asarray(noise)
    for t in range(1, len(shocks)):
        factors[t] += persistence @ factors[t - 1]
        series[t] += exposure @ factors[t] + links @ series[t - 1]
    return series[_BURN_IN:], factors[_BURN_IN:]


def as_dataset(percent_changes: Floats) -> Dataset:
    """Daily capitalisations of banks B00, B01, ... that change by these percentages."""
    periods, n = percent_changes.shape
    names = [f"B{bank:02d}" for bank in range(n)]
    growth = np.vstack([np.ones(n), 1 + percent_changes / 100])
    dates = pd.bdate_range("2005-01-03", periods=periods + 1)
    return Dataset(
        {
            "market_cap": pd.DataFrame(1000 * growth.cumprod(0), dates, names),
            "entities": pd.DataFrame({"entity": names, "simulated": True}),
        },
        name="Simulated frailty system",
    )
