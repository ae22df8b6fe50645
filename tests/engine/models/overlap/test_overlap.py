import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.engine.analyses.standard import find_view
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.registry import get_model
from contagion_monitor.engine.networks import overlap
from tests.engine.models.overlap.portfolios import by_definition, dataset_of, holdings_table, matrix
from tests.support.contract import check_contract

AMOUNTS = np.array([[5.0, 1, 0, 0, 2], [4, 0, 3, 0, 0], [0, 2, 2, 7, 0], [1, 0, 0, 3, 6]])


def fit(amounts, **settings):
    return estimate("overlap", dataset_of(holdings_table(amounts)), settings)


def noted(result, words):
    return any(words in note for note in result.notes)


def test_relative_weights_of_a_known_case():
    gram = np.array([[1, 0.5, 0.3], [0.5, 1, 0.4], [0.3, 0.4, 1]])
    products = np.array([0.6, 0.5, 0.2])
    parts = overlap.relative_weights(gram, products)
    np.testing.assert_allclose(parts, [0.256766, 0.145790, 0.013412], atol=5e-7)
    assert parts.sum() == pytest.approx(products @ np.linalg.solve(gram, products))


def test_european_sovereign_holdings(europe):
    result = estimate("overlap", europe)
    weights = matrix(result, "2010-12-31")
    assert weights.loc["Intesa Sanpaolo", "UniCredit"] == pytest.approx(0.700970, abs=5e-7)
    assert weights.loc["UniCredit", "Intesa Sanpaolo"] == pytest.approx(0.614621, abs=5e-7)
    check_contract(result)


@pytest.mark.slow
@given(st.integers(0, 10**6), st.integers(2, 8), st.integers(2, 14))
def test_agrees_with_the_definition_whatever_the_size_of_a_bank(seed, n_banks, n_securities):
    rng = np.random.default_rng(seed)
    amounts = rng.lognormal(size=(n_banks, n_securities))
    amounts *= rng.random(amounts.shape) < 0.5
    amounts[np.arange(n_banks), rng.integers(n_securities, size=n_banks)] += 1
    weights, r_squared = by_definition(amounts)
    result = fit(amounts * 1000.0 ** rng.integers(-2, 3, (n_banks, 1)))
    np.testing.assert_allclose(matrix(result), weights, atol=1e-7)
    np.testing.assert_allclose(result.parameters["estimate"], r_squared, atol=1e-7)


def test_blocks_of_securities_add_up(monkeypatch):
    monkeypatch.setattr(overlap, "_BLOCK_CELLS", 8)
    np.testing.assert_allclose(matrix(fit(AMOUNTS)), by_definition(AMOUNTS)[0], atol=1e-12)


def test_finds_a_planted_mix():
    rng = np.random.default_rng(0)
    others = rng.lognormal(size=(5, 5000)) * (rng.random((5, 5000)) < 0.02)
    unit = others / np.linalg.norm(others, axis=1, keepdims=True)
    row = matrix(fit([0.8**0.5 * unit[0] + 0.2**0.5 * unit[1], *others])).loc["Bank A"]
    np.testing.assert_allclose(row, [0, 0.8, 0.2, 0, 0, 0], atol=0.02)


def test_disjoint_portfolios_have_no_overlap():
    result = fit(np.eye(4))
    assert not result.links["estimate"].any()
    assert "no two institutions share" in get_model("overlap").summarise(result).found
    check_contract(result)


def test_a_bank_that_shares_nothing_has_a_zero_row():
    result = fit([[3, 1, 0], [1, 2, 0], [0, 0, 5]])
    assert matrix(result).sum(axis=1).tolist() == [1, 1, 0]
    assert noted(result, "that of Bank C")
    check_contract(result)


def test_identical_portfolios_get_equal_parts():
    result = fit([*AMOUNTS, 3 * AMOUNTS[0]])
    weights = matrix(result)
    np.testing.assert_allclose(weights["Bank A"].iloc[1:4], weights["Bank E"].iloc[1:4])
    assert noted(result, "identical up to size")
    check_contract(result)


def test_more_banks_than_securities():
    result = fit(np.random.default_rng(0).random((7, 3)))
    np.testing.assert_allclose(matrix(result).sum(axis=1), 1)
    assert noted(result, "more institutions than securities")
    check_contract(result)


def test_one_bank_is_refused():
    with pytest.raises(InputError, match="at least two"):
        fit(AMOUNTS, entities="Bank A")


def test_undated_holdings():
    result = estimate("overlap", dataset_of(holdings_table(AMOUNTS, None)), {"start": "2020-01-01"})
    assert set(result.links["period"]) == {""} and result.start == ""
    check_contract(result)


@pytest.fixture(scope="module")
def three_reports():
    return dataset_of(
        holdings_table(AMOUNTS[:3], "2018-12-31"),
        holdings_table(AMOUNTS, "2019-12-31"),
        holdings_table(AMOUNTS[::-1], "2020-12-31"),
    )


def test_a_bank_that_reports_late(three_reports):
    result = estimate("overlap", three_reports)
    assert "Bank D" not in matrix(result, "2018-12-31")
    assert noted(result, "no holdings at 2018-12-31 for Bank D")
    change = find_view(result, "change").chart().data.set_index(["row", "column"])["value"]
    expected = by_definition(AMOUNTS[::-1])[0] - by_definition(AMOUNTS)[0]
    assert change["Bank A", "Bank B"] == pytest.approx(expected[0, 1])
    check_contract(result)


@pytest.mark.parametrize(
    ("settings", "years"),
    [
        ({"start": "2020-06-30"}, [2019, 2020]),
        ({"start": "2010-01-01", "end": "2019-12-31"}, [2018, 2019]),
        ({"end": "2020-01-31", "publication_lag": 60}, [2018]),
    ],
)
def test_start_and_end_select_the_reports_in_force(three_reports, settings, years):
    periods = estimate("overlap", three_reports, settings).links["period"].unique()
    assert [int(period[:4]) for period in periods] == years


def test_a_sample_before_the_first_report_is_refused(three_reports):
    with pytest.raises(InputError, match="first report is known from 2018-12-31"):
        estimate("overlap", three_reports, {"end": "2017-01-01"})


def test_demo(demo):
    result = estimate("overlap", demo)
    check_contract(result)
    shares = result.tables["holdings"].groupby(["period", "entity"])["share"].sum()
    np.testing.assert_allclose(shares, 1)
    assert len(get_model("overlap").headlines(result)) == 1


def test_serves_as_the_network_of_the_spatial_lag(europe):
    settings = {"network": "overlap", "scale": "row", "start": "2016-01-01", "placebo": 0}
    lagged = estimate("spatial-lag", europe, settings | {"regressors": "none"})
    weights = matrix(estimate("overlap", europe), "2015-12-31").to_numpy()
    effects = np.linalg.inv(np.eye(18) - lagged.parameter("rho")["estimate"] * weights)
    np.testing.assert_allclose(matrix(lagged), effects * (1 - np.eye(18)), atol=1e-10)
