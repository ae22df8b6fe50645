import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.derived.distance import distance_to_default
from contagion_monitor.engine.data.derived.merton import solve_merton
from contagion_monitor.engine.data.sample import Sample
from contagion_monitor.engine.data.selection import Selection
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.notes import Notes
from tests.engine.models.tail.twins import merton_by_fsolve

DAYS = pd.bdate_range("2020-01-01", periods=400, name="date")


def tables(n_banks=4):
    moves = 0.02 * np.random.default_rng(0).standard_normal((len(DAYS), n_banks))
    prices = pd.DataFrame(20 * np.exp(moves.cumsum(axis=0)), DAYS, list("ABCD")[:n_banks])
    return {
        "prices": prices,
        "market_cap": 5 * prices,
        "liabilities": pd.DataFrame(1000.0, DAYS[:1], prices.columns),
        "rates": pd.DataFrame({"rate": 0.03}, DAYS),
    }


def distances(given_tables, **options):
    notes = Notes()
    sample = Sample(Dataset(given_tables), Selection(), "market_cap", notes)
    return distance_to_default(sample, **options), notes


@pytest.mark.parametrize("unit", [1, 1e6])
def test_textbook_values_in_any_unit(unit):
    found = solve_merton(45.6336 * unit, 0.730645, 100 * unit, 0.05)
    assert found.distance == pytest.approx(1.420889, abs=1e-6)
    assert found.assets / unit == pytest.approx(140, abs=1e-4)
    assert found.asset_volatility == pytest.approx(0.25, abs=1e-6)


@given(st.floats(-3.5, 12), st.floats(0.002, 1.5), st.floats(-0.01, 0.1), st.floats(-3, 12))
def test_recovers_the_assets_that_priced_the_equity(distance, sigma, rate, magnitude):
    debt = 10**magnitude
    assets = debt * np.exp(distance * sigma + sigma**2 / 2 - rate)
    equity = assets * ndtr(distance + sigma) - debt * np.exp(-rate) * ndtr(distance)
    found = solve_merton(equity, sigma * assets * ndtr(distance + sigma) / equity, debt, rate)
    assert found.distance == pytest.approx(distance, abs=1e-6)
    assert found.assets == pytest.approx(assets, rel=1e-6)
    assert found.asset_volatility == pytest.approx(sigma, rel=1e-6)


def test_solves_far_beyond_any_real_bank():
    rng = np.random.default_rng(0)
    equity, volatility = 10 ** rng.uniform(-7, 3, 20_000), 10 ** rng.uniform(-2, 1, 20_000)
    found = solve_merton(equity, volatility, 1.0)
    delta = ndtr(found.distance + found.asset_volatility)
    np.testing.assert_allclose(found.assets * delta - ndtr(found.distance), equity, rtol=1e-7)


def test_unusable_inputs_give_no_number():
    found = solve_merton(
        [0, -1, np.nan, 1, 1, np.inf, 1], [1, 1, 1, 0, 1, 1, 1], [1] * 4 + [0, 1, 1]
    )
    assert np.isnan(found.distance).tolist() == [True] * 6 + [False]


def test_matches_two_equations_on_the_last_126_returns():
    given_tables = tables()
    found, _ = distances(given_tables, default_point=0.8)
    volatility = np.diff(np.log(given_tables["prices"]["B"]))[-126:].std(ddof=1) * np.sqrt(252)
    expected = merton_by_fsolve(given_tables["market_cap"]["B"].iloc[-1], volatility, 800, 0.03)
    assert found["B"].iloc[-1] == pytest.approx(expected[0], abs=1e-8)
    assert found["B"].first_valid_index() == DAYS[126]


def test_uses_nothing_later_and_nothing_of_other_banks():
    whole, _ = distances(tables())
    cut, _ = distances(
        {
            kind: t.loc[: DAYS[300]].drop(columns="A", errors="ignore")
            for kind, t in tables().items()
        }
    )
    pd.testing.assert_frame_equal(cut, whole.loc[: DAYS[300], "B":], check_freq=False)


def test_a_bank_without_prices_uses_its_capitalisation():
    found, notes = distances(tables() | {"prices": tables()["prices"].drop(columns="C")})
    np.testing.assert_allclose(found, distances(tables())[0])
    assert any("volatility of C is that of market capitalisation" in n for n in notes.all)


def test_weekly_prices_give_about_the_same_distance():
    found, notes = distances({k: t[::5] if k != "liabilities" else t for k, t in tables().items()})
    assert found.mean(axis=None) == pytest.approx(distances(tables())[0].mean(axis=None), rel=0.15)
    assert any("26 such returns" in note for note in notes.all)


def test_garch_finds_the_constant_volatility():
    found, _ = distances(tables(), window=None)
    expected = solve_merton(tables()["market_cap"], 0.02 * np.sqrt(252), 1000, 0.03).distance
    assert np.nanmedian(found / expected) == pytest.approx(1, abs=0.05)


def test_a_frozen_price_gives_no_distance():
    frozen = tables()
    frozen["prices"].loc[DAYS[200] :, "A"] = 10.0
    found, notes = distances(frozen)
    assert found["A"].last_valid_index() == DAYS[325]
    assert any("price of A did not move" in note for note in notes.all)


@pytest.mark.parametrize("factor", [1e-6, 1e-3, 1e3, 1e6])
def test_amounts_in_different_units_are_refused(factor):
    with pytest.raises(InputError, match="different units"):
        distances(tables() | {"liabilities": factor * tables()["liabilities"]})


def test_one_bank_in_another_unit_is_named():
    _, notes = distances(tables() | {"liabilities": tables()["liabilities"] * [1, 1000, 1, 1]})
    assert any("liabilities for B, where" in warning for warning in notes.warnings)


def test_a_unit_that_changes_midway_is_named():
    mixed = tables()
    mixed["liabilities"].loc[DAYS[300]] = [1000, 1000, 1e6, 1000]
    assert any(f"C ({DAYS[300]:%Y-%m-%d})" in w for w in distances(mixed)[1].warnings)


def test_any_model_can_name_it():
    sample = Sample(Dataset(tables()), Selection(), "distance_to_default:diff", Notes())
    np.testing.assert_allclose(sample.y, distances(tables())[0].diff()[127:])
    with pytest.raises(InputError, match="needs market capitalisation and liabilities"):
        Sample(Dataset({"prices": tables()["prices"]}), Selection(), "distance_to_default", Notes())


def test_every_us_bank_day_solves_and_lehman_falls(us):
    notes = Notes()
    sample = Sample(us, Selection(), "market_cap", notes)
    found = distance_to_default(sample)
    ratio = (sample.history("market_cap") / sample.history("liabilities"))[126:]
    assert found[126:].notna().equals(ratio.notna())
    assert found.count().sum() == 88_320
    assert ratio.min(axis=None) == pytest.approx(6e-5, rel=0.1)
    lehman = found["LEH"]
    assert lehman["2007-07"].mean() == pytest.approx(3.9, abs=0.1)
    assert lehman["2008-04-01"] == pytest.approx(0.7, abs=0.05)
    assert lehman["2008-09-12"] == pytest.approx(-0.5, abs=0.05)
    assert not [warning for warning in notes.warnings if "unit" in warning]
