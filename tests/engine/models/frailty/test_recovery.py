"""What was planted is found, and nothing is found where nothing was planted."""

from dataclasses import replace

import numpy as np
import pytest

from contagion_monitor.engine.analyses.standard import find_view
from contagion_monitor.engine.contract.work import Work
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.frailty.kernel.arrays import Panel
from contagion_monitor.engine.models.frailty.kernel.climbing import link_errors
from contagion_monitor.engine.models.frailty.kernel.lasso import penalised_fit
from contagion_monitor.engine.models.frailty.kernel.likelihood import loglik_and_gradient
from contagion_monitor.engine.models.frailty.kernel.moments import Moments
from contagion_monitor.engine.models.frailty.kernel.search import without_contagion
from contagion_monitor.engine.models.frailty.simulation import as_dataset, simulate
from tests.engine.models.frailty.systems import (
    PLANTED,
    changes,
    column,
    fitted,
    found,
    loadings_of,
    matrix,
    planted_links,
    said,
)
from tests.support.contract import check_contract

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("clustering", [False, True])
def test_a_lasting_factor_is_not_taken_for_contagion(clustering):
    results = [fitted(changes(seed, clustering=clustering)) for seed in range(5)]
    assert [found(result) for result in results] == [set()] * 5
    for result in results:
        assert result.parameter("phi")["estimate"] == pytest.approx(0.6, abs=0.15)
        assert said(result.warnings, "fit the data equally well")
    assert find_view(results[0], "graph").chart().data.empty
    # The trap is real: some rival fits better than the truth, and alone shows a network.
    optima = [result.tables["optima"] for result in results]
    assert any(t["loglik"][1] > t["loglik"][0] and t["significant_links"][1] > 10 for t in optima)


@pytest.mark.parametrize("method", ["als", "lasso"])
def test_the_other_methods_find_no_network_either(method):
    for seed in range(2):
        result = fitted(changes(seed, clustering=True), method=method)
        assert result.converged and not found(result)
        assert result.parameter("phi")["estimate"] == pytest.approx(0.6, abs=0.15)
    check_contract(result)


def test_planted_links_loadings_and_factor_come_back(planted):
    assert found(planted) == PLANTED
    errors = (matrix(planted) - planted_links()) / matrix(planted, "std_error")
    assert errors.abs().max(axis=None) < 3.5
    assert 0.7 < errors.to_numpy().std() < 1.3
    # Capitalisation falls in distress, and its changes are fractions.
    np.testing.assert_allclose(column(planted, "loading"), -loadings_of(0) / 100, rtol=0.1)
    np.testing.assert_allclose(column(planted, "sigma"), 0.01, rtol=0.06)
    assert planted.ranking.set_index("entity")["spreads_significant"].idxmax() == "B00"

    truth = -simulate(planted_links(), loadings_of(0), 0.6, 3000)[1][1:, 0]
    for name in ("frailty", "frailty_filtered"):
        path = planted.series[planted.series["name"] == name]
        assert np.corrcoef(path["value"], truth)[0, 1] > 0.95
        assert ((path["q05"] < truth) & (truth < path["q95"])).mean() == pytest.approx(
            0.9, abs=0.05
        )
    check_contract(planted)


@pytest.mark.parametrize("method", ["ml", "lasso"])
def test_planted_links_are_found_under_volatility_clustering(method):
    for seed in (0, 1):
        result = fitted(changes(seed, planted_links(), clustering=True), method=method)
        assert found(result) == PLANTED


def test_a_truth_that_is_only_a_shoulder_of_the_likelihood_still_vetoes_false_links():
    result = fitted(changes(2, planted_links(), clustering=True))
    optima = result.tables["optima"]
    assert list(optima["peak"]) == [True, False] and optima["significant_links"][0] > 10
    assert found(result) == PLANTED
    check_contract(result)


def test_moments_recover_a_system_with_own_lags():
    contagion = np.diag([0.3, 0.2, 0.4, -0.2, 0.1])
    contagion[[1, 3, 0], [0, 2, 4]] = 0.25
    result = fitted(simulate(contagion, [1, 0.8, 1.2, 0.9, 0.7], 0.6, 8000)[0], method="als")
    np.testing.assert_allclose(matrix(result), contagion, atol=0.06)
    between = {link for link in found(result) if link[0] != link[1]}
    assert between == {("B00", "B01"), ("B02", "B03"), ("B04", "B00")}


def test_moments_find_no_false_link_beside_sparse_true_ones():
    links = found(fitted(changes(1, planted_links()), method="als"))
    assert links and links <= PLANTED


@pytest.mark.parametrize("k", [1, 2])
def test_the_gradient_of_the_moment_criterion_is_exact(k):
    panel, rng = Panel(changes(n=6, periods=300)), np.random.default_rng(0)
    moments = Moments(panel, k)
    vector, direction = rng.standard_normal((2, 36 + 6 * k + 2 * k * k))
    up, down = (moments.criterion(vector + step * direction)[0] for step in (1e-5, -1e-5))
    assert moments.criterion(vector)[1] @ direction == pytest.approx((up - down) / 2e-5, rel=1e-6)


def test_the_lasso_meets_its_conditions_of_optimality():
    panel = Panel(changes(0, planted_links(), periods=600))
    calm = without_contagion(panel, 1, False).theta
    errors = link_errors(panel, calm)
    theta = penalised_fit(panel, calm, 2 / errors)
    slopes, active = loglik_and_gradient(panel, theta)[1].contagion * errors, theta.contagion != 0
    assert 4 <= active.sum() < 20
    np.testing.assert_allclose(slopes[active], 2 * np.sign(theta.contagion[active]), atol=0.02)
    assert np.abs(slopes[~active]).max() < 2.02


def test_a_wide_system_gets_the_lasso_which_selects_the_planted_links():
    result = fitted(changes(0, planted_links(40), periods=1200))
    assert result.settings["method"] == "lasso" and said(result.notes, "lasso chooses")
    assert found(result) == PLANTED
    assert (result.links["estimate"] != 0).sum() == 4 and result.links["p_value"].isna().all()
    check_contract(result)


def test_two_factors_are_counted_and_recovered():
    loadings = np.column_stack([np.ones(7), [0.9, -0.9] * 3 + [0]])
    values, factors = simulate(np.zeros((7, 7)), loadings, np.diag([0.7, 0.5]), 1500, seed=1)
    result = fitted(values, factors="auto")
    assert result.settings["factors"] == 2 and not found(result)
    roots = np.sort(np.linalg.eigvals(result.arrays["phi"]).real)
    np.testing.assert_allclose(roots, [0.5, 0.7], atol=0.1)
    paths = result.series.pivot(index="date", columns="name", values="value")
    unexplained = np.linalg.lstsq(paths[["frailty", "frailty_2"]], factors[1:])[1]
    assert (unexplained / (factors**2).sum(0) < 0.2).all()
    assert result.parameters["std_error"].gt(0).all()
    check_contract(result)
    too_few = fitted(values)
    assert found(too_few) and said(too_few.warnings, "One more factor", "factors=2")


def test_the_rank_test_warns_of_a_weak_lasting_factor_that_is_left_out():
    loadings = np.column_stack([np.full(7, 0.6), [0.3, -0.3] * 3 + [0]])
    values, _ = simulate(np.zeros((7, 7)), loadings, np.diag([0.8, 0.9]), 2000)
    assert said(fitted(values).warnings, "2 lasting factors and the model has 1", "factors=2")


def test_full_noise_absorbs_correlated_shocks_and_warns_when_the_factor_is_invisible():
    values = changes(0, n=4, periods=1500)
    values[:, :2] += np.random.default_rng(5).standard_normal((1500, 1))
    full, diagonal = fitted(values, noise="full"), fitted(values)
    assert full.loglik > diagonal.loglik + 10 and not found(full)
    fleeting = fitted(changes(0, n=4, periods=600, phi=0.0), noise="full")
    assert said(fleeting.warnings, "noise=diagonal")


def test_units_and_order_of_the_banks_do_not_matter():
    values = changes(4, n=5, periods=600)
    scale = np.array([1, 0.001, 2, 1, 0.5])
    plain, changed = fitted(values), fitted((values * scale)[:, ::-1])
    expected = matrix(plain).to_numpy() * scale[:, None] / scale
    back = matrix(changed).to_numpy()[::-1, ::-1]
    assert np.abs((back - expected) * scale / scale[:, None]).max() < 1e-3
    assert changed.loglik == pytest.approx(plain.loglik - plain.n_obs * np.log(scale).sum())


def test_starts_can_run_elsewhere_and_progress_only_rises():
    import pickle

    def elsewhere(function, items):
        return [pickle.loads(pickle.dumps(function))(item) for item in items]

    values, steps = changes(n=4, periods=300), []
    work = replace(Work(), mapper=elsewhere, progress=lambda done, _: steps.append(done))
    assert estimate("frailty", as_dataset(values), {}, work).links.equals(fitted(values).links)
    assert len(steps) > 6 and steps == sorted(steps)


def test_rolling_windows_see_a_link_appear():
    contagion = np.zeros((4, 4))
    contagion[1, 0] = 0.4
    values = np.vstack([changes(0, n=4, periods=801), changes(0, contagion, periods=800)])
    result = fitted(values, window=800, step=800)
    link = result.links.query("source == 'B00' and target == 'B01' and period != ''")
    assert list(link["significant"]) == [False, True]
    check_contract(result)


def test_factors_are_taken_as_independent_where_a_free_phi_has_no_peak():
    # A second factor with no news of its own: only an infinite Phi describes it.
    rng = np.random.default_rng(4)
    common = rng.standard_normal(401)
    echo = np.outer(common[:-1], [0.4, -0.4] * 3)
    result = fitted(common[1:, None] + echo + rng.standard_normal((400, 6)), factors=2)
    assert result.converged and said(result.notes, "independent of each other")
    np.testing.assert_allclose(result.arrays["phi"], result.arrays["phi"].T, atol=1e-10)
