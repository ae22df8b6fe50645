from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contagion_monitor.engine.analyses.stress.respond import respond
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.frailty import MODEL
from contagion_monitor.engine.models.frailty.kernel import climbing, search
from contagion_monitor.engine.models.frailty.kernel.arrays import Panel
from contagion_monitor.engine.models.frailty.simulation import as_dataset
from tests.engine.models.frailty.systems import changes, fitted, found, planted_links, said
from tests.support.contract import check_contract


def small(periods=400, n=5):
    return changes(n=n, periods=periods)


def test_a_failed_bank_keeps_its_links_for_the_dates_it_has():
    values = changes(0, planted_links())
    values[1500:, 0] = -100
    result = fitted(values)
    assert said(result.notes, "Ending early: B00")
    assert {("B00", "B01"), ("B00", "B02")} <= found(result)
    assert "B00" not in set(result.tables["forecasts"]["entity"])
    check_contract(result)


def test_long_gaps_stay_missing_and_are_named():
    levels = as_dataset(small()).wide("market_cap").copy()
    levels.iloc[100:130, 2] = np.nan
    for method in ("ml", "als"):
        result = estimate("frailty", Dataset({"market_cap": levels}), {"method": method})
        assert said(result.notes, "With gaps", "B02") and result.converged


def test_links_between_banks_that_never_meet_are_not_listed():
    levels = as_dataset(small()).wide("market_cap").copy()
    levels.iloc[200:, 0] = levels.iloc[:200, 1] = np.nan
    result = estimate("frailty", Dataset({"market_cap": levels}))
    assert len(result.links) == 23 and said(result.notes, "2 links from B00 and B01")
    check_contract(result)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda v: 0, "never varies: B04"),
        (lambda v: 0.1, "never varies: B04"),
        (lambda v: v[:, 1], "B04 (the same as B01)"),
        (lambda v: -2 * v[:, 1], "B04 (the same as B01)"),
        (lambda v: v[:, 0] + v[:, 1], "B04 (the same as a combination of others)"),
    ],
)
def test_a_flat_or_duplicated_series_is_left_out_by_name(spoil, words):
    values = small()
    values[:, 4] = spoil(values)
    result = fitted(values)
    assert said(result.warnings, words) and "B04" not in result.entities.index
    assert result.loglik == pytest.approx(fitted(values[:, :4]).loglik)


def test_stale_quotes_and_one_huge_move_are_named():
    values = small()
    values[np.arange(400) % 4 > 0, 1] = 0
    values[200, 3] = 300
    warnings = fitted(values).warnings
    assert said(warnings, "repeats its last value", "B01") and said(warnings, "One move", "B03")


def test_levels_that_are_not_stationary_get_a_warning_with_the_way_out():
    result = fitted(small(), dependent="market_cap:log")
    assert said(result.warnings, "not look stationary", "B00", "market_cap:diff")
    check_contract(result)


def test_an_unstable_matrix_is_reported_and_a_long_horizon_refused():
    values = small(100)
    for day in range(1, 100):
        values[day, 0] += 1.04 * values[day - 1, 0]
    result = fitted(values / 100)
    assert said(result.warnings, "unstable")
    with pytest.raises(InputError, match="Shorten the horizon"):
        respond(result, {"shocks": [{"entity": "B00", "size": 1}], "horizon": 1000})


def test_the_papers_sample_size_is_allowed_with_a_warning():
    result = fitted(small(24, 8), method="ml")
    assert result.converged and said(result.warnings, "81 parameters rest on 23 days")
    check_contract(result)


@pytest.mark.parametrize(
    ("shape", "asked", "message"),
    [
        ((15, 12), {"method": "ml"}, "needs at least 16 observations.*has 14.*method=lasso"),
        ((20, 8), {"method": "als"}, "needs at least 20 observations"),
        ((20, 8), {"method": "ml", "noise": "full"}, "at least 20 observations.*noise=diagonal"),
        ((8, 5), {}, "7 usable daily observations.*lasso needs 10"),
        ((200, 2), {}, "at least 3 institutions.*B00 and B01"),
        ((200, 5), {"factors": 3}, "5 institutions identify at most 2"),
        ((200, 41), {"noise": "full"}, "up to 40 institutions, not 41"),
        ((200, 73), {"method": "ml"}, "up to 72 institutions, not 73"),
        ((200, 5), {"dependent": "cds:probit"}, "CDS"),
        ((200, 5), {"factors": 0}, "factors=0"),
    ],
)
def test_what_cannot_be_estimated_is_refused_with_the_reason(shape, asked, message):
    with pytest.raises(InputError, match=message):
        fitted(small(*shape), **asked)


def test_share_prices_serve_when_there_is_no_other_measure():
    prices = as_dataset(small()).wide("market_cap")
    result = estimate("frailty", Dataset({"prices": prices}))
    assert result.settings["dependent"] == "prices:change" and not result.settings["compare"]


def test_a_measure_that_cannot_be_fitted_is_left_out_of_the_comparison_with_a_note():
    levels = as_dataset(small()).wide("market_cap")
    equity = levels.resample("QE").last()
    result = estimate(
        "frailty", Dataset({"market_cap": levels, "cds": 1e5 / levels, "equity": equity})
    )
    assert list(result.tables["measures"]["measure"]) == ["market_cap:change", "cds:probit"]
    assert said(result.notes, "equity:change is not compared")
    # Spreads mirror the capitalisations, and a rise of either frailty means distress.
    assert result.tables["measure_correlations"]["correlation"].min() > 0.95


def test_a_fit_that_did_not_converge_shows_no_finding(monkeypatch):
    monkeypatch.setattr(climbing, "_ROUNDS", 1)
    monkeypatch.setattr(climbing, "_STEPS_A_ROUND", 3)
    result = fitted(changes(0, planted_links(), periods=1000))
    assert not result.converged and not found(result)
    assert "no finding" in MODEL.summarise(result).found
    check_contract(result)


def test_two_factors_start_well_from_a_phi_with_an_entry_above_one():
    panel = Panel(small(100, 6))
    calm = search.without_contagion(panel, 2, False).theta
    calm = replace(calm, persistence=np.array([[30.0, 30.0], [-9.0, -7.0]]))
    assert np.abs(calm.phi.diagonal()).max() > 1
    assert all(np.isfinite(start.phi).all() for start in search.starts(panel, calm))


@pytest.mark.slow
@settings(max_examples=8)
@given(
    seed=st.integers(0, 10**6),
    n=st.integers(3, 7),
    periods=st.integers(10, 60),
    method=st.sampled_from([None, "ml", "als"]),
)
def test_any_ragged_short_sample_gives_a_whole_result_or_a_refusal(seed, n, periods, method):
    rng = np.random.default_rng(seed)
    levels = np.exp(0.02 * rng.standard_t(2, (periods, n)).cumsum(0))
    levels[rng.integers(periods // 2, periods + 1) :, 0] = np.nan
    levels[: rng.integers(0, periods // 2), 1] = np.nan
    dates = pd.bdate_range("2020-01-01", periods=periods)
    dataset = Dataset({"market_cap": pd.DataFrame(levels, dates, list("ABCDEFG"[:n]))})
    try:
        result = estimate("frailty", dataset, {"method": method})
    except InputError as error:
        assert "observations" in str(error)
    else:
        check_contract(result)
