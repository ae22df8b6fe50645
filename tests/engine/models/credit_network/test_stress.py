import numpy as np
import pandas as pd
import pytest

from benchmarks.hard_nulls import Ingredients
from contagion_monitor.engine.analyses.stress.respond import respond, stress_options
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.credit_network.kernel.pricing import cds_spreads
from tests.engine.models.credit_network.awkward import sample
from tests.engine.models.credit_network.systems import estimates, fit, said


def moves(result, *shocks, **scenario):
    return respond(result, {"shocks": list(shocks), **scenario}).table.set_index("entity")


def true_spreads(planted, state):
    """The 5-year spreads of the planted system at these intensities."""
    spreads = {}
    for number, name in enumerate(state.index):
        home, gamma = f"Sovereign {number % 4 + 1:02}", planted.gamma.get(name, 0)
        parts = planted.dynamics[name], state[name], planted.dynamics[home], state[home]
        spreads[name] = cds_spreads(5, *parts, gamma, 0.02)[0]
    return pd.Series(spreads)


def repriced(planted, date, changes, source):
    """The move of every spread, scaled to 10 bp of the source's."""
    state = planted.intensities.loc[date]
    move = true_spreads(planted, state.add(changes, fill_value=0)) - true_spreads(planted, state)
    return 10 * move / move[source]


def test_a_sovereigns_move_is_that_of_repricing_the_planted_system(planted, recovered):
    table = moves(recovered, {"entity": "Sovereign 02", "size": 10})
    truth = repriced(planted, recovered.end, pd.Series({"Sovereign 02": 1e-3}), "Sovereign 02")
    np.testing.assert_allclose(table["total"], truth[table.index], atol=0.6)
    assert (table["total"] != 0).sum() == 7 and not table["indirect"].any()
    bank = table.loc["Bank 002"]
    assert bank["lower"] < bank["total"] < bank["upper"]


@pytest.mark.parametrize("date", ["2006-09-01", "2008-11-14"])
def test_a_banks_move_is_the_conditional_mean_of_the_planted_system(planted, recovered, date):
    banks, hub = planted.gamma.index, recovered.ranking["entity"].iloc[0]
    covariance = np.linalg.inv(np.eye(24) - planted.partials)
    scale = np.array([planted.dynamics[bank].volatility for bank in banks])
    scale = scale * np.sqrt(planted.intensities.loc[date, banks] / np.diag(covariance))
    changes = 0.01 * scale * covariance[banks.get_loc(hub)]
    truth = repriced(planted, date, changes, hub)[banks]
    table = moves(recovered, {"entity": hub, "size": 10}, date=date)
    assert truth.drop(hub).abs().max() > 3
    # The yardstick is the same estimate from the true intensities, which quotes cannot beat.
    paths = planted.intensities[banks]
    shocks = paths.diff() / np.sqrt(paths.shift())
    ideal = repriced(planted, date, shocks.cov()[hub] * np.sqrt(paths.loc[date]), hub)[banks]
    assert np.linalg.norm(table["total"] - truth) < 1.25 * np.linalg.norm(ideal - truth)
    assert truth.between(table["lower"] - 1e-9, table["upper"] + 1e-9).mean() > 0.75
    assert table.loc[hub, :"upper"].tolist() == [10, 0, 10, 10, 10]


def test_banks_shocked_together_move_as_told_and_channels_add_up(recovered):
    country, state = {"country": "C1", "size": 50}, {"entity": "Sovereign 02", "size": -20}
    alone = moves(recovered, country)
    home = recovered.entities["country"][alone.index] == "C1"
    assert (alone["total"][home] == 50).all() and not alone["direct"][~home].any()
    parts = alone["total"].add(moves(recovered, state)["total"], fill_value=0)
    np.testing.assert_allclose(moves(recovered, country, state)["total"], parts)


def test_with_one_tenor_a_sovereign_passes_through_gamma_as_estimated(european):
    response = respond(european, {"shocks": [{"entity": "Germany", "size": 100}]})
    total, gamma = response.table.set_index("entity")["total"], estimates(european, "gamma")
    assert total["Commerzbank"] == pytest.approx(100 * gamma["Commerzbank"])
    assert total["Germany"] == 100 and total["BBVA"] == 0
    assert any("used as estimated" in note for note in response.notes)
    common = moves(european, {"variable": "common factor", "size": 10})["total"]
    assert common["ING"] == pytest.approx(10 * gamma["ING"]) and common["BBVA"] == 0


def test_a_bank_without_a_quote_has_no_response_and_takes_no_shock(european):
    early = {"date": "2005-06-01"}
    response = respond(european, {"shocks": [{"entity": "BBVA", "size": 5}], **early})
    assert np.isnan(response.table.set_index("entity").at["Swedbank", "total"])
    assert any("No response for" in note for note in response.notes)
    with pytest.raises(InputError, match="no usable quote in the network for Swedbank"):
        moves(european, {"entity": "Swedbank", "size": 5}, **early)
    with pytest.raises(InputError, match="not the factor of BBVA"):
        moves(european, {"entity": "BBVA", "variable": "common factor", "size": 5})
    assert "Italy" in stress_options(european).entities


def test_missing_intervals_and_impossible_falls_are_said(small):
    response = respond(fit(small.dataset), {"shocks": [{"entity": "Bank 001", "size": -900}]})
    assert response.table["lower"].isna().all()
    assert said(response, "Set bootstrap") and said(response, "below zero")


@pytest.mark.parametrize("preset", ["paper", "monitor"])
@pytest.mark.slow
def test_without_a_sovereign_the_common_factor_moves_with_the_shock(us, europe, preset):
    others = moves(fit(us, preset=preset), {"entity": "JPM", "size": 100})["total"].drop("JPM")
    assert 15 < others.mean() < 50 and others.min() > -1
    dutch = fit(europe, preset=preset, start="2012-01-01")
    assert moves(dutch, {"entity": "ING", "size": 100})["total"].min() > 0
    assert moves(dutch, {"entity": "BNP Paribas", "size": 100}).at["ING", "total"] > 15


def test_under_a_hidden_factor_the_response_is_the_regression_on_the_shocked_bank():
    dataset = sample(Ingredients(factor=True), 0)[0]
    spreads = dataset.wide("cds", "5Y")
    scaled, last = spreads.diff() / np.sqrt(spreads.shift()), np.sqrt(spreads.iloc[-1])
    slopes = scaled.cov()["Bank 001"] / scaled["Bank 001"].var() * last / last["Bank 001"]
    table = moves(fit(dataset, bootstrap=30), {"entity": "Bank 001", "size": 1})
    assert (table["total"] - slopes).abs().mean() < 0.02 and slopes.mean() > 0.3
    assert slopes.between(table["lower"] - 1e-9, table["upper"] + 1e-9).mean() > 0.6
