import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contagion_monitor.engine.analyses.standard import summary_of
from contagion_monitor.engine.analyses.stress.respond import respond
from contagion_monitor.engine.models.fitting import estimate
from tests.engine.models.cascade import twins
from tests.support.balance import THREE, assets_fall, fails, matrix, random_parts, stress, system
from tests.support.contract import check_contract

METHODS = ("default", "clearing", "debtrank")
seeds = st.integers(0, 10_000)


def fit(dataset, **values):
    return estimate("cascade", dataset, values)


@pytest.mark.parametrize(
    ("values", "losses", "rounds"),
    [({}, [8, 8], [0, 1]), ({"lgd": 0.5}, [4, 1], [0]), ({"funding": 0.35}, [8, 8.7], [0, 1])],
)
def test_the_losses_by_hand_when_a_fails(values, losses, rounds):
    for table in (
        stress(fit(system(**THREE), **values), fails("A")),
        stress(fit(system(**THREE)), fails("A"), **values),
    ):
        assert list(table["loss"][["B", "C"]]) == pytest.approx(losses)
        assert list(table["round"].dropna()) == rounds
        assert list(table["failed"]) == list(table["round"].notna())
        assert list(table["direct"]) == [100, 0, 0]
        assert table.at["B", "total"] == pytest.approx(100 * losses[0] / 5)


def test_the_indices_by_hand():
    result = fit(system(**THREE))
    ranking = result.ranking.set_index("entity").sort_index()
    assert list(ranking["spreads"]) == pytest.approx([106.67, 42.86, 22.22], abs=0.005)
    assert list(ranking["receives"]) == pytest.approx([25, 80, 70])
    assert matrix(result).to_numpy().tolist() == [[0, 0, 2], [8, 0, 0], [8, 6, 0]]


@pytest.mark.parametrize(("recovery", "paid"), [(1, [6, 15.4, 12]), (0.5, [3, 7.1, 12])])
def test_the_payments_by_hand(recovery, paid):
    result = fit(system(**THREE, assets=[24, 21, 22]), method="clearing", recovery=recovery)
    table = stress(result, assets_fall(100 * 18 / 22, "A"))
    assert list(table["paid"]) == pytest.approx(paid)
    assert list(table["paid"] + table["unpaid"]) == pytest.approx([20, 16, 12])


def test_debtrank_by_hand():
    result = fit(system(**THREE), method="debtrank")
    for shock in ({"variable": "capital", "size": -25}, {"size": 25}):
        table = stress(result, {"entity": "A", **shock})
        assert list(table["total"]) == pytest.approx(100 * np.array([25, 40, 29]) / 42)


def test_under_the_original_rule_distress_is_passed_on_once():
    table = stress(fit(system(**THREE), method="debtrank", once=True), {"entity": "A", "size": 25})
    # A gives B 0.25 × 1 and C 0.25 × 0.2; then B gives C 0.25 × 0.6, and C gives A 0.05 × 0.5.
    assert list(table["total"]) == pytest.approx([27.5, 25, 20])


def test_a_tie_fails_whatever_the_rounding():
    dataset = system([1, 1, 0.8], [[0, 0, 0], [0, 0, 0], [0.7, 0.1, 0]])
    assert 0.7 + 0.1 < 0.8
    assert stress(fit(dataset), fails("A"), fails("B"))["failed"].all()


def test_clearing_takes_the_greatest_of_several_solutions():
    """With costs of default, two solvent banks could also both fail by expecting it."""
    result = fit(system([1, 1], [[0, 9], [9, 0]], assets=[10, 10]), method="clearing", recovery=0.5)
    assert list(stress(result, assets_fall(50))["paid"]) == [9, 9]


def test_a_threshold_fails_a_bank_that_still_has_capital():
    table = stress(fit(system(**THREE), threshold=0.2), fails("A"))
    assert list(table["round"]) == [0, 1, 2]


def test_a_bank_under_the_minimum_before_the_shock_is_no_victim():
    result = fit(system(**THREE, assets=[40, 50, 500]), minimum_ratio=0.03)
    assert any("before any shock: C" in warning for warning in result.warnings)
    assert list(stress(result, fails("A"))["failed"]) == [True, True, False]
    assert not stress(result, assets_fall(0))["failed"].any()


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=6)
@given(seed=seeds)
def test_every_bank_in_turn_agrees_with_plain_loops(method, seed):
    parts = random_parts(seed)
    expected = twins.losses_in_turn(method, parts["claims"], parts["capital"], parts["assets"])
    np.fill_diagonal(expected, 0)
    given = {name: parts[name] for name in ("capital", "claims", "assets")}
    np.testing.assert_allclose(matrix(fit(system(**given), method=method)), expected, atol=1e-8)


@pytest.mark.parametrize("radius", [0.99, 0.999999, 1, 1.000001, 1.01])
def test_debtrank_is_exact_at_the_edge_of_explosion(radius):
    """A ring, and beside it an explosive pair that no distress reaches."""
    claims = np.zeros((5, 5))
    claims[[0, 1, 2, 3, 4], [1, 2, 0, 4, 3]] = [radius, radius, radius, 2, 2]
    table = stress(fit(system([1] * 5, claims), method="debtrank"), {"entity": "A", "size": 1e-4})
    own = 1e-4 / (1 - radius**3) if radius < 1 else 100
    assert min(100, table.at["A", "total"]) == pytest.approx(own, rel=1e-6)
    assert not table["total"][["D", "E"]].any()


def test_an_explosive_network_is_said_to_be_one_wherever_it_is_read():
    dataset = system([1, 1], [[0, 2], [2, 0]])
    result = fit(dataset, method="debtrank")
    assert result.parameter("spectral_radius")["estimate"] == pytest.approx(2)
    assert "explosive" in result.warnings[0] and "once" in result.warnings[0]
    assert summary_of(result).found.startswith("The network is explosive")
    shock = {"shocks": [fails("A")]}
    assert "explosive" in " ".join(respond(result, shock).notes)
    assert not respond(result, shock | {"assumptions": {"lgd": 0.4}}).notes
    assert not fit(dataset, method="debtrank", preset="monitor").warnings


@pytest.mark.slow
@pytest.mark.parametrize("values", [{"funding": 0.3}, {"method": "clearing", "recovery": 0.7}])
@settings(max_examples=6)
@given(seed=seeds, falls=st.lists(st.floats(0, 20), min_size=2, max_size=2))
def test_a_larger_shock_never_lowers_a_loss(values, seed, falls):
    result = fit(system(**random_parts(seed)), **values)
    smaller, larger = (stress(result, assets_fall(fall))["indirect"] for fall in sorted(falls))
    assert (larger >= smaller - 1e-8).all()


@settings(max_examples=6)
@given(seed=seeds, fall=st.floats(4, 30), recovery=st.sampled_from([1, 0.6]))
def test_payments_balance(seed, fall, recovery):
    parts = random_parts(seed)
    result = fit(system(**parts), method="clearing", recovery=recovery)
    paid = stress(result, assets_fall(fall))["paid"].to_numpy()
    claims, debts = parts["claims"], parts["assets"] - parts["capital"]
    outside = (parts["assets"] - claims.sum(axis=1)) * (1 - fall / 100)
    has = outside + claims @ (paid / debts)
    np.testing.assert_allclose(paid, np.where(has >= debts, debts, recovery * has))
    np.testing.assert_allclose(paid, twins.payments(claims, outside, debts, recovery))


def test_a_planted_chain_is_found_and_thin_claims_fail_nobody():
    claims = np.full((8, 8), 0.01) - 0.01 * np.eye(8)
    assert not fit(system([1] * 8, claims)).ranking["failures_caused"].any()
    claims[[3, 5, 1], [6, 3, 5]] = 1
    result = fit(system([1] * 8, claims))
    assert result.ranking.loc[0, ["entity", "failures_caused"]].tolist() == ["G", 3]
    rounds = stress(result, fails("G"))["round"].dropna()
    assert rounds.to_dict() == {"G": 0, "D": 1, "F": 2, "B": 3}


def test_each_bank_has_its_own_capital_and_all_its_loans():
    """Two faults of other programs: one bank's capital for all, and one loan for each lender."""
    dataset = system([1, 1, 5, 50], [[0, 0, 0, 0], [0, 0, 0, 0], [3, 4, 0, 0], [3, 4, 0, 0]])
    table = stress(fit(dataset), fails("A"), fails("B"))
    assert list(table["total"][["C", "D"]]) == pytest.approx([140, 14])
    assert list(table["failed"]) == [True, True, True, False]


def test_claims_and_their_totals_are_not_both_counted():
    both = fit(system(**THREE, totals=([2, 8, 8], [10, 6, 2])))
    assert matrix(both).equals(matrix(fit(system(**THREE)))) and not both.warnings
    assert "cover 50%" in fit(system(**THREE, totals=([4, 16, 16], None))).warnings[0]
    assert "claims of A add up" in fit(system(**THREE, totals=([1, 8, 8], None))).warnings[0]


@pytest.mark.parametrize("method", METHODS)
def test_each_method_keeps_the_contract(method):
    check_contract(fit(system(**random_parts(0)), method=method))


def test_the_contract_holds_without_total_assets():
    check_contract(fit(system(**THREE)))
