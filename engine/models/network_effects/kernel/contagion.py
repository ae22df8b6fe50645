"""How a move passes through the network at given intensities."""

import numpy as np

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
