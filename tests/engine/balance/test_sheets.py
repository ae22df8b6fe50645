"""What both models share: bad input, dates, shocks, and what must not matter."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contagion_monitor.engine.analyses.stress.respond import respond
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.store.packing import pack_result, unpack_result
from tests.support.balance import (
    DAY,
    THREE,
    assets_fall,
    fails,
    markets,
    random_parts,
    stress,
    system,
)

pytestmark = pytest.mark.slow


MODELS = ("cascade", "fire-sales")
SOUND = THREE | {"assets": [100, 100, 100], "holdings": [[30, 20], [10, 40], [25, 25]]}


def refusal(model, dataset, **values):
    with pytest.raises(InputError) as raised:
        estimate(model, dataset, values)
    return str(raised.value)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("change", "fault", "way_out"),
    [
        ({"capital": [4, np.nan, 10]}, "No capital is known for B", "Add its book equity"),
        ({"capital": [4, 0, 10]}, "capital of B is zero or negative", "Correct it"),
        ({"capital": [4, -5, 10]}, "capital of B is zero or negative", "'entities'"),
        ({"capital": [4, 5000, 10]}, "capital of B exceeds total assets", "one unit"),
        ({"capital": [4, 0.005, 10]}, "assets of B are over", "one unit"),
        ({"holdings": [[3, 2], [1e4, 4e4], [2, 2]]}, "holdings of B are over", "one unit"),
        ({"claims": [[0, 0, 2], [8e3, 0, 0], [2, 6, 0]]}, "lending of B exceeds", "one unit"),
        ({"names": ["A", "B", "Total"]}, "Total is named as a total", "Remove it"),
        ({"holdings": [[3, 2, 1, 6], [1, 4, 4, 9], [2, 2, 3, 7]]}, "total 'S3'", "Remove the"),
        (
            {"entities": pd.DataFrame({"entity": ["A", "B"], "currency": ["EUR", "SEK"]})},
            "SEK (B)",
            "fx table",
        ),
    ],
)
def test_bad_balance_sheets_are_refused(model, change, fault, way_out):
    message = refusal(model, system(**SOUND | change))
    assert fault in message and way_out in message


@pytest.mark.parametrize(
    ("change", "values", "fault"),
    [
        ({"claims": [[0, 0, 2], [-8, 0, 0], [2, 6, 0]]}, {}, "claim of B on A is negative. If"),
        ({"claims": [[0, 0, 2], [8, 1, 0], [2, 6, 0]]}, {}, "B has a claim on itself. Remove"),
        ({"claims": None, "totals": ([9, 1, 1], None)}, {}, "A would lend more than all"),
        ({"claims": None, "totals": ([2, -1, 1], None)}, {}, "total of B is negative. Give"),
        ({"claims": None, "totals": ([2, 1, 1], [0, 0, 0])}, {}, "zero in all. Correct"),
        ({"assets": None}, {"method": "clearing"}, "total assets of A, B and C. Add"),
        ({"assets": None}, {"minimum_ratio": 0.03}, "total assets of A, B and C. Add"),
        ({"assets": [12, 100, 100]}, {"method": "clearing"}, "borrowing of A exceeds all debts"),
        ({}, {"entities": "A"}, "at least two banks"),
    ],
)
def test_bad_claims_are_refused(change, values, fault):
    assert fault in refusal("cascade", system(**SOUND | change), **values)


@pytest.mark.parametrize(
    ("securities", "fault"),
    [
        (markets([5, 6], [0.01, 0.01], market="M"), "market M has more than one volume"),
        (markets([5, 0], [0.01, 0.01]), "market S1 has a volume or volatility of zero"),
        (markets([5, 5], [0.01, 1.2]), "market S1 has a daily volatility above"),
        (markets([5, 5], [0.01, 0.01], marketable=False), "None of the holdings is marketable"),
    ],
)
def test_bad_markets_are_refused(securities, fault):
    assert fault in refusal("fire-sales", system(**SOUND, securities=securities))


def test_an_unknown_counterparty_is_refused_and_can_be_left_outside():
    known = system(**SOUND)
    stranger = pd.DataFrame([{"date": DAY, "lender": "A", "borrower": "Z", "amount": 2}])
    dataset = known.with_tables({"claims": pd.concat([known.table("claims"), stranger])})
    assert "No capital is known for Z" in refusal("cascade", dataset)
    result = estimate("cascade", dataset, {"entities": "A, B, C"})
    assert "Claims on or of Z count as outside the system: 10% of all claims." in result.notes
    assert result.ranking.equals(estimate("cascade", known).ranking)


def test_a_small_holding_that_is_only_named_like_a_total_stays():
    dataset = system(**SOUND | {"holdings": [[30, 2], [10, 4], [25, 1]]})
    held = dataset.table("holdings").astype({"security": str}).replace("S1", "Total 2031 bond")
    result = estimate("fire-sales", dataset.with_tables({"holdings": held}))
    assert list(result.tables["banks"]["marketable"]) == [32, 14, 26]


def test_capital_in_another_currency_is_converted_at_the_last_rate():
    entities = pd.DataFrame({"entity": list("ABC"), "currency": ["EUR", "SEK", "EUR"]})
    fx = pd.DataFrame({"date": ["2024-12-30", "2025-01-02"], "SEK": [10, 20]})
    result = estimate("cascade", system([4, 50, 10], THREE["claims"], entities=entities, fx=fx))
    assert list(result.arrays["capital"]) == [4, 5, 10] and "SEK" in result.warnings[0]


def test_capital_follows_from_assets_and_liabilities():
    dataset = system(**SOUND)
    debts = dataset.table("assets").assign(value=[96, 95, 90])
    result = estimate("cascade", dataset.with_tables({"equity": None, "liabilities": debts}))
    assert list(result.arrays["capital"]) == [4, 5, 10]


def three_years(first_capital=(1, 5, 10)):
    capital = {2022: first_capital, 2023: (2, 5, 10), 2024: (4, 5, 10)}
    years = [system(**SOUND | {"capital": c}, day=f"{y}-12-31") for y, c in capital.items()]
    return Dataset({kind: pd.concat(y.table(kind) for y in years) for kind in years[0].tables})


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("values", "capital", "years"),
    [
        ({}, 4, [2022, 2023, 2024]),
        ({"end": "2024-01-31"}, 2, [2022, 2023]),
        ({"end": "2024-01-31", "publication_lag": 45}, 1, [2022]),
        ({"start": "2024-01-31"}, 4, [2023, 2024]),
    ],
)
def test_the_reports_in_force_are_used(model, values, capital, years):
    result = estimate(model, three_years(), values)
    assert result.arrays["capital"][0] == capital and result.end == f"{years[-1]}-12-31"
    assert sorted(set(result.series["date"].dt.year)) == years


@pytest.mark.parametrize("model", MODELS)
def test_the_history_is_what_a_fit_at_each_date_gives(model):
    series = estimate(model, three_years()).series.loc[lambda rows: rows["date"].dt.year == 2023]
    then = estimate(model, three_years(), {"start": "2023-12-31", "end": "2023-12-31"}).series
    pd.testing.assert_frame_equal(series.reset_index(drop=True), then)
    assert "known from 2022-12-31" in refusal(model, three_years(), end="2022-06-30")


@pytest.mark.parametrize("model", MODELS)
def test_a_fault_in_an_old_report_costs_that_date_alone(model):
    result = estimate(model, three_years(first_capital=(-1, 5, 10)))
    assert result.start == "2023-12-31"
    assert any("leaves out 2022-12-31. The capital of A" in note for note in result.notes)


@pytest.mark.parametrize("model", MODELS)
def test_undated_positions_are_set_against_the_latest_capital(model):
    dataset = system(**SOUND)
    undated = {kind: dataset.table(kind).drop(columns="date") for kind in ("claims", "holdings")}
    result = estimate(model, dataset.with_tables(undated))
    assert result.end == "2024-12-31" and result.ranking.equals(estimate(model, dataset).ranking)


def described():
    securities = pd.DataFrame(
        {"security": ["S0", "S1"], "class": ["bond", "institutions"], "country": ["IT", "DE"]}
    )
    entities = pd.DataFrame({"entity": list("ABC"), "country": ["IT", "IT", "DE"]})
    return system(**SOUND, securities=securities, entities=entities)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("shocks", "losses"),
    [
        ([assets_fall(5)], [4.9, 4.6, 4.6]),
        ([{"security": "S0", "size": -10}], [3, 1, 2.5]),
        ([{"class": "bond", "size": -10, "unit": "percent"}], [3, 1, 2.5]),
        ([{"class": "bond", "issuer": "IT", "size": -10, "country": "IT"}], [3, 1, 0]),
        ([{"issuer": "DE", "size": -10}, {"issuer": "GR", "size": -10}], [2, 4, 2.5]),
        ([{"security": "S0", "size": -4}, {"issuer": "IT", "size": -6}], [3, 1, 2.5]),
        ([{"security": "S0", "size": 10}], [-3, -1, -2.5]),
        ([{"country": "IT", "default": True}, {"security": "S0", "size": -20}], [6, 5, 5]),
    ],
)
def test_direct_losses(model, shocks, losses):
    table = stress(estimate(model, described()), *shocks)
    assert list(table["direct"] * [4, 5, 10] / 100) == pytest.approx(losses)


@pytest.mark.parametrize(
    ("shock", "fault"),
    [
        ({"security": "S9", "size": -1}, "Unknown security 'S9'"),
        ({"class": "bonds", "size": -1}, "Did you mean 'bond'"),
        ({"class": "bond", "issuer": "DE", "size": -1}, "Nothing that these banks hold"),
        ({"security": "S0", "size": -101}, "more than 100%"),
        ({"variable": "assets", "size": -1, "unit": "bp"}, "in percent"),
        ({"entity": "A", "size": -5}, "Say what falls"),
        ({"security": "S0"}, "needs"),
        ({"entity": "A", "security": "S0"}, "needs a size"),
        (fails("Z"), "Unknown entity 'Z'"),
    ],
)
def test_bad_shocks_are_refused(shock, fault):
    with pytest.raises(InputError, match=fault):
        stress(estimate("cascade", described()), shock)


def test_what_a_shock_takes_off_interbank_claims_is_not_lost_again():
    shocks = [{"class": "institutions", "size": -25}, fails("A")]
    response = respond(estimate("cascade", described()), {"shocks": shocks})
    assert response.table.at[1, "indirect"] == pytest.approx(100 * 0.75 * 8 / 5)
    assert "not lost again" in response.notes[0]


@pytest.mark.parametrize(
    ("model", "values"),
    [
        ("cascade", {"funding": 0.3}),
        ("cascade", {"method": "clearing", "recovery": 0.8}),
        ("cascade", {"method": "debtrank", "once": True}),
        ("cascade", {"reconstruction": "min-density", "draws": 3}),
        ("fire-sales", {}),
        ("fire-sales", {"method": "one-round"}),
        ("fire-sales", {"method": "equilibrium"}),
    ],
)
@settings(max_examples=2)
@given(seed=st.integers(0, 10_000), names=st.permutations("ABCDEF"), unit=st.floats(1e-3, 1e9))
def test_neither_the_banks_order_nor_the_unit_matters(model, values, seed, names, unit):
    parts = random_parts(seed)
    table = parts.pop("securities")
    scaled = {name: unit * amounts for name, amounts in parts.items()}
    volumes = table.assign(daily_volume=unit * table["daily_volume"])
    plain = estimate(model, system(**parts, securities=table), values)
    other = estimate(model, system(**scaled, securities=volumes, names=list(names)), values)
    for read in (
        lambda result: result.ranking.set_index("entity")[["spreads", "receives"]],
        lambda result: stress(result, assets_fall(3))[["total", "lower", "upper"]],
    ):
        np.testing.assert_allclose(read(other).loc[names], read(plain).sort_index(), atol=1e-7)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("holdings", [True, False])
def test_a_stored_run_answers_alike(model, holdings):
    dataset = described() if holdings or model == "fire-sales" else system(**THREE)
    result = estimate(
        model, dataset, {"reconstruction": "min-density"} if model == "cascade" else {}
    )
    shocks = [fails("A"), *[{"class": "bond", "size": -10}] * holdings]
    stored = unpack_result(pack_result(result))
    pd.testing.assert_frame_equal(stress(stored, *shocks), stress(result, *shocks))
