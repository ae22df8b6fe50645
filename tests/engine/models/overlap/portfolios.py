"""Holdings for tests, and the overlap by its definition."""

import numpy as np
import pandas as pd

from contagion_monitor.engine.data.dataset import Dataset


def holdings_table(amounts, date="2020-12-31", names=None):
    """From banks x securities."""
    amounts = np.asarray(amounts, float)
    names = np.array(names or [f"Bank {chr(65 + i)}" for i in range(len(amounts))])
    banks, securities = np.nonzero(amounts)
    table = pd.DataFrame(
        {
            "entity": names[banks],
            "security": [f"S{number}" for number in securities],
            "amount": amounts[banks, securities],
        }
    )
    return table.assign(date=pd.Timestamp(date)) if date else table


def dataset_of(*tables):
    return Dataset({"holdings": pd.concat(tables)})


def matrix(result, period=None):
    links = result.links if period is None else result.links[result.links["period"] == period]
    return links.pivot(index="target", columns="source", values="estimate").fillna(0)


def by_definition(amounts):
    """Johnson's relative weights from the holdings themselves, with no Gram matrix: regress on
    the orthonormal vectors nearest to the other portfolios, and share out their parts."""
    unit = amounts / np.linalg.norm(amounts, axis=1, keepdims=True)
    weights, r_squared = np.zeros((len(unit), len(unit))), np.zeros(len(unit))
    for bank, target in enumerate(unit):
        others = np.delete(np.arange(len(unit)), bank)
        left, values, right = np.linalg.svd(unit[others].T, full_matrices=False)
        kept = values > 1e-7
        nearest = left[:, kept] @ right[kept]
        weights[bank, others] = (unit[others] @ nearest) ** 2 @ (target @ nearest) ** 2
        fitted = unit[others].T @ np.linalg.lstsq(unit[others].T, target, rcond=1e-7)[0]
        r_squared[bank] = fitted @ fitted
    weights *= (amounts != 0).astype(float) @ (amounts != 0).T > 0
    totals = weights.sum(axis=1, keepdims=True)
    return weights / np.where(totals > 0, totals, 1), r_squared
