"""Slow and obvious versions of the kernels, and the US workbook on trading days."""

from functools import cache

import numpy as np


@cache
def without_holidays(us):
    """The workbook fills holidays with the day before, or along a line to the day after."""
    prices = us.wide("prices")
    step = prices.diff()
    on_a_line = ((step - step.shift(-1)).abs() < 0.011).mean(axis=1) > 0.8
    holidays = prices.index[on_a_line | ((step == 0).mean(axis=1) > 0.8)]
    daily = {kind: us.table(kind) for kind in ("prices", "market_cap", "cds", "factors")}
    return us.with_tables({kind: t[~t["date"].isin(holidays)] for kind, t in daily.items()})


def check_loss(x, y, coefficients, level):
    residuals = y - x @ coefficients
    return np.sum(residuals * (level - (residuals < 0)))


def quantile_by_linear_programme(x, y, level):
    from scipy.optimize import linprog

    dual = linprog(-y, A_eq=x.T, b_eq=np.zeros(x.shape[1]), bounds=(level - 1, level))
    return -dual.eqlin.marginals


def dcc_by_loop(shocks, a, b):
    """Twice the negative log-likelihood of the correlations, and the next correlation."""
    q = mean = shocks @ shocks.T / shocks.shape[1]
    loss = 0
    for z in shocks.T:
        r = q / np.sqrt(np.outer(q.diagonal(), q.diagonal()))
        loss += np.log(np.linalg.det(r)) + z @ np.linalg.solve(r, z)
        q = (1 - a - b) * mean + a * np.outer(z, z) + b * q
    return loss, q[0, 1] / np.sqrt(q[0, 0] * q[1, 1])


def premium_by_plain_draws(correlation, default, debt, paths, random):
    from scipy.stats import norm

    failed = random.multivariate_normal(0 * debt, correlation, paths) < norm.ppf(default)
    lost = (failed * random.triangular(0.1, 0.55, 1, failed.shape)) @ debt / debt.sum()
    paid = lost * (lost >= 0.15)
    return paid.mean(), paid.std() / np.sqrt(paths)
