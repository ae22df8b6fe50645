"""Slow and obvious versions of the kernels, with whole matrices at every date."""

import numpy as np
from scipy.stats import multivariate_normal, multivariate_t

from contagion_monitor.engine.models.network_effects.panel import build_design
from contagion_monitor.engine.models.network_effects.settings import NetworkEffectsSettings
from contagion_monitor.engine.notes import Notes


def panel_of(dataset, **settings):
    return build_design(dataset, NetworkEffectsSettings(**settings), Notes()).panel


def design_matrix(panel, date):
    """X_t, as banks x coefficients."""
    x = np.zeros((len(panel.slots), panel.n_coefficients))
    for bank, column in zip(*np.nonzero(panel.slots >= 0), strict=True):
        x[bank, panel.slots[bank, column]] = panel.x[bank, column, date]
    return x


def date_density(panel, at, date, rho, lam):
    """Of y_t itself, from the mean and covariance of its reduced form."""
    alive = panel.alive[date]
    weights = panel.network.matrices[panel.network.index[date]][np.ix_(alive, alive)]
    structural, residual = (np.linalg.inv(np.eye(len(weights)) - a * weights) for a in (rho, lam))
    mean = structural @ (design_matrix(panel, date) @ at.beta)[alive]
    root = structural @ residual * at.sigma[alive]
    if np.isinf(at.nu):
        return multivariate_normal.logpdf(panel.y[date, alive], mean, root @ root.T)
    return multivariate_t.logpdf(panel.y[date, alive], mean, root @ root.T, at.nu)


def constant_loglik(panel, at):
    return sum(date_density(panel, at, date, *at.intensity) for date in range(len(panel.y)))


def hidden_markov(panel, at, axes):
    """Log-likelihood, filtered and smoothed probabilities, with every pair as one state."""
    states = [(rho, lam) for rho in axes[0].values for lam in axes[1].values]
    moves = np.kron(axes[0].transition(), axes[1].transition())
    predicted, filtered, loglik = np.kron(axes[0].prior, axes[1].prior), [], 0.0
    for date in range(len(panel.y)):
        joint = predicted * np.exp([date_density(panel, at, date, *state) for state in states])
        loglik += np.log(joint.sum())
        filtered.append(joint / joint.sum())
        predicted = filtered[-1] @ moves
    smoothed = [filtered[-1]]
    for now in filtered[-2::-1]:
        smoothed.insert(0, now * (moves @ (smoothed[0] / (now @ moves))))
    return loglik, np.array(filtered), np.array(smoothed)


def recovery(result, name, planted):
    """The smoothed path's correlation with a planted one, and how often the 90% band covers it."""
    path = result.series[result.series["name"] == name]
    covered = (path["q05"] <= planted) & (planted <= path["q95"])
    return np.corrcoef(path["value"], planted)[0, 1], covered.mean()
