"""A firm and the market under GJR-GARCH(1,1) and DCC(1,1), and the firm's loss in a crisis."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....data.derived.garch import Garch, recursion
from .quantiles import Array

LONG_FALL = 0.4  # of the market in six months, for the closed form
SHORT_FALL = 0.1  # of the market in a month, for the simulation
FEWEST_CRISES = 30
_STARTS = [np.array([persistence, 0.03]) for persistence in (0.7, 0.95, 0.99)]
_BOUNDS = [(0.0, 0.9999), (0.0, 0.999)]  # the persistence a + b, and a's share of it


class Crisis(NamedTuple):
    loss: float
    std_error: float
    paths: int  # that count as a crisis


def closed_lrmes(beta: Array, fall: float = LONG_FALL) -> Array:
    return np.asarray(1 - (1 - fall) ** beta)


@dataclass(frozen=True)
class Pair:
    """Rows are the firm and the market. `variances` and `moments` have a date more: the next."""

    garch: tuple[Garch, Garch]
    shocks: Array  # 2 x T: standardised log returns
    variances: Array  # 2 x (T + 1)
    moments: Array  # 3 x (T + 1): Q's entries for firm, market and both
    a: float
    b: float
    converged: bool

    @property
    def betas(self) -> Array:
        """Of the next period, as known after each one."""
        return (_correlation(self.moments) * np.sqrt(self.variances[0] / self.variances[1]))[1:]

    def crisis(self, count: int, steps: int, paths: int, random: np.random.Generator) -> Crisis:
        """Resample pairs of the first `count` shocks; keep the paths on which the market falls."""
        firm, market = self.shocks[:, :count]
        rho = _correlation(self.moments[:, :count])
        own = (firm - rho * market) / np.sqrt(1 - rho**2)
        picks = random.integers(0, count, (steps, paths))
        fallen = _month(self.garch[1], self.variances[1, count], market[picks]) < -SHORT_FALL
        if fallen.sum() < FEWEST_CRISES:
            return Crisis(np.nan, np.nan, int(fallen.sum()))
        level = (1 - self.a - self.b) * self.moments[:, :1]
        moments, shocks = self.moments[:, count, None], []
        for pick in picks[:, fallen]:
            now = _correlation(moments)
            shocks.append(now * market[pick] + np.sqrt(1 - now**2) * own[pick])
            moments = level + self.a * _products(shocks[-1], market[pick]) + self.b * moments
        losses = -_month(self.garch[0], self.variances[0, count], np.array(shocks))
        return Crisis(losses.mean(), losses.std(ddof=1) / np.sqrt(len(losses)), len(losses))


def fit_pair(garch: tuple[Garch, Garch], returns: Array) -> Pair:
    """`returns` is 2 x T. The volatilities are given, and the correlation is fitted."""
    from scipy.optimize import minimize

    variances = np.array([own.variances(row) for own, row in zip(garch, returns, strict=True)])
    shocks = returns / np.sqrt(variances[:, :-1])
    products = _products(*shocks)
    mean = products.mean(axis=1, keepdims=True)
    news = np.hstack([np.zeros((3, 1)), products - mean])
    arguments = (products, mean, news[:, :-1])
    found = minimize(
        _loss,
        min(_STARTS, key=lambda start: _loss(start, *arguments)[0]),
        args=arguments,
        jac=True,
        method="SLSQP",
        bounds=_BOUNDS,
        options={"ftol": 1e-12, "maxiter": 300},
    )
    a, b = found.x[0] * found.x[1], found.x[0] * (1 - found.x[1])
    return Pair(garch, shocks, variances, mean + a * _filtered(news, b), a, b, bool(found.success))


def _products(firm: Array, market: Array) -> Array:
    return np.array([firm**2, market**2, firm * market])


def _correlation(moments: Array) -> Array:
    return np.asarray(moments[2] / np.sqrt(moments[0] * moments[1]))


def _filtered(rows: Array, b: float) -> Array:
    return np.array([recursion(row, b) for row in rows])


def _month(garch: Garch, first_variance: float, shocks: Array) -> Array:
    """The simple return of each path of steps x paths shocks."""
    variance, total = np.asarray(first_variance), np.zeros(shocks.shape[1])
    for shock in shocks:
        move = np.sqrt(variance) * shock
        total += move
        variance = garch.next_variance(variance, move)
    return np.expm1(np.minimum(total, 50))  # beyond it a sum of squares would overflow


def _loss(point: Array, products: Array, mean: Array, news: Array) -> tuple[float, Array]:
    """Twice the mean negative log-likelihood of the correlations, and its gradient."""
    persistence, share = point
    a, b = persistence * share, persistence * (1 - share)
    memory = _filtered(news, b)
    moments = mean + a * memory
    root = np.sqrt(moments[0] * moments[1])
    rho = moments[2] / root
    left = np.maximum(1 - rho**2, 1e-12)
    form = (products[0] + products[1] - 2 * rho * products[2]) / left
    by_rho = 2 * (rho * (form - 1) - products[2]) / left / len(rho)
    by_moments = np.vstack([-0.5 * by_rho * rho / moments[:2], by_rho / root])
    by_a = np.vdot(by_moments, memory)
    by_b = a * np.vdot(by_moments[:, 1:], _filtered(memory[:, :-1], b))
    gradient = [share * by_a + (1 - share) * by_b, persistence * (by_a - by_b)]
    return float(np.mean(np.log(left) + form)), np.array(gradient)
