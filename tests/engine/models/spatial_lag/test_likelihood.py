from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import stdtrit

from contagion_monitor.engine.models.spatial_lag.kernel.likelihood import Design, fit_least_squares
from contagion_monitor.engine.models.spatial_lag.kernel.uncertainty import uncertainty
from contagion_monitor.engine.models.spatial_lag.simulation import random_network
from tests.engine.models.spatial_lag.arrays import correlations, ml_lag, ours, panel_fe_lag, planted


def estimates(fit):
    return np.append(fit.beta, fit.rho)


def with_entry_and_failure(arrays):
    arrays.alive[:7, 0] = arrays.alive[12:, 1] = arrays.alive[4, 2] = False
    arrays.y[~arrays.alive] = arrays.x[~arrays.alive] = np.nan
    return arrays


@pytest.mark.slow
@pytest.mark.parametrize("make", [correlations, random_network])
@pytest.mark.parametrize("balanced", [True, False])
def test_dated_networks_agree_with_spreg(make, balanced):
    arrays = planted(8, 24, 0.5, 1, n_networks=24, make=make)
    arrays = arrays if balanced else with_entry_and_failure(arrays)
    fit, spread = ours(arrays)
    theirs, errors, loglik = ml_lag(arrays)()
    np.testing.assert_allclose(estimates(fit), theirs, rtol=0, atol=1e-6)
    np.testing.assert_allclose(spread.std_errors, errors, rtol=1e-5)
    assert fit.loglik == pytest.approx(loglik, abs=1e-6)


@pytest.mark.parametrize(("make", "rho"), [(correlations, 0.6), (random_network, -0.3)])
def test_one_network_agrees_with_spreg(make, rho):
    arrays = planted(15, 40, rho, 2, make=make)
    fit, _ = ours(arrays)
    theirs, loglik = panel_fe_lag(arrays)()
    np.testing.assert_allclose(estimates(fit), theirs, rtol=0, atol=1e-6)
    assert fit.loglik == pytest.approx(loglik, abs=1e-6)


def test_least_squares_agrees_with_statsmodels():
    import statsmodels.api as sm

    arrays = with_entry_and_failure(planted(8, 24, 0.5, 3))
    alive = arrays.alive
    dummies = np.eye(8)[np.nonzero(alive)[1]]
    peer = sm.OLS(arrays.y[alive], np.hstack([arrays.x[alive], dummies])).fit()
    design = Design(arrays.y, arrays.x, alive)
    fit = fit_least_squares(design)
    np.testing.assert_allclose(fit.beta, peer.params[:2])
    assert fit.loglik == pytest.approx(peer.llf)
    errors = uncertainty(design, None, fit, "classical").std_errors
    np.testing.assert_allclose(errors, peer.bse[:2] * np.sqrt(peer.df_resid / peer.nobs))


@pytest.mark.parametrize("rho", [-0.5, 0.0, 0.4, 0.9])
def test_what_was_planted_is_recovered(rho):
    fit, _ = ours(planted(30, 400, rho, 4, n_networks=5))
    assert fit.converged
    np.testing.assert_allclose(estimates(fit), [1, -0.5, rho], atol=0.03)


@given(seed=st.integers(0, 1000), rho=st.floats(-0.8, 0.8), power=st.integers(-6, 6))
def test_units_bank_effects_and_order_do_not_matter(seed, rho, power):
    arrays = planted(6, 30, rho, seed, n_networks=3)
    order = np.random.default_rng(seed).permutation(6)
    network = replace(arrays.network, matrices=arrays.network.matrices[:, order][:, :, order])
    x = arrays.x[:, order] * [10.0**power, 1] + np.arange(6)[:, None] * [10.0**power, 1]
    changed = replace(arrays, y=100 * arrays.y[:, order], x=x, network=network)
    (fit, spread), (other, other_spread) = ours(arrays, "clustered"), ours(changed, "clustered")
    factors = [100 / 10.0**power, 100, 1]
    np.testing.assert_allclose(estimates(other), estimates(fit) * factors, rtol=1e-6, atol=1e-12)
    np.testing.assert_allclose(other_spread.std_errors, spread.std_errors * factors, rtol=1e-5)


def test_clustered_errors_are_those_of_refitting_without_each_date():
    arrays = planted(10, 80, 0.4, 5, n_networks=4)
    fit, spread = ours(arrays, "clustered")
    refits = np.array(
        [
            estimates(ours(replace(arrays, alive=arrays.alive & ~dropped[:, None]))[0])
            for dropped in np.eye(80, dtype=bool)
        ]
    )
    jackknife = np.sqrt(79 / 80 * ((refits - estimates(fit)) ** 2).sum(axis=0))
    np.testing.assert_allclose(spread.std_errors, jackknife, rtol=0.02)


def covered(arrays, kind, rho):
    fit, spread = ours(arrays, kind)
    return abs(fit.rho - rho) <= stdtrit(spread.degrees, 0.95) * spread.std_errors[-1]


@pytest.mark.parametrize("kind", ["clustered", "classical"])
def test_no_spillover_is_found_where_there_is_none(kind):
    share = np.mean([covered(planted(12, 60, 0, seed), kind, 0) for seed in range(200)])
    assert 0.84 <= share <= 0.96  # three standard errors either side of 90%


def test_only_clustered_intervals_survive_a_crisis():
    samples = [planted(12, 60, 0, seed) for seed in range(200)]
    for seed, arrays in enumerate(samples):
        arrays.y[:6] += 10 * np.random.default_rng([1, seed]).standard_normal((6, 12))
    assert np.mean([covered(arrays, "clustered", 0) for arrays in samples]) >= 0.84
    assert np.mean([covered(arrays, "classical", 0) for arrays in samples]) < 0.6


def test_a_lone_event_is_not_significant_by_construction():
    found = []
    for seed in range(100):
        arrays = planted(8, 40, 0.3, seed, beta=(1, 0))
        arrays.x[:, :, 1] = 0
        arrays.x[20, 3, 1] = 1
        fit, spread = ours(arrays, "clustered")
        found.append(spread.p_values(estimates(fit), spread.std_errors)[1] < 0.05)
    assert np.mean(found) < 0.12
