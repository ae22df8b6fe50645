import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.covariance import graphical_lasso as peer_lasso

from contagion_monitor.engine.models.credit_network.kernel.correlation import correlation
from contagion_monitor.engine.models.credit_network.kernel.lasso import graphical_lasso, lasso_path
from contagion_monitor.engine.models.credit_network.kernel.network import select_network, upper
from contagion_monitor.engine.models.credit_network.shocks import Shocks
from contagion_monitor.engine.models.credit_network.simulation import planted_partials


def draw(seed, banks, days, links_a_bank=2.5):
    rng = np.random.default_rng(seed)
    partials = planted_partials(banks, links_a_bank, rng)
    root = np.linalg.cholesky(np.linalg.inv(np.eye(banks) - partials))
    values = rng.standard_normal((days, banks)) @ root.T
    return values / values.std(axis=0), partials


def network_of(values, common=False):
    size = values.shape[1]
    return select_network(Shocks(np.arange(size), values, values, np.full(size, common), [], []))


def test_path_agrees_with_scikit_learn_at_equal_weights():
    sample = np.corrcoef(draw(0, 15, 300)[0].T)
    penalties = [0.3, 0.1, 0.03, 0.005]
    path = lasso_path(sample, 1 - np.eye(15), penalties, tolerance=1e-8)
    for penalty, ours in zip(penalties, path, strict=True):
        theirs = peer_lasso(sample, penalty, tol=1e-9, enet_tol=1e-11, max_iter=500)[1]
        np.testing.assert_allclose(ours.precision, theirs, atol=1e-6)
        np.testing.assert_array_equal(ours.precision != 0, theirs != 0)


@given(st.integers(0, 999), st.integers(2, 30), st.integers(8, 200), st.floats(0.02, 0.6))
def test_optimality_conditions_with_any_weights_and_more_banks_than_days(seed, banks, days, size):
    sample = np.corrcoef(draw(seed, banks, days)[0].T)
    weights = np.triu(np.random.default_rng(seed).uniform(0.3, 3, (banks, banks)), 1)
    penalty = size * (weights + weights.T)
    found = graphical_lasso(sample, penalty)
    assert found.converged and np.linalg.eigvalsh(found.precision)[0] > 0
    gap, linked = np.linalg.inv(found.precision) - sample, found.precision != 0
    np.testing.assert_allclose(gap[linked], (penalty * np.sign(found.precision))[linked], atol=1e-5)
    assert (np.abs(gap) <= penalty + 1e-5).all()


def test_the_chosen_links_are_refitted_without_the_lassos_shrinkage():
    values, partials = draw(1, 24, 750)
    network = network_of(values)
    assert not network.partials[0].any()
    np.testing.assert_array_equal(network.solution.precision != 0, network.selection.precision != 0)
    linked = network.solution.precision != 0
    # Maximum likelihood on a given graph reproduces the correlations of its links.
    assert np.abs(network.solution.covariance - network.correlation.matrix)[linked].max() < 0.005
    refit, lasso = (
        (np.sign(partials) * (s.partial_correlations - partials))[partials != 0].mean()
        for s in (network.solution, network.selection)
    )
    assert abs(refit) < 0.015 < -lasso


@pytest.mark.parametrize(("banks", "days"), [(24, 750), (40, 30), (40, 15)])
def test_independent_shocks_give_almost_no_links(banks, days):
    networks = [network_of(draw(seed, banks, days, 0)[0]) for seed in range(10)]
    assert all(network.converged for network in networks)
    assert np.mean([np.count_nonzero(n.partials[n.chosen]) for n in networks]) <= 1


def test_a_common_factor_is_no_link_and_hides_none():
    rng = np.random.default_rng(9)
    common = rng.uniform(0.5, 0.8, 24) * rng.standard_normal((750, 1))
    empty = network_of(draw(2, 24, 750, 0)[0] + common, common=True)
    assert np.count_nonzero(empty.partials[empty.chosen]) <= 2
    values, partials = draw(2, 24, 750)
    network = network_of(values + common, common=True)
    found, planted = network.partials[network.chosen] != 0, upper(partials) != 0
    assert found[planted].mean() > 0.95 and planted[found].mean() > 0.8


def test_correlations_use_the_days_that_each_pair_shares():
    values = draw(3, 3, 200)[0]
    values[:100, 0] = values[100:, 1] = np.nan
    found = correlation(values, np.zeros(3, bool))
    x, y = values[100:, 0], values[100:, 2]
    assert found.matrix[0, 2] == pytest.approx(x @ y / np.sqrt((x @ x) * (y @ y)))
    assert upper(found.counts).tolist() == [0, 100, 100]
