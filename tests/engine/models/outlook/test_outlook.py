import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from benchmarks.bench_outlook import null_forecasts
from benchmarks.hard_nulls import CONDITIONS
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.outlook.forecast import outlook_on
from contagion_monitor.engine.models.outlook.simulation import simulate
from tests.support.contract import check_contract

BETAS = np.linspace(0.5, 1.5, 9)
HEADER = ["entity", "variable", "chance", "usual_chance", "q05", "q50", "q95", "loss_in_stress"]


@pytest.fixture(scope="module")
def planted():
    return simulate(BETAS, n_days=700)


def rows(table, variable):
    return table[table["variable"] == variable].set_index("entity").sort_index()


def with_prices(dataset, change):
    return Dataset({"prices": change(dataset.wide("prices"))})


def test_a_random_walk_gets_its_known_chances_ranges_and_losses():
    tables = [outlook_on(simulate(BETAS, seed=seed)).table for seed in range(12)]
    mean = pd.concat(tables).groupby(["variable", "entity"]).mean()
    daily = np.hypot(0.02 * BETAS, 0.01)
    month = daily * np.sqrt(21)
    # The reflection principle, with Siegmund's correction for closes alone.
    for variable, bar in {"cds": np.log(1.5), "prices": -np.log(0.8)}.items():
        chance = 200 * norm.sf((bar + 0.5826 * daily) / month)
        assert mean.loc[variable, "chance"].to_numpy() == pytest.approx(chance, abs=2.5)
    shares, spreads = mean.loc["prices"], mean.loc["cds"]
    assert shares["usual_chance"].to_numpy() == pytest.approx(chance, abs=2.5)
    assert shares["q05"].to_numpy() == pytest.approx(100 * np.expm1(-1.645 * month), rel=0.12)
    assert spreads["q95"].to_numpy() == pytest.approx(200 * np.expm1(1.645 * month), rel=0.12)
    bad_month = norm.pdf(1.645) / 0.05 * 0.02 * np.sqrt(21)
    expected = -100 * np.expm1(-BETAS * bad_month)
    assert shares["loss_in_stress"].to_numpy() == pytest.approx(expected, rel=0.17)


def test_banks_that_share_nothing_are_not_hit_together():
    alone, tied = (
        outlook_on(simulate([beta] * 12, volatility=0.03, own_volatility=own))
        for beta, own in ((0, 0.03), (1, 0.003))
    )
    assert alone.system["chance"][0] < 15 and alone.together["chance"][7] == 0
    assert tied.together["chance"][7] == pytest.approx(tied.table["chance"][:12].mean(), rel=0.3)
    assert abs(alone.loss_if("Bank 001", "prices").mean()) < 3
    assert tied.loss_if("Bank 001", "prices").min() > 15


def test_ranges_hold_and_no_direction_is_found_in_the_hard_null():
    found = null_forecasts(CONDITIONS["all together"], samples=100)
    assert 86 <= 100 * found["change"].between(found["q05"], found["q95"]).mean() <= 94
    assert abs(found["q50"].corr(found["change"], "spearman")) < 0.1


def test_a_crash_raises_the_banks_chance_most_and_the_others_a_little(planted):
    def crashed(prices):
        prices.iloc[-1, 0] *= 0.6
        return prices

    before, after = (
        rows(outlook_on(with_prices(planted, change)).table, "prices")["chance"]
        for change in (lambda prices: prices, crashed)
    )
    assert after.idxmax() == "Bank 001" and before.idxmin() == "Bank 001"
    assert (0 < (after - before)[1:].mean() < 3) and after.iloc[0] > 20


def test_a_run_and_the_quick_way_agree_and_know_nothing_later(planted):
    day = pd.Timestamp("2002-03-15")
    result = estimate("outlook", planted, {"as_of": day})
    assert list(result.tables["outlook"]) == HEADER and result.end == "2002-03-15"
    pd.testing.assert_frame_equal(result.tables["outlook"], outlook_on(planted, day).table)
    check_contract(result)


@pytest.mark.parametrize("seed", range(4))
def test_chances_rise_with_the_horizon_and_fall_with_the_size(seed):
    random, dataset = np.random.default_rng(seed), simulate(n_days=300, seed=seed)
    horizon, size = random.integers(5, 40), random.uniform(3, 15)

    def table(horizon, size):
        settings = {"horizon": horizon, "fall": size, "widening": 2 * size, "paths": 1000}
        return estimate("outlook", dataset, settings).tables["outlook"].set_index(HEADER[:2])

    base = table(horizon, size)
    assert ((base["q05"] < base["q50"]) & (base["q50"] < base["q95"])).all()
    assert (base["chance"] - table(horizon, 1.5 * size)["chance"] > 0).all()
    assert (base["chance"] - table(3 * horizon, size)["chance"] < 0).all()


def test_young_frozen_and_stopped_series_say_why_they_have_no_forecast(planted):
    def damaged(prices):
        prices.iloc[:-60, 0], prices.iloc[-30:, 2] = np.nan, 0
        prices.iloc[-40:, 1] = prices.iloc[-40, 1]
        return prices

    result = estimate("outlook", with_prices(planted, damaged))
    days = planted.wide("prices").index.strftime("%Y-%m-%d")
    assert result.tables["left_out"]["reason"].tolist() == [
        "there are under 125 days of quotes",
        f"the quotes stopped or froze on {days[-40]}",
        f"the quotes stopped or froze on {days[-31]}",
    ]
    assert len(result.tables["outlook"]) == 6 and any("Bank 002" in note for note in result.notes)


def test_a_bad_tick_that_reverted_does_not_raise_the_chance(planted):
    def ticked(prices):
        prices.iloc[-4, 0] /= 10
        return prices

    result = estimate("outlook", with_prices(planted, ticked))
    assert rows(result.tables["outlook"], "prices")["chance"].iloc[0] < 2
    assert "Taken out before forecasting. Share prices: 1 bad tick." in result.warnings


def test_weekly_quotes_give_the_ranges_of_daily_ones():
    ratios = []
    for dataset in (simulate(seed=seed) for seed in range(6)):
        weekly = with_prices(dataset, lambda prices: prices[4::5])
        daily, found = (rows(outlook_on(one).table, "prices") for one in (dataset, weekly))
        ratios.append(found["q05"] / daily["q05"])
    assert np.mean(ratios) == pytest.approx(1, abs=0.15)


def test_sovereigns_have_an_outlook_and_are_no_part_of_the_sector(planted):
    entities = pd.DataFrame({"entity": ["Bank 009"], "type": "sovereign"})
    dataset = Dataset({"cds": planted.wide("cds", "5Y"), "entities": entities})
    quick, run = outlook_on(dataset), estimate("outlook", dataset).tables["outlook"]
    assert quick.system["banks"].item() == len(run) == len(quick.table) - 1 == 8
    pd.testing.assert_frame_equal(rows(quick.table, "cds")[:8], rows(run, "cds"), rtol=1e-4)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"entities": "Bank 001"}, "needs two banks.*has one"),
        ({"end": "2000-03-31"}, "has none.*under 125 days"),
        ({"start": "2010-01-01"}, "data runs from 2000-01-03"),
        ({"frequency": "weekly"}, "trading days"),
        ({"fall": 100}, "less than 100"),
    ],
)
def test_what_cannot_be_forecast_is_refused_with_the_reason(planted, settings, words):
    with pytest.raises(InputError, match=words):
        estimate("outlook", planted, settings)


def test_the_quick_way_is_empty_where_a_run_refuses(planted):
    monthly = outlook_on(with_prices(planted, lambda prices: prices[::21]))
    assert monthly.table.empty and "monthly" in monthly.left_out["reason"][0]
    for found in (outlook_on(Dataset({})), outlook_on(planted, pd.Timestamp("1990-01-01"))):
        assert found.date is None and found.table.empty and found.system.empty


def test_the_failures_of_2008_lead_and_another_seed_or_day_changes_little(us):
    first, reseeded, day_before = (
        rows(estimate("outlook", us, {"end": end, "seed": seed}).tables["outlook"], "prices")
        for end, seed in (("2008-08-29", 0), ("2008-08-29", 1), ("2008-08-28", 0))
    )
    assert set(first["chance"].nlargest(4).index) == {"FNMA", "FMCC", "LEH", "AIG"}
    assert (first["chance"] - reseeded["chance"]).abs().max() < 3
    assert first["loss_in_stress"].corr(day_before["loss_in_stress"], "spearman") > 0.97
