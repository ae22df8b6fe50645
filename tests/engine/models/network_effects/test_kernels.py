"""Each fast kernel against a plain version."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.models.network_effects.findings import residuals
from contagion_monitor.engine.models.network_effects.kernel import arrays as panel
from contagion_monitor.engine.models.network_effects.kernel import constant, grid, paths
from contagion_monitor.engine.models.network_effects.kernel.grid import GridPass, marginals
from contagion_monitor.engine.models.network_effects.kernel.particles import (
    ParticleFilter,
    resample,
)
from contagion_monitor.engine.models.network_effects.kernel.placebo import QuickFit
from contagion_monitor.engine.models.network_effects.kernel.search import Parameters
from contagion_monitor.engine.models.network_effects.kernel.states import axes
from contagion_monitor.engine.models.network_effects.kernel.surface import (
    fit_baseline,
    fit_constant,
    profile,
)
from contagion_monitor.engine.models.network_effects.simulation import Process, simulate
from tests.engine.models.network_effects import twins

BOTH = (True, True)
STATES = np.array([0.8, 0.6, 2.5, 0.3, 0.5, 1.5])
tails = pytest.mark.parametrize("nu", [np.inf, 4.0])


@pytest.fixture(scope="module", params=["bank", "pooled"])
def ragged(request):
    """Two networks with complex eigenvalues, a late bank, and one that lacks a regressor."""
    made = simulate(Process(0.4), Process(0.2), n_banks=4, n_dates=26, n_regressors=2)
    table, rng = made.dataset.table("covariates"), np.random.default_rng(0)
    dates, names = table["date"].unique(), list(made.dataset.entities.index)
    late = (table["entity"] == names[0]) & (table["date"] < dates[4])
    lacking = (table["entity"] == names[1]) & (table["variable"] == "x1")
    links = [
        (date, source, target, rng.random() ** 3)
        for date in dates[[0, 12]]
        for source in names
        for target in names
    ]
    network = pd.DataFrame(links, columns=["date", "source", "target", "weight"])
    dataset = Dataset({"covariates": table[~late & ~lacking], "network": network})
    found = twins.panel_of(dataset, **made.settings, coefficients=request.param)
    assert np.iscomplexobj(found.network.eigenvalues) and len(found.network.matrices) == 3
    return found


@pytest.fixture(scope="module")
def moving():
    made = simulate(Process(0.4, 0.6, 0.92), Process(0.15, 0.5, 0.78), 8, 120, 2)
    at = Parameters(STATES, np.inf, made.sigma, np.insert(made.beta, 0, 0, axis=1).ravel())
    return twins.panel_of(made.dataset, **made.settings), at


def point(data, intensity, nu):
    rng = np.random.default_rng(1)
    sigma = rng.uniform(1, 2, data.y.shape[1])
    return Parameters(np.array(intensity), nu, sigma, rng.normal(0, 0.3, data.n_coefficients))


def slopes(function, at):
    steps = 1e-6 * np.eye(len(at.flat()))
    return [
        (function(at.unflat(at.flat() + h)) - function(at.unflat(at.flat() - h))) / 2e-6
        for h in steps
    ]


@given(st.floats(-0.95, 0.95), st.floats(-0.95, 0.95), st.sampled_from([np.inf, 1.5, 8.0]))
def test_constant_likelihood_is_the_density_of_the_reduced_form(ragged, rho, lam, nu):
    at = point(ragged, [rho, lam], nu)
    assert constant.objective(ragged, at)[0] == pytest.approx(twins.constant_loglik(ragged, at))


@tails
def test_constant_gradient(ragged, nu):
    at = point(ragged, [0.5, -0.3], nu)
    expected = slopes(lambda p: constant.objective(ragged, p)[0], at)
    np.testing.assert_allclose(constant.objective(ragged, at)[1], expected, atol=1e-5)


@pytest.mark.parametrize(("lam", "long_spell"), [(0.0, 50), (0.4, 50), (0.4, 1)])
def test_every_way_to_the_normal_matrix(ragged, lam, long_spell, monkeypatch):
    monkeypatch.setattr(panel, "_LONG_SPELL", long_spell)
    sigma, weights = np.arange(1.0, 5), np.linspace(0.5, 2, len(ragged.y))
    expected = 0
    for date, matrix in enumerate(ragged.network.matrices[ragged.network.index]):
        x = (np.eye(4) - lam * matrix) @ twins.design_matrix(ragged, date) / sigma[:, None]
        expected += weights[date] * x.T @ x
    found = constant.normal_matrix(ragged, lam, sigma, weights)
    np.testing.assert_allclose(found, expected, atol=1e-10)


@tails
def test_a_general_optimiser_finds_nothing_higher(ragged, nu):
    best = fit_constant(ragged, fit_baseline(ragged, nu < np.inf), BOTH)[0].optimum
    start = point(ragged, [0.0, 0.0], nu)
    bounds = [(-0.99, 0.99)] * 2 + [np.log([0.5, 200])] + [(-9, 9)] * (len(start.flat()) - 3)

    def loss(flat):
        loglik, gradient = constant.objective(ragged, start.unflat(flat))
        return -loglik, -gradient

    other = minimize(loss, start.flat(), jac=True, bounds=bounds, tol=1e-13)
    assert best.converged and best.loglik >= -other.fun - 1e-5
    assert best.loglik == pytest.approx(twins.constant_loglik(ragged, best.parameters))
    rho, lam = best.parameters.intensity[:, None]
    assert profile(ragged, best.parameters, rho, lam).loglik.item() == pytest.approx(best.loglik)


@tails
def test_covariance_is_the_sandwich_of_a_numerical_hessian(nu):
    made = simulate(Process(0.4), Process(0.2), 5, 150, 2, nu=3.0)
    data = twins.panel_of(made.dataset, **made.settings | {"lags": 1})
    fit = fit_constant(data, fit_baseline(data, nu < np.inf), BOTH)[0]
    at = fit.optimum.parameters
    bread = np.linalg.pinv(slopes(lambda p: constant.objective(data, p)[1], at))
    influence = bread @ slopes(lambda p: constant.evaluate(data, p).loglik, at)
    n_obs = data.alive.sum()
    expected = influence @ influence.T * n_obs / (n_obs - len(at.beta))
    np.testing.assert_allclose(constant.covariance(data, at, fit.metric), expected, atol=1e-7)


@tails
def test_grid_filter_and_smoother_equal_a_plain_markov_chain(ragged, nu, monkeypatch):
    monkeypatch.setattr(grid, "_CHUNK_CELLS", 7 * 25)
    at = point(ragged, STATES, nu)
    found = GridPass(ragged, at, BOTH, 5).posterior()
    loglik, filtered, smoothed = twins.hidden_markov(ragged, at, found.axes)
    assert found.loglik == pytest.approx(loglik, abs=1e-8)
    np.testing.assert_allclose(found.filtered.reshape(-1, 25), filtered, atol=1e-10)
    np.testing.assert_allclose(found.smoothed.reshape(-1, 25), smoothed, atol=1e-10)


@tails
@pytest.mark.parametrize("effects", [BOTH, (True, False), (False, True)])
def test_grid_gradient(ragged, nu, effects, monkeypatch):
    monkeypatch.setattr(grid, "_CHUNK_CELLS", 7 * 121)
    at = point(ragged, STATES * np.repeat(effects, 3), nu)
    expected = np.array(slopes(lambda p: GridPass(ragged, p, effects, 11).loglik, at))
    expected[:6] *= np.repeat(effects, 3)
    np.testing.assert_allclose(GridPass(ragged, at, effects, 11).gradient()[0], expected, atol=1e-4)


@tails
def test_states_that_do_not_move_give_the_constant_model(ragged, nu):
    at = point(ragged, [0.8, 0, 2, -0.4, 0, 1], nu)
    fixed = replace(at, intensity=np.tanh([0.4, -0.2]))
    assert GridPass(ragged, at, BOTH, 21).loglik == pytest.approx(
        twins.constant_loglik(ragged, fixed)
    )


@pytest.mark.parametrize("persistence", [0.0, 0.7, 0.97, 0.998])
def test_the_chain_on_the_grid_is_the_autoregression(persistence):
    axis = axes(np.tile([0, 1, -np.log(1 - persistence)], 2), BOTH, 31)[0]
    moves = axis.transition()
    stationary = np.linalg.matrix_power(moves, 2**14)[0]
    assert stationary @ axis.z**2 == pytest.approx(1, abs=0.05)
    steps = stationary @ (moves * np.subtract.outer(axis.z, axis.z) ** 2).sum(axis=1)
    assert steps == pytest.approx(2 * (1 - persistence), rel=0.05)


def test_a_finer_grid_changes_nothing(moving):
    coarse, fine = (GridPass(*moving, BOTH, points).loglik for points in (45, 101))
    assert coarse == pytest.approx(fine, abs=1e-3)


@pytest.mark.slow
@tails
def test_particle_filter_agrees_with_the_grid_within_its_noise(moving, nu):
    data, at = moving[0], replace(moving[1], nu=nu)
    exact = GridPass(data, at, BOTH, 45).posterior()
    noisy = np.array([ParticleFilter(data, BOTH, 1000, seed).loglik(at) for seed in range(10)])
    assert noisy.std() < 0.5
    assert abs(noisy.mean() - exact.loglik) < 3 * noisy.std(ddof=1) / np.sqrt(len(noisy))
    found = ParticleFilter(data, BOTH, 5000, 0).posterior(at, 45)
    for name in ("filtered", "smoothed"):
        ours, theirs = (marginals(getattr(posterior, name)) for posterior in (found, exact))
        for axis, one, other in zip(exact.axes, ours, theirs, strict=True):
            assert np.abs((one - other) @ axis.values).mean() < 0.01


def test_particle_likelihood_is_smooth_in_the_parameters(moving):
    data, at = moving
    particles = ParticleFilter(data, BOTH, 200, 0)
    shifts = np.arange(6)[:, None] * [1e-4, 0, 0, 0, 0, 0]
    heights = [particles.loglik(replace(at, intensity=STATES + shift)) for shift in shifts]
    # With ordinary resampling these would jump by the filter's noise, which is near one.
    assert np.abs(np.diff(heights)).max() < 0.01


@given(st.integers(0, 10**6))
def test_resampling_keeps_the_mean_and_covariance(seed):
    rng = np.random.default_rng(seed)
    z, weights = rng.standard_normal((2, 300)), rng.dirichlet(np.full(300, 0.2))
    drawn = resample(z, weights, rng.random(2))
    np.testing.assert_allclose(drawn.mean(axis=1), z @ weights, atol=1e-9)
    expected = np.cov(z, aweights=weights, bias=True)
    np.testing.assert_allclose(np.cov(drawn, bias=True), expected, atol=1e-6)


def test_bands_are_the_quantiles_of_draws(moving):
    posterior = GridPass(*moving, BOTH, 91).posterior()
    noise = np.tile([[0.1, 0.0], [-0.05, 0.1]], (len(posterior.smoothed), 1, 1))
    found = paths.paths(posterior.smoothed, posterior.axes, noise)
    rng, date = np.random.default_rng(0), 60
    rows, columns = np.divmod(rng.choice(91**2, 10**5, p=posterior.smoothed[date].ravel()), 91)
    states = np.array([posterior.axes[0].alpha[rows], posterior.axes[1].alpha[columns]])
    rho, lam = np.tanh((states + noise[date] @ rng.standard_normal((2, 10**5))) / 2)
    stored = paths.draws(posterior.smoothed, posterior.axes, noise, 0)[date].T
    for path, drawn in zip(found, (rho, lam, 1 / (1 - rho) / (1 - lam)), strict=True):
        expected = np.quantile(drawn, paths.LEVELS)
        np.testing.assert_allclose(path.bands[date], expected, atol=0.08 * drawn.std())
    np.testing.assert_allclose(np.cov(stored), np.cov(rho, lam), atol=0.2 * lam.var())


@pytest.mark.parametrize(("student", "shortfall"), [(False, 1e-4), (True, 0.5)])
def test_quick_fit_of_a_placebo_is_the_full_fit(student, shortfall):
    made = simulate(Process(0.4), Process(0.0), 8, 200, 2, nu=5.0 if student else np.inf)
    data = twins.panel_of(made.dataset, **made.settings)
    quick = QuickFit(data, fit_baseline(data, student).optimum.parameters)
    other = replace(data, network=data.network.relabelled(np.array([3, 0, 6, 1, 7, 2, 5, 4])))
    full = fit_constant(other, fit_baseline(other, student), (True, False))[0].optimum
    loglik, rho = quick(other.network)
    assert -1e-6 < full.loglik - loglik < shortfall
    assert rho == pytest.approx(full.parameters.intensity[0], abs=shortfall / 10 + 1e-4)


def test_dirty_residuals_are_prediction_errors(ragged):
    at, n = point(ragged, [0.5, 0.2], np.inf), len(ragged.y)
    expected = [
        ragged.y[date]
        - np.linalg.solve(np.eye(4) - 0.5 * matrix, twins.design_matrix(ragged, date) @ at.beta)
        for date, matrix in enumerate(ragged.network.matrices[ragged.network.index])
    ]
    for rho in (np.float64(0.5), np.full(n, 0.5)):
        np.testing.assert_allclose(
            residuals.dirty_residuals(ragged, at.beta, rho), expected, atol=1e-12
        )


@pytest.mark.filterwarnings("ignore:acorr_lm currently returns")
def test_residual_tests_match_statsmodels():
    from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch

    values = np.random.default_rng(0).standard_t(5, 300) + 0.3
    assert residuals.ljung_box(values) == pytest.approx(
        acorr_ljungbox(values, [5])["lb_pvalue"].item()
    )
    assert residuals.arch_lm(values) == pytest.approx(het_arch(values, nlags=5)[1])
