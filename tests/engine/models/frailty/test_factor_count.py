import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_discrete_lyapunov
from scipy.signal import lfilter
from statsmodels.tsa.api import VAR

from contagion_monitor.engine.models.frailty.factor_count import count_factors, later_lags
from tests.engine.models.frailty.systems import changes, column


def exact_covariance(contagion, loadings, phi, lags):
    """Of Y and its lags."""
    n, k = loadings.shape
    news = np.vstack([loadings, np.eye(k)])
    transition = np.hstack([np.vstack([contagion, np.zeros((k, n))]), news @ phi])
    state = solve_discrete_lyapunov(transition, news @ news.T + np.diag([1] * n + [0] * k))
    gamma = [(np.linalg.matrix_power(transition, h) @ state)[:n, :n] for h in range(lags + 1)]
    span = range(lags + 1)
    return np.block([[gamma[j - i] if j >= i else gamma[i - j].T for j in span] for i in span])


@given(st.integers(0, 10**6), st.integers(1, 3), st.integers(2, 4))
def test_on_exact_moments_the_later_lags_span_just_the_loadings(seed, k, lags):
    rng = np.random.default_rng(seed)
    contagion, loadings = rng.uniform(-0.15, 0.15, (6, 6)), rng.standard_normal((6, k))
    covariance = exact_covariance(contagion, loadings, np.diag(rng.uniform(0.3, 0.8, k)), lags)
    coefficients, _ = later_lags(covariance, 6)
    assert np.linalg.matrix_rank(coefficients, tol=1e-9) == k
    assert np.linalg.matrix_rank(np.hstack([coefficients, loadings]), tol=1e-9) == k


def test_the_later_lags_are_those_of_a_var():
    values = changes(n=4, periods=300)
    stack = np.hstack([values[2:], values[1:-1], values[:-2]])
    expected = VAR(values).fit(2, trend="n").coefs[1]
    np.testing.assert_allclose(later_lags(stack.T @ stack, 4)[0], expected, atol=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("clustering", [False, True])
def test_the_rank_test_holds_its_level_and_the_bic_sees_a_fleeting_factor(clustering):
    samples = [
        changes(seed, n=6, periods=800, phi=0.0, clustering=clustering) for seed in range(40)
    ]
    counts = [count_factors(pd.DataFrame(values), 2) for values in samples]
    assert sum(count.by_test > 0 for count in counts) <= 5
    assert sum(count.by_bic == 1 for count in counts) >= 38


@pytest.mark.slow
def test_the_rank_test_holds_its_level_when_banks_share_their_volatility():
    rejected = 0
    for seed in range(40):
        news = np.random.default_rng(1000 + seed).standard_normal(1000)
        volatility = np.exp(lfilter([0.07], [1, -0.995], news))
        values = changes(seed, n=24, periods=1000, phi=0.0) * volatility[:, None]
        rejected += count_factors(pd.DataFrame(values), 2).by_test > 0
    assert rejected <= 5


def test_no_rank_test_is_given_for_more_coefficients_than_periods():
    count = count_factors(pd.DataFrame(changes(n=30, periods=800)), 2)
    assert count.by_test is None
    assert count.table["p_value"].isna().all()


@pytest.mark.parametrize("lags", [2, 3])
def test_the_rank_test_and_the_eigenvalues_find_a_lasting_factor(lags):
    count = count_factors(pd.DataFrame(changes(n=4, periods=6000, phi=0.85)), lags)
    assert count.by_test == count.by_bic == 1
    assert count.table["eigenvalue_share"][1] > 0.8
    assert count.table["eigenvalue_share"].sum() == pytest.approx(1)


def test_no_factor_moves_an_immunised_portfolio(planted):
    weights = planted.tables["immunised_portfolios"].pivot(
        index="portfolio", columns="entity", values="weight"
    )
    assert np.linalg.matrix_rank(weights) == 9
    np.testing.assert_allclose(weights @ column(planted, "loading"), 0, atol=1e-14)
