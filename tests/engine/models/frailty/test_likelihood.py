from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.engine.common.optima import bartlett_sums, vuong
from contagion_monitor.engine.models.frailty.kernel.arrays import Panel
from contagion_monitor.engine.models.frailty.kernel.climbing import AllLinks, climb
from contagion_monitor.engine.models.frailty.kernel.factors import filter_factors, smooth
from contagion_monitor.engine.models.frailty.kernel.likelihood import (
    evidence,
    loglik_and_gradient,
    predict,
)
from contagion_monitor.engine.models.frailty.kernel.parameters import Parameters
from contagion_monitor.engine.models.frailty.kernel.sandwich import _leverage, likelihood_influence
from contagion_monitor.engine.models.frailty.kernel.search import without_contagion
from tests.engine.models.frailty.systems import changes
from tests.engine.models.frailty.twins import peer_model, peer_parameters

CASES = given(st.integers(0, 10**6), st.integers(1, 3), st.booleans(), st.booleans())


def anywhere(seed, k, full_noise, holes, periods=150, n=5):
    """Data and parameters that have nothing to do with each other."""
    rng = np.random.default_rng(seed)
    values = rng.standard_normal((periods, n)) * rng.uniform(0.1, 10, n)
    if holes:
        values[rng.integers(0, periods, 2)] = np.nan
        if not full_noise:
            values[-20:, 0] = values[:9, 1] = values[30:33, 2] = np.nan
    root = rng.uniform(0.5, 1, n)
    if full_noise:
        root = np.diag(root) + 0.2 * np.tril(rng.standard_normal((n, n)), -1)
    links, loadings = 0.2 * rng.standard_normal((n, n)), rng.standard_normal((n, k))
    return Panel(values, full_noise), Parameters(links, loadings, rng.normal(size=(k, k)), root)


def peer_of(panel, theta):
    standardised = np.where(panel.present, panel.standardised, np.nan)
    parts = (theta.contagion, theta.loadings, theta.phi, theta.noise, theta.full_noise)
    return peer_model(standardised, len(theta.phi), theta.full_noise).smooth(
        peer_parameters(*parts), cov_type="none"
    )


def check_against_peer(panel, theta):
    peer = peer_of(panel, theta)
    assert loglik_and_gradient(panel, theta)[0] == pytest.approx(peer.llf, abs=1e-7)
    periods = predict(panel, theta, panel.residuals(theta.contagion)).logliks
    np.testing.assert_allclose(periods, peer.llf_obs, atol=1e-8)
    smoothed, filtered = (f(theta, *evidence(panel, theta)) for f in (smooth, filter_factors))
    np.testing.assert_allclose(smoothed.mean, peer.smoothed_state.T, atol=1e-8)
    np.testing.assert_allclose(smoothed.variance, peer.smoothed_state_cov.T, atol=1e-8)
    np.testing.assert_allclose(filtered.mean, peer.filtered_state.T, atol=1e-8)
    np.testing.assert_allclose(filtered.variance, peer.filtered_state_cov.T, atol=1e-8)


@CASES
def test_likelihood_filter_and_smoother_are_those_of_statsmodels(seed, k, full_noise, holes):
    check_against_peer(*anywhere(seed, k, full_noise, holes))


def test_weak_lasting_factors_are_smoothed_exactly_although_they_settle_slowly():
    panel, theta = anywhere(0, 2, False, True, periods=1500)
    slow = replace(theta, loadings=0.02 * theta.loadings, persistence=np.diag([6.0, 3.0]))
    check_against_peer(panel, slow)


@CASES
def test_gradient_is_the_slope_of_the_likelihood(seed, k, full_noise, holes):
    panel, theta = anywhere(seed, k, full_noise, holes)
    rng, step = np.random.default_rng(seed + 1), 1e-6
    shared, links = rng.normal(size=len(theta.shared)), rng.normal(size=theta.contagion.shape)

    def at(size):
        moved = theta.with_shared(theta.shared + size * shared, theta.contagion + size * links)
        return loglik_and_gradient(panel, moved)[0]

    gradient = loglik_and_gradient(panel, theta)[1]
    exact = gradient.shared @ shared + np.vdot(gradient.contagion, links)
    assert exact == pytest.approx((at(step) - at(-step)) / (2 * step), rel=1e-6, abs=1e-4)


@given(st.integers(0, 10**6), st.integers(1, 3), st.sampled_from([-1, 1]))
def test_turning_the_factors_keeps_the_likelihood_and_fixes_their_sign(seed, k, direction):
    panel, theta = anywhere(seed, k, False, False)
    turned = theta.oriented(direction)
    assert (direction * turned.loadings.sum(0) > 0).all()
    before, after = (loglik_and_gradient(panel, point)[0] for point in (theta, turned))
    assert after == pytest.approx(before)


def test_robust_errors_are_the_sandwich_of_numerical_derivatives():
    values = changes(3, n=4, periods=400, clustering=True)
    values[-50:, 0] = np.nan
    panel = Panel(values)
    theta = climb(panel, without_contagion(panel, 1, False).theta, AllLinks).theta
    centre, step = np.concatenate([theta.contagion.ravel(), theta.shared]), 1e-5

    def derivatives(vector):
        point = theta.with_shared(vector[16:], vector[:16].reshape(4, 4))
        gradient = loglik_and_gradient(panel, point)[1]
        logliks = predict(panel, point, panel.residuals(point.contagion)).logliks
        return np.concatenate([gradient.contagion.ravel(), gradient.shared, logliks])

    moves = step * np.eye(len(centre))
    slopes = np.array([derivatives(centre + m) - derivatives(centre - m) for m in moves]) / 2 / step
    hessian, scores = np.hsplit(slopes, [len(centre)])
    expected = -np.linalg.solve(hessian, scores).T[:, :16]
    expected /= np.repeat(1 - _leverage(panel, panel.estimable), 4, axis=1)
    ours = likelihood_influence(panel, theta, panel.estimable).links
    np.testing.assert_allclose(
        np.linalg.norm(ours, axis=0), np.linalg.norm(expected, axis=0), rtol=1e-3
    )


def test_moving_sums_give_the_newey_west_variance():
    from statsmodels.stats.sandwich_covariance import S_hac_simple

    terms = np.random.default_rng(0).standard_normal((1000, 2))
    sums = bartlett_sums(terms)
    np.testing.assert_allclose(sums.T @ sums, S_hac_simple(terms, nlags=9))


def test_vuong_separates_a_better_fit_and_holds_its_level_between_equal_ones():
    first, second = np.random.default_rng(0).standard_normal((2, 1000, 500))
    assert vuong(first[0] + 0.5, second[0]) < 1e-6
    rejected = np.mean([vuong(a, b) < 0.05 for a, b in zip(first, second, strict=True)])
    assert 0.03 < rejected < 0.08


@pytest.mark.parametrize("k", [1, 3])
def test_draws_taken_all_at_once_are_those_taken_one_by_one(k):
    _, theta = anywhere(0, k, False, False)
    vectors = np.random.default_rng(0).normal(size=(5, len(theta.shared)))
    for vector, loadings, phi in zip(vectors, *theta.many(vectors), strict=True):
        np.testing.assert_allclose(loadings, theta.with_shared(vector).loadings)
        np.testing.assert_allclose(phi, theta.with_shared(vector).phi)
