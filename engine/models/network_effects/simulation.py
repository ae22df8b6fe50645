"""A seeded simulator of the model, for tests and benchmarks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from .kernel.arrays import Floats
from .kernel.states import intensity_of, state_of


@dataclass(frozen=True)
class Process:
    """An intensity tanh(α/2): its median, and the standard deviation and persistence of α."""

    median: float
    spread: float = 0.0
    persistence: float = 0.0

    def path(self, n_dates: int, rng: np.random.Generator) -> Floats:
        z = rng.standard_normal(n_dates)
        for date in range(1, n_dates):
            z[date] = self.persistence * z[date - 1] + np.sqrt(1 - self.persistence**2) * z[date]
        return intensity_of(state_of(np.array(self.median)) + self.spread * z)


@dataclass(frozen=True, eq=False)
class Simulated:
    dataset: Dataset
    settings: dict[str, object]  # that fit the true model
    rho: Floats
    lam: Floats
    beta: Floats  # banks x regressors, without the constant of zero
    sigma: Floats
    weights: Floats


def simulate(
    rho: Process,
    lam: Process,
    n_banks: int = 22,
    n_dates: int = 633,
    n_regressors: int = 16,
    nu: float = np.inf,
    seed: int = 0,
) -> Simulated:
    """The covariate `y` on an uploaded network. Every other regressor is common to all banks."""
    rng = np.random.default_rng(seed)
    names = [f"Bank {number:03}" for number in range(1, n_banks + 1)]
    dates = pd.bdate_range("2014-01-01", periods=n_dates, name="date")
    # As with portfolio overlap, a few close neighbours take most of each row.
    places = rng.random((n_banks, 2))
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    weights = 0.5 ** distances.argsort(1).argsort(1) * (1 - np.eye(n_banks))
    weights /= weights.sum(1, keepdims=True)

    x = rng.standard_normal((n_dates, n_banks, n_regressors))
    x[:, :, 1::2] = x[:, :1, 1::2]
    typical = rng.choice([-1, 1], n_regressors) / np.sqrt(max(n_regressors, 1))
    beta = typical * rng.uniform(0.5, 1.5, (n_banks, n_regressors))
    sigma = rng.lognormal(0, 0.25, n_banks)
    errors = sigma * rng.standard_normal((n_dates, n_banks))
    if np.isfinite(nu):
        errors /= np.sqrt(rng.chisquare(nu, (n_dates, 1)) / nu)
    rhos, lams = rho.path(n_dates, rng), lam.path(n_dates, rng)

    def spread(intensities: Floats, moves: Floats) -> Floats:
        systems = np.eye(n_banks) - intensities[:, None, None] * weights
        return np.linalg.solve(systems, moves[:, :, None])[:, :, 0]

    y = spread(rhos, (x * beta).sum(2) + spread(lams, errors))
    regressors = [f"x{number}" for number in range(1, n_regressors + 1)]
    covariates = pd.DataFrame(
        np.dstack([y, x]).reshape(n_dates * n_banks, -1),
        pd.MultiIndex.from_product([dates, names], names=["date", "entity"]),
        ["y", *regressors],
    )
    tables = {
        "covariates": covariates.reset_index(),
        "network": pd.DataFrame(weights, names, names),
        "entities": pd.DataFrame({"entity": names, "simulated": True}),
    }
    settings: dict[str, object] = {
        "dependent": "y",
        "regressors": regressors or ["none"],
        "network": "uploaded",
        "lags": 0,
        "errors": "gaussian" if np.isinf(nu) else "student",
    }
    return Simulated(Dataset(tables, "Simulation"), settings, rhos, lams, beta, sigma, weights)
