import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

from benchmarks.hard_nulls import CONDITIONS, Ingredients
from contagion_monitor.engine.contract.work import Work
from contagion_monitor.engine.models.credit_network import MODEL
from contagion_monitor.engine.models.credit_network.kernel.correlation import correlation, pairwise
from contagion_monitor.engine.models.credit_network.kernel.significance import link_tests
from contagion_monitor.engine.models.fitting import estimate
from tests.engine.models.credit_network.awkward import sample
from tests.engine.models.credit_network.systems import edges, f1, fit, planted_edges, said
from tests.support.contract import check_contract


def links(dataset, **settings):
    return edges(estimate("credit-network", dataset, settings, Work(brief=True)))


def most_false(found):
    """At the false discovery rate of 5%, 19 sets in 20 of this many links hold no more."""
    return binom.ppf(0.95, found, 0.05)


@pytest.mark.slow
def test_shared_volatility_gives_the_published_specification_hardly_a_false_link():
    kind = Ingredients(factor=True, fat_tails=True, shared_volatility=True)
    # Unscaled, each sample has about seven.
    assert sum(len(links(sample(kind, seed)[0])) for seed in range(5)) < 10


@pytest.mark.slow
def test_a_hard_null_gives_no_link_and_planted_ones_are_found():
    kind = CONDITIONS["all together"]
    assert sum(len(links(sample(kind, seed)[0], preset="monitor")) for seed in range(5)) <= 1
    samples = [sample(kind, seed, planted=True) for seed in range(5)]
    pairs = [(links(dataset, preset="monitor"), planted) for dataset, planted in samples]
    true = sum(len(found & planted) for found, planted in pairs)
    false = sum(len(found - planted) for found, planted in pairs)
    assert true > sum(len(planted) for _, planted in pairs) / 2
    assert false <= most_false(true + false)


def test_series_that_are_not_smoothed_like_the_rest_are_not_linked_for_that():
    dataset = sample(Ingredients(factor=True), 0)[0]
    spreads = dataset.wide("cds", "5Y")
    smoothed = spreads.iloc[:, 6:].ewm(halflife=3).mean().shift(2).bfill()
    dataset = dataset.with_tables({"cds": spreads.iloc[:, :6].join(smoothed)})
    assert len(links(dataset)) > 5 and len(links(dataset, preset="monitor")) <= 1


@given(st.integers(0, 999), st.sampled_from([(1, 0), (5, 0), (12, 0), (12, 4), (12, 5)]))
def test_putting_the_factors_back_gives_the_correlations_of_the_shocks(seed, sizes):
    taken_out, apart = sizes
    rng, places = np.random.default_rng(seed), np.arange(12)
    values = rng.standard_normal((400, 12)) + 0.7 * rng.standard_normal((400, 1))
    values += 0.7 * rng.standard_normal((400, 1)) * (places < apart)
    found = correlation(values, places < taken_out, places < apart)
    assert found.factors
    np.testing.assert_allclose(found.with_factors(found.matrix), pairwise(values)[0], atol=0.05)


def test_the_tests_keep_their_level_when_days_repeat_each_other():
    rng = np.random.default_rng(0)
    news = rng.standard_t(4, (2004, 30)) + rng.standard_normal((2004, 1)) * rng.uniform(0.5, 2, 30)
    values = sum(news[lag : lag + 2000] for lag in range(4))
    tests = link_tests(values, correlation(values, np.ones(30, bool)), np.eye(30), 0)
    assert 0.02 < (tests.p_values[np.triu_indices(30, 1)] < 0.05).mean() < 0.08


@pytest.mark.slow
def test_the_planted_curves_come_back(planted):
    result = fit(planted.dataset, preset="monitor")
    assert f1(edges(result), planted_edges(planted)) > 0.9
    assert (result.links["p_value"][result.links["significant"]] < 0.05).all()
    check_contract(result)


@pytest.mark.slow
def test_a_given_setting_overrules_the_preset(small):
    plain = dict.fromkeys(("robust", "common_factor", "test_links"), False)
    overruled = fit(small.dataset, preset="monitor", **plain)
    assert overruled.links.equals(fit(small.dataset).links)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["us", "europe"])
def test_real_links_hold_a_year_earlier(request, name):
    dataset = request.getfixturevalue(name)
    whole, earlier = (links(dataset, preset="monitor", end=end) for end in (None, "2017-12-31"))
    assert len(whole) >= 5 and f1(whole, earlier) > 0.8


@pytest.mark.slow
def test_europes_links_are_mostly_at_home_and_its_measures_rank_every_bank(europe):
    result = fit(europe, preset="monitor", bootstrap=10)
    assert {("BBVA", "Santander"), ("ING", "Rabobank")} <= edges(result)
    assert "sovereign and a common factor" in MODEL.summarise(result).found
    for measure in MODEL.measures(result):
        assert len(measure.scores) == 18 and measure.scores["UniCredit"] > measure.scores["SEB"]
    check_contract(result)


def test_the_us_quotes_get_their_warnings(us):
    warnings = " ".join(fit(us).warnings)
    assert "degrees of freedom" in warnings and "preset=monitor" in warnings
    assert "ALL, AXP, BRK, LEH, MET and PRU are not smoothed" in warnings


def test_a_short_sample_says_that_no_link_is_no_finding(small):
    assert said(fit(small.dataset, end="2006-03-01"), "too short to find much")
    assert not said(fit(small.dataset), "too short")
