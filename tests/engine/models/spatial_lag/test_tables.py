import numpy as np
import pandas as pd
import pytest
from scipy import stats

from contagion_monitor.engine.analyses.standard import find_view
from contagion_monitor.engine.models.registry import get_model
from contagion_monitor.engine.models.spatial_lag.kernel.multiplier import at_each_draw, multiplier
from contagion_monitor.engine.models.spatial_lag.simulation import simulate
from contagion_monitor.engine.networks.placebo import beats_placebos
from tests.support.contract import check_contract

MODEL = get_model("spatial-lag")


def rho_of(result):
    return result.parameter("rho")["estimate"]


def matrix(result, column="estimate"):
    return result.links.pivot(index="target", columns="source", values=column).fillna(0)


def panel(result, name):
    rows = result.series[result.series["name"] == name]
    return rows.pivot(index="date", columns="entity", values="value")


def test_the_whole_model_finds_what_was_planted(result):
    check_contract(result)
    found = result.parameters.set_index("name")["estimate"]
    planted = {"rho": 0.4, "x1": 1, "x2": -0.5, "beyond_factor": 0.4}
    assert found.to_dict() == pytest.approx(planted, abs=0.06)
    assert result.n_obs == 12 * 120 and beats_placebos(result.tables["placebo"])
    assert "who is linked matters" in MODEL.summarise(result).certainty


def test_no_spillover_is_reported_as_none(fit):
    result = fit(simulate(rho=0.0), placebo=19)
    assert not result.links["significant"].any()
    assert "no clear spillover" in MODEL.summarise(result).found
    for key in ("systemic-share", "shares-by-bank", "decomposition"):
        assert "cannot be told from zero" in find_view(result, key).chart().note


def test_a_common_shock_raises_rho_but_fails_the_placebo(fit):
    result = fit(simulate(rho=0.0, common=1.5), placebo=19)
    assert rho_of(result) > 0.3 and result.parameter("rho")["p_value"] < 0.001
    assert not beats_placebos(result.tables["placebo"])
    assert "may be a common shock" in MODEL.summarise(result).certainty


def test_negative_rho_is_not_called_contagion(fit):
    result = fit(simulate(rho=-0.4))
    assert "no contagion" in MODEL.summarise(result).found and not MODEL.headlines(result)
    check_contract(result)


def test_links_are_the_sum_of_all_rounds_and_rows_receive(result, weights):
    w, rho = weights.to_numpy(), rho_of(result)

    def rounds(rho):
        return sum(np.linalg.matrix_power(rho * w, n) for n in range(80)) * (1 - np.eye(12))

    np.testing.assert_allclose(matrix(result), rounds(rho), atol=1e-12)
    slope = (rounds(rho + 1e-6) - rounds(rho - 1e-6)) / 2e-6
    expected = slope * result.parameter("rho")["std_error"]
    np.testing.assert_allclose(matrix(result, "std_error"), expected, atol=1e-8)
    ranking = result.ranking.set_index("entity").sort_index()
    np.testing.assert_allclose(ranking["spreads"], rounds(rho).sum(axis=0))
    np.testing.assert_allclose(ranking["receives"], rounds(rho).sum(axis=1))


def test_very_strong_spillover_has_significant_links(fit):
    result = fit(simulate(rho=0.995, n_months=24, beta=()))
    links = result.links[result.links["estimate"] > 0]
    assert links["significant"].all()
    np.testing.assert_allclose(links["p_value"], result.parameter("rho")["p_value"])


def test_a_link_whose_paths_cancel_is_not_significant(fit, system, weights, result):
    # A negative direct weight that offsets the paths through other banks.
    target, source = matrix(result).where(weights == 0).stack().idxmax()
    mixed = weights.copy()
    mixed.loc[target, source] = -matrix(result).loc[target, source] / rho_of(result)
    links = fit(system.with_tables({"network": mixed})).links.set_index(["target", "source"])
    assert not links.loc[(target, source), "significant"]
    assert links["significant"].mean() > 0.8


def test_the_parts_add_up_and_are_what_they_claim(result, system, weights):
    y = system.wide("cds", "5Y").diff().iloc[1:]
    systemic, systematic, own = (panel(result, name) for name in MODEL.bank_series(result)[0][2])
    np.testing.assert_allclose(systemic + systematic + own, y, atol=1e-9)
    np.testing.assert_allclose(systemic, rho_of(result) * y.to_numpy() @ weights.to_numpy().T)
    np.testing.assert_allclose(own.mean(), 0, atol=1e-12)
    explained = sum(
        result.parameter(name)["estimate"] * system.wide("covariates", name).diff().iloc[1:]
        for name in ("x1", "x2")
    )
    np.testing.assert_allclose(
        np.ptp(systematic.to_numpy() - explained.to_numpy(), 0), 0, atol=1e-9
    )
    sizes = [part.iloc[-12:].abs().sum().sum() for part in (systemic, systematic, own)]
    assert MODEL.headlines(result)[0].history.iloc[-1] == pytest.approx(100 * sizes[0] / sum(sizes))


def test_a_banks_decomposition_names_it_and_shows_its_data(result, system):
    chart = find_view(result, "decomposition").chart({"bank": "Bank 003"})
    assert "Bank 003" in chart.title
    observed = chart.data.loc[chart.data["panel"] == "Observed", "value"]
    np.testing.assert_allclose(observed, system.wide("cds", "5Y")["Bank 003"].diff().iloc[1:])


def test_the_total_impact_is_beta_over_one_minus_rho_when_rows_sum_to_one(result):
    impact = result.tables["impacts"].set_index("name").loc["x1"]
    beta = result.parameter("x1")["estimate"]
    assert impact["total"] == pytest.approx(beta / (1 - rho_of(result)))


def test_impacts_and_their_intervals_match_a_direct_simulation(fit, system, weights):
    uneven = weights.mul(np.linspace(0.3, 1.5, 12), axis=0)
    result = fit(system.with_tables({"network": uneven}), scale="none")
    impact = result.tables["impacts"].set_index("name").loc["x1"]

    def impacts(beta, _, rho):
        s = np.linalg.inv(np.eye(12) - rho * uneven.to_numpy())
        return beta * np.array([s.trace(), s.sum() - s.trace(), s.sum()]) / 12

    effects = ["direct", "indirect", "total"]
    exact = impacts(*result.arrays["estimates"])
    np.testing.assert_allclose(impact[effects], exact)
    assert abs(exact[2] - result.parameter("x1")["estimate"] / (1 - rho_of(result))) > 0.01
    draws = result.arrays["draws"]
    low, high = np.quantile([impacts(*draw) for draw in draws], [0.05, 0.95], axis=0)
    np.testing.assert_allclose(impact[[f"{e}_lower" for e in effects]], low, rtol=1e-5)
    np.testing.assert_allclose(impact[[f"{e}_upper" for e in effects]], high, rtol=1e-5)
    errors = result.parameters.set_index("name")["std_error"][["x1", "x2", "rho"]]
    np.testing.assert_allclose(draws.std(axis=0), errors, rtol=0.1)


def test_interpolated_draws_hold_near_the_edge(weights):
    rhos = np.random.default_rng(0).normal(0.8, 0.15, 500)
    rhos = rhos[rhos < 1]

    def column(rho):
        return multiplier(weights.to_numpy(), rho)[:, 0]

    bounds = [
        np.quantile(values, [0.05, 0.95], axis=0)
        for values in (at_each_draw(column, rhos, 1.0), [column(rho) for rho in rhos])
    ]
    np.testing.assert_allclose(*bounds, rtol=1e-3, atol=1e-12)


def test_the_comparison_holds_four_fits_of_the_same_observations(fit, demo):
    result = fit(demo, start="2021-01-01")
    table = result.tables["comparison"].set_index(["model", "regressors"])
    assert len(table) == 4
    merton = fit(demo, start="2021-01-01", regressors="leverage:diff,volatility:diff,level:diff")
    assert table.loc[("spatial_lag", "merton"), "loglik"] == pytest.approx(merton.loglik)
    shown = result.tables["comparison_parameters"].query("regressors == 'merton'")
    np.testing.assert_allclose(shown["estimate"].iloc[3:], merton.parameters["estimate"][:-1])

    full, plain = table.loc[("spatial_lag", "all")], table.loc[("least_squares", "all")]
    count = len(result.parameters.query("name != 'beyond_factor'")) + 24 + 1
    ratio = 2 * (result.loglik - plain["loglik"])
    assert full["aic"] == pytest.approx(2 * count - 2 * result.loglik)
    assert full["bic"] == pytest.approx(np.log(result.n_obs) * count - 2 * result.loglik)
    assert full["lr_statistic"] == pytest.approx(ratio)
    assert full["lr_p_value"] == pytest.approx(stats.chi2.sf(ratio, 1), abs=0)
    assert pd.isna(plain["lr_statistic"]) and plain["n_parameters"] == count - 1
    own = panel(result, "idiosyncratic").to_numpy()
    y = own + panel(result, "systemic").to_numpy() + panel(result, "systematic").to_numpy()
    assert full["r_squared"] == pytest.approx(1 - own.var() / y.var())


@pytest.mark.slow
@pytest.mark.parametrize("scale", ["eigenvalue", "row"])
def test_ten_times_the_network_changes_nothing(fit, system, weights, scale):
    uneven = weights.mul(np.linspace(0.3, 1.5, 12), axis=0)
    one, ten = (fit(system.with_tables({"network": n * uneven}), scale=scale) for n in (1, 10))
    for name in ("parameters", "links", "impacts", "series"):
        pd.testing.assert_frame_equal(one.tables[name], ten.tables[name], rtol=1e-8)


def test_an_unscaled_network_scales_rho_and_the_summary_still_shows_it(
    fit, system, weights, result
):
    large = fit(system.with_tables({"network": 1e4 * weights}), scale="none")
    assert 1e4 * rho_of(large) == pytest.approx(rho_of(result))
    np.testing.assert_allclose(matrix(large), matrix(result), atol=1e-9)
    assert "e−05" in MODEL.summarise(large).found


@pytest.mark.parametrize("scale", ["eigenvalue", "row"])
def test_a_bank_without_neighbours_stays_in_and_has_no_links(fit, system, weights, scale):
    alone = weights.copy()
    alone.loc["Bank 001"] = alone["Bank 001"] = 0.0
    result = fit(system.with_tables({"network": alone}), scale=scale, placebo=5)
    check_contract(result)
    its = result.links.query("source == 'Bank 001' or target == 'Bank 001'")
    assert len(its) == 22 and not its["estimate"].any() and not its["significant"].any()
    assert result.n_obs == 12 * 120


def test_a_rolling_window_is_the_fit_of_its_dates(fit, system):
    result = fit(system, window=40, step=40)
    check_contract(result)
    rolled = result.tables["rolling_parameters"].query("name == 'rho'")
    first, last = result.tables["rolling_windows"].iloc[1][["start", "end"]]
    alone = fit(system, start=first.date(), end=last.date())
    assert len(rolled) == 3 and rolled["estimate"].iloc[1] == pytest.approx(rho_of(alone))
