"""An optimum in the data's own units, with its standard errors and draws."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from ....common.tables import discoveries
from .arrays import Flags, Floats, Panel
from .dynamics import System
from .parameters import Parameters
from .sandwich import Influence


@dataclass(frozen=True, eq=False)
class Inference:
    system: System
    errors: System  # standard errors; NaN for a link that was not estimated
    draws: System  # each part has the draws on a first axis
    noise: Floats  # N x N
    noise_errors: Floats  # of its diagonal
    p_values: Floats
    significant: Flags  # at this optimum alone
    identified: bool


def in_data_units(panel: Panel, theta: Parameters) -> System:
    scale = panel.scale[:, None]
    return System(theta.contagion * scale / scale.T, theta.loadings * scale, theta.phi)


def infer(panel: Panel, theta: Parameters, influence: Influence, weights: Floats) -> Inference:
    """Each row of `weights`, standard normals by period, gives a draw and its mirror image."""
    (n, k), free, scale = theta.loadings.shape, influence.free, panel.scale[:, None]
    system, ratio = in_data_units(panel, theta), (scale / scale.T)[free]
    link_errors = np.full((n, n), np.nan)
    link_errors[free] = np.sqrt(np.einsum("tp,tp->p", influence.links, influence.links)) * ratio
    spare = np.maximum(panel.counts - free.sum(1) - k, 1)[:, None]
    p_values = 2 * stdtr(spare, -np.abs(system.contagion) / link_errors)

    def reported(point: Parameters) -> Floats:
        variances = point.noise.diagonal() * panel.scale**2
        return np.concatenate([(point.loadings * scale).ravel(), point.phi.ravel(), variances])

    centre, step = theta.shared, 1e-7
    moved = [reported(theta.with_shared(point)) for point in centre + step * np.eye(len(centre))]
    errors = np.linalg.norm(influence.shared @ (np.array(moved) - reported(theta)) / step, axis=0)
    if not influence.identified:
        errors[:] = np.nan
    loading_errors, phi_errors, noise_errors = np.split(errors, [n * k, n * k + k * k])

    link_moves, shared_moves = weights @ influence.links, weights @ influence.shared
    links = np.repeat(system.contagion[None], 2 * len(weights), 0)
    links[:, free] += np.concatenate([link_moves, -link_moves]) * ratio
    loadings, phis = theta.many(centre + np.concatenate([shared_moves, -shared_moves]))
    return Inference(
        system=system,
        errors=System(link_errors, loading_errors.reshape(n, k), phi_errors.reshape(k, k)),
        draws=System(links, loadings * scale, phis),
        noise=theta.noise * scale * scale.T,
        noise_errors=noise_errors,
        p_values=p_values,
        significant=discoveries(p_values),
        identified=influence.identified,
    )
