"""CDS spreads: a share of the sovereign's, and an own part that spills over shared holdings."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .economy import Array, Economy, persistent

_LOWEST_OWN_SPREAD = 25.0  # bp; the own part is reflected here
_PULL = 0.012


@dataclass(frozen=True)
class Spreads:
    own: Array  # the bank's own part of its 5-year spread, in bp
    sovereign_share: Array  # gamma
    rho: Array
    lambda_: Array


def simulate_spreads(
    cast: pd.DataFrame,
    economy: Economy,
    equity_returns: Array,
    networks: Array,
    network_of_day: NDArray[np.intp],
    rng: np.random.Generator,
) -> Spreads:
    """Daily changes follow y = ρWy + Xβ + u and u = λWu + e, with ρ and λ rising in the crises."""
    days, n_banks = equity_returns.shape
    funding, sovereign = economy.funding_crisis, economy.sovereign_crisis
    wander = 0.12 * persistent(rng.standard_normal((days, 2)), 0.985)
    rho = np.tanh(0.28 + 0.42 * funding + 0.28 * sovereign + 0.5 * wander[:, 0])
    lambda_ = np.tanh(0.10 + 0.12 * funding + 0.25 * sovereign + 0.4 * wander[:, 1])

    riskiness = rng.lognormal(0, 0.2, n_banks) * np.where(cast["group"] == "Periphery", 1.25, 1)
    normal = 75 * riskiness * (1 + 1.1 * funding + 0.6 * sovereign)[:, None]
    fundamentals = np.sqrt(riskiness) * (
        -rng.uniform(0.3, 0.5, n_banks) * equity_returns
        + 0.12 * np.diff(economy.volatility_index, prepend=economy.volatility_index[0])[:, None]
        + 45 * np.diff(economy.funding_spread, prepend=economy.funding_spread[0])[:, None]
    )
    # One scale a day for all banks: multivariate Student-t errors.
    scale = np.sqrt(6 / rng.chisquare(8, days) * economy.turbulence)
    errors = 1.3 * np.sqrt(riskiness) * scale[:, None] * rng.standard_normal((days, n_banks))

    own, identity = normal.copy(), np.eye(n_banks)
    for day in range(1, days):
        weights = networks[network_of_day[day]]
        residual = np.linalg.solve(identity - lambda_[day] * weights, errors[day])
        change = np.linalg.solve(identity - rho[day] * weights, fundamentals[day] + residual)
        level = own[day - 1] + change + _PULL * (normal[day] - own[day - 1])
        own[day] = _LOWEST_OWN_SPREAD + np.abs(level - _LOWEST_OWN_SPREAD)
    return Spreads(own, np.asarray(rng.uniform(0.35, 0.8, n_banks)), rho, lambda_)


def covariates_table(five_year: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Bid-ask spreads that widen with the spread, and ratings (AAA = 1) that follow it slowly."""
    liquidity = np.exp(0.2 * persistent(rng.standard_normal(five_year.shape), 0.9))
    bid_ask = (0.5 * np.sqrt(five_year) * liquidity).round(2)
    reviewed = five_year.ewm(span=250).mean().groupby(five_year.index.to_period("Q"))
    rating = (3 * np.log(reviewed.transform("first") / 20)).round()
    columns = {"bid_ask": bid_ask.stack(), "rating": rating.stack()}
    return pd.DataFrame(columns).rename_axis(["date", "entity"]).reset_index()
