"""Banks whose shares crash by chance, or a week after those of another bank."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from ...data.dataset import Dataset

_DAYS_A_WEEK = 5
_WARM_UP_WEEKS = 30  # for the volatility window


def simulate(
    contagion: ArrayLike,
    countries: list[str],
    weeks: int = 800,
    crash_chance: float = 0.03,
    seed: int = 0,
) -> Dataset:
    """A bank for each entry of `countries`, named like A1, with a common market factor.

    `contagion` is banks x banks, or weeks x banks x banks: entry (i, j) is what a crash of j adds
    to the log odds of one of i in the next week.
    """
    rng = np.random.default_rng(seed)
    n_banks, length = len(countries), weeks + _WARM_UP_WEEKS
    effects = np.broadcast_to(np.asarray(contagion, float), (weeks, n_banks, n_banks))
    crashes = np.zeros((length, n_banks))
    for week in range(1, length):
        pressure = effects[max(week - _WARM_UP_WEEKS, 0)] @ crashes[week - 1]
        crashes[week] = rng.random(n_banks) < expit(logit(crash_chance) + pressure)

    dates = pd.bdate_range("2001-01-01", periods=length * _DAYS_A_WEEK, name="date")
    market = 0.006 * rng.standard_normal(len(dates))
    returns = market[:, None] + 0.012 * rng.standard_normal((len(dates), n_banks))
    falls = crashes * rng.uniform(0.12, 0.18, crashes.shape)
    returns[2::_DAYS_A_WEEK] -= falls
    returns += falls.mean(axis=0) / _DAYS_A_WEEK

    place = pd.Series(countries).groupby(countries).cumcount() + 1
    names = [f"{country}{number}" for country, number in zip(countries, place, strict=True)]
    prices = pd.DataFrame(50 * np.exp(returns.cumsum(axis=0)), dates, names)
    market_cap = prices * rng.lognormal(5, 1, n_banks)
    return Dataset(
        {
            "prices": prices,
            "market_cap": market_cap,
            # Debt follows the year's average value, which keeps leverage near that of a bank.
            "liabilities": 12 * market_cap.rolling(252, min_periods=1).mean()[::63],
            "factors": pd.DataFrame({"equity_index": 1000 * np.exp(market.cumsum())}, dates),
            "rates": pd.DataFrame({"rate": 0.02}, dates),
            "entities": pd.DataFrame({"entity": names, "country": countries, "simulated": True}),
        },
        name="Simulated crashes",
    )
