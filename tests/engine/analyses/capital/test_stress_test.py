"""`engine.stress_test`, against hand calculations on three banks, properties and real books."""

import json

import numpy as np
import pandas as pd
import pytest

from contagion_monitor import engine
from contagion_monitor.cli import main
from contagion_monitor.engine.analyses.capital import words
from contagion_monitor.engine.analyses.capital.exposure import survivable_runs, widening_costs
from contagion_monitor.engine.analyses.capital.remedies import losses_avoided, recapitalisation
from contagion_monitor.engine.analyses.capital.stress_test import on_dataset
from contagion_monitor.engine.analyses.confidential import Disguise
from contagion_monitor.engine.analyses.stress.respond import parse_scenario, respond
from contagion_monitor.engine.common.wording import scenario_in_words
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.reports.address import resolve, views_at
from contagion_monitor.engine.reports.sources.stress_test import under_saved_scenarios
from contagion_monitor.engine.store.workspace import Workspace
from tests.support.balance import DAY, THREE, assets_fall, fails, markets, random_parts, system
from tests.support.contract import check_chart

PARTS = ["loss_direct", "loss_deposits", "loss_claims", "loss_fire_sales"]
# A sells securities at a loss, B sells loans as well, and C has too little to sell.
FUNDING = {
    "cet1": [8, 10, 6],
    "rwa": [50, 100, 40],
    "uninsured_deposits": [80, 60, 90],
    "cash": [10, 5, 5],
    "afs_cost": [22, 6, 0],
    "afs_fair": [20, 8, 0],
    "htm_cost": [50, 10, 10],
    "htm_fair": [40, 8, 10],
    "loans": [15, 70, 20],
}


def covariates(names="ABC", **columns):
    return pd.DataFrame({"date": DAY, "entity": list(names), **columns})


def funded(**more):
    changes = {name: more.pop(name) for name in [*FUNDING, "requirement"] if name in more}
    return system([9, 12, 7], assets=[100] * 3, covariates=covariates(**FUNDING | changes), **more)


def run_of(percent, entity=None):
    return {"variable": "uninsured_deposits", "size": -percent, "entity": entity}


def scenario_of(*shocks, channels=None, methods=None, date=None, **assumptions):
    own = {"channels": channels, "methods": methods or {}, "date": date}
    return {"shocks": list(shocks), "assumptions": assumptions, **own}


def tried(dataset, *shocks, **more):
    def fit(model, settings):
        return estimate(model, dataset, settings)

    return on_dataset(dataset, parse_scenario(scenario_of(*shocks, **more)), fit)


def same(found, expected):
    np.testing.assert_allclose(np.asarray(found, float), expected, rtol=1e-9, atol=1e-12)


def test_ratios_requirements_and_shortfalls_by_hand():
    dataset = funded(requirement=[13, np.nan, np.nan])
    banks = tried(dataset, {"variable": "capital", "size": -25}, requirement=8).banks
    same(banks["ratio_before"], [16, 10, 15])
    same(banks["ratio_after"], [12, 7.5, 11.25])
    same(banks["requirement"], [13, 8, 8])
    same(banks["shortfall"], [0.5, 0.5, 0])
    assert not banks["failed"].any() and banks[PARTS[1:]].isna().all(axis=None)


def test_without_weighted_assets_the_leverage_ratio_stands_in():
    test = tried(system([4, 5, 10], assets=[100] * 3), assets_fall(1.5))
    same(test.banks["ratio_after"], [2.5, 3.5, 8.5])
    same(test.banks["shortfall"], [0.5, 0, 0])
    assert "required leverage ratio" in words.verdict(test)
    mixed = tried(funded(rwa=[50, np.nan, 40]), assets_fall(1), requirement=9).banks
    assert list(mixed["requirement"]) == [9, 3, 9] and mixed["basis"]["B"] == "leverage ratio"


def test_the_hardest_hit_is_the_bank_that_uses_most_of_its_room():
    """A's ratio falls furthest, but B loses 1 of the 3 that it has above its requirement."""
    verdict = words.verdict(tried(funded(), {"variable": "capital", "size": -10}))
    assert "B is hit hardest, from 10.0% to 9.0% against 7%" in verdict


def test_a_run_by_hand():
    """A pays 10 + 20 + 10 of 40 held to maturity; B 5 + 8 + 8 + 9 from loans; C has 33 for 45."""
    banks = tried(funded(), run_of(50)).banks
    same(banks["loss_deposits"], [2 + 2.5, -2 + 2 + 1, 2])
    assert list(banks["failed"]) == [False, False, True]
    same(tried(funded(), run_of(50, "B"), loan_haircut=0.25).banks["loss"], [0, 3, 0])
    same(tried(funded(), run_of(50, "A"), afs_in_capital=1).banks["loss"], [2.5, 0, 0])


def test_lending_at_par_by_hand():
    """On a quarter of A's securities: 10 of cash, 18 borrowed, and 12 of 15 sold at 22 for 20."""
    same(tried(funded(), run_of(50, "A"), lending_at_par=0.25).banks["loss"]["A"], 1.2)
    same(tried(funded(), run_of(100, "A"), lending_at_par=1).banks["loss"]["A"], 0)


def test_the_run_that_a_bank_survives_by_hand():
    """A has 4.5 to lose, B 3 after a gain of 2 and a loss of 2, and C runs out of cash first."""
    runs = survivable_runs(funded())["survivable"]
    same(runs[["A", "B", "C"]], [100 * 40 / 80, 100 * (21 + 27) / 60, 100 * 33 / 90])
    assert survivable_runs(funded(requirement=[17, 0, 0]))["survivable"][["A", "B"]].tolist() == [
        0,
        100,
    ]
    assert survivable_runs(system([4, 5], assets=[90, 90])).empty


def test_a_bank_out_of_cash_costs_its_lenders_under_every_rule():
    dataset = funded(claims=[[0, 0, 3], [0, 0, 0], [0, 0, 0]])
    for method in ("default", "clearing", "debtrank"):
        banks = tried(dataset, run_of(50, "C"), methods={"claims": method}, lgd=0.5).banks
        same(banks["loss"], [1.5, 0, 2])


def test_a_runs_sales_mark_down_what_is_kept_and_nothing_that_is_sold():
    """A sells 30 of its 60, in a market of depth 1000. B holds 16 there, and C 10."""
    market = markets([1000 * 0.01 / (0.4 * 20**0.5)], [0.01])
    dataset = funded(holdings=[[60], [16], [10]], securities=market)
    fall = 0.5 * (1 - np.exp(-30 / 500))
    test = tried(dataset, run_of(50, "A"))
    same(test.banks["loss_fire_sales"], fall * np.array([30, 16, 10]))
    same(test.answer[1]["fire-sales"].by_source()[:, 0], test.banks["loss_fire_sales"])
    # What a shock has taken off the securities is not lost again in the sale.
    both = tried(dataset, run_of(100, "A"), {"security": "S0", "size": -10}, channels=[]).banks
    same(both.loc["A", ["loss_direct", "loss_deposits"]], [6, 2 + 10 + 1.5])


def test_claims_and_the_injection_by_hand():
    """A's default takes B, and C loses 2 + 6. With 4 more, B stands and C loses only 2."""
    result = engine.stress_test(system(**THREE), scenario_of(fails("A"), injection=4))
    same(result.banks["loss"], [4, 8, 8])
    assert list(result.banks["failed"]) == [True, True, False]
    assert result.injections.to_numpy().tolist() == [["B", 6], ["A", 0], ["C", 0]]
    small = engine.stress_test(system(**THREE), scenario_of(fails("A"), injection=2))
    assert not small.injections["losses_avoided"].any()


def test_the_least_capital_that_leaves_nobody_in_breach_by_hand():
    """B needs 8 + 3 - 5. Once B stands C needs nothing, though it was 1 short."""
    result = engine.stress_test(system(**THREE, assets=[100] * 3), scenario_of(fails("A")))
    same(result.banks["shortfall"], [3, 6, 1])
    assert result.recapitalisation.to_numpy().tolist() == [["B", 6]]


def test_fire_sales_by_hand():
    """A is left with 97 on 2, sells down to 0.95 of the limit, and then rests."""
    market = markets([1e5 * 0.01 / (0.4 * 20**0.5)], [0.01])
    dataset = system([5, 10, 10], holdings=[[50], [20], [0]], assets=[100] * 3, securities=market)
    banks = tried(dataset, {"entity": "A", "variable": "capital", "size": -60}).banks
    sold = 97 - 0.95 * 33 * 2
    fall = 0.5 * (1 - np.exp(-sold / 5e4))
    same(banks["loss_fire_sales"], [(50 - sold / 2) * fall, 20 * fall, np.nan])


@pytest.mark.parametrize(
    ("assumptions", "buffer"),
    [
        ({}, 5),
        ({"threshold": 0.3}, 3.5),
        ({"minimum_ratio": 0.02}, 3),
        ({"minimum_ratio": 0.06}, 5),
    ],
)
def test_a_bank_fails_exactly_at_its_threshold(assumptions, buffer):
    dataset = system(**THREE, assets=[100] * 3)
    for loss, failed in ((buffer - 1e-6, False), (buffer, True)):
        shock = {"entity": "B", "variable": "capital", "size": -100 * loss / 5}
        banks = tried(dataset, shock, **assumptions).banks
        assert banks["failed"]["B"] == failed and banks["loss_claims"]["C"] == 6 * failed


def random_system(seed):
    parts, rng = random_parts(seed), np.random.default_rng(seed)
    held = parts["holdings"].sum(axis=1)
    figures = {name: rng.uniform(0.5, 1.2, 6) * np.mean(FUNDING[name]) for name in FUNDING}
    figures |= {"cet1": parts["capital"], "afs_fair": 0.3 * held, "htm_fair": 0.7 * held}
    figures |= {"afs_cost": 0.32 * held, "htm_cost": 0.75 * held}
    return parts, system(**parts, covariates=covariates("ABCDEF", **figures))


METHODS = [
    {"claims": claims, "fire-sales": sales}
    for claims in words.METHODS["claims"]
    for sales in words.METHODS["fire-sales"]
]


@pytest.mark.parametrize(("seed", "methods"), list(enumerate(METHODS)))
def test_properties(seed, methods):
    parts, dataset = random_system(seed)
    calm = tried(dataset, assets_fall(0), run_of(0), methods=methods, leverage_limit=10)
    assert not calm.banks["loss"].any() and not calm.banks["failed"].any()

    shocks = run_of(10 * seed + 10), {"security": "S0", "size": -2 * seed}
    test = tried(dataset, *shocks, methods=methods, injection=3)
    banks, (outcome, channels) = test.banks, test.answer
    same(banks[PARTS].sum(axis=1), banks["loss"])
    # Nothing loses more than it was worth: a claim, or a holding through all three parts.
    assert (channels["claims"].by_source() <= parts["claims"] + 1e-9).all()
    same(channels["fire-sales"].by_market().sum(axis=1), banks["loss_fire_sales"])
    assert (
        banks["loss_fire_sales"] <= parts["holdings"] @ channels["fire-sales"].fall + 1e-9
    ).all()

    each = [test.run(test.hit, injected=3.0 * row)[0].loss for row in np.eye(6)]
    expected = (outcome.loss - each).sum(axis=1)
    np.testing.assert_allclose(losses_avoided(test)[banks.index], expected, atol=1e-6)
    injected, after = recapitalisation(test)
    same(test.run(test.hit, injected=injected)[0].loss, after.loss)
    assert not (test.shortfall(after.loss - injected) + after.failed)[~test.hit.forced].any()


def test_what_the_data_does_not_cover_is_empty_and_says_why():
    result = engine.stress_test(funded(cash=[10, np.nan, 5]), scenario_of(run_of(50)))
    row = result.banks.set_index("entity").loc["B"]
    assert row[["ratio_after", "shortfall", "loss", "failed", *PARTS]].isna().all()
    assert np.isnan(result.injections.set_index("entity")["losses_avoided"]["B"])
    gaps = result.not_modelled[["entity", "part"]].to_numpy().tolist()
    assert gaps == [["", "claims"], ["", "fire-sales"], ["B", "deposits"]]
    assert "of 2 banks" in result.verdict


@pytest.mark.parametrize(
    ("scenario", "fault"),
    [
        (scenario_of(run_of(50, "a")), "Did you mean 'A'"),
        (scenario_of(run_of(50), channels=["firesales"]), "Did you mean 'fire-sales'"),
        (scenario_of(run_of(50), methods={"claims": "debt-rank"}), "Did you mean 'debtrank'"),
        (scenario_of({"variable": "uninsured", "size": -5}), "Did you mean 'uninsured_deposits'"),
        (scenario_of(run_of(50), haircuts=0.1), "Unknown assumption 'haircuts'"),
        (scenario_of(run_of(50, "B")), "needs the covariates 'loans' of B"),
        (scenario_of(run_of(60), run_of(60, "A")), "More than 100%"),
        (scenario_of(run_of(-50)), "-50 means that half"),
        (scenario_of(run_of(50), injection=-1), "positive amount"),
        (scenario_of(run_of(50), date="2020-01-01"), "No capital is known on 2020-01-01"),
    ],
)
def test_bad_scenarios_are_refused(scenario, fault):
    with pytest.raises(InputError, match=fault):
        engine.stress_test(funded(loans=[15, np.nan, 20], claims=THREE["claims"]), scenario)


def test_the_us_banks_of_2022(real_data):
    dataset = engine.read(*(real_data("us-2024") / f"{n}.csv" for n in ("covariates", "equity")))
    test = tried(dataset, run_of(50), date="2022-12-31")
    lost = (100 * test.banks["loss"] / test.sheets.capital).nlargest(3).round(1)
    assert lost.to_dict() == {"FRC": 60.4, "SIVB": 58.6, "SBNY": 44.2}
    with pytest.raises(InputError, match="SIVB is not modelled: the last books are of 2022-12-31"):
        tried(dataset, run_of(50, "SIVB")).check()


def test_assumed_links_say_when_the_figure_is_a_lower_bound():
    """Spread evenly, a debt of 4 costs the lenders 4 in all. On one link it fails the lender."""
    dataset = system([4] * 10, assets=[100] * 10, totals=([4] * 10, None))
    verdict = words.verdict(tried(dataset, fails("B0000")))
    assert "at least 20.0%" in verdict and "a lower bound" in verdict and "median loss" in verdict


def test_a_replay_prices_the_bonds_at_the_moves_that_happened(europe):
    test = tried(europe, {"replay": "2018-05-24", "until": "2018-05-30"}, channels=[])
    spread = europe.wide("cds", "5Y")["Italy"]
    move = spread["2018-05-30"] - spread["2018-05-23"]
    same(test.widening.bonds["fall"]["IT"], 5 * move / 100)
    alone = tried(europe, {"issuer": "IT", "size": 200, "unit": "bp"}, methods={"market": "none"})
    costs = widening_costs(europe, "IT")
    same(costs["loss"], alone.banks["loss_direct"][costs.index])
    same(costs["loss"], costs["held"] / 10)


@pytest.fixture(scope="module")
def desk(small, tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("desk"))
    dataset_id = workspace.save_dataset(small)
    for run, more in {"spreads": {}, "shares": {"dependent": "prices:return"}}.items():
        asked = {"preset": "monitor", **more}
        workspace.save_run(run, estimate("connectedness", small, asked), asked)
    return workspace, dataset_id, "Ashvane Bank"


def test_a_fall_in_shares_reaches_capital_only_by_an_assumption(desk, small):
    workspace, _, bank = desk
    shock, run = {"entity": bank, "variable": "prices", "size": -60}, workspace.run("shares")
    result = engine.stress_test(small, scenario_of(shock), market=run)
    assert result.banks["loss"].isna().all() and "Capital is not modelled" in result.verdict
    result = engine.stress_test(small, scenario_of(shock, pass_through=0.5), market=run)
    lost = (
        result.banks.set_index("entity")["loss_direct"]
        / result.books.set_index("entity")["capital"]
    )
    same(lost[bank], 0.3)


def test_a_bare_size_on_log_returns_is_log_points_and_plain_percent_in_the_test(desk, small):
    workspace, _, bank = desk
    run, scenario = workspace.run("shares"), {"shocks": [{"entity": bank, "size": -120}]}
    assert respond(run, scenario).unit == "log points"
    moves = engine.stress_test(small, scenario, market=run).moves.set_index("entity")
    same(moves["total"][bank], 100 * (np.exp(-1.2) - 1))
    assert set(moves["unit"]) == {"%"}


def test_a_pinned_chart_keeps_the_scenario_its_basis_and_its_warnings(desk):
    workspace, dataset_id, bank = desk
    far = {"entity": bank, "size": 900, "unit": "bp"}
    scenario = {"shocks": [far], "date": "2025-06-30"}
    chart, _ = resolve(workspace, {"source": "stress", "run": "spreads", "scenario": scenario})
    assert chart.sample.endswith("to 2025-06-30") and "beyond the sample" in chart.title
    assert all(note in chart.note for note in respond(workspace.run("spreads"), scenario).notes)

    shocks = [far, run_of(40), assets_fall(1), {"variable": "capital", "size": -7}]
    scenario = scenario_of(*shocks, methods={"claims": "clearing"}, loan_haircut=0.17)
    found = views_at(
        workspace, {"source": "stress-test", "dataset": dataset_id, "scenario": scenario}
    )
    disguise = Disguise("groups", [context for _, context in found], b"secret")
    for view, context in found:
        check_chart(chart := view.chart())
        assert "sale 0.17" in chart.note
        assert view.key == "survivable" or (
            "capital −7%" in chart.note and "Clearing" in chart.note
        )
        hidden, _ = disguise.chart(chart, context)
        assert bank.split()[0] not in f"{hidden.title} {hidden.note} {hidden.data.to_csv()}"


def test_a_saved_scenario_gives_the_same_numbers_in_the_dossier_and_the_command(
    desk, small, tmp_path
):
    workspace, dataset_id, bank = desk
    widening = {"issuer": "Costara", "size": 200, "unit": "bp"}
    assert scenario_in_words(parse_scenario({"shocks": [widening]})) == "Costara +200 bp"
    scenario = scenario_of(widening, channels=["claims"], methods={"claims": "debtrank"}, lgd=0.3)
    workspace.scenarios.save(scenario | {"name": "Wide", "runs": ["spreads"]})
    workspace.scenarios.save({"name": "Elsewhere", "shocks": [fails("Nobody")]})
    saved = under_saved_scenarios(workspace, dataset_id, bank).set_index("name")
    assert saved["not_modelled"]["Elsewhere"] == "Unknown entity 'Nobody'"
    dossier = {"source": "bank-stress", "dataset": dataset_id, "bank": bank}
    check_chart(chart := resolve(workspace, dossier)[0])
    assert "'Wide'" in chart.note

    result = engine.stress_test(
        small, json.loads(saved["scenario"]["Wide"]), out=tmp_path, workspace=workspace.path
    )
    banks = pd.read_csv(tmp_path / "banks.csv", index_col="entity")
    same(banks["ratio_after"][bank], saved["ratio_after"]["Wide"])
    assert result.banks["loss_claims"].gt(0).any() and banks["loss_fire_sales"].isna().all()


def test_the_dossier_dates_a_scenario_by_its_own_books(small, tmp_path):
    workspace = Workspace(tmp_path)
    dataset_id, bank = workspace.save_dataset(small), "Ashvane Bank"
    workspace.scenarios.save(scenario_of(assets_fall(1)) | {"name": "Then", "date": "2024-12-31"})
    chart, context = resolve(
        workspace, {"source": "bank-stress", "dataset": dataset_id, "bank": bank}
    )
    assert "2024-12-31" in chart.subtitle(context.sample) and "2024" not in context.sample


def test_the_stress_test_s_scenarios_are_compared_on_a_market_run(desk):
    workspace, _, bank = desk
    plain = {"entity": bank, "size": 100, "unit": "bp"}
    scenarios = [
        {"name": "Plain", "shocks": [plain]},
        {"name": "Whole", "shocks": [plain | {"variable": "cds"}, run_of(40)]},
        {"name": "Run", "shocks": [run_of(40)]},
        {"name": "Far", "shocks": [plain | {"size": 900}]},
    ]
    chart, _ = resolve(workspace, {"source": "scenarios", "run": "spreads", "scenarios": scenarios})
    moves = chart.data.pivot(index="label", columns="series", values="value")
    assert moves["Whole"].equals(moves["Plain"]) and moves["Whole"][bank] >= 100
    assert "'Run' is left out: it has no shock that this model follows." in chart.note
    assert "'Far' is beyond the sample" in chart.note


def test_the_command(tmp_path, capsys):
    (data := tmp_path / "data").mkdir()
    covariates(**FUNDING).to_csv(data / "covariates.csv", index=False)
    (file := tmp_path / "run.json").write_text(json.dumps(scenario_of(run_of(70))))
    words = ["stress-test", str(data), "--scenario", str(file), "--out"]
    assert main([*words, str(tmp_path / "out")]) == 0
    assert "1 for lack of cash (C)" in capsys.readouterr().out
    header = (tmp_path / "out/banks.csv").read_text("utf-8-sig").splitlines()[0]
    assert header.startswith("entity,ratio_before,ratio_after,requirement,shortfall,loss,failed,")
    (data / "banks.csv").write_text("hers")
    with pytest.raises(InputError, match="same names from elsewhere"):
        engine.stress_test(funded(), file, out=data)
