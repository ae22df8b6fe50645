"""Each kernel against a peer, a slow twin or a planted value."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.engine.data.derived.garch import Garch, fit_garch
from contagion_monitor.engine.models.systemic_risk.kernel.dcc import Pair, fit_pair
from contagion_monitor.engine.models.systemic_risk.kernel.quantiles import quantile_fit
from contagion_monitor.engine.models.systemic_risk.kernel.system import Draws, default_probability
from contagion_monitor.engine.models.systemic_risk.kernel.tails import (
    expanding_delta_covar,
    state_delta_covar,
)
from contagion_monitor.engine.models.systemic_risk.simulation import MARKET, simulate_returns
from tests.engine.models.systemic_risk.twins import (
    check_loss,
    dcc_by_loop,
    premium_by_plain_draws,
    quantile_by_linear_programme,
)


@given(
    st.integers(0, 10_000),
    st.integers(1, 8),
    st.sampled_from([0.01, 0.05, 0.5, 0.9]),
    st.booleans(),
)
def test_a_quantile_regression_reaches_the_linear_programmes_optimum(seed, k, level, tied):
    random = np.random.default_rng(seed)
    x = np.column_stack([np.ones(300), random.standard_t(3, (300, k - 1))])
    y = x @ random.normal(size=k) + random.standard_t(2, 300)
    if tied:  # as stale prices and holidays are
        x, y = x.round(), y.round() * (random.random(300) < 0.6)
    ours, best = quantile_fit(x, y, level).coefficients, quantile_by_linear_programme(x, y, level)
    assert check_loss(x, y, ours, level) == pytest.approx(check_loss(x, y, best, level), rel=1e-9)


def test_a_quantile_regression_is_that_of_statsmodels():
    from statsmodels.regression.quantile_regression import QuantReg

    random = np.random.default_rng(0)
    x = np.column_stack([np.ones(1000), random.normal(size=(1000, 3))])
    y = x.sum(axis=1) + random.standard_t(4, 1000)
    peer = QuantReg(y, x).fit(0.05, p_tol=1e-9).params
    np.testing.assert_allclose(quantile_fit(x, y, 0.05).coefficients, peer, atol=1e-4)


def test_delta_covar_is_the_normal_formula_and_follows_the_state():
    random = np.random.default_rng(0)
    firm, rest = random.standard_normal((2, 20_000))
    plain = expanding_delta_covar(2 * firm, 0.6 * firm + 0.8 * rest, np.array([10_000, 20_000]))
    np.testing.assert_allclose(plain, 0.6 * 1.645, rtol=0.06)
    spread = random.uniform(1, 3, 20_000)
    by_state = state_delta_covar(spread * firm, spread * (0.6 * firm + 0.8 * rest), spread[:, None])
    np.testing.assert_allclose(by_state, 0.6 * 1.645 * spread, rtol=0.08)


@pytest.mark.parametrize("seed", range(3))
def test_gjr_garch_is_that_of_arch_and_finds_the_asymmetry(seed):
    from arch import arch_model

    shocks = np.random.default_rng(seed).standard_t(8, 4000) * np.sqrt(0.75)
    returns = 100 * simulate_returns(MARKET, shocks)
    ours = fit_garch(returns, asymmetric=True)
    peer = arch_model(returns, mean="Zero", o=1).fit(disp="off", tol=1e-10)
    np.testing.assert_allclose(
        [ours.omega, ours.alpha, ours.gamma, ours.beta], peer.params, atol=2e-4
    )
    assert ours.loglik == pytest.approx(peer.loglikelihood, abs=1e-4)
    assert ours.forecasts(returns)[-1] == pytest.approx(peer.forecast().variance.iloc[-1, 0], 1e-3)
    assert ours.gamma == pytest.approx(MARKET.gamma, abs=0.05)


def test_dcc_finds_planted_parameters_at_the_optimum_of_a_plain_loop():
    random, mean = np.random.default_rng(0), np.array([[1, 0.5], [0.5, 1]])
    q, shocks = mean, []
    for draw in random.standard_normal((3000, 2)):
        shocks.append(np.linalg.cholesky(q) @ draw / np.sqrt(q.diagonal()))
        q = 0.03 * mean + 0.12 * np.outer(shocks[-1], shocks[-1]) + 0.85 * q
    steady = Garch(1, 0, 0, 1, np.nan, True)
    pair = fit_pair((steady, steady), np.array(shocks).T)
    assert (pair.a, pair.b) == pytest.approx((0.12, 0.85), abs=0.03)
    loss, correlation = dcc_by_loop(pair.shocks, pair.a, pair.b)
    assert pair.betas[-1] == pytest.approx(correlation)
    for a, b in [(1e-3, 0), (-1e-3, 0), (0, 1e-3), (0, -1e-3)]:
        assert dcc_by_loop(pair.shocks, pair.a + a, pair.b + b)[0] > loss


def test_the_simulated_crisis_is_the_normal_formula_at_a_steady_volatility():
    from scipy.stats import norm

    random, steady = np.random.default_rng(0), Garch(0.02**2, 0, 0, 0.02**2, np.nan, True)
    draws = np.linalg.qr((lambda z: z - z.mean(axis=0))(random.standard_normal((50_000, 2))))[0]
    shocks = np.array([[0.6, 0.8], [1, 0]]) @ draws.T * np.sqrt(50_000)
    moments = np.tile([[1], [1], [0.6]], 50_001)
    pair = Pair((steady, steady), shocks, np.full((2, 50_001), 0.02**2), moments, 0, 0, True)
    found, month = pair.crisis(50_000, 22, 100_000, random), 0.02 * np.sqrt(22)
    cut = np.log(0.9) / month
    expected = 1 - np.exp(month**2 / 2) * norm.cdf(cut - 0.6 * month) / norm.cdf(cut)
    assert found.loss == pytest.approx(expected, abs=3 * found.std_error)
    assert found.paths == pytest.approx(100_000 * norm.cdf(cut), rel=0.03)
    calm = replace(pair, garch=(steady, replace(steady, omega=1e-6)))
    assert np.isnan(calm.crisis(50_000, 22, 1000, random).loss)


@pytest.mark.parametrize("default", [0.004, 0.05, 0.6])
def test_the_tilted_premium_is_that_of_plain_draws(default):
    random, correlation = np.random.default_rng(0), 0.5 + 0.5 * np.eye(8)
    defaults, debt = default * random.uniform(0.5, 1.5, 8), random.uniform(1, 5, 8)
    ours, error = Draws.of(8, 20_000, 1).premium(correlation, defaults, debt)
    plain, its_error = premium_by_plain_draws(correlation, defaults, debt, 400_000, random)
    assert ours == pytest.approx(plain, abs=3 * np.hypot(error, its_error))
    assert error < 0.03 * ours


def test_the_default_probability_is_the_closed_form():
    r, s = 0.03, 0.02
    a, b = (1 - np.exp(-5 * r)) / r, (1 - np.exp(-5 * r) * (1 + 5 * r)) / r**2
    assert default_probability(np.array(s), r) == pytest.approx(a * s / (0.55 * a + b * s))
