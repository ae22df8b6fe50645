import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from contagion_monitor.engine.analyses.standard import find_view
from contagion_monitor.engine.analyses.stress.respond import respond, stress_options
from contagion_monitor.engine.models.fitting import estimate
from tests.engine.models.tail.systems import BANKS
from tests.engine.models.tail.twins import design_by_hand, panel_of


def table_of(result, *shocks, **scenario):
    return respond(result, {"shocks": list(shocks), **scenario}).table.set_index("entity")


def said(result, shock, text):
    return any(text in note for note in respond(result, {"shocks": [shock]}).notes)


@pytest.mark.slow
def test_the_response_is_the_logit_with_those_banks_in_the_tail(crashes, lagged):
    beta = lagged.parameters.query("entity == 'B'").set_index("name")["estimate"]
    market = design_by_hand(lagged, crashes, "B")["equity_index"].mean()
    calm = beta["const"] + beta["equity_index"] * market
    moved = calm - 4 * beta["equity_index"]
    stressed = moved + 2 * beta["from A"] + beta["from B"]
    shocks = [{"entity": name} for name in ("A1", "A2", "A2", "B1")]
    table = table_of(lagged, *shocks, {"variable": "equity_index", "size": -4})
    assert table.at["B2", "direct"] == pytest.approx(100 * (expit(moved) - expit(calm)))
    assert table.at["B2", "total"] == pytest.approx(100 * (expit(stressed) - expit(calm)))
    assert table.loc["B1", ["stressed", "indirect"]].tolist() == [100, 0]


def test_intervals_are_those_of_drawing_all_coefficients(crashes, lagged):
    market = design_by_hand(lagged, crashes, "B")["equity_index"].mean()
    rng = np.random.default_rng(1)
    draws = rng.multivariate_normal(
        lagged.arrays["coefficients"][1], lagged.arrays["covariances"][1], 100_000
    )
    calm = draws[:, 0] + market * draws[:, 1]
    expected = np.quantile(100 * (expit(calm + draws[:, 3]) - expit(calm)), [0.05, 0.95])
    table = table_of(lagged, {"entity": "A1"})
    np.testing.assert_allclose(
        table.loc["B1", ["lower", "upper"]].astype(float), expected, rtol=0.02
    )


def test_stress_travels_along_the_route_and_not_back(lagged):
    forth, back = table_of(lagged, {"entity": "A1"}), table_of(lagged, {"entity": "B1"})
    assert forth.at["B3", "lower"] > 5
    assert back.at["A3", "lower"] < 0 < back.at["A3", "upper"]


def test_a_size_is_accepted_and_unused(lagged):
    sized = {"entity": "A1", "size": 100}
    pd.testing.assert_frame_equal(table_of(lagged, sized), table_of(lagged, {"entity": "A1"}))
    assert said(lagged, sized, "size is not used") and stress_options(lagged).typical_size is None


def test_a_country_is_all_its_banks(lagged):
    each = table_of(lagged, *({"entity": bank} for bank in BANKS[:4]))
    pd.testing.assert_frame_equal(table_of(lagged, {"country": "A"}), each)
    assert said(lagged, {"country": "A"}, "extrapolation")


def test_a_replayed_span_is_its_worst_week(lagged):
    in_tail = panel_of(lagged, "in_tail").loc["2005"]
    worst = in_tail.sum(axis=1).idxmax()
    table = table_of(lagged, {"replay": "2005-01-01", "until": "2005-12-30"})
    assert table["in_tail"].tolist() == (in_tail.loc[worst] == 1).tolist()
    midweek = f"{worst - pd.Timedelta(days=2):%Y-%m-%d}"
    pd.testing.assert_frame_equal(table_of(lagged, {"replay": midweek}), table)


def test_replaying_a_variable_moves_it_alone(crashes, lagged):
    market = design_by_hand(lagged, crashes, "A")["equity_index"]
    size = market["2005-03-04"].iloc[0] - market.mean()
    replayed = table_of(lagged, {"variable": "equity_index", "replay": "2005-03-04"})
    pd.testing.assert_frame_equal(
        replayed, table_of(lagged, {"variable": "equity_index", "size": size})
    )


def test_with_vulnerability_the_response_depends_on_the_banks_state(crashes):
    result = estimate("tail", crashes, {"lag": 1, "vulnerability": True})
    beta = result.parameters.query("entity == 'B'").set_index("name")["estimate"]
    distance = panel_of(result, "distance_to_default")
    cushion = distance.at["2005-03-04", "B1"] - distance[:-1].mean(axis=None)
    row = table_of(result, {"entity": "A1"}, date="2005-03-04").loc["B1"]
    odds = [row[name] / (100 - row[name]) for name in ("stressed", "baseline")]
    expected = beta["from A"] + cushion * beta["from A × lagged_distance"]
    assert np.log(odds[0] / odds[1]) == pytest.approx(expected)


def test_the_band_of_the_bank_chart_holds_the_quartiles(lagged):
    data = find_view(lagged, "bank-distance").chart().data.query("series == 'Median institution'")
    expected = panel_of(lagged, "distance_to_default").quantile([0.25, 0.5, 0.75], axis=1).T
    np.testing.assert_allclose(data[["q25", "value", "q75"]], expected)
