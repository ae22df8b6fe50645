import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.sample import Sample
from contagion_monitor.engine.data.selection import Selection
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.networks.correlation import correlation_network
from contagion_monitor.engine.notes import Notes

DAYS = pd.bdate_range("2010-01-04", "2015-12-31", name="date")


@pytest.fixture
def prices():
    """D moves against the others."""
    random = np.random.default_rng(0)
    returns = random.standard_normal((len(DAYS), 4))
    returns += random.standard_normal((len(DAYS), 1)) * [1, 1, 0.5, -1]
    return pd.DataFrame(50 * np.exp(returns.cumsum(axis=0) / 100), DAYS, list("ABCD"))


def network(prices, window=156, lag=52, kind="prices", **selection):
    cds = pd.DataFrame(100.0 + np.arange(len(DAYS))[:, None] * np.ones(4), DAYS, list("ABCD"))
    dataset = Dataset({"cds": cds, kind: prices})
    sample = Sample(dataset, Selection(**selection), "cds:diff", Notes(), "monthly")
    return correlation_network(sample, window, lag), " ".join(sample.notes.all)


def on(dated, day):
    return dated.matrices[dated.index[dated.dates.get_loc(day)]]


def weekly(prices):
    return np.log(prices.resample("W-FRI").last()).diff().iloc[1:]


@pytest.mark.parametrize(("window", "lag"), [(156, 52), (26, 0), (52, 4)])
def test_every_date_agrees_with_pandas(prices, window, lag):
    prices.loc["2012-03":"2012-03", "B"] = np.nan
    dated, notes = network(prices, window, lag, start="2014-02-01")
    for day in dated.dates:
        known = weekly(prices).loc[:day]
        expected = known.iloc[: len(known) - lag].tail(window).corr() - np.eye(4)
        np.testing.assert_allclose(on(dated, day), expected, atol=1e-12)
    assert on(dated, "2015-06-30")[0, 3] < 0 and "shrunk" not in notes


def test_a_short_history_shrinks_window_and_lag_and_says_so(prices):
    dated, notes = network(prices)
    known = weekly(prices).loc[:"2011-12-31"]
    expected = known.iloc[: len(known) - len(known) // 4].corr() - np.eye(4)
    np.testing.assert_allclose(on(dated, "2011-12-31"), expected, atol=1e-12)
    assert "shrunk" in notes and not dated.known[0].any() and dated.known[3].all()


@pytest.mark.parametrize(("lag", "changed_from"), [(0, "2015-01-01"), (52, "2014-01-04")])
def test_no_date_sees_prices_from_its_lag_or_later(prices, lag, changed_from):
    other = prices.copy()
    other.loc[changed_from:] = prices.loc[changed_from:].to_numpy()[::-1]
    first, second = (network(frame, lag=lag)[0] for frame in (prices, other))
    for day in first.dates[(first.dates <= "2014-12-31") & (first.index >= 0)]:
        np.testing.assert_array_equal(on(first, day), on(second, day))
    assert not np.allclose(on(first, "2015-01-31"), on(second, "2015-01-31"))


def test_unlisted_frozen_and_newly_listed_banks_have_no_place(prices):
    prices["B"] = 10.0
    prices.loc[:"2014-06", "C"] = np.nan
    dated, _ = network(prices.drop(columns="D"), lag=0)
    assert dated.known[dated.dates.get_loc("2014-09-30")].tolist() == [True, False, False, False]
    assert dated.known[-1].tolist() == [True, False, True, False]


def test_banks_that_never_traded_together_have_no_link(prices):
    prices.loc["2014-06":, "A"] = prices.loc[:"2014-06", "B"] = np.nan
    dated, notes = network(prices, lag=0)
    assert on(dated, "2015-12-31")[0, 1] == 0 and "too few returns in common" in notes


def test_market_capitalisation_and_monthly_prices_will_do(prices):
    monthly = prices.resample("ME").last()
    dated, notes = network(monthly, kind="market_cap")
    expected = np.log(monthly).diff().iloc[-48:-12].corr() - np.eye(4)
    np.testing.assert_allclose(on(dated, "2015-12-31"), expected, atol=1e-12)
    assert "monthly returns" in notes


def test_too_few_prices_name_the_way_out(prices):
    with pytest.raises(InputError, match=r"at least 13 weeks.*network=equal"):
        network(prices.loc["2015-11":])
