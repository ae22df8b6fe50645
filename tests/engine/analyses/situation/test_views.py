import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.analyses.situation.banks import banks_table
from contagion_monitor.engine.analyses.situation.countries import (
    countries_views,
    country_named,
    country_text,
    country_views,
)
from contagion_monitor.engine.analyses.situation.dossier import (
    dossier_text,
    dossier_views,
    usual_peers,
)
from contagion_monitor.engine.analyses.situation.gauges import (
    against_usual,
    market_gauges,
    rolling_correlation,
)
from contagion_monitor.engine.analyses.situation.period import period_of
from contagion_monitor.engine.analyses.situation.situation import Situation
from contagion_monitor.engine.analyses.situation.week import week_views
from contagion_monitor.engine.data.dataset import Dataset
from tests.support.contract import check_chart

BANKS = [f"Bank {letter}" for letter in "ABCDEFGH"]
HIT, EVENT = "Bank B", pd.Timestamp("2021-09-10")
CAPITAL = dict(zip(BANKS, [10.0, 20, 30, 40, 50, 60, 70, 80], strict=True))


@pytest.fixture(scope="module")
def tables():
    """Four banks in each of two countries. One bank's spread doubles in the week to EVENT."""
    rng, dates = np.random.default_rng(3), pd.bdate_range("2019-01-01", "2021-12-31", name="date")
    moves = 0.012 * (rng.normal(size=(len(dates), 1)) + rng.normal(size=(len(dates), 10)))
    moves[(dates > EVENT - pd.Timedelta(days=7)) & (dates <= EVENT), 1] += 0.14
    names = [*BANKS, "Italy", "Spain"]
    reports = pd.DatetimeIndex(["2021-03-31", "2021-09-30"], name="date")
    equity = pd.DataFrame([CAPITAL, {name: 2 * c for name, c in CAPITAL.items()}], reports)
    held = [("Bank A", "IT", 20), ("Bank B", "IT", 10), ("Bank B", "ES", 4), ("Bank E", "IT", 5)]
    held.append(("Bank C", "Shares", 1))
    holdings = pd.DataFrame(held, columns=["entity", "security", "amount"])
    return {
        "cds": pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), dates, names),
        "equity": equity,
        "assets": 20 * equity,
        "holdings": holdings.assign(date="2021-03-31"),
        "entities": pd.DataFrame(
            {
                "entity": names,
                "country": ["IT"] * 4 + ["ES"] * 4 + ["IT", "ES"],
                "type": ["bank"] * 8 + ["sovereign"] * 2,
            }
        ),
    }


def at(tables, end=EVENT):
    return Situation(dataset := Dataset(tables), period_of(dataset, end))


def drawn(views):
    return {view.key: view.chart() for view in views}


def everything(situation):
    pages = {
        "week": week_views(situation),
        "dossier": dossier_views(situation, HIT, ["Bank A", "Bank C"]),
        "country": country_views(situation, country_named(situation, "IT")),
        "countries": countries_views(situation),
    }
    charts = {f"{page}.{k}": c for page, views in pages.items() for k, c in drawn(views).items()}
    return charts | {"banks": banks_table(situation)}


@pytest.fixture(scope="module")
def situation(tables):
    return at(tables)


@pytest.fixture(scope="module")
def charts(situation):
    return everything(situation)


def test_the_subject_leads_and_its_parts_add_up_to_its_quotes(tables, situation, charts):
    before, after = tables["cds"].loc[["2021-09-03", "2021-09-10"], HIT]
    for chart in charts.values():
        check_chart(chart)
    moves = charts["week.moves"].data.groupby("label", sort=False)["value"].sum()
    assert moves.index[0] == HIT and moves.iloc[0] == pytest.approx(after - before)
    assert charts["week.network"].subjects == [HIT]
    assert charts["week.exposed"].title == f"Exposed if {HIT} gets worse"
    first = charts["banks"].data.iloc[0]
    assert (first["Bank"], first["Spread, bp"]) == (HIT, round(after))
    text = dossier_text(situation, HIT)
    assert (
        f"stood out in the week to 10 September 2021. Its spread widened by {after - before:.0f} bp"
        in text
    )
    assert "was its own" in text


def test_a_slide_is_drawn_over_the_dates_that_the_story_tells(tables):
    spreads, end = tables["cds"].loc[:"2021-06-11"].copy(), pd.Timestamp("2021-06-11")
    spreads.loc[spreads.index[-20:], HIT] *= np.exp(np.cumsum([0.03] * 15 + [0.012] * 5))
    situation = at(tables | {"cds": spreads}, end)
    since, until, move = situation.explanation.standouts[["since", "until", "move"]].iloc[0]
    assert situation.explanation.subjects[0] == HIT and since < situation.period.start
    view = week_views(situation)[0]
    quotes = spreads[HIT]
    for choice, start in (({}, since), ({"over": "period"}, situation.period.start)):
        total = view.chart(choice).data.query("label == @HIT")["value"].sum()
        assert total == pytest.approx(quotes[until] - quotes[start])
    assert drawn(week_views(situation))["spread"].sample == view.chart().sample
    assert f"when its spread widened by {move:.0f} bp" in dossier_text(situation, HIT)


def test_one_common_jump_does_not_pass_for_co_movement(tables):
    jumped = tables["cds"].copy()
    jumped[jumped.index >= "2021-03-01"] *= 1.6
    plain, after = (market_gauges(Dataset({"cds": cds})) for cds in (tables["cds"], jumped))
    key = "Co-movement: correlation"
    assert (after[key]["value"] - plain[key]["value"]).abs().max() < 0.1


def test_the_exposed_stand_channel_by_channel(tables):
    spreads = tables["cds"].copy()
    shared = np.random.default_rng(5).normal(scale=0.02, size=(len(spreads), 1)).cumsum(axis=0)
    spreads[[HIT, "Bank G", "Bank H"]] *= np.exp(shared)
    table = drawn(dossier_views(at(tables | {"cds": spreads}), HIT, []))["exposed"].data
    assert set(table["Bank"][:2]) == {"Bank G", "Bank H"} and "Bank A" in set(table["Bank"][2:])


def test_a_calm_week_names_no_subject(tables):
    charts = drawn(week_views(at(tables, pd.Timestamp("2021-03-12"))))
    assert "spread" not in charts and "sector has a bad month" in charts["exposed"].title


def test_no_chart_rests_on_a_later_quote(tables, charts):
    later = tables["cds"].copy()
    later[later.index > EVENT] *= np.linspace(1, 3, 10)
    other = everything(at(tables | {"cds": later}))
    assert other.keys() == charts.keys()
    for key, chart in charts.items():
        pd.testing.assert_frame_equal(other[key].data, chart.data, obj=key)


def test_holdings_are_set_against_the_capital_of_the_time(charts):
    own = charts["dossier.holdings"].data.query("series == 'This bank'")
    assert own.set_index("label")["value"].to_dict() == {"IT": 50, "ES": 20}
    holders = charts["country.holders"].data.set_index("label")
    assert holders["value"].to_dict() == pytest.approx({"Bank A": 200, "Bank B": 50, "Bank E": 10})
    assert list(holders["series"]) == ["At home", "At home", "Abroad"]
    assert "Holdings are of 31 March 2021." in charts["country.holders"].note
    cells = charts["countries.bonds"].data.set_index(["row", "column"])["value"]
    assert cells["IT", "IT"] == pytest.approx(100 * 30 / 60)  # Bank D reports no holdings
    assert cells["ES", "IT"] == pytest.approx(100 * 5 / 50)


def test_a_country_is_told_with_its_largest_losses(situation):
    text = country_text(situation, country_named(situation, "Italy"))
    assert text.startswith("Italy's spread") and "Bank A 20.0% and Bank B 5.0% of capital" in text


def test_peers_are_of_the_country_and_nearest_in_size(situation):
    assert usual_peers(situation, "Bank D") == ["Bank C", "Bank B", "Bank A"]
    assert usual_peers(situation, "Bank E") == ["Bank F", "Bank G", "Bank H"]


def test_a_months_move_is_not_called_the_weeks(tables):
    monthly = at(tables | {"cds": tables["cds"].resample("BME").last()}, None)
    assert monthly.measured.title == "30 November to 31 December 2021"
    assert "week" not in banks_table(monthly).sample
    charts = drawn(week_views(monthly))
    assert "30 November" in charts["moves"].sample and "no outlook" in charts["outlook"].note


def test_balance_sheets_alone_give_a_table_and_a_dossier(tables):
    situation = at({kind: t for kind, t in tables.items() if kind != "cds"}, None)
    assert week_views(situation) == []
    assert banks_table(situation).data["Bank"].iloc[0] == "Bank H"
    assert "capital of 5.0% of them" in dossier_text(situation, HIT)
    assert list(drawn(dossier_views(situation, HIT, []))) == ["standing", "holdings"]


def test_the_rolling_correlation_is_that_of_pandas(tables):
    changes = np.log(tables["cds"]).diff()
    changes = changes.mask(np.random.default_rng(1).random(changes.shape) < 0.1)
    ours = rolling_correlation(changes[BANKS], changes["Italy"], months=3)
    theirs = changes[BANKS].rolling(65, min_periods=33).corr(changes["Italy"])
    pd.testing.assert_frame_equal(ours, theirs)


def test_the_usual_range_is_of_the_history_up_to_the_date():
    gauge = pd.DataFrame({"value": np.arange(201.0)}, pd.date_range("2020-01-01", periods=201))
    rows = against_usual({"Rising": gauge}, gauge.index[95], gauge.index[100])
    assert rows["value"].tolist() == [95, 96, 97, 98, 99, 100]
    assert (rows["usual_low"].iloc[0], rows["usual_high"].iloc[0]) == (10, 90)


def test_a_repeated_quote_is_not_told_as_calm(tables):
    spreads = tables["cds"].copy()
    spreads.loc[EVENT, "Italy"] = spreads.loc[EVENT - pd.Timedelta(days=7), "Italy"]
    situation = at(tables | {"cds": spreads})
    assert "(perhaps stale)" in country_text(situation, country_named(situation, "Italy"))
