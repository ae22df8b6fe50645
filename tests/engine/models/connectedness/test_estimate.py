"""Planted links, chance, and bad input."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.hard_nulls import Ingredients, moves, stale
from contagion_monitor.engine.analyses.standard import find_view
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.connectedness import MODEL
from contagion_monitor.engine.models.connectedness.simulation import as_dataset, simulate
from contagion_monitor.engine.models.fitting import estimate
from tests.engine.models.connectedness.twins import as_covariate
from tests.support.contract import check_contract

PLANTED = {("Bank 001", "Bank 002"), ("Bank 001", "Bank 003")}


def fit(dataset, **settings):
    return estimate("connectedness", dataset, settings)


def noise(rows, n, seed=0):
    return np.random.default_rng(seed).standard_normal((rows, n))


def marked(table):
    found = table[table["significant"].to_numpy(bool)]
    return set(zip(found["source"], found["target"], strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"preset": "monitor"}, {"method": "elastic-net"}])
def test_a_planted_leader_is_found(settings):
    result = fit(simulate(), **settings)
    assert marked(result.links) >= PLANTED and marked(result.tables["granger"]) == PLANTED
    strongest = result.links.nlargest(2, "net")
    assert set(zip(strongest["source"], strongest["target"], strict=True)) == PLANTED
    assert result.ranking["entity"].iloc[0] == "Bank 001"
    assert result.parameter("total")["p_value"] == 0.01
    check_contract(result)


@pytest.mark.parametrize(
    ("n", "rows", "lags", "floor"), [(20, 252, 1, 14), (20, 100, 2, 51), (30, 100, 2, 74)]
)
def test_independent_series_score_their_noise_floor(n, rows, lags, floor):
    result = fit(as_dataset(noise(rows, n)), lags=lags, method="ols")
    assert result.parameter("noise_floor")["estimate"] == pytest.approx(floor, abs=2)
    assert "cannot be told from chance" in MODEL.summarise(result).found
    assert "may be chance" in find_view(result, "ranking").chart().note
    assert MODEL.headlines(result)[0].doubt


@pytest.mark.slow
def test_awkward_series_without_links_are_seldom_called_linked():
    awkward, alarms = Ingredients(fat_tails=True, shared_volatility=True, stale_quotes=True), []
    for random in map(np.random.default_rng, range(30)):
        y = stale(moves(300, np.ones(8), awkward, random), awkward, random)
        result = fit(as_dataset(y), draws=39)
        tables = result.links, result.tables["granger"]
        alarms.append(
            [result.parameter("total")["p_value"] <= 0.05, *map(bool, map(marked, tables))]
        )
    assert np.sum(alarms, axis=0).max() <= 4  # 1.5 are expected


def test_late_quotes_of_a_common_factor_are_no_granger_links_under_monitor():
    late, random = Ingredients(factor=True, stale_quotes=True), np.random.default_rng(0)
    dataset = as_dataset(stale(moves(750, np.full(6, 1.5), late, random), late, random))
    as_given, fresh = (
        fit(dataset, preset=p, draws=19).tables["granger"] for p in ("paper", "monitor")
    )
    assert len(marked(as_given)) > 3 and not marked(fresh)


def test_the_history_at_a_date_is_what_was_known_then():
    dataset = simulate(common=0.3)
    whole, early = (fit(dataset, preset="monitor", as_of=day) for day in (None, "2002-06-28"))
    then, now = (MODEL.headlines(result)[0].history for result in (early, whole))
    assert len(then) > 50
    np.testing.assert_allclose(now[then.index], then)


def test_countries_add_up_their_banks():
    result = fit(simulate(common=0.3))
    country = result.entities["country"]
    links = result.links.assign(a=result.links["source"].map(country))
    sent = links[(links["a"] == "North") & (links["target"].map(country) == "South")]
    groups = result.tables["groups"].set_index(["source", "target"])
    assert groups.at[("North", "South"), "estimate"] == pytest.approx(sent["estimate"].sum() / 4)
    np.testing.assert_allclose(groups.groupby("target")["estimate"].sum(), 100)


def test_two_banks_that_never_overlap_have_no_link():
    frame = pd.DataFrame(noise(400, 3), pd.bdate_range("2020-01-01", periods=400), list("ABC"))
    frame.iloc[190:, 0] = frame.iloc[:210, 1] = np.nan
    links = fit(as_covariate(frame), dependent="x").links.set_index(["source", "target"])
    assert set(links.index[links["estimate"].isna()]) == {("A", "B"), ("B", "A")}


def test_one_long_series_or_a_low_frequency_leaves_enough_to_fit():
    frame = pd.DataFrame(noise(400, 5), pd.bdate_range("2020-01-01", periods=400), list("ABCDE"))
    frame.iloc[:360, 1:] = np.nan
    assert len(fit(as_covariate(frame), dependent="x").ranking) == 5
    assert fit(simulate(3, 2000), preset="monitor", frequency="quarterly").converged


def test_many_banks_on_few_dates_are_shrunk_unless_least_squares_is_asked():
    dataset = as_dataset(noise(40, 45))
    assert fit(dataset, draws=19).settings["method"] == "elastic-net"
    with pytest.raises(InputError, match=r"39 usable observations, too few for 46.*elastic-net"):
        fit(dataset, method="ols")


def test_an_explosive_system_is_no_finding():
    growing = 1.03 ** np.arange(200)[:, None] * [1, 2, 3] + noise(200, 3)
    frame = pd.DataFrame(growing, pd.bdate_range("2020-01-01", periods=200), list("ABC"))
    result = fit(as_covariate(frame), dependent="x")
    assert not result.converged and any("explosive" in text for text in result.warnings)
    assert result.links["estimate"].isna().all() and not (result.series["name"] == "total").any()
    assert not MODEL.headlines(result) and not MODEL.measures(result)
    check_contract(result)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda y: y[:, 0] * 0, "never varies for Bank 004"),
        (lambda y: y[:, 0] * 2, "copies of each other: Bank 001 and Bank 004"),
    ],
)
def test_a_flat_or_copied_series_is_named(change, message):
    y = noise(300, 3)
    dataset = as_dataset(np.column_stack([y, change(y)]))
    with pytest.raises(InputError, match=message):
        fit(dataset)
    monitored = fit(dataset, preset="monitor")
    assert any(message in text and "Left out: Bank 004" in text for text in monitored.warnings)
    pd.testing.assert_frame_equal(monitored.links, fit(as_dataset(y), preset="monitor").links)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"bands": "10,10"}, "a band would be empty"),
        ({"bands": 2}, "a band would be empty"),
        ({"window": 9}, "A window has 8 usable observations"),
        ({"window": 5000}, "longer than the sample"),
        ({"end": "2000-01-25"}, "too short"),
        ({"method": "tvp", "end": "2000-06-30"}, "first 200 dates"),
        ({"method": "tvp", "lags": 12}, "768 coefficients"),
        ({"method": "tvp", "window": 300}, "Leave window empty"),
    ],
)
def test_a_request_that_cannot_be_met_says_why(settings, message):
    with pytest.raises(InputError, match=message):
        fit(simulate(), **settings)
