"""The screen finds what was planted, without hindsight, and never hides a crash."""

import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.contract.settings import Settings
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.known import known_on
from contagion_monitor.engine.data.quality.checks import findings
from contagion_monitor.engine.data.quality.quotes import screened
from contagion_monitor.engine.data.quality.ranking import grouped
from contagion_monitor.engine.data.sample import Sample
from contagion_monitor.engine.notes import Notes

DAYS = pd.bdate_range("2020-01-01", periods=400, name="date")
BANKS = list("ABCDEFGHIJ")
ROLL = DAYS.get_loc("2021-03-22")


def market(seed=0, banks=BANKS):
    """A common factor, fat tails and shared volatility."""
    random = np.random.default_rng(seed)
    shape = len(DAYS), len(banks)
    volatility = 0.012 * np.exp(0.4 * np.sin(np.arange(len(DAYS)) / 30))[:, None]
    steps = volatility * (random.standard_t(4, (len(DAYS), 1)) + 0.6 * random.standard_t(4, shape))
    return pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), DAYS, banks)


def reasons(screen):
    return sorted(zip(screen.doubts["entity"], screen.doubts["reason"], strict=True))


def week(data, kind, row):
    return screened(data, kind, DAYS[row]).during(DAYS[row - 5], DAYS[row])


@pytest.mark.parametrize("seed", range(5))
def test_a_hard_null_raises_no_doubt(seed):
    data = Dataset({"cds": market(seed), "prices": market(seed + 9)})
    assert reasons(screened(data, "cds")) == reasons(screened(data, "prices")) == []


@pytest.mark.parametrize("kind", ["cds", "prices"])
def test_a_tick_is_known_once_it_has_reverted(kind):
    quotes = market()
    quotes.iloc[300, 1] *= 1.7
    data = Dataset({kind: quotes})
    assert reasons(screened(data, kind, DAYS[300])) == []
    assert np.isnan(screened(data, kind, DAYS[301]).clean.iloc[300, 1])
    assert list(week(data, kind, 305)) == ["B"] and not week(data, kind, 304)
    assert [(one.check, one.entity) for one in findings(data)] == [("tick", "B")]


def test_a_spike_that_the_shares_confirm_is_no_tick():
    spreads, prices = market(), market(1)
    spreads.iloc[300, 1] *= 1.7
    prices.iloc[300:, 1] *= 0.8
    assert reasons(screened(Dataset({"cds": spreads, "prices": prices}), "cds")) == []


@pytest.mark.parametrize("ratio", [10, 2, 1.5, 1 / 5])
def test_the_capitalisation_tells_a_split_from_a_crash(ratio):
    prices, values = market(), 7 * market()
    prices.iloc[300:, 1] /= ratio
    split = Dataset({"prices": prices, "market_cap": values})
    clean = screened(split, "prices", DAYS[300]).clean
    np.testing.assert_allclose(clean["B"], market()["B"].iloc[:301] / ratio)
    assert [(one.check, one.factor) for one in findings(split)] == [("split", 1 / ratio)]
    crash = Dataset({"prices": prices, "market_cap": 7 * prices})
    assert reasons(screened(crash, "prices")) == findings(crash) == []


@pytest.mark.parametrize("stale", [False, True])
def test_without_a_fresh_capitalisation_a_round_fall_is_a_question(stale):
    prices, values = market(), 7 * market()
    prices.iloc[300:, 1] /= 10
    values.iloc[300:] = values.iloc[299]
    screen = screened(
        Dataset({"prices": prices} | ({"market_cap": values} if stale else {})), "prices"
    )
    assert screen.clean.equals(screen.given) and not screen.during(DAYS[295], DAYS[300])
    assert screen.questions(DAYS[295], DAYS[300]) == {"B": "it may be a 10-for-1 split"}


@pytest.mark.parametrize(
    ("row", "shares", "changed"),
    [(ROLL, None, True), (ROLL, 1, True), (ROLL, 0.85, False), (230, None, False), (230, 1, True)],
)
def test_spreads_that_leap_without_news_are_a_new_contract(row, shares, changed):
    spreads, prices = market(), market(1) ** 0.3
    spreads.iloc[row:, :7] *= 1.8
    prices.iloc[row:] *= shares or 1
    data = Dataset({"cds": spreads} | ({"prices": prices} if shares else {}))
    assert list(week(data, "cds", row)) == BANKS[:7] * changed


def test_late_thin_and_frozen_quotes_are_named_but_a_crash_among_them_is_not():
    spreads = market()
    spreads["A"] = spreads["A"].shift()
    spreads["B"] = spreads["B"].iloc[::4].reindex(DAYS).ffill()
    spreads.iloc[350:356, 2:5] = spreads.iloc[349, 2:5]
    data = Dataset({"cds": spreads})
    frozen = [(name, "frozen") for name in "CDE"]
    assert reasons(screened(data, "cds")) == [("A", "lagging"), ("B", "illiquid"), *frozen]
    assert list(week(data, "cds", 360)) == list("ABCDE")
    assert [(group.check, group.current) for group in grouped(data)] == [
        ("lagging", True),
        ("illiquid", True),
        ("together", False),
    ]
    spreads.iloc[359:, :3] *= [4, 5, 6]
    assert list(week(Dataset({"cds": spreads}), "cds", 359)) == list("DE")


def test_a_week_from_sunday_to_thursday_is_ordinary():
    prices = market()
    early = prices[BANKS[:5]].set_axis(DAYS - pd.to_timedelta(5 * (DAYS.day_of_week == 4), "D"))
    assert findings(Dataset({"prices": early.sort_index()})) == []


def test_nothing_later_is_used(europe):
    for day in ("2007-08-01", "2014-09-22", "2016-02-01"):
        cut = known_on(europe, pd.Timestamp(day), 0)
        pd.testing.assert_frame_equal(
            screened(cut, "cds").doubts, screened(europe, "cds", day).doubts
        )


def test_the_real_change_of_contract_and_no_real_crisis(europe):
    doubts = screened(europe, "cds").doubts.query("reason == 'contract'")
    assert set(doubts["start"].dt.strftime("%Y-%m")) == {"2014-09"} and len(doubts) > 12
    assert "Italy" not in screened(europe, "cds", "2018-05-30").during("2018-05-23", "2018-05-30")


@pytest.mark.parametrize(("kind", "bank"), [("market_cap", 0), ("assets", 29), ("equity", 15)])
@pytest.mark.parametrize("factor", [1000, 0.001])
def test_a_unit_is_judged_by_the_banks_own_ratios(kind, bank, factor):
    sizes = market(banks=[f"Bank {n}" for n in range(30)]) * 10 ** (4 * np.linspace(0, 1, 30) ** 3)
    tables = {"market_cap": sizes, "assets": 12 * sizes, "equity": 0.9 * sizes}
    assert findings(Dataset(tables)) == findings(Dataset({"assets": sizes})) == []
    tables[kind] = tables[kind] * np.where(np.arange(30) == bank, factor, 1)
    [one] = findings(Dataset(tables))
    assert (one.check, one.kind, one.entity) == ("scale", kind, f"Bank {bank}")
    assert one.factor == pytest.approx(1 / factor)


def test_the_monitor_takes_no_split_for_a_return():
    prices = market()
    prices.iloc[300:, 1] /= 10
    data, notes = Dataset({"prices": prices, "market_cap": 7 * market()}), Notes()
    returns = Sample(data, Settings(preset="monitor"), "prices:return", notes).y
    np.testing.assert_allclose(returns["B"], 100 * np.log(market()["B"]).diff().iloc[1:])
    assert any("10-for-1 split" in note for note in notes.all)
