"""The other optima that fit as well as the best, which a stress response has to cover."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...common.optima import vuong
from ...networks.verdict import LEVEL
from .findings.tables import Findings, of_constant, of_dynamic
from .kernel.constant import evaluate
from .kernel.dynamic import CLOSE_RIVAL, GRIDS, DynamicFit
from .kernel.grid import GridPass
from .kernel.search import Optimum
from .kernel.surface import ConstantFit
from .panel import Design
from .settings import EFFECTS


def rivals(
    design: Design, optima: Sequence[ConstantFit], dynamic: DynamicFit | None
) -> list[Findings]:
    if dynamic:
        return [_dynamic_rival(design, dynamic, rival) for rival in dynamic.rivals]
    close = [fit for fit in optima[1:] if _fits_as_well(design, optima[0].optimum, fit.optimum)]
    return [of_constant(design.panel, fit, design.settings.seed) for fit in close]


def _fits_as_well(design: Design, best: Optimum, other: Optimum) -> bool:
    """Close in likelihood, or behind by what a few dates made: other years could reverse either."""
    if best.loglik - other.loglik < CLOSE_RIVAL * design.panel.n_alive.sum():
        return True
    return vuong(*(evaluate(design.panel, fit.parameters).loglik for fit in (best, other))) > LEVEL


def _dynamic_rival(design: Design, best: DynamicFit, rival: Optimum) -> Findings:
    """With its own paths and coefficients, and the best fit's errors for the coefficients."""
    effects = EFFECTS[design.settings.effects]
    posterior = GridPass(design.panel, rival.parameters, effects, GRIDS[1]).posterior()
    noise = np.zeros_like(best.path_noise)
    fit = replace(best, optimum=rival, posterior=posterior, path_noise=noise)
    return of_dynamic(fit, design.settings.seed)
