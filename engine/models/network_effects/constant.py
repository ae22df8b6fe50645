"""The likelihood with constant ρ and λ, and its standard errors."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from .density import date_weights, log_density, log_nu_score
from .panel import Floats, Panel
from .search import Metric, Parameters, curvature, inside, nuisance_metric

EDGE = 0.999  # of |ρ| and |λ|
Effects = tuple[bool, bool]  # whether ρ and λ are estimated


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The likelihood at one point, date by date."""

    loglik: Floats
    weights: Floats
    intensity_scores: Floats  # dates x (ρ, λ, log ν)
    sigma_scores: Floats  # dates x banks
    pull: Floats  # dates x banks: the derivative in X_t β


def clean_residuals(panel: Panel, beta: Floats, rho: Floats, lam: Floats) -> Floats:
    """e = (I − λW)((I − ρW)y − Xβ), for one ρ and λ or one of each a date."""
    u = panel.y - np.reshape(rho, (-1, 1)) * panel.wy - panel.fitted(beta)
    return u - np.reshape(lam, (-1, 1)) * panel.lag(u)


def evaluate(panel: Panel, at: Parameters) -> Evaluation:
    rho, lam = at.intensity
    n, index = panel.n_alive, panel.network.index
    u = panel.y - rho * panel.wy - panel.fitted(at.beta)
    wu = panel.lag(u)
    e = u - lam * wu
    scaled = e / at.sigma**2
    q = np.einsum("ti,ti->t", e, scaled)
    weights = date_weights(q, n, at.nu)
    scaled *= weights[:, None]
    pull = scaled - lam * panel.lag(scaled, transposed=True)

    logs, slopes = panel.log_determinants(at.intensity)
    scores = np.zeros((len(q), 3))
    scores[:, 0] = slopes[index, 0] + np.einsum("ti,ti->t", pull, panel.wy)
    scores[:, 1] = slopes[index, 1] + np.einsum("ti,ti->t", scaled, wu)
    if np.isfinite(at.nu):
        scores[:, 2] = log_nu_score(np.log1p(q / at.nu), weights, n, at.nu)
    jacobian = logs.sum(1) - panel.network.members @ np.log(at.sigma)
    loglik = log_density(q, n, at.nu) + jacobian[index]
    return Evaluation(loglik, weights, scores, scaled * e - panel.alive, pull)


def objective(panel: Panel, at: Parameters) -> tuple[float, Floats]:
    point, ones = evaluate(panel, at), np.ones(len(panel.y))
    gradient = [ones @ point.intensity_scores, ones @ point.sigma_scores, panel.project(point.pull)]
    return float(point.loglik.sum()), np.concatenate(gradient)


def normal_matrix(panel: Panel, lam: float, sigma: Floats, weights: Floats) -> Floats:
    """The matrix of generalised least squares for β."""
    whitening = (np.eye(len(sigma)) - lam * panel.network.matrices) / sigma[:, None]
    return panel.normal_matrix(whitening.mT @ whitening, weights)


def metric_at(panel: Panel, at: Parameters, effects: Effects) -> Metric:
    point = evaluate(panel, at)
    metric = nuisance_metric(
        panel, at.nu, normal_matrix(panel, at.intensity[1], at.sigma, point.weights)
    )
    # Fat tails inflate the mean square of Gaussian scores, but not their median.
    scores = point.intensity_scores[panel.n_alive > 1, :2]
    spread = 1.5 * np.median(np.abs(scores - np.median(scores, axis=0)), axis=0)
    errors = np.minimum(1 / np.maximum(spread * np.sqrt(len(scores)), 1e-9), 0.2)
    return metric.for_intensity(errors * effects, np.full(2, -EDGE), np.full(2, EDGE))


def covariance(panel: Panel, at: Parameters, metric: Metric) -> Floats:
    """Of the flat parameters, clustered by date; zero for those that are fixed or at a bound."""
    gradient = partial(objective, panel)
    bread = curvature(lambda p: (gradient(p)[1], np.empty(0)), at, metric, inside(at, metric))
    point = evaluate(panel, at)
    scores = np.hstack(
        [point.intensity_scores, point.sigma_scores, panel.project_by_date(point.pull)]
    )
    influence = metric.step(bread.inverse @ metric.whiten(scores.T))
    n_obs = panel.n_alive.sum()
    return np.asarray(influence @ influence.T * n_obs / (n_obs - panel.n_coefficients))
