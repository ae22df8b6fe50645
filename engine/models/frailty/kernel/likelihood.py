"""The Gaussian log-likelihood given the first observation, and its exact gradient."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Panel
from .factors import Filtered, Smoothed, filter_factors, inverses, log_determinants, smooth
from .parameters import Parameters

_LOG_2PI = np.log(2 * np.pi)


def evidence(panel: Panel, theta: Parameters) -> tuple[Floats, Floats]:
    """Each period's information (T x K x K) and signal (T x K) about the factors."""
    n, k = theta.loadings.shape
    weighted = theta.weigh(theta.loadings)
    grouped = (panel.membership[:, :, None] * weighted[:, None, :]).reshape(n, -1)
    of_group = (grouped.T @ theta.loadings).reshape(-1, k * k)
    explained = np.dot(panel.x, theta.contagion.T @ grouped).reshape(panel.periods, -1, k)
    signal = np.dot(panel.y, weighted) - np.einsum("tg,tgk->tk", panel.group_used, explained)
    return np.dot(panel.group_used, of_group).reshape(-1, k, k), signal


def loglik_and_gradient(panel: Panel, theta: Parameters) -> tuple[float, Parameters]:
    """The gradient is the expected gradient with the factors known (Fisher's identity).

    Residuals are never formed: all but the factors' terms come from the panel's cross products.
    """
    contagion, loadings = theta.contagion, theta.loadings
    n, k = loadings.shape
    information, signal = evidence(panel, theta)
    factors = smooth(theta, information, signal)
    mean = factors.mean

    # Sums over each bank's periods. r = y - C x is what the lags leave; u = r - B f.
    masked = np.multiply(panel.group_used.T[:, None], mean.T, order="C").reshape(-1, panel.periods)
    xf = np.dot(masked, panel.x).T.reshape(n, -1, k)[:, panel.group_of]
    uncertain = np.dot(panel.group_used.T, factors.variance.reshape(-1, k * k))
    ff = (uncertain.reshape(-1, k) + np.dot(masked, mean)).reshape(-1, k, k)[panel.group_of]
    rx = panel.yx - panel.by_group(contagion, panel.xx)
    rf = np.dot(panel.y.T, mean) - np.einsum("ij,jik->ik", contagion, xf)
    ux = rx - np.einsum("ik,jik->ij", loadings, xf)
    uf = rf - np.einsum("ik,ikl->il", loadings, ff)

    if theta.full_noise:
        rr = panel.yy - contagion @ panel.yx.T - rx @ contagion.T
        excess = rr - loadings @ rf.T - uf @ loadings.T - panel.counts[0] * theta.noise
        misfit = np.trace(theta.weigh(rr))
        by_noise = np.tril(theta.weigh(excess @ theta.weigh(theta.noise_root)))
    else:
        precision = theta.weigh(np.ones((n, 1)))[:, 0]
        rr = panel.yy.diagonal() - (contagion * (panel.yx + rx)).sum(1)
        excess = rr - (loadings * (rf + uf)).sum(1) - panel.counts / precision
        misfit = rr @ precision
        by_noise = excess * precision**2 * theta.noise_root

    deviance = (
        panel.counts @ (_LOG_2PI + theta.log_noise)
        + np.log(theta.factor_spectrum[0]).sum()
        + factors.log_determinant
        + misfit
        - np.vdot(signal, mean)
    )
    by_persistence = _persistence_gradient(theta, factors)
    return -deviance / 2, Parameters(theta.weigh(ux), theta.weigh(uf), by_persistence, by_noise)


def _persistence_gradient(theta: Parameters, factors: Smoothed) -> Floats:
    mean, variance = factors.mean, factors.variance
    squares = np.einsum("tkl->kl", variance[:-1]) + mean[:-1].T @ mean[:-1]
    by_phi = factors.lag_covariance + mean[1:].T @ mean[:-1] - theta.phi @ squares
    excess = variance[0] + np.outer(mean[0], mean[0]) - theta.factor_variance
    if len(excess) == 1:
        size = theta.factor_variance
        return np.asarray(by_phi / size**1.5 + theta.persistence * excess / size**2)
    # V(F) enters through the first period and through Phi; both are plain in its eigenbasis.
    values, vectors = theta.factor_spectrum
    roots = np.sqrt(values)
    outer = roots[:, None] * roots
    first = (vectors.T @ excess @ vectors) / (2 * outer**2)
    later = (vectors.T @ theta.persistence.T @ by_phi @ vectors) / (
        outer * (roots[:, None] + roots)
    )
    by_variance = vectors @ (first - later) @ vectors.T
    direct = by_phi @ theta.factor_variance_to(-0.5)
    return np.asarray(direct + (by_variance + by_variance.T) @ theta.persistence)


@dataclass(frozen=True)
class Predictions:
    logliks: Floats  # T: of each period given those before it
    filtered: Filtered
    surprise: Floats  # T x K: the derivative of a period's term by its predicted factors


def predict(panel: Panel, theta: Parameters, residuals: Floats) -> Predictions:
    """The likelihood period by period. `residuals` are those of `theta.contagion`."""
    information, signal = evidence(panel, theta)
    filtered = filter_factors(theta, information, signal)
    phi, mean = theta.phi, filtered.mean
    expected = np.vstack([np.zeros(len(phi)), np.dot(mean[:-1], phi.T)])
    spread = phi @ filtered.variance[:-1] @ phi.T + np.eye(len(phi))
    spread = np.concatenate([theta.factor_variance[None], spread])
    prior = inverses(spread)
    deviances = (
        panel.group_used @ ((_LOG_2PI + theta.log_noise) @ panel.membership)
        + log_determinants(spread)
        + log_determinants(filtered.precision)
        + np.einsum("ti,it->t", residuals, theta.weigh(residuals.T))
        + np.einsum("tk,tkl,tl->t", expected, prior, expected)
        - np.einsum("tk,tkl,tl->t", mean, filtered.precision, mean)
    )
    return Predictions(-deviances / 2, filtered, np.einsum("tkl,tl->tk", prior, mean - expected))
