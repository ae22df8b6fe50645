import pandas as pd
import pytest

from contagion_monitor.engine.analyses.situation.period import event_periods, period_of, stepped
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.errors import InputError

day = pd.Timestamp


@pytest.fixture(scope="module")
def dataset():
    dates = pd.bdate_range("2020-01-01", "2020-06-26", name="date")
    events = {
        "name": ["Before the data", "Crash", "Rescue", "Still on"],
        "start": ["2019-01-01", "2020-02-20", "2020-03-18", "2020-06-10"],
        "end": [None, "2020-04-30", None, "2021-01-01"],
    }
    books = pd.DataFrame({"A": [1.0]}, pd.DatetimeIndex(["2020-06-30"], name="date"))
    prices = pd.DataFrame(10.0, dates, list("ABC"))
    return Dataset({"prices": prices, "assets": books, "events": pd.DataFrame(events)})


def test_the_latest_week_ends_with_the_quotes_and_needs_no_field(dataset):
    for end in (None, day("2020-06-26"), day("2031-01-01")):
        period = period_of(dataset, end)
        assert period.title == "Week to 26 June 2020" and period.start == day("2020-06-19")
        assert not any(period.fields.values())


@pytest.mark.parametrize(
    ("length", "start", "before"),
    [
        ("week", None, ("2020-05-01", "2020-05-08")),
        ("month", None, ("2020-03-15", "2020-04-15")),
        (None, day("2020-05-05"), ("2020-04-25", "2020-05-05")),
    ],
)
def test_a_step_leaves_no_gap_and_can_be_undone(dataset, length, start, before):
    period = period_of(dataset, day("2020-05-15"), length, start)
    earlier = stepped(dataset, period, forward=False)
    assert earlier.dates == before
    assert stepped(dataset, earlier, forward=True) == period


def test_steps_stop_at_both_ends(dataset):
    assert stepped(dataset, period_of(dataset, day("2020-01-06")), forward=False) is None
    last = stepped(dataset, period_of(dataset, day("2020-06-23")), forward=True)
    assert last == period_of(dataset) and stepped(dataset, last, forward=True) is None


def test_an_event_runs_from_the_close_before_it(dataset):
    assert {name: one.dates for name, one in event_periods(dataset).items()} == {
        "Still on": ("2020-06-09", "2020-06-26"),
        "Rescue": ("2020-03-17", "2020-03-24"),
        "Crash": ("2020-02-19", "2020-04-30"),
    }


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"end": day("2019-12-31")}, "starts on 1 January 2020"),
        ({"start": day("2020-06-26")}, "earlier start"),
        ({"length": "mnth"}, "Did you mean 'month'"),
    ],
)
def test_a_period_that_cannot_be_is_refused(dataset, asked, message):
    with pytest.raises(InputError, match=message):
        period_of(dataset, **asked)
