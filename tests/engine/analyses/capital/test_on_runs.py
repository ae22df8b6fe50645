"""The stress test on the books that runs have kept, as stored pins ask for it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contagion_monitor.engine.analyses.capital.books import CLAIMS, MODELS, SALES
from contagion_monitor.engine.analyses.capital.search import dial_of, smallest_turn
from contagion_monitor.engine.analyses.capital.stress_test import on_runs
from contagion_monitor.engine.analyses.capital.views import capital_views, compared
from contagion_monitor.engine.analyses.capital.words import (
    METHODS,
    not_modelled,
    small_print,
    verdict,
)
from contagion_monitor.engine.analyses.confidential import Disguise
from contagion_monitor.engine.analyses.context import result_context
from contagion_monitor.engine.analyses.standard import views_of
from contagion_monitor.engine.analyses.stress.respond import parse_scenario, respond
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.reports.sources.stress_test import located
from contagion_monitor.engine.store.workspace import Workspace
from tests.support.balance import THREE, assets_fall, fails, markets, random_parts, stress, system
from tests.support.contract import check_chart

MODEL_OF = {channel: model for model, channel in MODELS.items()}


def runs_on(dataset, models=(CLAIMS, SALES)):
    return {model: estimate(MODEL_OF[model], dataset) for model in models}


def tried(runs, *shocks, methods=None, market=None, **assumptions):
    scenario = {"shocks": list(shocks), "assumptions": assumptions, "methods": methods or {}}
    return on_runs([*runs.values(), *filter(None, [market])], parse_scenario(scenario))


def chart(test, key, **choices):
    return next(view for view in capital_views(test) if view.key == key).chart(choices)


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
    test = tried(relay, fails("A"))
    failures = {
        case: test.run(test.hit, models)[0].failed.sum() for case, models in test.cases.items()
    }
    assert list(failures.values()) == [1, 2, 1, 4]
    assert list(test.outcome.failed_in) == [0, 1, 2, 3]
    assert "Failures: 4 of 4 banks, 3 by contagion (B, C and D)." in verdict(test)
    together = chart(test, "channels").data.query("label.str.contains('both')")
    assert list(together["value"]) == pytest.approx([25, 25, 0, 50], abs=1e-6)


def test_the_graph_follows_the_rounds(relay):
    test = tried(relay, fails("A"))
    for until, last in {"1": ("A", "B"), "2": ("B", "C"), "3": ("C", "D")}.items():
        graph = chart(test, "rounds", round=until)
        large = graph.data.query("value > 100")
        assert len(large) == int(until) and last in set(
            zip(large.source, large.target, strict=True)
        )
        assert graph.marked == list("ABCD"[: int(until) + 1])
    by_round = chart(test, "by-round").data.groupby("panel")["value"].sum()
    assert by_round.to_dict() == pytest.approx(
        {"Banks that fail": 4, "Capital lost, % of all": 100}
    )


@pytest.mark.parametrize(("model", "method"), [(m, k) for m, own in METHODS.items() for k in own])
def test_one_channel_alone_is_that_models_own_answer(model, method):
    dataset = system(**random_parts(3))
    own = stress(
        estimate(MODEL_OF[model], dataset, {"method": method}), assets_fall(5), threshold=0.2
    )
    test = tried(runs_on(dataset), assets_fall(5), methods={model: method}, threshold=0.2)
    assert own["indirect"].any()
    np.testing.assert_allclose(test.run(test.hit, [model])[0].loss, own["loss"])


@pytest.mark.parametrize("credit", METHODS[CLAIMS])
@pytest.mark.parametrize("selling", METHODS[SALES])
@settings(max_examples=2)
@given(seed=st.integers(0, 10_000), fall=st.floats(0, 6))
def test_together_no_loss_is_counted_twice(credit, selling, seed, fall):
    parts = random_parts(seed)
    methods = {CLAIMS: credit, SALES: selling}
    test = tried(runs_on(system(**parts)), assets_fall(fall), fails("A"), methods=methods)
    (outcome, channels), slack = test.answer, 1e-8
    on_claims, on_prices = outcome.parts
    assert (channels[CLAIMS].by_source() <= parts["claims"] + slack).all()
    assert (on_prices <= parts["holdings"] @ channels[SALES].fall + slack).all()
    np.testing.assert_allclose(chart(test, "numbers").data["Loss"].sum(), outcome.loss.sum())
    assert (outcome.failed == (outcome.loss >= parts["capital"] * (1 - 1e-12))).all()
    if credit == "default":
        np.testing.assert_allclose(on_claims, parts["claims"] @ outcome.failed)
    assert (outcome.loss >= test.run(test.hit, [CLAIMS])[0].loss - slack).all()


def test_banks_that_are_in_one_run_alone_keep_their_place():
    parts = random_parts(0)
    dataset = system(**parts)
    runs = {
        CLAIMS: estimate("cascade", dataset, {"entities": "C, D, E, F"}),
        SALES: estimate(SALES, dataset, {"entities": "A, B, C, D"}),
    }
    test = tried(runs, {"security": "S0", "size": -10}, fails("D"))
    direct = pd.Series(test.outcome.direct, test.sheets.banks).drop("D").sort_index()
    assert list(direct) == pytest.approx([*parts["holdings"][:3, 0] / 10, 0, 0])
    assert not pd.Series(test.outcome.parts[0], test.sheets.banks)[["A", "B"]].any()
    gaps = not_modelled(test).groupby("part")["entity"].sum()
    assert gaps.to_dict() == {"claims": "AB", "direct": "EF", "fire-sales": "EF"}


def test_runs_of_two_dates_are_not_joined(relay):
    with pytest.raises(InputError, match="not of the same data and date"):
        verdict(tried(relay | {SALES: replace(relay[SALES], end="2020-12-31")}, fails("A")))


def test_the_smallest_failing_shock_by_hand():
    """C fails alone at 10/92. A fails at 4/98 and takes B, and C then loses 8 more."""
    test = tried(runs_on(system(**THREE, assets=[100] * 3), [CLAIMS]), assets_fall(1))
    sizes = chart(test, "smallest", bank="C").data["value"]
    assert list(sizes) == pytest.approx([100 * 10 / 92, 100 * 4 / 98], rel=1e-6)
    test = test.changed(shocks=parse_scenario({"shocks": [assets_fall(1, "A")]}).shocks)
    assert np.isnan(smallest_turn(dial_of(test), 2, [CLAIMS]))
    assert "no size fails it" in chart(test, "smallest", bank="C").note


def test_the_curve_shows_the_cliff_and_passes_through_the_scenario():
    test = tried(runs_on(system(**THREE, assets=[100] * 3), [CLAIMS]), assets_fall(2))
    data = chart(test, "curve").data.query("series == 'With losses on claims'")
    curve = data.pivot(index="x", columns="panel", values="value")
    assert curve.at[2, "Capital lost, % of all"] == pytest.approx(100 * 0.02 * 282 / 19)
    assert set(curve.loc[:4.05, "Banks that fail"]) == {0}
    assert set(curve.loc[4.09:, "Banks that fail"]) == {3}


def test_a_spread_becomes_bond_prices_and_then_capital(demo_runs, small):
    runs, market = demo_runs
    shock = {"issuer": "Costara", "size": 200, "unit": "bp"}
    test = tried(runs, shock, market=market, duration=4)
    asked = {"shocks": [{"entity": "Costara government", "size": 200, "unit": "bp"}]}
    moves = respond(market, asked).table.set_index("entity")["total"]
    held = small.table("holdings").loc[lambda t: t["date"] == t["date"].max()]
    bonds = held.merge(small.table("securities")).query("`class` == 'sovereign_bond'")
    falls = 4 * (bonds["country"] + " government").map(moves) / 1e4
    expected = (bonds["amount"] * falls).groupby(bonds["entity"]).sum()
    np.testing.assert_allclose(test.outcome.direct, expected[test.sheets.banks])
    assert test.widening.bonds.at["Costara", "fall"] == pytest.approx(8)
    assert (test.widening.bonds["fall"].drop("Costara") > 0).any()
    assert "the spread of Costara government +200 bp" in chart(test, "losses").title
    assert "bond duration in years 4" in small_print(test)

    alone = tried(runs, {"class": "sovereign_bond", "issuer": "Costara", "size": -10})
    for same in (tried(runs, shock), tried(runs, shock, market=market, knock_on=0)):
        np.testing.assert_allclose(same.outcome.loss, alone.outcome.loss)


def test_securities_named_as_countries_are_their_bonds(europe):
    runs = runs_on(europe, [SALES])
    test = tried(runs, {"issuer": "IT", "size": 200, "unit": "bp"})
    expected = stress(runs[SALES], {"security": "IT", "size": -10})["loss"]
    np.testing.assert_allclose(test.outcome.loss, expected)


@pytest.mark.parametrize(
    ("shock", "assumptions", "fault"),
    [
        ({"issuer": "Atlantis", "size": 1, "unit": "bp"}, {}, "Unknown sovereign"),
        ({"size": 1, "unit": "bp"}, {}, "no CDS spreads to shock"),
        ({"default": True}, {}, "needs a bank"),
        ({"variable": "vix", "size": 1}, {}, "Unknown variable"),
        (assets_fall(1), {"lgd": 2}, "Loss given default is out of range"),
        (assets_fall(1), {"lgdd": 1}, "Did you mean 'lgd'"),
    ],
)
def test_bad_scenarios_are_refused(demo_runs, shock, assumptions, fault):
    with pytest.raises(InputError, match=fault):
        verdict(tried(demo_runs[0], shock, **assumptions))


@pytest.mark.parametrize("models", [(CLAIMS, SALES), (CLAIMS,), (SALES,)])
@pytest.mark.parametrize(
    "shock", [assets_fall(0), assets_fall(100), {"issuer": "Meridia", "size": 900, "unit": "bp"}]
)
def test_every_chart_is_whole(demo_runs, models, shock):
    test = tried({model: demo_runs[0][model] for model in models}, shock)
    for view in capital_views(test):
        check_chart(view.chart())
    check_chart(compared([("", lambda: test), ("", lambda: tried(demo_runs[0], fails("Nobody")))]))


@pytest.mark.parametrize("mode", ["pseudonyms", "groups"])
def test_the_confidential_mode_hides_every_name_and_with_groups_every_claim(
    demo_runs, small, mode, tmp_path
):
    runs, market = demo_runs
    banks = list(runs[CLAIMS].entities.index)
    spread = {"issuer": "Costara", "size": 200, "unit": "bp"}
    test = tried(runs, fails(banks[0]), spread, market=market)
    (workspace := Workspace(tmp_path)).save_dataset(small)
    views = located(workspace, test, list(runs.values()))
    views += [(v, result_context(r)) for r in runs.values() for v in views_of(r)]
    disguise = Disguise(mode, [context for _, context in views], b"secret")
    links = runs[CLAIMS].links.query("claim > 0")
    single = np.r_[links["claim"], links["percent"]]
    for view, context in views:
        hidden, where = disguise.chart(view.chart(), context)
        fields = {name: value for name, value in vars(hidden).items() if name != "data"}
        text = f"{fields} {hidden.data.to_csv()} {where.source} {where.entities.to_csv()}"
        assert not [name for name in small.entities.index if name.split()[0] in text], view.key
        if mode == "groups" and view.key in ("matrix", "claims", "graph", "rounds"):
            assert not np.isin(hidden.data.select_dtypes("number"), single).any(), view.key


def test_the_verdict_leads_with_an_explosive_rule_and_gives_the_range_of_assumed_links():
    runs = runs_on(system([1, 1, 1, 1], totals=([2, 3, 4, 5], None)), [CLAIMS])
    test = tried(runs, {"entity": "A", "size": 1}, methods={CLAIMS: "debtrank"})
    assert verdict(test).startswith("The network is explosive")
    test = tried(runs, fails("A"), lgd=0.6)
    assert "The links are assumed" in verdict(test) and "failures are 1 to 4" in verdict(test)
    bars = chart(test, "losses")
    assert (bars.data["upper"] > bars.data["lower"]).any() and "links are assumed" in bars.unit
