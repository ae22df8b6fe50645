"""Each derived variable against its definition written out in pandas."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model

from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.derived import DERIVED
from contagion_monitor.engine.data.derived.equity import log_returns, market_index
from contagion_monitor.engine.data.derived.factors import default_form
from contagion_monitor.engine.data.sample import Sample
from contagion_monitor.engine.data.selection import Selection
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.notes import Notes

DAYS = pd.bdate_range("2012-01-02", "2015-12-31", name="date")
BANKS = list("ABC")


def long(**frames):
    stacked = pd.DataFrame({name: frame.stack() for name, frame in frames.items()})
    return stacked.rename_axis(["date", "entity"]).reset_index()


def make_tables(seed):
    random = np.random.default_rng(seed)

    def walk(level, size, columns=BANKS, common=0):
        steps = size * random.standard_normal((len(DAYS), len(columns))) + common
        return pd.DataFrame(level * np.exp(steps.cumsum(axis=0)), DAYS, columns)

    turbulence = np.exp(np.sin(np.arange(len(DAYS)) / 40))[:, None]
    market = 0.01 * turbulence * random.standard_normal((len(DAYS), 1))
    prices = walk(20, 0.01, common=market * [0.8, 1, 1.5])
    assets = walk(1e5, 0.002).resample("QE").last()
    rating = pd.DataFrame(random.integers(1, 14, assets.shape), assets.index, BANKS)
    return {
        "cds": walk(100, 0.02),
        "prices": prices,
        "market_cap": 300 * prices,
        "assets": assets,
        "equity": 0.06 * assets,
        "covariates": long(bid_ask=walk(5, 0.02), rating=rating),
        "factors": walk(1000, 0, ["SP500"], market).join(walk(20, 0.03, ["VIX"])),
        "rates": walk(0.01, 0.01, ["3M", "1Y", "5Y", "10Y"]) * [1, 1.5, 2, 3],
    }


@pytest.fixture(scope="module")
def tables():
    return make_tables(0)


def sample_of(tables, **selection):
    present = {kind: table for kind, table in tables.items() if table is not None}
    return Sample(Dataset(present), Selection(**selection), "cds:diff", Notes(), "monthly")


def monthly(frame):
    return frame.resample("ME").last().ffill()


def check(sample, name, expected, **tolerance):
    found = sample.variable(name)
    expected = pd.DataFrame(expected).reindex(found.index).to_numpy(float)
    assert found.notna().mean(axis=None) > 0.8
    np.testing.assert_allclose(found, np.broadcast_to(expected, found.shape), **tolerance)


def said(sample, words):
    return words in " ".join(sample.notes.all)


def test_leverage_and_size(tables):
    sample, assets = sample_of(tables), monthly(tables["assets"])
    debt = 0.94 * assets
    check(sample, "leverage", 100 * debt / (debt + monthly(tables["market_cap"])))
    check(sample, "size", np.log(assets))
    assert not sample.notes.warnings


def test_the_publication_lag_delays_the_balance_sheet(tables):
    check(sample_of(tables, publication_lag=45), "size", np.log(monthly(tables["assets"])).shift(2))


def test_amounts_are_converted_with_fx(tables):
    entities = pd.DataFrame({"entity": BANKS, "currency": ["EUR", "EUR", "SEK"]})
    fx = pd.DataFrame({"SEK": np.linspace(8, 10, len(DAYS))}, DAYS)
    sample = sample_of(tables | {"entities": entities, "fx": fx})
    assets = monthly(tables["assets"])
    check(sample, "size", np.log(assets.assign(C=assets["C"] / monthly(fx)["SEK"])))
    check(sample, "leverage", sample_of(tables).variable("leverage"))


def test_mixed_units_in_leverage_are_warned_of(tables):
    sample = sample_of(tables | {"market_cap": 1000 * tables["market_cap"]})
    sample.variable("leverage")
    assert "same unit" in sample.notes.warnings[0]


def test_volatility_is_archs_annualised_forecast_at_the_close(tables):
    def forecast(returns):
        fitted = arch_model(returns, mean="Zero").fit(disp="off")
        return np.sqrt(252 * fitted.forecast(start=0).variance["h.1"])

    returns = 100 * np.log(tables["prices"]).diff().iloc[1:]
    check(sample_of(tables), "volatility", monthly(returns.apply(forecast)), rtol=2e-3)


def test_a_return_spans_a_holiday_but_not_a_suspension():
    prices = pd.DataFrame({"A": np.exp(np.arange(30.0))}, DAYS[:30])
    prices.iloc[[3, *range(10, 20)]] = np.nan
    returns = log_returns(prices)["A"]
    assert returns.iloc[4] == pytest.approx(2) and returns.iloc[10:21].isna().all()


def capm_residuals(returns, market):
    slope, intercept = np.polyfit(market, returns, 1)
    return returns - intercept - slope * market


def monthly_returns(frame):
    return 100 * np.log(monthly(frame)).diff().iloc[1:]


def test_the_abnormal_return_is_the_capm_residual(tables):
    returns, market = monthly_returns(tables["prices"]), monthly_returns(tables["factors"])["SP500"]
    month_starts = returns.index - pd.offsets.MonthBegin()
    riskless = 100 / 12 * tables["rates"]["3M"].asof(month_starts).to_numpy()
    expected = returns.apply(lambda own: capm_residuals(own - riskless, market - riskless))
    sample = sample_of(tables)
    check(sample, "abnormal_return", expected, atol=1e-9)
    assert said(sample, "against SP500")


def test_without_an_index_the_other_banks_are_the_market(tables):
    returns = monthly_returns(tables["prices"])
    expected = returns.apply(
        lambda own: capm_residuals(own, returns.drop(columns=own.name).mean(axis=1))
    )
    sample = sample_of(tables | {"factors": tables["factors"][["VIX"]], "rates": None})
    check(sample, "abnormal_return", expected, atol=1e-9)
    assert said(sample, "average of the other institutions")


def test_the_index_is_found_by_its_name_or_its_moves(tables):
    for names in (["eurostoxx50", "vstoxx"], ["first", "second"], ["stock_index", "MSCI Asia"]):
        factors = tables["factors"].set_axis(names, axis=1)
        assert market_index(sample_of(tables | {"factors": factors})) == names[0]


def test_the_shape_of_the_yield_curve(tables):
    sample, curve = sample_of(tables), 100 * monthly(tables["rates"])
    check(sample, "level", curve["10Y"])
    check(sample, "slope", curve["10Y"] - curve["3M"])
    check(sample, "curvature", 2 * curve["1Y"] - curve["10Y"] - curve["3M"], atol=1e-12)
    assert not said(sample, "yield curve")


def test_a_short_or_flat_curve_is_told(tables):
    short = sample_of(tables | {"rates": tables["rates"][["1Y", "5Y"]]})
    check(short, "level", 100 * monthly(tables["rates"])["5Y"])
    assert said(short, "from 1Y to 5Y only")
    flat = sample_of(tables | {"rates": tables["rates"]["3M"].to_frame("rate")})
    check(flat, "level", 100 * monthly(tables["rates"])["3M"])
    assert said(flat, "no yield curve")
    with pytest.raises(InputError, match="needs a yield curve"):
        flat.variable("slope")


def covariate(tables, name):
    return monthly(tables["covariates"].pivot(index="date", columns="entity", values=name))


def test_rating_dummies_and_moves(tables):
    sample, rating = sample_of(tables), covariate(tables, "rating")
    grades = {"aaa": [1], "aa": [2, 3, 4], "a": [5, 6, 7], "bbb": [8, 9, 10]}
    for grade, notches in (grades | {"speculative": [11, 12, 13]}).items():
        check(sample, f"rating_{grade}", rating.isin(notches).where(rating.notna()))
    change = rating.diff()
    check(sample, "downgrade", (change > 0).where(change.notna()))
    check(sample, "upgrade", (change < 0).where(change.notna()))


def test_the_average_bid_ask(tables):
    check(sample_of(tables), "average_bid_ask", covariate(tables, "bid_ask").mean(axis=1))


def test_an_uploaded_column_comes_before_a_derived_one(tables):
    own = tables["cds"] / 7
    check(sample_of(tables | {"covariates": long(leverage=own)}), "leverage", monthly(own))


def test_a_factor_is_matched_by_country(tables):
    yields = tables["cds"][["A", "B"]].set_axis(["DE", "IT"], axis=1)
    factors = long(bond=yields).rename(columns={"entity": "country"})
    entities = pd.DataFrame({"entity": BANKS, "country": ["IT", "DE", "IT"]})
    sample = sample_of(tables | {"factors": factors, "entities": entities})
    check(sample, "bond", monthly(yields)[["IT", "DE", "IT"]])


def test_default_forms_of_factors(tables):
    factors = tables["factors"].assign(news=tables["factors"]["VIX"].diff())
    sample = sample_of(tables | {"factors": factors})

    def forms(sample, differences):
        found = [default_form(sample, name, differences) for name in factors]
        return [variable and variable.transform for variable in found]

    assert forms(sample, True) == ["return", "diff", None]
    assert forms(sample, False) == ["log", "level", None]
    assert forms(sample_of(tables | {"factors": factors}, frequency="daily"), True)[2] == "level"


CUT = "2014-06-30"
# Their parameters come from the whole sample, up to `end`.
FITTED = {"volatility", "abnormal_return"}


@pytest.fixture(scope="module")
def two_futures(tables):
    """For each `end`, samples of two datasets that are the same up to CUT."""

    def spliced(past, future):
        early = np.asarray(past.get("date", past.index) <= CUT)
        return pd.concat([past[early], future[~early]])

    other = {kind: spliced(tables[kind], table) for kind, table in make_tables(1).items()}
    return {end: [sample_of(data, end=end) for data in (tables, other)] for end in (CUT, None)}


@pytest.mark.parametrize("name", DERIVED)
def test_no_derived_variable_looks_ahead(two_futures, name):
    first, second = (sample.variable(name) for sample in two_futures[CUT])
    assert first.notna().any(axis=None)
    pd.testing.assert_frame_equal(first, second, rtol=1e-9)
    first, second = (sample.variable(name) for sample in two_futures[None])
    assert not first.equals(second)
    if name not in FITTED:
        pd.testing.assert_frame_equal(first.loc[:CUT], second.loc[:CUT], rtol=1e-9)
