"""Data from a vector autoregression with known links."""

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from .kernel.var import Array, Var

_BURN_IN = 100


def simulate_moves(var: Var, n_dates: int, random: np.random.Generator) -> Array:
    n, k = var.slopes.shape
    y = random.multivariate_normal(np.zeros(n), var.covariance, n_dates + _BURN_IN)
    for date in range(k // n, len(y)):
        y[date] += var.slopes @ y[date - k // n : date][::-1].ravel()
    return y[_BURN_IN:]


def as_dataset(moves: Array) -> Dataset:
    """Daily `cds` whose log returns, in percent, are these moves."""
    names = [f"Bank {number:03}" for number in range(1, moves.shape[1] + 1)]
    dates = pd.bdate_range("2000-01-03", periods=len(moves) + 1, name="date")
    logs = np.vstack([np.zeros(len(names)), moves.cumsum(axis=0) / 100])
    countries = [("North", "South")[number % 2] for number in range(len(names))]
    tables = {
        "cds": pd.DataFrame(100 * np.exp(logs), dates, names),
        "entities": pd.DataFrame({"entity": names, "country": countries, "simulated": True}),
    }
    return Dataset(tables, name="Simulated connectedness")


def simulate(
    n_banks: int = 8, n_dates: int = 1000, lead: float = 0.4, common: float = 0.0, seed: int = 0
) -> Dataset:
    """The first bank leads the next two by `lead`, and all shocks have the correlation `common`."""
    slopes = np.zeros((n_banks, n_banks))
    slopes[1:3, 0] = lead
    var = Var(slopes, common + (1 - common) * np.eye(n_banks))
    return as_dataset(simulate_moves(var, n_dates, np.random.default_rng(seed)))
