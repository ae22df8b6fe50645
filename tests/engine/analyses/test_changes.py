from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.analyses import overview
from contagion_monitor.engine.analyses.changes import Thresholds, Version, compare, league
from contagion_monitor.engine.analyses.changes.comparison import Comparison
from contagion_monitor.engine.analyses.changes.usual_move import usual_move
from contagion_monitor.engine.analyses.changes.views import change_views
from contagion_monitor.engine.analyses.confidential import Disguise
from contagion_monitor.engine.analyses.context import dataset_context
from contagion_monitor.engine.contract.declaration import Headline
from contagion_monitor.engine.data.dataset import Dataset
from tests.support.markets import null_prices

DAYS = pd.bdate_range("2019-01-07", periods=800)
BANKS = ["Alder", "Birch", "Cedar", "Damson", "Elm"]
LAST_WEEK, WEEK = DAYS[-6], pd.Timedelta(weeks=1)


@pytest.fixture
def spreads():
    """Noise around 100 bp, with a last week at exactly that level."""
    frame = pd.DataFrame(100 * np.random.default_rng(0).lognormal(0, 0.03, (800, 5)), DAYS, BANKS)
    frame.iloc[[-6, -1]] = [[100.0], [100.1]]
    return frame


def between(old, new, **thresholds):
    earlier = Version(Dataset({"cds": old}))
    return compare(Dataset({"cds": new}), [], earlier, thresholds=Thresholds(**thresholds))


def told(changes):
    return [(alert.entity, alert.kind, alert.cause) for alert in changes.alerts]


def test_the_usual_move_of_a_random_walk_grows_with_the_root_of_time():
    walk = pd.Series(np.random.default_rng(1).normal(0, 1, 800).cumsum() - 99, DAYS)
    assert usual_move(walk, WEEK).usual == pytest.approx(0.674 * np.sqrt(5), rel=0.12)
    slipped = walk.mask(walk.index == DAYS[400], -1e6)
    assert usual_move(slipped, WEEK).usual == pytest.approx(0.674 * np.sqrt(5), rel=0.15)
    assert usual_move(walk.iloc[:30], WEEK) is None


def test_a_calm_week_has_a_reading_and_no_alert(spreads):
    changes = between(spreads.iloc[:-5], spreads)
    (reading,) = changes.readings
    assert (reading.date, reading.value, reading.previous) == (DAYS[-1], 100.1, 100)
    assert (reading.status, reading.cause, told(changes)) == ("usual", "new data", [])


def test_only_the_bank_that_was_hit_is_named(spreads):
    spreads.loc[DAYS[-1], ["Birch", "Cedar"]] = 150, 80
    changes = between(spreads.iloc[:-5], spreads)
    assert told(changes) == [("Birch", "move", "new data")]
    (alert,) = changes.alerts
    assert (alert.value, alert.previous, alert.chart["choices"]["entity"]) == (150, 100, "Birch")
    assert told(between(spreads.iloc[:-5], spreads, move=30, band=100)) == [
        ("Birch", "band", "new data")
    ]
    assert told(compare(Dataset({"cds": spreads}), [])) == told(changes)


def test_a_revised_last_quote_is_no_move(spreads):
    old = spreads.iloc[:-5].copy()
    old.iloc[-1] = 50.0
    changes = between(old, spreads)
    assert set(told(changes)) == {(name, "restated", "revision") for name in ("", *BANKS)}
    (reading,) = changes.readings
    assert (reading.previous, reading.restated, reading.cause) == (50, 50, "revision")


def test_a_correction_keeps_the_weeks_alerts(spreads):
    spreads.loc[DAYS[-1], "Birch"] = 150
    corrected = spreads.copy()
    corrected.loc[DAYS[9], "Elm"] *= 3
    expected = [("Birch", "move", "new data"), ("Elm", "restated", "revision")]
    assert told(changes := between(spreads, corrected)) == expected
    assert "or with a week earlier where it lacks them" in changes.summary[0]


def test_a_band_is_told_once(spreads):
    spreads.iloc[:200] += 4
    spreads.iloc[-90:, 0] = np.linspace(99, 100, 90)
    spreads.iloc[-1, 0] = 110
    assert told(between(spreads.iloc[:-5], spreads)) == [("Alder", "band", "new data")]
    spreads.iloc[-20, 0] = 111
    assert told(between(spreads.iloc[:-5], spreads)) == []


def test_data_that_stops_is_an_alert_in_that_week_and_a_remark_later(spreads):
    spreads.iloc[-5:, 0], spreads.iloc[-30:, 1], spreads.iloc[-21:, 2] = np.nan, np.nan, 100
    changes = between(spreads.iloc[:-5], spreads)
    assert [(a.entity, a.kind) for a in changes.alerts] == [("Alder", "stopped")]
    assert any("Cedar" in finding for finding in changes.findings)  # frozen, so no alert
    assert "Birch" in changes.summary[-1]


def test_a_missing_file_is_one_alert(spreads):
    dataset = Dataset({"cds": spreads, "prices": spreads.iloc[:-5]})
    assert [(a.entity, a.figure) for a in compare(dataset, []).alerts] == [("", "Share price")]


def test_a_past_date_knows_nothing_later(spreads):
    spreads.loc[DAYS[600], "Elm"] = 170
    spreads.iloc[601:] *= np.random.default_rng(2).lognormal(0, 1, (199, 5))
    then = compare(Dataset({"cds": spreads}), [], as_of=DAYS[600])
    cut = compare(Dataset({"cds": spreads.iloc[:601]}), [])
    assert ("Elm", "move", "new data") in told(then)
    assert (then.readings, then.alerts) == (cut.readings, cut.alerts)


@pytest.mark.parametrize(("revised", "cause"), [(False, "refit"), (True, "revision and refit")])
def test_a_refit_is_told_from_news(spreads, result_of, monkeypatch, revised, cause):
    old, new = result_of(np.ones((5, 5))), result_of(np.ones((5, 5)))
    paths = {old: spreads["Elm"].iloc[:-5], new: 2 * spreads["Elm"]}
    titles = {old: "Path", new: "The path, reworded"}
    monkeypatch.setattr(
        overview, "_headlines_of", lambda r: [Headline(titles[r], "", paths[r], "", key="path")]
    )
    before = spreads.iloc[:-5].copy()
    before.iloc[0, 0] += revised
    changes = compare(Dataset({"cds": spreads}), [new], Version(Dataset({"cds": before}), [old]))
    assert told(changes) == [("", "restated", cause)]
    assert (changes.readings[-1].cause, changes.readings[-1].restated) == (cause, 100)


@pytest.mark.parametrize(("place", "alerted"), [(1, True), (6, True), (7, False)])
def test_a_jump_is_an_alert_if_it_ends_in_the_top_quarter(spreads, monkeypatch, place, alerted):
    names = [f"Bank {number}" for number in range(24)]
    before = pd.Series(-np.arange(24.0), names)
    now = before.mask(before.index == names[-1], 1.5 - place)

    def leagues(dataset, results, weights, as_of):
        table = (now if as_of is None else before).to_frame("score")
        return {"receives": SimpleNamespace(table=table)}

    monkeypatch.setattr(league, "leagues", leagues)
    monkeypatch.setattr(league, "_ranked_anew", lambda *_: True)
    dataset = Dataset({"cds": spreads})
    comparison = Comparison(
        Version(dataset, [None]), None, DAYS[-1], LAST_WEEK, None, False, None, Thresholds()
    )
    found = [(a.entity, a.previous, a.value) for a in league.rank_alerts(comparison)]
    assert found == [(names[-1], 24, place)] * alerted


def test_a_crash_is_one_alert_and_the_few_beyond_it():
    prices = null_prices(60, 700, seed=3)
    prices.iloc[-2:] *= 0.7
    prices.iloc[-2:, 7] *= 0.5
    first, second = compare(Dataset({"prices": prices}), []).alerts
    assert (first.entity, first.kind, second.entity) == ("", "event", prices.columns[7])
    fall = 100 * (prices.iloc[-1] / prices.iloc[-6]).median()
    assert (first.value, first.previous) == (pytest.approx(fall), 100)
    assert "Beyond that, 1 institution" in first.reason


def test_a_sovereign_a_peak_and_a_slide_raise_alerts_and_a_bad_tick_does_not():
    spreads = null_prices(16, 700, seed=4) * 3
    names = list(spreads)
    spreads.iloc[-2:, 15] *= 2
    spreads.iloc[-4:-1, 0] *= [1.4, 1.8, 1.4]
    spreads.iloc[-20:, 1] *= np.exp(np.linspace(0.02, 0.45, 20))
    spreads.iloc[-3, 2] *= 3
    kinds = pd.DataFrame({"entity": names, "type": ["bank"] * 12 + ["sovereign"] * 4})
    alerts = compare(Dataset({"cds": spreads, "entities": kinds}), []).alerts
    reasons = {alert.entity: alert.reason for alert in alerts}
    assert set(reasons) == {names[15], names[0], names[1]}
    assert "median sovereign" in reasons[names[15]]
    assert "at its worst" in reasons[names[0]] and "in a slide" in reasons[names[1]]


def test_a_fall_that_came_late_is_still_told():
    prices = null_prices(12, 700, seed=5)
    prices.iloc[-8:, 3] *= 0.5
    old = prices.iloc[:-5].copy()
    old.iloc[-5:, 3] = np.nan
    changes = compare(Dataset({"prices": prices}), [], Version(Dataset({"prices": old})))
    assert told(changes) == [(prices.columns[3], "move", "new data")]


def test_many_series_that_stop_are_one_line():
    prices = null_prices(20, 300, seed=6)
    prices.iloc[-5:, :8] = np.nan
    (alert,) = compare(Dataset({"prices": prices}), []).alerts
    assert alert.entity == "" and all(name in alert.reason for name in prices.columns[:8])


def test_a_monthly_figure_says_since_when_it_changed(spreads, result_of, monkeypatch):
    monthly = spreads["Elm"].resample("ME").last()
    figure = Headline("Monthly", "", monthly, "", key="monthly")
    monkeypatch.setattr(overview, "_headlines_of", lambda _: [figure])
    changes = compare(Dataset({"cds": spreads}), [result_of(np.ones((5, 5)))])
    assert [reading.since for reading in changes.readings] == [None, monthly.index[-2]]
    labels = change_views(changes)[0].chart().data["Figure"]
    assert f"change since {monthly.index[-2]:%Y-%m-%d}" in labels[1] and "since" not in labels[0]


@pytest.mark.parametrize("mode", ["pseudonyms", "groups"])
def test_the_confidential_mode_covers_the_alerts(spreads, mode):
    spreads.loc[DAYS[-1], "Birch"], spreads.iloc[-30:, 0] = 157, np.nan
    dataset = Dataset({"cds": spreads})
    context = dataset_context(dataset)
    chart, _ = Disguise(mode, [context], b"key").chart(
        change_views(compare(dataset, []))[1].chart(), context
    )
    text = chart.data.to_csv() + chart.note
    assert not any(name in text for name in BANKS)
    assert ("157" in text) == (mode == "pseudonyms")


def test_undated_data_has_nothing_to_compare():
    table = pd.DataFrame({"entity": ["A"], "security": ["x"], "amount": [1.0]})
    changes = compare(Dataset({"holdings": table}), [])
    assert changes.alerts_table().empty and all(v.chart().note for v in change_views(changes))


def test_one_date_has_nothing_to_compare(spreads):
    changes = compare(Dataset({"cds": spreads.iloc[-1:]}), [])
    (sentence,) = changes.summary
    assert "nothing earlier" in sentence and changes.since is None


def test_the_median_of_two_banks_is_withheld_from_group_averages(spreads):
    dataset = Dataset({"cds": spreads[BANKS[:2]]})
    context, chart = dataset_context(dataset), change_views(compare(dataset, []))[0].chart()
    hidden, _ = Disguise("groups", [context], b"key").chart(chart, context)
    assert "100" in chart.data.to_csv() and "100" not in hidden.data.to_csv()
