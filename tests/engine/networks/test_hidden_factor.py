from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import approx_fprime

from benchmarks.bench_network_nulls import PLANTED, on_arrays
from benchmarks.hard_nulls import CONDITIONS
from contagion_monitor.engine.networks.hidden_factor import FactorModel, beyond_factor
from contagion_monitor.engine.networks.scaling import scale_network
from contagion_monitor.engine.notes import Notes
from tests.engine.models.spatial_lag.arrays import planted


def scaled(arrays):
    return scale_network(arrays.network, arrays.alive, "none", Notes())


def found(arrays):
    return beyond_factor(arrays.y, arrays.x, scaled(arrays))


@pytest.fixture(scope="module")
def point():
    """A model on three directed networks, with a bank that enters late, and any point of it."""
    arrays, rng = planted(7, 12, 0.3, 0, n_networks=3), np.random.default_rng(1)
    arrays.alive[:5, 2] = False
    network, sizes = scaled(arrays), rng.uniform(0.5, 2, 7)
    y = arrays.y * arrays.alive
    spilled = network.lag(y) / network.radius
    model = FactorModel(y / sizes, spilled / sizes, arrays.alive.astype(float), sizes, network)
    return model, np.concatenate([[0.4], rng.normal(0, 0.3, 7), rng.normal(0.8, 0.5, 7)])


def by_date(model, at):
    """Whole matrices: W, y, σ and b/σ of those alive."""
    log_sigma, b = np.split(at[1:], 2)
    network = model.network
    for y, alive, matrix in zip(model.own * model.sizes, network.alive, network.index, strict=True):
        weights = network.matrices[matrix][np.ix_(alive, alive)] / network.radius
        yield weights, y[alive], (model.sizes * np.exp(log_sigma))[alive], b[alive]


def test_the_likelihood_is_scipys_and_its_gradient_that_of_differences(point):
    model, at = point

    def slow(at):
        total = 0
        for weights, y, sigma, b in by_date(model, at):
            spread = np.linalg.inv(np.eye(len(y)) - at[0] * weights) * sigma
            shape = spread @ (np.eye(len(y)) + np.outer(b, b)) @ spread.T
            total += stats.multivariate_t(shape=shape, df=4).logpdf(y)
        return -total / len(model.own)

    assert model.loss(at)[0] - model.loss(at / 2)[0] == pytest.approx(slow(at) - slow(at / 2))
    np.testing.assert_allclose(model.loss(at)[1], approx_fprime(at, slow), atol=1e-5)


def test_the_score_is_what_least_squares_on_the_factors_directions_leaves(point):
    model, at = point
    null, expected = np.append(0, at[1:]), []
    for weights, y, sigma, b in by_date(model, null):
        units, e = np.eye(len(y)), y / sigma
        score = weights * sigma / sigma[:, None]
        score = (score + score.T).ravel()
        directions = [np.outer(b, u) + np.outer(u, b) for u in units] + list(map(np.diag, units))
        directions = np.reshape(directions, (2 * len(y), -1)).T
        left = score - directions @ np.linalg.lstsq(directions, score)[0]
        distance = e @ np.linalg.solve(units + np.outer(b, b), e)
        expected.append((4 + len(y)) / (4 + distance) * left @ np.outer(e, e).ravel())
    np.testing.assert_allclose(model.network_scores(null), expected, atol=1e-6)


@pytest.mark.parametrize("common", [0, 1.5])
def test_a_planted_rho_is_recovered_with_or_without_a_factor(common):
    rho, p_value = found(planted(14, 600, 0.35, 3, n_networks=5, common=common))
    assert rho == pytest.approx(0.35, abs=0.04) and p_value < 1e-6


def test_neighbours_that_move_against_each_other_are_no_contagion():
    rho, p_value = found(planted(14, 300, -0.3, 0))
    assert rho == pytest.approx(-0.3, abs=0.05) and p_value > 0.99


def test_persistent_levels_keep_the_level():
    def p_value(seed):
        arrays = planted(10, 150, 0, seed, common=1, beta=())
        return found(replace(arrays, y=arrays.y.cumsum(axis=0))).p_value

    assert stats.kstest([p_value(seed) for seed in range(40)], "uniform").pvalue > 0.05


@settings(max_examples=8)
@given(st.integers(0, 1000), st.floats(1e-4, 1e4))
def test_units_and_the_order_of_banks_change_nothing(seed, unit):
    arrays = planted(8, 80, 0.2, seed, common=1)
    order = np.random.default_rng(seed).permutation(8)
    network = replace(arrays.network, matrices=arrays.network.matrices[:, order][:, :, order])
    other = replace(arrays, y=unit * arrays.y[:, order], x=arrays.x[:, order], network=network)
    assert found(other) == pytest.approx(found(arrays), abs=1e-3)


@pytest.mark.parametrize(("banks", "dates"), [(3, 200), (10, 11)])
def test_too_few_banks_or_dates_are_not_tested(banks, dates):
    assert np.isnan(found(planted(banks, dates, 0.4, 0))).all()


@pytest.mark.slow
@pytest.mark.parametrize("condition", ["hidden factor", "all together"])
def test_hard_nulls_pass_and_planted_networks_are_found(condition):
    def count(rho, samples):
        kind = CONDITIONS[condition]
        return sum(on_arrays("spatial-lag", kind, rho, seed) for seed in range(samples))

    assert count(0.0, 60) <= stats.binom.ppf(0.99, 60, 0.05)
    assert count(PLANTED, 10) >= 9
