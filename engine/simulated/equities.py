"""Share prices with a hidden factor, next-day links and crashes that cross one border."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .economy import Array, Economy, fat_tailed, persistent

CRASH_ROUTE = ("Costara", "Meridia")  # from, to, a week later
_LINK = 0.2
_PULL = 0.004  # a day, towards fair value: keeps leverage plausible over decades


@dataclass(frozen=True)
class Equities:
    returns: Array  # daily log returns in percent
    next_day_links: Array  # (i, j): the effect of j's return on i's a day later


def simulate_equities(cast: pd.DataFrame, economy: Economy, rng: np.random.Generator) -> Equities:
    days, n_banks = len(economy.dates), len(cast)
    countries, lines = pd.factorize(cast["country"])[0], cast["line"].to_numpy()
    hidden = persistent(fat_tailed(rng, days), 0.3)
    own = (
        0.55 * fat_tailed(rng, (days, countries.max() + 1))[:, countries]
        + 0.40 * fat_tailed(rng, (days, lines.max() + 1))[:, lines]
        + rng.uniform(0.8, 1.1, n_banks) * fat_tailed(rng, (days, n_banks))
    )
    shocks = (
        np.outer(economy.market_return, rng.uniform(0.8, 1.2, n_banks))
        + economy.turbulence[:, None] * (own - np.outer(hidden, rng.uniform(0.3, 0.5, n_banks)))
        + _crashes(cast, economy.dates, rng)
    )
    periphery = (cast["group"] == "Periphery").to_numpy()
    fair_value = -45 * economy.funding_crisis[:, None] - np.outer(
        economy.sovereign_crisis, np.where(periphery, 70, 20)
    )
    links = _next_day_links(n_banks)
    returns, log_price = np.zeros((days, n_banks)), np.zeros(n_banks)
    for day in range(1, days):
        pull = _PULL * (fair_value[day] - log_price)
        returns[day] = links @ returns[day - 1] + shocks[day] + pull
        log_price += returns[day]
    return Equities(returns, links)


def balance_sheets(
    assets: Array, dates: pd.DatetimeIndex, economy: Economy, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Quarterly assets and book equity, in millions, from the quarter before the first day."""
    quarters = pd.date_range(dates[0] - pd.offsets.QuarterEnd(), dates[-1], freq="QE", name="date")
    shape = (len(quarters), len(assets))
    crisis = (economy.funding_crisis + economy.sovereign_crisis)[
        np.minimum(dates.searchsorted(quarters), len(dates) - 1)
    ]
    total = assets * np.exp(rng.normal(0.003, 0.012, shape).cumsum(axis=0))
    earnings = persistent(rng.standard_normal((len(quarters), 1)), 0.6)
    drift = 0.05 * earnings + 0.06 * persistent(rng.standard_normal(shape), 0.85)
    ratio = rng.uniform(0.05, 0.08, len(assets)) * np.exp(drift - 0.12 * crisis[:, None])
    return pd.DataFrame(total, quarters).round(), pd.DataFrame(total * ratio, quarters).round()


def _next_day_links(n_banks: int) -> Array:
    """Every twelfth bank leads the four after it."""
    links = np.zeros((n_banks, n_banks))
    for leader in range(0, n_banks, 12):
        links[leader + 1 : leader + 5, leader] = _LINK
    return links


def _crashes(cast: pd.DataFrame, dates: pd.DatetimeIndex, rng: np.random.Generator) -> Array:
    """One-day falls in the first country, and in the second during the following week."""
    week = pd.factorize(dates.to_period("W-FRI"))[0]
    first = rng.random(week.max() + 1) < 0.045
    struck = np.zeros((len(first), len(cast)), bool)
    for delay, country in enumerate(CRASH_ROUTE):
        struck[delay:, (cast["country"] == country).to_numpy()] = first[: len(first) - delay, None]
    falls = struck * (rng.random(struck.shape) < 0.75) * rng.uniform(11, 18, struck.shape)
    one_day = dates.day_of_week.to_numpy()[:, None] == rng.integers(0, 5, struck.shape)[week]
    return np.asarray(falls.mean(axis=0) / 5 - falls[week] * one_day)
