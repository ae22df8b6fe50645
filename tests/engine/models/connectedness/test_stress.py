"""The stress answer: what it says, and whether it comes true."""

import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.analyses.stress.respond import respond
from contagion_monitor.engine.analyses.track_record.answers import (
    events,
    model_pairs,
    stress_record,
)
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.connectedness.kernel.comovement import (
    Comovement,
    plain_comovement,
)
from contagion_monitor.engine.models.connectedness.simulation import simulate
from contagion_monitor.engine.models.fitting import estimate

CORRELATION = np.array([[1, 0.6, 0.3], [0.6, 1, 0.5], [0.3, 0.5, 1]])
MONITOR = {"preset": "monitor", "draws": 19}


def answer(result, *shocks, **more):
    return respond(result, {"shocks": list(shocks), **more}).table.set_index("entity")


def test_the_range_holds_nine_outcomes_in_ten_after_small_and_large_shocks():
    random, volatility = np.random.default_rng(0), np.array([1, 2, 5])
    normal = random.multivariate_normal(np.zeros(3), CORRELATION, 400_000)
    moves = normal * volatility * np.sqrt(2 / random.chisquare(4, (len(normal), 1)))
    truth, hit = Comovement(CORRELATION, volatility, 4, np.full(3, np.inf)), np.arange(3) == 0
    for chosen in (np.abs(moves[:, 0]) < 0.2, moves[:, 0] > 3.5):
        held = []
        for move in moves[chosen][:1500]:
            centre, _, reach = truth.given(hit, move[hit])
            held.append(np.abs(move - centre)[1:] < reach[1:])
        assert np.mean(held) == pytest.approx(0.9, abs=0.02)


def test_the_interval_holds_the_true_slope_nine_times_in_ten():
    held = []
    for random in map(np.random.default_rng, range(300)):
        fitted = plain_comovement(random.multivariate_normal(np.zeros(3), CORRELATION, 200), 1)
        centre, error, _ = fitted.given(np.arange(3) == 0, np.array([2.0]))
        held.append(np.abs(centre - 2 * CORRELATION[0])[1:] < 1.645 * error[1:])
    assert np.mean(held) == pytest.approx(0.9, abs=0.035)


@pytest.mark.parametrize("preset", ["paper", "monitor"])
def test_a_planted_correlation_is_the_response(preset):
    result = estimate("connectedness", simulate(4, 3000, lead=0, common=0.5), {"preset": preset})
    shock = {"entity": "Bank 001", "size": 4, "unit": "percent"}
    table = answer(result, shock)
    assert table.loc["Bank 001", ["total", "outcome_lower"]].tolist() == pytest.approx([4, 4])
    others = table.drop("Bank 001")
    assert others["total"].mean() == pytest.approx(2, abs=0.3)
    assert (others["outcome_lower"] < others["lower"]).all()
    both = answer(
        result, shock, shock | {"entity": "Bank 002"}
    )  # the second adds less than the first
    assert both["total"].iloc[2:].mean() == pytest.approx(8 / 3, abs=0.4)


def test_a_sovereign_moves_other_sovereigns_and_its_own_banks_most(europe):
    result = estimate("connectedness", europe, MONITOR | {"start": "2013-01-01"})
    table = answer(result, {"entity": "Italy", "size": 100})
    assert set(table["total"].drop("Italy").nlargest(2).index) == {"Intesa Sanpaolo", "UniCredit"}
    assert table.at["Spain", "lower"] > table.at["Germany", "upper"] > 0
    assert "Italy" not in set(result.ranking["entity"]) and "Greece" not in table.index
    with pytest.raises(InputError, match="Greece has too few recent moves"):
        answer(result, {"entity": "Greece", "size": 100})


def test_an_answer_at_a_date_is_that_of_a_fit_up_to_it(small):
    shock, day = {"entity": small.entities.index[0], "size": 100}, "2023-06-14"
    whole, early = (estimate("connectedness", small, MONITOR | {"as_of": d}) for d in (None, day))
    pd.testing.assert_frame_equal(answer(whole, shock, date=day), answer(early, shock))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "years", "most_covered"),
    [("europe", range(2011, 2018), 0.95), ("curves", range(2010, 2015), 0.97)],
)
def test_the_answer_comes_true_in_the_following_year(request, name, years, most_covered):
    dataset, pairs = request.getfixturevalue(name), []
    spreads = dataset.wide("cds", "5Y").filter(dataset.entities.query("type == 'bank'").index)
    for cutoff in (pd.Timestamp(year, 12, 31) for year in years):
        result = estimate("connectedness", dataset, MONITOR | {"as_of": cutoff.date()})
        happened = events(spreads, cutoff, cutoff + pd.Timedelta(days=365))
        pairs += [own.assign(cutoff=cutoff, measure="") for own in model_pairs(result, happened)]
    record = stress_record(pd.concat(pairs)).iloc[0]
    assert record["skill"] >= 0.27 and record["rank_correlation"] >= 0.5
    assert 0.85 <= record["coverage"] <= most_covered
