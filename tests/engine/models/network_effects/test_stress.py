import numpy as np
import pytest

from contagion_monitor.engine.analyses.stress.respond import respond
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.network_effects.findings.tables import effect_links
from contagion_monitor.engine.models.network_effects.kernel.contagion import effects_matrix
from contagion_monitor.engine.models.network_effects.simulation import Process, simulate

BANK = {"entity": "Bank 002", "size": 10}
DAY = "2014-04-15"


@pytest.fixture(scope="module")
def made():
    return simulate(Process(0.4, 0.7, 0.95), Process(0.2, 0.5, 0.95), 8, 200, 2)


@pytest.fixture(scope="module")
def result(made):
    return estimate(
        "network-effects", made.dataset, made.settings | {"dynamic": True, "placebo": 0}
    )


def inverses(result, weights, date):
    values = result.series.set_index(["name", "date"])["value"]
    return [np.linalg.inv(np.eye(8) - values[name, date] * weights) for name in ("rho", "lambda")]


def test_a_banks_shock_passes_through_both_intensities_of_its_date(made, result):
    structural, residual = inverses(result, made.weights, DAY)
    table = respond(result, {"shocks": [BANK], "date": DAY}).table
    np.testing.assert_allclose(table["total"], 10 * (structural @ residual)[:, 1])
    assert list(table["direct"] != 0) == [bank == 1 for bank in range(8)]
    assert ((table["lower"] < table["total"]) & (table["total"] < table["upper"])).all()


def test_a_regressors_shock_passes_through_rho_alone(made, result):
    structural, _ = inverses(result, made.weights, DAY)
    beta = result.parameters.query("name == 'x1'")["estimate"].to_numpy()
    table = respond(result, {"shocks": [{"variable": "x1", "size": 2}], "date": DAY}).table
    np.testing.assert_allclose(table["total"], structural @ (2 * beta))
    np.testing.assert_allclose(table["round_0"], 2 * beta)
    assert ((table["lower"] < table["total"]) & (table["total"] < table["upper"])).all()


def test_rounds_start_with_the_shock_itself(made, result):
    table = respond(result, {"shocks": [BANK]}).table
    last = result.series[result.series["date"] == result.end].set_index("name")["value"]
    rho, lam, shock = last["rho"], last["lambda"], 10 * np.eye(8)[1]
    for n in range(5):
        strength = sum(rho**k * lam ** (n - k) for k in range(n + 1))
        expected = strength * np.linalg.matrix_power(made.weights, n) @ shock
        np.testing.assert_allclose(table[f"round_{n}"], expected, atol=1e-12)
    np.testing.assert_allclose(table.filter(like="round").sum(axis=1), table["total"])


def test_a_shock_to_all_grows_by_the_multiplier_within_its_band(result):
    table = respond(result, {"shocks": [{"size": 1}], "date": DAY}).table
    row = result.series.set_index(["name", "date"]).loc["multiplier", DAY].squeeze()
    np.testing.assert_allclose(table["total"], row["value"])
    np.testing.assert_allclose(
        table[["lower", "upper"]].iloc[0], [row["q05"], row["q95"]], rtol=0.06
    )


def test_links_are_the_responses_of_the_last_date(result):
    totals = respond(result, {"shocks": [BANK]}).table.set_index("entity")["total"]
    links = result.links[result.links["source"] == BANK["entity"]]
    np.testing.assert_allclose(10 * links["estimate"], totals[links["target"]])


def test_calm_and_turbulent_days_side_by_side(result):
    data = respond(result, {"shocks": [BANK]}).charts[1].data
    (_, calm), (label, turbulent) = data.groupby("series", sort=False)
    assert turbulent["value"].sum() > 2 * calm["value"].sum()
    date = label.removeprefix("Turbulent: ")[:10]
    totals = respond(result, {"shocks": [BANK], "date": date}).table.set_index("entity")["total"]
    np.testing.assert_allclose(turbulent["value"], totals[turbulent["label"]])


def test_errors_and_p_values_of_links_match_their_draws(made):
    names, rng = list("ABCDEFGH"), np.random.default_rng(0)
    equal = (1 - np.eye(8)) / 7
    # A log multiplier two standard errors above zero, and so skewed in the links.
    draws = np.column_stack([-np.expm1(-rng.normal(0.8, 0.4, 20000)), np.zeros(20000)])
    centre = np.array([-np.expm1(-0.8), 0])
    p_value = effect_links(names, equal, centre, draws)["p_value"].iloc[0]
    plain = effect_links(names, equal, centre, draws).eval("estimate / std_error").iloc[0]
    assert plain < 1.4 and 0.04 < p_value < 0.11

    draws = rng.multivariate_normal([0.4, 0.2], [[4e-4, -2e-4], [-2e-4, 3e-4]], 2000)
    spread = np.std([effects_matrix(made.weights, *draw) for draw in draws], axis=0)
    errors = effect_links(names, made.weights, np.array([0.4, 0.2]), draws)["std_error"]
    np.testing.assert_allclose(errors, spread[~np.eye(8, dtype=bool)], rtol=0.03)
