import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.engine.analyses.stress.respond import respond, stress_options
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.spatial_lag.simulation import simulate


def response(result, *shocks, **scenario):
    return respond(result, {"shocks": shocks, **scenario}).table.set_index("entity")


def multiplier(weights, rho):
    return np.linalg.inv(np.eye(len(weights)) - rho * weights.to_numpy())


@pytest.fixture(scope="module")
def effects(result, weights):
    return multiplier(weights, result.parameter("rho")["estimate"])


def test_a_shock_to_one_bank_is_a_column_of_the_multiplier(result, effects, weights):
    table = response(result, {"entity": "Bank 003", "size": 100})
    hit = np.arange(12) == 2
    np.testing.assert_allclose(table["direct"], 100 * effects[:, 2] * hit)
    np.testing.assert_allclose(table["indirect"], 100 * effects[:, 2] * ~hit)
    np.testing.assert_array_equal(table["no_network"], 100 * hit)
    drawn = [100 * multiplier(weights, rho)[:, 2] for rho in result.arrays["draws"][:, -1]]
    bounds = np.quantile(drawn, [0.05, 0.95], axis=0)
    np.testing.assert_allclose(table[["lower", "upper"]].T, bounds, rtol=1e-4)
    assert stress_options(result).unit == "bp"


@given(st.floats(-500, 500), st.floats(-500, 500))
def test_shocks_add_up(result, first, second):
    one, other = {"entity": "Bank 001", "size": first}, {"country": "North", "size": second}
    columns = ["direct", "indirect", "no_network"]
    apart = response(result, one)[columns] + response(result, other)[columns]
    np.testing.assert_allclose(response(result, one, other)[columns], apart, atol=1e-9)


def test_a_variable_moves_banks_by_its_coefficient(result, effects):
    table = response(result, {"country": "North", "variable": "x2", "size": 3})
    north = (result.entities["country"] == "North").to_numpy()
    first_round = 3 * result.parameter("x2")["estimate"] * north
    np.testing.assert_allclose(table["total"], effects @ first_round)
    np.testing.assert_allclose(table["direct"], effects.diagonal() * first_round)
    plain = result.tables["comparison_parameters"].query("model == 'least_squares'")
    np.testing.assert_allclose(table["no_network"], 3 * plain["estimate"].iloc[1] * north)
    share = table["indirect"] / table["total"]
    np.testing.assert_allclose(table["indirect_share"], share)


def moves(result, system, name):
    return result.parameter(name)["estimate"] * system.wide("covariates", name).diff()


def test_the_three_replays_apply_that_months_moves(result, system, effects):
    x1, x2 = (moves(result, system, name).loc["2005-06-30"].to_numpy() for name in ("x1", "x2"))
    south = (result.entities["country"] == "South").to_numpy()
    cases = [({"country": "South"}, (x1 + x2) * south), ({"variable": "x2"}, x2), ({}, x1 + x2)]
    for fields, first_round in cases:
        table = response(result, {"replay": "2005-06-15", **fields})
        np.testing.assert_allclose(table["total"], effects @ first_round)


def test_a_replayed_period_is_the_sum_of_its_months(result, system, effects):
    table = response(result, {"replay": "2005-06-01", "until": "2005-08-31", "variable": "x1"})
    first_round = moves(result, system, "x1").loc["2005-06":"2005-08"].sum().to_numpy()
    np.testing.assert_allclose(table["total"], effects @ first_round)


def test_a_replay_in_levels_applies_changes_too(fit, system, weights):
    result = fit(system, dependent="cds:level")
    effects = multiplier(weights, result.parameter("rho")["estimate"])
    first_round = moves(result, system, "x1").loc["2005-06-30"].to_numpy()
    table = response(result, {"replay": "2005-06-30", "variable": "x1"})
    np.testing.assert_allclose(table["total"], effects @ first_round)


def test_the_presets_replay_the_worst_month_in_three_ways(result, system):
    worst = (moves(result, system, "x1") + moves(result, system, "x2")).sum(axis=1).idxmax()
    region, variable, everything = (p.shocks[0] for p in stress_options(result).presets)
    assert region.replay == variable.replay == everything.replay == worst.date()
    assert region.country and not region.variable
    assert variable.variable and not variable.country
    assert not everything.variable and not everything.country


def test_the_extra_charts_come_with_a_move_of_the_regressors(result):
    assert not respond(result, {"shocks": [{"entity": "Bank 001", "size": 100}]}).charts
    replayed = respond(result, stress_options(result).presets[0])
    both, shares = replayed.charts
    table = replayed.table.set_index("entity")
    without = both.data[both.data["series"].str.startswith("Without")]
    np.testing.assert_array_equal(without["value"], table.loc[without["label"], "no_network"])
    expected = table.loc[shares.data["label"], ["total", "indirect_share"]] * [1, 100]
    np.testing.assert_allclose(shares.data[["x", "y"]], expected)


def test_the_scenarios_date_picks_the_network(fit, system):
    links = system.table("network")
    turned = links.rename(columns={"source": "target", "target": "source"})
    both = pd.concat([links.assign(date="1999-12-31"), turned.assign(date="2008-01-01")])
    result = fit(system.with_tables({"network": both}))
    shock = {"size": 100}
    before = response(result, {"entity": "Bank 001", **shock}, date="2007-12-31")
    after = response(result, {"entity": "Bank 002", **shock})
    assert before.loc["Bank 002", "total"] == pytest.approx(after.loc["Bank 001", "total"])
    assert before.loc["Bank 002", "total"] > 0


def test_a_failed_bank_can_be_shocked_only_while_it_lived(fit, system):
    cds = system.wide("cds", "5Y")
    cds.loc["2006-01-01":, "Bank 001"] = 0
    result = fit(system.with_tables({"cds": cds}))
    shock = {"entity": "Bank 001", "size": 100}
    assert "Bank 001" not in stress_options(result).entities
    with pytest.raises(InputError, match=r"Bank 001 has no observation.*such as 2005-12-31"):
        response(result, shock)
    assert response(result, shock, date="2005-12-31").loc["Bank 001", "direct"] >= 100


def test_a_response_says_when_rho_is_in_doubt(fit, result):
    scenario = {"shocks": [{"entity": "Bank 001", "size": 100}]}
    doubt = "cannot be told from zero"
    assert doubt in " ".join(respond(fit(simulate(rho=0.0)), scenario).notes)
    assert doubt not in " ".join(respond(result, scenario).notes)
