"""Simulate CDS curves from the model, with a planted network and known sensitivities."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from .kernel.pricing import Array, Dynamics, cds_spreads

TENORS = (1, 2, 3, 5, 7, 10)
_DAY = 1 / 252


@dataclass(frozen=True)
class Simulated:
    dataset: Dataset
    partials: pd.DataFrame  # banks x banks
    gamma: pd.Series
    dynamics: dict[str, Dynamics]  # of the sovereigns, and of each bank's own intensity
    intensities: pd.DataFrame  # dates x the same names


def planted_partials(n_banks: int, links_a_bank: float, rng: np.random.Generator) -> Array:
    """Random links of 0.2 to 0.35, one in six negative, as far as they stay positive definite."""
    partials = np.zeros((n_banks, n_banks))
    pairs = rng.permutation(np.transpose(np.triu_indices(n_banks, 1)))
    for i, j in pairs:
        if np.count_nonzero(partials) >= links_a_bank * n_banks:
            break
        partials[i, j] = partials[j, i] = rng.uniform(0.2, 0.35) * (
            -1 if rng.random() < 1 / 6 else 1
        )
        if np.linalg.eigvalsh(partials)[-1] > 0.85:
            partials[i, j] = partials[j, i] = 0
    return partials


def simulate(
    n_banks: int = 24,
    n_days: int = 750,
    n_sovereigns: int = 4,
    tenors: tuple[int, ...] = TENORS,
    links_a_bank: float = 2.5,
    noise: float = 0.5,
    rate: float = 0.02,
    seed: int = 0,
) -> Simulated:
    """Daily quotes with independent errors whose standard deviation is `noise` basis points."""
    rng = np.random.default_rng(seed)
    banks = [f"Bank {number + 1:03}" for number in range(n_banks)]
    sovereigns = [f"Sovereign {number + 1:02}" for number in range(n_sovereigns)]
    names, home = [*banks, *sovereigns], np.arange(n_banks) % n_sovereigns
    partials = planted_partials(n_banks, links_a_bank, rng)
    gamma = rng.uniform(0.2, 0.9, n_banks)
    reversion, mean, volatility = (
        rng.uniform(*bounds, len(names)) for bounds in ((0.2, 0.8), (0.015, 0.035), (0.06, 0.12))
    )

    covariance = np.linalg.inv(np.eye(n_banks) - partials)
    root = np.linalg.cholesky(covariance) / np.sqrt(np.diag(covariance))[:, None]
    shocks = rng.standard_normal((n_days, len(names)))
    shocks[:, :n_banks] = shocks[:, :n_banks] @ root.T
    paths, x = np.empty_like(shocks), mean
    for day, shock in enumerate(shocks):
        x = np.abs(x + reversion * (mean - x) * _DAY + volatility * np.sqrt(x * _DAY) * shock)
        paths[day] = x

    dynamics = [Dynamics(*row) for row in zip(reversion * mean, reversion, volatility, strict=True)]
    quotes = np.empty((len(names), n_days, len(tenors)))
    for i in range(len(names)):
        j, loading = (n_banks + home[i], gamma[i]) if i < n_banks else (i, 0.0)
        quotes[i] = cds_spreads(
            tenors, dynamics[i], paths[:, i], dynamics[j], paths[:, j], loading, rate
        )
    quotes += noise * rng.standard_normal(quotes.shape)

    dates = pd.bdate_range("2006-01-02", periods=n_days, name="date")
    cells = pd.MultiIndex.from_product(
        [names, dates, [f"{tenor}Y" for tenor in tenors]], names=["entity", "date", "tenor"]
    )
    entities = {
        "entity": names,
        "country": [f"C{number + 1}" for number in (*home, *range(n_sovereigns))],
        "type": ["bank"] * n_banks + ["sovereign"] * n_sovereigns,
        "simulated": True,
    }
    tables = {
        "cds": pd.DataFrame({"spread": quotes.ravel()}, index=cells).reset_index(),
        "rates": pd.DataFrame({"date": dates, "rate": rate}),
        "entities": pd.DataFrame(entities),
    }
    return Simulated(
        Dataset(tables, "simulated CDS curves"),
        pd.DataFrame(partials, index=banks, columns=banks),
        pd.Series(gamma, index=banks),
        dict(zip(names, dynamics, strict=True)),
        pd.DataFrame(paths, index=dates, columns=names),
    )
