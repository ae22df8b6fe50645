"""Which observations and regressors are used, and what happens when the input will not do."""

import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.analyses.standard import find_view
from contagion_monitor.engine.analyses.stress.respond import respond
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.registry import get_model
from contagion_monitor.engine.models.spatial_lag.simulation import simulate
from tests.support.contract import check_contract

MODEL = get_model("spatial-lag")


def said(result, words):
    return any(words in note for note in result.notes)


def covariates(system, **columns):
    frames = {name: system.wide("covariates", name) for name in ("x1", "x2")} | columns
    long = pd.DataFrame({name: frame.stack() for name, frame in frames.items()})
    return system.with_tables({"covariates": long.rename_axis(["date", "entity"]).reset_index()})


@pytest.mark.slow
def test_the_demo_runs_on_its_defaults_and_they_can_be_repeated(fit, demo):
    result = fit(demo, placebo=None)
    check_contract(result)
    settings = result.settings
    assert (settings["frequency"], settings["network"]) == ("monthly", "correlation")
    assert {"leverage", "volatility", "level", "slope", "curvature", "downgrade"} <= set(
        result.parameters["name"]
    )
    assert result.parameter("rho")["p_value"] < 0.01 and len(result.tables["placebo"]) == 101
    again = fit(demo, **settings)
    for name in ("parameters", "placebo", "impacts"):
        pd.testing.assert_frame_equal(again.tables[name], result.tables[name])


@pytest.mark.slow
def test_the_demos_true_network_fits_best(fit, demo):
    fits = {
        name: fit(demo, network=name, start="2020-01-01", placebo=19)
        for name in ("overlap", "correlation", "equal")
    }
    assert fits["overlap"].loglik > max(fits["correlation"].loglik, fits["equal"].loglik) + 20
    assert "who is linked matters" in MODEL.summarise(fits["overlap"]).certainty
    assert "no direction" in MODEL.summarise(fits["correlation"]).caution
    assert "no direction" not in MODEL.summarise(fits["overlap"]).caution
    check_contract(fits["equal"])


def test_levels_use_rating_dummies_against_the_commonest_grade(fit, demo):
    result = fit(demo, dependent="cds:level")
    names = set(result.parameters["name"])
    assert any(name.startswith("rating_") for name in names) and "downgrade" not in names
    assert said(result, "commonest grade") and said(result, "residuals persist")


def test_a_default_regressor_with_gaps_costs_no_observation(fit, system):
    patchy = system.wide("covariates", "x2")
    patchy["Bank 001"] = np.nan
    dataset = covariates(system, x2=patchy)
    kept = fit(dataset)
    assert kept.n_obs == 1440 and said(kept, "x2:diff is missing for 120 of 1,440")
    for settings in ({"incomplete": "drop"}, {"regressors": "x1:diff,x2:diff"}):
        dropped = fit(dataset, **settings)
        assert dropped.n_obs == 1320 and said(dropped, "Left out for lack of x2:diff: Bank 001")


def test_useless_default_regressors_are_left_out_by_name(fit, system, result):
    x1 = system.wide("covariates", "x1")
    found = fit(covariates(system, x3=2 * x1, flat=0 * x1 + 5, rare=x1.iloc[:20] ** 2))
    pd.testing.assert_frame_equal(found.parameters, result.parameters)
    assert said(found, "repeat them: x3") and said(found, "in this sample: flat")
    assert said(found, "most observations lack them: rare")


@pytest.mark.slow
def test_market_wide_regressors_are_rationed_and_their_bias_is_told(fit):
    system = simulate(n_months=32)
    dates = system.wide("cds", "5Y").index
    noise = 100 + np.random.default_rng(0).standard_normal((33, 40)).cumsum(axis=0)
    factors = pd.DataFrame(noise, dates, [f"f{number:02}" for number in range(40)])
    result = fit(system.with_tables({"factors": factors}))
    assert result.parameters["name"].str.startswith("f").sum() == 8
    assert said(result, "32 dates support only 8") and "biases ρ" in " ".join(result.warnings)


def test_a_level_beside_a_change_is_pointed_out(fit, system):
    assert said(fit(system, regressors="x1,x2:diff"), "like x1:diff")
    both = fit(system, regressors="x1:level,x1:diff")
    assert list(both.parameters["name"]) == ["rho", "x1:level", "x1:diff", "beyond_factor"]
    assert not said(both, "like x1:diff")


def test_no_regressors_at_all(fit, system):
    result = fit(system, regressors="none")
    assert list(result.parameters["name"]) == ["rho", "beyond_factor"]
    check_contract(result)


@pytest.mark.parametrize("survivors", [1, 3])
def test_a_ragged_end_does_not_empty_the_matrix(fit, system, survivors):
    cds = system.wide("cds", "5Y")
    cds.iloc[-2:, survivors:] = np.nan
    result = fit(system.with_tables({"cds": cds}))
    assert len(result.ranking) == 12 and result.end == "2009-11-30"
    assert said(result, f"{2 * survivors} observations")


def test_a_hole_in_every_series_is_skipped(fit, system):
    cds = system.wide("cds", "5Y")
    cds.iloc[50:55] = np.nan
    result = fit(system.with_tables({"cds": cds}), placebo=5)
    assert result.n_obs == 12 * (120 - 6)
    check_contract(result)


def test_late_entries_are_flagged_on_paths_over_time(fit, system):
    cds = system.wide("cds", "5Y")
    cds.iloc[:60, :6] = np.nan
    dataset = system.with_tables({"cds": cds})
    result = fit(dataset)
    assert "between 6 and 12 institutions" in MODEL.headlines(result)[0].meaning
    assert MODEL.headlines(result)[0].institutions.iloc[[0, -1]].tolist() == [6, 12]
    for key in ("systemic-share", "decomposition"):
        counts = find_view(result, key).chart().data["institutions"]
        assert (counts.iloc[0], counts.iloc[-1]) == (6, 12)
    assert not said(fit(dataset, scale="row"), "between 6 and 12")


def test_two_banks_are_enough(fit, system):
    result = fit(system, entities="Bank 001,Bank 002", network="equal")
    assert len(result.links) == 2
    check_contract(result)


def test_a_network_without_loops(fit, system, weights):
    result = fit(system.with_tables({"network": weights * np.tri(12)}), placebo=5)
    assert result.converged and said(result, "no loop")
    check_contract(result)


def test_rho_at_the_edge_is_no_finding(fit, system):
    cds = system.wide("cds", "5Y")
    offsetting = cds.sub(cds.mean(axis=1), axis=0) + 500
    result = fit(system.with_tables({"cds": offsetting}), network="equal", regressors="none")
    assert not result.converged and "no finding" in MODEL.summarise(result).found
    assert not MODEL.headlines(result) and not result.links["significant"].any()
    assert result.parameters["p_value"].isna().all()
    check_contract(result)
    with pytest.raises(InputError, match="did not converge"):
        respond(result, {"shocks": [{"size": 100}]})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"start": "2009-10-01"}, "too short: it has 4 month.*Widen start and end"),
        ({"start": "2030-01-01"}, "no monthly value.*widen start and end"),
        ({"entities": "Bank 001"}, "at least two institutions.*Select more"),
        ({"regressors": "x3"}, "Unknown variable 'x3'"),
        ({"regressors": "cds:level"}, "dependent variable.*Take it out"),
        ({"regressors": "leverage"}, "needs market capitalisation"),
        ({"network": "correlation"}, "needs share prices.*set network"),
        ({"network": "overlap"}, "Add a 'holdings' table"),
        ({"network": "stars"}, "Invalid setting network=stars"),
        ({"standard_error": "classical"}, "Did you mean 'standard_errors'"),
    ],
)
def test_bad_settings_name_the_cause_and_the_way_out(fit, system, settings, message):
    with pytest.raises(InputError, match=message):
        fit(system, **settings)


def test_bad_data_names_the_cause_and_the_way_out(fit, system, weights):
    cds = system.wide("cds", "5Y")
    strangers = weights.rename(index=str.lower, columns=str.lower)
    for tables, message in [
        ({"cds": None}, r"needs CDS spreads \(cds\)"),
        ({"network": None}, "or set network=equal"),
        ({"network": 0 * weights}, "has no link"),
        ({"network": strangers}, "Use the same names"),
        ({"cds": 0 * cds + np.arange(1, 13)}, "stale"),
        ({"cds": cds.apply(lambda _: cds["Bank 001"])}, "same for every institution"),
        ({"cds": system.wide("covariates", "x1")}, "reproduce it exactly"),
        ({"network": system.table("network").assign(date="2020-01-01")}, "a place in the uploaded"),
    ]:
        with pytest.raises(InputError, match=message):
            fit(system.with_tables(tables))
