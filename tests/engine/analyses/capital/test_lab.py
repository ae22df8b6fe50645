from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contagion_monitor.engine.analyses.capital.lab import CASCADE, SALES, Lab
from contagion_monitor.engine.analyses.capital.search import dial_of, smallest_turn
from contagion_monitor.engine.analyses.capital.views import compared, lab_views
from contagion_monitor.engine.analyses.capital.words import METHODS, notes, verdict
from contagion_monitor.engine.analyses.confidential import Disguise
from contagion_monitor.engine.analyses.context import result_context
from contagion_monitor.engine.analyses.standard import views_of
from contagion_monitor.engine.analyses.stress.respond import parse_scenario, respond
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.reports.sources.capital import located
from tests.support.balance import THREE, assets_fall, fails, markets, random_parts, stress, system
from tests.support.contract import check_chart

pytestmark = pytest.mark.slow


def runs_on(dataset, models=(CASCADE, SALES)):
    return {model: estimate(model, dataset) for model in models}


def lab_of(runs, *shocks, methods=None, market=None, **assumptions):
    scenario = parse_scenario({"shocks": list(shocks), "assumptions": assumptions})
    return Lab(runs, scenario, methods or {}, market)


def chart(lab, key, **choices):
    return next(view for view in lab_views(lab) if view.key == key).chart(choices)


@pytest.fixture(scope="module")
def relay():
    """A's default fails B, whose sales fail C, whose default fails D. One channel stops early."""
    claims = np.zeros((4, 4))
    claims[1, 0] = claims[3, 2] = 6
    held = [[1, 0], [0, 80], [0, 80], [1, 0]]
    parts = {"claims": claims, "holdings": held, "assets": [100] * 4}
    return runs_on(system([5] * 4, **parts, securities=markets([1e9, 4], [0.02, 0.02])))


@pytest.fixture(scope="module")
def demo_runs(small):
    return runs_on(small), estimate("connectedness", small, {"preset": "monitor"})


def test_defaults_cause_sales_and_sales_cause_defaults(relay):
    lab = lab_of(relay, fails("A"))
    failures = {
        case: lab.run(lab.hit, models)[0].failed.sum() for case, models in lab.cases.items()
    }
    assert list(failures.values()) == [1, 2, 1, 4]
    assert list(lab.outcome.failed_in) == [0, 1, 2, 3]
    assert "Failures: 4 of 4 banks, 3 by contagion (B, C and D)." in verdict(lab)
    together = chart(lab, "channels").data.query("label.str.contains('both')")
    assert list(together["value"]) == pytest.approx([25, 25, 0, 50], abs=1e-6)


def test_the_graph_follows_the_rounds(relay):
    lab = lab_of(relay, fails("A"))
    for until, last in {"1": ("A", "B"), "2": ("B", "C"), "3": ("C", "D")}.items():
        graph = chart(lab, "rounds", round=until)
        large = graph.data.query("value > 100")
        assert len(large) == int(until) and last in set(
            zip(large.source, large.target, strict=True)
        )
        assert graph.marked == list("ABCD"[: int(until) + 1])
    by_round = chart(lab, "by-round").data.groupby("panel")["value"].sum()
    assert by_round.to_dict() == pytest.approx(
        {"Banks that fail": 4, "Capital lost, % of all": 100}
    )


@pytest.mark.parametrize(("model", "method"), [(m, k) for m, own in METHODS.items() for k in own])
def test_one_channel_alone_is_that_models_own_answer(model, method):
    dataset = system(**random_parts(3))
    own = stress(estimate(model, dataset, {"method": method}), assets_fall(5), threshold=0.2)
    lab = lab_of(runs_on(dataset), assets_fall(5), methods={model: method}, threshold=0.2)
    assert own["indirect"].any()
    np.testing.assert_allclose(lab.run(lab.hit, [model])[0].loss, own["loss"])


@pytest.mark.parametrize("credit", METHODS[CASCADE])
@pytest.mark.parametrize("selling", METHODS[SALES])
@settings(max_examples=2)
@given(seed=st.integers(0, 10_000), fall=st.floats(0, 6))
def test_together_no_loss_is_counted_twice(credit, selling, seed, fall):
    parts = random_parts(seed)
    methods = {CASCADE: credit, SALES: selling}
    lab = lab_of(runs_on(system(**parts)), assets_fall(fall), fails("A"), methods=methods)
    (outcome, channels), slack = lab.answer, 1e-8
    on_claims, on_prices = outcome.parts
    assert (channels[CASCADE].by_source() <= parts["claims"] + slack).all()
    assert (on_prices <= parts["holdings"] @ channels[SALES].fall + slack).all()
    np.testing.assert_allclose(chart(lab, "numbers").data["Loss"].sum(), outcome.loss.sum())
    assert (outcome.failed == (outcome.loss >= parts["capital"] * (1 - 1e-12))).all()
    if credit == "default":
        np.testing.assert_allclose(on_claims, parts["claims"] @ outcome.failed)
    assert (outcome.loss >= lab.run(lab.hit, [CASCADE])[0].loss - slack).all()


def test_banks_that_are_in_one_run_alone_keep_their_place():
    parts = random_parts(0)
    dataset = system(**parts)
    runs = {
        CASCADE: estimate(CASCADE, dataset, {"entities": "C, D, E, F"}),
        SALES: estimate(SALES, dataset, {"entities": "A, B, C, D"}),
    }
    lab = lab_of(runs, {"security": "S0", "size": -10}, fails("D"))
    direct = pd.Series(lab.outcome.direct, lab.sheets.banks).drop("D").sort_index()
    assert list(direct) == pytest.approx([*parts["holdings"][:3, 0] / 10, 0, 0])
    assert not pd.Series(lab.outcome.parts[0], lab.sheets.banks)[["A", "B"]].any()
    assert len(notes(lab)) == 2


def test_runs_of_two_dates_are_not_joined(relay):
    with pytest.raises(InputError, match="not of the same data and date"):
        verdict(lab_of(relay | {SALES: replace(relay[SALES], end="2020-12-31")}, fails("A")))


def test_the_smallest_failing_shock_by_hand():
    """C fails alone at 10/92. A fails at 4/98 and takes B, and C then loses 8 more."""
    lab = lab_of(runs_on(system(**THREE, assets=[100] * 3), [CASCADE]), assets_fall(1))
    sizes = chart(lab, "smallest", bank="C").data["value"]
    assert list(sizes) == pytest.approx([100 * 10 / 92, 100 * 4 / 98], rel=1e-6)
    lab = lab_of(lab.runs, assets_fall(1, "A"))
    assert np.isnan(smallest_turn(dial_of(lab), 2, [CASCADE]))
    assert "no size fails it" in chart(lab, "smallest", bank="C").note


def test_the_curve_shows_the_cliff_and_passes_through_the_scenario():
    lab = lab_of(runs_on(system(**THREE, assets=[100] * 3), [CASCADE]), assets_fall(2))
    data = chart(lab, "curve").data.query("series == 'With losses on claims'")
    curve = data.pivot(index="x", columns="panel", values="value")
    assert curve.at[2, "Capital lost, % of all"] == pytest.approx(100 * 0.02 * 282 / 19)
    assert set(curve.loc[:4.05, "Banks that fail"]) == {0}
    assert set(curve.loc[4.09:, "Banks that fail"]) == {3}


def test_a_spread_becomes_bond_prices_and_then_capital(demo_runs, small):
    runs, market = demo_runs
    shock = {"issuer": "Costara", "size": 200, "unit": "bp"}
    lab = lab_of(runs, shock, market=market, duration=4)
    asked = {"shocks": [{"entity": "Costara government", "size": 200, "unit": "bp"}]}
    moves = respond(market, asked).table.set_index("entity")["total"]
    held = small.table("holdings").loc[lambda t: t["date"] == t["date"].max()]
    bonds = held.merge(small.table("securities")).query("`class` == 'sovereign_bond'")
    falls = 4 * (bonds["country"] + " government").map(moves) / 1e4
    expected = (bonds["amount"] * falls).groupby(bonds["entity"]).sum()
    np.testing.assert_allclose(lab.outcome.direct, expected[lab.sheets.banks])
    assert lab.widening.bonds.at["Costara", "fall"] == pytest.approx(8)
    assert (lab.widening.bonds["fall"].drop("Costara") > 0).any()
    assert "the spread of Costara government +200 bp" in chart(lab, "losses").title
    assert "bond duration in years 4" in chart(lab, "losses").note

    alone = lab_of(runs, {"class": "sovereign_bond", "issuer": "Costara", "size": -10})
    for same in (lab_of(runs, shock), lab_of(runs, shock, market=market, knock_on=0)):
        np.testing.assert_allclose(same.outcome.loss, alone.outcome.loss)


def test_securities_named_as_countries_are_their_bonds(europe):
    runs = runs_on(europe, [SALES])
    lab = lab_of(runs, {"issuer": "IT", "size": 200, "unit": "bp"})
    expected = stress(runs[SALES], {"security": "IT", "size": -10})["loss"]
    np.testing.assert_allclose(lab.outcome.loss, expected)


@pytest.mark.parametrize(
    ("shock", "assumptions", "fault"),
    [
        ({"issuer": "Atlantis", "size": 1, "unit": "bp"}, {}, "Unknown sovereign"),
        ({"size": 1, "unit": "bp"}, {}, "needs a sovereign"),
        ({"default": True}, {}, "needs a bank"),
        ({"variable": "vix", "size": 1}, {}, "Unknown variable"),
        (assets_fall(1), {"lgd": 2}, "Loss given default is out of range"),
        (assets_fall(1), {"lgdd": 1}, "Did you mean 'lgd'"),
    ],
)
def test_bad_scenarios_are_refused(demo_runs, shock, assumptions, fault):
    with pytest.raises(InputError, match=fault):
        verdict(lab_of(demo_runs[0], shock, **assumptions))


@pytest.mark.parametrize("models", [(CASCADE, SALES), (CASCADE,), (SALES,)])
@pytest.mark.parametrize(
    "shock", [assets_fall(0), assets_fall(100), {"issuer": "Meridia", "size": 900, "unit": "bp"}]
)
def test_every_chart_is_whole(demo_runs, models, shock):
    lab = lab_of({model: demo_runs[0][model] for model in models}, shock)
    for view in lab_views(lab):
        check_chart(view.chart())
    check_chart(compared([lab, lab_of(lab.runs, fails("Nobody"))]))


@pytest.mark.parametrize("mode", ["pseudonyms", "groups"])
def test_the_confidential_mode_hides_every_name_and_with_groups_every_claim(demo_runs, small, mode):
    runs, market = demo_runs
    banks = list(runs[CASCADE].entities.index)
    spread = {"issuer": "Costara", "size": 200, "unit": "bp"}
    lab = lab_of(runs, fails(banks[0]), spread, market=market)
    views = located(lab) + [(v, result_context(r)) for r in runs.values() for v in views_of(r)]
    disguise = Disguise(mode, [context for _, context in views], b"secret")
    links = runs[CASCADE].links.query("claim > 0")
    single = np.r_[links["claim"], links["percent"]]
    for view, context in views:
        hidden, where = disguise.chart(view.chart(), context)
        fields = {name: value for name, value in vars(hidden).items() if name != "data"}
        text = f"{fields} {hidden.data.to_csv()} {where.source} {where.entities.to_csv()}"
        assert not [name for name in small.entities.index if name.split()[0] in text], view.key
        if mode == "groups" and view.key in ("matrix", "claims", "graph", "rounds"):
            assert not np.isin(hidden.data.select_dtypes("number"), single).any(), view.key


def test_the_verdict_leads_with_an_explosive_rule_and_gives_the_range_of_assumed_links():
    runs = runs_on(system([1, 1, 1, 1], totals=([2, 3, 4, 5], None)), [CASCADE])
    lab = lab_of(runs, {"entity": "A", "size": 1}, methods={CASCADE: "debtrank"})
    assert verdict(lab).startswith("The network is explosive")
    lab = lab_of(runs, fails("A"), lgd=0.6)
    assert "The links are assumed" in verdict(lab) and "failures are 1 to 4" in verdict(lab)
    bars = chart(lab, "losses")
    assert (bars.data["upper"] > bars.data["lower"]).any() and "links are assumed" in bars.unit
