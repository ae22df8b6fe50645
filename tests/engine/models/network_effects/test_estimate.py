"""Whole fits: what was planted, what was not, and real data."""

import numpy as np
import pytest

from contagion_monitor.engine.analyses.standard import find_view
from contagion_monitor.engine.contract.settings import STANDARD_REQUEST
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.network_effects import MODEL
from contagion_monitor.engine.models.network_effects.simulation import Process, simulate
from contagion_monitor.engine.networks.placebo import beats_placebos
from contagion_monitor.engine.simulated.system import simulate as simulate_demo
from tests.engine.models.network_effects.twins import recovery
from tests.support.contract import check_contract

pytestmark = pytest.mark.slow


PERIOD = {"start": "2014-01-01", "end": "2016-06-30"}


def fit(made, **settings):
    return estimate("network-effects", made.dataset, made.settings | {"placebo": 0} | settings)


def path(result, name):
    return result.series.loc[result.series["name"] == name, "value"].to_numpy()


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def errors_off(result, name, planted, entity=""):
    row = result.parameter(name, entity)
    return abs(row["estimate"] - planted) / row["std_error"]


@pytest.mark.parametrize("nu", [np.inf, 4.0])
def test_recovers_constant_intensities(nu):
    made = simulate(Process(0.45), Process(0.25), 12, 400, 4, nu)
    result = fit(made, placebo=19)
    assert errors_off(result, "rho", 0.45) < 3 and errors_off(result, "lambda", 0.25) < 3
    assert errors_off(result, "rho", 0) > 3 and errors_off(result, "lambda", 0) > 3
    assert np.isinf(nu) or errors_off(result, "degrees_of_freedom", nu) < 3
    slopes = result.parameters[result.parameters["name"].str.startswith("x")]
    z = (slopes["estimate"] - made.beta.ravel()) / slopes["std_error"]
    assert 0.7 < np.sqrt((z**2).mean()) < 1.3
    assert beats_placebos(result.tables["placebo"]) and not result.warnings
    assert result.links["significant"].all()
    check_contract(result)


def test_finds_nothing_where_nothing_was_planted():
    result = fit(simulate(Process(0.0), Process(0.0), 12, 400, 4), placebo=19)
    assert errors_off(result, "rho", 0) < 2 and errors_off(result, "lambda", 0) < 2
    assert not result.links["significant"].any() and not beats_placebos(result.tables["placebo"])
    assert MODEL.summarise(result).found.startswith("No contagion is clear")


def test_recovers_persistent_paths_at_the_size_of_the_paper():
    found = []
    for seed in (1, 2):
        made = simulate(Process(0.4, 0.5, 0.98), Process(0.2, 0.7, 0.98), nu=6.0, seed=seed)
        result = fit(made, dynamic=True)
        assert result.converged
        found += [recovery(result, "rho", made.rho), recovery(result, "lambda", made.lam)]
    correlations, coverage = np.transpose(found)
    assert correlations.min() > 0.85
    assert 0.85 < coverage.mean() < 0.95


def test_the_error_of_a_states_mean_is_that_of_an_autoregression():
    made = simulate(Process(0.4, 0.7, 0.98), Process(0.2), n_regressors=2, seed=2)
    result = fit(made, dynamic=True)
    spread, persistence = (
        result.parameter(f"rho_{n}")["estimate"] for n in ("state_std", "persistence")
    )
    expected = spread * np.sqrt((1 + persistence) / (633 * (1 - persistence) + 2 * persistence))
    assert result.parameter("rho_state_mean")["std_error"] == pytest.approx(expected, rel=0.2)


def test_paths_stay_flat_when_intensities_are_constant():
    result = fit(simulate(Process(0.4), Process(0.2)), dynamic=True)
    for name, planted in (("rho", 0.4), ("lambda", 0.2)):
        assert np.abs(path(result, name) - planted).max() < 0.07
    assert "does not clearly change over time" in MODEL.summarise(result).found
    check_contract(result)


def test_fat_tails_pass_for_contagion_only_with_gaussian_errors():
    made = simulate(Process(0.4), Process(0.2), 10, 250, 2, nu=3.0)
    gaussian, student = (fit(made, dynamic=True, errors=e) for e in ("gaussian", "student"))
    assert np.ptp(path(gaussian, "multiplier")) > 5 * np.ptp(path(student, "multiplier"))
    assert warned(gaussian, "fat tails") and not student.warnings


@pytest.fixture(scope="module")
def small():
    return simulate(Process(0.4, 0.7, 0.95), Process(0.2, 0.7, 0.95), 8, 120, 2, nu=6.0)


def test_particle_fit_agrees_with_the_grid(small):
    grid = fit(small, dynamic=True)
    particle = fit(small, dynamic=True, filter="particle", particles=500)
    assert particle.converged and 0 < abs(particle.loglik - grid.loglik) < 2
    for name in ("rho", "lambda", "rho_filtered", "lambda_filtered"):
        assert np.abs(path(particle, name) - path(grid, name)).mean() < 0.03


def test_filtered_and_smoothed_paths_meet_at_the_end(small):
    result = fit(small, dynamic=True)
    rho, lam = path(result, "rho"), path(result, "lambda")
    np.testing.assert_allclose(path(result, "multiplier"), 1 / (1 - rho) / (1 - lam))
    assert path(result, "rho_filtered")[-1] == pytest.approx(rho[-1])
    assert result.parameter("rho")["estimate"] == pytest.approx(rho.mean())
    ordered = result.series[["q05", "q25", "value", "q75", "q95"]].to_numpy()
    assert (np.diff(ordered, axis=1) >= 0).all()


@pytest.mark.parametrize(
    ("effects", "dynamic", "estimated"),
    [
        ("none", False, set()),
        ("structural", False, {"rho"}),
        ("residual", False, {"lambda"}),
        ("structural", True, {"rho"}),
        ("residual", True, {"lambda"}),
    ],
)
def test_one_effect_or_none(small, effects, dynamic, estimated):
    result = fit(small, effects=effects, dynamic=dynamic, coefficients="pooled", lags=1)
    assert result.converged
    for table in (result.parameters, result.series):
        assert set(table["name"]) & {"rho", "lambda"} == estimated
    assert result.parameter("y_lag1")["std_error"] > 0
    check_contract(result)


def test_the_baseline_is_least_squares_bank_by_bank(small):
    from statsmodels.api import OLS, add_constant

    result, bank = fit(small, effects="none", errors="gaussian", lags=1), "Bank 003"
    y, *x = (small.dataset.wide("covariates", name)[bank].to_numpy() for name in ("y", "x1", "x2"))
    columns = [x[0][1:], x[1][1:], y[:-1], x[0][:-1], x[1][:-1]]
    peer = OLS(y[1:], add_constant(np.column_stack(columns))).fit(cov_type="HC1")
    rows = result.parameters[result.parameters["entity"] == bank].set_index("name").drop("sigma")
    assert list(rows.index) == ["constant", "x1", "x2", "y_lag1", "x1_lag1", "x2_lag1"]
    np.testing.assert_allclose(rows["estimate"], peer.params, atol=1e-5)
    np.testing.assert_allclose(rows["std_error"], peer.bse, rtol=1e-3)


def test_the_comparison_holds_each_models_own_maximum(small):
    table = fit(small).tables["comparison"].set_index("model")
    for model, effects in (("baseline", "none"), ("structural",) * 2, ("residual",) * 2):
        assert table.loc[model, "loglik"] == pytest.approx(fit(small, effects=effects).loglik)
    assert list(table["n_parameters"]) == [33, 34, 34, 35]


def test_without_regressors_the_two_intensities_are_interchangeable():
    result = fit(simulate(Process(0.6), Process(-0.3), 10, 300, 0))
    first, second = result.tables["optima"].to_numpy()
    np.testing.assert_allclose(first, second[[1, 0, 2]], atol=1e-3)
    assert warned(result, "only regressors tell the two apart")


def test_rolling_windows(small):
    result = fit(small, window=80, step=40)
    assert (result.tables["rolling_parameters"]["name"] == "rho").sum() == 2
    check_contract(result)


@pytest.fixture(scope="module")
def listed_banks(europe):
    """The 17 listed banks with their holdings of 2010 throughout."""
    holdings, types = europe.table("holdings"), europe.entities["type"]
    dataset = europe.with_tables({"holdings": holdings[holdings["date"] < "2011"]})
    settings = PERIOD | {
        "entities": list(types.index[types == "bank"].drop("Rabobank")),
        "regressors": "prices:return,eurostoxx50:return,vstoxx:diff",
        "lags": 0,
        "placebo": 0,
    }
    return lambda **more: estimate("network-effects", dataset, settings | more)


def test_both_optima_of_the_european_banks(listed_banks):
    result = listed_banks()
    optima = result.tables["optima"]
    np.testing.assert_allclose(optima[["rho", "lambda"]], [[0.79, -0.71], [-0.70, 0.79]], atol=5e-3)
    assert round(optima["loglik"][0] - optima["loglik"][1]) == 69
    assert 0 < result.loglik - result.tables["likelihood_surface"]["loglik"].max() < 10
    assert "45% without network effects and 23% with" in MODEL.summarise(result).found
    assert warned(result, "second optimum") and warned(result, "fat tails")


def test_student_errors_calm_the_european_paths(listed_banks):
    gaussian, student = listed_banks(dynamic=True, errors="gaussian"), listed_banks(dynamic=True)
    # Paths in which ρ and λ trade places are local optima, at −34,079 and below.
    assert gaussian.loglik == pytest.approx(-34056, abs=1.5)
    assert student.loglik == pytest.approx(-31861.9, abs=0.1)
    assert warned(gaussian, "mirror each other") and not warned(student, "mirror each other")
    for name in ("rho", "lambda", "multiplier"):
        assert path(student, name).std() < path(gaussian, name).std()


def test_europe_around_the_deutsche_bank_warnings(europe):
    result = estimate("network-effects", europe, PERIOD | {"dynamic": True, "placebo": 19})
    assert result.converged and result.settings["errors"] == "student"
    assert "Rabobank" in result.entities.index
    assert "prices" not in set(result.parameters.query("entity == 'Rabobank'")["name"])
    chart = find_view(result, "intensities").chart()
    panels = ["Multiplier", "Structural ρ", "Residual λ", "CDS spreads (bp)"]
    assert list(chart.data["panel"].unique()) == panels
    assert chart.data[["value", "q05", "q25", "q75", "q95"]].notna().all(axis=None)
    assert "Deutsche Bank loss warning" in set(result.tables["events"]["name"])
    check_contract(result)


@pytest.mark.parametrize(
    "settings",
    [{"start": "2017-01-01", "dependent": "cds:log"}, {"frequency": "monthly", "dynamic": True}],
)
def test_standard_errors_in_levels_and_with_few_dates(europe, settings):
    result = estimate("network-effects", europe, settings | {"placebo": 0})
    assert result.converged and result.parameter("rho")["std_error"] > 0


def test_without_holdings_equity_correlations_stand_in(us):
    result = estimate("network-effects", us, {"start": "2008-01-01", "end": "2009-06-30"})
    assert result.converged and result.settings["network"] == "correlation"
    assert any("no holdings" in note for note in result.notes)
    assert "LEH" in result.entities.index and "LEH" not in set(result.ranking["entity"])
    check_contract(result)


def test_finds_the_multiplier_planted_in_the_demo():
    system = simulate_demo(n_banks=16, years=5, n_securities=400, seed=0)
    result = estimate("network-effects", system.dataset, {**STANDARD_REQUEST, "placebo": 19})
    (headline,) = MODEL.headlines(result)
    planted = 1 / (1 - system.intensities).prod(axis=1)
    assert headline.history.corr(planted) > 0.85
    assert (headline.bands["q05"] < headline.history).all()
    check_contract(result)
