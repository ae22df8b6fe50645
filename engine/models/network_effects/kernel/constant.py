"""The likelihood with constant ρ and λ, and its standard errors."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from .arrays import Floats, Panel
from .density import date_weights, log_density, log_nu_score
from .search import Metric, Parameters, inside, nuisance_metric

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
    """Of the flat parameters, clustered by date; zero for those that are fixed or at a bound,
    and NaN if `at` is no strict maximum."""
    point, origin = evaluate(panel, at), at.flat()
    scores = np.hstack(
        [point.intensity_scores, point.sigma_scores, panel.project_by_date(point.pull)]
    )
    information = np.zeros((len(origin), len(origin)))
    information[3:, 3:] = _nuisance_information(panel, at, point, scores[:, 3:])
    free = inside(at, metric)
    for position in free:
        step = 1e-6 * (np.arange(len(origin)) == position)
        before, after = (objective(panel, at.unflat(origin + h))[1] for h in (-step, step))
        information[position] = information[:, position] = (before - after) / 2e-6
    used = [*free, *range(3, len(origin))]
    influence = np.zeros(scores.T.shape)
    try:
        influence[used] = cho_solve(cho_factor(information[np.ix_(used, used)]), scores.T[used])
    except np.linalg.LinAlgError:
        influence[:] = np.nan
    n_obs = panel.n_alive.sum()
    return np.asarray(influence @ influence.T * n_obs / (n_obs - panel.n_coefficients))


def _nuisance_information(
    panel: Panel, at: Parameters, point: Evaluation, scores: Floats
) -> Floats:
    """Minus the second derivatives in log σ and β, given each date's scores in them."""
    rho, lam = at.intensity
    network, n = panel.network, len(at.sigma)
    scaled = clean_residuals(panel, at.beta, rho, lam) / at.sigma**2 * point.weights[:, None]
    whitening = np.eye(n) - lam * network.matrices
    cross = 2 * np.array(
        [panel.project(scaled[:, [bank]] * whitening[network.index, bank]) for bank in range(n)]
    )
    pulls = scores.copy()
    pulls[:, :n] += panel.alive
    normal = normal_matrix(panel, lam, at.sigma, point.weights)
    information = np.block([[np.diag(2 * pulls[:, :n].sum(axis=0)), cross], [cross.T, normal]])
    if np.isfinite(at.nu):  # a date's weight falls as its residuals grow
        pulls *= np.sqrt(2 / (at.nu + panel.n_alive))[:, None]
        information -= pulls.T @ pulls
    return information
