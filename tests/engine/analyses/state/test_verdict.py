from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.analyses.state.league_views import league_views
from contagion_monitor.engine.analyses.state.state import State
from contagion_monitor.engine.analyses.state.system_views import system_views
from contagion_monitor.engine.analyses.state.verdict import bank_verdict, verdict
from contagion_monitor.engine.analyses.story import explain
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


def figure(history, key="other", **more):
    return Headline("", "", history, "", key=key, **more)


def test_the_verdict_leads_with_the_story_and_counts_no_votes(state):
    now = state(figure(USUAL))
    words, story = verdict(now), explain(now.dataset).story
    assert words.startswith(
        f"{story} Distress is very high (Median CDS spread: 126 bp, the 98th percentile of its "
        "history). Contagion is no higher than usual (Figure 0: 11.5, the 52nd percentile of its "
        "history). "
    )
    assert "spreading" not in words and "measures" not in words


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ([figure(RISING), figure(FALLING, "connectedness")], "Contagion is low (Figure 1"),
        ([figure(RISING.mask(RISING == 23, 18.5))], "Contagion is raised"),
        ([figure(FALLING, higher_is_worse=False)], "Contagion is very high"),
        ([figure(RISING, doubt="may be a common shock")], "Contagion cannot be judged"),
        ([figure(RISING, "connectedness", doubt="may be noise"), figure(FALLING)], "is low"),
        ([figure(RISING, bands=pd.DataFrame({"q05": RISING - 20, "q95": RISING}))], "no higher"),
        ([figure(RISING[:-1])], "22.0 on 2020-11-30"),
    ],
)
def test_the_verdict_says_no_more_than_its_figures(state, figures, words):
    assert words in verdict(state(*figures))


def test_an_old_or_short_figure_is_not_quoted(state):
    assert "Contagion" not in verdict(state(figure(RISING[:18]), figure(RISING[-5:], "short")))


def test_the_verdict_says_when_the_data_is_in_doubt(state, result_of):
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
