import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import spearmanr

from benchmarks.study_record import false_verdicts, simulated
from contagion_monitor.engine.analyses.track_record.outcomes import outcomes
from contagion_monitor.engine.analyses.track_record.rankings import comparisons, rankings
from contagion_monitor.engine.analyses.track_record.system import system_record

DAYS = pd.bdate_range("2020-01-01", "2021-12-31", name="date")
CUTOFF, END = pd.Timestamp("2020-06-30"), pd.Timestamp("2021-06-30")


@pytest.mark.slow
@given(st.integers(0, 999))
def test_each_correlation_is_scipys_with_ties_gaps_and_failures(seed):
    rng = np.random.default_rng(seed)
    scores, happened = simulated(rng, cutoffs=2, measures=2)
    scores = scores.assign(score=scores["score"].round()).sample(frac=0.8, random_state=seed)
    happened.loc[rng.choice(len(happened), 2), "value"] = np.inf
    found = rankings(scores, happened)
    assert len(found) == 2 * 3
    for row in found.itertuples():
        own = scores.query("cutoff == @row.cutoff and measure == @row.measure").merge(happened)
        assert row.n == len(own)
        assert row.spearman == pytest.approx(spearmanr(own["score"], own["value"]).statistic)


def test_a_measure_is_set_against_a_benchmark_on_what_they_share():
    scores, happened = simulated(np.random.default_rng(0), measures=1)
    plain = scores.query("measure == 'leverage'")
    part = plain[(plain["entity"] < "B10") & (plain["cutoff"] > "2005")]
    table = comparisons(
        pd.concat([plain, part.assign(measure="copy", role="receives")]), happened, 365
    )
    row = table.query("measure == 'copy' and benchmark == 'leverage' and periods == 'all'").iloc[0]
    assert (row["difference"], row["verdict"]) == (0, "cannot be told apart")
    assert row["spearman"] == pytest.approx(rankings(part, happened)["spearman"].mean())
    assert row["cutoffs"] == part["cutoff"].nunique() < plain["cutoff"].nunique()


def verdicts(cutoffs, horizon=365, **more):
    scores, happened = simulated(np.random.default_rng(1), cutoffs, foresight=0.9, **more)
    table = comparisons(scores, happened, horizon)
    return table.query("benchmark == 'leverage' and periods == 'all'").set_index("measure")[
        "verdict"
    ]


def test_planted_foresight_is_found_unless_the_periods_are_too_few():
    assert list(verdicts(12).loc[lambda verdict: verdict == "better"].index) == ["m0"]
    assert set(verdicts(2)) == {"too few periods"}
    assert set(verdicts(8, every=4)) == {"too few periods"}  # eight quarters are two years


@pytest.mark.slow
@pytest.mark.parametrize("every", [1, 4])
def test_the_best_of_many_useless_measures_is_rarely_called_better(every):
    assert false_verdicts(30, cutoffs=8 * every, every=every) <= 2 / 30


def quotes(**last):
    frame = pd.DataFrame({"A": 100.0, "B": 100.0, "C": 100.0}, DAYS)
    frame.loc["2021":] = [80.0, 120.0, 150.0]
    for bank, day in last.items():
        frame.loc[day:, bank] = np.nan
    return frame


def table(spreads, shares):
    found = outcomes(spreads, shares, CUTOFF, END)
    return found.pivot(index="outcome", columns="entity", values="value").T.to_dict("list")


def test_outcomes_by_hand():
    assert table(quotes(), quotes()) == {
        "cds_ratio": [0.8, 1.2, 1.5],
        "cds_widening": [-20, 20, 50],
        "equity_loss": pytest.approx([20, -20, -50]),
    }


@pytest.mark.parametrize("day", ["2021-03-01", "2021-06-28"])
def test_a_bank_that_fails_is_the_worst_in_every_outcome(day):
    for values in table(quotes(), quotes(C=day)).values():
        assert values[2] == np.inf
    assert table(quotes(C=day), quotes()[[]])["cds_widening"] == [-20, 20, np.inf]


def test_a_gap_a_later_failure_or_a_shorter_table_is_no_failure():
    gap = quotes()
    gap.loc["2021-04-01":"2021-08-31", "C"] = np.nan
    for spreads, shares in (
        (gap, gap),
        (quotes(C="2021-03"), quotes()),
        (quotes(), quotes(C="2021-08")),
    ):
        assert table(spreads, shares) == table(quotes(), quotes())
    assert set(table(quotes(), quotes()[:"2021-03"])) == {"cds_ratio", "cds_widening"}


def test_a_figure_is_judged_against_chance_and_the_median_spread():
    days = pd.date_range("2000-03-31", periods=40, freq="QE")
    bad = pd.Series(np.arange(40) % 4 == 0, days)
    percentiles = {
        "Median CDS spread": 80.0 * (np.arange(40) % 5 < 2),
        "Seer": 80.0 * bad.to_numpy(),
    }
    readings = pd.concat(
        pd.DataFrame({"cutoff": days, "figure": name, "model": "", "percentile": values})
        for name, values in percentiles.items()
    )
    found = system_record(readings, bad).set_index("figure")
    assert found["hit_rate"].tolist() == [0.25, 1] and set(found["chance"]) == {0.25}
    assert found["against_chance"].tolist() == ["cannot be told apart", "better"]
    assert found.at["Seer", "against_spread"] == "better"
    a_week_on = readings.assign(cutoff=readings["cutoff"] + pd.Timedelta(days=7))
    twice = system_record(pd.concat([readings, a_week_on]), bad.asfreq("D", method="ffill"))
    assert set(twice["readings"]) == {40}
