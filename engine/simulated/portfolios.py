"""Securities holdings, alike within a country and within a business line."""

import numpy as np
import pandas as pd

from .economy import Array

_MOST_PER_POOL = 400  # securities that one bank holds from one pool


def _pools(cast: pd.DataFrame, n_securities: int) -> list[np.ndarray]:
    """The global pool, then one for each country, then one for each business line."""
    count = 1 + cast["country"].nunique() + cast["line"].max() + 1
    return np.array_split(np.arange(n_securities), count)


def _label(number: int) -> str:
    return f"SIM{number:06d}"


def security_pools(cast: pd.DataFrame, n_securities: int) -> list[list[str]]:
    return [list(map(_label, pool)) for pool in _pools(cast, n_securities)]


def simulate_holdings(
    cast: pd.DataFrame,
    books: Array,
    report_dates: pd.DatetimeIndex,
    n_securities: int,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Each bank's `books` spread over its country's, its business line's and a global pool."""
    countries, lines = pd.factorize(cast["country"])[0], cast["line"].to_numpy()
    n_countries = countries.max() + 1
    pools = _pools(cast, n_securities)
    outstanding = rng.lognormal(0, 0.9, n_securities)
    owners, held, amounts = [], [], []
    for bank in range(len(cast)):
        shares = rng.dirichlet([6, 26, 22])
        chosen = (0, 1 + countries[bank], 1 + n_countries + lines[bank])
        for share, pool in zip(shares, (pools[i] for i in chosen), strict=True):
            count = min(_MOST_PER_POOL, max(1, int(0.7 * len(pool))))
            picked = rng.choice(pool, count, replace=False)
            weights = outstanding[picked] * rng.lognormal(0, 0.5, count)
            owners.append(np.full(count, bank))
            held.append(picked)
            amounts.append(books[bank] * share * weights / weights.sum())
    owner, security, amount = map(np.concatenate, (owners, held, amounts))
    trading = np.exp(rng.normal(0, 0.12, (len(report_dates), len(amount))).cumsum(axis=0))
    labels = list(map(_label, range(n_securities)))
    return pd.DataFrame(
        {
            "date": report_dates.repeat(len(amount)),
            "entity": pd.Categorical.from_codes(np.tile(owner, len(report_dates)), cast.index),
            "security": pd.Categorical.from_codes(np.tile(security, len(report_dates)), labels),
            "amount": (amount * trading).ravel().round(2),
        }
    )
