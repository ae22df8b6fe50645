from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.engine.analyses import league as leagues
from contagion_monitor.engine.analyses.benchmarks import benchmarks
from contagion_monitor.engine.analyses.league import league, leagues_of
from contagion_monitor.engine.contract.declaration import Measure
from contagion_monitor.engine.data.dataset import Dataset

BANKS = pd.Index([f"B{number:02d}" for number in range(24)])


def measure(name, scores, role="receives"):
    return Measure(name, name, role, pd.Series(scores, BANKS[: len(scores)], float))


def noise(seed):
    return np.random.default_rng(seed).random(len(BANKS))


def test_measures_that_say_the_same_thing_share_one_vote():
    first, second = measure("a", noise(0)), measure("b", noise(1))
    echoes = [measure(f"echo {n}", np.exp(noise(0) * n)) for n in (1, 2, 3)]
    alone, echoed = (
        league(m, "receives", BANKS) for m in ([first, second], [first, second, *echoes])
    )
    assert [vote.titles for vote in echoed.votes] == [("a", "echo 1", "echo 2", "echo 3"), ("b",)]
    pd.testing.assert_frame_equal(echoed.table, alone.table)


def test_a_measure_that_ties_most_banks_has_no_vote():
    found = league([measure("a", noise(0)), measure("ties", [2, 1, *[0] * 22])], "receives", BANKS)
    assert found.silent == ("ties",)
    assert list(found.table.index) == list(BANKS[np.argsort(-noise(0))])


def test_the_roles_stay_apart_and_only_vulnerability_takes_weights():
    measures = [
        measure(n, noise(s), role) for s, n in enumerate("ab") for role in ("receives", "spreads")
    ]
    found = leagues_of([*measures, measure("c", noise(5), "spreads")], BANKS, {"a": 0.5, "b": 0.0})
    assert [(vote.titles, vote.weight) for vote in found["receives"].votes] == [(("a",), 1)]
    assert [vote.weight for vote in found["spreads"].votes] == pytest.approx([1 / 3] * 3)


def test_a_rank_is_sure_only_where_the_votes_agree():
    first, second = noise(0), noise(1)
    first[[0, 1]], second[[0, 1]] = (9, 8), (9, -8)
    table = league([measure("a", first), measure("b", second)], "receives", BANKS).table
    assert table.loc["B00", ["best", "rank", "worst"]].tolist() == [1, 1, 1]
    assert table.at["B01", "best"] <= 4 and table.at["B01", "worst"] >= 20


def test_a_ranks_range_holds_nine_weightings_in_ten():
    # With two equal votes the first one's weight w is uniform. The last bank's standing is then
    # 100 w, among 99 others that stand evenly from 0 to 100 under both votes.
    banks = pd.Index([f"B{number:02d}" for number in range(100)])
    others = list(range(99))
    measures = [
        Measure(name, name, "receives", pd.Series([*others, last], banks, float))
        for name, last in (("a", 1000), ("b", -1000))
    ]
    with patch.object(leagues, "ALIKE", 1.0):  # or the two would share a vote
        table = league(measures, "receives", banks).table
    assert table.loc["B99", ["best", "worst"]].tolist() == pytest.approx([5.5, 95.5], abs=2)


@given(st.integers(0, 999), st.integers(1, 6), st.permutations(range(6)))
def test_the_order_of_the_measures_does_not_move_a_rank(seed, count, order):
    measures = [measure(str(n), noise(seed + n)[: 24 - 2 * n]) for n in range(count)]
    table = league(measures, "receives", BANKS).table
    other = league([measures[n] for n in order if n < count], "receives", BANKS).table
    pd.testing.assert_series_equal(table["rank"].sort_index(), other["rank"].sort_index())
    assert (table["best"] <= table["rank"]).all() and (table["rank"] <= table["worst"]).all()


def test_the_benchmarks_by_hand():
    days = pd.bdate_range("2020-01-01", periods=200, name="date")
    market = np.random.default_rng(0).normal(0, 0.01, 200).cumsum()
    prices = pd.DataFrame(np.exp(market[:, None] * [1, 2, 3]), days, list("ABC"))

    def report(*values):
        return pd.DataFrame([values], days[:1], list("ABC"))

    tables = {"prices": prices, "cds": 0 * prices + [50, 60, 70], "market_cap": 0 * prices + 10}
    tables |= {"assets": report(100, 200, 300), "equity": report(10, 10, -5)}
    found = {one.name: one.scores.tolist() for one in benchmarks(Dataset(tables))}
    assert found["leverage"] == [10, 20, 31.5]
    assert found["beta"] == pytest.approx([1 / 2.5, 2 / 2, 3 / 1.5])
    assert found["volatility"] == pytest.approx(np.diff(market).std(ddof=1) * np.array([1, 2, 3]))
    assert (found["size"], found["cds_level"]) == ([100, 200, 300], [50, 60, 70])

    books = Dataset({kind: tables[kind] for kind in ("assets", "equity")})
    assert benchmarks(books)[0].scores.rank().tolist() == [1, 2, 3]  # no equity is the worst
