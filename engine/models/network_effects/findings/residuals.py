"""What a model leaves unexplained: fit, common components and tests of the residuals."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ..kernel.arrays import Floats, Panel

TEST_LAGS = 5
N_COMPONENTS = 4
_CHUNK_CELLS = 2**20


def dirty_residuals(panel: Panel, beta: Floats, rho: Floats) -> Floats:
    """y − (I − ρW)⁻¹Xβ, for one ρ or one a date."""
    network, predicted = panel.network, panel.fitted(beta)
    identity = np.eye(predicted.shape[1])
    if np.ndim(rho) == 0:
        for matrix, dates in network.spells() if rho else ():
            system = identity - rho * network.matrices[matrix]
            predicted[dates] = np.linalg.solve(system, predicted[dates].T).T
        return panel.y - predicted
    length = max(1, _CHUNK_CELLS // identity.size)
    for first in range(0, len(predicted), length):
        dates = slice(first, first + length)
        systems = identity - rho[dates, None, None] * network.matrices[network.index[dates]]
        predicted[dates] = np.linalg.solve(systems, predicted[dates, :, None])[:, :, 0]
    return panel.y - predicted


def r_squared(panel: Panel, residuals: Floats) -> Floats:
    centred = panel.y - panel.y.sum(axis=0) / panel.n_dates
    return np.asarray(1 - (residuals**2).sum(axis=0) / (centred**2).sum(axis=0, where=panel.alive))


def correlations(panel: Panel, values: Floats) -> Floats:
    """Over the dates that each pair shares; NaN for a pair that shares too few."""
    frame = pd.DataFrame(np.where(panel.alive, values, np.nan))
    return np.asarray(frame.corr(min_periods=10))


def components(correlation: Floats) -> tuple[Floats, Floats]:
    """The largest principal components' shares, and their loadings as banks x components."""
    complete = np.nan_to_num(correlation)
    np.fill_diagonal(complete, 1)
    values, vectors = np.linalg.eigh(complete)
    values, vectors = values[::-1][:N_COMPONENTS], vectors[:, ::-1][:, :N_COMPONENTS]
    return values / len(complete), vectors * np.where(vectors.sum(axis=0) < 0, -1, 1)


def mean_correlations(correlation: Floats) -> Floats:
    """Each bank's with the others."""
    return np.asarray(pd.DataFrame(correlation).mask(np.eye(len(correlation), dtype=bool)).mean())


def ljung_box(values: Floats) -> float:
    """The p-value against autocorrelation."""
    centred, lags = values - values.mean(), np.arange(1, TEST_LAGS + 1)
    found = np.array([centred[lag:] @ centred[:-lag] for lag in lags]) / (centred @ centred)
    n = len(values)
    return float(chdtrc(TEST_LAGS, n * (n + 2) * (found**2 / (n - lags)).sum()))


def arch_lm(values: Floats) -> float:
    """The p-value against volatility clustering."""
    windows = np.lib.stride_tricks.sliding_window_view(values**2, TEST_LAGS + 1)
    centred = windows.T - windows.T.mean(axis=1, keepdims=True)
    gram = centred @ centred.T
    explained = gram[-1, :-1] @ np.linalg.lstsq(gram[:-1, :-1], gram[-1, :-1])[0] / gram[-1, -1]
    return float(chdtrc(TEST_LAGS, len(windows) * explained))
