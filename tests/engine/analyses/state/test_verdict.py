from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.analyses.state.league_views import league_views
from contagion_monitor.engine.analyses.state.state import State
from contagion_monitor.engine.analyses.state.system_views import system_views
from contagion_monitor.engine.analyses.state.verdict import bank_verdict, verdict
from contagion_monitor.engine.contract.declaration import Headline
from contagion_monitor.engine.data.dataset import Dataset

MONTHS = pd.date_range("2019-01-31", periods=24, freq="ME", name="date")
RISING, FALLING = pd.Series(np.arange(24.0), MONTHS), pd.Series(-np.arange(24.0), MONTHS)
USUAL = RISING.mask(RISING == 23, 11.5)
DESCENDING = np.outer(np.arange(1.0, 9), np.arange(8.0, 0, -1))  # A spreads most, H receives most
SPREADS = pd.DataFrame(100 + RISING.to_numpy()[:, None] + np.arange(8), MONTHS, list("ABCDEFGH"))


@pytest.fixture
def state(result_of, monkeypatch):
    def make(*figures, spreads=SPREADS, results=None, as_of=None):
        named = [replace(one, title=f"Figure {n}") for n, one in enumerate(figures)]
        monkeypatch.setattr(
            "contagion_monitor.engine.analyses.overview._headlines_of", lambda _: named
        )
        monkeypatch.setattr(
            "contagion_monitor.engine.analyses.ranks._further_measures", lambda _: []
        )
        return State(Dataset({"cds": spreads}), results or [result_of(DESCENDING)], as_of)

    return make


def figure(history, **more):
    return Headline("", "", history, "", **more)


def test_the_verdict_keeps_distress_apart_from_contagion_and_names_the_banks(state):
    assert verdict(state(figure(USUAL))) == (
        "On 2020-12-31, distress is very high (median spread 126 bp, its 98th percentile); "
        "contagion is no higher than usual. "
        "Most vulnerable are H, G and F; spreading most are A, B and C."
    )


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ([figure(RISING), figure(RISING), figure(USUAL)], "contagion is very high on 2 of 3"),
        ([figure(RISING), figure(FALLING)], "disagree: it is raised on 1 of 2 and low on 1"),
        ([*[figure(RISING)] * 4, figure(FALLING)], "contagion is very high on 4 of 5"),
        (
            [figure(RISING), figure(RISING), figure(RISING.mask(RISING == 23, 18.5))],
            "contagion is very high on 2 of 3 measures and raised on 1 more.",
        ),
        ([figure(FALLING, higher_is_worse=False)], "contagion is very high."),
        ([figure(RISING, doubt="may be a common shock")], "contagion cannot be judged"),
        ([figure(RISING, doubt="may be noise"), figure(FALLING)], "contagion is low, leaving out"),
        ([figure(RISING, bands=pd.DataFrame({"q05": RISING - 20, "q95": RISING}))], "no higher"),
    ],
)
def test_the_verdict_says_no_more_than_its_figures(state, figures, words):
    assert words in verdict(state(*figures))


def test_an_old_or_short_figure_is_not_counted(state):
    assert "contagion" not in verdict(state(figure(RISING[:18]), figure(RISING[-5:])))


def test_the_verdict_says_when_the_votes_or_the_data_are_in_doubt(state, result_of):
    opposed = [result_of(DESCENDING), result_of(DESCENDING[:, ::-1], "frailty")]
    assert "hardly agree" in verdict(state(results=opposed))
    for smoothed, doubtful in (("A", False), ("ABC", True)):
        facts = {"recent_findings": {"smoothed": list(smoothed)}}
        words = verdict(state(results=[replace(result_of(DESCENDING), facts=facts)]))
        assert ("data is doubtful" in words) == doubtful


def test_a_bank_is_told_where_it_stands_and_why(state):
    assert bank_verdict(state(), "H") == (
        "H is 1st of 8 in vulnerability, being high on Spatial lag, and 8th of 8 in spreading "
        "stress, being low on Spatial lag. Its spread of 130 bp ranks 1st of 8."
    )


def test_a_bank_that_is_no_longer_quoted_leaves_the_league_by_name(state):
    spreads = SPREADS.copy()
    spreads.loc[MONTHS[12] :, "A"] = 0
    now = state(spreads=spreads)
    for view in league_views(now):
        assert "Left out, with no recent quote: A (last 2019-12-31)." in view.chart().note
    assert "A" not in now.leagues["spreads"].table.index
    assert "no quote since 2019-12-31" in bank_verdict(now, "A")


def test_a_run_that_saw_later_data_is_labelled_on_every_chart(state):
    def notes(now):
        return [view.chart().note for view in (*system_views(now), *league_views(now))]

    past = state(figure(RISING), as_of=MONTHS[20])
    labelled = ["data after this date: Spatial lag" in note for note in notes(past)]
    assert labelled == [False, True, True, True, True, True]  # the first shows the data alone
    assert not any("after this date" in note for note in notes(state(figure(RISING))))
