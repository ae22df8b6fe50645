"""The story of a period: what was planted is found, and nothing else is."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import mannwhitneyu

from contagion_monitor import cli, engine
from contagion_monitor.engine.analyses.changes import compare
from contagion_monitor.engine.analyses.story import explain, exposed_to
from contagion_monitor.engine.analyses.story.exposure import spread_of
from contagion_monitor.engine.analyses.story.parts import PARTS
from contagion_monitor.engine.contract.scenario import Scenario
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.known import known_on
from contagion_monitor.engine.errors import InputError
from tests.support.markets import HARD, null_prices

DAYS = pd.bdate_range("2019-01-07", periods=900, name="date")
BANKS = [f"Bank {number:02d}" for number in range(21)]
STATES = [f"State {number}" for number in range(7)]
BETAS = np.linspace(0.6, 1.4, 21)


def system(sector=0.0, state=0.0, pack=0.0, own=0.0):
    """Spreads whose last week has only these log moves.

    Banks 00 to 02 load 0.8 on State 0; Banks 09 to 12 share a factor; `own` is Bank 20's.
    """
    rng = np.random.default_rng(0)
    sizes = np.array([0.02, 0.015, 0.015, *[0.02] * 7, *[0.006] * 21])
    draws = rng.standard_normal((len(DAYS), len(sizes))) * sizes
    draws[-5:] *= 0.02
    draws[-5:, [0, 3, 1, -1]] += np.array([sector, state, pack, own]) / 5
    states, banks = draws[:, [2]] + draws[:, 3:10], draws[:, [0]] * BETAS + draws[:, 10:]
    banks[:, :3] += 0.8 * draws[:, [3]]
    banks[:, 9:13] += draws[:, [1]]
    logs = np.hstack([banks, states]).cumsum(axis=0)
    entities = {
        "entity": BANKS + STATES,
        "type": ["bank"] * 21 + ["sovereign"] * 7,
        "country": [f"C{n // 3}" for n in range(21)] + [f"C{n}" for n in range(7)],
    }
    spreads = pd.DataFrame(200 * np.exp(logs - logs[-6]), DAYS, BANKS + STATES)
    return Dataset({"cds": spreads, "entities": pd.DataFrame(entities)})


def shares_of(story, bank):
    row = story.moves.set_index("entity").loc[bank]
    return (row[PARTS].astype(float).fillna(0) / row["move"]).to_dict()


def split(sector=0, sovereign=0, peers=0, own=0):
    return pytest.approx(dict(zip(PARTS, (sector, sovereign, peers, own), strict=True)), abs=0.15)


def test_a_bank_s_own_shock_is_told_from_the_sector_s():
    story = explain(system(sector=0.2, own=0.56))
    assert (story.kind, story.subjects) == ("subject", ["Bank 20"])
    assert shares_of(story, "Bank 20") == split(sector=1 / 3, own=2 / 3)
    assert shares_of(story, "Bank 06") == split(sector=1)
    (shock,) = Scenario(shocks=story.shocks).shocks
    assert (shock.entity, shock.unit) == ("Bank 20", "bp")
    assert shock.size == pytest.approx(200 * np.expm1(0.84), rel=0.01)
    assert not story.spread["shown"].any() and "It spread" not in story.story


def test_a_sovereign_leads_its_banks_and_it_spreads_through_the_country():
    story = explain(system(state=0.5))
    assert story.subjects[0] == "State 0" and set(story.subjects) <= {"State 0", *BANKS[:3]}
    shares = shares_of(story, "Bank 01")
    # The median of seven sovereigns is noisy, which hands a little to the bank's peers at home.
    assert shares["sovereign"] > 0.7 and abs(shares["own"]) < 0.15
    spread = story.spread.set_index(["subject", "network"]).loc["State 0", "country"]
    assert spread["shown"] and spread["linked_move"] == pytest.approx(200 * np.expm1(0.4), rel=0.05)


def test_a_sovereign_without_banks_stands_out_alone():
    dataset = system(state=0.5)
    spreads = dataset.wide("cds", "5Y").drop(columns=BANKS[:3])
    entities = dataset.entities.drop(BANKS[:3]).reset_index()
    story = explain(Dataset({"cds": spreads, "entities": entities}))
    assert story.subjects == ["State 0"] and "moved with" not in story.story


def test_a_move_that_ends_before_the_period_is_told_with_its_day():
    prices = null_prices(20, 520, 0, HARD)
    first, second = prices.columns[:2]
    prices.loc[prices.index[-4:], first] *= 0.3
    prices.loc[prices.index[-4:-1], second] *= [0.6, 0.5, 0.55]
    story = explain(Dataset({"prices": prices}))
    move, until = story.standouts.set_index("entity").loc[second, ["move", "until"]]
    assert until < story.end
    assert f"{second} (shares −{-move:.0f}% by {until.day} {until.month_name()})" in story.story
    prices.index += pd.Timestamp("2021-01-01") - prices.index[-1]
    assert "December 2020)" in explain(Dataset({"prices": prices})).story


def test_banks_that_move_together_are_linked_and_still_stand_out():
    story = explain(system(pack=0.4))
    assert set(story.subjects) == set(BANKS[9:13])
    assert shares_of(story, "Bank 10") == split(peers=1)
    closest = story.links[story.links["target"] == "Bank 10"].nlargest(3, "weight")
    assert set(closest["source"]) == {"Bank 09", "Bank 11", "Bank 12"}
    assert "It spread" in story.story


@pytest.mark.parametrize(
    ("sector", "kind", "title"),
    [(0.4, "sector", "All banks were hit alike"), (-0.4, "sector", "gained"), (0, "calm", "calm")],
)
def test_a_week_without_a_subject(sector, kind, title):
    story = explain(system(sector=sector))
    assert (story.kind, story.subjects, story.exposed.empty) == (kind, [], True)
    assert title in story.title and len(story.shocks) == (sector > 0)


@pytest.mark.parametrize("banks", [20, 150])
def test_the_hard_null_rarely_has_a_subject(banks):
    """benchmarks/study_story.py measures the rate. At 10%, 7 or more of 24 happen once in 130."""
    named = 0
    for seed in range(6):
        prices = null_prices(banks, 520, seed, HARD)
        dataset = Dataset({"prices": prices})
        named += sum(bool(explain(dataset, end=day).subjects) for day in prices.index[-1:-81:-20])
    assert named <= 6


@pytest.mark.parametrize("seed", range(6))
def test_parts_add_up_and_nothing_later_is_used(seed):
    rng = np.random.default_rng(seed)
    tables = {kind: 3 * null_prices(9, 300, seed + len(kind), HARD) for kind in ("prices", "cds")}
    tables = {kind: table.mask(rng.random(table.shape) < 0.05) for kind, table in tables.items()}
    end = tables["cds"].index[250]
    start = end - pd.Timedelta(days=[1, 7, 7, 30, 91, 200][seed] + 2 * (seed == 0))
    tables["prices"].iloc[249:, 0] *= 0.55
    story = explain(Dataset(tables), start, end)
    moves = story.moves
    assert moves[PARTS].sum(axis=1).to_numpy() == pytest.approx(moves["move"].to_numpy())
    for row in moves.itertuples():
        quotes = tables[row.variable][row.entity].dropna()
        before, after = quotes[:start].iloc[-1], quotes[:end].iloc[-1]
        inside = quotes[(quotes.index > start) & (quotes.index <= end)]
        spread = row.variable == "cds"
        assert row.move == pytest.approx(after - before if spread else 100 * (after / before - 1))
        assert row.peak == (inside.max() if spread else inside.min())
    cut = explain(Dataset({kind: table.loc[:end] for kind, table in tables.items()}), start)
    assert cut.end != end or cut.files() == story.files()
    assert 2 <= len(story.sentences) <= 3 and not re.search(r"\bnan\b|because|will", story.story)


def test_later_reports_are_not_used(small):
    end = pd.Timestamp("2024-05-31")
    bank, cut = small.entities.index[0], known_on(small, end, 0)
    assert explain(small, end=end).files() == explain(cut).files()
    pd.testing.assert_frame_equal(exposed_to(small, bank, end), exposed_to(cut, bank))


def test_each_channel_by_hand():
    dataset = system(own=0.6).with_tables(
        {
            "equity": pd.DataFrame({"Bank 00": 50.0, "Bank 05": 200.0}, DAYS[:1]),
            "claims": pd.DataFrame(
                {"lender": ["Bank 05", "Bank 07"], "borrower": "Bank 20", "amount": [30.0, 9.0]}
            ),
            "holdings": pd.DataFrame(
                {
                    "entity": ["Bank 00", "Bank 00", "Bank 20", "Bank 20"],
                    "security": ["C0", "C1", "C0", "C2"],
                    "amount": [60.0, 40.0, 25.0, 75.0],
                }
            ),
        }
    )

    def rows(table):
        return {tuple(row) for row in table[["entity", "channel", "value", "unit"]].to_numpy()}

    assert rows(explain(dataset).exposed) >= {
        ("Bank 05", "lent to it", 15, "% of equity"),
        ("Bank 07", "lent to it", 9, "amount"),
        ("Bank 00", "holds the same securities", 25, "% of portfolio"),
        ("Bank 19", "same country", 1, "indicator"),
    }
    assert ("Bank 00", "holds its bonds", 120, "% of equity") in rows(
        exposed_to(dataset, "State 0")
    )


def test_the_test_of_spreading_is_mann_and_whitney_s():
    surprise = pd.Series(np.random.default_rng(1).normal(size=20), BANKS[:20])
    surprise.iloc[:4] += 1
    ties = pd.DataFrame({"entity": BANKS[:4], "subject": "X", "channel": "same country"})
    found = spread_of(ties, pd.DataFrame({"surprise": surprise, "rest": surprise}), "cds")
    peer = mannwhitneyu(surprise[:4], surprise[4:], alternative="greater", method="asymptotic")
    assert found["p_value"].item() == pytest.approx(peer.pvalue)


def test_a_bank_whose_spread_has_stopped_is_seen_through_its_shares():
    prices, spreads = null_prices(12, 500, 1), 3 * null_prices(12, 500, 2)
    spreads.iloc[-60:, 4] = np.nan
    prices.iloc[-3:, 4] *= 0.72
    assert explain(Dataset({"prices": prices, "cds": spreads})).subjects == [prices.columns[4]]


@pytest.mark.parametrize(("last_move", "news"), [(0.45, True), (1.3, False)])
def test_a_price_that_stops_in_a_fall_is_news_and_a_merger_is_not(last_move, news):
    prices = null_prices(12, 500, 1)
    prices.iloc[-8:, 4] *= last_move
    prices.iloc[-6:, 4] = np.nan
    story = explain(Dataset({"prices": prices}))
    assert (prices.columns[4] in story.story) == news and not story.subjects
    assert list(story.findings["entity"]) == [prices.columns[4]]


@pytest.mark.parametrize("fault", ["tick", "frozen", "split"])
def test_a_fault_in_the_data_is_a_finding_and_no_story(fault):
    prices, spreads = null_prices(12, 500, 1), 3 * null_prices(12, 500, 2)
    tables, bank = {"prices": prices, "cds": spreads, "market_cap": 100 * prices}, prices.columns[4]
    if fault == "tick":
        spreads.iloc[-6, 4] /= 2.5
    elif fault == "frozen":
        spreads.iloc[-40:-2, 4] = spreads.iloc[-1, 4] / 1.4
    else:
        prices.iloc[-2:, 4] /= 10
    dataset = Dataset(tables)
    story = explain(dataset)
    assert bank not in story.story and bank in set(story.findings["entity"])
    assert bank not in {alert.entity for alert in compare(dataset, []).alerts}


def test_the_way_back_from_a_dip_is_no_distress():
    spreads = 20 * null_prices(12, 500, 2)
    dipped, risen = spreads.copy(), spreads.copy()
    dipped.iloc[-6, 4] /= 1.2
    risen.iloc[-5:, 4] *= 1.2
    assert not explain(Dataset({"cds": dipped})).subjects
    assert explain(Dataset({"cds": risen})).subjects == [spreads.columns[4]]


def test_a_still_week_at_a_record_level_is_not_called_calm():
    spreads = system().wide("cds", "5Y")[BANKS]
    spreads.iloc[-200:] = spreads.iloc[-200:].mul(np.geomspace(1, 30, 200).clip(max=25), axis=0)
    story = explain(Dataset({"cds": spreads}))
    assert story.kind == "calm" and "stress stays high" in story.title
    assert spreads.iloc[-1].idxmax() in story.story and "usual range" not in story.story


def test_a_subject_does_not_hide_a_crash_in_the_other_market():
    prices, spreads = null_prices(12, 500, 1), 20 * null_prices(12, 500, 2)
    prices.iloc[-2:] *= 0.82
    spreads.iloc[-3:, 4] *= 1.7
    story = explain(Dataset({"prices": prices, "cds": spreads}))
    assert story.subjects == [prices.columns[4]] and "whole sector was hit" in story.story


def test_a_month_s_move_is_not_told_as_the_week_s():
    prices = null_prices(10, 1500, 3).resample("ME").last()
    prices.iloc[-1, 2] *= 0.43
    story = explain(Dataset({"prices": prices}))
    assert (story.start, story.subjects) == (prices.index[-2], [prices.columns[2]])
    assert story.story.startswith("In the month to")
    mixed = explain(Dataset({"prices": prices.iloc[:-1], "cds": null_prices(10, 1500, 4)}))
    assert set(mixed.moves["variable"]) == {"cds"} and "share price of Bank 001" in mixed.notes[0]


@pytest.mark.parametrize(
    ("cut", "period", "said"),
    [
        (np.s_[-30:, :], {}, "history is too short: there are 4 weeks"),
        (np.s_[:, :1], {}, "only 1 bank"),
        (np.s_[:, :], {"end": "1999-01-01"}, "quotes run from 2005-01-03"),
        (np.s_[:, :], {"end": "2030-01-01"}, "no spread or share price after"),
        (np.s_[:, :], {"start": "2030-01-01"}, "must be before end"),
        (np.s_[:, :], {"end": "03/04/2005"}, "YYYY-MM-DD"),
    ],
)
def test_what_cannot_be_told_gets_a_clear_message(cut, period, said):
    with pytest.raises(InputError, match=said):
        engine.explain(Dataset({"prices": null_prices(5, 200, 0).iloc[cut]}), **period)


def test_the_command_writes_the_story_and_a_notebook_shows_names_as_text(tmp_path, capsys):
    prices = null_prices(8, 300, 1).rename(columns={"Bank 002": "<b>Elm</b>"})
    prices.iloc[-2:, 1] *= 0.58
    prices.to_csv(tmp_path / "prices.csv")
    data, out = f"prices={tmp_path / 'prices.csv'}", tmp_path / "out"
    assert cli.main(["explain", data, "--out", str(out)]) == 0
    story = engine.explain(data)
    assert capsys.readouterr().out == (out / "story.txt").read_text("utf-8") == f"{story.story}\n"
    assert json.loads((out / "summary.json").read_text())["subjects"] == ["<b>Elm</b>"]
    header = "entity,variable,before,after,peak,move,sector,sovereign,peers,own,surprise"
    assert (out / "moves.csv").read_text().splitlines()[0] == header
    assert "&lt;b&gt;Elm" in story._repr_html_() and "<b>" not in story._repr_html_()
    assert cli.main(["explain", data, "--set", "ned=2005-12-01"]) == 2


def test_the_demo_s_last_week_has_a_story_and_an_alert(demo):
    story = explain(demo)
    assert story.subjects and story.spread["shown"].any() and "simulated" in story.cautions[0]
    assert compare(demo, []).alerts[0].entity == story.subjects[0]


def test_known_weeks_in_europe(europe):
    assert explain(europe, end="2016-02-15").subjects == ["Deutsche Bank"]  # and not KBC's bad tick
    assert explain(europe, end="2018-05-30").subjects[0] == "Italy"
    for day in ("2014-09-22", "2014-09-26"):  # the contract changed
        assert explain(europe, end=day).kind == "calm"
        assert not compare(europe, [], as_of=pd.Timestamp(day)).alerts


def test_known_weeks_in_the_united_states(real_data):
    dataset = engine.read(f"prices={real_data('us-2024') / 'prices.csv'}")
    assert explain(dataset, end="2024-02-02").subjects == ["NYCB"]
    story = explain(dataset, end="2023-03-10")
    assert story.subjects[0] == "SIVB" and "SBNY" in story.sentences[-1]
    event, *beyond = compare(dataset, [], as_of=story.end).alerts
    assert event.kind == "event" and beyond[0].entity == "SIVB" and len(beyond) < 10


def test_the_largest_move_is_named_although_another_bank_stands_out():
    rng = np.random.default_rng(0)
    moves = rng.standard_normal((len(DAYS), 21)) * np.array([0.1, *[0.005] * 20])
    moves[-5:] *= 0.1
    moves[-5:, [0, 1]] = np.log([0.7, 0.8]) / 5
    story = explain(Dataset({"prices": pd.DataFrame(100 * np.exp(moves.cumsum(0)), DAYS, BANKS)}))
    assert story.subjects == ["Bank 01"]
    assert "the week's largest move was at Bank 00 (shares −30%)" in story.story
