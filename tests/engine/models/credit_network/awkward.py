"""Spreads as awkward as real ones, with or without links."""

import numpy as np

from benchmarks import hard_nulls
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.models.credit_network.simulation import planted_partials

BANKS, DAYS = 20, 1000


def sample(kind, seed, planted=False):
    """The dataset, and the planted pairs."""
    rng = np.random.default_rng(seed)
    exposure = hard_nulls.loadings(BANKS, rng)
    partials = planted_partials(BANKS, 1.0 * planted, rng)
    covariance = np.linalg.inv(np.eye(BANKS) - partials)
    root = np.linalg.cholesky(covariance) / np.sqrt(np.diag(covariance))[:, None]
    # The links tie the own shocks alone; the factor comes out with the loadings drawn.
    moves = hard_nulls.moves(DAYS, np.linalg.solve(root, exposure), kind, rng) @ root.T
    spreads = hard_nulls.levels(hard_nulls.stale(moves, kind, rng), 100, 0.01)
    names = spreads.columns
    pairs = {(names[i], names[j]) for i, j in np.argwhere(np.triu(partials))}
    return Dataset({"cds": spreads}), pairs
