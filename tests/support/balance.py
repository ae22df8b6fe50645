"""Small banking systems for the tests of the models on balance sheets."""

import numpy as np
import pandas as pd

from contagion_monitor.engine.analyses.stress.respond import respond
from contagion_monitor.engine.data.dataset import Dataset

DAY = pd.Timestamp("2024-12-31")
# B lent 8 to A; C lent 2 to A and 6 to B; A lent 2 to C.
THREE = {"capital": [4, 5, 10], "claims": [[0, 0, 2], [8, 0, 0], [2, 6, 0]]}


def system(
    capital, claims=None, holdings=None, assets=None, totals=None, names=None, day=DAY, **tables
):
    """A dataset from vectors and matrices. Banks are A, B, … and securities S0, S1, …"""
    n = len(capital)
    names = np.array(names or (list("ABCDEFGH"[:n]) if n <= 8 else [f"B{i:04}" for i in range(n)]))
    for kind, values in {"equity": capital, "assets": assets}.items():
        if values is not None:
            tables[kind] = pd.DataFrame({"date": day, "entity": names, "value": values})
    if claims is not None:
        i, j = np.nonzero(claims := np.asarray(claims, float))
        rows = {"date": day, "lender": names[i], "borrower": names[j], "amount": claims[i, j]}
        tables["claims"] = pd.DataFrame(rows)
    if totals is not None:
        rows = {"date": day, "entity": names, "lending": totals[0], "borrowing": totals[1]}
        tables["claim_totals"] = pd.DataFrame(rows)
    if holdings is not None:
        i, k = np.nonzero(holdings := np.asarray(holdings, float))
        rows = {"entity": names[i], "security": [f"S{s}" for s in k], "amount": holdings[i, k]}
        tables["holdings"] = pd.DataFrame({"date": day, **rows})
    return Dataset(tables)


def markets(volume, volatility, **more):
    names = [f"S{k}" for k in range(len(volume))]
    return pd.DataFrame(
        {"security": names, "daily_volume": volume, "volatility": volatility, **more}
    )


def random_parts(seed, n=6, n_securities=4):
    """Thinly capitalised and closely linked, so that shocks do spread."""
    rng = np.random.default_rng(seed)
    capital = rng.uniform(3, 9, n)
    claims = rng.uniform(0, 6, (n, n)) * (rng.random((n, n)) < 0.5)
    claims[np.arange(n), np.arange(n) - 1] += 0.5
    np.fill_diagonal(claims, 0)
    holdings = rng.uniform(5, 25, (n, n_securities))
    assets = holdings.sum(1) + claims.sum(1) + rng.uniform(20, 60, n)
    volume = rng.uniform(10, 60, n_securities)
    securities = markets(volume, rng.uniform(0.005, 0.02, n_securities))
    parts = {"capital": capital, "claims": claims, "holdings": holdings, "assets": assets}
    return parts | {"securities": securities}


def stress(result, *shocks, **assumptions):
    scenario = {"shocks": list(shocks), "assumptions": assumptions}
    return respond(result, scenario).table.set_index("entity")


def fails(name):
    return {"entity": name, "default": True}


def assets_fall(percent, entity=None):
    return {"variable": "assets", "size": -percent, "entity": entity}


def matrix(result):
    return result.links.pivot(index="target", columns="source", values="estimate").fillna(0)
