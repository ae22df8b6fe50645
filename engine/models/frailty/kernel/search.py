"""The search over optima, and the rule for ties.

A persistent factor without contagion looks almost exactly like a short-lived factor with a dense
C of rank one. The likelihood has a peak for each story, and the higher one is often the wrong one.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ....common.optima import distinct_optima, vuong
from ....contract.work import Work
from .arrays import Floats, Panel
from .climbing import AllLinks, Summit, climb, held_links
from .factors import smooth
from .likelihood import evidence, predict
from .parameters import Parameters
from .static import starting_point

SEARCHING = "Searching for the best fits"
STARTING_PHI = (-0.5, 0.0, 0.4, 0.85)
TIE_LEVEL = 0.01  # strict, as a tie wrongly broken shows a network that is not there
_SAME_OPTIMUM = 0.005  # the largest difference in any standardised link
_RIDGE_SHARES = (1.0, 0.85, 0.7, 0.5)
_NEAR_PHI = 0.2  # closer than this, a peak's own standard errors cover the ridge
_SAME_SIZE = 1.05  # a ratio of contagion too near one to give up the better fit for


@dataclass(frozen=True, eq=False)
class Optimum:
    theta: Parameters
    loglik: float  # of the standardised series
    converged: bool
    merits: Floats  # T: each period's part in the criterion that was maximised
    p_value: float = np.nan  # of the test that it fits as well as the best; NaN for the best
    peak: bool = True  # False: a point on the ridge, where the persistence is held

    @property
    def tied(self) -> bool:
        return not self.p_value < TIE_LEVEL

    @property
    def contagion_size(self) -> float:
        """The mean absolute link between two banks, in standard deviations of each."""
        links = self.theta.contagion
        return float(np.abs(links[~np.eye(len(links), dtype=bool)]).mean())


def likelihood_optimum(panel: Panel, summit: Summit) -> Optimum:
    merits = predict(panel, summit.theta, panel.residuals(summit.theta.contagion)).logliks
    return Optimum(summit.theta, summit.loglik, summit.converged, merits)


def maximum_likelihood(panel: Panel, calm: Parameters, work: Work) -> list[Optimum]:
    """`calm` is the fit without contagion."""
    return ranked(work.map(partial(likelihood_from, panel), list(starts(panel, calm)), SEARCHING))


def likelihood_from(panel: Panel, start: Parameters, hold_phi: bool = False) -> Optimum:
    return likelihood_optimum(panel, climb(panel, start, AllLinks, hold_phi=hold_phi))


def on_the_ridge(
    calm: Parameters, optima: Sequence[Optimum], with_phi_held: Callable[[Parameters], Optimum]
) -> Optimum | None:
    """The tied fit that is furthest on the way from the leading peak to the Phi of `calm`.

    The criterion is nearly flat between the two stories. In some samples the one without
    contagion is a shoulder of that ridge and not a peak, so that no climb ends there.
    """
    lead, best = optima[0], max(optima, key=lambda optimum: optimum.merits.sum())
    calm, peak = calm.oriented(1), lead.theta.oriented(1)
    for share in _RIDGE_SHARES:
        shared = share * calm.shared + (1 - share) * peak.shared
        start = peak.with_shared(shared, (1 - share) * peak.contagion)
        if np.abs(start.phi - peak.phi).max() < _NEAR_PHI:
            break
        found = with_phi_held(start)
        found = replace(found, p_value=vuong(best.merits, found.merits), peak=False)
        if found.converged and found.tied:
            return found
    return None


def without_contagion(panel: Panel, k: int, full_noise: bool, independent: bool = False) -> Summit:
    start = starting_point(panel, np.zeros((panel.n, panel.n)), k, False)
    summit = climb(panel, replace(start, independent=independent), held_links)
    if not full_noise:
        return summit
    widened = replace(summit.theta, noise_root=np.diag(summit.theta.noise_root))
    return climb(panel, widened, held_links)


def starts(panel: Panel, calm: Parameters) -> Iterator[Parameters]:
    """C = 0, then for each Phi the C that leaves the factors just that persistent."""
    k, full_noise = len(calm.phi), calm.full_noise
    yield calm
    static = starting_point(panel, panel.regress(panel.yx), k, full_noise)
    news = smooth(static, *evidence(panel, static)).mean
    diagonals = [np.full(k, phi) for phi in STARTING_PHI]
    if k > 1:
        # Each factor can fall into the trap alone.
        own = np.clip(calm.phi.diagonal(), -0.95, 0.95)  # a stationary Phi may have larger entries
        diagonals += [np.where(np.arange(k) == j, 0.0, own) for j in range(k)]
    for phi in diagonals:
        factors = _accumulated(news, phi)
        common = (factors @ static.loadings.T) * panel.used
        yield replace(
            static,
            contagion=panel.regress(panel.yx - common.T @ panel.x),
            persistence=np.diag(phi / np.sqrt(1 - phi**2)),
            independent=calm.independent,
        )


def _accumulated(news: Floats, phi: Floats) -> Floats:
    """F_t = phi F_(t-1) + news_t, column by column."""
    from scipy.linalg import solve_banded

    ones = np.ones(len(news))
    paths = [solve_banded((1, 0), [ones, -p * ones], v) for p, v in zip(phi, news.T, strict=True)]
    return np.column_stack(paths)


def ranked(found: Sequence[Optimum]) -> list[Optimum]:
    """The distinct optima: the tied ones first, by rising contagion, then the rejected ones."""
    candidates = [optimum for optimum in found if optimum.converged] or list(found)
    candidates.sort(key=lambda optimum: -optimum.merits.sum())
    rivals = candidates if candidates[0].converged else candidates[:1]
    best, *others = distinct_optima(rivals, lambda o: o.theta.contagion, _SAME_OPTIMUM)
    return by_contagion([best, *(replace(o, p_value=vuong(best.merits, o.merits)) for o in others)])


def by_contagion(optima: Sequence[Optimum]) -> list[Optimum]:
    least = min(optimum.contagion_size for optimum in optima if optimum.tied)
    # The sort is stable, so among those with much the same contagion the better fit leads.
    return sorted(optima, key=lambda o: (not o.tied, max(o.contagion_size, least * _SAME_SIZE)))
