"""How a move passes through the network at given intensities."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....common.tables import links_table, two_sided_p
from .arrays import Floats


def effects_matrix(weights: Floats, rho: float, lam: float) -> Floats:
    """(I − ρW)⁻¹(I − λW)⁻¹: entry (i, j) is the final move of i per unit of j's own shock."""
    identity = np.eye(len(weights))
    return np.asarray(np.linalg.inv((identity - lam * weights) @ (identity - rho * weights)), float)


def final_moves(weights: Floats, intensities: Floats, explained: Floats, own: Floats) -> Floats:
    """Draws x banks, for draws x (ρ, λ). What regressors explain passes through ρ alone."""
    identity, squared = np.eye(len(weights)), weights @ weights
    sides = own + explained - intensities[:, 1:] * (explained @ weights.T)
    return np.array(
        [
            np.linalg.solve(identity - (rho + lam) * weights + rho * lam * squared, side)
            for (rho, lam), side in zip(intensities, sides, strict=True)
        ]
    )


def rounds(
    weights: Floats, rho: float, lam: float, explained: Floats, own: Floats, count: int
) -> Floats:
    """Rounds x banks, from round 0, the shock itself. They add up to the final move."""
    moves, residual = [explained + own], own
    for _ in range(count - 1):
        residual = lam * weights @ residual
        moves.append(rho * weights @ moves[-1] + residual)
    return np.array(moves)


def effect_links(
    names: Sequence[str], weights: Floats, intensity: Floats, draws: Floats
) -> pd.DataFrame:
    """Links at (ρ, λ), with standard errors by the delta method from draws of the two."""
    effects = effects_matrix(weights, *intensity)
    if not draws.any():
        return links_table(names, effects)
    identity = np.eye(len(weights))
    slopes = np.array(
        [np.linalg.solve(identity - value * weights, weights @ effects) for value in intensity]
    )
    covariance = np.cov(draws.T)

    def errors(gradient: Floats) -> Floats:
        variances = np.einsum("aij,ab,bij->ij", gradient, covariance, gradient)
        # Where no chain of links leads from j to i, there is only rounding.
        return np.sqrt(np.where(variances > 1e-24, variances, np.nan))

    # A link grows with the multiplier, and so does its error. Over the multiplier's square root
    # it is close to normal, and zero in the same cases, so that is what is tested.
    steadied = slopes - effects / (2 * (1 - intensity))[:, None, None]
    p_values = two_sided_p(effects, errors(steadied))
    return links_table(names, effects, std_error=errors(slopes), p_value=p_values)
