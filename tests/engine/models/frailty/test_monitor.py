import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.hard_nulls import CONDITIONS, Ingredients
from contagion_monitor.engine.analyses.standard import views_of
from contagion_monitor.engine.analyses.stress.respond import respond
from contagion_monitor.engine.common.power import saved_smallest
from contagion_monitor.engine.contract.work import Work
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.frailty import MODEL
from contagion_monitor.engine.models.frailty.scaling import relative_volatility
from contagion_monitor.engine.models.frailty.simulation import as_dataset
from tests.engine.models.frailty.awkward import sample
from tests.engine.models.frailty.systems import EIGHT_BANKS, changes, fitted, found, said
from tests.support.contract import check_contract

MONITOR = {"preset": "monitor", "compare": False}


def between(dataset, **settings):
    result = estimate("frailty", dataset, settings, Work(brief=True))
    return {(source, target) for source, target in found(result) if source != target}


def test_repeated_quotes_are_left_out_unless_a_setting_overrules_the_preset():
    dataset = sample(Ingredients(factor=True, stale_quotes=True), 0)[0]
    robust, plain, paper = (
        estimate("frailty", dataset, settings, Work(brief=True))
        for settings in (MONITOR, MONITOR | {"robust": False}, {})
    )
    assert said(robust.notes, "repeated quote", "Bank 002") and not found(robust)
    assert plain.links.equals(paper.links) and not plain.links.equals(robust.links)


def test_a_hard_null_gives_no_link_and_planted_ones_are_found():
    kind = CONDITIONS["all together"]
    assert not any(between(sample(kind, seed)[0], **MONITOR) for seed in range(2))
    dataset, planted = sample(kind, 0, planted=True)
    assert len(between(dataset, **MONITOR) ^ planted) <= 1


@given(st.integers(0, 999), st.floats(0.01, 100))
def test_relative_volatility_has_no_unit_and_follows_a_turbulent_spell(seed, unit):
    moves = pd.DataFrame(np.random.default_rng(seed).standard_normal((400, 2)))
    moves.iloc[200:, 0] *= 5
    moves.iloc[50:60, 1] = np.nan
    volatility = relative_volatility(moves)
    np.testing.assert_allclose(relative_volatility(unit * moves), volatility)
    assert 3 < volatility[0][300:].mean() / volatility[0][:200].mean() < 8


@pytest.mark.slow
@pytest.mark.parametrize("method", ["ml", "lasso"])
def test_links_above_the_smallest_detectable_one_are_found_and_those_below_are_not(method):
    def hits(size, seed):
        links = np.zeros((6, 6))
        links[[1, 3, 5], [0, 2, 4]] = size
        result = fitted(changes(seed, links, periods=1000, phi=0), method=method)
        return len(found(result) & {("B00", "B01"), ("B02", "B03"), ("B04", "B05")})

    empty = fitted(changes(n=6, periods=1000, phi=0), method=method)
    smallest = saved_smallest(empty)
    assert f"A link of {smallest:.2f}" in MODEL.summarise(empty).found
    above, below = (sum(hits(share * smallest, seed) for seed in range(3)) for share in (1.25, 0.5))
    assert above >= 7 and below <= 4


def test_a_short_sample_says_that_no_link_is_no_finding():
    assert said(fitted(changes(n=4, periods=120)).warnings, "too short", "preset=monitor")


@pytest.mark.slow
def test_the_us_shares_could_show_half_the_link_and_the_crisis_keeps_its_size(us):
    paper, monitor = (estimate("frailty", us, s) for s in ({"compare": False}, MONITOR))
    smallest = [saved_smallest(r) for r in (paper, monitor)]
    assert smallest[1] < 0.15 < 0.25 < smallest[0]
    assert said(paper.warnings, "degrees of freedom", "preset=monitor")
    assert monitor.settings["dependent"] == "prices:change"
    peak = MODEL.headlines(monitor)[0].history.idxmax()
    assert pd.Timestamp("2008-09-15") < peak < pd.Timestamp("2009-03-31")
    check_contract(monitor)


def test_a_response_covers_its_rival_and_says_where_the_sign_is_open(us):
    result = estimate("frailty", us, EIGHT_BANKS)
    response = respond(result, {"shocks": [{"variable": "frailty", "size": 1}]})
    assert said(response.notes, "cover all 2") and not said(response.notes, "cannot tell")
    trapped = fitted(changes(1))
    response = respond(trapped, {"shocks": [{"entity": "B00", "size": -0.1}]})
    assert len(trapped.tables["optima"].query("tied")) > 1
    assert said(response.notes, "cannot tell the sign")
    rivals = trapped.tables["optimum_links"].query("source == 'B00' and optimum == 2")
    one_day = respond(trapped, {"shocks": [{"entity": "B00", "size": -0.1}], "horizon": 1}).table
    moves = one_day["direct"] - 0.1 * rivals["estimate"].to_numpy()
    assert moves.between(one_day["lower"], one_day["upper"]).all()


def test_what_comes_from_others_is_converted_with_the_rest():
    result, shock = fitted(changes(n=4, periods=300)), {"entity": "B00", "size": -0.1}
    plain = respond(result, {"shocks": [shock]}).table
    percent = respond(result, {"shocks": [shock | {"size": -10, "unit": "percent"}]}).table
    np.testing.assert_allclose(percent["from_others"], 100 * plain["from_others"])


def test_forecasts_begin_after_an_incomplete_last_week():
    dataset = as_dataset(changes(n=4, periods=1002))
    result = estimate("frailty", dataset, {"frequency": "weekly"})
    assert pd.Timestamp(result.end).day_name() == "Wednesday"
    assert (result.tables["forecasts"]["date"].min() - pd.Timestamp(result.end)).days == 9


@pytest.mark.slow
def test_no_table_but_the_forecasts_has_a_date_after_the_data(europe):
    result = estimate("frailty", europe, {"preset": "monitor"})
    assert next(iter(result.tables["measures"]["measure"])) == "prices:change"
    for name, table in result.tables.items():
        if name not in ("forecasts", "events"):
            assert not (table.select_dtypes("datetime") > europe.span[1]).any(axis=None), name
    keys = {view.key for view in views_of(result)}
    assert {key for shown in MODEL.method.exhibits for key in shown.views} <= keys
    check_contract(result)
