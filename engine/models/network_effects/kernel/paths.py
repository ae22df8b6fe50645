"""Paths with bands, and draws for stress tests, from the probabilities on the grid."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtri

from .arrays import Floats
from .grid import marginals
from .states import Axis, intensity_of, state_of

LEVELS = np.array([0.05, 0.25, 0.75, 0.95])
NORMAL_LEVELS = ndtri(LEVELS)
N_DRAWS = 200
_STEPS = 200  # at which a distribution function is tabulated


@dataclass(frozen=True, eq=False)
class Path:
    value: Floats
    bands: Floats  # dates x LEVELS


def paths(joint: Floats, axes: tuple[Axis, Axis], noise: Floats) -> tuple[Path, Path, Path]:
    """ρ, λ and the multiplier. `noise` (dates x 2 x factors) widens the bands.

    The value of an intensity is the one with its mean log multiplier. The multiplier of the two
    values is then the geometric mean of the multiplier, however unsure the split between them.
    """
    logs = [-np.log1p(-axis.values) for axis in axes]
    found, means = [], []
    for which, marginal in enumerate(marginals(joint)):
        axis = axes[which]
        means.append(marginal @ logs[which])
        quantiles = _quantiles(marginal, axis.alpha, _widths(axis.alpha))
        bands = _widened(quantiles, np.linalg.norm(noise[:, which], axis=1))
        found.append(Path(-np.expm1(-means[-1]), intensity_of(bands)))
    widths = np.hypot.outer(*map(_widths, logs)).ravel()
    quantiles = _quantiles(joint.reshape(len(joint), -1), np.add.outer(*logs).ravel(), widths)
    slopes = expit(state_of(np.column_stack([path.value for path in found])))
    bands = _widened(quantiles, np.linalg.norm(np.einsum("ta,taf->tf", slopes, noise), axis=1))
    return found[0], found[1], Path(np.exp(means[0] + means[1]), np.exp(bands))


def draws(joint: Floats, axes: tuple[Axis, Axis], noise: Floats, seed: int) -> Floats:
    """Dates x N_DRAWS x (ρ, λ), stratified."""
    rng = np.random.default_rng(seed)
    levels = (np.arange(N_DRAWS) + 0.5) / N_DRAWS
    cells = np.array([np.searchsorted(np.cumsum(date), levels) for date in joint])
    rows, columns = np.divmod(cells, joint.shape[2])
    alpha = np.stack([axes[0].alpha[rows], axes[1].alpha[columns]], axis=2)
    return intensity_of(alpha + rng.standard_normal((N_DRAWS, noise.shape[2])) @ noise.mT)


def _widths(points: Floats) -> Floats:
    return np.abs(np.gradient(points)) if len(points) > 1 else np.zeros(1)


def _quantiles(probabilities: Floats, centres: Floats, widths: Floats) -> Floats:
    """Dates x (LEVELS and the median), with each cell's probability even across its width."""
    occupied = probabilities.max(0) > 1e-7
    probabilities, centres = probabilities[:, occupied], centres[occupied]
    widths = np.maximum(widths[occupied], 1e-12)
    steps = np.linspace((centres - widths).min(), (centres + widths).max(), _STEPS)
    below = probabilities @ np.clip((steps - centres[:, None]) / widths[:, None] + 0.5, 0, 1)
    return np.array([np.interp([*LEVELS, 0.5], date, steps) for date in below])


def _widened(quantiles: Floats, error: Floats) -> Floats:
    median = quantiles[:, -1:]
    reach = np.hypot(quantiles[:, :-1] - median, NORMAL_LEVELS * error[:, None])
    return np.asarray(median + np.sign(LEVELS - 0.5) * reach)
