"""Data from the model itself, with a known ρ."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from .kernel.likelihood import Array


def random_network(n_banks: int, random: np.random.Generator, neighbours: int = 3) -> Array:
    """Directed, with rows that sum to one."""
    weights = np.zeros((n_banks, n_banks))
    for bank, row in enumerate(weights):
        others = np.delete(np.arange(n_banks), bank)
        chosen = random.choice(others, min(neighbours, len(others)), replace=False)
        row[chosen] = random.dirichlet(np.full(len(chosen), 3.0))
    return weights


def simulate_panel(
    networks: Array,
    rho: float,
    beta: Sequence[float],
    random: np.random.Generator,
    common: float = 0,
) -> tuple[Array, Array]:
    """y and X for one network a date. `common` is the size of a shock that X leaves out."""
    n_dates, n_banks, _ = networks.shape
    x = random.standard_normal((n_dates, n_banks, len(beta)))
    errors = random.standard_normal((n_dates, n_banks)) + common * random.standard_normal(
        (n_dates, 1)
    )
    first_round = x @ np.asarray(beta, float) + random.normal(0, 0.3, n_banks) + errors
    return np.linalg.solve(np.eye(n_banks) - rho * networks, first_round[:, :, None])[:, :, 0], x


def simulate(
    n_banks: int = 12,
    n_months: int = 120,
    rho: float = 0.4,
    beta: Sequence[float] = (1.0, -0.5),
    common: float = 0.0,
    seed: int = 0,
) -> Dataset:
    """Monthly `cds`, covariates `x1`, `x2`, ... and a `network`; the model holds in differences."""
    random = np.random.default_rng(seed)
    weights = random_network(n_banks, random)
    y, x = simulate_panel(np.tile(weights, (n_months + 1, 1, 1)), rho, beta, random, common)
    names = [f"Bank {number:03}" for number in range(1, n_banks + 1)]
    dates = pd.date_range("2000-01-31", periods=n_months + 1, freq="ME", name="date")
    spreads = y.cumsum(axis=0)
    # Far from zero, as real levels are, so that nothing mistakes them for returns.
    levels = x.cumsum(axis=0).reshape(y.size, len(beta)) + 100
    covariates = pd.DataFrame(
        levels,
        pd.MultiIndex.from_product([dates, names], names=["date", "entity"]),
        [f"x{number}" for number in range(1, len(beta) + 1)],
    )
    countries = [("North", "South")[number % 2] for number in range(n_banks)]
    tables = {
        "cds": pd.DataFrame(spreads - spreads.min() + 50, dates, names),
        "covariates": covariates.reset_index(),
        "network": pd.DataFrame(weights, names, names),
        "entities": pd.DataFrame({"entity": names, "country": countries, "simulated": True}),
    }
    return Dataset(tables, name="Simulated spatial lag")
