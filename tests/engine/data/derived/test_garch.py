import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.engine.data.derived.equity import log_returns
from contagion_monitor.engine.data.derived.garch import fit_garch, garch_volatility
from contagion_monitor.engine.notes import Notes


def simulated(n, seed, omega=0.05, alpha=0.1, beta=0.85):
    returns, variance = np.random.default_rng(seed).standard_normal(n), omega / (1 - alpha - beta)
    for day in range(n):
        returns[day] *= np.sqrt(variance)
        variance = omega + alpha * returns[day] ** 2 + beta * variance
    return returns


def by_arch(returns):
    return arch_model(returns, mean="Zero", rescale=False).fit(disp="off", show_warning=False)


@pytest.mark.parametrize("seed", range(3))
def test_parameters_likelihood_and_path_agree_with_arch(seed):
    returns = simulated(1500, seed)
    ours, theirs = fit_garch(returns), by_arch(returns)
    np.testing.assert_allclose([ours.omega, ours.alpha, ours.beta], theirs.params, atol=1e-4)
    assert ours.loglik == pytest.approx(theirs.loglikelihood, abs=1e-5)
    path = np.sqrt(ours.forecasts(returns))
    np.testing.assert_allclose(path[:-1], theirs.conditional_volatility[1:], rtol=1e-3)


def test_no_real_bank_fits_worse_than_with_arch(us):
    prices = us.wide("prices")
    for name, column in (100 * log_returns(prices.where(prices > 0))).items():
        ours, theirs = fit_garch(column.dropna().to_numpy()), by_arch(column.dropna().to_numpy())
        assert ours.converged, name
        # arch may stop outside α + β ≤ 1, so its estimate is first scaled back to that limit.
        omega, *weights = theirs.params
        allowed = [omega, *np.divide(weights, max(1, sum(weights)))]
        assert ours.loglik > theirs.model.fix(allowed).loglikelihood - 1e-3, name


def test_planted_parameters_are_recovered_and_steady_returns_give_a_flat_path():
    found = fit_garch(simulated(30_000, 0))
    assert [found.omega, found.alpha, found.beta] == pytest.approx([0.05, 0.1, 0.85], abs=0.015)
    steady = 2 * np.random.default_rng(0).standard_normal(5000)
    np.testing.assert_allclose(np.sqrt(fit_garch(steady).forecasts(steady))[200:], 2, rtol=0.1)


@given(st.integers(0, 100), st.integers(-5, 5))
def test_the_unit_of_the_returns_does_not_matter(seed, power):
    returns = pd.DataFrame({"A": simulated(400, seed)})
    scaled = garch_volatility(10.0**power * returns) / 10.0**power
    np.testing.assert_allclose(scaled, garch_volatility(returns), rtol=1e-3)


def test_short_and_frozen_series_have_no_volatility_and_a_note():
    returns = pd.DataFrame({"A": simulated(300, 0), "frozen": 0.0})
    returns["short"] = returns["A"].iloc[:30]
    notes = Notes()
    found = garch_volatility(returns, notes)
    assert found["A"].notna().all() and found[["frozen", "short"]].isna().all(axis=None)
    assert "frozen and short" in notes.all[0]
