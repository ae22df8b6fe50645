import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contagion_monitor.engine.data.alignment import hold_reports, own_frequency
from tests.support.frames import DAYS, long, noted, reports, sample_of, walk

RULES = {"weekly": "W-FRI", "monthly": "ME", "quarterly": "QE"}
HOLES = st.lists(st.tuples(st.integers(0, len(DAYS) - 1), st.integers(1, 12)), max_size=8)


def with_holes(holes):
    spreads = walk()
    for first, length in holes:
        spreads.loc[DAYS[first : first + length], "A"] = np.nan
    return spreads


def carried_by_hand(series):
    """On business days: fill each run of up to five empty cells from the cell before it."""
    values, first = series.to_numpy().copy(), None
    for position, value in enumerate([*series, 0.0]):
        if np.isnan(value):
            first = position if first is None else first
        elif first is not None:
            if first > 0 and position - first <= 5:
                values[first:position] = values[first - 1]
            first = None
    return pd.Series(values, series.index)


@given(HOLES)
def test_short_gaps_are_carried_and_counted_and_long_ones_stay(holes):
    spreads = with_holes(holes)
    sample, expected = sample_of({"cds": spreads}), carried_by_hand(spreads["A"])
    np.testing.assert_array_equal(sample.y["A"], expected)
    carried = expected.count() - spreads["A"].count()
    assert noted(sample, f"5 business days: {carried} values of A.") == (carried > 0)


@pytest.mark.parametrize(("length", "missing"), [(5, 0), (6, 6)])
def test_five_business_days_is_the_limit(length, missing):
    assert sample_of({"cds": with_holes([(13, length)])}).y["A"].isna().sum() == missing


@pytest.mark.slow
@given(HOLES, st.sampled_from(list(RULES)))
def test_a_lower_frequency_takes_each_periods_last_observation(holes, frequency):
    spreads = with_holes(holes)
    expected = spreads.assign(A=carried_by_hand(spreads["A"])).resample(RULES[frequency]).last()
    y = sample_of({"cds": spreads}, frequency=frequency).y
    assert y.index.tolist() == [*expected.index[:-1], spreads.index[-1]]
    np.testing.assert_array_equal(y, expected)


@pytest.mark.slow
@settings(max_examples=12)
@given(st.integers(20, 120), st.sampled_from(["daily", "weekly"]), st.integers(0, 30), HOLES)
def test_later_values_change_nothing_earlier(day, frequency, lag, holes):
    def aligned(factor):
        def scaled(frame):
            return frame.mul(np.where(frame.index > DAYS[day], factor, 1), axis=0)

        tables = {
            "cds": scaled(with_holes(holes)),
            "market_cap": scaled(walk(1)[::2]),
            "assets": scaled(20 * walk(2)[::21]),
            "equity": scaled(walk(3)[5::40]),
            "factors": scaled(walk(4, ["vix"])[::22]),
            "covariates": long(scaled(walk(5)[::5]), "bid_ask"),
            "fx": scaled(walk(6, ["SEK"])),
            "entities": pd.DataFrame({"entity": ["A"], "currency": "SEK"}),
        }
        sample = sample_of(tables, "cds:diff", frequency=frequency, publication_lag=lag)
        names = ("cds:diff", "market_cap:return", "liabilities", "leverage", "vix", "bid_ask")
        return pd.concat({name: sample.variable(name) for name in names}, axis=1)

    plain, changed = aligned(1), aligned(3)
    pd.testing.assert_frame_equal(plain[: DAYS[day]], changed[: DAYS[day]])
    assert not plain.equals(changed)


def test_a_holiday_of_all_is_no_period_and_a_long_closure_is_never_spanned():
    spreads = walk().drop(DAYS[[10, 11, *range(50, 60)]])
    sample = sample_of({"cds": spreads}, "cds:diff")
    assert DAYS[10] not in sample.dates and noted(sample, "2 weekdays with no cds")
    assert sample.y.at[DAYS[12], "A"] == spreads.at[DAYS[12], "A"] - spreads.at[DAYS[9], "A"]
    assert sample.y.index[sample.y["A"].isna()].tolist() == DAYS[50:61].tolist()


def test_a_holiday_that_repeats_the_day_before_stays_and_is_counted():
    spreads = walk()
    spreads.iloc[10] = spreads.iloc[9]
    sample = sample_of({"cds": spreads}, "cds:diff")
    assert (sample.y.loc[DAYS[10]] == 0).all() and noted(sample, "On 1 of the days cds repeats")


def test_a_slower_factor_holds_until_it_is_overdue():
    factor = walk(1, ["gdp"])[:66:22]
    sample = sample_of({"cds": walk(), "factors": factor})
    held = sample.variable("gdp")["A"]
    np.testing.assert_array_equal(held[:66], np.repeat(factor["gdp"], 22))
    assert held[85:].isna().all() and noted(sample, "gdp is observed less often than daily")


@pytest.mark.slow
@given(st.sets(st.integers(-40, 200), min_size=1, max_size=6), st.integers(0, 90))
def test_a_report_holds_from_its_publication_until_the_next(offsets, lag):
    published = {DAYS[0] + pd.Timedelta(days=offset): 1000.0 + offset for offset in offsets}
    sample = sample_of({"cds": walk(), "assets": reports(published)}, publication_lag=lag)
    expected = [
        max((v for d, v in published.items() if (day - d).days >= lag), default=np.nan)
        for day in DAYS
    ]
    np.testing.assert_array_equal(sample.variable("assets")["B"], expected)


def test_each_bank_keeps_its_own_last_report():
    assets = reports({"2020-12-31": 1, "2021-03-31": 2})
    assets.loc["2021-03-31", "B"] = np.nan
    assert hold_reports(assets, DAYS).iloc[-1].tolist() == [2, 1, 2]


@pytest.mark.parametrize("interpolation", ["linear", "cubic"])
def test_interpolation_meets_the_reports_and_is_marked(interpolation):
    assets = reports({"2021-01-05": 100, "2021-02-04": 160, "2021-05-05": 130})
    sample = sample_of({"cds": walk(), "assets": assets}, interpolation=interpolation)
    path = sample.variable("assets")["A"]
    np.testing.assert_allclose(path[assets.index], assets["A"])
    assert np.isnan(path.iloc[0]) and (path["2021-05-05":].round(9) == 130).all()
    # The natural spline has a second derivative of −7/120 at the middle report.
    bulge = 7 / 120 * 30**2 / 16 if interpolation == "cubic" else 0
    assert path["2021-01-20"] == pytest.approx(130 + bulge)
    assert any("uses later data" in warning for warning in sample.notes.warnings)


@pytest.mark.parametrize("interpolation", ["none", "linear"])
def test_a_report_of_zero_ends_a_balance_sheet(interpolation):
    assets = reports({"2020-09-30": 90, "2020-12-31": 100, "2021-03-31": 0})
    sample = sample_of({"cds": walk(), "assets": assets}, interpolation=interpolation)
    path = sample.variable("assets")["A"]
    assert (path[:"2021-03-30"] == 100).all() and path["2021-03-31":].isna().all()


def test_a_very_old_report_is_named():
    sample = sample_of({"cds": walk(), "assets": reports({"2018-12-31": 5})})
    assert (sample.variable("assets") == 5).all(axis=None) and noted(sample, "over 18 months old")


@pytest.mark.parametrize(
    ("rule", "frequency"),
    [
        ("B", "daily"),
        ("W-WED", "weekly"),
        ("BME", "monthly"),
        ("QS", "quarterly"),
        ("YE", "yearly"),
    ],
)
def test_data_is_used_at_its_own_frequency_and_its_last_period_is_whole(rule, frequency):
    spreads = walk(dates=pd.date_range("2001-01-01", periods=12, freq=rule, name="date"))
    sample = sample_of({"cds": spreads})
    assert own_frequency(spreads.index) == sample.frequency == frequency
    np.testing.assert_array_equal(sample.y, spreads)
    assert not noted(sample, "incomplete")


def test_an_incomplete_last_period_is_noted():
    sample = sample_of({"cds": walk()[:-3]}, frequency="weekly")
    assert sample.dates[-1] == DAYS[-4] and noted(sample, "its data ends on 2021-06-29")
