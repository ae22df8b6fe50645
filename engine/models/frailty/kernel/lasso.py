"""The lasso: choose the links along a path of penalties, for systems too large for a free C."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.special import gammaln, ndtri

from ....common.power import POWER
from ....contract.work import Work
from .arrays import Flags, Floats, Panel
from .climbing import PenalisedLinks, SomeLinks, Summit, climb, link_errors
from .factors import smooth
from .likelihood import evidence, loglik_and_gradient
from .parameters import Parameters
from .sandwich import most_links

_RATIO = 0.85  # from one penalty to the next
_LOWEST_PENALTY = 1.0  # in robust standard errors of a link's score
_PATIENCE = 4  # selections in a row without a better BIC that end the path
_PERIODS_A_LINK = 5  # in any one bank's equation
_PATH_SLOPE = 5e-3


@dataclass(frozen=True, eq=False)
class LassoFit:
    summit: Summit  # the chosen links, estimated again without the penalty
    chosen: Flags
    path: dict[str, Any]  # columns: penalty, links, loglik, bic, chosen
    cut_short: bool  # the BIC was still falling when the sample could carry no more links


def lasso(panel: Panel, calm: Summit, work: Work) -> LassoFit:
    """From `calm`, where C = 0, the path reaches the optimum with the least contagion first."""
    theta, inflation = calm.theta, _variance_inflation(panel, calm.theta)
    weights = np.where(panel.overlapping, np.sqrt(inflation) / link_errors(panel, theta), np.inf)
    highest = link_pulls(panel, theta)[panel.overlapping].max()
    count = max(2, int(np.log(_LOWEST_PENALTY / highest) / np.log(_RATIO)) + 1)

    fits = [(highest, calm, np.zeros_like(panel.overlapping))]
    bics = [_bic(panel, calm, fits[0][2], inflation)]
    crowded = False
    for step in range(1, count):
        work.progress(step / count, "Following the lasso path")
        penalty = highest * _RATIO**step
        theta = penalised_fit(panel, theta, penalty * weights)
        active = theta.contagion != 0
        if np.array_equal(active, fits[-1][2]):
            continue
        if crowded := _crowded(panel, theta):
            break
        refit = climb(panel, theta, partial(SomeLinks, free=active), _PATH_SLOPE)
        fits.append((penalty, refit, active))
        bics.append(_bic(panel, refit, active, inflation))
        if len(bics) - 1 - np.argmin(bics) >= _PATIENCE:
            break

    best = int(np.argmin(bics))
    _, summit, chosen = fits[best]
    path = {
        "penalty": [penalty for penalty, _, _ in fits],
        "links": [int(active.sum()) for _, _, active in fits],
        "loglik": [fit.loglik + panel.log_jacobian for _, fit, _ in fits],
        "bic": np.array(bics) - bics[0],
        "chosen": np.arange(len(fits)) == best,
    }
    summit = climb(panel, summit.theta, partial(SomeLinks, free=chosen))
    return LassoFit(summit, chosen, path, crowded and 0 < best == len(fits) - 1)


def penalised_fit(panel: Panel, theta: Parameters, penalties: Floats) -> Parameters:
    """Maximise the log-likelihood less the sum of `penalties` times |C|.

    Only links that are in, or whose slope exceeds their penalty, take part in each climb. It gives
    up once there are more links than the sample can carry.
    """
    working = theta.contagion != 0
    for attempt in range(theta.contagion.size):
        pressing = np.abs(loglik_and_gradient(panel, theta)[1].contagion) > penalties
        if attempt and (not (pressing & ~working).any() or _crowded(panel, theta)):
            break
        working = working | pressing
        links = partial(PenalisedLinks, free=working, penalties=penalties)
        theta = climb(panel, theta, links, _PATH_SLOPE).theta
    return theta


def _crowded(panel: Panel, theta: Parameters) -> bool:
    links = (theta.contagion != 0).sum(1)
    too_many = links.sum() > most_links(panel, len(theta.phi))
    return bool(too_many or (links * _PERIODS_A_LINK > panel.counts).any())


def link_pulls(panel: Panel, theta: Parameters) -> Floats:
    """N x N: how hard the data pulls at each link, in robust standard errors of its score."""
    slopes = np.abs(loglik_and_gradient(panel, theta)[1].contagion)
    return np.asarray(
        slopes * link_errors(panel, theta) / np.sqrt(_variance_inflation(panel, theta))
    )


def selectable(panel: Panel, theta: Parameters) -> Floats:
    """N x N: the size at which a lone link usually gains more than the extended BIC charges."""
    charge = np.log(panel.counts.max()) + 2 * np.log(panel.overlapping.sum())
    errors = link_errors(panel, theta) * np.sqrt(_variance_inflation(panel, theta))
    return np.asarray((np.sqrt(charge) + ndtri(POWER)) * errors)


def _variance_inflation(panel: Panel, theta: Parameters) -> Floats:
    """N x N: how much more a link's score varies than it would if volatility were constant."""
    factors = smooth(theta, *evidence(panel, theta)).mean
    noise = (panel.residuals(theta.contagion) - factors @ theta.loadings.T) ** 2 * panel.used
    constant = (noise.sum(0) / panel.counts)[:, None] * (panel.used.T @ panel.x**2)
    return np.asarray(np.maximum(noise.T @ panel.x**2 / np.maximum(constant, 1e-300), 1))


def _bic(panel: Panel, fit: Summit, active: Flags, inflation: Floats) -> float:
    """The extended BIC, which also charges for the number of ways to pick so many links."""
    size, candidates = active.sum(), panel.overlapping.sum()
    if not size:
        return -2 * fit.loglik
    # Past half of the candidates the count of ways falls again, which must not reward more links.
    picked = min(size, candidates // 2)
    ways = gammaln(candidates + 1) - gammaln(picked + 1) - gammaln(candidates - picked + 1)
    charge = size * np.log(panel.counts.max()) + 2 * ways
    return float(inflation[active].mean() * charge - 2 * fit.loglik)
