"""Each kernel against a peer or a slow twin."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.engine.models.connectedness.kernel.chance import Unlinked, granger
from contagion_monitor.engine.models.connectedness.kernel.history import members_at, shares_at
from contagion_monitor.engine.models.connectedness.kernel.shares import (
    band_shares,
    total,
    variance_shares,
)
from contagion_monitor.engine.models.connectedness.kernel.var import (
    Specification,
    Var,
    explosive,
    fit_var,
    stacked,
)
from contagion_monitor.engine.models.connectedness.simulation import simulate_moves
from tests.engine.models.connectedness.twins import peer_shares, slopes_with_gaps

seeds, sizes, lag_counts = st.integers(0, 10_000), st.integers(2, 6), st.integers(1, 3)


def linked(seed, n=4, rows=300):
    random = np.random.default_rng(seed)
    var = Var(random.uniform(-0.6, 0.9, (n, n)) / n, 0.3 + 0.7 * np.eye(n))
    return simulate_moves(var, rows, random) * random.uniform(0.01, 100, n) + 5


@given(seeds, sizes, lag_counts, st.integers(1, 12))
def test_the_table_is_that_of_the_peer(seed, n, lags, horizon):
    y, specification = linked(seed, n), Specification(lags=lags, horizon=horizon)
    ours = variance_shares(fit_var(y, specification), specification)
    np.testing.assert_allclose(ours, peer_shares(y, lags, horizon), atol=1e-6)


def test_the_cholesky_table_is_that_of_statsmodels():
    from statsmodels.tsa.api import VAR

    y, specification = linked(1), Specification(lags=2, cholesky=True)
    ours = variance_shares(fit_var(y, specification), specification)
    np.testing.assert_allclose(ours, 100 * VAR(y).fit(2).fevd(10).decomp[:, -1], atol=1e-6)


def test_the_elastic_net_is_that_of_scikit_learn():
    from sklearn.linear_model import ElasticNet

    y = linked(2, n=6, rows=60)
    x, current = np.split(stacked(y, 2)[:, 1:], [12], axis=1)
    peer = ElasticNet(alpha=0.1, l1_ratio=0.7, tol=1e-12, max_iter=10**5)
    peer.fit(x / x.std(axis=0), current / current.std(axis=0))
    ours = fit_var(y, Specification("elastic-net", 2, penalty=0.1, mix=0.7)).slopes
    assert 0 < np.count_nonzero(ours) < ours.size
    standardised = ours * x.std(axis=0) / current.std(axis=0)[:, None]
    np.testing.assert_allclose(standardised, peer.coef_, atol=1e-6)


@given(seeds, lag_counts)
def test_each_equation_uses_the_dates_that_its_bank_has(seed, lags):
    y = linked(seed)
    y[:80, 0] = y[200:, 1] = np.nan
    y[np.random.default_rng(seed).random(y.shape) < 0.02] = np.nan
    ours = fit_var(y, Specification(lags=lags)).slopes
    np.testing.assert_allclose(ours, slopes_with_gaps(y, lags), rtol=1e-6)


@given(seeds, lag_counts)
def test_the_bands_add_up_to_the_table_at_a_long_horizon(seed, lags):
    specification = Specification(lags=lags, horizon=200)
    var = fit_var(linked(seed), specification)
    bands = band_shares(var, (3, 10, 40), cholesky=False)
    np.testing.assert_allclose(bands.sum(axis=0), variance_shares(var, specification), atol=1e-4)


@pytest.mark.parametrize("method", ["ols", "elastic-net"])
@pytest.mark.parametrize("step", [1, 7, 45])
def test_a_window_is_a_fit_on_its_rows_and_members(method, step):
    y, specification = linked(3), Specification(method, lags=2)
    y[150:, 0], y[:120, 1] = np.nan, 1.0  # one fails, and one starts frozen
    ends = np.arange(59, len(y), step)
    members = members_at(y, ends, 60)
    assert (members[:, 0] == (ends < 150)).all() and not members[ends < 125, 1].any()
    totals = total(shares_at(y, ends, 60, members, specification))
    for end, who, found in list(zip(ends, members, totals, strict=True))[:: 1 + 10 // step]:
        var = fit_var(y[end - 59 : end + 1, who], specification)
        expected = total(variance_shares(var, specification))
        assert (
            np.isnan(found)
            if explosive(var.slopes[None])[0]
            else found == pytest.approx(expected, abs=1e-4)
        )


def test_explosive_agrees_with_the_roots():
    slopes = np.random.default_rng(0).normal(0, 0.4, (500, 3, 6))
    slopes[:2] = [np.eye(3, 6) * 0.9999, np.eye(3, 6) * 50]
    radii = [max(abs(np.linalg.eigvals(np.vstack([one, np.eye(3, 6)])))) for one in slopes]
    assert 100 < explosive(slopes).sum() < 400
    assert (explosive(slopes) == (np.array(radii) >= 1)).all()


def test_granger_tests_are_those_of_statsmodels():
    import statsmodels.api as sm

    y = linked(4, rows=120)
    y[:30, 0] = y[100:, 1] = np.nan
    slopes, classical, robust = granger(y, 24)
    for i, j in [(0, 1), (1, 0), (2, 3), (3, 0)]:
        model = sm.OLS(y[1:, i], sm.add_constant(y[:-1, [i, j]]), missing="drop")
        plain, sandwich = model.fit(), model.fit(cov_type="HC3", use_t=True)
        expected = plain.params[2], plain.pvalues[2], sandwich.pvalues[2]
        assert (slopes[i, j], classical[i, j], robust[i, j]) == pytest.approx(expected)


def test_a_draw_keeps_each_series_own_memory_and_loses_the_links():
    random = np.random.default_rng(0)
    y = simulate_moves(Var(np.diag([0.8, -0.4]), np.array([[1, 0.9], [0.9, 1]])), 4000, random)
    var = fit_var(Unlinked.of(y, 1).draw(random), Specification())
    np.testing.assert_allclose(var.slopes, np.diag([0.8, -0.4]), atol=0.05)
    np.testing.assert_allclose(var.covariance, np.eye(2), atol=0.07)
