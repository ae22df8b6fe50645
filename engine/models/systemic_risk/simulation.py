"""Share prices with known betas, under a market whose volatility rises after falls."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from ...data.derived.garch import Garch
from .kernel.quantiles import Array

MARKET = Garch(2e-6, 0.02, 0.9, 1e-4, loglik=np.nan, converged=True, gamma=0.12)


def simulate_returns(garch: Garch, shocks: Array) -> Array:
    returns, variance = np.empty(len(shocks)), np.asarray(garch.first_variance)
    for date, shock in enumerate(shocks):
        returns[date] = np.sqrt(variance) * shock
        variance = garch.next_variance(variance, returns[date])
    return returns


def simulate(
    betas: Sequence[float] = (0.5, 1.0, 1.5, 2.0), n_days: int = 2000, seed: int = 0
) -> Dataset:
    """`prices`, the factor `market`, spreads of 100 bp, and debt of 15 times the first value."""
    random = np.random.default_rng(seed)
    market = simulate_returns(MARKET, random.standard_normal(n_days))
    volatility = np.sqrt(MARKET.variances(market)[:-1, None])
    returns = np.outer(market, betas) + volatility * random.standard_normal((n_days, len(betas)))
    names = [f"Bank {number:03}" for number in range(1, len(betas) + 1)]
    dates = pd.bdate_range("2000-01-03", periods=n_days, name="date")
    prices = pd.DataFrame(100 * np.exp(returns.cumsum(axis=0)), dates, names)
    quarters = pd.date_range("1999-09-30", dates[-1], freq="QE", name="date")
    countries = [("North", "South")[number % 2] for number in range(len(names))]
    tables = {
        "prices": prices,
        "market_cap": 10 * prices,
        "liabilities": pd.DataFrame(15_000.0, quarters, names),
        "cds": pd.DataFrame(100 * np.exp(random.normal(0, 0.01, prices.shape)), dates, names),
        "factors": pd.DataFrame({"market": 100 * np.exp(market.cumsum())}, dates),
        "entities": pd.DataFrame({"entity": names, "country": countries, "simulated": True}),
    }
    return Dataset(tables, name="Simulated systemic risk")
