"""Interbank claims with a core and a periphery, and the markets of the securities."""

import numpy as np
import pandas as pd

from .portfolios import security_pools

_CORE = 0.2  # the share of banks, the largest, through which the others deal
_OWN_MARKET = {"sovereign_bond": (0.004, 0.04), "covered_bond": (0.003, 0.02)}
_WORLD_MARKET = (0.006, 0.2)  # daily volatility, and volume as a share of what the banks hold


def simulate_claims(
    cast: pd.DataFrame, equity: pd.DataFrame, rng: np.random.Generator
) -> pd.DataFrame:
    """At each date of `equity`. Along two chains, a bank lends the next more than its capital."""
    n = len(cast)
    core, home = np.arange(n) < max(2, _CORE * n), pd.factorize(cast["country"])[0]
    chance = np.where(core[:, None] | core, 0.55, 0.04) + 0.35 * (home[:, None] == home)
    linked = (rng.random((n, n)) < chance * min(1, 24 / n)) | (core[:, None] & core)
    size = equity.iloc[0].to_numpy()
    shares = linked * 0.16 * np.minimum(1, size / size[:, None]) * rng.lognormal(0, 0.5, (n, n))
    for chain in ([0, n // 3, 2 * n // 3, n - 1], [1, n // 2 + 1]):
        shares[chain[1:], chain[:-1]] = 1.1
    np.fill_diagonal(shares, 0)
    lenders, borrowers = np.nonzero(shares)
    drift = np.exp(rng.normal(0, 0.05, (len(equity), len(lenders))).cumsum(axis=0))
    amounts = equity.to_numpy()[:, lenders] * shares[lenders, borrowers] * drift / drift[-1]
    return pd.DataFrame(
        {
            "date": equity.index.repeat(len(lenders)),
            "lender": np.tile(cast.index[lenders], len(equity)),
            "borrower": np.tile(cast.index[borrowers], len(equity)),
            "amount": amounts.ravel().round(1),
        }
    )


def totals_table(claims: pd.DataFrame) -> pd.DataFrame:
    sides = {
        side: claims.groupby(["date", column])["amount"].sum().rename_axis(["date", "entity"])
        for side, column in (("lending", "lender"), ("borrowing", "borrower"))
    }
    return pd.DataFrame(sides).fillna(0).round(1).reset_index()


def securities_table(cast: pd.DataFrame, holdings: pd.DataFrame, n_securities: int) -> pd.DataFrame:
    """Each pool of securities is one market, whose volume follows what the banks first held."""
    countries = list(cast["country"].unique())
    first = holdings[holdings["date"] == holdings["date"].iloc[0]]
    held = first.groupby("security", observed=True)["amount"].sum()
    tables = []
    for number, names in enumerate(security_pools(cast, n_securities)):
        if number == 0:
            kind, country, market = "corporate_bond", "", "Corporate bonds"
        elif number <= len(countries):
            kind, country = "sovereign_bond", countries[number - 1]
            market = f"{country} bonds"
        else:
            kind, country, market = "covered_bond", "", f"Covered bonds {number - len(countries)}"
        volatility, turnover = _OWN_MARKET.get(kind, _WORLD_MARKET)
        volume = max(1, round(turnover * held.reindex(names).sum()))
        described = {"class": kind, "country": country, "market": market, "daily_volume": volume}
        tables.append(pd.DataFrame({"security": names, **described, "volatility": volatility}))
    return pd.concat(tables)
