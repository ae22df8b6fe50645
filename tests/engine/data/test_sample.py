import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.engine.data.quality.checks import findings
from contagion_monitor.engine.data.quality.warnings import touching, warnings_of
from contagion_monitor.engine.data.sample import variable_names
from contagion_monitor.engine.errors import InputError
from tests.support.frames import DAYS, long, noted, reports, sample_of, walk

DESCRIBED = pd.DataFrame(
    {
        "entity": list("ABC"),
        "type": ["bank", "insurer", "sovereign"],
        "country": ["DE", "FR", "IT"],
        "aliases": ["Alpha, Inc; first", "", ""],
        "lei": ["", "LEI-B", ""],
    }
)


@given(st.integers(3, 60), st.integers(0, 60))
def test_start_and_end_select_dates_and_earlier_history_feeds_lags(first, length):
    dates = DAYS[first : first + length + 1]
    sample = sample_of({"cds": walk()}, "cds:diff", start=dates[0].date(), end=dates[-1].date())
    assert sample.dates.tolist() == dates.tolist()
    np.testing.assert_array_equal(sample.y, walk().diff().loc[dates])
    np.testing.assert_array_equal(sample.variable("cds:diff", 2), walk().diff().shift(2).loc[dates])


@pytest.mark.parametrize(
    ("frequency", "end", "last"),
    [
        ("weekly", "2021-02-11", "2021-02-05"),
        ("weekly", "2021-02-12", "2021-02-12"),
        ("monthly", "2021-02-25", "2021-01-31"),
        ("monthly", "2021-02-26", "2021-02-28"),
    ],
)
def test_a_period_is_in_only_if_its_last_observation_is(frequency, end, last):
    assert sample_of({"cds": walk()}, frequency=frequency, end=end).dates[-1] == pd.Timestamp(last)


def test_a_carried_week_after_the_end_is_not_in():
    sample = sample_of({"cds": walk().drop(DAYS[30:35])}, frequency="weekly", end=DAYS[29].date())
    assert sample.dates[-1] == DAYS[29]


def test_bounds_far_outside_the_data_select_all_of_it():
    assert len(sample_of({"cds": walk()}, start="0001-01-01", end="9999-12-31").dates) == len(DAYS)


@pytest.mark.parametrize("kind", ["cds", "prices", "market_cap"])
def test_zero_or_less_is_missing_and_late_or_failed_banks_stay(kind):
    quotes = walk()
    quotes.loc[DAYS[100:], "A"] = 0
    quotes.loc[DAYS[:20], "B"] = -1
    sample = sample_of({kind: quotes}, f"{kind}:diff")
    assert sample.y.count().tolist() == [99, 109, 129]
    assert noted(sample, "zero or less: 49 values of A and B")
    late = sample_of({kind: quotes}, f"{kind}:diff", start=DAYS[110].date())
    assert late.entities == ["B", "C"] and noted(late, f"lack of {kind}:diff in the sample: A.")


def test_sovereigns_stay_out_unless_named_and_aliases_name_banks():
    tables = {"cds": walk(), "entities": DESCRIBED}
    assert sample_of(tables).entities == ["A", "B"]
    assert sample_of(tables, entities='c, "ALPHA, inc", A').entities == ["A", "C"]
    assert sample_of(tables, entities=["lei-b"]).entities == ["B"]


def test_a_bank_without_the_dependent_variable_is_left_out_by_name():
    sample = sample_of({"cds": walk(names="AB"), "prices": walk()})
    assert sample.entities == ["A", "B"] and noted(sample, "lack of CDS spreads: C.")


@pytest.mark.parametrize("absent", ["assets", "equity", "liabilities"])
def test_two_balance_sheet_items_give_the_third(absent):
    truth = {"assets": [100, 90, 0], "equity": [8, -5, 0], "liabilities": [92, 95, 0]}
    dates = ["2020-12-31", "2021-03-31", "2021-06-30"]
    tables = {k: reports(dict(zip(dates, v, strict=True))) for k, v in truth.items() if k != absent}
    path = sample_of({"cds": walk(), **tables}).variable(absent)["A"]
    np.testing.assert_array_equal(
        path[pd.to_datetime(["2021-01-04", *dates[1:]])], [*truth[absent][:2], np.nan]
    )


def test_a_reported_item_comes_before_the_implied_one():
    tables = {
        "assets": reports({"2020-12-31": 100}),
        "equity": reports({"2020-12-31": 8}),
        "liabilities": reports({"2020-12-31": 80}, "A"),
    }
    assert sample_of({"cds": walk(), **tables}).variable("liabilities").iloc[0].tolist() == [
        80,
        92,
        92,
    ]


def test_a_country_factor_goes_to_its_banks_and_a_general_one_to_the_rest():
    factors = pd.DataFrame({"date": DAYS[0], "country": ["FR", ""], "gdp": [1.0, 2.0]})
    sample = sample_of({"cds": walk(), "entities": DESCRIBED, "factors": factors})
    assert sample.variable("GDP").iloc[0].to_dict() == {"A": 2, "B": 1}


@pytest.mark.parametrize("name", ["equity", "prices", "assets"])
def test_a_factor_named_like_a_table_is_a_factor(name):
    factor = walk(1, [name]) - 100
    sample = sample_of({"cds": walk(), "factors": factor}, publication_lag=30)
    np.testing.assert_array_equal(sample.variable(name)["A"], factor[name])
    assert sample.title(name) == name


def test_a_name_in_two_tables_is_a_warning():
    sample = sample_of({"cds": walk(), "factors": walk(1, ["cds"])})
    np.testing.assert_array_equal(sample.y, walk())
    assert variable_names(sample.dataset).count("cds") == 1
    assert any("in factors is not used" in warning for warning in sample.notes.warnings)


def test_an_uploaded_column_comes_before_a_derived_one():
    sample = sample_of({"prices": walk(), "covariates": long(walk(1), "volatility")}, "prices")
    np.testing.assert_array_equal(sample.variable("volatility"), walk(1))


@pytest.mark.parametrize(
    ("dependent", "selection", "message"),
    [
        ("cdss", {}, "Did you mean 'cds'"),
        ("prices", {}, "Add a 'prices' table"),
        ("leverage", {}, "needs market capitalisation"),
        ("cds:growth", {}, "Unknown transform 'growth'"),
        ("prices:probit", {}, "for cds alone"),
        ("cds", {"entities": "Z"}, "Unknown entity 'Z'"),
        ("cds", {"start": "2030-01-01"}, "runs from 2021-01-04 to 2021-06-28"),
        ("cds:diff", {"end": "2021-01-08"}, "no weekly value"),
        ("cds", {"frequency": "daily"}, "Set frequency=weekly"),
    ],
)
def test_refusals_name_the_cause(dependent, selection, message):
    with pytest.raises(InputError, match=message):
        sample_of({"cds": walk()[::5]}, dependent, **selection)


def test_curves_without_five_years_are_refused():
    with pytest.raises(InputError, match="no 5Y spreads, only 10Y"):
        sample_of({"cds": long(walk(), "spread").assign(tenor="10Y")})


def test_us_lehman_ends_and_negative_book_equity_stays(us):
    sample = sample_of(us, "prices:return")
    assert sample.y["LEH"].last_valid_index() == pd.Timestamp("2008-09-15")
    assert np.isfinite(sample.y.drop(columns="LEH")).all(axis=None)
    assert (sample.variable("equity")[["FMCC", "FNMA"]].iloc[-1] < 0).all()
    assert noted(sample, "repeats the day before")


def test_european_holidays_unlisted_banks_and_frozen_greece(europe):
    prices = sample_of(europe, "prices:return")
    assert noted(prices, "lack of share prices: Rabobank") and noted(prices, "carried over gaps")
    assert "Greece" not in sample_of(europe).entities
    both = sample_of(europe, entities="Greece,Italy")
    warnings = warnings_of(
        touching(findings(europe, both.notes.kinds_read), europe, both.entities, both.dates)
    )
    assert any("Stale quotes" in warning and "Greece" in warning for warning in warnings)
