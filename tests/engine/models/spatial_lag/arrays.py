"""Panels as plain arrays, fitted by the engine and by spreg. The benchmark uses them too."""

import contextlib
import io
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from contagion_monitor.engine.models.spatial_lag.kernel.likelihood import Design, fit_spatial_lag
from contagion_monitor.engine.models.spatial_lag.kernel.uncertainty import uncertainty
from contagion_monitor.engine.models.spatial_lag.simulation import random_network, simulate_panel
from contagion_monitor.engine.networks.dated import DatedNetwork
from contagion_monitor.engine.networks.scaling import scale_network
from contagion_monitor.engine.notes import Notes


@dataclass
class Arrays:
    y: np.ndarray
    x: np.ndarray
    network: DatedNetwork
    alive: np.ndarray

    @property
    def weights(self):
        return self.network.matrices[self.network.index]


def dated(matrices, index):
    names = [f"Bank {number}" for number in range(matrices.shape[1])]
    return DatedNetwork(names, pd.date_range("2000", periods=len(index)), matrices, index)


def correlations(n_banks, random):
    """Of banks with one common factor, scaled by the largest eigenvalue."""
    returns = random.standard_normal((156, n_banks))
    returns += random.standard_normal((156, 1)) * random.uniform(-0.2, 1.5, n_banks)
    weights = np.corrcoef(returns.T) - np.eye(n_banks)
    np.fill_diagonal(weights, 0)
    return weights / np.abs(np.linalg.eigvalsh(weights)).max()


def planted(
    n_banks, n_dates, rho, seed, *, n_networks=1, make=random_network, beta=(1, -0.5), common=0
):
    random = np.random.default_rng(seed)
    matrices = np.array([make(n_banks, random) for _ in range(n_networks)])
    index = np.arange(n_dates) * n_networks // n_dates
    y, x = simulate_panel(matrices[index], rho, beta, random, common)
    return Arrays(y, x, dated(matrices, index), np.ones(y.shape, bool))


def ours(arrays, kind="classical", scale="none"):
    """The fit and its uncertainty, from the raw arrays."""
    network = scale_network(arrays.network, arrays.alive, scale, Notes())
    design = Design(arrays.y, arrays.x, arrays.alive)
    fit = fit_spatial_lag(design, network)
    return fit, uncertainty(design, network, fit, kind)


@contextlib.contextmanager
def _quietly():
    with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
        warnings.simplefilter("ignore")
        yield


def _spatial_weights(matrix):
    from libpysal.weights import WSP

    matrix = sparse.csr_matrix(matrix)
    matrix.eliminate_zeros()
    return WSP(matrix).to_W(silence_warnings=True)


def ml_lag(arrays):
    """A call that gives (β, ρ), their standard errors and the log-likelihood by spreg.

    The panel is one cross-section, with bank dummies and a block-diagonal network.
    """
    from spreg import ML_Lag

    alive, k = arrays.alive, arrays.x.shape[2]
    blocks = [w[np.ix_(here, here)] for w, here in zip(arrays.weights, alive, strict=True)]
    weights = _spatial_weights(sparse.block_diag(blocks))
    dummies = np.eye(alive.shape[1])[np.nonzero(alive)[1], 1:]
    y, x = arrays.y[alive][:, None], np.hstack([arrays.x[alive], dummies])

    def call():
        with _quietly():
            peer = ML_Lag(y, x, weights, epsilon=1e-9, spat_impacts=None, spat_diag=False)
        wanted = [*range(1, k + 1), -1]
        return peer.betas[wanted, 0], peer.std_err[wanted], float(peer.logll)

    return call


def panel_fe_lag(arrays):
    """The same for a balanced panel with one network, without the standard errors."""
    from spreg import Panel_FE_Lag

    weights = _spatial_weights(arrays.weights[0])
    y, x = arrays.y.reshape(-1, 1), arrays.x.reshape(arrays.y.size, -1)

    def call():
        with _quietly():
            peer = Panel_FE_Lag(y, x, weights, epsilon=1e-9)
        # spreg puts the sum of squares where the variance belongs, which shifts it by a constant.
        return peer.betas[:, 0], float(peer.logll) + y.size / 2 * np.log(y.size)

    return call
