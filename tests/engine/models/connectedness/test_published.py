"""The published data sets, whose figures R's packages and two Python peers also give."""

import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.analyses.standard import find_view
from contagion_monitor.engine.models.connectedness.kernel.shares import total, variance_shares
from contagion_monitor.engine.models.connectedness.kernel.var import Specification, fit_var
from contagion_monitor.engine.models.fitting import estimate
from tests.engine.models.connectedness.twins import as_covariate, published
from tests.support.contract import check_contract

MARKETS = ["Stocks", "Bonds", "Commodities", "FX"]


@pytest.fixture(scope="module")
def volatilities(real_data):
    return as_covariate(published(real_data("connectedness/dy2012.csv")))


def fit(dataset, **settings):
    return estimate("connectedness", dataset, {"dependent": "x", "draws": 19, **settings})


def history(result):
    return result.series.query("name == 'total'").set_index("date")["value"]


def test_the_table_and_the_bands_of_2012(volatilities):
    result = fit(volatilities, lags=4)
    ranking = result.ranking.set_index("entity").loc[MARKETS]
    assert result.parameter("total")["estimate"] == pytest.approx(12.592113, abs=1e-6)
    np.testing.assert_allclose(ranking["spreads"], [16.3732, 18.0132, 4.6201, 11.3620], atol=1e-4)
    np.testing.assert_allclose(ranking["receives"], [11.2430, 18.5543, 6.3058, 14.2654], atol=1e-4)
    np.testing.assert_allclose(
        result.tables["bands"]["total"], [2.9022, 1.9122, 11.2779], atol=1e-4
    )
    note = find_view(result, "bands").chart().note
    assert "add up to 16.09" in note and "total of 12.59 follows it for 10 steps" in note
    endless = fit(volatilities, lags=4, horizon=250).parameter("total")["estimate"]
    assert endless == pytest.approx(result.tables["bands"]["total"].sum(), abs=0.005)
    longer = fit(volatilities, lags=4, horizon=11)
    assert longer.parameter("total")["estimate"] == pytest.approx(12.979932, abs=1e-6)


def test_the_rolling_total_of_2012(volatilities):
    result = fit(volatilities, lags=4, window=200, step=1)
    totals = history(result)
    assert len(totals) == 2572 and totals.idxmax() == pd.Timestamp("2008-03-19")
    assert totals.iloc[0] == pytest.approx(13.506221, abs=1e-6)
    assert (totals.mean(), totals.max()) == pytest.approx((16.4127, 33.7393), abs=1e-4)


@pytest.mark.slow
def test_drifting_parameters_on_2012_use_no_later_data(volatilities):
    result = fit(volatilities, lags=4, method="tvp")
    found = history(result)[["2007-06-29", "2008-09-15", "2010-01-29"]]
    np.testing.assert_allclose(found, [22.3515, 28.3865, 27.6266], atol=1e-4)
    check_contract(result)
    earlier = fit(volatilities, lags=4, method="tvp", end="2001-06-29")
    assert earlier.parameter("total")["estimate"] == pytest.approx(history(result)["2001-06-29"])


def test_the_totals_of_2009(real_data):
    returns = published(real_data("connectedness/dy2009.csv"))
    dataset, in_order = as_covariate(returns), {"entities": list(returns), "lags": 2}
    generalised = fit(dataset, **in_order).parameter("total")
    assert generalised["estimate"] == pytest.approx(65.8327, abs=1e-4)
    ordered = fit(dataset, **in_order, identification="cholesky").parameter("total")
    assert ordered["estimate"] == pytest.approx(35.528155, abs=1e-6)


@pytest.mark.parametrize(
    ("method", "penalty", "expected"),
    [("ols", None, 76.2763), ("elastic-net", 0.01, 75.9194), ("elastic-net", 0.05, 74.0383)],
)
def test_the_96_global_banks(real_data, method, penalty, expected):
    table = pd.read_csv(real_data("exports/global-bank-volatility.csv"), sep=";", index_col=0)
    specification = Specification(method, lags=3, penalty=penalty)
    var = fit_var(np.log(table.iloc[:, :96].to_numpy()), specification)
    assert total(variance_shares(var, specification)) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("start", "end", "classical", "robust"),
    [("2004-01-01", "2006-12-31", 22, 18), ("2005-09-01", "2008-08-31", 50, 24)],
)
def test_granger_links_between_us_firms(us, start, end, classical, robust):
    from tests.engine.models.systemic_risk.twins import without_holidays

    settings = {"dependent": "prices:change", "frequency": "monthly", "start": start, "end": end}
    tests = fit(without_holidays(us), **settings).tables["granger"]
    assert len(tests) == 380
    assert list((tests[["classical_p_value", "p_value"]] < 0.05).sum()) == [classical, robust]


def test_lehman_stays_in_until_it_fails(us):
    result = estimate("connectedness", us, {"end": "2010-12-31", "draws": 19})
    assert result.ranking.set_index("entity").loc["LEH"].notna().all()
    assert result.series.query("entity == 'LEH'")["date"].max() == pd.Timestamp("2008-09-12")
    assert result.series.query("entity == 'JPM'")["date"].max() == pd.Timestamp("2010-12-31")


def test_europe_does_not_hang_on_one_bank(europe):
    settings = {"preset": "monitor", "start": "2014-01-01", "draws": 19}
    whole = estimate("connectedness", europe, settings).ranking.set_index("entity")
    others = list(whole.index[1:])
    without = estimate("connectedness", europe, settings | {"entities": others}).ranking
    assert whole.corrwith(without.set_index("entity"), method="spearman")[:2].min() > 0.9
